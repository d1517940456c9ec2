"""A choice table under construction, and the riders on their way through it."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.hyperpaths.rates import Rates, append_rate, as_rate, place_of
from distsb._assignment.at_door.hyperpaths.table import POINT, REFUSAL, RIDE, Table
from distsb._assignment.at_door.moves import MOVE
from distsb._assignment.common.ends import Node
from distsb._compile import inline, natural
from distsb._model.arrays import Graph, Ints, Record, frozen
from distsb._model.costs import CARRY_ON, EXIT
from distsb._model.lanes import ALL_LANES, LANES, Rows, Vector, add, load, scratch_rows, store

POINTS, MOVES, RIDES, RATES, ROWS, FREE_ROWS = range(6)
# A row has two vectors of riders: under the old table, and as expected under the next.
BEFORE, NOW = 0, 1


class Draft(NamedTuple):
    table: Table
    used: Ints  # how many POINTS, MOVES and so on
    riders: Rows  # [2 × row + BEFORE or NOW]
    lanes: Ints  # [row]: those that reach it
    row_of: Ints  # [node, whether carrying on]; 0 until it is reached
    free_rows: Ints
    exit_row: int
    thin_riders: float  # a lane with more is busy


def new_draft(
    graph: Graph, starts: int, points: int, moves: int, thin_riders: float, exact: bool
) -> Draft:
    """Pages that are never written cost nothing, so room can be generous.

    There is room for as many rides as moves. An exact table has every lane at every point.
    """
    records = np.empty(points, POINT), np.empty(moves, MOVE), np.empty(moves, RIDE)
    table = Table(*records, Rates.room_for(LANES * moves, exact), 0)
    used = np.zeros(6, np.int64)
    used[ROWS] = starts + 1
    row_of, free_rows = np.zeros((len(graph.nodes), 2), np.int32), np.empty(points, np.int32)
    riders, lanes = scratch_rows(2 * points), np.zeros(points, np.uint16)
    riders[: 2 * used[ROWS]] = 0
    return Draft(table, used, riders, lanes, row_of, free_rows, starts, thin_riders)


def finished(draft: Draft) -> Table:
    (points, moves, rides, rates, _), used = draft.table, draft.used
    records = points[: used[POINTS]], moves[: used[MOVES]], rides[: used[RIDES]]
    return frozen(Table(*records, rates.first(used[RATES]), int(used[ROWS])))


@inline
def has_room(draft: Draft, most_outcomes: int) -> bool:
    """For all the points of one node."""
    table, used = draft.table, draft.used
    return bool(
        max(used[POINTS], used[ROWS]) + 3 * most_outcomes <= len(table.points)
        and max(used[MOVES], used[RIDES]) + 2 * most_outcomes <= len(table.moves)
    )


@inline
def take_row(draft: Draft) -> int:
    if draft.used[FREE_ROWS]:
        draft.used[FREE_ROWS] -= 1
        return natural(draft.free_rows[natural(draft.used[FREE_ROWS])])
    row = natural(draft.used[ROWS])
    draft.used[ROWS] += 1
    _clear(draft, row)
    return row


@inline
def _clear(draft: Draft, row: int) -> None:
    store(draft.riders, 2 * row + BEFORE, 0.0)
    store(draft.riders, 2 * row + NOW, 0.0)
    draft.lanes[row] = 0


@inline
def row_at(draft: Draft, node: int, carrying_on: bool) -> int:
    if not draft.row_of[natural(node), int(carrying_on)]:
        # The first start's row is never given again, so that 0 can mean none.
        draft.row_of[natural(node), int(carrying_on)] = take_row(draft)
    return natural(draft.row_of[natural(node), int(carrying_on)])


@inline
def send(draft: Draft, row: int, lanes: int, before: Vector, now: Vector) -> None:
    add(draft.riders, 2 * row + BEFORE, before)
    add(draft.riders, 2 * row + NOW, now)
    draft.lanes[row] |= lanes


@inline
def add_move(
    draft: Draft, node: int, call: int, elapsed_s: int, chance: float, walk_s: int, kind: int
) -> int:
    """To the point that is being written. Returns the row that it leads to."""
    move = draft.table.moves[natural(draft.used[MOVES])]
    row = draft.exit_row if kind == EXIT else row_at(draft, node, kind == CARRY_ON)
    move.row, move.node, move.call, move.elapsed_s = row, node, call, elapsed_s
    move.chance, move.walk_s, move.kind = chance, walk_s, kind
    draft.used[MOVES] += 1
    return natural(row)


@inline
def add_share(draft: Draft, point: Record, move: int, share: Vector) -> None:
    """In the order of the moves."""
    append_rate(draft.table.rates, point, move, as_rate(share, draft.table.moves[move].chance))
    draft.used[RATES] = place_of(point, move + 1)


@inline
def add_rides(
    draft: Draft, graph: Graph, node: Node, point: Record, before: Vector, now: Vector
) -> None:
    """These are all its moves."""
    point.first_move = draft.used[RIDES]
    for number in range(natural(node.first_hop), natural(node.end_hop)):
        hop, ride = graph.outcomes[number], draft.table.rides[natural(draft.used[RIDES])]
        row = row_at(draft, hop.node, False)
        ride.row, ride.elapsed_s, ride.chance = row, hop.time_s - node.time_s, hop.probability
        draft.used[RIDES] += 1
        send(draft, row, point.lanes, before * hop.probability, now * hop.probability)


@inline
def open_point(draft: Draft, kind: int, number: int, call: int, place: int, row: int) -> Record:
    point = draft.table.points[natural(draft.used[POINTS])]
    point.kind, point.node, point.call, point.place, point.row = kind, number, call, place, row
    point.first_move, point.first_rate = draft.used[MOVES], draft.used[RATES]
    point.lanes = ALL_LANES if len(draft.table.rates.exact) else draft.lanes[row]
    riders = max(load(draft.riders, 2 * row + BEFORE), load(draft.riders, 2 * row + NOW))
    point.busy = (riders >= draft.thin_riders) & point.lanes
    return point


@inline
def close_point(draft: Draft, point: Record) -> None:
    row = natural(point.row)
    point.end_move = draft.used[MOVES if point.kind <= REFUSAL else RIDES]
    draft.used[POINTS] += 1
    _clear(draft, row)
    draft.free_rows[natural(draft.used[FREE_ROWS])] = row
    draft.used[FREE_ROWS] += row > 0
