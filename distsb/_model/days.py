"""The sampled days on which room is rationed: each trip's times, and the luck of its riders.

All is drawn from a trip's id and the place of a call along it. So workers, the order of the feed
and edits to other lines change nothing. Each draw is stratified: the days take one slice each of
its distribution, in some order.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from distsb._compile import allocating_kernel, inline, kernel, natural
from distsb._model.arrays import NONE, Flags, Floats, Graph, Ints, Records, frozen
from distsb._model.chances import first_held
from distsb._model.problem import Problem

DAYS = 128  # a power of two
# What a call draws for:
OWN_TIME, HOP_TIME, WANTING, LEAVING = range(4)
# Poisson counts are tabulated for means up to this, in these steps. Larger ones have its shape.
MOST_MEAN, STEPS_PER_RIDER = 32, 8
_ORDERS = 256

TRIP = np.dtype(
    [
        ("first_call", np.int64),
        ("end_call", np.int64),
        ("runs", np.float64),  # the chance that it is not cancelled
        ("follows", np.bool_),  # the trip listed before it is the one ahead on its line
    ],
    align=True,
)


class SampledDays(NamedTuple):
    trips: Records  # TRIP, line by line
    is_cancelled: Flags  # [trip, day]
    time: Ints  # [call, day]: which of its times it leaves at, if it runs
    demand: Floats  # [day]: the factor that all riders share
    luck: Ints  # [call]: random bits
    orders: Ints  # [number, day]: permutations of the slices
    poisson: Floats  # [step of the mean, slice]: the mean count within that slice
    riders_vary: bool


def are_alike(problem: Problem) -> bool:
    """Whether an average day will do for every day."""
    variation, chance = problem.variation, problem.network.graph.outcomes["probability"]
    differ = variation.riders_vary or variation.demand_cv or len(variation.cancelled)
    return not variation.binds_daily or not (differ or ((chance > 0) & (chance < 1)).any())


def sample_days(problem: Problem) -> SampledDays:
    graph, variation = problem.network.graph, problem.variation
    trip = graph.calls["trip"]
    position = np.arange(len(trip)) - np.searchsorted(trip, trip)
    orders = np.argsort(_mixed(np.arange(_ORDERS * DAYS)).reshape(_ORDERS, DAYS)).astype(np.uint8)
    trips, numbers = _line_by_line(graph.calls)
    trips["runs"] = 1 - variation.cancelled[numbers] if len(variation.cancelled) else 1.0

    bits = _mixed(variation.seeds[numbers]) >> np.uint64(1)
    slices = orders[bits % _ORDERS] + (bits / 2**63)[:, None]
    most_times = int((graph.calls["end_time"] - graph.calls["first_time"]).max(initial=1))
    days = SampledDays(
        trips,
        slices < DAYS * (1 - trips["runs"])[:, None],
        np.zeros((len(trip), DAYS), np.uint8 if most_times <= 256 else np.uint32),
        _demand_factors(variation.demand_cv),
        _mixed(variation.seeds[trip] + _mixed(position)).view(np.int64),
        orders,
        _poisson_slices(),
        bool(variation.riders_vary),
    )
    _run_trips(graph, days, np.empty(DAYS, np.int64))
    return frozen(days)


def _mixed(numbers: Ints) -> Ints:
    """The output function of SplitMix64, by Steele, Lea and Flood."""
    bits = (numbers.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray(bits ^ bits >> np.uint64(31))


def line_of_trips(calls: Records) -> Ints:
    """By trip, a number that those of one line share."""
    trip, linked = calls["trip"], np.flatnonzero(calls["next_trip"] != NONE)
    pairs = trip[linked], trip[calls["next_trip"][linked]]
    joins = sparse.coo_array((np.ones(len(linked)), pairs), (trip[-1] + 1,) * 2)
    return np.asarray(sparse.csgraph.connected_components(joins, directed=False)[1])


def _line_by_line(calls: Records) -> tuple[Records, Ints]:
    """The TRIPs, and the number that each has in the timetable."""
    trip = calls["trip"]
    first = np.flatnonzero(np.diff(trip, prepend=NONE))
    line = line_of_trips(calls)[trip[first]]
    order = np.lexsort([calls["earliest_s"][first], line])
    trips = np.zeros(len(first), TRIP)
    trips["first_call"], trips["end_call"] = first[order], np.append(first[1:], len(trip))[order]
    trips["follows"] = np.diff(line[order], prepend=NONE) == 0
    return trips, trip[first[order]]


def _demand_factors(cv: float) -> Floats:
    if cv < 1e-6:  # the gamma's shape could overflow
        return np.ones(DAYS)
    shape = cv**-2
    bounds = special.gammaincinv(shape, np.arange(DAYS + 1) / DAYS)
    return np.asarray(DAYS * np.diff(special.gammainc(shape + 1, bounds)))


@cache
def _poisson_slices() -> Floats:
    """A count is above n on the days beyond its distribution function at n. So sum over n."""
    mean = np.arange(MOST_MEAN * STEPS_PER_RIDER + 2) / STEPS_PER_RIDER
    slices = np.zeros((len(mean), DAYS))
    for count in range(3 * MOST_MEAN):
        slices += (np.arange(1, DAYS + 1) - DAYS * special.pdtr(count, mean)[:, None]).clip(0, 1)
    slices.flags.writeable = False  # from the start, or kernels would be compiled for both kinds
    return slices


@inline
def slice_of(days: SampledDays, call: int, purpose: int, day: int) -> int:
    bits = days.luck[call] >> 15 * purpose
    return natural(days.orders[natural(bits & _ORDERS - 1), natural(day ^ bits >> 8 & DAYS - 1)])


@inline
def poisson_count(days: SampledDays, mean: float, part: int) -> float:
    """In that slice. It is not a whole number, so that it is continuous in the mean."""
    if mean >= MOST_MEAN:
        beyond = days.poisson[MOST_MEAN * STEPS_PER_RIDER, part] - MOST_MEAN
        return float(mean + beyond * np.sqrt(mean / MOST_MEAN))
    step = natural(int(mean * STEPS_PER_RIDER))
    below, above = days.poisson[step, part], days.poisson[step + 1, part]
    return float(below + (above - below) * (mean * STEPS_PER_RIDER - step))


@allocating_kernel
def poisson_counts(days: SampledDays, call: int, purpose: int, means: Floats) -> Floats:
    """By day."""
    counts = np.empty(DAYS)
    for day in range(DAYS):
        counts[day] = poisson_count(days, means[day], slice_of(days, call, purpose, day))
    return counts


@kernel
def _run_trips(graph: Graph, days: SampledDays, arrival: Ints) -> None:
    for trip in days.trips:
        arrival[:] = NONE
        for call in range(trip.first_call, trip.end_call):
            own, within = graph.calls[call], (days.luck[call] & 0xFFFFF) / 0x100000
            for day in range(DAYS if own.end_time > own.first_time else 0):
                lot = (slice_of(days, call, OWN_TIME, day) + within) / DAYS
                if arrival[day] == NONE:
                    node = graph.nodes[natural(_drawn(graph, own.first_time, own.end_time, lot))]
                else:
                    due = graph.nodes[natural(arrival[day])].state
                    node = graph.nodes[natural(graph.outcomes[_held(graph, call, due, lot)].node)]
                days.time[call, day] = node.state - own.first_time
                lot = (slice_of(days, call, HOP_TIME, day) + within) / DAYS
                arrival[day] = _drawn(graph, node.first_hop, node.end_hop, lot)


@inline
def _held(graph: Graph, call: int, due: int, lot: float) -> int:
    """The state in which a vehicle leaves, once it has waited for any feeders."""
    row, own, state = first_held(graph, due, call), graph.calls[call], natural(due)
    for later in range(due, due if row == NONE else own.end_time):
        state = later if lot >= 0 else state
        lot -= graph.held[row + later - own.first_time].probability
    return state


@inline
def _drawn(graph: Graph, first: int, end: int, lot: float) -> int:
    """The node that one of these outcomes leads to, or NONE if there are none."""
    whole = 0.0
    for number in range(natural(first), natural(end)):
        whole += graph.outcomes[number].probability
    node, left = NONE, lot * whole
    for number in range(natural(first), natural(end)):
        node = graph.outcomes[number].node if left >= 0 else node
        left -= graph.outcomes[number].probability
    return node
