"""When and where each of a run's tasks ran, and what the driver was doing meanwhile.

Times are readings of the driver's `time.perf_counter`. A timeline belongs to a context, and not to
an executor, which the runs of a sweep share. A thread that helps a run needs a copy of its context.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

Interval = tuple[float, float]


class Task(NamedTuple):
    kind: str
    block: int | None  # its place in its round; None if it only prepares a node, or adds up
    node: str
    worker: int  # the process
    start_s: float
    end_s: float


@dataclass
class Round:
    """Tasks that may run at once, all of which the driver waits for."""

    iteration: int | None
    start_s: float
    end_s: float = 0.0
    tasks: list[Task] = field(default_factory=list)
    summed_bytes: int = 0  # of each task's array, in a total


class Span(NamedTuple):
    name: str
    start_s: float
    end_s: float


class Timeline:
    def __init__(self) -> None:
        self.start_s = time.perf_counter()
        self.end_s: float | None = None  # once the run is over
        self.rounds: list[Round] = []
        self.steps: list[Span] = []  # within the stages
        self.iteration: int | None = None
        self.driver_bytes = 0  # that it shared, and that tasks sent back
        self._stages: list[tuple[str, float]] = []
        self._shared_logs: dict[int, list[Interval]] = {}

    def begin(self, stage: str) -> None:
        """It lasts until the next one begins."""
        self._stages.append((stage, time.perf_counter()))

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        start_s = time.perf_counter()
        try:
            yield
        finally:
            self.steps.append(Span(name, start_s, time.perf_counter()))

    @contextmanager
    def iterating(self, number: int) -> Iterator[None]:
        self.iteration = number
        try:
            with self.step(f"iteration {number}"):
                yield
        finally:
            self.iteration = None

    @contextmanager
    def round(self) -> Iterator[Round]:
        this = Round(self.iteration, time.perf_counter())
        try:
            yield this
        finally:
            this.end_s = time.perf_counter()
            self.rounds.append(this)

    def shares_workers(self, busy: list[Interval]) -> None:
        """While another run's tasks keep them busy, they are not waiting for this driver."""
        self._shared_logs[id(busy)] = busy

    def stages(self) -> list[Span]:
        ends_s = [start_s for _, start_s in self._stages[1:]] + [self._now_s()]
        return [Span(*stage, end_s) for stage, end_s in zip(self._stages, ends_s, strict=False)]

    def idle_s(self) -> float:
        """The time so far in which no task was running."""
        busy = [(task.start_s, task.end_s) for each in self.rounds for task in each.tasks]
        busy += [interval for log in self._shared_logs.values() for interval in log]
        return uncovered_s(busy, self.start_s, self._now_s())

    def _now_s(self) -> float:
        return self.end_s or time.perf_counter()


def uncovered_s(intervals: Iterable[Interval], from_s: float, until_s: float) -> float:
    seconds, reached_s = 0.0, from_s
    for start_s, end_s in sorted(intervals):
        seconds += max(0.0, min(start_s, until_s) - reached_s)
        reached_s = max(reached_s, end_s)
    return seconds + max(0.0, until_s - reached_s)


_current: ContextVar[Timeline | None] = ContextVar("timeline", default=None)


@contextmanager
def recording() -> Iterator[Timeline]:
    """Within another recording, it is that one."""
    timeline = current()
    token = _current.set(timeline)
    try:
        yield timeline
    finally:
        _current.reset(token)


def current() -> Timeline:
    """Outside a recording, one that nobody will read."""
    return _current.get() or Timeline()


def kind_of(function: Callable[..., object]) -> str:
    while isinstance(function, partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__)).lstrip("_")
