"""A move: one outcome of one option, as a rider in some place meets it."""

import numpy as np

from distsb._assignment.common.ends import Ends, Node
from distsb._compile import inline, natural
from distsb._model.arrays import Graph
from distsb._model.costs import (
    Prices,
    exit_prices,
    hop_price,
)
from distsb._model.lanes import Rows, Vector, filled, load

MOVE = np.dtype(
    [
        ("row", np.int32),  # of what it leads to, in the labels or the table that it belongs to
        ("node", np.int32),  # that it leads to; NONE for an exit
        ("call", np.int32),  # whose hop is ridden or whose departure is taken: names the option
        ("elapsed_s", np.int32),
        ("chance", np.float32),
        ("walk_s", np.int16),
        ("kind", np.int8),
    ],
    align=True,
)


@inline
def exit_value(ends: Ends, prices: Prices, place: int) -> Vector:
    return exit_prices(prices, load(ends.exit_s, natural(place)), ends.stranding[natural(place)])


@inline
def aboard_value(graph: Graph, prices: Prices, by_state: Rows, index: int) -> Vector:
    """Of riding on from a node, given the values of arriving in each state."""
    return riding_value(graph, prices, by_state, graph.nodes[natural(index)])


@inline
def riding_value(graph: Graph, prices: Prices, by_state: Rows, node: Node) -> Vector:
    value = filled(by_state, 0.0)
    for number in range(natural(node.first_hop), natural(node.end_hop)):
        hop = graph.outcomes[number]
        price = hop_price(prices, node.call, hop.time_s - node.time_s)
        value += (load(by_state, natural(hop.state)) + price) * hop.probability
    return value
