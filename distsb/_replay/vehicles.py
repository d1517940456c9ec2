"""One day's trajectory for every trip: from its own delays, and that day's feeders."""

import numpy as np

from distsb._compile import inline, kernel
from distsb._model.arrays import NONE, Graph, Record, Records
from distsb._model.chances import cancelled_chance, first_held, real_walk_s
from distsb._replay.arrays import Service, World
from distsb._replay.draws import HOP, TIME, call_subject, trip_subject, uniform

# A vehicle may wait for a feeder that then proves too late to wait for. After so many rounds it
# waits all the same, which ends any ring of such changes of mind.
ROUNDS_TO_RECONSIDER = 100


@kernel
def draw_trajectories(world: World, seed: np.uint64, waits: bool, vehicles: Records) -> None:
    """A vehicle that waits may make another wait, so the same seed is run until none must."""
    graph, service = world.graph, world.service
    _run_trips(world, seed, waits, vehicles)
    rounds = 0
    while waits and _hold_vehicles(graph, service, rounds < ROUNDS_TO_RECONSIDER, vehicles):
        _run_trips(world, seed, waits, vehicles)
        rounds += 1


@inline
def _run_trips(world: World, seed: np.uint64, waits: bool, vehicles: Records) -> None:
    graph = world.graph
    arrival = begun = NONE
    for call, vehicle in enumerate(vehicles):
        own = graph.calls[call]
        vehicle.due = vehicle.shown = vehicle.leaves = NONE
        if arrival != NONE:
            vehicle.due = graph.nodes[arrival].departing
        elif own.trip != begun and own.end_time > own.first_time:
            chance = uniform(seed, TIME, trip_subject(world.subjects, call))
            begun, vehicle.due = own.trip, drawn_departure(graph, NONE, call, chance)
        if vehicle.due == NONE:  # it is cancelled, or over before the period begins
            continue
        vehicle.shown = max(vehicle.due, vehicle.shown_held)
        vehicle.leaves = max(vehicle.due, vehicle.held)
        vehicle.leaves_s = graph.nodes[vehicle.leaves].time_s
        is_ruled_out = graph.outcomes[graph.nodes[vehicle.shown].state].probability == 0
        vehicle.unforeseen = waits and is_ruled_out
        arrival = drawn_arrival(world, graph.nodes[vehicle.leaves], seed)


@inline
def _hold_vehicles(graph: Graph, service: Service, afresh: bool, vehicles: Records) -> bool:
    """Returns whether any must leave at another time."""
    for hold in service.holds[: len(service.holds) * afresh]:
        vehicles[hold.call].held = vehicles[hold.call].shown_held = NONE
    for hold in service.holds:
        feeder, vehicle = service.schedule[hold.feeder], vehicles[hold.call]
        if vehicle.due == NONE or vehicles[hold.feeder].due == NONE:
            continue
        dwell_s = feeder.departure_s - feeder.arrival_s
        arrival_s = graph.nodes[vehicles[hold.feeder].due].time_s - dwell_s
        if waits_for(graph, service, vehicle.due, arrival_s, hold.walk_s, hold.stays_aboard):
            node = first_departure_from(graph, hold.call, arrival_s + hold.walk_s)
            vehicle.held = max(vehicle.held, node)
            if service.shows_holds:
                node = first_departure_from(graph, hold.call, arrival_s + real_walk_s(hold.walk_s))
                vehicle.shown_held = max(vehicle.shown_held, node)
    changes = False
    for hold in service.holds:
        vehicle = vehicles[hold.call]
        if vehicle.due != NONE:
            changes |= vehicle.leaves != max(vehicle.due, vehicle.held)
            changes |= vehicle.shown != max(vehicle.due, vehicle.shown_held)
    return changes


@inline
def waits_for(
    graph: Graph, service: Service, due: int, arrival_s: int, walk_s: int, stays_aboard: bool
) -> bool:
    """Whether a vehicle that is due to leave at a node does, for a feeder that arrives then."""
    hold_s = arrival_s + real_walk_s(walk_s) - graph.nodes[due].time_s
    return bool(stays_aboard or hold_s <= service.max_hold_s)


@inline
def first_departure_from(graph: Graph, call: int, time_s: int) -> int:
    """The call's first departing node at that time or later, or else its last."""
    outcome = graph.calls[call].first_time
    while outcome + 1 < graph.calls[call].end_time and graph.outcomes[outcome].time_s < time_s:
        outcome += 1
    return int(graph.outcomes[outcome].node)


@inline
def drawn_departure(graph: Graph, given: int, call: int, chance: float) -> int:
    """One of the call's departing nodes, whatever happened before it, or NONE if there is none.

    `given` is as in `Graph.held`. So with NONE the vehicle waits for nobody there.
    """
    times, row = graph.calls[call], first_held(graph, given, call)
    if row == NONE:
        return drawn_as_all_see_it(graph, call, chance)
    for own in graph.held[row : row + times.end_time - times.first_time]:
        chance -= own.probability
        if chance < 0:
            return int(graph.outcomes[own.state].node)
    return NONE


@inline
def drawn_as_all_see_it(graph: Graph, call: int, chance: float) -> int:
    times = graph.calls[call]
    if chance >= 1 - cancelled_chance(graph, call):
        return NONE
    return _drawn(graph, times.first_time, times.end_time, chance)


@inline
def drawn_arrival(world: World, node: Record, seed: np.uint64) -> int:
    """Where the hop from a node leads. NONE at the end of a trip."""
    chance = uniform(seed, HOP, call_subject(world.subjects, node.call))
    return _drawn(world.graph, node.first_hop, node.end_hop, chance)


@inline
def _drawn(graph: Graph, first: int, end: int, chance: float) -> int:
    node = NONE
    for number in range(first, end):
        outcome = graph.outcomes[number]
        if chance >= 0 and outcome.probability > 0:
            node = outcome.node
            chance -= outcome.probability
    return node
