"""Where the journeys of a block of destinations start and finish, and which can be made."""

from typing import NamedTuple

import numpy as np

from distsb._compile import inline, kernel, natural, wide
from distsb._model.access import exits_to
from distsb._model.arrays import (
    NONE,
    THROUGH,
    TIMED,
    Graph,
    Ints,
    Network,
    Record,
    Records,
    frozen,
    trips_of,
)
from distsb._model.chances import cancelled_chance, first_held
from distsb._model.lanes import ALL_LANES, LANES, Rows, rows


class Ends(NamedTuple):
    """Where a block's journeys start and finish.

    A start is an origin at a departure time. Starts are nodes with negative numbers, so they come
    before all others, and arrays by node hold them at their far end.
    """

    starts: Records  # NODE
    start_lanes: Ints  # [start]: the lanes whose riders may leave then
    exit_s: Rows  # [place, lane]: the walk to the destination
    stranding: Ints  # [place]: the lanes for which that walk is the last resort
    most_outcomes: int  # at any node or start, which sizes the kernels' scratch space


def ends_of(
    network: Network, destinations: Ints, starts: Records, start_lanes: Ints, most_outcomes: int
) -> Ends:
    # Spare lanes repeat a destination, so that they add no work.
    exits = exits_to(network.places, np.resize(destinations, LANES))
    exit_s = rows(len(exits.walk_s))
    exit_s[:] = exits.walk_s
    stranding = (exits.stranding @ (1 << np.arange(LANES))).astype(np.uint16)
    return frozen(Ends(starts, start_lanes, exit_s, stranding, most_outcomes))


def most_outcomes(network: Network) -> int:
    """That a rider can meet in one place."""
    graph, by_zone = network.graph, network.access.first_link
    links = max(_most_trips(graph), int(np.diff(by_zone).max(initial=0)))
    times = int((graph.calls["end_time"] - graph.calls["first_time"]).max(initial=0))
    return (links + 1) * times + 1


@kernel
def _most_trips(graph: Graph) -> int:
    most = 0
    for node in graph.nodes:
        if node.state == graph.calls[node.call].first_time:
            trips = 0
            for link in graph.links[node.first_link : node.end_link]:
                trips += trips_of(link)
            most = max(most, trips)
    return most


def node_count(graph: Graph, ends: Ends) -> int:
    return len(graph.nodes) + len(ends.starts)


class Node(NamedTuple):
    """A NODE by value. A record is a pointer, whose fields are read again after every write."""

    time_s: int
    call: int
    place: int
    departing: int
    first_hop: int
    end_hop: int
    first_link: int
    end_link: int
    state: int


@inline
def node_at(graph: Graph, ends: Ends, index: int) -> Node:
    node = ends.starts[index] if index < 0 else graph.nodes[index]
    return as_node(
        node.time_s,
        node.call,
        node.place,
        node.departing,
        (node.first_hop, node.end_hop),
        (node.first_link, node.end_link),
        node.state,
    )


@inline
def as_node(
    time_s: int,
    call: int,
    place: int,
    departing: int,
    hops: tuple[int, int],
    links: tuple[int, int],
    state: int,
) -> Node:
    """Of one type, whatever the sizes of the integers."""
    return Node(
        wide(time_s),
        wide(call),
        wide(place),
        wide(departing),
        natural(hops[0]),
        natural(hops[1]),
        natural(links[0]),
        natural(links[1]),
        natural(state),
    )


def served_lanes(graph: Graph, ends: Ends) -> Ints:
    """By node, the lanes whose destination can be reached without the last resort."""
    served = np.zeros(node_count(graph, ends), np.uint16)
    by_call, by_stop = np.zeros(len(graph.calls), np.uint16), np.zeros_like(ends.stranding)
    _mark_served(graph, ends, served, by_call, by_stop)
    return served


@kernel
def _mark_served(graph: Graph, ends: Ends, served: Ints, by_call: Ints, by_stop: Ints) -> None:
    for index in range(len(graph.nodes) - 1, -len(ends.starts) - 1, -1):
        node = node_at(graph, ends, index)
        lanes = 0 if node.place == NONE else ALL_LANES & ~ends.stranding[node.place]
        wanted = ends.start_lanes[index] if index < 0 else ALL_LANES
        for hop in range(node.first_hop, node.end_hop):
            lanes |= served[graph.outcomes[hop].node]
        for number in range(node.first_link, node.end_link if node.place != NONE else 0):
            if not wanted & ~lanes:
                break
            link = graph.links[number]
            call = link.call
            if not by_stop[graph.calls[call].stop] & wanted & ~lanes:
                continue
            for _ in range(trips_of(link)):
                if by_call[call] & wanted & ~lanes:
                    lanes |= _served_by(graph, served, node, link, call)
                call = graph.calls[call].next_trip
        served[index] = lanes
        if node.place == NONE:
            by_call[node.call] |= lanes
            by_stop[graph.calls[node.call].stop] |= lanes


@inline
def _served_by(graph: Graph, served: Ints, node: Node, link: Record, call: int) -> int:
    lanes, own, waits = 0, graph.calls[call], link.kind in (TIMED, THROUGH)
    held = first_held(graph, node.state, call) if waits else NONE
    always_waits = waits and not len(graph.held) and cancelled_chance(graph, call) < 1
    for number, outcome in enumerate(graph.outcomes[own.first_time : own.end_time]):
        chance = outcome.probability if held == NONE else graph.held[held + number].probability
        if outcome.time_s >= node.time_s + link.walk_s and (chance > 0 or always_waits):
            lanes |= served[outcome.node]
    return lanes
