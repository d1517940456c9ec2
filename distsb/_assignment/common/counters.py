"""Where riders are counted by their origins, and what is found there."""

from typing import NamedTuple

import numpy as np

from distsb._model.arrays import Floats, Ints


class Counters(NamedTuple):
    """Where riders are counted. Many calls may share a counter."""

    hop: Ints  # by call: for those who ride on from it
    boarding: Ints  # by call
    total: int  # how many counters there are


class Counted(NamedTuple):
    """One row for each counter and origin with riders."""

    counter: Ints
    origin: Ints
    riders: Floats


NOBODY_COUNTED = Counted(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
