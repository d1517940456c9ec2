"""What riders do where their strategy has no list for them.

They take the move with the least price plus cost-to-go, as the best response does. The best so far
is the day's first move, and the one under consideration its second.
"""

from distsb._compile import inline
from distsb._model.arrays import LINE, NONE, ORDINARY, Record, trips_of
from distsb._model.costs import (
    CARRY_ON,
    TRY,
    boarding_price,
    change_price,
    hop_price,
    move_price,
    waiting_price,
    walking_price,
)
from distsb._replay.arrays import BOARDING, COST_UNIT_S, SEATED, Day, Realism, World
from distsb._replay.lookahead import fetch_costs_to_go
from distsb._replay.offers import (
    best_exit,
    call_left,
    foreseen_arrival,
    foreseen_departure,
    offer_boarding,
    offer_staying,
)
from distsb._replay.prices import prices_expected, prices_of


@inline
def fall_back(world: World, day: Day, parcel: Record) -> None:
    node = world.graph.nodes[parcel.node]
    day.moves[0].node = NONE
    fetch_costs_to_go(world, parcel.destination, node)
    least_s = best_exit(world, parcel)[0]
    if offer_staying(world, day, parcel, day.moves[1]):
        least_s = _keep_if_cheaper(world, day, parcel, least_s)
    for link in world.graph.links[node.first_link : node.end_link]:
        call = link.call
        for _ in range(trips_of(link)):
            least_s = _consider(world, day, parcel, call, link.walk_s, link.kind, least_s)
            call = world.graph.calls[call].next_trip
    if parcel.refused_by != NONE:
        _look_around(world, day, parcel, least_s)


@inline
def _look_around(world: World, day: Day, parcel: Record, least_s: float) -> None:
    """Where the network has no links for refused riders: this stop's later vehicles, and others."""
    schedule, back_s = world.service.schedule, parcel.link_walk_s
    here = schedule[parcel.refused_by]
    fetch_costs_to_go(world, parcel.destination, here)
    for link in world.graph.links[here.first_link : here.end_link]:
        least_s = _consider(world, day, parcel, link.call, back_s + link.walk_s, ORDINARY, least_s)
    call = here.next_at_stop
    while call != NONE and schedule[call].departure_s <= parcel.time_s + world.service.max_wait_s:
        least_s = _consider(world, day, parcel, call, back_s, ORDINARY, least_s)
        call = schedule[call].next_at_stop


@inline
def _consider(
    world: World, day: Day, parcel: Record, call: int, walk_s: int, kind: int, least_s: float
) -> float:
    """`walk_s` is from the parcel's node."""
    if kind in (ORDINARY, LINE) and _is_hopeless(world, day, parcel, call, least_s):
        return least_s
    foreseen = foreseen_departure(world, day, parcel, call, walk_s, kind)
    if not offer_boarding(world, day, parcel, foreseen, walk_s, kind, day.moves[1]):
        return least_s
    return _keep_if_cheaper(world, day, parcel, least_s)


@inline
def _is_hopeless(world: World, day: Day, parcel: Record, call: int, least_s: float) -> bool:
    """Rules out most departures at a glance."""
    if day.realism < Realism.VEHICLES_WAIT:  # riders may see other times than the day's
        return False
    prices, elapsed_s = prices_of(world, parcel), day.vehicles[call].leaves_s - parcel.time_s
    price_s = min(walking_price(prices, elapsed_s), waiting_price(prices, elapsed_s))
    price_s += change_price(prices, call_left(world, parcel))
    departure = world.graph.nodes[day.vehicles[call].leaves]
    return bool(elapsed_s < 0 or price_s + _door_s(world, parcel, departure) >= least_s)


@inline
def _keep_if_cheaper(world: World, day: Day, parcel: Record, least_s: float) -> float:
    prices, move = prices_of(world, parcel), day.moves[1]
    departure = world.graph.nodes[move.node]
    elapsed_s = departure.time_s - parcel.time_s
    kind, call = TRY if move.claim == BOARDING else CARRY_ON, departure.call
    cost_s = move_price(prices, call_left(world, parcel), kind, call, move.walk_s, elapsed_s)
    if kind == TRY:
        cost_s += _door_s(world, parcel, departure)
    elif move.claim == SEATED and world.by_state:  # who is on board sees where the hop will lead
        arrival = world.graph.nodes[foreseen_arrival(world, day, parcel)]
        cost_s += _riding_s(world, parcel, departure, arrival)
    else:
        cost_s += _aboard_s(world, parcel, departure)
    if cost_s >= least_s:
        return least_s
    day.moves[0] = move
    return float(cost_s)


@inline
def _door_s(world: World, parcel: Record, departure: Record) -> float:
    """The cost-to-go of trying a departure's door."""
    if world.at_door:
        column = departure.state if world.by_state else departure.call
        return float(COST_UNIT_S * world.guide.cost_of_trying[parcel.destination, column])
    boarding_s = boarding_price(prices_of(world, parcel), departure.call)
    return boarding_s + _aboard_s(world, parcel, departure)


@inline
def _aboard_s(world: World, parcel: Record, departure: Record) -> float:
    """That of leaving on it."""
    if not world.by_state:
        return float(COST_UNIT_S * world.guide.cost_to_go[parcel.destination, departure.call])
    cost_s = 0.0
    for hop in world.graph.outcomes[departure.first_hop : departure.end_hop]:
        cost_s += hop.probability * _riding_s(world, parcel, departure, world.graph.nodes[hop.node])
    return cost_s


@inline
def _riding_s(world: World, parcel: Record, departure: Record, arrival: Record) -> float:
    prices, ride_s = prices_expected(world, parcel), arrival.time_s - departure.time_s
    to_go_s = COST_UNIT_S * world.guide.cost_to_go[parcel.destination, arrival.state]
    return float(hop_price(prices, departure.call, ride_s) + to_go_s)
