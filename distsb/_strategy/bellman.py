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

Going down the node numbers is the best scan order, in which each label is corrected once.
`averaging.py` solves the same equation within a choice table, which is far quicker. The paper's
riders know of room beforehand, and `ranked/labelling.py` has their equation.
"""

from distsb._compile import inline, kernel, natural
from distsb._model.arrays import NONE, TIE_S, Floats, Graph, Ints
from distsb._model.costs import TIME, Prices, door_prices, waiting_price
from distsb._model.lanes import ALL_LANES, Vector, filled, load, prefetch, store, where
from distsb._strategy.ends import Ends, Node, node_at
from distsb._strategy.expectation import expected_least, share_out, slots_of
from distsb._strategy.labels import LEAST, MOST, Labels, door_row, new_labels
from distsb._strategy.moves import CARRY_ON, EXIT, aboard_value, exit_value, move_price
from distsb._strategy.options import Found, after_refusal, find_options, new_found
from distsb._strategy.shortlist import fetch_keys

NODES_AHEAD = 8


def label_states(
    graph: Graph,
    ends: Ends,
    prices: Prices,
    boarding_probability: Floats,
    with_time: bool = False,
    scope: Ints | None = None,
) -> Labels:
    """With a scope, as in `Labels`, costs-to-go are only a guide, and there is no time."""
    labels, found = new_labels(graph, with_time, scope), new_found(ends.most_outcomes, with_time)
    _label_states(graph, ends, prices, TIME, boarding_probability, labels, found)
    return labels


@kernel
def _label_states(
    graph: Graph,
    ends: Ends,
    prices: Prices,
    clock: Prices,
    boarding_probability: Floats,
    labels: Labels,
    found: Found,
) -> None:
    for index in range(len(graph.nodes) - 1, -1, -1):
        _fetch_ahead(graph, ends, boarding_probability, labels, index)
        node = node_at(graph, ends, natural(index))
        is_door = node.place == NONE
        opens = boarding_probability[natural(node.call)] if is_door else 0.0
        lanes = ALL_LANES if is_door else _lanes_weighing(graph, labels, node.call, node.state)

        cost = time = filled(labels.cost_s, 0.0)
        rivals = 0
        if opens < 1 and lanes:  # somebody has a choice to make: on arriving, or after a refusal
            here = after_refusal(graph, node) if is_door else node
            options, rivals = find_options(
                graph, ends, prices, labels, here, lanes, node.time_s, found
            )
            cost = expected_least(found.outcomes, options)
            if len(labels.time_s):
                time = time_to_go(graph, ends, clock, labels, here, options, found)
        if lanes != ALL_LANES:
            rough, leaving = _rough_cost(graph, ends, prices, labels, node, index)
            cost, rivals = where(lanes, cost, rough), rivals | leaving & ~lanes
        if not is_door:
            labels.rival_lanes[node.state] = rivals

        row = node.state
        if is_door:
            row, aboard = door_row(graph, row), aboard_value(graph, prices, labels.cost_s, index)
            cost = door_prices(prices, node.call, opens, aboard, cost)
            _bound_keys(graph, labels, node, cost + waiting_price(prices, node.time_s))
            if len(labels.time_s):
                aboard = aboard_value(graph, clock, labels.time_s, index)
                time = door_prices(clock, node.call, opens, aboard, time)
        store(labels.cost_s, row, cost)
        if len(labels.time_s):
            store(labels.time_s, row, time)


@inline
def _lanes_weighing(graph: Graph, labels: Labels, call: int, state: int) -> int:
    """Whatever the scope, a call's latest arrival weighs its options, for the others to go by."""
    is_latest = state + 1 == graph.calls[natural(call)].end_time
    return int(labels.scope[natural(call)] | ALL_LANES * is_latest)


@inline
def _rough_cost(
    graph: Graph, ends: Ends, prices: Prices, labels: Labels, node: Node, index: int
) -> tuple[Vector, int]:
    """Stay on, take the exit, or do as if the vehicle had come later. Also says who gets off."""
    wait_s = graph.outcomes[node.state + 1].time_s - graph.outcomes[node.state].time_s
    later = load(labels.cost_s, node.state + 1) + waiting_price(prices, wait_s)
    leaving = min(later, exit_value(ends, prices, node.place))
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
def _bound_keys(graph: Graph, labels: Labels, door: Node, key: Vector) -> None:
    call, row = graph.calls[natural(door.call)], 2 * natural(door.call)
    store(labels.keys, row + MOST, max(load(labels.keys, row + MOST), key))
    if door.state == call.first_time and call.next_trip != NONE:
        key = min(key, load(labels.keys, 2 * natural(call.next_trip) + LEAST))
    store(labels.keys, row + LEAST, min(load(labels.keys, row + LEAST), key))


@inline
def _fetch_ahead(
    graph: Graph, ends: Ends, boarding_probability: Floats, labels: Labels, index: int
) -> None:
    """The pass waits on memory more than it computes. Nothing here changes a result."""
    if index < 2 * NODES_AHEAD:
        return
    prefetch(graph.nodes, index - 6 * NODES_AHEAD)
    far, near = (
        graph.nodes[natural(index - 2 * NODES_AHEAD)],
        graph.nodes[natural(index - NODES_AHEAD)],
    )
    prefetch(graph.outcomes, far.first_hop)
    prefetch(graph.outcomes, far.state)
    prefetch(graph.calls, far.call)
    prefetch(labels.scope, far.call)
    for hop in range(natural(near.first_hop), natural(near.end_hop)):
        prefetch(labels.cost_s, graph.outcomes[hop].state)
    if near.place == NONE:
        prefetch(boarding_probability, near.call)
        prefetch(labels.keys, 2 * near.call + LEAST)
        prefetch(labels.keys, 2 * near.call + MOST)
        prefetch(labels.cost_s, door_row(graph, near.state))
    else:
        prefetch(graph.links, near.first_link)
        prefetch(graph.links, near.first_link + 8)
        prefetch(ends.exit_s, near.place)
        prefetch(labels.cost_s, near.state)
        prefetch(labels.cost_s, near.state + 1)
        prefetch(labels.rival_lanes, near.state)
    soon = graph.nodes[natural(index - 2)]
    if soon.place != NONE and _lanes_weighing(graph, labels, soon.call, soon.state):
        fetch_keys(graph, labels, soon.first_link, soon.end_link)
