"""What days add up to."""

from typing import NamedTuple

import numpy as np

from distsb._compile import inline, kernel
from distsb._model.arrays import Floats, Ints, Record, Records
from distsb._model.costs import arrival_price
from distsb._replay.arrays import BOARDED, FELL_BACK, MISSED_TRANSFER, REFUSED, STRANDED, World
from distsb._replay.prices import rules_of

# Sums over riders: of seconds, of changes, or of one for each rider to whom it applies.
MEASURES = (
    "cost_s",
    "arrival_penalty_s",
    "travel_s",
    "transfers",
    "by_transit",
    "walk_only",
    "stranded",
    "within_window",
    "late",
    "missed_transfer",
    "refused",
    "fallback",
    "as_timetabled",
    "extra_riders",  # beyond the usual number. Fixed riders give exactly 0, and so no rounding
    "has_riders",  # 1 for a group that has any
)
TOTALS = np.dtype([(name, np.float64) for name in MEASURES])

# A strategy ranks in single precision, so a journey this close to the best is as good.
SAME_COST_S = 0.05


class TravelTimes(NamedTuple):
    """How many of each group's journeys took each number of seconds."""

    key: Ints  # group << 32 | seconds
    riders: Floats


def pooled(parts: list[TravelTimes]) -> TravelTimes:
    """With each key once, in order."""
    key, riders = (np.concatenate(column) for column in zip(*parts, strict=True))
    distinct, slot = np.unique(key, return_inverse=True)
    return TravelTimes(distinct, np.bincount(slot, riders, len(distinct)).astype(np.float64))


def percentile_s(times: TravelTimes, groups: int, share: float) -> Floats:
    """By group, the least time within which that share of its journeys end. `times` is pooled."""
    group, result = times.key >> 32, np.full(groups, np.nan)
    # Each group's shares sum to 1, so the running total at its start is its rank.
    so_far = np.cumsum(times.riders / np.bincount(group, times.riders, groups)[group])
    present = np.unique(group)
    slot = np.searchsorted(so_far, np.arange(len(present)) + share - 1e-7)
    result[present] = times.key[slot] & 0xFFFFFFFF
    return result


def tally(world: World, parcels: Records, usual_riders: Floats) -> tuple[Floats, TravelTimes]:
    """A day's totals, as [group, measure], and its journeys' times."""
    totals = np.zeros(world.demand.groups, TOTALS)
    key = np.zeros(len(parcels), np.int64)
    _tally(world, parcels, totals, key)
    riders, setting_out = parcels["riders"], world.demand.by_group
    totals["extra_riders"], totals["has_riders"] = setting_out - usual_riders, setting_out > 0
    by_group = totals.view(np.float64).reshape(-1, len(MEASURES))
    return by_group, TravelTimes(key[riders > 0], riders[riders > 0])


@kernel
def _tally(world: World, parcels: Records, totals: Records, key: Ints) -> None:
    for number, parcel in enumerate(parcels):
        departure = world.demand.departures[parcel.departure]
        cohort = world.demand.cohorts[departure.cohort]
        travel_s = parcel.time_s - world.graph.nodes[departure.node].time_s
        key[number] = np.int64(cohort.group) << 32 | travel_s
        total, riders = totals[cohort.group], parcel.riders
        total.cost_s += riders * parcel.cost_s
        total.travel_s += riders * travel_s
        total.transfers += riders * parcel.transfers
        if parcel.timetable_cost_s <= departure.timetable_cost_s + SAME_COST_S:
            total.as_timetabled += riders
        _count_arrival(world, cohort, parcel, total)
        _count_events(parcel, total)


@inline
def _count_arrival(world: World, cohort: Record, parcel: Record, total: Record) -> None:
    early_s = max(cohort.earliest_arrival_s - parcel.time_s, 0.0)
    late_s = max(parcel.time_s - cohort.latest_arrival_s, 0.0)
    penalty_s = arrival_price(rules_of(world, parcel), early_s, late_s)
    total.cost_s += parcel.riders * penalty_s
    total.arrival_penalty_s += parcel.riders * penalty_s
    if late_s:
        total.late += parcel.riders
    elif not early_s or cohort.earliest_arrival_s == cohort.latest_arrival_s:
        total.within_window += parcel.riders


@inline
def _count_events(parcel: Record, total: Record) -> None:
    riders, events = parcel.riders, parcel.events
    if events & STRANDED:
        total.stranded += riders
    elif events & BOARDED:
        total.by_transit += riders
    else:
        total.walk_only += riders
    total.missed_transfer += riders * (events & MISSED_TRANSFER != 0)
    total.refused += riders * (events & REFUSED != 0)
    total.fallback += riders * (events & FELL_BACK != 0)
