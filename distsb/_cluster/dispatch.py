"""Submits batches to Ray as a schedule allows, and keeps what is needed to run them again."""

import functools
import logging
import pickle
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import ray
from ray import cloudpickle
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from distsb._cluster import timeline
from distsb._cluster.clocks import NodeClock
from distsb._cluster.executor import Arguments, Shared
from distsb._cluster.failures import failures_explained
from distsb._cluster.nodes import require_own_node
from distsb._cluster.schedule import ClusterNode, Schedule
from distsb._cluster.worker import Batch, Report, Stored, run_batch

# Each death of a worker or node that a task suffers, or its result, uses one.
_RETRIES = 5

# Ray would store an argument over 100 kB by itself, and drop it while a replay may still need it.
_INLINE_BYTES = 50_000

_CHECK_OWN_NODE_EVERY_S = 3.0
_LOOK_UP_EVERY_S = 0.05  # for a request to stop, and for slots that other runs have left

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class Handle:
    """A value in the object store.

    Ray rebuilds a lost value by replaying the chain of tasks that made it, but it cannot rebuild
    what the driver shared with them. Holding those `sources` here keeps them for exactly as long
    as anything made from them is in use.
    """

    ref: Any
    sources: frozenset[Any]
    home: str | None = None  # the node that holds a kept value; shared ones go everywhere


def home_of(tasks: Sequence[Arguments]) -> str | None:
    return next((handle.home for handle in _handles(tasks) if handle.home), None)


def _handles(tasks: Sequence[Arguments]) -> list[Handle]:
    return [each.handle for task in tasks for each in task if isinstance(each, Shared)]


class Dispatcher:
    def __init__(self, heed: Callable[[], None]) -> None:
        self._heed = heed
        self._next_check_s = time.monotonic() + _CHECK_OWN_NODE_EVERY_S
        self._clocks: dict[str, NodeClock] = defaultdict(NodeClock)
        self._node_names: dict[str, str] = {}
        self._busy: list[timeline.Interval] = []  # with the batches of any run
        remote = ray.remote(num_returns=2, num_cpus=1, max_retries=_RETRIES)(run_batch)
        # Left alone, Ray would send a task to wherever its largest argument is, or a core is free.
        self._remote_on = functools.cache(
            lambda id: remote.options(scheduling_strategy=on_node(id))
        )

    def put(self, value: Any) -> Handle:
        self._heed()
        with failures_explained():
            ref = ray.put(value)
        return Handle(ref, frozenset([ref]))

    def get(self, handle: Handle) -> Any:
        self._heed()
        with failures_explained():
            return ray.get(handle.ref)

    def run(
        self,
        batches: Sequence[Batch],
        schedule: Schedule,
        record: timeline.Round,
        spent: Sequence[Shared[Any]] = (),
    ) -> tuple[list[Shared[Any]], list[Any]]:
        """The value that each batch kept, and the one that it sent back."""
        kept: dict[int, Handle] = {}
        reports: dict[int, Report] = {}
        running: dict[Any, tuple[int, ClusterNode]] = {}
        started_s = time.perf_counter()
        timeline.current().shares_workers(self._busy)
        try:
            with failures_explained():
                while len(reports) < len(batches):
                    self._heed()
                    for number, node in schedule.startable(_LOOK_UP_EVERY_S):
                        kept[number], report_ref = self._submit(batches[number], node)
                        running[report_ref] = number, node
                    if (report_ref := self._first_ready(list(running))) is None:
                        continue
                    number, node = running.pop(report_ref)
                    reports[number] = report = ray.get(report_ref)
                    schedule.finished(node)
                    self._heard(report)
                    kept[number].home = report.node_id
                    if home_of(batches[number].tasks) != report.node_id:
                        _moved(batches[number].tasks, report.node_id)
                    if spent:
                        spent[number].spend()
        finally:
            schedule.abandon()
            for report_ref in running:  # after a failure, free the cores for the next run
                ray.cancel(report_ref)
        _log.debug("%d batches took %.2f s.", len(batches), time.perf_counter() - started_s)
        numbers = range(len(batches))
        record.tasks += (task for n in numbers for task in self._timed(batches[n], reports[n]))
        return [Shared(kept[n]) for n in numbers], [reports[n].result for n in numbers]

    def _heard(self, report: Report) -> None:
        clock, start_s, end_s = self._clocks[report.node_id], report.times_s[0], report.times_s[-1]
        clock.heard(end_s, time.perf_counter())
        self._busy.append((clock.on_driver(start_s), clock.on_driver(end_s)))

    def _timed(self, batch: Batch, report: Report) -> Iterator[timeline.Task]:
        # Ray may have sent a dead node's task to one that has had none from us.
        node = self._node_names.get(report.node_id, report.node_id[:8])
        times_s = map(self._clocks[report.node_id].on_driver, report.times_s)
        for block, interval in zip(batch.blocks, pairwise(times_s), strict=True):
            yield timeline.Task(
                timeline.kind_of(batch.function), block, node, report.worker, *interval
            )

    def _name(self, node: ClusterNode) -> None:
        if node.id not in self._node_names:
            is_taken = node.address in self._node_names.values()
            self._node_names[node.id] = node.address + f" ({node.id[:8]})" * is_taken

    def _first_ready(self, refs: list[Any]) -> Any:
        if ready := ray.wait(refs, timeout=_LOOK_UP_EVERY_S)[0]:
            return ready[0]
        if time.monotonic() > self._next_check_s:
            require_own_node()
            self._next_check_s = time.monotonic() + _CHECK_OWN_NODE_EVERY_S
        return None

    def _submit(self, batch: Batch, node: ClusterNode) -> tuple[Handle, Any]:
        self._name(node)
        inputs: dict[Handle, Stored] = {}

        def stand_in(argument: Any) -> Any:
            if not isinstance(argument, Shared):
                return argument
            return inputs.setdefault(argument.handle, Stored(len(inputs)))

        batch = batch._replace(tasks=[tuple(map(stand_in, task)) for task in batch.tasks])
        sources = frozenset[Any]().union(*(handle.sources for handle in inputs))
        sent: Any = batch
        if _size_bytes(batch) > _INLINE_BYTES:
            sent = self.put(batch).ref
            sources |= {sent}
        refs = [handle.ref for handle in inputs]
        kept_ref, report_ref = self._remote_on(node.id).remote(sent, *refs)
        return Handle(kept_ref, sources), report_ref


def on_node(node_id: str) -> NodeAffinitySchedulingStrategy:
    """Wait for that node while it lives, and run anywhere once it is dead."""
    return NodeAffinitySchedulingStrategy(node_id, soft=True)


def _moved(tasks: Sequence[Arguments], node_id: str) -> None:
    """A batch that ran away from home has pulled its kept inputs after it."""
    for handle in _handles(tasks):
        if handle.home:
            handle.home = node_id


def _size_bytes(batch: Batch) -> int:
    buffers: list[pickle.PickleBuffer] = []
    pickled = cloudpickle.dumps(batch, protocol=5, buffer_callback=buffers.append)  # type: ignore[no-untyped-call]
    return len(pickled) + sum(buffer.raw().nbytes for buffer in buffers)
