"""An outcome as a rider at some node meets it: its option, its chance and its price.

Backward passes and choice tables name it by an entry: one integer that holds its number in
`Graph.outcomes`, its kind, and whether it ties with the entry before it in a list.
"""

from distsb._assignment.common.ends import Ends, Node
from distsb._compile import inline, natural
from distsb._model.arrays import NONE, ORDINARY, THROUGH, Floats, Graph, Record
from distsb._model.costs import Prices, exit_price, hop_price, link_price

EXIT = 3  # a kind beside those of links: the walk to the destination. Hops are ORDINARY.
TIED = 1
KIND_SHIFT, KIND_MASK = 1, 3
OUTCOME_SHIFT = 3

NEGLIGIBLE = 1e-9  # a probability below this is rounding error


@inline
def entry_of(outcome: int, kind: int) -> int:
    return outcome << OUTCOME_SHIFT | kind << KIND_SHIFT


@inline
def kind_of(entry: int) -> int:
    return entry >> KIND_SHIFT & KIND_MASK


@inline
def outcome_of(graph: Graph, entry: int) -> Record:
    return graph.outcomes[natural(entry) >> OUTCOME_SHIFT]


@inline
def is_boarding(graph: Graph, entry: int) -> bool:
    """It needs a place on a vehicle that the rider is not yet on."""
    return bool(kind_of(entry) < THROUGH and outcome_of(graph, entry).call != NONE)


@inline
def option_of(graph: Graph, entry: int) -> int:
    """The call that is boarded, or -1 for staying on, or -2 for the exit."""
    return -2 if kind_of(entry) == EXIT else int(outcome_of(graph, entry).call)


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
