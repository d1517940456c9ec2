"""Riders who hope to be refused: what follows a refusal would cost them less than getting on.

The door rule allows that, since times are drawn afresh and a refused rider may walk further.
"""

import numpy as np

from distsb._assignment.at_door import tasks as door_tasks
from distsb._assignment.at_door.hyperpaths.push import push
from distsb._assignment.at_door.hyperpaths.table import DOOR
from distsb._assignment.at_door.labelling.bellman import label_states
from distsb._assignment.at_door.labelling.labels import door_row
from distsb._assignment.at_door.moves import aboard_value
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.model import Model
from distsb._cluster.values import read_only
from distsb._compile import kernel
from distsb._model.arrays import Floats, Graph, Records
from distsb._model.costs import Prices, boarding_price
from distsb._model.lanes import Rows, load, rows, total, where
from distsb._storage.strategies import SavedStrategies

LEAST_GAIN_S = 1.0


def hoped_for_refusals(saved: SavedStrategies, loads: Floats) -> dict[str, float]:
    """How many refusals those are, and by how many minutes they lower the riders' total cost."""
    model, opens = Model.of(saved.problem), saved.boarding_probability
    graph, conditions = model.network.graph, read_only(Conditions.of(saved.problem, opens, loads))
    sums = np.zeros(2)
    for strategies in saved.restored():
        if isinstance(strategies, door_tasks.Strategies) and (opens < 1).any():
            block, table, leaving = strategies
            prices = model.rules(block.cohorts, conditions).prices
            cost_s = label_states(graph, model.order, block.ends, prices, conditions).cost_s
            riders = rows(len(table.points), np.float64)
            push(table, leaving.riders(block), conditions, riders)
            _count(graph, prices, cost_s, opens, table.points, riders, sums)
    return {"hoped_for_refusals": sums[0], "hoped_for_gain_min": sums[1] / 60}


@kernel
def _count(
    graph: Graph,
    prices: Prices,
    cost_s: Rows,
    opens: Floats,
    points: Records,
    riders: Rows,
    sums: Floats,
) -> None:
    for index, point in enumerate(points):
        if point.kind == DOOR and opens[point.call] < 1:
            refusing = 1 - opens[point.call]
            aboard = aboard_value(graph, prices, cost_s, point.node)
            trying = load(cost_s, door_row(graph, graph.nodes[point.node].state))
            gain_s = (aboard + boarding_price(prices, point.call) - trying) / refusing
            hoping = where(gain_s > LEAST_GAIN_S, load(riders, index) * refusing, 0.0)
            sums[0] += total(hoping)
            sums[1] += total(hoping * gain_s)
