"""How many riders set out on a day, and in how many parcels."""

import math

import numpy as np

from distsb._model.arrays import Floats, Ints, frozen
from distsb._replay.arrays import Demand

# A parcel is about one rider, unless the riders are more than this.
MOST_PARCELS = 2_000_000


def parcels_of(riders: Floats, departure_times: Ints, grain: float) -> Ints:
    """All are by cohort."""
    size = max(1.0, riders.sum() / MOST_PARCELS)
    whole = np.rint(riders / size).clip(min=1).astype(np.int64)
    return np.where(riders > 0, departure_times if grain < math.inf else whole, 0)


def demand_of_day(usual: Demand, grain: float, seed: np.uint64) -> Demand:
    if not usual.varies:
        return usual
    random, cohorts = np.random.default_rng(int(seed)), usual.cohorts.copy()
    if variance := usual.cv**2:
        cohorts["riders"] *= random.gamma(1 / variance, variance)
    if usual.is_poisson:  # then so is a group, which is a sum of cohorts
        cohorts["riders"] = random.poisson(cohorts["riders"])
    parcels = parcels_of(cohorts["riders"], np.diff(usual.first_departure), grain)
    return frozen(usual._replace(cohorts=cohorts, parcels=parcels))
