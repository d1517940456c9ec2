"""What a departure's chances depend on besides its own delay: being cancelled, and being held."""

from distsb._compile import inline, natural
from distsb._model.arrays import NONE, Graph


@inline
def cancelled_chance(graph: Graph, call: int) -> float:
    if not len(graph.cancelled):
        return 0.0
    return float(graph.cancelled[natural(graph.calls[natural(call)].trip)])


@inline
def first_held(graph: Graph, given: int, call: int) -> int:
    """In `Graph.held`: the call's first time, followed by its others. NONE if they are absent."""
    wanted, low, high = (given, graph.calls[natural(call)].first_time), 0, len(graph.held)
    while low < high:
        middle = (low + high) // 2
        if (graph.held[middle].given, graph.held[middle].state) < wanted:
            low = middle + 1
        else:
            high = middle
    is_there = low < len(graph.held) and (graph.held[low].given, graph.held[low].state) == wanted
    return low if is_there else NONE


@inline
def real_walk_s(walk_s: int) -> int:
    """That a vehicle waits for. A walk of one second only keeps the states in order."""
    return walk_s * (walk_s > 1)
