"""Runs tasks one after another in this process, as a cluster would see them."""

import time
from collections.abc import Callable, Sequence
from typing import Any, cast

from distsb._cluster import machine
from distsb._cluster.executor import Arguments, Kept, Shared, T, Usage, require_last_users
from distsb._cluster.machine import out_of_memory, task_too_large
from distsb._cluster.summation import Array, add_up, whole_tree
from distsb._cluster.values import read_only


class SerialExecutor:
    def __init__(self, memory_gb: float | None = None) -> None:
        self.workers = 1
        self.memory_bytes = machine.memory_bytes(memory_gb)
        self.usage = Usage()

    def ask_for(self, cores: int) -> None:
        """This process is all that there is."""

    def share(self, value: T) -> Shared[T]:
        return Shared(read_only(value))

    def fetch(self, shared: Shared[T]) -> T:
        return cast(T, shared.handle)

    def prepare(self, function: Callable[[], None]) -> None:
        self._run(function, (), memory_bytes=0)

    def map(
        self, function: Callable[..., T], tasks: Sequence[Arguments], memory_bytes: int = 0
    ) -> list[T]:
        return [read_only(self._run(function, task, memory_bytes)) for task in tasks]

    def map_and_keep(
        self,
        function: Callable[..., tuple[Kept, T]],
        tasks: Sequence[Arguments],
        memory_bytes: int = 0,
        spent: Sequence[Shared[Any]] = (),
    ) -> tuple[list[Shared[Kept]], list[T]]:
        require_last_users(tasks, spent)
        pairs = []
        for number, task in enumerate(tasks):
            pairs.append(read_only(self._run(function, task, memory_bytes)))
            if spent:
                spent[number].spend()
        return [Shared(kept) for kept, _ in pairs], [result for _, result in pairs]

    def total(
        self, function: Callable[..., Array], tasks: Sequence[Arguments], memory_bytes: int = 0
    ) -> Array:
        return add_up(
            whole_tree(len(tasks)), lambda leaf: self._run(function, tasks[leaf[0]], memory_bytes)
        )

    def _run(self, function: Callable[..., T], task: Arguments, memory_bytes: int) -> T:
        if memory_bytes > self.memory_bytes:
            raise task_too_large(memory_bytes, self.memory_bytes)
        values = [each.handle if isinstance(each, Shared) else read_only(each) for each in task]
        started_s = time.perf_counter()
        try:
            return function(*values)
        except MemoryError as error:
            raise out_of_memory() from error
        finally:
            spent_s = time.perf_counter() - started_s
            self.usage.waiting_s += spent_s
            self.usage.task_s += spent_s
            self.usage.tasks += 1
