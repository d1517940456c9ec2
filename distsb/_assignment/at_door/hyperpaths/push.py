"""Sends a block's riders through its choice table, at given boarding probabilities."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.hyperpaths.table import (
    ARRIVAL,
    DOOR,
    POINTS_AHEAD,
    REFUSAL,
    Table,
    fetch_ahead,
    moves_of,
    opening,
    refusal_row,
    share_of,
    whole_chance,
    whole_share,
)
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.rationing import LEAVING, RUN_OUT, WANTING
from distsb._compile import inline, kernel, natural
from distsb._model.arrays import NODE, NONE, Floats, Graph, Record, Records, frozen
from distsb._model.costs import CARRY_ON, HOP
from distsb._model.lanes import Rows, Vector, add, filled, load, rows, store, total

_NO_NODES = frozen((np.zeros(0, NODE),))[0]


class _Counts(NamedTuple):
    """The last two have no rows unless they are wanted."""

    tally: Floats
    by_state: Floats
    by_point: Rows


def push(
    table: Table, leaving: Rows, conditions: Conditions, by_point: Rows | None = None
) -> Floats:
    """The block's tally. `leaving` is by start, and `by_point` receives each point's riders."""
    by_point = rows(0, np.float64) if by_point is None else by_point
    tally = np.zeros((len(conditions.boarding_probability) + 1, 2))
    riders = _at_starts(table, leaving, np.float64)
    _push(table, conditions, riders, True, _Counts(tally, np.zeros(0), by_point), _NO_NODES)
    return tally


def count(
    graph: Graph, table: Table, leaving: Rows, conditions: Conditions, is_precise: bool, states: int
) -> Floats:
    """The tally, row after row, and then those who want each of the `states`, which may be none.

    Unless it is precise, it is to about 1 part in 10⁵: in single precision, with shares as rounded.
    """
    dtype, size = np.float64 if is_precise else np.float32, 2 * (len(graph.calls) + 1)
    joined = np.zeros(size + states)
    counts = _Counts(joined[:size].reshape(-1, 2), joined[size:], rows(0, dtype))
    _push(table, conditions, _at_starts(table, leaving, dtype), is_precise, counts, graph.nodes)
    return joined


def _at_starts(table: Table, leaving: Rows, dtype: type) -> Rows:
    riders = rows(table.rows, dtype)
    riders[: len(leaving)] = leaving
    return riders


@kernel
def _push(
    table: Table,
    conditions: Conditions,
    riders: Rows,
    is_precise: bool,
    counts: _Counts,
    nodes: Records,
) -> None:
    tally, by_state, by_point = counts
    for index, point in enumerate(table.points):
        fetch_ahead(table, index + POINTS_AHEAD, riders)
        here = load(riders, natural(point.row))
        store(riders, natural(point.row), 0.0)
        if len(by_point):
            store(by_point, index, here)
        if not here > 0.0:
            continue
        if point.kind <= REFUSAL:
            if is_precise:
                here = here / whole_share(table, point, riders)
            _split(table, point, here, riders, tally)
            continue
        opens = opening(point, conditions)
        if point.kind == DOOR:
            tally[natural(point.call), WANTING] += total(here)
            if len(by_state):
                by_state[natural(nodes[natural(point.node)].state)] += total(here)
        if opens < 1:
            row = refusal_row(table, index)
            if row == NONE:
                tally[RUN_OUT] += total(here) * (1 - opens)
            else:
                add(riders, natural(row), here * (1 - opens))
        here *= opens / whole_chance(table, point) if is_precise else opens
        for number in moves_of(point):
            add(riders, natural(table.rides[number].row), here * table.rides[number].chance)


@inline
def _split(table: Table, point: Record, here: Vector, riders: Rows, tally: Floats) -> None:
    alighting = filled(riders, 0.0)
    for number in moves_of(point):
        move, moving = table.moves[number], here * share_of(table, point, number)
        add(riders, natural(move.row), moving)
        alighting += moving * (move.kind != HOP)
        if move.kind == CARRY_ON:
            tally[move.call, LEAVING] -= total(moving)
    if point.kind == ARRIVAL:
        tally[natural(point.call), LEAVING] += total(alighting)
