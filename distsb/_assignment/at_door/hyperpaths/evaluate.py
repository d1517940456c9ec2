"""What riders can expect from following a choice table: its cost, or any part of the journey."""

import numpy as np

from distsb._assignment.at_door.block import Block
from distsb._assignment.at_door.hyperpaths.open_ended import OpenEnded
from distsb._assignment.at_door.hyperpaths.table import (
    DOOR,
    POINTS_AHEAD,
    REFUSAL,
    START,
    Table,
    fetch_ahead,
    is_idle,
    opening,
    point_value,
    refusal_row,
)
from distsb._assignment.at_door.hyperpaths.windowed import Windowed
from distsb._assignment.at_door.moves import exit_value
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.ends import Ends
from distsb._compile import kernel, natural
from distsb._model.arrays import NONE, Floats, Records
from distsb._model.costs import TIME, Prices, Rules, door_prices
from distsb._model.lanes import Rows, filled, load, rows, store

# How far riders are followed:
ARRIVING, BOARDING, FIRST_REFUSAL = range(3)


class Evaluator:
    """An `Evaluation` of shares."""

    def __init__(
        self,
        calls: Records,
        block: Block,
        rules: Rules,
        table: Table,
        leaving: OpenEnded | Windowed,
        conditions: Conditions,
    ) -> None:
        self._block, self._rules, self._leaving = block, rules, leaving
        self._given = table, calls, block.ends, conditions
        self._values = rows(table.rows, np.float64)
        self.served = block.served
        self.is_anyone_refused = bool((conditions.boarding_probability < 1).any())

    def by_start(self, prices: Prices, until: int = ARRIVING) -> Rows:
        _evaluate(*self._given, prices, until, self._values)
        return self._values[: len(self._leaving.starts)]

    def mean(self, prices: Prices) -> Floats:
        return self._leaving.means(self._block, self.by_start(prices), Prices())

    def origin_wait_s(self) -> Floats:
        return self._leaving.origin_wait_s(self._block)

    def first_wait_s(self) -> Floats:
        with_boarding, boarding = (
            self._leaving.means(self._block, self.by_start(prices, BOARDING), Prices())
            for prices in (Prices(wait=1.0), Prices())
        )
        return with_boarding - boarding

    def arrival_penalty_s(self) -> Floats:
        if not self._block.has_arrival_windows:
            return np.zeros(len(self.served))
        return self._leaving.arrival_penalty_s(self._block, self._rules, self.by_start(TIME))

    def walk_only(self) -> Floats:
        boards_or_strands = self.by_start(Prices(stranding=1.0), BOARDING)
        return 1 - self._leaving.means(self._block, boards_or_strands, Prices())

    def refused(self) -> Floats:
        if not self.is_anyone_refused:
            return np.zeros(len(self.served))
        by_start = self.by_start(Prices(refusal=1.0), FIRST_REFUSAL)
        return self._leaving.means(self._block, by_start, Prices())

    def mean_cost_s(self) -> Floats:
        """With the price of the riders' timing."""
        prices = self._rules.prices
        cost_s = self._leaving.means(self._block, self.by_start(prices), prices)
        return cost_s + self.arrival_penalty_s()


@kernel
def _evaluate(
    table: Table,
    calls: Records,
    ends: Ends,
    conditions: Conditions,
    prices: Prices,
    until: int,
    values: Rows,
) -> None:
    """Until BOARDING, being on board is worth 1, whatever follows."""
    for index in range(len(table.points) - 1, -1, -1):
        fetch_ahead(table, index - POINTS_AHEAD, values)
        point, value = table.points[natural(index)], filled(values, 0.0)
        if is_idle(point, conditions) or (until == FIRST_REFUSAL and point.kind == REFUSAL):
            pass
        elif until == BOARDING and point.kind not in (START, REFUSAL):
            value = filled(values, 1.0)
        else:
            value = point_value(table, ends, prices, point, values)
        if point.kind == DOOR:
            opens, refused = opening(point, conditions), filled(values, 0.0)
            row = refusal_row(table, index)
            if row != NONE:
                refused = load(values, natural(row))
            elif opens < 1:
                refused += exit_value(ends, prices, calls[point.call].stop)
            value = door_prices(prices, point.call, opens, value, refused)
        store(values, natural(point.row), value)
