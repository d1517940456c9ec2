"""What riders do at the choices of a table, as a rate for each move and each lane that gets there.

A move's rate is how often it is taken when it is on offer: its share ÷ its chance. Rounding a rate
leaves an option's outcomes in proportion, so all but exact tables keep it in 16 bits.
"""

from typing import NamedTuple

import numpy as np

from distsb._compile import inline, natural
from distsb._model.arrays import Ints, Record
from distsb._model.lanes import ALL_LANES, LANES, Rows, Vector, load
from distsb._model.sparse_lanes import lane_count, load_some, store_some

ALWAYS = 2**15  # a rounded rate of 1. A table that was saved without its rarest moves has greater
MOST = 2**16 - 1


class Rates(NamedTuple):
    """By choice, move and lane. One of the two is empty."""

    rounded: Ints
    exact: Rows

    @classmethod
    def room_for(cls, count: int, exact: bool) -> "Rates":
        rounded, precise = (count + LANES) * np.array([not exact, exact])
        return cls(np.empty(rounded, np.uint16), np.empty(precise, np.float32))

    def first(self, count: int) -> "Rates":
        for each in self:
            each[count : count + LANES] = 0
        return Rates(*(each[: count + LANES] for each in self))

    def copy(self) -> "Rates":
        return Rates(*(each.copy() for each in self))

    def at(self, point: Record) -> Rows:
        """One choice's, as [move, lane]. For use outside kernels."""
        reached = point["lanes"] >> np.arange(LANES) & 1 == 1
        rates = np.zeros((point["end_move"] - point["first_move"], LANES))
        own = slice(point["first_rate"], point["first_rate"] + len(rates) * reached.sum())
        stored = self.exact[own] if len(self.exact) else self.rounded[own] / ALWAYS
        rates[:, reached] = stored.reshape(len(rates), reached.sum())
        return rates


@inline
def place_of(point: Record, move: int) -> int:
    return natural(point.first_rate + (move - point.first_move) * lane_count(point.lanes))


@inline
def rate_of(rates: Rates, point: Record, move: int) -> Vector:
    if len(rates.exact):
        return load_some(rates.exact, place_of(point, move), point.lanes)
    return load_some(rates.rounded, place_of(point, move), point.lanes) * (1 / ALWAYS)


@inline
def rate_in_lane(rates: Rates, point: Record, move: int, lane: int) -> float:
    if not point.lanes >> lane & 1:
        return 0.0
    place = place_of(point, move) + lane_count(point.lanes & (1 << lane) - 1)
    return float(rates.exact[place] if len(rates.exact) else rates.rounded[place] / ALWAYS)


@inline
def append_rate(rates: Rates, point: Record, move: int, rate: Vector) -> None:
    """Those of later moves must not have been written yet."""
    if len(rates.exact):
        store_some(rates.exact, place_of(point, move), point.lanes, rate)
    else:
        rounded = min(rate * ALWAYS + 0.5, MOST)
        store_some(rates.rounded, place_of(point, move), point.lanes, rounded)


@inline
def replace_rates(rates: Rates, point: Record, by_move: Rows) -> None:
    """All of one choice's. Those of the next, which appending spoils, are put back."""
    stored, end = rates.rounded, place_of(point, point.end_move)
    is_exact = len(rates.exact) > 0
    after = (
        load_some(rates.exact, end, ALL_LANES) if is_exact else load_some(stored, end, ALL_LANES)
    )
    for slot in range(natural(point.end_move - point.first_move)):
        append_rate(rates, point, point.first_move + slot, load(by_move, slot))
    if is_exact:
        store_some(rates.exact, end, ALL_LANES, after)
    else:
        store_some(stored, end, ALL_LANES, after)


@inline
def as_rate(share: Vector, chance: float) -> Vector:
    return share * (np.float32(1) / max(np.float32(chance), np.float32(1e-30)))
