"""Costs-to-go for a block of destinations: Algorithms 1 and 3.

A rider who arrives somewhere sees θ, the times at which the vehicles in reach will leave, and takes
the option that costs least from there on. Whether there is room shows only at the door, which opens
with the boarding probability a. Bellman's equation is then

    J(arrival) = E over θ of [ min( stay on, exit, min over links of price + J(door) ) ]
    J(door)    = a × J(aboard) + (1 − a) × J(refused)
    J(aboard)  = E over the hop's time of [ price + J(next arrival) ]

J(refused) is as J(arrival), with later departures only. A bus that arrives in 20 minutes but
refuses a third of its riders, who then need 50, has J(door) = 30. If it is missed 4 times in 10,
and the walk takes 40, then J = 0.6 × 30 + 0.4 × 40 = 34.

Each node is labelled after all that it leads to (`order.py`), so each label is corrected once.
`scan.py` solves the same equation approximately, and `averaging.py` within a choice table. The
paper's riders know of room beforehand, and `informed/labelling.py` has their equation.
"""

from distsb._assignment.at_door.labelling.expectation import expected_least, share_out, slots_of
from distsb._assignment.at_door.labelling.labels import (
    LEAST,
    MOST,
    Labels,
    bound_keys,
    door_row,
    new_labels,
)
from distsb._assignment.at_door.labelling.options import (
    Found,
    after_refusal,
    find_options,
    new_found,
)
from distsb._assignment.at_door.labelling.shortlist import fetch_keys
from distsb._assignment.at_door.moves import aboard_value, exit_value
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.ends import Ends, Node, node_at
from distsb._assignment.common.order import Order
from distsb._compile import inline, kernel, natural
from distsb._model.arrays import NONE, ORDINARY, TIE_S, Graph, Ints
from distsb._model.chances import cancelled_chance
from distsb._model.costs import (
    CARRY_ON,
    EXIT,
    TIME,
    TRY,
    Prices,
    door_prices,
    move_price,
    waiting_price,
)
from distsb._model.lanes import ALL_LANES, Vector, filled, load, prefetch, store, where

NODES_AHEAD = 8


def label_states(
    graph: Graph,
    order: Order,
    ends: Ends,
    prices: Prices,
    conditions: Conditions,
    with_time: bool = False,
) -> Labels:
    labels, found = new_labels(graph, with_time), new_found(ends.most_outcomes, with_time)
    _label_states(graph, order.nodes, ends, prices, TIME, conditions, labels, found)
    return labels


@kernel
def _label_states(
    graph: Graph,
    order: Ints,
    ends: Ends,
    prices: Prices,
    clock: Prices,
    conditions: Conditions,
    labels: Labels,
    found: Found,
) -> None:
    for turn, index in enumerate(order):
        _fetch_ahead(graph, order, ends, conditions, labels, turn)
        node = node_at(graph, ends, natural(index))
        is_door = node.place == NONE
        opens = conditions.boarding_probability[natural(node.call)] if is_door else 0.0

        cost = time = filled(labels.cost_s, 0.0)
        rivals = NONE
        if not (is_door or len(labels.time_s)):
            cost, rivals = _if_certain(graph, ends, prices, labels, node, index)
        if opens < 1 and rivals == NONE:  # a choice is left to make: on arriving, or once refused
            here = after_refusal(graph, node) if is_door else node
            options, rivals = find_options(graph, ends, prices, labels, here, ALL_LANES, found)
            cost = expected_least(found.outcomes, options)
            if len(labels.time_s):
                time = time_to_go(graph, ends, clock, labels, here, options, found)
        if not is_door:
            labels.rival_lanes[node.state] = rivals

        row = node.state
        if is_door:
            row, aboard = door_row(graph, row), aboard_value(graph, prices, labels.cost_s, index)
            cost = door_prices(prices, node.call, opens, aboard, cost)
            key = cost + waiting_price(prices, node.time_s)
            bound_keys(graph, labels, node.call, node.state, key)
            if len(labels.time_s):
                aboard = aboard_value(graph, clock, labels.time_s, index)
                time = door_prices(clock, node.call, opens, aboard, time)
        store(labels.cost_s, row, cost)
        if len(labels.time_s):
            store(labels.time_s, row, time)


@inline
def _if_certain(
    graph: Graph, ends: Ends, prices: Prices, labels: Labels, node: Node, index: int
) -> tuple[Vector, int]:
    """An arrival's cost and rival lanes, if each option is one punctual trip. Otherwise NONE."""
    leaving = exit_value(ends, prices, node.place)
    if node.end_hop - node.first_hop > 1:
        return leaving, NONE
    for number in range(node.first_link, node.end_link):
        link = graph.links[number]
        call = graph.calls[natural(link.call)]
        elapsed_s = call.earliest_s - node.time_s
        if link.kind != ORDINARY or call.end_time - call.first_time > 1 or elapsed_s < link.walk_s:
            return leaving, NONE
        if cancelled_chance(graph, link.call):
            return leaving, NONE
        price = move_price(prices, node.call, TRY, link.call, link.walk_s, elapsed_s)
        leaving = min(leaving, load(labels.cost_s, door_row(graph, call.first_time)) + price)
    if node.end_hop == node.first_hop:
        return leaving, ALL_LANES
    staying = aboard_value(graph, prices, labels.cost_s, index)
    return min(leaving, staying), leaving <= staying + TIE_S


@inline
def time_to_go(
    graph: Graph, ends: Ends, clock: Prices, labels: Labels, node: Node, options: int, found: Found
) -> Vector:
    """Outcomes of equal cost can differ in time, so here ties must be split as riders split."""
    share_out(found.outcomes, options, ALL_LANES)
    time = filled(labels.time_s, 0.0)
    for option in range(options):
        for slot in slots_of(found.outcomes, option):
            move, taken = found.moves[slot], load(found.outcomes.taken, slot)
            if move.kind == EXIT:
                to_go = exit_value(ends, clock, node.place)
            else:
                to_go = load(labels.time_s, move.row)
                if move.kind == CARRY_ON:
                    to_go = aboard_value(graph, clock, labels.time_s, move.node)
                to_go += move_price(clock, node.call, move.kind, move.call, 0, move.elapsed_s)
            time += where(taken <= 0.0, 0.0, taken * to_go)
    return time


@inline
def _fetch_ahead(
    graph: Graph, order: Ints, ends: Ends, conditions: Conditions, labels: Labels, turn: int
) -> None:
    """The pass waits on memory more than it computes. Nothing here changes a result."""
    if turn + 3 * NODES_AHEAD >= len(order):
        return
    prefetch(graph.nodes, order[natural(turn + 3 * NODES_AHEAD)])
    far = graph.nodes[natural(order[natural(turn + 2 * NODES_AHEAD)])]
    near = graph.nodes[natural(order[natural(turn + NODES_AHEAD)])]
    prefetch(graph.outcomes, far.first_hop)
    prefetch(graph.outcomes, far.end_hop)
    prefetch(graph.outcomes, far.state)
    prefetch(graph.calls, far.call)
    for hop in range(natural(near.first_hop), natural(near.end_hop)):
        prefetch(labels.cost_s, graph.outcomes[hop].state)
    if near.place == NONE:
        prefetch(conditions.boarding_probability, near.call)
        prefetch(labels.keys, 2 * near.call + LEAST)
        prefetch(labels.keys, 2 * near.call + MOST)
        prefetch(labels.cost_s, door_row(graph, near.state))
    else:
        prefetch(graph.links, near.first_link)
        prefetch(graph.links, near.first_link + 8)
        prefetch(ends.exit_s, near.place)
        prefetch(labels.cost_s, near.state)
        prefetch(labels.rival_lanes, near.state)
    soon = graph.nodes[natural(order[natural(turn + 2)])]
    if soon.place != NONE:
        fetch_keys(graph, labels, soon.first_link, soon.end_link)
