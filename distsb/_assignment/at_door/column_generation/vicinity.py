"""The calls near a table: those of any line between two stops that its riders ride between.

In a region, a scan passes over all others, and over those long after the last such rider. A better
way may need them. A full response finds it, and until then it shows in the gap.
"""

import numpy as np

from distsb._assignment.at_door.hyperpaths.table import ARRIVAL, STAY, Table
from distsb._assignment.common.model import Model
from distsb._assignment.thresholds import TRIPS_BEHIND, VICINITY_S
from distsb._compile import kernel, natural
from distsb._model.arrays import NONE, Flags, Ints, Records, frozen

_NEVER_S = -(2**30)


def calls_far_from(model: Model, table: Table) -> Flags:
    """By call. Empty where none is to be passed over, as before there is a table."""
    segment = model.order.segment if len(table.points) else model.order.segment[:0]
    last_s, is_far = np.full(len(segment), _NEVER_S), np.ones(len(segment), np.bool_)
    if len(segment):
        _mark_near(model.network.graph.calls, table.points, segment, last_s, is_far)
    return frozen((is_far,))[0]


@kernel
def _mark_near(calls: Records, points: Records, segment: Ints, last_s: Ints, is_far: Flags) -> None:
    for point in points:
        if point.kind in (ARRIVAL, STAY):
            ridden = natural(point.call - 1)
            last_s[segment[ridden]] = max(last_s[segment[ridden]], calls[ridden].earliest_s)
    for call in range(len(calls)):
        if calls[call].earliest_s <= last_s[segment[call]] + VICINITY_S:
            behind = call
            for _ in range(1 + TRIPS_BEHIND):
                if behind != NONE:
                    is_far[behind], behind = False, calls[behind].next_trip
