"""What runs on Ray's workers. Each batch returns a value to keep there and one to send back."""

import os
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import ray

from distsb._cluster.executor import Arguments
from distsb._cluster.summation import Array, Branch, add_up


class Stored(NamedTuple):
    """Stands among a batch's arguments for a value from the object store."""

    position: int


class Batch(NamedTuple):
    """One Ray task. `run` takes the function, the argument lists and the details."""

    run: Callable[..., tuple[Any, Any]]
    function: Callable[..., Any]
    tasks: Sequence[Arguments]
    blocks: Sequence[int | None] = (None,)  # of each task, for the timeline
    details: tuple[Any, ...] = ()


class Report(NamedTuple):
    result: Any
    node_id: str
    worker: int
    times_s: list[float]  # by the node's clock: the start of each task, and the end of the last


def run_batch(batch: Batch, *stored: Any) -> tuple[Any, Report]:
    times_s = []

    def timed(*arguments: Any) -> Any:
        times_s.append(time.perf_counter())
        return batch.function(*arguments)

    tasks = [
        tuple(stored[each.position] if isinstance(each, Stored) else each for each in task)
        for task in batch.tasks
    ]
    kept, result = batch.run(timed, tasks, *batch.details)
    node_id = ray.get_runtime_context().get_node_id()
    return kept, Report(result, node_id, os.getpid(), [*times_s, time.perf_counter()])


def keep_nothing(function: Callable[..., Any], tasks: Sequence[Arguments]) -> tuple[None, Any]:
    return None, function(*tasks[0])


def keep_first(function: Callable[..., Any], tasks: Sequence[Arguments]) -> tuple[Any, Any]:
    kept, result = function(*tasks[0])
    return kept, result


def keep_sum(
    function: Callable[..., Array], tasks: Sequence[Arguments], top: Branch, parts: list[Branch]
) -> tuple[Array, None]:
    """Sum one branch of a total, given the task that yields each of its parts."""
    task_of = dict(zip(parts, tasks, strict=True))
    return add_up(top, lambda part: function(*task_of[part]), task_of), None


def partial_sum(value: Any) -> Any:
    return value


def start_worker(function: Callable[[], None]) -> None:
    """To unpack the function, it has had to import it."""
