"""An outcome as a rider at some node meets it: its option, its chance and its price."""

from distsb._assignment.common.ends import Ends, Node
from distsb._assignment.common.lists import (
    OUTCOME_SHIFT,
    kind_of,
    outcome_of,
)
from distsb._compile import inline, natural
from distsb._model.arrays import NONE, ORDINARY, THROUGH, Floats, Graph
from distsb._model.costs import EXIT, Prices, exit_price, hop_price, link_price

NEGLIGIBLE = 1e-9  # a probability below this is rounding error


@inline
def is_boarding(graph: Graph, entry: int) -> bool:
    """It needs a place on a vehicle that the rider is not yet on."""
    return bool(kind_of(entry) < THROUGH and outcome_of(graph, entry).call != NONE)


@inline
def chance_of(graph: Graph, node: Node, entry: int, walk_s: int) -> float:
    """The probability of its time. Whether there is room is another matter."""
    kind = kind_of(entry)
    if kind == EXIT:
        return 1.0
    outcome = outcome_of(graph, entry)
    chance: float = outcome.probability
    if kind != ORDINARY:
        earlier = graph.outcomes[graph.calls[outcome.call].first_time : entry >> OUTCOME_SHIFT]
        if len(earlier) and earlier[-1].time_s < node.time_s + walk_s:
            for missed in earlier:  # the vehicle waits
                chance += missed.probability
    return chance


@inline
def openness_of(graph: Graph, entry: int, boarding_probability: Floats) -> float:
    boards = is_boarding(graph, entry)
    return float(boarding_probability[natural(outcome_of(graph, entry).call)]) if boards else 1.0


@inline
def price_of(graph: Graph, node: Node, entry: int, walk_s: int, prices: Prices) -> float:
    """Of getting from the node to the outcome. Not for exits, whose price differs by lane."""
    outcome = outcome_of(graph, entry)
    elapsed_s = outcome.time_s - node.time_s
    if outcome.call == NONE:
        return hop_price(prices, node.call, elapsed_s)
    return link_price(prices, node.call, outcome.call, kind_of(entry), walk_s, elapsed_s)


@inline
def exit_price_of(ends: Ends, node: Node, lane: int, prices: Prices) -> float:
    return exit_price(prices, ends.exit_s[node.place, lane], ends.stranding[node.place] >> lane & 1)


@inline
def target_of(graph: Graph, entry: int) -> int:
    return natural(outcome_of(graph, entry).node)
