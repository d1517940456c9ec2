"""How many riders set out on a day, and in how many parcels."""

import math

import numpy as np

from distsb._compile import kernel
from distsb._model.arrays import Floats, Ints, Records, frozen
from distsb._replay.arrays import World
from distsb._replay.draws import RIDER, derived, uniform

# A parcel is about one rider, unless the riders are more than this.
MOST_PARCELS = 2_000_000
# A larger mean is drawn as a sum of counts, since the chance of none would underflow.
MOST_MEAN = 256.0


def parcels_of(riders: Floats, departure_times: Ints, grain: float) -> Ints:
    """All are by cohort."""
    size = max(1.0, riders.sum() / MOST_PARCELS)
    whole = np.rint(riders / size).clip(min=1).astype(np.int64)
    return np.where(riders > 0, departure_times if grain < math.inf else whole, 0)


def world_of_day(world: World, seed: np.uint64) -> World:
    """With that day's demand."""
    usual, subjects = world.demand, world.subjects.cohorts
    if not usual.varies:
        return world
    random, cohorts = np.random.default_rng(int(seed)), usual.cohorts.copy()
    if variance := usual.cv**2:
        cohorts["riders"] *= random.gamma(1 / variance, variance)
    if usual.is_poisson and len(subjects):
        _draw_riders(cohorts, subjects, seed)
    elif usual.is_poisson:  # then so is a group, which is a sum of cohorts
        cohorts["riders"] = random.poisson(cohorts["riders"])
    parcels = parcels_of(cohorts["riders"], np.diff(usual.first_departure), world.grain)
    return world._replace(demand=frozen(usual._replace(cohorts=cohorts, parcels=parcels)))


@kernel
def _draw_riders(cohorts: Records, subjects: Ints, seed: np.uint64) -> None:
    """Poisson counts by inversion, so that runs whose means are near get much the same riders."""
    for number, cohort in enumerate(cohorts):
        whole, own_seed = cohort.riders, derived(seed, RIDER, subjects[number])
        cohort.riders = 0.0
        for part in range(math.ceil(whole / MOST_MEAN)):
            mean = min(whole - part * MOST_MEAN, MOST_MEAN)
            left, chance, count = uniform(own_seed, RIDER, part), math.exp(-mean), 0
            while left >= chance > 0:
                left, count = left - chance, count + 1
                chance *= mean / count
            cohort.riders += count
