"""Writes one choice into an extended table: its old shares, and the moves of the best response."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.column_generation.near_optimal import (
    content_to_stay,
    content_with_choice,
)
from distsb._assignment.at_door.column_generation.reach import Given
from distsb._assignment.at_door.column_generation.thin import write_thin_choice
from distsb._assignment.at_door.hyperpaths.draft import (
    BEFORE,
    MOVES,
    NOW,
    Draft,
    add_move,
    add_rides,
    add_share,
    send,
)
from distsb._assignment.at_door.hyperpaths.rates import ALWAYS
from distsb._assignment.at_door.hyperpaths.table import (
    ARRIVAL,
    START,
    STAY,
    Table,
    moves_of,
    share_of,
)
from distsb._assignment.at_door.labelling.expectation import (
    UNREACHED_S,
    end_option,
    share_out,
    worst_of,
)
from distsb._assignment.at_door.labelling.options import Found, find_options
from distsb._assignment.at_door.labelling.shortlist import fetch_keys
from distsb._assignment.at_door.moves import exit_value
from distsb._assignment.common.ends import Node
from distsb._assignment.thresholds import LEAST_LOSS_S, TRACE
from distsb._compile import inline, natural
from distsb._model.arrays import FORBIDDEN_S, NONE, TIE_S, Graph, Ints, Record
from distsb._model.costs import EXIT, HOP
from distsb._model.lanes import ALL_LANES, Rows, Vector, add, filled, load, prefetch, store, where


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
    is_thin = not (point.busy or reach.everywhere)
    if is_thin and write_thin_choice(given, draft, found, scratch.needed, node, point, traces):
        return
    if old != NONE and not (given.old.points[natural(old)].busy or reach.everywhere):
        old = NONE  # a thin choice leaves out chance, so nobody keeps to it

    # Lanes with no old choice stay on, if that is what they did or is good enough.
    were_here = lanes & given.old.points[natural(old)].lanes if old != NONE else 0
    chose = were_here if were_here and given.old.points[natural(old)].kind != STAY else 0
    content = content_with_choice(given, node, point, old, chose, now) if chose else 0
    if point.kind == ARRIVAL and lanes & ~chose:
        content |= content_to_stay(given, node, lanes & ~chose, now)
    asking = lanes & ~content
    keeping = content | were_here & (ALL_LANES * reach.everywhere | (before > reach.thin_riders))

    count, only_hops, has_exit = 0, lanes != 0, False
    if asking | chose:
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
def _respond(
    given: Given, scratch: Scratch, node: Node, point: Record, lanes: int, riders: Vector
) -> int:
    """Find the best response in some lanes. Returns how many outcomes it looked at."""
    graph, ends, labels, found = given.network.graph, given.block.ends, given.labels, scratch.found
    if point.kind != START:
        fetch_keys(graph, labels, node.first_link, node.end_link)
    options, _ = find_options(graph, ends, given.prices, labels, node, lanes, found)
    options = _drop_thin_outcomes(given, scratch, node, options, lanes, riders)
    share_out(found.outcomes, options, lanes)
    count = natural(found.outcomes.first[options])
    # With cancellations every departure is somebody's, if at a rate that rounds to nothing.
    least_rate = 0.5 / ALWAYS * (len(graph.cancelled) > 0 and not given.reach.everywhere)
    for slot in range(count):
        taken = load(found.outcomes.taken, slot)
        is_taken = taken > least_rate * found.outcomes.chance[slot]
        store(found.outcomes.taken, slot, where(is_taken, taken, 0.0))
        scratch.needed[slot] |= is_taken & lanes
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
