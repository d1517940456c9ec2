"""The central step of Algorithm 4: those on board keep their places, and the rest share."""

from typing import NamedTuple

import numpy as np

from distsb._compile import kernel
from distsb._model.arrays import Floats, Records, frozen
from distsb._model.assignment import load_factor, on_an_average_day
from distsb._model.problem import Problem

# The columns of a tally, which has a row for each call:
WANTING = 0  # would board if there were room
LEAVING = 1  # get off, less those who come aboard from the vehicle's last trip
BOARDING = 2  # these two only for a single queue, since in a lottery they follow from the first
AT_MARGIN = 3  # the rate at which more would board as the boarding probability rises
# One more row holds, in its first column, the riders whose tables had no further option.
RUN_OUT = -1, 0

NO_RIDERS = 1e-9
NO_ROOM = 1e-6  # of capacity: a vehicle that filled upstream is full, whatever the rounding


class Rationing(NamedTuple):
    """The loads of one pass, and the boarding probabilities to try next. By call."""

    load: Floats
    boarding: Floats
    next_probability: Floats
    busiest: Floats  # the load on the day when it is greatest


class Rationer:
    """On an average day. `daily.py` has the other kind, which alone has any use for a `pull`."""

    states = 0  # for how many it must be told who wants them

    def __init__(self, problem: Problem) -> None:
        self._calls, self._capacity = problem.network.graph.calls, problem.capacity

    def pull(self, wanting: Floats) -> Floats:
        return wanting

    def ration(self, tally: Floats, boarding_probability: Floats, pull: Floats) -> Rationing:
        load, boarding, next_probability = np.empty((3, len(self._calls)))
        result = Rationing(load, boarding, next_probability, busiest=load)
        given = frozen((self._capacity.view(), tally.view(), boarding_probability.view()))
        _ration(self._calls, *given, result)
        return result

    def imbalance(self, found: Rationing, tally: Floats, boarding_probability: Floats) -> float:
        """The most that a hop is over capacity, or under it while refusing, as a share of it."""
        excess = load_factor(found.load, self._capacity) - 1
        refusing = (boarding_probability < 1) & (self._capacity > 0)
        overfull = (self._capacity == 0) & (found.load > NO_RIDERS)
        return float(max(excess.max(), -excess[refusing].min(initial=0), overfull.any()))

    def spread(self, tally: Floats, load: Floats, pull: Floats) -> tuple[Floats, Floats]:
        """By call, `full_share` and `load_p90`."""
        return on_an_average_day(load, self._capacity)


@kernel
def _ration(
    calls: Records, capacity: Floats, tally: Floats, probability: Floats, result: Rationing
) -> None:
    """Walk along each trip, so that a change upstream counts at once."""
    single_queue = tally.shape[1] > BOARDING
    load = next_load = 0.0
    for call in range(len(calls)):
        if call == 0 or calls[call].trip != calls[call - 1].trip:
            load = next_load = 0.0
        wanting, leaving = tally[call, WANTING], tally[call, LEAVING]
        boarding = tally[call, BOARDING] if single_queue else wanting * probability[call]
        staying = max(load - leaving, 0.0)
        # Were fewer aboard, the same share of them would stay.
        scaled = leaving >= 0 and load > NO_RIDERS
        next_staying = next_load * staying / load if scaled else max(next_load - leaving, 0.0)

        slope = wanting  # of the riders boarding, as the probability rises
        if single_queue:
            average = boarding / probability[call] if probability[call] > 0 else 0.0
            slope = max(tally[call, AT_MARGIN], average)
        full = next_staying >= (1 - NO_ROOM) * capacity[call]
        room = 0.0 if full else capacity[call] - next_staying
        if full and (boarding <= NO_RIDERS or not single_queue):
            next_probability = 0.0
        elif room >= boarding + slope * (1 - probability[call]):
            next_probability = 1.0
        else:
            next_probability = max(0.0, probability[call] + (room - boarding) / slope)

        load = staying + boarding
        next_load = next_staying + max(
            0.0, boarding + slope * (next_probability - probability[call])
        )
        result.load[call], result.boarding[call] = load, boarding
        result.next_probability[call] = next_probability
