"""How far choice tables may be pruned."""

import math
from typing import NamedTuple

import numpy as np

from distsb._assignment.thresholds import (
    ALWAYS_EXACT_SIZE,
    DEFAULT_GAP,
    LEAST_SCALE,
    MOST_SCALE,
    REGRET_S,
    THIN_RIDER_S,
    THIN_RIDERS,
)
from distsb._model.problem import Problem
from distsb._settings.model import Solver


class Pruning(NamedTuple):
    """Shortcuts that keep tables small. Any table is a strategy, so each shows in the gap."""

    riders: float  # a choice with fewer followers hands them to the best
    rider_seconds: float  # an outcome that saves less than this in all is left out
    regret_s: float  # an old ranked list that is this close to the best serves as the best
    exact: bool  # none of that, and a choice at every node whether riders reach it or not


EXACT = Pruning(riders=0.0, rider_seconds=0.0, regret_s=-np.inf, exact=True)
REACHED_ONLY = Pruning(riders=0.0, rider_seconds=0.0, regret_s=0.0, exact=False)


def is_exact(problem: Problem, solver: Solver) -> bool:
    destinations = len(np.unique(problem.cohorts["destination"]))
    return solver.exact or len(problem.network.graph.nodes) // 2 * destinations <= ALWAYS_EXACT_SIZE


def pruning_for(problem: Problem, solver: Solver) -> Pruning:
    destinations = len(np.unique(problem.cohorts["destination"]))
    calls = problem.network.graph.calls
    if is_exact(problem, solver):
        return EXACT
    is_punctual = (calls["end_time"] - calls["first_time"] <= 1).all()
    if problem.at_door:  # the later times of a vehicle that would wait for another have no chance
        is_punctual = np.isin(problem.network.graph.outcomes["probability"], (0, 1)).all()
    if is_punctual and np.isinf(problem.capacity).all():
        return REACHED_ONLY  # nothing is left to chance, so no flow is thin
    scale = min(max(solver.gap / DEFAULT_GAP, LEAST_SCALE), MOST_SCALE)
    riders = math.fsum(problem.cohorts["riders"]) / destinations
    thin = THIN_RIDERS * riders * scale, THIN_RIDER_S * riders * scale
    return Pruning(*thin, REGRET_S * scale, exact=False)
