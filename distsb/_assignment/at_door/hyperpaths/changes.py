"""Where a block's riders change vehicles, and where they stay aboard into another trip."""

import heapq

import numpy as np

from distsb._assignment.at_door.hyperpaths.push import push
from distsb._assignment.at_door.hyperpaths.table import (
    ARRIVAL,
    REFUSAL,
    Table,
    moves_of,
    share_of,
    whole_share,
)
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.rationing import NO_RIDERS
from distsb._compile import allocating_kernel, natural
from distsb._model.arrays import NONE, Floats, Ints
from distsb._model.assignment import Transfers, merged
from distsb._model.costs import CARRY_ON, TRY
from distsb._model.lanes import Rows, add, load, rows, store, total


def changes_of(table: Table, leaving: Rows, conditions: Conditions) -> tuple[Transfers, Transfers]:
    """A change ends at the door that opens."""
    points, riders = table.points, rows(len(table.points), np.float64)
    push(table, leaving, conditions, riders)
    refusals, arrivals = (np.flatnonzero(points["kind"] == kind) for kind in (REFUSAL, ARRIVAL))
    riders[refusals] = 0  # they are sent there again, from one call at a time
    refusal_at = np.full(points["node"].max(initial=0) + 1, NONE, np.int32)
    refusal_at[points["node"][refusals]] = refusals

    arrivals = arrivals[np.argsort(points["call"][arrivals], kind="stable")]
    bounds = np.flatnonzero(np.diff(points["call"][arrivals], prepend=NONE, append=NONE))
    from_call, onto, moving = _follow(table, conditions, riders, refusal_at, arrivals, bounds)
    changing, carrying_on = (
        merged(Transfers(from_call[own], onto[own] // 2, moving[own]))
        for own in (onto % 2 == 0, onto % 2 == 1)
    )
    return changing, carrying_on


@allocating_kernel
def _follow(
    table: Table,
    conditions: Conditions,
    riders: Rows,
    refusal_at: Ints,
    arrivals: Ints,
    bounds: Ints,
) -> tuple[Ints, Ints, Floats]:
    """Each call's riders, from door to door. They go onto 2 × a call, plus 1 if they carry on."""
    opens = conditions.boarding_probability
    tally, from_call, onto, amounts = np.zeros(2 * len(opens)), [0][:0], [0][:0], [0.0][:0]
    for group in range(len(bounds) - 1):
        waiting, first_new = list(arrivals[bounds[group] : bounds[group + 1]]), len(onto)
        while waiting:
            index = heapq.heappop(waiting)
            point = table.points[index]
            here = load(riders, index) / whole_share(table, point, riders)
            store(riders, index, 0.0)
            for number in moves_of(point):
                move = table.moves[number]
                if move.kind not in (TRY, CARRY_ON):
                    continue
                moving = here * share_of(table, point, number)
                if total(moving) <= NO_RIDERS:
                    continue
                boarding = opens[natural(move.call)] if move.kind == TRY else 1.0
                slot = 2 * natural(move.call) + (move.kind == CARRY_ON)
                if boarding and not tally[slot]:
                    onto.append(slot)
                tally[slot] += total(moving) * boarding
                if boarding < 1 and refusal_at[move.node] != NONE:
                    refusal = natural(refusal_at[move.node])
                    if not load(riders, refusal) > 0.0:
                        heapq.heappush(waiting, refusal)
                    add(riders, refusal, moving * (1 - boarding))

        for slot in onto[first_new:]:
            from_call.append(table.points[arrivals[bounds[group]]].call)
            amounts.append(tally[slot])
            tally[slot] = 0.0
    return np.array(from_call), np.array(onto), np.array(amounts)
