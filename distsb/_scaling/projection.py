"""Projects a run to more cores, from its tasks' measured times and Ray's measured costs."""

import heapq
import math
import statistics
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from distsb._cluster.executor import Executor
from distsb._cluster.schedule import batch_length
from distsb._cluster.summation import FAN_IN, cut, whole_tree
from distsb._cluster.timeline import Timeline, uncovered_s

LINK_BYTES_PER_S = 10e9 / 8  # assumed between machines: 10 Gbit/s


class Round(NamedTuple):
    task_s: Sequence[float]
    summed_bytes: int = 0  # of each task's array, in a total


class Work(NamedTuple):
    """What a run had to do, wherever it did it."""

    undivided_s: float  # the driver's own work, and starting the workers
    rounds: Sequence[Round]
    driver_bytes: int  # that it shared, and that tasks sent back

    @classmethod
    def of(cls, timeline: Timeline, end_s: float) -> "Work":
        rounds, waits = [], []
        for each in timeline.rounds:
            if tasks := sorted(
                (t.block, t.end_s - t.start_s) for t in each.tasks if t.block is not None
            ):
                rounds.append(Round([task_s for _, task_s in tasks], each.summed_bytes))
                waits.append((each.start_s, each.end_s))
        return cls(uncovered_s(waits, timeline.start_s, end_s), rounds, timeline.driver_bytes)

    @property
    def most_cores(self) -> int:
        return max((len(each.task_s) for each in self.rounds), default=1)


class RayCosts(NamedTuple):
    round_s: float  # from submitting one empty task to having its result
    task_s: float  # for each further one
    byte_s: float  # to store an array, read it and add it to another

    @classmethod
    def measured(cls, executor: Executor, tasks: int = 200, cells: int = 10**6) -> "RayCosts":
        array = np.ones(cells)
        return cls(
            task_s=_median_s(lambda: executor.map(abs, [(0,)] * tasks), 5) / tasks,
            round_s=_median_s(lambda: executor.map(abs, [(0,)]), 25),
            byte_s=_median_s(lambda: executor.fetch(executor.share(array)) + array, 25)
            / array.nbytes,
        )


def _median_s(function: Callable[[], object], repeats: int) -> float:
    seconds = []
    for _ in range(repeats):
        start_s = time.perf_counter()
        function()
        seconds.append(time.perf_counter() - start_s)
    return statistics.median(seconds)


def projected_s(work: Work, cores: int, ray: RayCosts) -> float:
    """Every array is taken to cross a link, and tasks to be no slower beside others than alone."""
    byte_s = ray.byte_s + 1 / LINK_BYTES_PER_S
    seconds = work.undivided_s + work.driver_bytes * byte_s
    for each in work.rounds:
        batch_s = _batches_s(each.task_s, cores) if each.summed_bytes else each.task_s
        seconds += ray.round_s + _span_s(batch_s, cores, ray)
        arrays = len(batch_s) if each.summed_bytes else 0
        while arrays > FAN_IN:  # workers merge them first
            arrays = math.ceil(arrays / FAN_IN)
            seconds += ray.round_s + arrays * ray.task_s + FAN_IN * each.summed_bytes * byte_s
        seconds += arrays * each.summed_bytes * byte_s
    return seconds


def _batches_s(task_s: Sequence[float], cores: int) -> list[float]:
    longest = batch_length(len(task_s), sum(task_s), cores)
    batches = cut(whole_tree(len(task_s)), lambda branch: len(branch) <= longest)
    return [sum(task_s[task] for task in batch) for batch in batches]


def _span_s(task_s: Sequence[float], cores: int, ray: RayCosts) -> float:
    """The driver hands tasks out one at a time, each to the core that is free first."""
    free_s = [0.0] * cores
    for number, length_s in enumerate(task_s):
        heapq.heapreplace(free_s, max(free_s[0], number * ray.task_s) + length_s)
    return max(free_s)
