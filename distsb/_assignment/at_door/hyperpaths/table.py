"""Choice tables under the door rule: the paper's P̂ for one block, as plain shares of moves.

A table is a small graph of the points that the block's riders reach, in the order of the network's
nodes. What riders do at a point does not depend on who finds room, so it is one share for each move
and lane, and to average two strategies is to average their shares. `rates.py` stores them.

A pass over the table keeps a vector for each point, only for as long as it is needed. So points
take turns with a few rows, which stay in the processor's cache. Start n has row n.
"""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.hyperpaths.rates import Rates, rate_of
from distsb._assignment.at_door.moves import MOVE, exit_value
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.ends import Ends
from distsb._compile import inline, natural
from distsb._model.arrays import NONE, Record, Records, frozen
from distsb._model.costs import EXIT, REFUSED, Prices, hop_price, move_price
from distsb._model.lanes import ALL_LANES, Rows, Vector, filled, load, prefetch, where

POINT = np.dtype(
    [
        ("node", np.int32),  # or the number of a start
        ("call", np.int32),  # NONE at a start
        ("place", np.int32),
        ("row", np.int32),
        ("first_move", np.int32),  # in `moves` at a choice, and otherwise in `rides`
        ("end_move", np.int32),
        ("first_rate", np.uint32),
        ("lanes", np.uint16),  # whose riders can reach it
        ("busy", np.uint16),  # of those, the lanes with more than a thin flow when it was written
        ("kind", np.int8),
    ]
)

# An outcome of a hop, for riders who have no other move.
RIDE = np.dtype([("row", np.int32), ("elapsed_s", np.int32), ("chance", np.float32)])

# Kinds of point. At the first three, riders choose among moves. At the others, chance does.
START = 0
ARRIVAL = 1
REFUSAL = 2  # it comes next after its door. A door that is not expected to fill has none
STAY = 3  # an arrival at which everyone stays on
DOOR = 4
ABOARD = 5  # a departure, for those who carry on from the vehicle's last trip

POINTS_AHEAD = 12


class Table(NamedTuple):
    points: Records  # POINT
    moves: Records  # MOVE; an option's are consecutive
    rides: Records  # RIDE
    rates: Rates  # their shares sum to 1, but for rounding
    rows: int  # that a pass needs


EMPTY = frozen(
    Table(
        np.zeros(0, POINT),
        np.zeros(0, MOVE),
        np.zeros(0, RIDE),
        Rates.room_for(0, True).first(0),
        0,
    )
)


class Averaging(NamedTuple):
    """How many riders take up a best response."""

    step: float
    thin_riders: float  # fewer than this, at one point and in one lane, all take it up
    exact: bool  # every point takes just the step, however many riders reach it


@inline
def keeping(averaging: Averaging, before: Vector, now: Vector) -> Vector:
    """The share of a point's riders who keep to the old strategy. Newcomers have none to keep."""
    kept = min(before, now) * (1 - averaging.step)
    share = where(kept <= averaging.thin_riders, 0.0, kept / now)
    return where(ALL_LANES * averaging.exact, 1 - averaging.step, share)


@inline
def moves_of(point: Record) -> range:
    return range(natural(point.first_move), natural(point.end_move))


@inline
def fetch_ahead(table: Table, index: int, by_row: Rows) -> None:
    """For a pass that will come to this point soon, if there is one."""
    if 0 <= index < len(table.points):
        point = table.points[natural(index)]
        prefetch(by_row, point.row)
        if point.kind <= REFUSAL:
            prefetch(table.moves, point.first_move)
            prefetch(table.moves, point.first_move + 3)
            prefetch(table.rates.rounded, point.first_rate)
            prefetch(table.rates.rounded, point.first_rate + 32)


@inline
def share_of(table: Table, point: Record, move: int) -> Vector:
    return rate_of(table.rates, point, move) * table.moves[move].chance


@inline
def whole_share(table: Table, point: Record, like: Rows) -> Vector:
    """Shares are rounded, so their sum is not quite 1, and riders must not go missing."""
    whole = filled(like, 1e-30)
    for number in moves_of(point):
        whole += share_of(table, point, number)
    return whole


@inline
def whole_chance(table: Table, point: Record) -> float:
    """Likewise, where nobody chooses."""
    whole = 1e-30
    for number in moves_of(point):
        whole += table.rides[number].chance
    return whole


@inline
def refusal_row(table: Table, door: int) -> int:
    """Where those whom a door refuses go, or NONE."""
    has_one = door + 1 < len(table.points) and table.points[door + 1].kind == REFUSAL
    return int(table.points[door + 1].row) if has_one else NONE


@inline
def opening(point: Record, conditions: Conditions) -> float:
    return (
        float(conditions.boarding_probability[natural(point.call)]) if point.kind == DOOR else 1.0
    )


@inline
def is_idle(point: Record, conditions: Conditions) -> bool:
    """A refusal at a door that refuses nobody just now. Passes skip these, which are many."""
    return bool(point.kind == REFUSAL and conditions.boarding_probability[natural(point.call)] >= 1)


@inline
def move_value(ends: Ends, prices: Prices, point: Record, move: Record, values: Rows) -> Vector:
    """Its price, plus the value of where it leads."""
    if move.kind == EXIT:
        return filled(values, 0.0) + exit_value(ends, prices, point.place)
    from_call = REFUSED if point.kind == REFUSAL else point.call
    price = move_price(prices, from_call, move.kind, move.call, move.walk_s, move.elapsed_s)
    return load(values, natural(move.row)) + price


@inline
def point_value(table: Table, ends: Ends, prices: Prices, point: Record, values: Rows) -> Vector:
    """The mean over its moves, as riders take them. At a door, it is for those who get on."""
    value = filled(values, 0.0)
    if point.kind <= REFUSAL:
        whole = filled(values, 1e-30)
        for number in moves_of(point):
            share = share_of(table, point, number)
            value += move_value(ends, prices, point, table.moves[number], values) * share
            whole += share
        return value / whole
    chance, ride_s = 1e-30, 0.0
    for number in moves_of(point):
        ride = table.rides[number]
        value += load(values, natural(ride.row)) * ride.chance
        chance, ride_s = chance + ride.chance, ride_s + np.float64(ride.chance) * ride.elapsed_s
    return value * (1 / chance) + hop_price(prices, point.call, ride_s / chance)
