"""Submits batches to Ray as a schedule allows, and keeps what is needed to run them again."""

import functools
import logging
import pickle
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import ray
from ray import cloudpickle
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from distsb._cluster.executor import Arguments, Shared, Usage
from distsb._cluster.failures import failures_explained
from distsb._cluster.nodes import require_own_node
from distsb._cluster.schedule import ClusterNode, Schedule
from distsb._cluster.values import array_bytes
from distsb._cluster.worker import Batch, Stored, run_batch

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
    def __init__(self, usage: Usage, heed: Callable[[], None]) -> None:
        self._usage, self._heed = usage, heed
        self._next_check_s = time.monotonic() + _CHECK_OWN_NODE_EVERY_S
        remote = ray.remote(num_returns=2, num_cpus=1, max_retries=_RETRIES)(run_batch)
        # Left alone, Ray would send a task to wherever its largest argument is, or a core is free.
        self._remote_on = functools.cache(
            lambda id: remote.options(scheduling_strategy=on_node(id))
        )

    def put(self, value: Any) -> Handle:
        self._heed()
        with failures_explained():
            ref = ray.put(value)
        self._usage.sent_bytes += array_bytes(value)
        return Handle(ref, frozenset([ref]))

    def get(self, handle: Handle) -> Any:
        self._heed()
        with failures_explained():
            value = ray.get(handle.ref)
        self._usage.fetched_bytes += array_bytes(value)
        return value

    def run(
        self, batches: Sequence[Batch], schedule: Schedule, spent: Sequence[Shared[Any]] = ()
    ) -> tuple[list[Shared[Any]], list[Any]]:
        """The value that each batch kept, and the one that it sent back."""
        kept: dict[int, Handle] = {}
        results: dict[int, Any] = {}
        running: dict[Any, tuple[int, ClusterNode]] = {}
        started_s = time.perf_counter()
        try:
            with failures_explained():
                while len(results) < len(batches):
                    self._heed()
                    for number, node in schedule.startable(_LOOK_UP_EVERY_S):
                        kept[number], report_ref = self._submit(batches[number], node)
                        running[report_ref] = number, node
                    if (report_ref := self._first_ready(list(running))) is None:
                        continue
                    number, node = running.pop(report_ref)
                    report = ray.get(report_ref)
                    schedule.finished(node)
                    results[number] = report.result
                    kept[number].home = report.node_id
                    if home_of(batches[number].tasks) != report.node_id:
                        _moved(batches[number].tasks, report.node_id)
                    if spent:
                        spent[number].spend()
                    self._usage.task_s += report.seconds
                    self._usage.fetched_bytes += array_bytes(report.result)
        finally:
            self._usage.waiting_s += time.perf_counter() - started_s
            schedule.abandon()
            for report_ref in running:  # after a failure, free the cores for the next run
                ray.cancel(report_ref)
        _log.debug("%d batches took %.2f s.", len(batches), time.perf_counter() - started_s)
        numbers = range(len(batches))
        return [Shared(kept[number]) for number in numbers], [results[number] for number in numbers]

    def _first_ready(self, refs: list[Any]) -> Any:
        if ready := ray.wait(refs, timeout=_LOOK_UP_EVERY_S)[0]:
            return ready[0]
        if time.monotonic() > self._next_check_s:
            require_own_node()
            self._next_check_s = time.monotonic() + _CHECK_OWN_NODE_EVERY_S
        return None

    def _submit(self, batch: Batch, node: ClusterNode) -> tuple[Handle, Any]:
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
