"""What the day offers a parcel, from where it stands."""

import math

import numpy as np

from distsb._compile import inline
from distsb._model.arrays import LINE, NONE, ORDINARY, THROUGH, Record
from distsb._model.costs import REFUSED, exit_price
from distsb._replay.arrays import BOARDING, RIDING_THROUGH, SEATED, Day, Realism, World
from distsb._replay.draws import ROOM, TIME, uniform
from distsb._replay.prices import prices_of
from distsb._replay.vehicles import (
    drawn_arrival,
    drawn_as_all_see_it,
    drawn_departure,
    first_departure_from,
    waits_for,
)


@inline
def call_left(world: World, parcel: Record) -> int:
    """Where it would alight: a call, NONE at its origin, or REFUSED at a full door."""
    node = world.graph.nodes[parcel.node]
    return REFUSED if node.place == NONE else int(node.call)


@inline
def place_of(world: World, parcel: Record) -> int:
    node = world.graph.nodes[parcel.node]
    return int(world.graph.calls[node.call].stop if node.place == NONE else node.place)


@inline
def foreseen_arrival(world: World, day: Day, parcel: Record) -> int:
    """Where the parcel sees that staying on would lead."""
    graph, node = world.graph, world.graph.nodes[parcel.node]
    if day.realism == Realism.MODEL:
        return drawn_arrival(world, node, parcel.seed)
    return drawn_arrival(world, graph.nodes[day.vehicles[node.call].shown], day.seed)


@inline
def foreseen_departure(
    world: World, day: Day, parcel: Record, call: int, walk_s: int, kind: int
) -> int:
    """The departing node that the parcel sees, or NONE. It knows if it will be waited for."""
    graph, node, waits = world.graph, world.graph.nodes[parcel.node], kind not in (ORDINARY, LINE)
    due, shown = int(day.vehicles[call].due), int(day.vehicles[call].shown)
    if day.realism == Realism.MODEL:
        chance = uniform(parcel.seed, TIME, call)
        if waits and len(graph.held):
            return drawn_departure(graph, node.state, call, chance)
        due = shown = drawn_as_all_see_it(graph, call, chance)
    if not waits or due == NONE:
        return shown
    if not waits_for(graph, world.service, due, node.time_s, walk_s, kind == THROUGH):
        return shown
    return max(shown, first_departure_from(graph, call, node.time_s + walk_s))


@inline
def real_departure(day: Day, call: int, foreseen: int) -> int:
    return int(day.vehicles[call].leaves) if day.realism >= Realism.VEHICLES_WAIT else foreseen


@inline
def wins_place(world: World, parcel: Record, call: int) -> bool:
    """By the model's boarding probability. A single queue has one draw for all departures."""
    subject = 0 if world.single_queue else call
    return bool(uniform(parcel.seed, ROOM, subject) < world.service.boarding_probability[call])


@inline
def offer_staying(world: World, day: Day, parcel: Record, move: Record) -> bool:
    """Each `offer_…` fills in the move, and says whether the parcel can make it."""
    node = world.graph.nodes[parcel.node]
    if node.first_hop == node.end_hop or node.place == NONE or parcel.refused_by != NONE:
        return False
    move.node, move.claim = real_departure(day, node.call, node.departing), SEATED
    return True


@inline
def offer_boarding(
    world: World, day: Day, parcel: Record, foreseen: int, walk_s: int, kind: int, move: Record
) -> bool:
    if foreseen == NONE:
        return False
    call = world.graph.nodes[foreseen].call
    through = kind == THROUGH and parcel.refused_by == NONE
    move.node = real_departure(day, call, foreseen)
    move.claim = RIDING_THROUGH if through else BOARDING
    move.link_walk_s, move.walk_s = walk_s, _walk_s(world, parcel, call, walk_s)
    departure = world.graph.nodes[move.node]
    if departure.time_s < parcel.time_s + move.walk_s:
        return False
    if world.at_door:  # riders see no room, and after a refusal only later departures
        return bool(departure.time_s > parcel.time_s or call_left(world, parcel) != REFUSED)
    if day.realism < Realism.REFUSALS_TAKE_TIME:
        return through or wins_place(world, parcel, call)
    latest_node = day.status[0].latest_node
    if move.node > latest_node:
        return True
    # It leaves in this very second, and has taken on those who wanted it most.
    return bool(
        day.realism == Realism.DAILY_CAPACITY
        and day.counts[call].load < world.service.capacity[call]
        and drawn_arrival(world, departure, day.seed) > latest_node
    )


@inline
def _walk_s(world: World, parcel: Record, call: int, link_walk_s: int) -> int:
    """From a stop where it was refused: straight there, or back by way of its node."""
    if parcel.refused_by == NONE:
        return link_walk_s
    points, squared_m = world.service.points, 0.0
    for axis in range(3):
        squared_m += (points[call, axis] - points[parcel.refused_by, axis]) ** 2
    straight_s = math.ceil(math.sqrt(squared_m) / world.service.speed_mps)
    return min(straight_s, int(parcel.link_walk_s + link_walk_s))


@inline
def exit_from(world: World, parcel: Record, place: int, back_s: int) -> tuple[float, float, bool]:
    """The cost and seconds of walking to the destination, and whether it is the last resort."""
    prices, destination = prices_of(world, parcel), parcel.destination
    strands = world.guide.stranding[destination, place]
    walk_s = np.float64(world.guide.exit_s[destination, place]) + back_s
    return exit_price(prices, walk_s, strands), walk_s, strands


@inline
def best_exit(world: World, parcel: Record) -> tuple[float, float, bool]:
    place = place_of(world, parcel)
    if parcel.refused_by == NONE:
        return exit_from(world, parcel, place, 0)
    by_node = exit_from(world, parcel, place, parcel.link_walk_s)
    straight = exit_from(world, parcel, world.service.schedule[parcel.refused_by].place, 0)
    return straight if straight[0] <= by_node[0] else by_node
