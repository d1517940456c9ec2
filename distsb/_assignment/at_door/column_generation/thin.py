"""Writes a choice that only thin flows meet, as one move for each lane.

Chance would split such flows over every time of every option, and most of a table's moves would be
theirs. So each takes the option whose worst outcome is least, and is given one outcome of it: the
cheapest that is no cheaper than its mean. Their cost is thus never understated, and no busy flow is
drawn their way.
"""

import numpy as np

from distsb._assignment.at_door.column_generation.reach import Given
from distsb._assignment.at_door.hyperpaths.draft import (
    BEFORE,
    MOVES,
    NOW,
    Draft,
    add_move,
    add_share,
    send,
)
from distsb._assignment.at_door.hyperpaths.table import ARRIVAL
from distsb._assignment.at_door.labelling.expectation import Outcomes, slots_of, worst_of
from distsb._assignment.at_door.labelling.options import Found, find_options
from distsb._assignment.at_door.labelling.shortlist import fetch_keys
from distsb._assignment.at_door.moves import exit_value
from distsb._assignment.common.ends import Node, as_node
from distsb._compile import inline, natural
from distsb._model.arrays import NONE, TIE_S, Ints, Record
from distsb._model.costs import EXIT
from distsb._model.lanes import Vector, filled, load, where


@inline
def write_thin_choice(
    given: Given, draft: Draft, found: Found, taking: Ints, node: Node, point: Record, traces: int
) -> bool:
    """Writes nothing, and returns false, if some lane is sure only of the last resort."""
    graph, ends, labels = given.network.graph, given.block.ends, given.labels
    lanes, options = natural(point.lanes) & ~traces, 0
    if lanes:
        stays_on = point.kind == ARRIVAL and not lanes & labels.rival_lanes[node.state]
        hops, links = (node.first_hop, node.end_hop), (node.first_link, node.end_link)
        links = (node.first_link, node.first_link) if stays_on else links
        here = as_node(node.time_s, node.call, node.place, node.departing, hops, links, node.state)
        fetch_keys(graph, labels, here.first_link, here.end_link)
        options, _ = find_options(graph, ends, given.prices, labels, here, lanes, found)
    sure_s = filled(labels.cost_s, np.inf)
    for option in range(options):
        sure_s = min(sure_s, worst_of(found.outcomes, option))
    if (exit_value(ends, given.prices, node.place) <= sure_s) & ends.stranding[node.place] & lanes:
        return False
    if _pick_outcomes(found.outcomes, options, sure_s, lanes, taking) != lanes:
        return False

    slots = range(natural(found.outcomes.first[options]))
    for slot in slots:
        if found.moves[slot].kind == EXIT:
            traces, taking[slot] = traces | taking[slot], 0
    if traces:
        _add_whole_move(draft, point, add_move(draft, NONE, NONE, 0, 1.0, 0, EXIT), traces)
    for slot in slots:
        if taking[slot]:
            move = found.moves[slot]
            row = add_move(draft, move.node, move.call, move.elapsed_s, 1.0, move.walk_s, move.kind)
            _add_whole_move(draft, point, row, taking[slot])
    return True


@inline
def _pick_outcomes(
    outcomes: Outcomes, options: int, sure_s: Vector, lanes: int, taking: Ints
) -> int:
    """Fill `taking` with each outcome's lanes. Returns the lanes that have one."""
    placed = 0
    for option in range(options):
        picked_s, mean_s = worst_of(outcomes, option), filled(outcomes.value_s, -TIE_S)
        own = (picked_s <= sure_s) & lanes
        for slot in slots_of(outcomes, option):
            mean_s += load(outcomes.value_s, slot) * outcomes.chance[slot]
        for slot in slots_of(outcomes, option):
            value = load(outcomes.value_s, slot)
            picked_s = min(picked_s, where(value >= mean_s, value, np.inf))
        for slot in slots_of(outcomes, option):
            value = load(outcomes.value_s, slot)
            taking[slot] = own & ~placed & (value <= picked_s) & (value >= picked_s)
            placed |= taking[slot]
    return placed


@inline
def _add_whole_move(draft: Draft, point: Record, row: int, lanes: int) -> None:
    share, own = where(lanes, filled(draft.riders, 1.0), 0.0), 2 * natural(point.row)
    add_share(draft, point, draft.used[MOVES] - 1, share)
    before, now = load(draft.riders, own + BEFORE), load(draft.riders, own + NOW)
    send(draft, row, lanes, before * share, max(now, before) * share)
