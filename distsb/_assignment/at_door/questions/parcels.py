"""Follows a block's riders through its choice table, without losing sight of their origins.

To push each origin's riders on their own would cost a pass for each origin. So riders divide
exactly only while they are many. A part smaller than a parcel goes on as a whole parcel or not at
all, by lot, which is right on average and bounds the work by the number of parcels.
"""

import numpy as np

from distsb._assignment.at_door.hyperpaths.rates import rate_in_lane
from distsb._assignment.at_door.hyperpaths.table import (
    DOOR,
    REFUSAL,
    Table,
    moves_of,
    opening,
    refusal_row,
)
from distsb._assignment.at_door.tasks import Strategies
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.counters import Counted, Counters
from distsb._assignment.common.model import Model
from distsb._compile import allocating_kernel, inline, wide
from distsb._model.arrays import NONE, Floats, Ints, Record
from distsb._model.costs import EXIT, HOP
from distsb._model.lanes import LANES, Rows


def count_by_origin(
    model: Model, strategies: Strategies, conditions: Conditions, counters: Counters, parcel: float
) -> Counted:
    block, table, leaving = strategies
    origin = block.series["origin"][block.series_of(leaving.starts)]  # each one's are consecutive
    bounds = np.flatnonzero(np.diff(origin, prepend=NONE, append=NONE))
    counter, series, riders = _follow(
        table, leaving.riders(block), bounds, conditions, counters, parcel
    )
    return Counted(counter, origin[bounds[series]].astype(np.int32), riders)


@allocating_kernel
def _follow(
    table: Table,
    leaving: Rows,
    bounds: Ints,
    conditions: Conditions,
    counters: Counters,
    parcel: float,
) -> tuple[Ints, Ints, Floats]:
    np.random.seed(0)  # of this thread in Numba, which NumPy does not share
    target = np.empty(len(table.moves) + len(table.rides), np.int32)
    first_point = np.full(table.rows, NONE, np.int32)
    _find_targets(table, target, first_point)

    tally = np.zeros(counters.total)
    counted, series, amounts = [0][:0], [0][:0], [0.0][:0]
    for number in range(len(bounds) - 1):
        first_new = len(counted)
        for lane in range(LANES):
            waiting, lot = [(0, 0.0)][:0], parcel * np.random.random()
            for start in range(bounds[number], bounds[number + 1]):
                riders, lot = _drawn(leaving[start, lane], lot, parcel)
                if riders:
                    waiting.append((int(first_point[start]), riders))

            while waiting:
                index, here = waiting.pop()
                point, lot = table.points[index], parcel * np.random.random()
                whole = _whole(table, point, lane) / opening(point, conditions)
                if refusal_row(table, index) != NONE:
                    riders, lot = _drawn(here * (1 - opening(point, conditions)), lot, parcel)
                    if riders:
                        waiting.append((index + 1, riders))
                for move in moves_of(point):
                    riders, lot = _drawn(
                        here * _part(table, point, move, lane) / whole, lot, parcel
                    )
                    to = target[_numbered(table, point, move)]
                    if not riders or to == NONE:
                        continue
                    waiting.append((int(to), riders))
                    if point.kind <= REFUSAL and table.moves[move].kind != HOP:
                        continue
                    call = point.call
                    boarding = counters.boarding[call] if point.kind == DOOR else NONE
                    for counter in (wide(counters.hop[call]), wide(boarding)):
                        if counter != NONE:
                            if not tally[counter]:
                                counted.append(counter)
                            tally[counter] += riders

        for counter in counted[first_new:]:
            series.append(number)
            amounts.append(tally[counter])
            tally[counter] = 0.0
    return np.array(counted, np.int32), np.array(series, np.int32), np.array(amounts)


@inline
def _find_targets(table: Table, target: Ints, next_in_row: Ints) -> None:
    """The point to which each move leads, which is the next one that has the move's row."""
    for index in range(len(table.points) - 1, -1, -1):
        point = table.points[index]
        for number in moves_of(point):
            if point.kind > REFUSAL:
                to = next_in_row[table.rides[number].row]
            else:
                to = (
                    NONE
                    if table.moves[number].kind == EXIT
                    else next_in_row[table.moves[number].row]
                )
            target[_numbered(table, point, number)] = to
        next_in_row[point.row] = index


@inline
def _numbered(table: Table, point: Record, move: int) -> int:
    """With rides counted after the moves of choices."""
    return move if point.kind <= REFUSAL else len(table.moves) + move


@inline
def _drawn(riders: float, lot: float, parcel: float) -> tuple[float, float]:
    """The riders who go on, and the lot for the next part. One parcel's parts yield one parcel."""
    if riders >= parcel:
        return riders, lot
    return (parcel, lot - riders + parcel) if lot < riders else (0.0, lot - riders)


@inline
def _part(table: Table, point: Record, move: int, lane: int) -> float:
    if point.kind <= REFUSAL:
        return float(rate_in_lane(table.rates, point, move, lane) * table.moves[move].chance)
    return float(table.rides[move].chance)


@inline
def _whole(table: Table, point: Record, lane: int) -> float:
    whole = 1e-30
    for move in moves_of(point):
        whole += _part(table, point, move, lane)
    return whole
