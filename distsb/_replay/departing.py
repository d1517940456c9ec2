"""A vehicle leaves: those on board keep their places, and the rest have equal chances."""

import numpy as np

from distsb._compile import inline
from distsb._model.arrays import NONE, ORDINARY, THROUGH, Record
from distsb._model.costs import aboard_price, boarding_price, change_price, waiting_price
from distsb._replay.arrays import (
    BOARDED,
    BOARDING,
    REFUSED,
    RIDING_THROUGH,
    SEATED,
    Day,
    Realism,
    World,
)
from distsb._replay.draws import ROOM, door_subject, seed_of_decision, uniform
from distsb._replay.lists import draw_list
from distsb._replay.offers import call_left, wins_place
from distsb._replay.parcels import divide, enqueue, leave_undecided
from distsb._replay.prices import prices_of, prices_paid
from distsb._replay.timetable import change_price_s
from distsb._replay.vehicles import drawn_arrival

ROUNDING = 1e-9


@inline
def depart(world: World, day: Day, index: int, number: int) -> None:
    """`number` heads the node's queue. Those who are refused are left undecided."""
    node = world.graph.nodes[index]
    arrival = drawn_arrival(world, node, day.seed)
    through = boarding = NONE
    while number != NONE:
        parcel = day.parcels[number]
        following = parcel.next
        if parcel.claim == SEATED:
            _ride(world, day, number, node, arrival)
        elif parcel.claim == RIDING_THROUGH:
            parcel.next, through = through, number
        else:
            parcel.next, boarding = boarding, number
        number = following
    for first in (through, boarding):
        if first != NONE:
            _admit(world, day, index, first, arrival)
    if day.realism == Realism.DAILY_CAPACITY:  # the sum of the parts can be a rounding error over
        counts = day.counts[node.call]
        counts.load = min(counts.load, world.service.capacity[node.call])


@inline
def _admit(world: World, day: Day, index: int, number: int, arrival: int) -> None:
    """The riders stand in a ring, and the room is an arc of it that starts anywhere.

    That gives each the same chance whatever the size of their parcel, and cuts at most two.
    Parcels that are large enough to divide stand aside, and each get just that share.
    """
    node = world.graph.nodes[index]
    counts, capacity = day.counts[node.call], world.service.capacity[node.call]
    room = capacity - counts.load if day.realism == Realism.DAILY_CAPACITY else np.inf
    wanting, dividing = _riders_from(world, day, number)
    ring, arc = wanting - dividing, room - dividing * min(room / wanting, 1.0)
    place = ring * uniform(day.seed, ROOM, door_subject(world, index))
    if world.demand.is_poisson and ring % 1 == 0 and arc % 1 == 0:
        place = np.floor(place)  # whole riders stay whole
    least_realism = Realism.MODEL if world.at_door else Realism.REFUSALS_TAKE_TIME
    while number != NONE:
        parcel = day.parcels[number]
        following, riders = parcel.next, parcel.riders
        _wait(world, day, parcel, node)
        if wanting <= room * (1 + ROUNDING):
            admitted = riders
        elif _divides(world, riders):
            admitted = riders * room / wanting
        else:
            admitted, place = _within_arc(place, riders, arc, ring), (place + riders) % ring
        if least_realism <= day.realism < Realism.DAILY_CAPACITY and parcel.claim == BOARDING:
            admitted *= wins_place(world, parcel, node.call)
        refused = NONE
        if admitted < ROUNDING * riders:  # or else a parcel of nobody would ride on
            refused = number
        else:
            if admitted < riders:
                refused = divide(day, number, riders - admitted)
            _board(world, day, parcel, node.call)
            _ride(world, day, number, node, arrival)
        if refused != NONE:
            _refuse(world, day, refused, index)
        number = following
    if wanting > room:
        counts.load = capacity  # and not a rounding error under, which would look like room


@inline
def _riders_from(world: World, day: Day, number: int) -> tuple[float, float]:
    """All in a queue, and those whose parcels divide."""
    riders = dividing = 0.0
    while number != NONE:
        parcel = day.parcels[number]
        riders += parcel.riders
        dividing += parcel.riders * _divides(world, parcel.riders)
        number = parcel.next
    return riders, dividing


@inline
def _divides(world: World, riders: float) -> bool:
    return riders >= 2 * world.grain


@inline
def _within_arc(place: float, riders: float, room: float, ring: float) -> float:
    """How much of the stretch from `place` lies between 0 and `room`, going round the ring."""
    within = min(riders, max(room - place, 0.0)) + min(max(place + riders - ring, 0.0), room)
    return riders if within > (1 - ROUNDING) * riders else within


@inline
def _wait(world: World, day: Day, parcel: Record, departure: Record) -> None:
    prices, seconds = prices_paid(world, day, parcel), departure.time_s - parcel.time_s
    if parcel.claim == BOARDING:
        parcel.cost_s += waiting_price(prices, seconds)
    else:
        parcel.cost_s += aboard_price(prices, departure.call, seconds)
    parcel.time_s = departure.time_s


@inline
def _board(world: World, day: Day, parcel: Record, call: int) -> None:
    _commit(world, day, parcel, call, ORDINARY if parcel.claim == BOARDING else THROUGH)
    parcel.events |= BOARDED
    if parcel.claim == BOARDING:
        day.counts[call].boardings += parcel.riders
        parcel.cost_s += boarding_price(prices_of(world, parcel), call)


@inline
def _commit(world: World, day: Day, parcel: Record, call: int, kind: int) -> None:
    """The parcel has left its node for the call's departure, and will not go back."""
    prices, from_call = prices_of(world, parcel), call_left(world, parcel)
    scheduled_s = world.service.schedule[call].departure_s
    gap_s = scheduled_s - parcel.timetable_s
    parcel.timetable_cost_s += change_price_s(
        prices, from_call, call, kind, parcel.link_walk_s, gap_s
    )
    parcel.timetable_s = scheduled_s
    if kind == THROUGH:
        return
    parcel.cost_s += change_price(prices, from_call)
    if from_call >= 0:
        parcel.transfers += 1
        day.counts[from_call].alightings += parcel.riders


@inline
def _refuse(world: World, day: Day, number: int, index: int) -> None:
    """Under the door rule they choose anew at the door. Otherwise they go on down their list."""
    parcel, call = day.parcels[number], world.graph.nodes[index].call
    parcel.events |= REFUSED
    day.counts[call].denied += parcel.riders
    if world.at_door:
        _commit(world, day, parcel, call, ORDINARY)
        parcel.timetable_cost_s -= boarding_price(prices_of(world, parcel), call)
        parcel.node, parcel.seed = index, seed_of_decision(world, parcel, index)
        if draw_list(world, day, number):
            return
    else:
        parcel.refused_by = call
    leave_undecided(day, number)


@inline
def _ride(world: World, day: Day, number: int, node: Record, arrival: int) -> None:
    parcel = day.parcels[number]
    day.counts[node.call].load += parcel.riders
    if day.realism == Realism.MODEL:  # the hops from an arrival include the model's holds
        source = world.graph.nodes[parcel.node] if parcel.claim == SEATED else node
        arrival = drawn_arrival(world, source, parcel.seed)
    enqueue(day, number, arrival)
