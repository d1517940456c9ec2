"""The tasks that workers run: some days, and their sums."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from distsb._model.arrays import Floats
from distsb._replay.arrays import STRANDED, Realism, World
from distsb._replay.day import simulate_day
from distsb._replay.draws import seed_of_day
from distsb._replay.prices import Classes
from distsb._replay.tally import MEASURES, TravelTimes, pooled, tally
from distsb._replay.turnout import world_of_day

RIDER_COUNTS = "boardings", "alightings", "denied"


class Days(NamedTuple):
    """The outcome of some days."""

    by_day: Floats  # [day, measure and then rider count]
    load: Floats  # [day, call]
    by_call: Floats  # [rider count, call], summed over the days
    by_group: Floats  # [group, measure], likewise
    squared: Floats  # the sum of the squares of what `by_group` sums
    crossed: Floats  # likewise, of its products with the day's `extra_riders`
    travel_times: TravelTimes


def replay_days(world: World, classes: Classes, seed: int, days: range, realism: Realism) -> Days:
    calls = len(world.graph.calls)
    by_day = np.empty((len(days), len(MEASURES) + len(RIDER_COUNTS)))
    load, by_call = np.empty((len(days), calls)), np.zeros((len(RIDER_COUNTS), calls))
    by_group, squared, crossed = np.zeros((3, world.demand.groups, len(MEASURES)))
    travel_times, usual_riders = [], world.demand.by_group
    for row, day in enumerate(days):
        own_seed = seed_of_day(seed, day)
        today = world_of_day(world, own_seed)
        parcels, counts = simulate_day(today, classes, own_seed, realism)
        totals, times = tally(today, parcels, usual_riders)
        riders = np.array([counts[name] for name in RIDER_COUNTS])
        by_day[row] = np.append(totals.sum(axis=0), riders.sum(axis=1))
        load[row] = counts["load"]
        by_call += riders
        by_group += totals
        squared += totals**2
        crossed += totals * totals[:, [MEASURES.index("extra_riders")]]
        travel_times.append(times)
    return Days(by_day, load, by_call, by_group, squared, crossed, pooled(travel_times))


class GroupDays(NamedTuple):
    """What a comparison needs of some days. The arrays are [day, group]."""

    setting_out: sparse.csr_array
    carried: sparse.csr_array  # those of them who are not stranded
    cost_s: sparse.csr_array  # summed over the carried
    travel_times: TravelTimes  # of the carried


def replay_groups(
    world: World, classes: Classes, seed: int, days: range, realism: Realism
) -> GroupDays:
    parts = []
    for day in days:
        own_seed = seed_of_day(seed, day)
        today = world_of_day(world, own_seed)
        parcels, _ = simulate_day(today, classes, own_seed, realism)
        setting_out = today.demand.by_group
        totals, times = tally(today, parcels[parcels["events"] & STRANDED == 0], setting_out)
        total = dict(zip(MEASURES, totals.T, strict=True))
        rows = setting_out, total["by_transit"] + total["walk_only"], total["cost_s"]
        riders, carried, cost_s = (sparse.csr_array(row[None]) for row in rows)
        parts.append(GroupDays(riders, carried, cost_s, times))
    return joined(parts)


def joined(parts: list[GroupDays]) -> GroupDays:
    *arrays, travel_times = zip(*parts, strict=True)
    setting_out, carried, cost_s = (sparse.vstack(each, format="csr") for each in arrays)
    return GroupDays(setting_out, carried, cost_s, pooled(list(travel_times)))
