"""The driver: opens a saved run, and fans its days out to the workers."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np

from distsb._cluster.executor import Executor
from distsb._errors import InputError, RunError
from distsb._model.arrays import frozen
from distsb._replay.arrays import PARCEL, Realism, Subjects
from distsb._replay.days import Days, GroupDays, joined, replay_days, replay_groups
from distsb._replay.prices import Classes
from distsb._replay.service import service_of
from distsb._replay.tables import Outcome, outcome_of
from distsb._replay.tally import pooled
from distsb._replay.world import build_world
from distsb._results.saved import Results, verified_file
from distsb._storage import strategies
from distsb._storage.strategies import SavedStrategies

# The days of one task follow from the problem alone, so that sums do not depend on the workers.
PARCELS_PER_TASK, MOST_DAYS_PER_TASK = 300_000, 50
TASKS_PER_WORKER = 4  # between two reports of progress

T = TypeVar("T")


def strategies_of(results: Results, folder: Path) -> SavedStrategies:
    if (path := verified_file(folder, strategies.FILE_NAME)) is None:
        raise InputError(
            f"{folder} holds no {strategies.FILE_NAME}, so there are no strategies to replay. "
            "Run the assignment again, and with another solver.method if it was lp."
        )
    saved = strategies.read_strategies(path)
    sizes = len(saved.problem.capacity), saved.problem.cohorts["group"].max() + 1
    if sizes != (len(results.loads), len(results.groups)):
        raise InputError(
            f"The tables in {folder} are not those of its {strategies.FILE_NAME}. "
            "Run the assignment again."
        )
    return saved


class Replayer:
    """A run that is ready to be replayed, as often as is wanted."""

    def __init__(
        self,
        results: Results,
        saved: SavedStrategies,
        executor: Executor,
        subjects: Subjects | None = None,
    ) -> None:
        """With `subjects`, its days are those of other runs too."""
        problem, load = saved.problem, results.loads["load"].to_numpy(np.float64)
        standing = problem.vehicles.standing(load) if problem.minds_crowding else None
        classes = Classes(problem.classes, problem.vehicles, standing)
        world = build_world(saved, service_of(results, saved), classes, executor)
        if subjects is not None:
            world = world._replace(subjects=frozen(subjects))
        self._results, self._executor = results, executor
        self._given = executor.share(world), executor.share(classes)
        self._rules, self.demand = problem.classes[0].rules, world.demand
        self._is_punctual = world.grain == 0
        self.certain = self._is_punctual and not world.demand.varies
        self._shows_holds = world.service.shows_holds
        self._parcels = max(1, int(world.demand.parcels.sum()))
        can_fill = bool(np.isfinite(problem.capacity).any())
        matters = {
            Realism.VEHICLES_WAIT: len(world.service.holds) > 0 and not self._shows_holds,
            Realism.REFUSALS_TAKE_TIME: can_fill and not problem.at_door,
            Realism.DAILY_CAPACITY: can_fill or problem.minds_crowding,
        }
        self.levels_that_matter = [level for level in Realism if matters.get(level, True)]

    def replay(
        self,
        days: int,
        seed: int,
        realism: Realism = Realism.DAILY_CAPACITY,
        progress: Callable[[int], None] = lambda days_done: None,
    ) -> Outcome:
        distinct = 1 if self.certain else days
        self._require_memory(distinct)
        total = _Total(distinct, len(self._results.loads))
        for parts in self._waves(replay_days, distinct, seed, realism, progress):
            for part in parts:
                total.add(part)
        summed = total.result()
        return outcome_of(self._results, self._rules, self.demand, summed, days, self.certain)

    def by_group(self, days: int, seed: int, progress: Callable[[int], None]) -> GroupDays:
        """If the days are `certain`, one stands for all."""
        distinct = 1 if self.certain else days
        waves = self._waves(replay_groups, distinct, seed, Realism.DAILY_CAPACITY, progress)
        return joined([joined(parts) for parts in waves])

    def _waves(
        self,
        task: Callable[..., T],
        days: int,
        seed: int,
        realism: Realism,
        progress: Callable[[int], None],
    ) -> Iterator[list[T]]:
        if self._is_punctual:
            # No feeder is late. But a change after a zero-second hop counts as a second, for
            # which the vehicle would keep all its riders waiting.
            realism = Realism.ONE_TRAJECTORY
        if self._shows_holds and realism is Realism.ONE_TRAJECTORY:  # as the model's vehicles do
            realism = Realism.VEHICLES_WAIT
        size = min(MOST_DAYS_PER_TASK, math.ceil(PARCELS_PER_TASK / self._parcels))
        spans = [range(first, min(first + size, days)) for first in range(0, days, size)]
        scratch_bytes = (4 + size) * self._parcels * PARCEL.itemsize
        at_once = TASKS_PER_WORKER * self._executor.workers
        for first in range(0, len(spans), at_once):
            wave = spans[first : first + at_once]
            work = [(*self._given, seed, span, realism) for span in wave]
            yield self._executor.map(task, work, scratch_bytes)
            progress(wave[-1].stop)

    def _require_memory(self, days: int) -> None:
        # Percentiles need every day's loads, and a copy of them to sort.
        day_bytes = 2 * 8 * len(self._results.loads)
        if days * day_bytes > self._executor.memory_bytes:
            raise RunError(
                f"The loads of {days:,} days need {days * day_bytes / 1e9:,.1f} GB of memory. "
                f"Use at most days={self._executor.memory_bytes // day_bytes}."
            )


class _Total:
    """Adds up tasks in their order, and keeps of each only what cannot be summed."""

    def __init__(self, days: int, calls: int) -> None:
        self._days_done = 0
        self._load = np.empty((days, calls))
        self._so_far: Days | None = None

    def add(self, part: Days) -> None:
        self._load[self._days_done : self._days_done + len(part.load)] = part.load
        self._days_done += len(part.load)
        if (so_far := self._so_far) is not None:
            part = Days(
                np.concatenate([so_far.by_day, part.by_day]),
                self._load,
                so_far.by_call + part.by_call,
                so_far.by_group + part.by_group,
                so_far.squared + part.squared,
                so_far.crossed + part.crossed,
                pooled([so_far.travel_times, part.travel_times]),
            )
        self._so_far = part

    def result(self) -> Days:
        assert self._so_far is not None
        return self._so_far
