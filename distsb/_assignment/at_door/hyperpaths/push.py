"""Sends a block's riders through its choice table, at given boarding probabilities."""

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
from distsb._model.arrays import NONE, Floats, Record
from distsb._model.costs import CARRY_ON, HOP
from distsb._model.lanes import Rows, Vector, add, filled, load, rows, store, total


def push(
    table: Table, leaving: Rows, conditions: Conditions, by_point: Rows | None = None
) -> Floats:
    """The block's tally. `leaving` is by start, and `by_point` receives each point's riders."""
    by_point = rows(0, np.float64) if by_point is None else by_point
    return _tally(table, leaving, conditions, rows(table.rows, np.float64), by_point)


def estimate(table: Table, leaving: Rows, conditions: Conditions) -> Floats:
    """The tally to about 1 part in 10⁵, and sooner: in single precision, with shares as rounded."""
    return _tally(table, leaving, conditions, rows(table.rows), rows(0))


def _tally(
    table: Table, leaving: Rows, conditions: Conditions, riders: Rows, by_point: Rows
) -> Floats:
    riders[: len(leaving)] = leaving
    tally = np.zeros((len(conditions.boarding_probability) + 1, 2))
    _push(table, conditions, riders, riders.dtype == np.float64, tally, by_point)
    return tally


@kernel
def _push(
    table: Table,
    conditions: Conditions,
    riders: Rows,
    is_precise: bool,
    tally: Floats,
    by_point: Rows,
) -> None:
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
