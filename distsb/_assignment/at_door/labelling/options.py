"""Finds the few outcomes in one place that a rider might ever take."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.labelling.expectation import Outcomes, end_option, new_outcomes
from distsb._assignment.at_door.labelling.labels import Labels, door_row
from distsb._assignment.at_door.labelling.shortlist import (
    Shortlist,
    new_shortlist,
    ready_to_board_s,
    shortlist,
)
from distsb._assignment.at_door.moves import MOVE, aboard_value, exit_value
from distsb._assignment.common.ends import Ends, Node, as_node
from distsb._compile import inline, natural
from distsb._model.arrays import NONE, THROUGH, TIE_S, TIMED, Graph, Records
from distsb._model.chances import cancelled_chance, first_held
from distsb._model.costs import CARRY_ON, EXIT, HOP, REFUSED, TRY, Prices, hop_price, move_price
from distsb._model.lanes import Vector, filled, load, store, where


class Found(NamedTuple):
    """Scratch space."""

    outcomes: Outcomes
    moves: Records  # MOVE, beside the outcomes; none if only their values are wanted
    listed: Shortlist


def new_found(size: int, with_moves: bool = True) -> Found:
    return Found(new_outcomes(size), np.empty(size * with_moves, MOVE), new_shortlist(size))


@inline
def after_refusal(graph: Graph, door: Node) -> Node:
    """Where a rider stands whom the door has refused."""
    stop, links = graph.calls[natural(door.call)].stop, (door.first_link, door.end_link)
    return as_node(door.time_s, REFUSED, stop, NONE, (0, 0), links, door.state)


@inline
def find_options(
    graph: Graph,
    ends: Ends,
    prices: Prices,
    labels: Labels,
    node: Node,
    lanes: int,
    found: Found,
) -> tuple[int, int]:
    """Fill `found` with what could be taken in some of the lanes.

    Returns the number of options, and the lanes in which staying on has a rival. At an origin,
    the shortlist's `floor` must be ready, and the node's `state` is its row for the first link.
    """
    outcomes = found.outcomes
    exit_s = exit_value(ends, prices, node.place)
    hops = natural(node.end_hop - node.first_hop)
    worst_hop = filled(labels.cost_s, -np.inf if hops else np.inf)
    for slot in range(hops):
        hop = graph.outcomes[node.first_hop + slot]
        price = hop_price(prices, node.call, hop.time_s - node.time_s)
        value = load(labels.cost_s, natural(hop.state)) + price
        store(outcomes.value_s, slot, value)
        worst_hop = max(worst_hop, value)
    bound = where(lanes, min(exit_s, worst_hop), -np.inf)
    listed, limit = shortlist(graph, prices, labels, node, bound, found.listed)
    # Departures that may be cancelled are never quite sure, so one option that is must stay.
    sure_limit = bound + TIE_S if len(graph.cancelled) else limit

    # Each outcome is noted, and kept by counting it, which spares a branch that is hard to guess.
    count = 0
    for slot in range(hops):
        hop, value = graph.outcomes[node.first_hop + slot], load(outcomes.value_s, slot)
        move = hop.state, hop.node, node.call, hop.time_s - node.time_s, 0, HOP
        _note(found, count, value, hop.probability, move)
        count += (value <= sure_limit) != 0
    options = end_option(outcomes, 0, count)

    _note(found, count, exit_s, 1.0, (0, NONE, NONE, 0, 0, EXIT))
    count += (exit_s <= sure_limit) != 0
    options, rival_s = end_option(outcomes, options, count), exit_s

    for slot in range(listed):
        count, least_s = add_catchable(graph, prices, labels, node, limit, slot, count, found)
        options, rival_s = end_option(outcomes, options, count), min(rival_s, least_s)
    return options, rival_s <= limit


@inline
def add_catchable(
    graph: Graph,
    prices: Prices,
    labels: Labels,
    node: Node,
    limit: Vector,
    slot: int,
    count: int,
    found: Found,
) -> tuple[int, Vector]:
    """Add a listed departure's times. Returns the new count, and their least value."""
    own = found.listed.departures[natural(slot)]
    call, walk_s, waits = natural(own.call), int(own.walk_s), own.kind in (TIMED, THROUGH)
    kind, ready_s = CARRY_ON if own.kind == THROUGH else TRY, ready_to_board_s(node, walk_s)
    first, held, unlisted = natural(graph.calls[call].first_time), NONE, 1.0
    if waits:
        held, unlisted = first_held(graph, node.state, call), 1 - cancelled_chance(graph, call)
    least_s = filled(labels.cost_s, np.inf)
    for state in range(natural(graph.calls[call].end_time) - 1, first - 1, -1):
        time = graph.outcomes[natural(state)]
        if time.time_s < ready_s:
            break
        chance, elapsed_s = time.probability, time.time_s - node.time_s
        if held != NONE:
            chance = graph.held[held + state - first].probability
        elif waits and not len(graph.held):
            if state > first and graph.outcomes[state - 1].time_s < ready_s:
                chance = unlisted
            unlisted -= time.probability
        if kind == CARRY_ON:
            value = aboard_value(graph, prices, labels.cost_s, time.node)
        else:
            value = load(labels.cost_s, door_row(graph, state))
        value += move_price(prices, node.call, kind, call, walk_s, elapsed_s)
        move = door_row(graph, state), time.node, call, elapsed_s, walk_s, kind
        _note(found, count, value, chance, move)
        count += ((value <= limit) != 0) & (chance > 0)
        least_s = min(least_s, value)
    return count, least_s


@inline
def _note(found: Found, slot: int, value: Vector, chance: float, fields: tuple[int, ...]) -> None:
    if len(found.moves):
        move = found.moves[natural(slot)]
        move.row, move.node, move.call, move.elapsed_s, move.walk_s, move.kind = fields
    found.outcomes.chance[natural(slot)] = chance
    store(found.outcomes.value_s, natural(slot), value)
