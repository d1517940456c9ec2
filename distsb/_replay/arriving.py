"""Parcels come to a stop, or to the start of their journey, and look up their strategy."""

from distsb._compile import inline
from distsb._model.arrays import NONE, Record
from distsb._model.costs import hop_price
from distsb._model.lanes import prefetch
from distsb._replay.arrays import MISSED_TRANSFER, NO_CHANGE, SEATED, Day, JoinedTables, World
from distsb._replay.draws import seed_of_decision
from distsb._replay.lists import draw_list
from distsb._replay.offers import foreseen_departure, real_departure
from distsb._replay.parcels import enqueue, leave_undecided, rejoin
from distsb._replay.prices import prices_of, prices_paid
from distsb._replay.timetable import linked_departure


@inline
def arrive(world: World, day: Day, index: int, first: int) -> None:
    """Those who have a choice to make are left undecided."""
    node = world.graph.nodes[index]
    number = _ride_in(world, day, index, first)
    while number != NONE:
        parcel = day.parcels[number]
        following = parcel.next
        if node.call != NONE and _misses_planned_change(world, day, parcel):
            parcel.events |= MISSED_TRANSFER
        if not draw_list(world, day, number):
            if node.first_hop < node.end_hop and _is_reached(world.tables, index, parcel):
                parcel.claim = SEATED
                enqueue(day, number, real_departure(day, node.call, node.departing))
            else:
                leave_undecided(day, number)
        number = following


@inline
def _ride_in(world: World, day: Day, index: int, number: int) -> int:
    """Bring a queue up to the node's time. Returns what is left of it once its parts rejoin."""
    node = world.graph.nodes[index]
    scheduled_s = node.time_s if node.call == NONE else world.service.schedule[node.call].arrival_s
    first = NONE
    while number != NONE:
        parcel = day.parcels[number]
        following = parcel.next
        prefetch(day.parcels, following)
        prefetch(world.guide.planned_change[parcel.destination], node.call)
        if node.call != NONE:
            paid, prices = prices_paid(world, day, parcel), prices_of(world, parcel)
            parcel.cost_s += hop_price(paid, node.call - 1, node.time_s - parcel.time_s)
            scheduled_ride_s = scheduled_s - parcel.timetable_s
            parcel.timetable_cost_s += hop_price(prices, node.call - 1, scheduled_ride_s)
        parcel.time_s, parcel.timetable_s = node.time_s, scheduled_s
        parcel.node, parcel.refused_by = index, NONE
        parcel.seed = seed_of_decision(world, parcel, index)
        if not (parcel.divided and rejoin(day, number)):
            parcel.next, first = first, number
        number = following
    return first


@inline
def _misses_planned_change(world: World, day: Day, parcel: Record) -> bool:
    node = world.graph.nodes[parcel.node]
    planned = world.guide.planned_change[parcel.destination, node.call]
    if planned == NO_CHANGE:
        return False
    number, call = linked_departure(world.graph, node.first_link, planned)
    link = world.graph.links[number]
    foreseen = foreseen_departure(world, day, parcel, call, link.walk_s, link.kind)
    if foreseen == NONE:
        return True
    departure = world.graph.nodes[real_departure(day, call, foreseen)]
    return bool(departure.time_s < node.time_s + link.walk_s)


@inline
def _is_reached(tables: JoinedTables, index: int, parcel: Record) -> bool:
    """Only there does the lack of a list mean "stay on"."""
    lanes = tables.reached[index, tables.block[parcel.destination]]
    return bool(lanes >> tables.lane[parcel.destination] & 1)
