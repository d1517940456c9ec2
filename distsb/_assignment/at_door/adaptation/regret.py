"""How many riders change a choice because of an edit: as many as leave its regret what it was.

A choice's regret is what it loses beside the best one. Where an edit makes no difference that stays
the same, and so do the shares that balance the crowds. Where riders had the best and there is now a
better, they all move at once. Averaging would leave many with old habits, and understate a benefit.
"""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.hyperpaths.averaging import Response, is_made_anew
from distsb._assignment.at_door.hyperpaths.rates import rate_of, replace_rates
from distsb._assignment.at_door.hyperpaths.table import START, Table, moves_of
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.thresholds import FEW_KEEPING
from distsb._compile import kernel
from distsb._model.arrays import TIE_S, Flags, Floats, Ints, Records, frozen
from distsb._model.lanes import LANES, Rows, load, rows, scratch_rows, store


class Regrets(NamedTuple):
    keys: Ints  # rising
    regret_s: Rows

    def at(self, keys: Ints) -> Rows:
        """None where there was no choice."""
        _, there, here = np.intersect1d(keys, self.keys, True, True)
        regret_s = rows(len(keys))
        regret_s[there] = self.regret_s[here]
        return regret_s


def keys_of(points: Records) -> Ints:
    """They name choices, and rise along a table."""
    return np.asarray(points["node"] + ((points["kind"] != START).astype(np.int64) << 32))


def regrets_of(table: Table, response: Response, conditions: Conditions) -> Regrets:
    """By the choice's place in the table."""
    is_chosen = np.empty(len(table.points), np.bool_)
    _find_chosen(table, conditions, is_chosen)
    places = np.flatnonzero(is_chosen)
    is_there = table.points["lanes"][places, None] >> np.arange(LANES, dtype=np.uint16) & 1 == 1
    return Regrets(places, np.where(is_there, response.regret_s[::-1], 0))


@kernel
def _find_chosen(table: Table, conditions: Conditions, is_chosen: Flags) -> None:
    for index, point in enumerate(table.points):
        is_chosen[index] = is_made_anew(table, point, conditions)


def keeping_share(before_s: Floats | Rows, now_s: Floats | Rows) -> Floats:
    """Of the riders of choices that had one regret and now have another."""
    share = (before_s.clip(min=0) + TIE_S) / (now_s.clip(min=0) + TIE_S)
    return np.where(share > FEW_KEEPING, np.minimum(share, 1), 0)


def readjusted(table: Table, response: Response, now: Regrets, before_s: Rows) -> Table:
    """`now` is from `regrets_of`, and `before_s` lies beside it. The response is used up."""
    keeping, points = rows(len(now.keys)), table.points[now.keys]
    keeping[:] = keeping_share(before_s, now.regret_s)
    scratch = scratch_rows(int((points["end_move"] - points["first_move"]).max(initial=0)))
    _mix(table, response, points, keeping, scratch)
    return frozen(table._replace(rates=response.rates))


@kernel
def _mix(table: Table, response: Response, points: Records, keeping: Rows, scratch: Rows) -> None:
    for index, point in enumerate(points):
        keep = load(keeping, index)
        for slot, number in enumerate(moves_of(point)):
            old, best = rate_of(table.rates, point, number), rate_of(response.rates, point, number)
            store(scratch, slot, old * keep + best * (1 - keep))
        replace_rates(response.rates, point, scratch)
