"""Writes one choice into an extended table: its old shares, and the moves of the best response."""

from typing import NamedTuple

import numpy as np

from distsb._compile import inline, natural
from distsb._model.arrays import (
    FORBIDDEN_S,
    NONE,
    TIE_S,
    Flags,
    Floats,
    Graph,
    Ints,
    Network,
    Record,
)
from distsb._model.costs import Prices
from distsb._model.lanes import ALL_LANES, Rows, Vector, add, filled, load, prefetch, store, where
from distsb._strategy.block import Block
from distsb._strategy.draft import (
    BEFORE,
    MOVES,
    NOW,
    Draft,
    add_move,
    add_rides,
    add_share,
    send,
)
from distsb._strategy.ends import Node
from distsb._strategy.expectation import UNREACHED_S, end_option, share_out, worst_of
from distsb._strategy.moves import CARRY_ON, EXIT, HOP, TRY, aboard_value, exit_value, move_price
from distsb._strategy.options import (
    ALL_LABELLED,
    Found,
    Labels,
    door_row,
    fetch_keys,
    find_options,
)
from distsb._strategy.table import (
    ARRIVAL,
    START,
    STAY,
    Table,
    moves_of,
    share_of,
)

# Leaving out an outcome counts as losing at least this, so that riders still split over ties.
LEAST_LOSS_S = 30.0
# However few riders keep to a choice, it must be this close to the best: more may come.
MOST_REGRET_S = 120.0
# Chance splits riders ever finer, and half of a table could be for flows that no figure shows. So
# a trace, of this many times `thin_riders`, walks to its destination at the last resort's price.
TRACE = 1e-4
MOVES_AHEAD = 8


class Reach(NamedTuple):
    """What a table must cover. Any table is a strategy, so what is left out shows in the gap."""

    may_fill: Flags  # [call]: its doors need an answer for those whom they refuse
    thin_riders: float  # fewer than this, at one point and in one lane, forget their old strategy
    thin_rider_s: float  # an outcome that saves less than this in all is left out
    everywhere: bool  # none of that, and every point whether riders reach it or not
    mending: bool = False  # old choices stand, however many riders make them, unless they are bad


class Given(NamedTuple):
    network: Network
    block: Block
    prices: Prices
    labels: Labels
    boarding_probability: Floats
    reach: Reach
    old: Table
    starts: Ints


class Scratch(NamedTuple):
    """Beside the found moves."""

    found: Found
    old_share: Rows
    needed: Ints  # the lanes that may take it
    order: Ints


@inline
def write_choice(
    given: Given, draft: Draft, scratch: Scratch, node: Node, point: Record, old: int
) -> None:
    graph, reach, row = given.network.graph, given.reach, natural(point.row)
    before, now = load(draft.riders, 2 * row + BEFORE), load(draft.riders, 2 * row + NOW)
    now, ends, found = max(now, before), given.block.ends, scratch.found
    may_alight = load(ends.exit_s, natural(node.place)) < FORBIDDEN_S
    traces = (now < TRACE * reach.thin_riders) & may_alight & point.lanes
    lanes = point.lanes & ~traces

    # Lanes with no old choice stay on, if that is what they did or is good enough.
    were_here = lanes & given.old.points[natural(old)].lanes if old != NONE else 0
    chose = were_here if were_here and given.old.points[natural(old)].kind != STAY else 0
    content = _content_with_choice(given, node, point, old, chose, now) if chose else 0
    if point.kind == ARRIVAL and lanes & ~chose:
        content |= _content_to_stay(given, node, lanes & ~chose, now)
    asking = lanes & ~content
    keeping = content | were_here & (ALL_LANES * reach.everywhere | (before > reach.thin_riders))

    count, only_hops, has_exit = 0, lanes != 0, False
    if asking | chose or traces == point.lanes:
        count = _respond(given, scratch, node, point, asking, now) if asking else 0
        count = _keep_choice(given.old, old, keeping & chose, scratch, count)
        count = _keep_staying(graph, node, keeping & ~chose, scratch, count)
        count = _put_in_order(scratch, count)
    for slot in scratch.order[:count]:
        prefetch(draft.row_of, found.moves[slot].node)
        only_hops &= found.moves[slot].kind == HOP
        has_exit |= found.moves[slot].kind == EXIT
    if only_hops:
        point.kind = STAY
        add_rides(draft, graph, node, point, before, now)
        return

    walking = where(traces, filled(draft.riders, 1.0), 0.0)
    if traces and not has_exit:
        add_move(draft, NONE, NONE, 0, 1.0, 0, EXIT)
        add_share(draft, point, draft.used[MOVES] - 1, walking)
    for slot in scratch.order[:count]:
        move, chance = found.moves[slot], found.outcomes.chance[slot]
        share = load(scratch.old_share, slot) + walking * (move.kind == EXIT)
        best = where(asking, load(found.outcomes.taken, slot), share)
        share = where(keeping, share, best)
        to = add_move(draft, move.node, move.call, move.elapsed_s, chance, move.walk_s, move.kind)
        add_share(draft, point, draft.used[MOVES] - 1, share)
        send(draft, to, scratch.needed[slot], before * share, now * (share + best) * 0.5)


@inline
def _content_to_stay(given: Given, node: Node, lanes: int, riders: Vector) -> int:
    graph, labels = given.network.graph, given.labels
    rivals = lanes & labels.rival_lanes[node.state]
    if not rivals:
        return lanes
    staying = aboard_value(graph, given.prices, labels.cost_s, node.departing)
    is_slight = _is_slight(given, node, staying, riders) if node.end_hop > node.first_hop else 0
    return int(lanes & (~rivals | is_slight))


@inline
def _content_with_choice(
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
    # Shares that were saved without their rarest moves can seem to beat the best, and are no safer.
    regret_s = max(regret_s, where(given.labels.scope[node.call], 0.0 - regret_s, 0.0))
    regret_s = max(regret_s, LEAST_LOSS_S / 100)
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


@inline
def _respond(
    given: Given, scratch: Scratch, node: Node, point: Record, lanes: int, riders: Vector
) -> int:
    """Find the best response in some lanes. Returns how many outcomes it looked at."""
    graph, ends, labels, found = given.network.graph, given.block.ends, given.labels, scratch.found
    if point.kind != START:
        fetch_keys(graph, labels, node.first_link, node.end_link)
    options, _ = find_options(graph, ends, given.prices, labels, node, lanes, ALL_LABELLED, found)
    options = _drop_thin_outcomes(given, scratch, node, options, lanes, riders)
    share_out(found.outcomes, options, lanes)
    count = natural(found.outcomes.first[options])
    for slot in range(count):
        scratch.needed[slot] |= (load(found.outcomes.taken, slot) > 0.0) & lanes
        store(scratch.old_share, slot, 0.0)
    return count


@inline
def _drop_thin_outcomes(
    given: Given, scratch: Scratch, node: Node, options: int, lanes: int, riders: Vector
) -> int:
    """Those that too few riders would gain from. Returns how many options are left."""
    outcomes, moves, ends = scratch.found.outcomes, scratch.found.moves, given.block.ends
    worst, bound = scratch.old_share, filled(outcomes.value_s, np.inf)
    for option in range(options):
        store(worst, option, worst_of(outcomes, option))
        bound = min(bound, load(worst, option))
    may_strand = (exit_value(ends, given.prices, node.place) <= bound) & ends.stranding[node.place]

    left = count = end = 0
    for option in range(options):
        is_sure = (load(worst, option) <= bound) & lanes
        first, end = end, natural(outcomes.first[option + 1])
        for slot in range(first, end):
            value, chance = load(outcomes.value_s, slot), outcomes.chance[slot]
            gain = riders * chance * (bound - value + LEAST_LOSS_S)
            is_worth = (gain >= given.reach.thin_rider_s) | is_sure | may_strand
            is_worth &= (value <= bound + 2 * TIE_S) & lanes
            moves[count], outcomes.chance[count] = moves[slot], chance
            store(outcomes.value_s, count, where(is_worth, value, UNREACHED_S))
            scratch.needed[count] = is_sure
            count += is_worth != 0
        left = end_option(outcomes, left, count)
    return left


@inline
def _keep_choice(table: Table, old: int, lanes: int, scratch: Scratch, count: int) -> int:
    """Add the old point's moves to the `count` in scratch. Returns how many there then are."""
    if not lanes:
        return count
    point, end = table.points[natural(old)], count
    for number in moves_of(point):
        share, move = where(lanes, share_of(table, point, number), 0.0), table.moves[number]
        if share > 0.0:
            slot = _slot_for(scratch, move.node, count, end)
            if slot == end:
                scratch.found.moves[slot], end = move, end + 1
            _keep(scratch, slot, move.chance, share)
    return end


@inline
def _keep_staying(graph: Graph, node: Node, lanes: int, scratch: Scratch, count: int) -> int:
    end = count
    for number in range(node.first_hop, node.end_hop if lanes else 0):
        hop = graph.outcomes[number]
        slot = _slot_for(scratch, hop.node, count, end)
        if slot == end:
            move, end = scratch.found.moves[slot], end + 1
            move.node, move.call, move.elapsed_s = hop.node, node.call, hop.time_s - node.time_s
            move.walk_s, move.kind = 0, HOP
        share = where(lanes, filled(scratch.old_share, hop.probability), 0.0)
        _keep(scratch, slot, hop.probability, share)
    return end


@inline
def _slot_for(scratch: Scratch, node: int, count: int, end: int) -> int:
    """Of the move to a node, if it is among the first `count`. Otherwise `end`, made ready."""
    for slot in range(count):
        if scratch.found.moves[slot].node == node:
            return slot
    scratch.needed[end] = 0
    store(scratch.found.outcomes.taken, end, 0.0)
    store(scratch.old_share, end, 0.0)
    return end


@inline
def _keep(scratch: Scratch, slot: int, chance: float, share: Vector) -> None:
    scratch.found.outcomes.chance[slot] = chance
    scratch.needed[slot] |= share > 0.0
    add(scratch.old_share, slot, share)


@inline
def _put_in_order(scratch: Scratch, end: int) -> int:
    """List the needed moves by option, with the exit first. Returns how many there are."""
    moves, count = scratch.found.moves, 0
    for slot in range(end):
        if scratch.needed[slot]:
            place = count
            while place and moves[scratch.order[place - 1]].call > moves[slot].call:
                scratch.order[place] = scratch.order[place - 1]
                place -= 1
            scratch.order[place], count = slot, count + 1
    return count
