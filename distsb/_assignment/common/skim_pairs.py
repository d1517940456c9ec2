"""The riders whom a skim imagines: one for each pair of zones, ready when the demand's are."""

from typing import NamedTuple

import numpy as np

from distsb._model.arrays import COHORT, DEPARTURE_GRID_S, Flags, Ints, Records, ranges
from distsb._model.problem import Problem


class Minutes(NamedTuple):
    """When riders set out, on a grid of minutes."""

    first_s: int
    ready: Flags  # [minute]: some riders become ready
    window: int | None  # they leave in that minute or in a later one, of this many in all
    leaving: int  # the minutes in which any may leave

    def within(self, hours: tuple[int, int]) -> "Minutes | None":
        """For the riders who become ready in those hours, if any do."""
        time_s = self.first_s + DEPARTURE_GRID_S * np.arange(len(self.ready))
        own = np.flatnonzero(self.ready & (hours[0] <= time_s) & (time_s < hours[1]))
        if not len(own):
            return None
        ready = self.ready[own[0] : own[-1] + 1]
        leaving = len(ready) + self.window - 1 if self.window else self.leaving - int(own[0])
        return Minutes(int(time_s[own[0]]), ready, self.window, leaving)


def ready_minutes(problem: Problem, arrives_by: Flags, window_min: float | None) -> Minutes:
    """Groups that give only an arrival time count as ready throughout their longer window."""
    cohorts, first_s = problem.cohorts, int(problem.cohorts["ready_s"].min())
    window = None if window_min is None else int(60 * window_min // DEPARTURE_GRID_S) + 1
    longer = (cohorts["choices"] - (window or 1)).clip(min=0) * arrives_by[cohorts["group"]]
    first = (cohorts["ready_s"] - first_s) // DEPARTURE_GRID_S
    step = np.where(longer, 1, cohorts["step_s"] // DEPARTURE_GRID_S)
    first, step, count = np.unique([first, step, cohorts["moments"] + longer], axis=1)
    minutes = np.repeat(first, count) + np.repeat(step, count) * ranges(0 * count, count)
    ready = np.bincount(minutes) > 0
    if window:
        return Minutes(first_s, ready, window, len(ready) + window - 1)
    until_last = (problem.network.access.leave_until_s - first_s) // DEPARTURE_GRID_S + 1
    return Minutes(first_s, ready, None, max(until_last, len(ready)))


def pairs_of(origins: Ints, destinations: Ints, rider_class: int) -> Records:
    """A cohort for each, by origin and then by destination. Its times are still to be set."""
    pairs = np.zeros((len(origins), len(destinations)), COHORT)
    pairs["origin"], pairs["destination"] = origins[:, None], destinations
    pairs["riders"], pairs["rider_class"] = 1.0, rider_class
    pairs["moments"], pairs["step_s"] = 1, DEPARTURE_GRID_S
    pairs["earliest_arrival_s"], pairs["latest_arrival_s"] = -np.inf, np.inf
    return pairs.ravel()
