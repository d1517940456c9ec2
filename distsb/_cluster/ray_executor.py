"""Runs tasks on Ray, each beside the table that it reads."""

import logging
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, cast

import ray

from distsb._cluster import timeline
from distsb._cluster.dispatch import Dispatcher, home_of
from distsb._cluster.executor import Arguments, Kept, Shared, T, require_last_users
from distsb._cluster.existing_ray import existing_ray
from distsb._cluster.private_ray import private_ray
from distsb._cluster.roster import Roster
from distsb._cluster.schedule import Occupancy, Schedule, batch_length, slots
from distsb._cluster.summation import FAN_IN, Array, Branch, add_up, cut, whole_tree
from distsb._cluster.values import array_bytes
from distsb._cluster.worker import (
    Batch,
    keep_first,
    keep_nothing,
    keep_sum,
    partial_sum,
    start_worker,
)
from distsb._settings.cluster import Cluster, ClusterKind

_log = logging.getLogger(__name__)


@contextmanager
def open_ray_executor(settings: Cluster, heed: Callable[[], None]) -> Iterator["RayExecutor"]:
    """On the caller's Ray, a private one, or an existing cluster."""
    is_private = settings.kind is ClusterKind.laptop and not ray.is_initialized()
    with ExitStack() as undo:
        with timeline.current().step("start Ray" if is_private else "join Ray"):
            if ray.is_initialized():
                _log.info("Using the Ray that this program has started.")
            elif is_private:
                undo.enter_context(private_ray(settings))
            else:
                undo.enter_context(existing_ray(settings.address))
            roster = Roster(settings, heed, is_private=is_private)
            undo.callback(roster.close)
            roster.open()
        yield RayExecutor(roster, settings.workers, heed)


class RayExecutor:
    def __init__(self, roster: Roster, most_workers: int | None, heed: Callable[[], None]) -> None:
        self._roster, self._most_workers, self._heed = roster, most_workers, heed
        self._dispatcher = Dispatcher(heed)
        self._occupancy = Occupancy()
        self._preparing = threading.Lock()
        self._cores_asked_for = self._most_tasks = 0
        self._last_total_s = math.inf  # summed over its tasks

    @property
    def workers(self) -> int:
        return sum(slots(self._roster.nodes, self._most_workers).values())

    @property
    def memory_bytes(self) -> int:
        return sum(node.store_bytes for node in slots(self._roster.nodes, self._most_workers))

    def ask_for(self, cores: int) -> None:
        self._cores_asked_for = cores
        self._roster.ask_for(max(cores, self._most_tasks))

    def share(self, value: T) -> Shared[T]:
        timeline.current().driver_bytes += array_bytes(value)
        return Shared(self._dispatcher.put(value))

    def fetch(self, shared: Shared[T]) -> T:
        return cast(T, self._dispatcher.get(shared.handle))

    def prepare(self, function: Callable[[], None]) -> None:
        with self._preparing:
            if function not in self._roster.preparations:
                self._prepare(function)
                self._roster.preparations.append(function)

    def map(
        self, function: Callable[..., T], tasks: Sequence[Arguments], memory_bytes: int = 0
    ) -> list[T]:
        batches = [Batch(keep_nothing, function, [task], [n]) for n, task in enumerate(tasks)]
        with timeline.current().round() as record:
            return self._run(batches, memory_bytes, record)[1]

    def map_and_keep(
        self,
        function: Callable[..., tuple[Kept, T]],
        tasks: Sequence[Arguments],
        memory_bytes: int = 0,
        spent: Sequence[Shared[Any]] = (),
    ) -> tuple[list[Shared[Kept]], list[T]]:
        require_last_users(tasks, spent)
        batches = [Batch(keep_first, function, [task], [n]) for n, task in enumerate(tasks)]
        with timeline.current().round() as record:
            return self._run(batches, memory_bytes, record, rebalance=True, spent=spent)

    def total(
        self, function: Callable[..., Array], tasks: Sequence[Arguments], memory_bytes: int = 0
    ) -> Array:
        tree = whole_tree(len(tasks))
        homes = [home_of([task]) for task in tasks]
        longest = batch_length(len(tasks), self._last_total_s, self.workers)

        def fits_one_batch(branch: Branch) -> bool:
            return len(branch) <= longest and len({homes[task] for task in branch}) == 1

        leaves = {tree[number : number + 1]: task for number, task in enumerate(tasks)}
        tops = list(cut(tree, fits_one_batch))
        with timeline.current().round() as record:
            sums = self._sum_branches(function, leaves, tops, memory_bytes, record)
            self._last_total_s = sum(task.end_s - task.start_s for task in record.tasks)
            while len(sums) > FAN_IN:
                sums = self._merge(tree, sums, record)
            total = add_up(tree, lambda part: self.fetch(sums[part]), sums)
            record.summed_bytes = total.nbytes
        return total

    def _merge(
        self, tree: Branch, sums: dict[Branch, Shared[Array]], record: timeline.Round
    ) -> dict[Branch, Shared[Array]]:
        """Add partial sums on the workers, so that the driver's link is no bottleneck."""
        tops = cut(tree, lambda top: sum(part[0] in top for part in sums) <= FAN_IN)
        parts: dict[Branch, Arguments] = {part: (value,) for part, value in sums.items()}
        return self._sum_branches(partial_sum, parts, list(tops), 0, record)

    def _sum_branches(
        self,
        function: Callable[..., Array],
        task_of: dict[Branch, Arguments],
        tops: list[Branch],
        memory_bytes: int,
        record: timeline.Round,
    ) -> dict[Branch, Shared[Array]]:
        tops.sort(key=lambda top: (-len(top), top[0]))
        batches = []
        for top in tops:
            parts = list(cut(top, task_of.__contains__))
            blocks = [None if function is partial_sum else part[0] for part in parts]
            tasks = [task_of[part] for part in parts]
            batches.append(Batch(keep_sum, function, tasks, blocks, (top, parts)))
        return dict(zip(tops, self._run(batches, memory_bytes, record)[0], strict=True))

    def _run(
        self,
        batches: Sequence[Batch],
        memory_bytes: int,
        record: timeline.Round,
        rebalance: bool = False,
        spent: Sequence[Shared[Any]] = (),
    ) -> tuple[list[Shared[Any]], list[Any]]:
        self._heed()
        self._most_tasks = max(self._most_tasks, len(batches))
        self.ask_for(self._cores_asked_for)
        room = slots(self._roster.current(), self._most_workers, memory_bytes)
        homes = [home_of(batch.tasks) for batch in batches]
        schedule = Schedule(room, homes, rebalance, self._occupancy)
        kept, results = self._dispatcher.run(batches, schedule, record, spent)
        timeline.current().driver_bytes += array_bytes(results)
        return kept, results

    def _prepare(self, function: Callable[[], None]) -> None:
        room = slots(self._roster.nodes, self._most_workers)
        batches: list[Batch] = []
        homes: list[str] = []
        for node, count in room.items():
            batches += [Batch(keep_nothing, function, [()])]
            batches += [Batch(keep_nothing, start_worker, [(function,)])] * (count - 1)
            homes += [node.id] * count
        with timeline.current().round() as record:
            self._dispatcher.run(batches, Schedule(room, homes, False, self._occupancy), record)
