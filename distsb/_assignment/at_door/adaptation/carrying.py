"""The choices of another network's table that riders can still make, in this one's numbers.

A lane keeps its choice only if each move that it takes is still on offer, with the same chance. Its
shares are then still those of a strategy. The result has holes, and serves only to be extended.
"""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.block import Block
from distsb._assignment.at_door.hyperpaths.rates import Rates, append_rate, place_of, rate_of
from distsb._assignment.at_door.hyperpaths.table import REFUSAL, START, STAY, Table, moves_of
from distsb._assignment.at_door.labelling.labels import Labels
from distsb._assignment.at_door.labelling.options import (
    Found,
    add_catchable,
    after_refusal,
    new_found,
)
from distsb._assignment.common.ends import Ends, Node, node_at
from distsb._compile import inline, kernel, natural
from distsb._model.access import origin_nodes
from distsb._model.arrays import (
    FORBIDDEN_S,
    NONE,
    THROUGH,
    TIMED,
    Graph,
    Ints,
    Network,
    Record,
    Records,
    frozen,
    trips_of,
)
from distsb._model.costs import CARRY_ON, EXIT, HOP, Prices
from distsb._model.lanes import filled, load

SAME_CHANCE = 1e-6  # of itself, which allows for single precision


class Renumbering(NamedTuple):
    """By old number, the new one or NONE. Starts are counted within the table."""

    starts: Ints
    nodes: Ints


class _Offer(NamedTuple):
    """What it takes to list the moves of the new network."""

    graph: Graph
    ends: Ends  # with the starts of the points that are carried
    prices: Prices
    labels: Labels


def carried(
    network: Network, block: Block, prices: Prices, labels: Labels, old: Table, to: Renumbering
) -> tuple[Table, Ints]:
    """Also returns each point's place in the old table. Thin flows have no choice worth keeping."""
    kind = old.points["kind"]
    number = np.concatenate([to.starts, to.nodes[old.points["node"][len(to.starts) :]]])
    own = np.flatnonzero((kind <= STAY) & (old.points["busy"] != 0) & (number != NONE))
    own = own[np.lexsort([number[own], kind[own] != START])]
    points = old.points[own]
    points["node"] = number[own]

    starts = number[own[kind[own] == START]]
    nodes = origin_nodes(
        network, block.series["origin"][block.series_of(starts)], block.time_s(starts)
    )
    offer = _Offer(network.graph, frozen(block.ends._replace(starts=nodes)), prices, labels)
    rates = Rates.room_for(len(old.rates.rounded) + len(old.rates.exact), exact=False)
    new = Table(points, np.empty_like(old.moves), old.rides, rates, 0)
    found = new_found(block.ends.most_outcomes)
    moves, rates_used = _carry(offer, old, own, to.nodes, found, new)
    is_kept = points["lanes"] != 0
    table = Table(points[is_kept], new.moves[:moves], old.rides[:0], rates.first(rates_used), 0)
    return frozen(table), own[is_kept]


@kernel
def _carry(
    offer: _Offer, old: Table, own: Ints, nodes: Ints, found: Found, new: Table
) -> tuple[int, int]:
    """Returns how many moves and rates it wrote."""
    graph, moves, rates = offer.graph, 0, 0
    for index, point in enumerate(new.points):
        was = old.points[natural(own[index])]
        number = index - len(offer.ends.starts) if point.kind == START else int(point.node)
        node = node_at(graph, offer.ends, number)
        point.call, point.first_move, point.first_rate = node.call, moves, rates
        if point.kind == REFUSAL:
            node = after_refusal(graph, node)
        if point.kind == STAY:
            point.lanes *= node.end_hop > node.first_hop
        else:
            point.lanes &= ~_renumber(offer, old, was, node, nodes, found, new.moves[moves:])
            for number in moves_of(was):
                rate = rate_of(old.rates, was, number)
                if (rate > 0.0) & point.lanes:
                    new.moves[moves] = new.moves[point.first_move + number - was.first_move]
                    append_rate(new.rates, point, moves, rate)
                    moves += 1
            rates = int(place_of(point, moves))
        point.end_move = moves
    return moves, rates


@inline
def _renumber(
    offer: _Offer, old: Table, was: Record, node: Node, nodes: Ints, found: Found, moves: Records
) -> int:
    """Write an old choice's moves in the new numbers. Returns the lanes that have lost one."""
    graph, lost, call, link = offer.graph, 0, NONE, NONE
    for slot, number in enumerate(moves_of(was)):
        moves[slot] = old.moves[number]
        move, taking = moves[slot], rate_of(old.rates, was, number) > 0.0
        if move.kind == EXIT:
            lost |= taking & (load(offer.ends.exit_s, natural(node.place)) >= FORBIDDEN_S)
            continue
        move.node, chance = nodes[move.node], 0.0
        if taking and move.node != NONE and move.kind == HOP:
            move.call, chance = node.call, _hop_chance(graph, node, move.node)
        elif taking and move.node != NONE:
            move.call = graph.nodes[move.node].call
            if move.call != call:
                call, link = int(move.call), _link_for(graph, node, move)
            if link != NONE:
                chance = _boarding_chance(offer, node, graph.links[link], move, found)
        if not abs(chance - move.chance) < SAME_CHANCE * move.chance:
            lost |= taking
    return int(lost)


@inline
def _hop_chance(graph: Graph, node: Node, to: int) -> float:
    for hop in graph.outcomes[node.first_hop : node.end_hop]:
        if hop.node == to:
            return float(hop.probability)
    return 0.0


@inline
def _link_for(graph: Graph, node: Node, move: Record) -> int:
    for number in range(node.first_link, node.end_link):
        link = graph.links[number]
        call, carries_on = int(link.call), link.kind == THROUGH
        is_alike = link.walk_s == move.walk_s and carries_on == (move.kind == CARRY_ON)
        if is_alike and graph.calls[call].stop == graph.calls[move.call].stop:
            for _ in range(trips_of(link)):
                if call == move.call:
                    return int(number)
                call = int(graph.calls[call].next_trip)
    return NONE


@inline
def _boarding_chance(offer: _Offer, node: Node, link: Record, move: Record, found: Found) -> float:
    """The times and the walk are as they were, so it can still be caught."""
    graph, _, prices, labels = offer
    if link.kind not in (TIMED, THROUGH):
        return float(graph.outcomes[graph.nodes[move.node].state].probability)
    own = found.listed.departures[0]
    own.call, own.walk_s, own.kind = move.call, link.walk_s, link.kind
    no_limit = filled(labels.cost_s, np.inf)
    for slot in range(add_catchable(graph, prices, labels, node, no_limit, 0, 0, found)[0]):
        if found.moves[slot].node == move.node:
            return float(found.outcomes.chance[slot])
    return 0.0
