"""A choice table in few bytes: what its riders do, less all that follows from the network.

Points are not listed. Riders are followed from the starts through the nodes in order, and each
point that they reach takes its part of the arrays. `docs/formats.md` has the layout.
"""

import math
from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.hyperpaths.draft import (
    Draft,
    add_move,
    add_rides,
    add_share,
    close_point,
    finished,
    new_draft,
    open_point,
    take_row,
)
from distsb._assignment.at_door.hyperpaths.rates import ALWAYS, MOST, rate_in_lane
from distsb._assignment.at_door.hyperpaths.table import (
    ABOARD,
    ARRIVAL,
    DOOR,
    REFUSAL,
    START,
    STAY,
    Table,
    moves_of,
    opening,
    refusal_row,
    share_of,
)
from distsb._assignment.common.conditions import Conditions
from distsb._compile import inline, kernel, natural
from distsb._model.arrays import (
    NONE,
    THROUGH,
    TIMED,
    Floats,
    Graph,
    Ints,
    Record,
    Records,
    frozen,
    trips_of,
)
from distsb._model.costs import CARRY_ON, EXIT, HOP, TRY
from distsb._model.lanes import LANES, Rows, add, filled, first_lane, load, rows, store

# A fraction is kept as −log₂ of it, in steps of this size. So 1 stays 1, and nothing becomes 0.
STEP, MOST_STEPS = 1 / 2048, 2**16 - 1
# A move is left out if it has less than this share of an average destination's riders, unless it
# is their likeliest. Such moves are many, and each of their riders needs replay's fallback.
THIN = 2e-7
# Others get coarser steps, up to so many in one, if a step moves under so many thin flows.
COARSEST, THIN_FLOWS_IN_STEP = 256, 160
LEAST_SHARE = 1e-30
REFUSED_SOME_DAYS = 0.01  # the least share of a door's riders that its refusal point is weighed by

_SAME_OPTION, _HOPS, _EXIT, _FIRST_LINK = range(4)


class Packed(NamedTuple):
    refuses: Ints  # [door]: whether a refusal point follows
    moves: Ints  # [start, arrival or refusal]: how many it has. With none, all stay on
    option: Ints  # [move]: _SAME_OPTION, _HOPS, _EXIT, or _FIRST_LINK + one of the node's links
    trip: Ints  # [option that is a link]: how many trips after the link's own
    time: Ints  # [move but an exit]: its outcome, less that of the move before or the option's last
    chance: Rows  # [move to a vehicle that waits]
    lanes: Ints  # [move]: those that take it, exclusive-or those of the move before or point
    rate: Ints  # [move, lane that takes it and another]: the steps of its share ÷ its chance


_TYPES = np.uint8, np.int32, np.int32, np.uint8, np.int32, np.float32, np.uint16, np.uint16
_REFUSES, _MOVES, _OPTION, _TRIP, _TIME, _CHANCE, _LANES, _RATE = range(len(_TYPES))


class _Stream(NamedTuple):
    packed: Packed
    done: Ints  # how much of each of its arrays has been written or read


class _Riders(NamedTuple):
    """By row of the table."""

    number: Rows
    lanes: Ints


class _Unpacking(NamedTuple):
    rate: Floats  # by its steps
    shares: Rows  # by move of one choice


def lanes_with(riders: Rows) -> Ints:
    return ((riders > 0) @ (1 << np.arange(LANES))).astype(np.uint16)


def steps_of(fractions: Rows) -> Ints:
    return np.asarray(np.rint(np.log2(fractions) / -STEP).clip(0, MOST_STEPS), np.uint16)


def fractions_of(steps: Ints) -> Floats:
    return np.asarray(np.exp2(steps * -STEP))


def pack(
    graph: Graph, table: Table, starts: Records, leaving: Rows, conditions: Conditions
) -> Packed:
    """`starts` are NODEs, and `leaving` has their riders."""
    points, moves = len(table.points), len(table.moves)
    sizes = points, points, moves, moves, moves, moves, moves, LANES * moves
    out = _Stream(Packed(*map(np.empty, sizes, _TYPES)), np.zeros(len(_TYPES), np.int64))
    riders = _Riders(rows(table.rows), np.zeros(table.rows, np.uint16))
    riders.number[: len(starts)], riders.lanes[: len(starts)] = leaving, lanes_with(leaving)
    thin = THIN * leaving.sum() / max(leaving.any(axis=0).sum(), 1)
    _pack(graph, table, starts, conditions, thin, riders, out)
    return Packed(*(part[:count] for part, count in zip(out.packed, out.done, strict=True)))


@kernel
def _pack(
    graph: Graph,
    table: Table,
    starts: Records,
    conditions: Conditions,
    thin: float,
    riders: _Riders,
    out: _Stream,
) -> None:
    for index, point in enumerate(table.points):
        row = natural(point.row)
        lanes = natural(riders.lanes[row])
        if point.kind == START:
            _pack_choice(graph, table, point, starts[index], thin, riders, out)
        elif lanes and point.kind <= REFUSAL:
            _pack_choice(graph, table, point, graph.nodes[point.node], thin, riders, out)
        elif lanes:
            here, opens = load(riders.number, row), opening(point, conditions)
            if point.kind == STAY:
                out.packed.moves[_next(out, _MOVES)] = 0
            if point.kind == DOOR:
                refused = refusal_row(table, index)
                out.packed.refuses[_next(out, _REFUSES)] = refused != NONE
                if refused != NONE:
                    add(riders.number, refused, here * max(1 - opens, REFUSED_SOME_DAYS))
                    riders.lanes[refused] |= lanes
            for ride in table.rides[point.first_move : point.end_move]:
                add(riders.number, natural(ride.row), here * (opens * ride.chance))
                riders.lanes[natural(ride.row)] |= lanes
        store(riders.number, row, 0.0)
        riders.lanes[row] = 0


@inline
def _pack_choice(
    graph: Graph,
    table: Table,
    point: Record,
    node: Record,
    thin: float,
    riders: _Riders,
    out: _Stream,
) -> None:
    here, lanes = load(riders.number, natural(point.row)), natural(riders.lanes[point.row])
    least = filled(riders.number, LEAST_SHARE)
    for number in moves_of(point):
        least = max(least, share_of(table, point, number))
    least = min(least, max(filled(riders.number, thin) / (here + LEAST_SHARE), LEAST_SHARE))
    taking = splitting = 0
    for number in moves_of(point):
        own = (share_of(table, point, number) >= least) & lanes
        taking, splitting = taking | own, splitting | taking & own

    count, call, outcome, waits, last = 0, NONE - 1, 0, False, lanes
    for number in moves_of(point):
        move, shares = table.moves[number], share_of(table, point, number)
        own = (shares >= least) & lanes
        if not own:
            continue
        add(riders.number, natural(move.row), here * shares)
        riders.lanes[natural(move.row)] |= own
        option = _SAME_OPTION
        if move.call != call:
            option, waits = _pack_option(graph, node, move, out)
            call, outcome = move.call, _end_of_outcomes(graph, node, move.kind, move.call) - 1
        out.packed.option[_next(out, _OPTION)] = option
        out.packed.lanes[_next(out, _LANES)], last = own ^ last, own
        if move.kind != EXIT:
            before, outcome = outcome, _end_of_outcomes(graph, node, move.kind, move.call) - 1
            while graph.outcomes[outcome].node != move.node:
                outcome -= 1
            out.packed.time[_next(out, _TIME)] = outcome - before
        if waits:
            out.packed.chance[_next(out, _CHANCE)] = move.chance
        own &= splitting
        while own:
            lane, own = first_lane(own), own & own - 1
            rate = rate_in_lane(table.rates, point, number, lane)
            steps = _steps(rate, rate * move.chance * riders.number[point.row, lane], thin)
            out.packed.rate[_next(out, _RATE)] = steps
        count += 1
    out.packed.moves[_next(out, _MOVES)] = count


@inline
def _pack_option(graph: Graph, node: Record, move: Record, out: _Stream) -> tuple[int, bool]:
    """Returns its code, and whether the vehicle waits."""
    if move.kind in (HOP, EXIT):
        return _HOPS if move.kind == HOP else _EXIT, False
    for number in range(node.first_link, node.end_link):
        link = graph.links[number]
        if link.walk_s == move.walk_s and (link.kind == THROUGH) == (move.kind == CARRY_ON):
            call = link.call
            for trip in range(trips_of(link)):
                if call == move.call:
                    out.packed.trip[_next(out, _TRIP)] = trip
                    return _FIRST_LINK + number - node.first_link, link.kind in (TIMED, THROUGH)
                call = graph.calls[call].next_trip
    raise AssertionError("A choice table has a move that is not in the network.")


@inline
def _steps(rate: float, riders: float, thin: float) -> int:
    together = 1
    while together < COARSEST and riders * together * STEP < THIN_FLOWS_IN_STEP * thin:
        together *= 2
    return max(0, min(round(math.log2(rate) / -STEP / together) * together, MOST_STEPS))


@inline
def _end_of_outcomes(graph: Graph, node: Record, kind: int, call: int) -> int:
    return natural(node.end_hop if kind in (HOP, EXIT) else graph.calls[call].end_time)


@inline
def _next(stream: _Stream, array: int) -> int:
    stream.done[array] += 1
    return natural(stream.done[array] - 1)


def unpack(graph: Graph, packed: Packed, starts: Records, numbers: Ints, leaving: Ints) -> Table:
    """By start: its NODE, its number in the block, and the lanes that `pack` found leaving."""
    most_hops = int((graph.nodes["end_hop"] - graph.nodes["first_hop"]).max(initial=0))
    # Each departure that riders carry on into has a point, and needed a move of its own.
    points = len(packed.moves) + len(packed.refuses) + len(packed.chance) + 2
    moves = max(len(packed.option), points * most_hops)
    draft = new_draft(graph, len(starts), points, moves, thin_riders=0.0, exact=False)
    draft.lanes[: len(starts)] = leaving
    stream = _Stream(frozen(packed), np.zeros(len(_TYPES), np.int64))
    scratch = _Unpacking(fractions_of(np.arange(MOST_STEPS + 1)), rows(packed.moves.max(initial=0)))
    _unpack(graph, stream, starts, numbers, scratch, draft)
    return finished(draft)


@kernel
def _unpack(
    graph: Graph, stream: _Stream, starts: Records, numbers: Ints, scratch: _Unpacking, draft: Draft
) -> None:
    for row, node in enumerate(starts):
        point = open_point(draft, START, numbers[row], NONE, node.place, row)
        _unpack_choice(graph, stream, node, point, scratch, draft)
    for index, node in enumerate(graph.nodes):
        row, aboard = draft.row_of[index, 0], draft.row_of[index, 1]
        if aboard:
            _ride_on(graph, node, open_point(draft, ABOARD, index, node.call, NONE, aboard), draft)
        if not row:
            continue
        if node.place != NONE:
            point = open_point(draft, ARRIVAL, index, node.call, node.place, row)
            _unpack_choice(graph, stream, node, point, scratch, draft)
            continue
        refused = take_row(draft) if stream.packed.refuses[_next(stream, _REFUSES)] else NONE
        if refused != NONE:
            draft.lanes[refused] = draft.lanes[row]
        _ride_on(graph, node, open_point(draft, DOOR, index, node.call, NONE, row), draft)
        if refused != NONE:
            stop = graph.calls[node.call].stop
            point = open_point(draft, REFUSAL, index, node.call, stop, refused)
            _unpack_choice(graph, stream, node, point, scratch, draft)


@inline
def _ride_on(graph: Graph, node: Record, point: Record, draft: Draft) -> None:
    nobody = filled(draft.riders, 0.0)
    add_rides(draft, graph, node, point, nobody, nobody)
    close_point(draft, point)


@inline
def _unpack_choice(
    graph: Graph, stream: _Stream, node: Record, point: Record, scratch: _Unpacking, draft: Draft
) -> None:
    packed, shares = stream.packed, scratch.shares
    count, lanes = packed.moves[_next(stream, _MOVES)], natural(draft.lanes[point.row])
    if point.kind == ARRIVAL and not count:
        point.kind = STAY
        _ride_on(graph, node, point, draft)
        return
    own, taking, splitting = lanes, 0, 0
    for change in packed.lanes[stream.done[_LANES] : stream.done[_LANES] + count]:
        own ^= change
        taking, splitting = taking | own, splitting | taking & own

    kind, call, walk_s, waits, outcome, whole = HOP, NONE, 0, False, 0, filled(shares, 1e-30)
    for slot in range(count):
        option = packed.option[_next(stream, _OPTION)]
        if option != _SAME_OPTION:
            kind, call, walk_s, waits = _unpack_option(graph, stream, node, option)
            outcome = _end_of_outcomes(graph, node, kind, call) - 1
        if kind == EXIT:
            row = add_move(draft, NONE, NONE, 0, 1.0, 0, EXIT)
        else:
            outcome += packed.time[_next(stream, _TIME)]
            to = graph.outcomes[outcome]
            chance = packed.chance[_next(stream, _CHANCE)] if waits else to.probability
            row = add_move(draft, to.node, call, to.time_s - node.time_s, chance, walk_s, kind)
        lanes ^= packed.lanes[_next(stream, _LANES)]
        own, chance = lanes, draft.table.moves[point.first_move + slot].chance
        draft.lanes[row] |= own
        store(shares, slot, 0.0)
        while own:
            lane, own = first_lane(own), own & own - 1
            steps = packed.rate[_next(stream, _RATE)] if splitting >> lane & 1 else 0
            shares[slot, lane] = chance * scratch.rate[steps]
        whole += load(shares, slot)
    if not splitting and (whole < ALWAYS / MOST) & natural(point.lanes):
        # No rate is so great. It is a thin choice, whose one move a lane stands for all outcomes.
        point.busy = 0
        for slot in range(count):
            draft.table.moves[point.first_move + slot].chance = 1
    for slot in range(count):
        add_share(draft, point, point.first_move + slot, load(shares, slot) / whole)
    close_point(draft, point)


@inline
def _unpack_option(
    graph: Graph, stream: _Stream, node: Record, option: int
) -> tuple[int, int, int, bool]:
    """The kind of its moves, its call, its walk, and whether the vehicle waits."""
    if option < _FIRST_LINK:
        return HOP if option == _HOPS else EXIT, natural(node.call), 0, False
    link = graph.links[node.first_link + option - _FIRST_LINK]
    call = natural(link.call)
    for _ in range(stream.packed.trip[_next(stream, _TRIP)]):
        call = natural(graph.calls[call].next_trip)
    kind = CARRY_ON if link.kind == THROUGH else TRY
    return kind, call, natural(link.walk_s), link.kind in (TIMED, THROUGH)
