"""Asks for memory before it is needed. Passes over a network wait on memory more than they compute.

`way` is 1 in a pass that goes forward, and -1 in one that goes back. Nothing here changes a result.
"""

from distsb._assignment.common.lists import OUTCOME_SHIFT
from distsb._assignment.informed.labels import LEAST, MOST
from distsb._assignment.informed.outcomes import target_of
from distsb._compile import inline, natural
from distsb._model.arrays import Graph, Ints
from distsb._model.lanes import Rows, prefetch

NODES_AHEAD = 8
ENTRIES_AHEAD = 24
LINKS_PER_CACHE_LINE = 8


@inline
def fetch_hops(graph: Graph, index: int, way: int, by_node: Rows) -> None:
    """The rows that a coming node's hop leads to."""
    far, near = index + 2 * way * NODES_AHEAD, index + way * NODES_AHEAD
    if min(index, far) >= 0 and max(index, far) < len(graph.nodes):
        prefetch(graph.outcomes, graph.nodes[natural(far)].first_hop)
        node = graph.nodes[natural(near)]
        for hop in range(natural(node.first_hop), natural(node.end_hop)):
            prefetch(by_node, graph.outcomes[hop].node)


@inline
def fetch_links(graph: Graph, index: int, way: int) -> None:
    ahead = index + way * NODES_AHEAD
    if 0 <= ahead < len(graph.nodes):
        node = graph.nodes[natural(ahead)]
        for link in range(node.first_link, node.end_link, LINKS_PER_CACHE_LINE):
            prefetch(graph.links, link)


@inline
def fetch_keys(keys: Rows, call: int) -> None:
    prefetch(keys, 2 * call + LEAST)
    prefetch(keys, 2 * call + MOST)


@inline
def fetch_times(graph: Graph, call: int) -> None:
    times = graph.calls[natural(call)]
    prefetch(graph.outcomes, times.end_time - 1)
    prefetch(graph.outcomes, times.end_time - 3)
    prefetch(graph.outcomes, times.first_time)


@inline
def fetch_call(graph: Graph, index: int, keys: Rows) -> None:
    """What a backward pass needs to put a coming departure into its call's keys."""
    far, near = index - 2 * NODES_AHEAD, index - NODES_AHEAD
    if far >= 0:
        prefetch(graph.calls, graph.nodes[natural(far)].call)
        call = natural(graph.nodes[natural(near)].call)
        fetch_keys(keys, call)
        prefetch(keys, 2 * graph.calls[call].next_trip + LEAST)


@inline
def fetch_entry(graph: Graph, entries: Ints, position: int, way: int, by_node: Rows) -> None:
    """The outcome of a coming entry of a table, and the row that it leads to."""
    far, near = position + 2 * way * ENTRIES_AHEAD, position + way * ENTRIES_AHEAD
    if 0 <= far < len(entries) and len(graph.outcomes):
        prefetch(graph.outcomes, entries[natural(far)] >> OUTCOME_SHIFT)
        prefetch(by_node, target_of(graph, entries[natural(near)]))
