"""Approximate costs-to-go for a fraction of the work: a connection scan, from the last hop back.

`bellman.py` looks over a call's links once for each of its times. Here that is done once for them
all, just before the hop that leads to the call is labelled. Three things are lost, and each makes
riders a little less clever than they are:

- A departure that may leave before that hop does is passed over. It is seldom caught.
- Options are weighed in turn, each against the mean of those before it, rather than all at once.
- At a call's rare, late times, riders fall back on the lines that suit its usual ones.

So these labels only propose moves, which a table then prices exactly. They never give a gap.
"""

import numpy as np

from distsb._assignment.at_door.labelling.expectation import SURE, end_option, slots_of
from distsb._assignment.at_door.labelling.labels import (
    LEAST,
    MOST,
    Labels,
    bound_keys,
    cover_next_trip,
    door_row,
    new_labels,
)
from distsb._assignment.at_door.labelling.options import (
    Found,
    add_catchable,
    after_refusal,
    new_found,
)
from distsb._assignment.at_door.labelling.shortlist import dearest_fallback, fetch_keys, shortlist
from distsb._assignment.at_door.moves import aboard_value, exit_value
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.ends import Ends, Node, as_node, node_at
from distsb._assignment.common.order import Order
from distsb._compile import inline, kernel, natural
from distsb._model.arrays import (
    FORBIDDEN_S,
    NONE,
    ORDINARY,
    TIE_S,
    Flags,
    Graph,
    Ints,
    Record,
    frozen,
)
from distsb._model.chances import first_held
from distsb._model.costs import Prices, aboard_price, door_prices, waiting_price
from distsb._model.lanes import Vector, filled, load, prefetch, store, where

RARE = 0.1  # the chance of a call's latest times, together
CALLS_AHEAD = 2
NO_CALLS = frozen((np.zeros(0, np.bool_),))[0]


def scan_hops(
    graph: Graph,
    order: Order,
    ends: Ends,
    prices: Prices,
    conditions: Conditions,
    passed_over: Flags = NO_CALLS,
) -> Labels:
    """Nobody would take the calls that are `passed_over`, nor their lines' later trips there."""
    labels, found = new_labels(graph, with_time=False), new_found(ends.most_outcomes)
    calls = order.calls
    if len(passed_over):
        calls, others = frozen((calls[~passed_over[calls]], np.flatnonzero(passed_over)))
        _rule_out(graph, others, labels)
    _scan_hops(graph, calls, ends, prices, conditions, labels, found)
    return labels


@kernel
def _rule_out(graph: Graph, calls: Ints, labels: Labels) -> None:
    for call in calls:
        for state in range(graph.calls[call].first_time, graph.calls[call].end_time):
            store(labels.cost_s, state, FORBIDDEN_S)
            store(labels.cost_s, door_row(graph, state), FORBIDDEN_S)
        store(labels.keys, 2 * call + LEAST, FORBIDDEN_S)
        store(labels.keys, 2 * call + MOST, FORBIDDEN_S)
        labels.is_labelled[call] = True


@kernel
def _scan_hops(
    graph: Graph,
    order: Ints,
    ends: Ends,
    prices: Prices,
    conditions: Conditions,
    labels: Labels,
    found: Found,
) -> None:
    for turn, call in enumerate(order):
        _fetch_ahead(graph, order, ends, labels, turn)
        door = node_at(graph, ends, _first_door(graph, call))
        if door.end_hop > door.first_hop:
            arrival = node_at(graph, ends, _next_arrival(graph, call))
            _label_arrivals(graph, ends, prices, labels, arrival, found)
        _label_doors(
            graph, ends, prices, labels, door, conditions.boarding_probability[call], found
        )

    # A call may have come before its line's next trip, which its least key must cover too.
    for call in range(len(graph.calls) - 1, -1, -1):
        cover_next_trip(graph, labels, call)


@inline
def _label_arrivals(
    graph: Graph, ends: Ends, prices: Prices, labels: Labels, node: Node, found: Found
) -> None:
    """All those of the node's call. Their rows come holding the cost of riding on from its door.

    Offers are valued from the call's earliest time, so each later one has waited already.
    """
    own, dwell_s = graph.calls[node.call], graph.outcomes[node.state].time_s - node.time_s
    states, usual_s = range(natural(own.first_time), natural(own.end_time)), _usual_s(graph, own)
    _hold(graph, prices, labels, node.call)
    dwelling, bound = aboard_price(prices, node.call, dwell_s), filled(labels.cost_s, -np.inf)
    for state in states:
        waited = waiting_price(prices, min(_late_s(graph, own, state), usual_s))
        bound = max(bound, load(labels.cost_s, state) + (dwelling + waited))
    first, exit_s = _at(node, own.earliest_s - dwell_s), exit_value(ends, prices, node.place)
    offers = _find_offers(graph, ends, prices, labels, first, usual_s, bound, found)
    (listed, options, limit, least), last_s = offers, _late_s(graph, own, own.end_time - 1)
    last, does_any_wait = _at(node, first.time_s + last_s), False
    fallback = dearest_fallback(graph, prices, labels, last, found.listed, listed)
    fallback += waiting_price(prices, last_s)
    for departure in found.listed.departures[:listed]:
        does_any_wait |= departure.kind != ORDINARY

    for state in states:
        late_s, staying = _late_s(graph, own, state), load(labels.cost_s, state) + dwelling
        waited, leaving = waiting_price(prices, late_s), exit_s
        given = graph, prices, labels, _at(node, first.time_s + late_s, state), listed, options
        if does_any_wait:  # only those that are sure, since nothing is known to fall back on yet
            leaving = min(leaving, _if_awaited(given, exit_s + np.inf, found))
        cost = min(min(staying, leaving) + waited, limit if late_s <= usual_s else fallback)
        cost = _in_turn(found, options, late_s, cost) - waited
        if does_any_wait and len(graph.held) + len(graph.cancelled):
            otherwise, cost = cost, _if_awaited(given, cost, found)
            leaving = min(leaving, where(cost < otherwise, cost, np.inf))
        store(labels.cost_s, state, cost)
        labels.rival_lanes[state] = min(least - waited, leaving) <= staying + TIE_S


@inline
def _hold(graph: Graph, prices: Prices, labels: Labels, call: int) -> None:
    """From the costs of riding on from each door, to those of being due to leave by it."""
    first, end = graph.calls[call].first_time, graph.calls[call].end_time
    for due in range(first, end if len(graph.held) else first):
        row, cost = first_held(graph, due, call), filled(labels.cost_s, 0.0)
        if row == NONE:
            return
        for state in range(due, end):
            held_s = graph.outcomes[state].time_s - graph.outcomes[due].time_s
            chance = graph.held[row + state - first].probability
            cost += (load(labels.cost_s, state) + aboard_price(prices, call, held_s)) * chance
        store(labels.cost_s, due, cost)


@inline
def _label_doors(
    graph: Graph, ends: Ends, prices: Prices, labels: Labels, door: Node, opens: float, found: Found
) -> None:
    """All those of a call, given its earliest."""
    own, here, options = graph.calls[door.call], after_refusal(graph, door), 0
    limit = exit_s = filled(labels.cost_s, np.inf)
    if opens < 1:
        last_s, exit_s = _late_s(graph, own, own.end_time - 1), exit_value(ends, prices, here.place)
        _, options, limit, _ = _find_offers(graph, ends, prices, labels, here, last_s, limit, found)

    for state in range(natural(own.end_time) - 1, natural(own.first_time) - 1, -1):
        time, refused = graph.outcomes[state], filled(labels.cost_s, 0.0)
        aboard = aboard_value(graph, prices, labels.cost_s, time.node)
        store(labels.cost_s, state, aboard + (0.0 if door.end_hop > door.first_hop else np.inf))
        if opens < 1:
            late_s = _late_s(graph, own, state)
            waited = waiting_price(prices, late_s)
            # Only later departures count.
            refused = _in_turn(found, options, late_s + 1, min(exit_s + waited, limit)) - waited
        cost = door_prices(prices, door.call, opens, aboard, refused)
        store(labels.cost_s, door_row(graph, state), cost)
        bound_keys(graph, labels, door.call, state, cost + waiting_price(prices, time.time_s))


@inline
def _find_offers(
    graph: Graph,
    ends: Ends,
    prices: Prices,
    labels: Labels,
    node: Node,
    spread_s: int,
    bound: Vector,
    found: Found,
) -> tuple[int, int, Vector, Vector]:
    """Fill `found` with the departures for riders who come up to `spread_s` after the node's time.

    Returns how many were listed, how many of those are options, the most that any of those riders
    need pay, and the least value.
    """
    waited, last = waiting_price(prices, spread_s), _at(node, node.time_s + spread_s)
    bound = min(bound - waited, exit_value(ends, prices, node.place))
    listed, limit = shortlist(graph, prices, labels, last, bound, found.listed)
    limit, least, options, count = limit + waited, filled(labels.cost_s, np.inf), 0, 0
    for slot in range(listed):
        departure = found.listed.departures[slot]
        if departure.kind == ORDINARY and labels.is_labelled[natural(departure.call)]:
            count, own = add_catchable(graph, prices, labels, node, limit, slot, count, found)
            options, least = end_option(found.outcomes, options, count), min(least, own)
    return listed, options, limit, least


@inline
def _if_awaited(
    given: tuple[Graph, Prices, Labels, Node, int, int], best: Vector, found: Found
) -> Vector:
    """Lower a cost by the listed vehicles that wait, whose times thus depend on the rider's."""
    graph, prices, labels, node, listed, options = given
    first = found.outcomes.first[options]
    for slot in range(listed):
        departure, mean = found.listed.departures[slot], filled(labels.cost_s, 0.0)
        if departure.kind != ORDINARY and labels.is_labelled[natural(departure.call)]:
            end, _ = add_catchable(graph, prices, labels, node, mean + np.inf, slot, first, found)
            missed = 1.0
            for outcome in range(first, end):
                mean += load(found.outcomes.value_s, outcome) * found.outcomes.chance[outcome]
                missed -= found.outcomes.chance[outcome]
            best = min(best, mean + best * missed if missed > 1 - SURE else mean)
    return best


@inline
def _in_turn(found: Found, options: int, late_s: int, cost: Vector) -> Vector:
    """Lower the cost by what each option can be expected to save. Lines' later trips go first."""
    outcomes = found.outcomes
    for option in range(options - 1, -1, -1):
        saving = filled(outcomes.value_s, 0.0)
        for slot in slots_of(outcomes, option):
            is_caught = found.moves[slot].elapsed_s - found.moves[slot].walk_s >= late_s
            chance = outcomes.chance[slot] * np.float32(is_caught)
            saving += max(cost - load(outcomes.value_s, slot), 0.0) * chance
        cost = cost - saving
    return cost


@inline
def _late_s(graph: Graph, call: Record, state: int) -> int:
    """After the call's earliest time."""
    return int(graph.outcomes[natural(state)].time_s - call.earliest_s)


@inline
def _usual_s(graph: Graph, call: Record) -> int:
    """The latest that it is, but for the RARE."""
    state, chance = call.end_time - 1, graph.outcomes[call.end_time - 1].probability
    while state > call.first_time and chance < RARE:
        state, chance = state - 1, chance + graph.outcomes[state - 1].probability
    return _late_s(graph, call, state)


@inline
def _at(node: Node, time_s: int, state: int = 0) -> Node:
    links = node.first_link, node.end_link
    return as_node(time_s, node.call, node.place, NONE, (0, 0), links, state)


@inline
def _first_door(graph: Graph, call: int) -> int:
    return natural(graph.outcomes[natural(graph.calls[natural(call)].first_time)].node)


@inline
def _next_arrival(graph: Graph, call: int) -> int:
    """A node of the trip's next call. Where there is none, it is some other node."""
    door = graph.nodes[_first_door(graph, call)]
    return natural(graph.outcomes[natural(min(door.first_hop, door.end_hop - 1))].node)


@inline
def _fetch_ahead(graph: Graph, order: Ints, ends: Ends, labels: Labels, turn: int) -> None:
    """Each step reads what the one before it fetched. Nothing here changes a result."""
    if turn + 6 * CALLS_AHEAD >= len(order):
        return
    prefetch(graph.calls, order[turn + 6 * CALLS_AHEAD])
    prefetch(graph.calls, order[turn + 6 * CALLS_AHEAD] + 1)
    first = graph.calls[natural(order[turn + 5 * CALLS_AHEAD])].first_time
    for state in range(first, first + 12, 3):
        prefetch(graph.outcomes, state)
    own = graph.calls[natural(order[turn + 4 * CALLS_AHEAD])]
    for state in range(natural(own.first_time), natural(own.end_time)):
        prefetch(graph.nodes, graph.outcomes[state].node)

    call = natural(order[turn + 3 * CALLS_AHEAD])
    own = graph.calls[call]
    prefetch(labels.keys, 2 * call + LEAST)
    prefetch(labels.keys, 2 * call + MOST)
    for state in range(natural(own.first_time), natural(own.end_time)):
        hop = graph.nodes[natural(graph.outcomes[state].node)].first_hop
        prefetch(graph.outcomes, hop)
        prefetch(graph.outcomes, hop + 2)
        prefetch(labels.cost_s, state)
        prefetch(labels.cost_s, state + own.end_time - own.first_time)  # of the next call
        prefetch(labels.cost_s, door_row(graph, state))

    prefetch(graph.nodes, _next_arrival(graph, order[turn + 2 * CALLS_AHEAD]))
    arrival = graph.nodes[_next_arrival(graph, order[turn + CALLS_AHEAD])]
    prefetch(graph.links, arrival.first_link)
    prefetch(graph.links, arrival.first_link + 8)
    prefetch(ends.exit_s, arrival.place)
    arrival = graph.nodes[_next_arrival(graph, order[turn + 1])]
    fetch_keys(graph, labels, arrival.first_link, arrival.end_link)
