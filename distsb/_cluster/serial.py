"""Runs tasks one after another in this process, as a cluster would see them."""

import os
import time
from collections.abc import Callable, Sequence
from typing import Any, cast

from distsb._cluster import machine, timeline
from distsb._cluster.executor import Arguments, Kept, Shared, T, require_last_users
from distsb._cluster.machine import out_of_memory, task_too_large
from distsb._cluster.summation import Array, add_up, whole_tree
from distsb._cluster.values import array_bytes, read_only

_NODE = "driver"


class SerialExecutor:
    def __init__(self, memory_gb: float | None = None) -> None:
        self.workers = 1
        self.memory_bytes = machine.memory_bytes(memory_gb)

    def ask_for(self, cores: int) -> None:
        """This process is all that there is."""

    def share(self, value: T) -> Shared[T]:
        timeline.current().driver_bytes += array_bytes(value)
        return Shared(read_only(value))

    def fetch(self, shared: Shared[T]) -> T:
        return cast(T, shared.handle)

    def prepare(self, function: Callable[[], None]) -> None:
        with timeline.current().round() as record:
            self._run(function, (), 0, record, block=None)

    def map(
        self, function: Callable[..., T], tasks: Sequence[Arguments], memory_bytes: int = 0
    ) -> list[T]:
        with timeline.current().round() as record:
            results = [
                read_only(self._run(function, task, memory_bytes, record, number))
                for number, task in enumerate(tasks)
            ]
        timeline.current().driver_bytes += array_bytes(results)
        return results

    def map_and_keep(
        self,
        function: Callable[..., tuple[Kept, T]],
        tasks: Sequence[Arguments],
        memory_bytes: int = 0,
        spent: Sequence[Shared[Any]] = (),
    ) -> tuple[list[Shared[Kept]], list[T]]:
        require_last_users(tasks, spent)
        pairs = []
        with timeline.current().round() as record:
            for number, task in enumerate(tasks):
                pairs.append(read_only(self._run(function, task, memory_bytes, record, number)))
                if spent:
                    spent[number].spend()
        results = [result for _, result in pairs]
        timeline.current().driver_bytes += array_bytes(results)
        return [Shared(kept) for kept, _ in pairs], results

    def total(
        self, function: Callable[..., Array], tasks: Sequence[Arguments], memory_bytes: int = 0
    ) -> Array:
        with timeline.current().round() as record:
            total = add_up(
                whole_tree(len(tasks)),
                lambda leaf: self._run(function, tasks[leaf[0]], memory_bytes, record, leaf[0]),
            )
        # As on Ray, a task includes the adding that follows it.
        ends_s = [*(task.start_s for task in record.tasks[1:]), record.end_s]
        pairs = zip(record.tasks, ends_s, strict=True)
        record.tasks = [task._replace(end_s=end_s) for task, end_s in pairs]
        record.summed_bytes = total.nbytes
        return total

    def _run(
        self,
        function: Callable[..., T],
        task: Arguments,
        memory_bytes: int,
        record: timeline.Round,
        block: int | None,
    ) -> T:
        if memory_bytes > self.memory_bytes:
            raise task_too_large(memory_bytes, self.memory_bytes)
        values = [each.handle if isinstance(each, Shared) else read_only(each) for each in task]
        started_s = time.perf_counter()
        try:
            return function(*values)
        except MemoryError as error:
            raise out_of_memory() from error
        finally:
            kind, ended_s = timeline.kind_of(function), time.perf_counter()
            record.tasks.append(timeline.Task(kind, block, _NODE, os.getpid(), started_s, ended_s))
