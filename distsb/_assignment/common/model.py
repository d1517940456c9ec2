"""What the tasks of one iteration share, and what they give back."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.ends import most_outcomes
from distsb._assignment.common.order import Order, by_time, order_for
from distsb._model import arrays
from distsb._model.arrays import Floats, Network, Records, frozen
from distsb._model.costs import RiderClass, Rules, Vehicles, rider_class, rules_for
from distsb._model.problem import Problem
from distsb._settings.model import Behaviour


class Model(NamedTuple):
    """The problem, less its demand."""

    network: Network
    classes: tuple[RiderClass, ...]
    vehicles: Vehicles
    most_outcomes: int
    order: Order

    @classmethod
    def of(cls, problem: Problem) -> "Model":
        network = problem.network
        order = order_for(network) if problem.at_door else by_time(network.graph)
        return cls(network, problem.classes, problem.vehicles, most_outcomes(network), order)

    def class_of(self, cohorts: Records) -> RiderClass:
        """Of one block's cohorts."""
        return self.classes[int(cohorts["rider_class"][0])]

    def rules(self, cohorts: Records, conditions: Conditions) -> Rules:
        standing = conditions.standing if len(conditions.standing) else None
        return rules_for(self.class_of(cohorts), self.vehicles, standing)


class Costs(NamedTuple):
    """A block's totals over served riders, in rider-seconds."""

    excess: float  # of the cost as loaded over that of the best response
    best: float
    best_cost_s: Floats  # [cohort]

    @classmethod
    def of(
        cls, riders: Floats, cost_s: Floats, best_cost_s: Floats, tastes_s: Floats | float = 0.0
    ) -> "Costs":
        """By cohort. `tastes_s` is what a logit adds to the difference between the two costs."""
        # The cheapest route need not have the least arrival penalty, and riders can keep theirs.
        excess_s = (cost_s - best_cost_s + tastes_s).clip(min=0)
        least_s = np.minimum(best_cost_s, cost_s)
        return cls(float((riders * excess_s).sum()), float((riders * least_s).sum()), best_cost_s)


def empty_problem() -> tuple[Model, Records]:
    """One zone, one cohort and no vehicles."""
    types = arrays.NODE, arrays.OUTCOME, arrays.CALL, arrays.LINK
    nodes, outcomes, calls, links = (np.zeros(0, dtype) for dtype in types)
    graph = arrays.Graph(nodes, outcomes, calls, links)
    bounds, nothing = np.zeros(2, np.int64), np.zeros(0, np.int64)
    places = arrays.Places(np.zeros((1, 3)), 0, bounds, nothing, nothing, 1.0, 1.0)
    network = Network(graph, arrays.Access(bounds, nothing, nothing, 0, False, 0), places)
    riders, vehicles = rider_class(Behaviour(), []), Vehicles(nothing, *np.zeros((4, 0)))
    cohorts = np.zeros(1, arrays.COHORT)
    cohorts["moments"], cohorts["step_s"] = 1, arrays.DEPARTURE_GRID_S
    return frozen(Model(network, (riders,), vehicles, 1, by_time(graph))), cohorts
