"""Capacity on each day: every trip is run on each of the sampled days, as `docs/model.md` says.

The days are data, as the network is. Arrays here are by day.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from distsb._model import days as sample
from distsb._model.arrays import Floats, Record
from distsb._model.assignment import FULL
from distsb._model.problem import Problem

FEW_WANTING = 0.001  # riders, who are added to each door at all its times alike
SLIGHT_REFUSAL = 0.004
NOBODY = 1e-9
NO_ROOM = 1e-6


class DailyCall(NamedTuple):
    boarding_probability: float = 1.0
    full_share: float = 0.0
    load_p90: float = 0.0


class _Left(NamedTuple):
    """What a call hands on to the same stop on the line's next trip."""

    pulled: Floats  # riders who want it, beyond its usual ones
    behind: Floats


class Days:
    def __init__(self, problem: Problem) -> None:
        self._days, self._graph = sample.sample_days(problem), problem.network.graph
        self._capacity = problem.capacity

    def run(
        self,
        wanting: Mapping[tuple[int, int], float],
        staying: Mapping[int, float],
        load: Sequence[float],
    ) -> list[DailyCall]:
        """`wanting` is by call and time. All three are means over all days."""
        found = [DailyCall()] * len(load)
        ahead: dict[int, _Left] = {}
        for trip, is_cancelled in zip(self._days.trips, self._days.is_cancelled, strict=True):
            runs, own = float(trip["runs"]), {}
            ahead = ahead if trip["follows"] else {}
            aboard, mean_aboard = np.zeros(sample.DAYS), 0.0
            for position, call in enumerate(self._calls_of(trip)):
                if not len(self._times(call)):
                    continue
                capacity, before = self._capacity[call], load[call - 1] if position else 0.0
                if staying[call] > before:  # they carry on from the vehicle's last trip
                    joining = (staying[call] - before) / runs
                    variance = max(1 - joining / capacity, 0)
                    drawn = self._drawn(call, sample.LEAVING, joining + 0 * aboard, variance)
                    aboard, mean_aboard = (aboard + drawn).clip(max=capacity), mean_aboard + joining
                elif before > NOBODY:
                    stays = staying[call] / before
                    drawn = self._drawn(call, sample.LEAVING, aboard * (1 - stays), stays)
                    aboard, mean_aboard = (aboard - drawn).clip(min=0), mean_aboard * stays

                by_time = np.array(
                    [wanting.get((call, t), 0.0) for t in self._times(call)["time_s"]]
                )
                mean = by_time.sum() / runs
                pull = self._pull(call, by_time)
                expected = self._expected(max(mean, NOBODY), pull, ahead.get(position))
                crowd = self._drawn(call, sample.WANTING, expected, 1.0)
                room = (capacity * (1 - NO_ROOM) - aboard).clip(min=0)

                probability = self._boarding_probability(expected, crowd, room)
                if mean > NOBODY:  # the sample's luck never puts the mean load over capacity
                    probability = min(probability, max(capacity - mean_aboard, 0) / mean)
                aboard, mean_aboard = (
                    (aboard + crowd).clip(max=capacity),
                    mean_aboard + mean * probability,
                )
                behind = np.where(
                    is_cancelled, mean * self._days.demand, (crowd - room).clip(min=0)
                )
                own[position] = _Left(mean * (pull - 1), behind)
                found[call] = DailyCall(probability, *_spread(aboard, capacity, runs))
            ahead = own
        return found

    def _calls_of(self, trip: Record) -> range:
        return range(trip["first_call"], trip["end_call"] if trip["runs"] else 0)

    def _times(self, call: int) -> Record:
        own = self._graph.calls[call]
        return self._graph.outcomes[own["first_time"] : own["end_time"]]

    def _pull(self, call: int, by_time: Floats) -> Floats:
        chance = self._times(call)["probability"] / self._times(call)["probability"].sum()
        share = (by_time + FEW_WANTING * chance) / (by_time.sum() + FEW_WANTING)
        pull = np.array([of / by if by else 1.0 for of, by in zip(share, chance, strict=True)])
        return np.asarray(pull[self._days.time[call]])

    def _expected(self, mean: float, pull: Floats, ahead: _Left | None) -> Floats:
        own = mean * (pull - 1)
        theirs, behind = ahead or (0 * own, 0 * own)
        unexplained = max(1 - float(theirs @ theirs / (own @ own)), 0) if own.any() else 0
        rivals = theirs + np.sqrt(unexplained) * np.roll(own, sample.DAYS // 2)
        others = (mean + own - rivals).clip(min=NOBODY * mean) * self._days.demand
        if behind.mean() >= mean:
            return np.asarray(behind * mean / behind.mean())
        return np.asarray(behind + others * (mean - behind.mean()) / others.mean())

    def _drawn(self, call: int, purpose: int, expected: Floats, variance: float) -> Floats:
        """With that share of a Poisson draw's variance, and just the expected mean."""
        if not (self._days.riders_vary and expected.any()):
            return expected
        counts = sample.poisson_counts(self._days, call, purpose, expected)
        drawn = expected + (counts - expected) * np.sqrt(variance)
        return np.asarray(drawn * expected.sum() / drawn.sum()) if drawn.any() else drawn

    def _boarding_probability(self, expected: Floats, crowd: Floats, room: Floats) -> float:
        """Whoever is in a Poisson crowd has as many others around them as the crowd has in all."""
        trying = crowd + self._days.riders_vary
        chance = [
            1.0 if 0 < r >= n else r / n if n else 0.0 for r, n in zip(room, trying, strict=True)
        ]
        refused = 1 - float(np.average(chance, weights=expected))
        return 1 - float(
            np.interp(refused, [SLIGHT_REFUSAL / 2, SLIGHT_REFUSAL, 1], [0, SLIGHT_REFUSAL, 1])
        )


def _spread(aboard: Floats, capacity: float, runs: float) -> tuple[float, float]:
    """Over all days, so that a cancelled trip counts as empty."""
    full_share = runs * float(((aboard >= FULL * capacity) & (aboard > 0)).mean())
    worse_days = int(0.1 * len(aboard) / runs)
    return full_share, float(np.sort(aboard)[-1 - worse_days]) if runs > 0.1 else 0.0
