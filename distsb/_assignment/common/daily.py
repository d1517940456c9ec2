"""Rations room on each of the sampled days, so that a vehicle whose mean load fits may refuse.

    boarding probability = boardings over all days ÷ riders who try over all days

On one day, those who want a call are its mean riders, spread over the days as follows:

- A vehicle's *pull* at one of its times is how much more than usual it is wanted then.
- What the trip ahead pulls that day beyond its usual riders comes from this one, and what it misses
  goes to this one.
- Riders respond to differences between times, so rivals' delays matter as much as the trip's own.
  Where the trip ahead accounts for less than that, another of the trip's own days stands in.
- Those whom the trip ahead refuses that day, or leaves behind by being cancelled, come on that day.
- If riders vary, the number is a Poisson draw. So is that of those who get off, less widely.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from distsb._assignment.common import rationing
from distsb._assignment.common.rationing import NO_RIDERS, NO_ROOM, Rationer, Rationing
from distsb._assignment.thresholds import CANNOT_FILL, FEW_WANTING, SLIGHT_REFUSAL
from distsb._compile import inline, kernel, natural
from distsb._model.arrays import NONE, Flags, Floats, Records, frozen
from distsb._model.assignment import FULL, load_factor
from distsb._model.days import (
    DAYS,
    LEAVING,
    WANTING,
    SampledDays,
    poisson_count,
    sample_days,
    slice_of,
)
from distsb._model.problem import Problem

BAD_DAYS = 0.1  # the share of days with a load above `load_p90`
CALLS_PER_PART = 10_000  # some milliseconds of work, which is worth a thread's while


class _Flows(NamedTuple):
    """By call, over all days."""

    calls: Records
    capacity: Floats
    wanting: Floats
    leaving: Floats
    load: Floats
    pull: Floats  # [state]
    is_busy: Flags  # a trip is run on each day if it or the one ahead has such a call


class _Found(NamedTuple):
    """By call. The last two have no rows unless they are wanted."""

    probability: Floats
    busiest: Floats
    full_share: Floats
    load_p90: Floats


class _Trip(NamedTuple):
    """Scratch space, by day."""

    aboard: Floats
    expected: Floats
    drawn: Floats
    refused: Floats  # [call of the trip, day]. It comes as that of the trip ahead


class DailyRationer(Rationer):
    def __init__(self, problem: Problem, is_exact: bool, threads: int = 1) -> None:
        super().__init__(problem)
        self._days, graph = sample_days(problem), problem.network.graph
        self._times = graph.outcomes[: len(graph.nodes) // 2]
        self._least_load = 0.0 if is_exact else CANNOT_FILL
        runs = np.bincount(self._times["call"], self._times["probability"], len(graph.calls))
        self._runs = runs.clip(min=NO_RIDERS)
        self.states = len(self._times)
        self._threads, self._parts = threads, _whole_lines(self._days.trips)

    def pull(self, wanting: Floats) -> Floats:
        """From the riders who want each state. A door that hardly any want has a pull of 1."""
        call, chance = self._times["call"], self._times["probability"]
        chance = chance / np.bincount(call, chance).clip(min=NO_RIDERS)[call]
        expected = chance * (np.bincount(call, wanting) + FEW_WANTING)[call]
        found = wanting + FEW_WANTING * chance
        return np.asarray(np.divide(found, expected, out=np.ones(len(call)), where=expected > 0))

    def ration(self, tally: Floats, boarding_probability: Floats, pull: Floats) -> Rationing:
        mean = super().ration(tally, boarding_probability, pull)
        found = _Found(np.ones(len(mean.load)), mean.load.copy(), *np.zeros((2, 0)))
        riders = (mean.load + tally[:-1, rationing.WANTING]) / self._runs
        is_busy = (load_factor(riders, self._capacity) >= self._least_load) | (
            boarding_probability < 1
        )
        is_busy |= self._capacity == 0
        self._run(tally, mean.load, pull, is_busy, found)
        return mean._replace(next_probability=found.probability, busiest=found.busiest)

    def imbalance(self, found: Rationing, tally: Floats, boarding_probability: Floats) -> float:
        """The most that a door's boardings are out by, or a hop is over, as a share of capacity."""
        out_by = abs(found.next_probability - boarding_probability) * tally[:-1, rationing.WANTING]
        is_over = ((self._capacity == 0) & (found.load > NO_RIDERS)).any()
        over = load_factor(found.load, self._capacity).max() - 1
        return float(max(load_factor(out_by, self._capacity).max(), over, is_over))

    def spread(self, tally: Floats, load: Floats, pull: Floats) -> tuple[Floats, Floats]:
        found = _Found(*np.zeros((4, len(load))))
        self._run(tally, load, pull, load > 0, found)
        return found.full_share, np.where(load > 0, found.load_p90, 0.0)

    def _run(
        self, tally: Floats, load: Floats, pull: Floats, is_busy: Flags, found: _Found
    ) -> None:
        wanting, leaving = tally[:-1, [rationing.WANTING, rationing.LEAVING]].T.copy()
        flows = _Flows(
            self._calls, self._capacity.view(), wanting, leaving, load.view(), pull.view(), is_busy
        )
        trips = self._days.trips
        longest = (trips["end_call"] - trips["first_call"]).max()

        def run(part: tuple[int, int]) -> None:
            aboard, expected, drawn = np.zeros((3, DAYS))
            scratch = _Trip(aboard, expected, drawn, np.zeros((longest, DAYS)))
            _run_lines(self._days, frozen(flows), *part, scratch, found)

        if self._threads == 1 or len(self._parts) == 1:
            run((0, len(trips)))
        else:
            with ThreadPoolExecutor(self._threads) as threads:
                list(threads.map(run, self._parts))


def _whole_lines(trips: Records) -> list[tuple[int, int]]:
    """Ranges of trips. Lines do not affect each other, so no division changes a result."""
    firsts = np.flatnonzero(~trips["follows"])
    part = (trips["end_call"] - trips["first_call"]).cumsum()[firsts] // CALLS_PER_PART
    bounds = firsts[np.diff(part, prepend=NONE) > 0].tolist()
    return list(zip(bounds, [*bounds[1:], len(trips)], strict=True))


@kernel
def _run_lines(
    days: SampledDays, flows: _Flows, first: int, end: int, scratch: _Trip, found: _Found
) -> None:
    was_busy = was_run = False
    for number in range(first, end):
        trip = days.trips[number]
        is_busy = False
        for call in range(trip.first_call, trip.end_call):
            is_busy |= flows.is_busy[call]
        is_run = trip.runs > 0 and (is_busy or (was_busy and trip.follows))
        if is_run:
            if not (was_run and trip.follows):
                scratch.refused[: trip.end_call - trip.first_call] = 0.0
            _run_trip(days, flows, number, scratch, found)
        was_busy, was_run = is_busy, is_run


@inline
def _run_trip(days: SampledDays, flows: _Flows, number: int, scratch: _Trip, found: _Found) -> None:
    """On every day as if it ran, so flows over all days are scaled up to those on which it does."""
    trip, aboard = days.trips[number], scratch.aboard
    aboard[:], next_load = 0.0, 0.0
    for call in range(trip.first_call, trip.end_call):
        if flows.calls[call].end_time == flows.calls[call].first_time:
            continue
        capacity, leaving = flows.capacity[call], flows.leaving[call]
        before = flows.load[call - 1] if call > trip.first_call else 0.0
        if leaving < 0:
            next_load -= leaving / trip.runs
            _carry_on(days, call, -leaving / trip.runs, capacity, scratch)
        elif leaving > 0 and before > NO_RIDERS:
            share = min(leaving / before, 1.0)
            next_load *= 1 - share
            _alight(days, call, share, scratch)

        wanting = flows.wanting[call] / trip.runs
        _spread_over_days(days, flows, number, call, max(wanting, NO_RIDERS), scratch)
        refused = _board(days, call, capacity, scratch.refused[call - trip.first_call], scratch)
        probability = 1 - min(refused, max(2 * refused - SLIGHT_REFUSAL, 0.0))
        if next_load + wanting * probability > capacity and wanting > NO_RIDERS:
            probability = max(capacity - next_load, 0.0) / wanting  # whatever the sample's luck
        next_load += wanting * probability
        found.probability[call], found.busiest[call] = probability, _largest(aboard)
        if len(found.full_share):
            _describe(trip.runs, call, capacity, scratch, found)


@inline
def _draw(days: SampledDays, call: int, purpose: int, spread: float, scratch: _Trip) -> None:
    """Around the expected riders, `spread` times as widely as Poisson, and with the same mean."""
    expected, drawn, wanted, got = scratch.expected, scratch.drawn, 0.0, 1e-300
    for day in range(DAYS):
        drawn[day] = expected[day]
        if days.riders_vary:
            count = poisson_count(days, expected[day], slice_of(days, call, purpose, day))
            drawn[day] += (count - expected[day]) * spread
        wanted, got = wanted + expected[day], got + drawn[day]
    for day in range(DAYS):
        drawn[day] *= wanted / got


@inline
def _alight(days: SampledDays, call: int, share: float, scratch: _Trip) -> None:
    """That share of those aboard, with a binomial's variance."""
    aboard = scratch.aboard
    for day in range(DAYS):
        scratch.expected[day] = aboard[day] * share
    _draw(days, call, LEAVING, np.sqrt(1 - share), scratch)
    for day in range(DAYS):
        aboard[day] = max(aboard[day] - scratch.drawn[day], 0.0)


@inline
def _carry_on(days: SampledDays, call: int, riders: float, capacity: float, scratch: _Trip) -> None:
    """From the vehicle's last trip. They have their places already."""
    scratch.expected[:] = riders
    _draw(days, call, LEAVING, np.sqrt(max(1 - riders / capacity, 0.0)), scratch)
    for day in range(DAYS):
        scratch.aboard[day] = min(scratch.aboard[day] + scratch.drawn[day], capacity)


@inline
def _spread_over_days(
    days: SampledDays, flows: _Flows, number: int, call: int, wanting: float, scratch: _Trip
) -> None:
    """Fill `expected` with the riders who want the call, whose mean is `wanting`."""
    trip, expected, gained = days.trips[number], scratch.expected, scratch.drawn
    left_behind, ahead, theirs = scratch.refused[call - trip.first_call], call, 0.0
    if trip.follows and days.trips[number - 1].runs > 0:
        leader = days.trips[number - 1]
        other = leader.first_call + call - trip.first_call
        if flows.calls[other].end_time > flows.calls[other].first_time:
            ahead, theirs = other, flows.wanting[other] / leader.runs
        for day in range(DAYS if leader.runs < 1 else 0):
            if days.is_cancelled[number - 1, day]:
                left_behind[day] = theirs * days.demand[day]

    pull = flows.pull[flows.calls[call].first_time :]
    their_pull = flows.pull[flows.calls[ahead].first_time :]
    own_squares = their_squares = 1e-300
    for day in range(DAYS):
        gained[day] = wanting * (pull[natural(days.time[call, day])] - 1)
        lost = theirs * (their_pull[natural(days.time[ahead, day])] - 1)
        expected[day] = wanting + gained[day] - lost
        own_squares, their_squares = own_squares + gained[day] ** 2, their_squares + lost**2

    stand_in, pulled, behind = np.sqrt(max(1 - their_squares / own_squares, 0.0)), 0.0, 1e-300
    for day in range(DAYS):
        riders = max(expected[day] - stand_in * gained[day ^ DAYS // 2], NO_RIDERS * wanting)
        expected[day] = riders * days.demand[day]
        pulled, behind = pulled + expected[day], behind + left_behind[day]

    coming = min(DAYS * wanting / behind, 1.0)
    others = max(DAYS * wanting - coming * behind, 0.0) / pulled
    for day in range(DAYS):
        expected[day] = others * expected[day] + coming * left_behind[day]


@inline
def _board(days: SampledDays, call: int, capacity: float, refused: Floats, scratch: _Trip) -> float:
    """Returns the share who are refused.

    A rider in a Poisson crowd is one more than a Poisson crowd. So every day tells of that rider's
    chance, even at a door that few want.
    """
    _draw(days, call, WANTING, 1.0, scratch)
    aboard, oneself, unlucky, trying = scratch.aboard, days.riders_vary + 1e-300, 0.0, 1e-300
    for day in range(DAYS):
        room, crowd = max(capacity * (1 - NO_ROOM) - aboard[day], 0.0), scratch.drawn[day]
        unlucky += scratch.expected[day] * max(1 - room / (crowd + oneself), 0.0)
        trying += scratch.expected[day]
        refused[day] = max(crowd - room, 0.0)
        aboard[day] = min(aboard[day] + crowd, capacity)
    return unlucky / trying


@inline
def _largest(values: Floats) -> float:
    largest = 0.0
    for value in values:
        largest = max(largest, value)
    return largest


@inline
def _describe(runs: float, call: int, capacity: float, scratch: _Trip, found: _Found) -> None:
    """Over all days, so that a cancelled trip counts as empty."""
    aboard, worst, full = scratch.aboard, scratch.drawn, 0
    worse_days = min(int(BAD_DAYS * DAYS / runs), DAYS - 1)
    worst[: worse_days + 1] = 0.0
    for load in aboard:
        full += load >= FULL * capacity and load > 0
        place = worse_days
        if load > worst[place]:
            while place and load > worst[place - 1]:
                worst[place], place = worst[place - 1], place - 1
            worst[place] = load
    found.full_share[call] = runs * full / DAYS
    found.load_p90[call] = worst[worse_days] * (runs > BAD_DAYS)
