"""A block: the destinations that one task solves together, one to a lane, and their riders.

A start is an origin at a minute. Starts are numbered but not stored, in series: one for each origin
and each second of the minute at which riders become ready there.
"""

from typing import NamedTuple

import numpy as np

from distsb._assignment.common.ends import Ends, ends_of, served_lanes
from distsb._compile import kernel
from distsb._model.access import origin_nodes
from distsb._model.arrays import (
    DEPARTURE_GRID_S,
    NODE,
    OPEN_ENDED,
    Floats,
    Ints,
    Network,
    Records,
    frozen,
)

# A row of the demand with no riders still has a journey, so it sends this many.
NOBODY = 1e-30

SERIES = np.dtype([(name, np.int64) for name in ("origin", "first_s", "first_start", "end_start")])


class Choices(NamedTuple):
    """Each cohort's starts in use. A served cohort's shares sum to 1."""

    cohort: Ints
    start: Ints  # counted within the table's
    share: Floats


class Block(NamedTuple):
    """Its cohorts are of one class, and either all or none of them are OPEN_ENDED."""

    ends: Ends  # with no starts
    cohorts: Records  # COHORT
    lane: Ints  # [cohort]
    first_start: Ints  # [cohort]
    served_moments: Ints  # [cohort]: its first so many
    series: Records  # SERIES, by origin
    start_lanes: Ints  # [start]: whose riders become ready then or, with windows, may leave then

    @property
    def is_open_ended(self) -> bool:
        return bool(self.cohorts["choices"][0] == OPEN_ENDED)

    @property
    def has_arrival_windows(self) -> bool:
        bounds = self.cohorts["earliest_arrival_s"], self.cohorts["latest_arrival_s"]
        return bool(np.isfinite(bounds).any())

    @property
    def served(self) -> Floats:
        """By cohort, the share of its riders."""
        return np.asarray(self.served_moments / self.cohorts["moments"])

    def series_of(self, starts: Ints) -> Ints:
        return np.searchsorted(self.series["end_start"], starts, "right")

    def time_s(self, starts: Ints) -> Ints:
        series = self.series_of(starts)
        minutes = starts - self.series["first_start"][series]
        return np.asarray(self.series["first_s"][series] + DEPARTURE_GRID_S * minutes)


def make_block(network: Network, cohorts: Records, most_outcomes: int) -> Block:
    destinations, lane = np.unique(cohorts["destination"], return_inverse=True)
    series, first_start = _series_of(cohorts, network.access.leave_until_s)
    ends = ends_of(network, destinations, np.zeros(0, NODE), np.zeros(0, np.uint16), most_outcomes)
    lanes, served = np.zeros(series["end_start"][-1], np.uint16), cohorts["moments"].copy()
    block = Block(ends, cohorts, lane.astype(np.uint8), first_start, served, series, lanes)

    # Where a cohort's last riders can leave at once, as is usual, no other start need be tried.
    last = first_start + cohorts["step_s"] // DEPARTURE_GRID_S * (cohorts["moments"] - 1)
    for starts in (np.unique(last), None):
        possible = _possible_lanes(network, block, starts)
        _keep_served(cohorts, block.lane, first_start, series, possible, served, lanes)
        if (served == cohorts["moments"]).all():
            break
    return frozen(block)


def _series_of(cohorts: Records, leave_until_s: int) -> tuple[Records, Ints]:
    ready_s = cohorts["ready_s"].astype(np.int64)
    last_s = ready_s + cohorts["step_s"] * (cohorts["moments"] - 1)
    last_s += DEPARTURE_GRID_S * (cohorts["choices"] - 1).clip(min=0)
    last_s = np.where(cohorts["choices"] == OPEN_ENDED, np.maximum(last_s, leave_until_s), last_s)
    keys = cohorts["origin"].astype(np.int64) * DEPARTURE_GRID_S + ready_s % DEPARTURE_GRID_S
    keys, own = np.unique(keys, return_inverse=True)
    first_s, end_s = np.full(len(keys), ready_s.max()), np.full(len(keys), last_s.min())
    np.minimum.at(first_s, own, ready_s)
    np.maximum.at(end_s, own, last_s)

    series = np.zeros(len(keys), SERIES)
    minutes = (end_s - first_s) // DEPARTURE_GRID_S + 1
    series["origin"], series["first_s"] = keys // DEPARTURE_GRID_S, first_s
    series["end_start"] = minutes.cumsum()
    series["first_start"] = series["end_start"] - minutes
    return series, series["first_start"][own] + (ready_s - first_s[own]) // DEPARTURE_GRID_S


def _possible_lanes(network: Network, block: Block, tried: Ints | None) -> Ints:
    """By start, of those tried or of all: the lanes with a path, short of the last resort."""
    tried = np.arange(len(block.start_lanes)) if tried is None else tried
    lanes, series = np.zeros(len(block.series), np.uint16), block.series_of(tried)
    np.bitwise_or.at(lanes, block.series_of(block.first_start), np.uint16(1) << block.lane)
    starts = origin_nodes(network, block.series["origin"][series], block.time_s(tried))
    ends = frozen(block.ends._replace(starts=starts, start_lanes=lanes[series]))
    possible = np.zeros_like(block.start_lanes)
    possible[tried] = served_lanes(network.graph, ends)[-len(starts) :]
    return possible


@kernel
def _keep_served(
    cohorts: Records,
    lane: Ints,
    first_start: Ints,
    series: Records,
    possible: Ints,
    served_moments: Ints,
    start_lanes: Ints,
) -> None:
    if cohorts[0].choices == OPEN_ENDED:  # they can wait for any later start
        for each in series:
            for start in range(each.end_start - 2, each.first_start - 1, -1):
                possible[start] |= possible[start + 1]
    for number, cohort in enumerate(cohorts):
        bit, served_moments[number] = 1 << lane[number], 0
        for moment in range(cohort.moments):
            first = first_start[number] + moment * cohort.step_s // DEPARTURE_GRID_S
            starts, lanes = range(first, first + max(cohort.choices, 1)), 0
            for start in starts:
                lanes |= possible[start]
            if lanes & bit:
                served_moments[number] += 1
                for start in starts:
                    start_lanes[start] |= bit
