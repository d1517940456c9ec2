"""How each hop changes a vehicle's delay, in whole steps, under each reliability model."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from distsb._compile import kernel
from distsb._errors import InputError
from distsb._inputs.schema import Timetable
from distsb._model.arrays import Flags, Floats, Ints
from distsb._settings.model import DelayModel, Reliability, UnobservedHops

TYPICAL_VARIANCE_S2_PER_S = 8.0
TYPICAL_SHARE_ON_RAILS = 0.25
TYPICAL_EARLIEST_S = -60

NO_FLOOR = -(2**30)
MOST_STEPS = 1_000_000  # of one hop's change: each takes a column of scratch at every later call
MOST_MOVES_IN_TURN = 10_000  # of a random walk: adding them one by one takes their square in time
REACH_IN_DEVIATIONS = 7  # a random walk's chance of ending further out is far below those kept


class Drift(NamedTuple):
    """Distributions of a change in delay, called cases. Case 0 is no change."""

    first_case: Ints  # [call]: of the hop that starts there; the nearest in `delay_s` applies
    end_case: Ints
    floor_steps: Ints  # [call]: that hop never leaves the delay below this
    start_case: Ints  # [call]: the delay with which a trip starts there
    delay_s: Floats  # [case]
    first_row: Ints  # [case + 1]
    steps: Ints  # [row]
    probability: Floats  # [row]


def drift_of(
    timetable: Timetable, reliability: Reliability, scale: Floats, link_times: pd.DataFrame | None
) -> Drift:
    """`scale` multiplies each trip's spread of delays."""
    trip = timetable.calls["trip"].to_numpy()
    has_hop = np.append(trip[1:] == trip[:-1], False)
    next_arrival_s = np.roll(timetable.calls["arrival_s"].to_numpy(), -1)
    hop_s = np.where(has_hop, next_arrival_s - timetable.calls["departure_s"].to_numpy(), 0)
    cases = _Cases(len(trip), reliability.step_s)

    model = reliability.model
    observed = model is DelayModel.observed
    if model is DelayModel.typical or (
        observed and reliability.otherwise is UnobservedHops.typical
    ):
        mode = timetable.routes["mode"].to_numpy()[timetable.trips["route"].to_numpy()]
        share = np.where(np.isin(mode, ["metro", "rail"]), TYPICAL_SHARE_ON_RAILS, 1.0)
        rate = TYPICAL_VARIANCE_S2_PER_S * share * scale**2
        _add_typical(cases, hop_s, rate[trip] * hop_s, has_hop)
    elif model is DelayModel.tong_richardson:
        _add_stretched(cases, hop_s * scale[trip], has_hop, [0.9, 1, 1.2, 1.5])
    elif model is DelayModel.minneapolis:
        for hops, factors in [
            ((hop_s > 120) & (hop_s < 240), [1, 1.1]),
            ((hop_s >= 240) & (hop_s < 360), [1, 1.1, 1.2]),
            (hop_s >= 360, [1, 1.2, 1.5]),
        ]:
            _add_stretched(cases, hop_s * scale[trip], hops, factors)
    if observed and link_times is not None:
        _add_observed(cases, link_times, hop_s, scale[trip])
    return cases.drift()


class _Cases:
    """A Drift under construction."""

    def __init__(self, calls: int, step_s: int) -> None:
        self.step_s = step_s
        self.first_case = np.zeros(calls, np.int64)
        self.end_case = np.ones(calls, np.int64)
        self.start_case = np.zeros(calls, np.int64)
        self.floor_steps = np.full(calls, NO_FLOOR, np.int64)
        self._count = 0
        self._parts: list[tuple[Floats, Ints, Ints, Floats]] = []
        self.add(np.zeros(1), np.zeros(1, np.int64), np.zeros(1), np.ones(1))

    def add(self, delay_s: Floats, case: Ints, change_s: Floats, probability: Floats) -> int:
        """Add cases from rows sorted by case, and return the number of the first."""
        self.require_within_reach(change_s)
        exact = np.round(change_s / self.step_s, 9)
        below = np.floor(exact)
        # A change between two steps goes to both, in the shares that keep its mean.
        steps = np.column_stack([below, below + 1]).ravel().astype(np.int64)
        split = np.column_stack([below + 1 - exact, exact - below]) * probability[:, None]
        case, split = np.repeat(case, 2), split.ravel()
        split /= np.bincount(case, split)[case]
        used = split > 0
        first = self._count
        self._parts.append((delay_s, first + case[used], steps[used], split[used]))
        self._count += len(delay_s)
        return first

    def require_within_reach(self, change_s: Floats) -> None:
        if (largest_s := np.abs(change_s).max(initial=0)) > MOST_STEPS * self.step_s:
            raise InputError(
                f"One hop can change a vehicle's delay by {largest_s / 3600:,.0f} hours, which is "
                f"over {MOST_STEPS:,} steps of reliability.step_s={self.step_s}. Lower "
                "reliability.scale, and the scale_by_mode and scale_by_route that multiply it."
            )

    def use(self, calls: Ints | Flags, first: Ints, end: Ints, floor_steps: int = NO_FLOOR) -> None:
        self.first_case[calls], self.end_case[calls] = first, end
        self.floor_steps[calls] = floor_steps

    def drift(self) -> Drift:
        delay_s, case, steps, probability = map(np.concatenate, zip(*self._parts, strict=True))
        first_row = np.searchsorted(case, np.arange(self._count + 1))
        by_call = self.first_case, self.end_case, self.floor_steps, self.start_case
        return Drift(*by_call, delay_s, first_row, steps, probability)


def _add_typical(cases: _Cases, hop_s: Ints, variance_s2: Floats, has_hop: Flags) -> None:
    cases.require_within_reach(REACH_IN_DEVIATIONS * np.sqrt(variance_s2.clip(0)))
    later = variance_s2 / cases.step_s**2 / 2
    earlier = np.empty_like(later)
    _defer_gains(later, hop_s >= cases.step_s, has_hop, earlier)
    case, pairs = pd.factorize((later + 1j * earlier)[has_hop])
    walks = [_random_walk(pair.real, pair.imag) for pair in pairs]
    sizes = np.array([len(walk) for walk in walks])
    steps = np.concatenate([np.arange(size) - size // 2 for size in sizes])
    rows = np.repeat(np.arange(len(walks)), sizes)
    first = cases.add(np.zeros(len(walks)), rows, steps * cases.step_s, np.concatenate(walks))
    cases.use(has_hop, first + case, first + case + 1, -(-TYPICAL_EARLIEST_S // cases.step_s))


@kernel
def _defer_gains(later: Floats, can_gain: Flags, has_hop: Flags, earlier: Floats) -> None:
    """Match each hop's chance of losing a step with a chance of gaining one.

    A hop shorter than a step cannot gain one, so later hops make up for it. Otherwise routes
    with close stops would always run late.
    """
    owed = 0.0
    for call in range(len(later)):
        owed += later[call]
        earlier[call] = min(owed, max(later[call], 0.25)) if can_gain[call] else 0.0
        owed = owed - earlier[call] if has_hop[call] else 0.0


@cache
def _random_walk(later: float, earlier: float) -> Floats:
    """Probabilities of -n to n steps, as a sum of moves of at most one step."""
    moves = max(1, int(np.ceil(2 * (later + earlier))))
    move = np.array([earlier, moves - later - earlier, later]) / moves
    if moves <= MOST_MOVES_IN_TURN:
        walk = move
        for _ in range(moves - 1):
            walk = np.convolve(walk, move)
    else:  # the same sum, as a power of the move's Fourier transform
        reach = int(abs(later - earlier) + REACH_IN_DEVIATIONS * np.sqrt(later + earlier))
        from_zero = np.roll(np.pad(move, (0, 2 * reach - 2)), -1)
        walk = np.roll(np.fft.irfft(np.fft.rfft(from_zero) ** moves, len(from_zero)), reach)
    return np.where(walk > 1e-7, walk, 0.0)


def _add_stretched(cases: _Cases, hop_s: Floats, hops: Flags, factors: list[float]) -> None:
    """Hops that take each multiple of their scheduled time with equal chance."""
    lengths_s, case = np.unique(hop_s[hops], return_inverse=True)
    if len(lengths_s):
        change_s = np.outer(lengths_s, np.array(factors) - 1).ravel()
        rows = np.repeat(np.arange(len(lengths_s)), len(factors))
        first = cases.add(np.zeros(len(lengths_s)), rows, change_s, np.ones(len(rows)))
        cases.use(hops, first + case, first + case + 1)


def _add_observed(cases: _Cases, link_times: pd.DataFrame, hop_s: Ints, scale: Floats) -> None:
    if link_times.empty:
        return
    key = ["first_stop", "call", "delay_s"]
    rows = link_times.fillna({"delay_s": 0.0}).sort_values([*key, "seconds"])
    call, at_start = rows["call"].to_numpy(), rows["first_stop"].to_numpy(bool)
    opens_case = ~rows.duplicated(key).to_numpy()
    change_s = (rows["seconds"].to_numpy() - np.where(at_start, 0, hop_s[call])) * scale[call]
    delay_s = (rows["delay_s"].to_numpy() * scale[call])[opens_case]
    first = cases.add(delay_s, opens_case.cumsum() - 1, change_s, rows["probability"].to_numpy())

    call, at_start = call[opens_case], at_start[opens_case]
    cases.start_case[call[at_start]] = first + np.flatnonzero(at_start)
    hops, offset, count = np.unique(call[~at_start], return_index=True, return_counts=True)
    cases.use(hops, first + offset, first + offset + count)
