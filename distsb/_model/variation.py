"""How days differ, beyond the delays that the graph holds."""

import math
from typing import NamedTuple

import numpy as np

from distsb._model.arrays import Floats, Ints


class Variation(NamedTuple):
    """The defaults are those of days that differ only in their delays."""

    binds_daily: bool = False  # capacity bounds each day's load, and not only the mean
    riders_vary: bool = False  # each group's riders on a day are a Poisson draw
    demand_cv: float = 0.0  # of a gamma factor with a mean of 1, which all of a day's riders share
    holds_delay_trip: bool = False  # riders expect a vehicle that waits to delay all who use it
    max_hold_s: float = math.inf  # it waits only for a feeder that it can serve within this
    cancelled: Floats = np.zeros(0)  # [trip]: the chance that it does not run. Empty if all do
    seeds: Ints = np.zeros(0, np.uint64)  # [trip]: from its id. Empty unless it `binds_daily`
