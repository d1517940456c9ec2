"""All that a loading tells riders. Tasks and kernels take it whole."""

from typing import NamedTuple

import numpy as np

from distsb._model.arrays import Floats, frozen
from distsb._model.problem import Problem

_UNHEEDED = frozen((np.zeros(0),))[0]


class Conditions(NamedTuple):
    """By call."""

    boarding_probability: Floats
    standing: Floats = _UNHEEDED  # with no rows if it makes no difference

    @classmethod
    def of(cls, problem: Problem, boarding_probability: Floats, load: Floats) -> "Conditions":
        standing = problem.vehicles.standing(load) if problem.minds_crowding else _UNHEEDED
        return cls(boarding_probability, standing)

    @classmethod
    def empty_vehicles(cls, calls: int) -> "Conditions":
        return frozen(cls(np.ones(calls)))
