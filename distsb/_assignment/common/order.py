"""The order in which a backward pass labels the network, so that it finds its data in the cache.

Going down the node numbers would do, but that jumps all over a region in every second. Nodes that
are near in place and time look at the same departures. So each slab of a few minutes is labelled
one neighbourhood at a time, and a node waits only for those that it leads to. Exact labels are the
same in any such order, but for rounding.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from distsb._compile import allocating_kernel, inline, natural
from distsb._model.arrays import (
    NONE,
    THROUGH,
    TIMED,
    Flags,
    Graph,
    Ints,
    Network,
    Record,
    frozen,
    trips_of,
)

NODE_SLAB_S = 600
CALL_SLAB_S = 120  # a scan may overlook departures of the same slab, so its slabs are short
# The labels of fewer nodes, over the half hour that a pass looks back on, stay in the cache anyway.
MANY_NODES = 1_000_000
_NEVER_S = -(2**31)


class Order(NamedTuple):
    """From the first to be labelled."""

    nodes: Ints  # each after all that it leads to
    calls: Ints  # those with times, each after its trip's next
    segment: Ints  # [call]: shared by all hops between two stops. Empty in a small network


def by_time(graph: Graph) -> Order:
    nodes = np.arange(len(graph.nodes) - 1, -1, -1, dtype=np.int32)
    calls = _calls_in_order(graph, np.zeros(len(graph.calls), np.int32), 1)
    return frozen(Order(nodes, calls, np.zeros(0, np.int32)))


def by_neighbourhood(network: Network) -> Order:
    graph, places = network.graph, network.places
    # A tree's leaves list points so that neighbours stay together.
    rank = np.argsort(KDTree(places.points[: places.stops], leafsize=2).indices)
    by_call = rank[graph.calls["stop"]]
    keys = (graph.nodes["time_s"] // NODE_SLAB_S).astype(np.int64) << 32
    keys += by_call[graph.nodes["call"]]
    nodes = np.empty(len(keys), np.int32)
    _after_their_successors(graph, np.argsort(keys, kind="stable"), nodes)
    # A vehicle that waits for a connection goes first in its slab, so that a scan finds it.
    by_call[graph.links["call"][np.isin(graph.links["kind"], (TIMED, THROUGH))]] = len(rank)
    return frozen(Order(nodes, _calls_in_order(graph, by_call, CALL_SLAB_S), _segments(graph)))


def order_for(network: Network) -> Order:
    is_large = len(network.graph.nodes) >= MANY_NODES
    return by_neighbourhood(network) if is_large else by_time(network.graph)


def _segments(graph: Graph) -> Ints:
    stop, trip = graph.calls["stop"].astype(np.int64), graph.calls["trip"]
    onward = np.where(np.diff(trip, append=NONE) == 0, np.roll(stop, -1) + 1, 0)
    return np.unique(stop << 32 | onward, return_inverse=True)[1].astype(np.int32)


def _calls_in_order(graph: Graph, rank: Ints, slab_s: int) -> Ints:
    call = np.flatnonzero(graph.calls["end_time"] > graph.calls["first_time"])
    slab, trip = graph.calls["earliest_s"][call] // slab_s, graph.calls["trip"][call]
    # A trip's calls within one slab stay together.
    begins = (np.diff(slab, prepend=NONE) != 0) | (np.diff(trip, prepend=NONE) != 0)
    highest = np.maximum.reduceat(rank[call], np.flatnonzero(begins))[begins.cumsum() - 1]
    return np.asarray(call[np.lexsort([highest, slab])][::-1], np.int32, order="C")


class _Progress(NamedTuple):
    is_placed: Flags  # [node]
    next_state: Ints  # [call]: its doors are placed from the latest, and this is the next
    next_s: Ints  # [call]: that door's time


@allocating_kernel
def _after_their_successors(graph: Graph, wished: Ints, order: Ints) -> None:
    """A depth-first search from each of the wished nodes, beginning with the last."""
    count, stack = 0, np.empty(len(order) + 1, np.int32)
    done = _Progress(
        np.zeros(len(order), np.bool_),
        np.empty(len(graph.calls), np.int32),
        np.empty(len(graph.calls), np.int32),
    )
    for call, own in enumerate(graph.calls):
        _note_next_door(graph, done, call, own.end_time - 1)
    for root in wished[::-1]:
        depth, stack[0] = int(not done.is_placed[root]), root
        while depth:
            index = natural(stack[depth - 1])
            node = graph.nodes[index]
            stack[depth] = _unplaced_successor(graph, done, node)
            if stack[depth] != NONE:
                depth += 1
                continue
            order[count], done.is_placed[index], count, depth = index, True, count + 1, depth - 1
            if node.place == NONE:
                _note_next_door(graph, done, node.call, node.state - 1)


@inline
def _note_next_door(graph: Graph, done: _Progress, call: int, state: int) -> None:
    has_one = state >= graph.calls[call].first_time
    done.next_state[call] = state
    done.next_s[call] = graph.outcomes[state].time_s if has_one else _NEVER_S


@inline
def _unplaced_successor(graph: Graph, done: _Progress, node: Record) -> int:
    if node.place == NONE:
        own = graph.calls[node.call]
        if done.next_state[node.call] > node.state:
            return _next_door(graph, done, node.call)
        # The least key of a call covers the line's later trips.
        is_last = node.state == own.first_time and own.next_trip != NONE
        if is_last and done.next_s[own.next_trip] != _NEVER_S:
            return _next_door(graph, done, own.next_trip)
    for number in range(natural(node.first_hop), natural(node.end_hop)):
        if not done.is_placed[natural(graph.outcomes[number].node)]:
            return natural(graph.outcomes[number].node)
    for number in range(natural(node.first_link), natural(node.end_link)):
        link = graph.links[number]
        call, ready_s = natural(link.call), node.time_s + max(link.walk_s, node.place == NONE)
        for _ in range(trips_of(link)):
            if done.next_s[call] >= ready_s:
                return _next_door(graph, done, call)
            if done.next_s[call] == _NEVER_S:  # and so are the later trips
                break
            call = natural(graph.calls[call].next_trip)
    return NONE


@inline
def _next_door(graph: Graph, done: _Progress, call: int) -> int:
    return natural(graph.outcomes[done.next_state[call]].node)
