"""Tells from the labels where riders can go on as they did, which spares a search for options."""

from distsb._assignment.at_door.column_generation.reach import Given
from distsb._assignment.at_door.hyperpaths.table import ARRIVAL, moves_of, share_of
from distsb._assignment.at_door.labelling.labels import door_row
from distsb._assignment.at_door.moves import aboard_value, exit_value, riding_value
from distsb._assignment.common.ends import Node, node_at
from distsb._assignment.thresholds import LEAST_LOSS_S, MOST_REGRET_S
from distsb._compile import inline, natural
from distsb._model.arrays import Record
from distsb._model.costs import CARRY_ON, EXIT, TRY, move_price
from distsb._model.lanes import ALL_LANES, Vector, filled, load, prefetch

MOVES_AHEAD = 8


@inline
def content_to_stay(given: Given, node: Node, lanes: int, riders: Vector) -> int:
    graph, labels = given.network.graph, given.labels
    rivals = lanes & labels.rival_lanes[node.state]
    if not rivals:
        return lanes
    door = node_at(graph, given.block.ends, node.departing)
    is_held = node.first_hop != door.first_hop
    staying = riding_value(graph, given.prices, labels.cost_s, node if is_held else door)
    is_slight = _is_slight(given, node, staying, riders) if node.end_hop > node.first_hop else 0
    return int(lanes & (~rivals | is_slight))


@inline
def content_with_choice(
    given: Given, node: Node, point: Record, old: int, lanes: int, riders: Vector
) -> int:
    """Those of the lanes in which the old choice is good enough."""
    table, choice = given.old, given.old.points[natural(old)]
    if point.kind != ARRIVAL:  # there is no label to compare with
        walks = table.moves[natural(choice.first_move)].kind == EXIT
        walking = share_of(table, choice, natural(choice.first_move)) * walks > 0.0
        is_thin = (riders < given.reach.thin_riders) | ALL_LANES * given.reach.mending
        return int(lanes & is_thin & ~walking)
    value, whole = filled(given.labels.cost_s, 0.0), filled(given.labels.cost_s, 1e-30)
    for number in moves_of(choice):
        _fetch_label(given, number)
        share = share_of(table, choice, number)
        value += _value_by_labels(given, node, table.moves[number]) * share
        whole += share
    return lanes & _is_slight(given, node, value / whole, riders)


@inline
def _fetch_label(given: Given, number: int) -> None:
    """For an old move that will come soon."""
    graph, moves = given.network.graph, given.old.moves
    if number + 2 * MOVES_AHEAD < len(moves):
        prefetch(graph.nodes, moves[number + 2 * MOVES_AHEAD].node + 1)
        move = moves[number + MOVES_AHEAD]
        state = graph.nodes[max(move.node, 0)].state
        prefetch(
            given.labels.cost_s, door_row(graph, state) if move.kind == TRY else natural(state)
        )


@inline
def _is_slight(given: Given, node: Node, value: Vector, riders: Vector) -> int:
    """The lanes that lose next to nothing at an arrival, by a choice of that value."""
    regret_s = value - load(given.labels.cost_s, node.state)
    # A choice can seem to beat a scan's label, or any if it was saved without its rarest moves.
    regret_s = max(max(regret_s, 0.0 - regret_s), LEAST_LOSS_S / 100)
    is_thin = (regret_s * riders < given.reach.thin_rider_s) | ALL_LANES * given.reach.mending
    return int(is_thin & (regret_s < MOST_REGRET_S))


@inline
def _value_by_labels(given: Given, node: Node, move: Record) -> Vector:
    graph, prices, cost_s = given.network.graph, given.prices, given.labels.cost_s
    if move.kind == EXIT:
        return exit_value(given.block.ends, prices, node.place)
    price = move_price(prices, node.call, move.kind, move.call, move.walk_s, move.elapsed_s)
    if move.kind == CARRY_ON:
        return aboard_value(graph, prices, cost_s, move.node) + price
    state = graph.nodes[natural(move.node)].state
    return load(cost_s, door_row(graph, state) if move.kind == TRY else natural(state)) + price
