"""How far choice tables may be pruned."""

import math

import numpy as np

from distsb._assignment.informed.situation import EXACT, Pruning
from distsb._model.problem import Problem
from distsb._settings.model import Solver

# Up to this many states × destinations, exact tables cost next to nothing.
ALWAYS_EXACT_SIZE = 20_000

# The shortcuts at the default gap, where they cost about a tenth of it. Riders and rider-seconds
# are per rider to an average destination. All three follow the target gap, within the bounds.
DEFAULT_GAP = 0.005
RIDERS, RIDER_SECONDS, REGRET_S = 1e-5, 1e-4, 0.5
LEAST_SCALE, MOST_SCALE = 0.01, 2.0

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
    return Pruning(RIDERS * riders * scale, RIDER_SECONDS * riders * scale, REGRET_S * scale, False)
