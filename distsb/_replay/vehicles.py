"""One day's trajectory for every trip."""

import numpy as np

from distsb._compile import inline, kernel
from distsb._network.arrays import NONE, Graph, Ints, Record
from distsb._replay.arrays import Service
from distsb._replay.luck import HOP, TIME, uniform


@kernel
def draw_trajectories(
    graph: Graph, service: Service, luck: np.uint64, waits: bool, due: Ints, leaves: Ints
) -> None:
    """A vehicle that waits may make another wait, so the same luck is run until none must."""
    leaves[:] = NONE
    _run_trips(graph, luck, due, leaves)
    while waits and _hold_vehicles(graph, service, due, leaves):
        _run_trips(graph, luck, due, leaves)


@inline
def _run_trips(graph: Graph, luck: np.uint64, due: Ints, leaves: Ints) -> None:
    arrival = NONE
    for call in range(len(graph.calls)):
        if arrival != NONE:
            due[call] = graph.nodes[arrival].departing
        else:
            due[call] = drawn_departure(graph, call, luck)
        leaves[call] = max(leaves[call], due[call])
        arrival = (
            NONE if due[call] == NONE else drawn_arrival(graph, graph.nodes[leaves[call]], luck)
        )


@inline
def _hold_vehicles(graph: Graph, service: Service, due: Ints, leaves: Ints) -> bool:
    held = False
    for hold in service.holds:
        feeder = service.schedule[hold.feeder]
        arrival_s = graph.nodes[due[hold.feeder]].time_s - (feeder.departure_s - feeder.arrival_s)
        node = first_departure_from(graph, hold.call, arrival_s + hold.walk_s)
        if node > leaves[hold.call]:
            leaves[hold.call], held = node, True
    return held


@inline
def first_departure_from(graph: Graph, call: int, time_s: int) -> int:
    """The call's first departing node at that time or later, or else its last."""
    outcome = graph.calls[call].first_time
    while outcome + 1 < graph.calls[call].end_time and graph.outcomes[outcome].time_s < time_s:
        outcome += 1
    return int(graph.outcomes[outcome].node)


@inline
def drawn_departure(graph: Graph, call: int, luck: np.uint64) -> int:
    """One of the call's departing nodes, whatever happened before it."""
    times = graph.calls[call]
    return _drawn(graph, times.first_time, times.end_time, uniform(luck, TIME, call))


@inline
def drawn_arrival(graph: Graph, node: Record, luck: np.uint64) -> int:
    """Where the hop from a node leads. NONE at the end of a trip."""
    return _drawn(graph, node.first_hop, node.end_hop, uniform(luck, HOP, node.call))


@inline
def _drawn(graph: Graph, first: int, end: int, chance: float) -> int:
    node = NONE
    for number in range(first, end):
        outcome = graph.outcomes[number]
        if chance >= 0 and outcome.probability > 0:
            node = outcome.node
            chance -= outcome.probability
    return node
