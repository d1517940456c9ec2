"""A choice table with nothing lost: its points, and the moves and rates of those that are choices.

Rows, rides and all else that follows from the network are made again as it is read. They do not
enter any sum, so a run that goes on from a checkpoint has the same bits.
"""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.hyperpaths.draft import (
    RATES,
    Draft,
    add_move,
    add_rides,
    close_point,
    finished,
    new_draft,
    open_point,
    row_at,
    take_row,
)
from distsb._assignment.at_door.hyperpaths.rates import place_of
from distsb._assignment.at_door.hyperpaths.table import ABOARD, DOOR, REFUSAL, START, Table
from distsb._compile import kernel
from distsb._model.arrays import NONE, Graph, Records
from distsb._model.costs import EXIT
from distsb._model.lanes import LANES, filled

LISTED_POINT = np.dtype(
    [
        ("node", np.int32),
        ("moves", np.int32),
        ("lanes", np.uint16),
        ("busy", np.uint16),
        ("kind", np.int8),
    ]
)
LISTED_MOVE = np.dtype(
    [
        ("node", np.int32),
        ("call", np.int32),
        ("chance", np.float32),
        ("walk_s", np.int16),
        ("kind", np.int8),
    ]
)


class Listed(NamedTuple):
    points: Records  # LISTED_POINT
    moves: Records  # LISTED_MOVE
    rates: np.ndarray  # by move and lane that gets there: whole 32,768ths, or else floats


def listed(table: Table) -> Listed:
    points, rates = table.points, max(table.rates, key=len)[:-LANES]
    count = (points["end_move"] - points["first_move"]) * (points["kind"] <= REFUSAL)
    return Listed(_as(LISTED_POINT, points, moves=count), _as(LISTED_MOVE, table.moves), rates)


def _as(dtype: np.dtype[np.void], records: Records, **others: np.ndarray) -> Records:
    columns = [others[name] if name in others else records[name] for name in dtype.names or ()]
    return np.asarray(np.rec.fromarrays(columns, dtype))


def unlisted(graph: Graph, saved: Listed, starts: Records) -> Table:
    """`starts` are NODEs."""
    riding = graph.nodes[saved.points["node"][saved.points["kind"] > REFUSAL]]
    moves = max(len(saved.moves), int((riding["end_hop"] - riding["first_hop"]).sum()))
    is_exact = saved.rates.dtype.kind == "f"
    draft = new_draft(graph, len(starts), len(saved.points) + 2, moves, 0.0, is_exact)
    max(draft.table.rates, key=len)[: len(saved.rates)] = saved.rates
    _unlist(graph, saved.points, saved.moves, starts, draft)
    return finished(draft)


@kernel
def _unlist(graph: Graph, points: Records, moves: Records, starts: Records, draft: Draft) -> None:
    first, refused, nobody = 0, NONE, filled(draft.riders, 0.0)
    for index, own in enumerate(points):
        node = starts[index] if own.kind == START else graph.nodes[own.node]
        call, place, row = NONE if own.kind == START else node.call, int(node.place), index
        if own.kind == REFUSAL:
            place, row = graph.calls[call].stop, refused
        elif own.kind != START:
            row = row_at(draft, own.node, own.kind == ABOARD)
        if own.kind == DOOR and index + 1 < len(points) and points[index + 1].kind == REFUSAL:
            refused = take_row(draft)

        point = open_point(draft, own.kind, own.node, call, place, row)
        point.lanes, point.busy = own.lanes, own.busy
        if own.kind > REFUSAL:
            add_rides(draft, graph, node, point, nobody, nobody)
        else:
            for move in moves[first : first + own.moves]:
                elapsed_s = 0 if move.kind == EXIT else graph.nodes[move.node].time_s - node.time_s
                add_move(
                    draft, move.node, move.call, elapsed_s, move.chance, move.walk_s, move.kind
                )
            first += own.moves
            draft.used[RATES] = place_of(point, first)
        close_point(draft, point)
