"""How far choice tables may be pruned."""

import os

import numpy as np

from distsb._assignment import Problem
from distsb._settings.model import Solver
from distsb._strategy.ranking import EXACT, Pruning

# Up to this many states × destinations, exact tables cost next to nothing.
ALWAYS_EXACT_SIZE = 20_000

# At the default gap of 0.5%, per rider to an average destination. They shrink with the gap.
DEFAULT_GAP = 0.005
RIDERS = float(os.environ.get("R", 1e-5))
RIDER_SECONDS = float(os.environ.get("RS", 1e-4))
REGRET_S = float(os.environ.get("G", 0.5))


def pruning_for(problem: Problem, solver: Solver) -> Pruning:
    destinations = len(np.unique(problem.cohorts["destination"]))
    states = len(problem.network.graph.nodes) // 2
    if solver.exact or states * destinations <= ALWAYS_EXACT_SIZE:
        return EXACT
    care = min(1.0, solver.gap / DEFAULT_GAP)
    riders = float(np.sort(problem.cohorts["riders"]).sum()) / destinations
    return Pruning(RIDERS * riders * care, RIDER_SECONDS * riders * care, REGRET_S * care, False)
