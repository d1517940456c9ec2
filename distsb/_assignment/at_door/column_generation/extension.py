"""Adds to a choice table the moves of a best response, and the points that they lead to.

Riders do as they did. But `averaging.py` can then find that response without leaving the table,
which is many times smaller than the network. Where a table had no riders, they take the response.
"""

import numpy as np

from distsb._assignment.at_door.block import Block
from distsb._assignment.at_door.column_generation.choice import Scratch, write_choice
from distsb._assignment.at_door.column_generation.reach import Given, Reach
from distsb._assignment.at_door.hyperpaths.draft import (
    BEFORE,
    NOW,
    Draft,
    add_rides,
    close_point,
    finished,
    has_room,
    new_draft,
    open_point,
    row_at,
    send,
    take_row,
)
from distsb._assignment.at_door.hyperpaths.table import (
    ABOARD,
    ARRIVAL,
    DOOR,
    REFUSAL,
    START,
    STAY,
    Table,
)
from distsb._assignment.at_door.labelling.labels import Labels
from distsb._assignment.at_door.labelling.options import after_refusal, new_found
from distsb._assignment.at_door.labelling.origins import find_floor, start_node
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.ends import Node, node_at
from distsb._assignment.thresholds import FEWEST_AT_A_START, LEAST_REFUSED
from distsb._compile import inline, kernel, natural
from distsb._model.arrays import DEPARTURE_GRID_S, NONE, Ints, Network
from distsb._model.costs import Prices
from distsb._model.lanes import LANES, Rows, load, scratch_rows


def extended(
    network: Network,
    block: Block,
    prices: Prices,
    labels: Labels,
    conditions: Conditions,
    reach: Reach,
    old: Table,
    starts: Ints,
    leaving: tuple[Rows, Rows],
) -> Table:
    """`leaving` has the riders by start: under the old table, and under the best response."""
    given = Given(network, block, prices, labels, conditions, reach, old, starts)
    size, (before, best) = block.ends.most_outcomes, leaving
    scratch = Scratch(new_found(size), scratch_rows(size), *np.empty((2, size), np.int64))
    points = len(starts) + 2 * len(old.points) + len(network.graph.nodes) + 4 * size
    lanes = (before + best > 0) @ (1 << np.arange(LANES))
    now = np.maximum(before, best)
    now = now.clip(min=FEWEST_AT_A_START * reach.thin_riders * (now > 0))
    while True:
        draft = new_draft(
            network.graph, len(starts), points, 8 * points, reach.thin_riders, reach.everywhere
        )
        draft.riders[BEFORE : 2 * len(starts) : 2] = before
        draft.riders[NOW : 2 * len(starts) : 2] = now
        draft.lanes[: len(starts)] = lanes
        if _extend(given, draft, scratch):
            return finished(draft)
        points *= 3


@kernel
def _extend(given: Given, draft: Draft, scratch: Scratch) -> bool:
    """Returns false if the draft has too little room."""
    network, block, starts = given.network, given.block, given.starts
    graph, series, zone, link, cursor = network.graph, 0, NONE, 0, 0
    for index in range(-len(starts), len(graph.nodes)):
        is_reached = index < 0 or draft.row_of[index, 0] | draft.row_of[index, 1]
        if not (is_reached or given.reach.everywhere):
            continue
        if not has_room(draft, block.ends.most_outcomes):
            return False

        if index < 0:
            kind, row, number = START, index + len(starts), int(starts[index])
            while block.series[series].end_start <= number:
                series, link = series + 1, 0
            own = block.series[series]
            if own.origin != zone:
                zone = own.origin
                find_floor(network, given.prices, given.labels, zone, scratch.found)
            time_s = own.first_s + DEPARTURE_GRID_S * (number - own.first_start)
            node = start_node(network, zone, time_s, link)
            link = node.state
        else:
            node, number = node_at(graph, block.ends, index), index
            if node.place != NONE:
                kind, row = ARRIVAL, row_at(draft, index, False)
            else:
                kind, row = REFUSAL, _depart(given, draft, node, index)
                node = after_refusal(graph, node)
        if row != NONE:
            cursor, old = _old_point(given.old, cursor, kind, number)
            call = NONE if index < 0 else graph.nodes[index].call
            point = open_point(draft, kind, number, call, node.place, row)
            write_choice(given, draft, scratch, node, point, old)
            close_point(draft, point)
    return True


@inline
def _depart(given: Given, draft: Draft, node: Node, index: int) -> int:
    """Write a departing node's points. Returns the row of those whom it refuses, or NONE."""
    refusal_row = NONE
    for kind in (ABOARD, DOOR):
        if not (draft.row_of[index, int(kind == ABOARD)] or given.reach.everywhere):
            continue
        row = row_at(draft, index, kind == ABOARD)
        before, now = load(draft.riders, 2 * row + BEFORE), load(draft.riders, 2 * row + NOW)
        lanes, opens = natural(draft.lanes[row]), 1.0
        if kind == DOOR and given.reach.may_fill[node.call]:
            opens, refusal_row = given.conditions.boarding_probability[node.call], take_row(draft)
            send(
                draft, refusal_row, lanes, before * (1 - opens), now * max(1 - opens, LEAST_REFUSED)
            )
        point = open_point(draft, kind, index, node.call, NONE, row)
        aboard = before * opens, now * max(opens, LEAST_REFUSED)
        add_rides(draft, given.network.graph, node, point, aboard[0], aboard[1])
        close_point(draft, point)
    return refusal_row


@inline
def _old_point(old: Table, cursor: int, kind: int, number: int) -> tuple[int, int]:
    """Move the cursor on. Returns it, and the old table's point for this choice or else NONE."""
    while cursor < len(old.points):
        point = old.points[natural(cursor)]
        if (point.kind == START) != (kind == START):
            if kind == START:
                break
        elif point.node > number:
            break
        elif point.node == number and point.kind <= STAY:
            return cursor + 1, cursor
        cursor += 1
    return cursor, NONE
