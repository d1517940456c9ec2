"""What counters would see of any number of riders who follow a block's table, and its transpose.

With the strategies and the boarding probabilities fixed, every count is linear in the riders.
"""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.hyperpaths.table import (
    ARRIVAL,
    DOOR,
    POINTS_AHEAD,
    REFUSAL,
    START,
    Table,
    fetch_ahead,
    is_idle,
    moves_of,
    opening,
    refusal_row,
    share_of,
    whole_chance,
    whole_share,
)
from distsb._assignment.at_door.tasks import Strategies
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.measures import (
    ALIGHTINGS,
    BOARDINGS,
    ENTRIES,
    EXITS,
    LOAD,
    MEASURES,
)
from distsb._assignment.common.model import Model
from distsb._compile import inline, kernel, natural
from distsb._model.arrays import NONE, Floats, Ints, Record, Records, frozen
from distsb._model.costs import EXIT, HOP, TRY, Prices
from distsb._model.lanes import Rows, Vector, add, filled, load, rows, store, total


class _Refusals(NamedTuple):
    """The points at which riders are refused just now. Gates must follow riders through them.

    A first boarding may come after refusals, and an alighting is the last if only refusals follow.
    """

    points: Ints
    slot_at: Ints  # [node]: among `points`, or NONE. It has no rows if they have none
    boards: Rows  # [slot]: the chance of getting on some vehicle


def with_cohorts(model: Model, strategies: Strategies, cohorts: Records) -> tuple[Strategies, None]:
    """The same strategies, for cohorts that differ only in their numbers of riders."""
    return strategies._replace(block=frozen(strategies.block._replace(cohorts=cohorts))), None


def counted(
    model: Model, strategies: Strategies, conditions: Conditions, riders: Floats, with_gates: bool
) -> Floats:
    """[call, measure], if the cohorts had these riders. Entries and exits need `with_gates`."""
    block, table, leaving = strategies
    cohorts = block.cohorts.copy()
    cohorts["riders"] = riders
    by_row = rows(table.rows, np.float64)
    by_row[: len(leaving.starts)] = leaving.riders(frozen(block._replace(cohorts=cohorts)))
    refusals = _refusals(model, table, conditions, with_gates)
    by_call = np.zeros((len(conditions.boarding_probability), len(MEASURES)))
    yet_to_board = rows(len(refusals.points), np.float64)
    _forward(table, conditions, refusals, with_gates, by_row, yet_to_board, by_call)
    return by_call


def effects(
    model: Model, strategies: Strategies, conditions: Conditions, weights: Floats, with_gates: bool
) -> Floats:
    """By cohort: what one more rider adds to the sum of `weights` × `counted`."""
    block, table, leaving = strategies
    refusals, values = _refusals(model, table, conditions, with_gates), rows(table.rows, np.float64)
    entering = _entering(table, conditions, refusals, weights[:, ENTRIES])
    _backward(table, conditions, refusals, with_gates, weights, entering, values)
    return np.asarray(leaving.means(block, values[: len(leaving.starts)], Prices()) * block.served)


def _refusals(model: Model, table: Table, conditions: Conditions, with_gates: bool) -> _Refusals:
    refusals = _Refusals(np.zeros(0, np.intp), np.zeros(0, np.int32), rows(0, np.float64))
    opens = conditions.boarding_probability
    if not with_gates or (opens >= 1).all():
        return refusals
    points = np.flatnonzero(table.points["kind"] == REFUSAL)
    points = points[opens[table.points["call"][points]] < 1]
    slot_at = np.full(len(model.network.graph.nodes), NONE, np.int32)
    slot_at[table.points["node"][points]] = np.arange(len(points))
    refusals = refusals._replace(points=points, slot_at=slot_at)
    return refusals._replace(boards=_entering(table, conditions, refusals, np.ones(len(opens))))


def _entering(table: Table, conditions: Conditions, refusals: _Refusals, by_call: Floats) -> Rows:
    """[slot]: the mean of `by_call` at the door that opens next, and 0 where none does."""
    values = rows(len(refusals.points), np.float64)
    if len(values):
        _follow_refusals(table, conditions, refusals, np.array(by_call), values)
    return values


@inline
def _slot(refusals: _Refusals, node: int) -> int:
    return int(refusals.slot_at[natural(node)]) if len(refusals.slot_at) else NONE


@inline
def _of_trying(
    conditions: Conditions, refusals: _Refusals, move: Record, aboard: float, refused: Rows
) -> Vector:
    opens, slot = conditions.boarding_probability[natural(move.call)], _slot(refusals, move.node)
    value = filled(refused, opens * aboard)
    if slot != NONE:
        value += load(refused, natural(slot)) * (1 - opens)
    return value


@inline
def _ending(conditions: Conditions, refusals: _Refusals, move: Record) -> Vector:
    """Of those who alight to make this move, the share who never board again."""
    ending = filled(refusals.boards, 1.0)
    if move.kind == TRY:
        ending = ending - _of_trying(conditions, refusals, move, 1.0, refusals.boards)
    return ending


@kernel
def _follow_refusals(
    table: Table, conditions: Conditions, refusals: _Refusals, by_call: Floats, values: Rows
) -> None:
    for slot in range(len(refusals.points) - 1, -1, -1):
        point, value = table.points[refusals.points[slot]], filled(values, 0.0)
        for number in moves_of(point):
            move = table.moves[number]
            if move.kind == TRY:
                trying = _of_trying(conditions, refusals, move, by_call[move.call], values)
                value += trying * share_of(table, point, number)
        store(values, slot, value / whole_share(table, point, values))


@kernel
def _forward(
    table: Table,
    conditions: Conditions,
    refusals: _Refusals,
    with_gates: bool,
    riders: Rows,
    yet_to_board: Rows,
    by_call: Floats,
) -> None:
    for index, point in enumerate(table.points):
        fetch_ahead(table, index + POINTS_AHEAD, riders)
        here = load(riders, natural(point.row))
        store(riders, natural(point.row), 0.0)
        if not here > 0.0:
            continue
        if point.kind > REFUSAL:
            opens, row = opening(point, conditions), refusal_row(table, index)
            if opens < 1 and row != NONE:
                add(riders, natural(row), here * (1 - opens))
            aboard = total(here) * opens
            by_call[natural(point.call), LOAD] += aboard
            by_call[natural(point.call), BOARDINGS] += aboard * (point.kind == DOOR)
            here *= opens / whole_chance(table, point)
            for number in moves_of(point):
                ride = table.rides[number]
                add(riders, natural(ride.row), here * ride.chance)
            continue

        whole = whole_share(table, point, riders)
        here = fresh = here / whole
        if with_gates and point.kind == REFUSAL:
            fresh = load(yet_to_board, natural(_slot(refusals, point.node))) / whole
        for number in moves_of(point):
            move, share = table.moves[number], share_of(table, point, number)
            moving = here * share
            add(riders, natural(move.row), moving)
            if move.kind == HOP:
                by_call[natural(move.call), LOAD] += total(moving)
            elif point.kind == ARRIVAL and move.kind in (TRY, EXIT):
                by_call[natural(point.call), ALIGHTINGS] += total(moving)
                if with_gates:
                    ending = moving * _ending(conditions, refusals, move)
                    by_call[natural(point.call), EXITS] += total(ending)
            elif with_gates and move.kind == TRY:
                opens = conditions.boarding_probability[natural(move.call)]
                by_call[natural(move.call), ENTRIES] += total(fresh * share) * opens
                slot = _slot(refusals, move.node)
                if slot != NONE:
                    add(yet_to_board, natural(slot), fresh * share * (1 - opens))


@kernel
def _backward(
    table: Table,
    conditions: Conditions,
    refusals: _Refusals,
    with_gates: bool,
    weights: Floats,
    entering: Rows,
    values: Rows,
) -> None:
    for index in range(len(table.points) - 1, -1, -1):
        fetch_ahead(table, index - POINTS_AHEAD, values)
        point, value = table.points[natural(index)], filled(values, 0.0)
        if point.kind > REFUSAL:
            for number in moves_of(point):
                value += load(values, natural(table.rides[number].row)) * table.rides[number].chance
            opens, row = opening(point, conditions), refusal_row(table, index)
            own = weights[natural(point.call)]
            aboard = own[LOAD] + own[BOARDINGS] * (point.kind == DOOR)
            value = (value * (1 / whole_chance(table, point)) + aboard) * opens
            if opens < 1 and row != NONE:
                value += load(values, natural(row)) * (1 - opens)
        elif not is_idle(point, conditions):
            for number in moves_of(point):
                move, gain = table.moves[number], filled(values, 0.0)
                if move.kind != EXIT:
                    gain = load(values, natural(move.row))
                if move.kind == HOP:
                    gain += weights[natural(move.call), LOAD]
                elif point.kind == ARRIVAL and move.kind in (TRY, EXIT):
                    gain += weights[natural(point.call), ALIGHTINGS]
                    if with_gates:
                        ending = _ending(conditions, refusals, move)
                        gain += ending * weights[natural(point.call), EXITS]
                elif with_gates and point.kind == START and move.kind == TRY:
                    aboard = weights[natural(move.call), ENTRIES]
                    gain += _of_trying(conditions, refusals, move, aboard, entering)
                value += gain * share_of(table, point, number)
            value = value / whole_share(table, point, values)
        store(values, natural(point.row), value)
