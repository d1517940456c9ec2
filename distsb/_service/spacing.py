"""When a route's trips leave, at another frequency or at an even headway. Arrays only."""

import math
from typing import NamedTuple

import numpy as np

from distsb._inputs.gtfs.arrays import Floats, Ints
from distsb._service.hours import ALL_DAY, EditHours

# A gap is a break in service, as at midday on a peak-only route, if it is longer than both.
BREAK_S = 2 * 3600
BREAK_IN_HEADWAYS = 3
MIX_WITHIN_S = 3600  # a headway keeps the mix of stop patterns that ran this near in time


class Spaced(NamedTuple):
    """The departures that replace some trips."""

    like: Ints  # the position of the trip that each runs like
    start_s: Ints


def multiplied(start_s: Ints, factor: float, hours: EditHours) -> Spaced:
    """For one stop pattern's trips, in order.

    Trip k of the new series leaves when trip k / factor of the old one would, so doubling 8:00,
    8:20 and 9:00 adds 8:10 and 8:40.
    """
    places = np.concatenate(
        [run[0] + _places(start_s[run], factor, hours) for run in _between_breaks(start_s)]
    )
    times_s = np.interp(places, np.arange(len(start_s)), start_s)
    if factor % 1 and np.mean(start_s % 60 == 0) > 0.5:
        rounded_s = _on_the_minute(times_s)
        times_s = np.where((places % 1 > 0) & hours.hold(rounded_s), rounded_s, times_s)
    return Spaced(np.ceil(places - 0.5).astype(np.int64), np.rint(times_s).astype(np.int64))


def _on_the_minute(times_s: Floats) -> Floats:
    """Each time at its nearest minute, unless another is nearest to that minute too.

    Riders are ready on the minute. Moving a timetable off it would add half a minute to their
    waits, which on a frequent line is more than the added trips save.
    """
    minutes, which, count = np.unique(
        np.rint(times_s / 60), return_inverse=True, return_counts=True
    )
    return np.where(count[which] == 1, 60 * minutes[which], times_s)


def _places(start_s: Ints, factor: float, hours: EditHours) -> Floats:
    """Positions in the old series, with fractions between its trips."""
    old = np.arange(len(start_s))
    first = old[start_s <= hours.start_s].max(initial=0)
    last = old[start_s >= hours.end_s].min(initial=old[-1])
    new = first + np.arange(math.floor((last - first) * factor + 0.5)) / factor
    new = new[hours.hold(np.rint(np.interp(new, old, start_s)))]
    return np.union1d(new, old[(old <= first) | (old >= last)]).astype(np.float64)


def in_longest_gaps(times_s: Ints, count: int, hours: EditHours = ALL_DAY) -> Ints:
    """The times of `count` more trips, in order. Empty if no gap reaches into the hours.

    Each goes to the gap with the longest headway, and those of one gap divide it evenly. Trips at
    0, 10, 40 and 60 gain 25 and 50; with a third, 20, 30 and 50. Gaps of one length are taken
    from the middle of the day, and then as far apart as can be. Breaks in service are not filled.
    """
    opens_s, closes_s = _gaps(times_s, hours).T
    if not len(opens_s):
        return np.empty(0, np.int64)
    middle_s = (opens_s + closes_s) / 2
    apart_s = np.minimum(middle_s - opens_s[0], closes_s[-1] - middle_s)
    length_s = np.minimum(closes_s, hours.end_s) - np.maximum(opens_s, hours.start_s)
    added = np.zeros(len(opens_s), np.int64)
    for _ in range(count):
        gap = np.lexsort((-apart_s, -length_s / (added + 1)))[0]
        added[gap] += 1
        apart_s = np.minimum(apart_s, np.abs(middle_s - middle_s[gap]))
    new_s = [_dividing(opens_s[gap], closes_s[gap], int(n), hours) for gap, n in enumerate(added)]
    return np.rint(np.concatenate(new_s)).astype(np.int64)


def _gaps(times_s: Ints, hours: EditHours) -> Ints:
    """The two ends of each gap that reaches into the hours, and is no break in service."""
    times_s = np.unique(times_s)
    first = np.concatenate([run[:-1] for run in _between_breaks(times_s)])
    gaps_s = np.column_stack([times_s[first], times_s[first + 1]])
    return gaps_s[(gaps_s[:, 0] < hours.end_s) & (gaps_s[:, 1] > hours.start_s)]


def _dividing(opens_s: float, closes_s: float, count: int, hours: EditHours) -> Floats:
    """Times that divide a gap evenly, or else the part of it that is within the hours."""
    times_s = np.linspace(opens_s, closes_s, count + 2)[1:-1]
    if hours.hold(np.rint(times_s)).all():
        return times_s
    return np.linspace(max(opens_s, hours.start_s), min(closes_s, hours.end_s), count + 2)[1:-1]


def evened(
    start_s: Ints, lead_s: Ints, pattern: Ints, headway_s: float, hours: EditHours
) -> Spaced:
    """For trips that pass one stop `lead_s` after they start, in the order in which they pass."""
    passes_s = start_s + lead_s
    # The hours as they reach that stop. By their starts, long and short trips would straddle them.
    usual_lead_s = np.median(lead_s[hours.hold(start_s)] if hours.hold(start_s).any() else lead_s)
    opens_s, closes_s = hours.start_s + usual_lead_s, hours.end_s + usual_lead_s
    inside = (opens_s <= passes_s) & (passes_s < closes_s)
    likes, starts_s = [np.flatnonzero(~inside)], [start_s[~inside]]
    for run in _between_breaks(passes_s):
        before, after = run[passes_s[run] < opens_s], run[passes_s[run] >= closes_s]
        # Hours that lie between two trips still get their headway, with trips like those two.
        models = run[inside[run]]
        if not len(models) and len(before) and len(after):
            models = np.array([before[-1], after[0]])
        if not len(models):
            continue
        anchor_s = first_s = max(passes_s[models[0]], opens_s)
        # With no trip after them, the slots go on until riders of the last trip have one.
        until_s = passes_s[models[-1]] + headway_s
        if len(before):
            first_s = min(first_s, max(opens_s, passes_s[before].max() + headway_s / 2))
        if len(after):
            until_s = passes_s[after].min() - headway_s / 2 + 1
        steps = np.ceil((np.array([first_s, min(until_s, closes_s)]) - anchor_s) / headway_s)
        slots_s = np.rint(anchor_s + headway_s * np.arange(*steps)).astype(np.int64)
        likes.append(models[_in_turn(slots_s, passes_s[models], pattern[models])])
        starts_s.append(slots_s - lead_s[likes[-1]])
    return Spaced(np.concatenate(likes), np.concatenate(starts_s))


def _in_turn(slots_s: Ints, passes_s: Ints, pattern: Ints) -> Ints:
    """A trip for each slot. The nearest alone could leave one of two alternating branches none."""
    kind = np.unique(pattern, return_inverse=True)[1]
    owed = np.zeros(kind.max() + 1)
    like = np.empty(len(slots_s), np.int64)
    for slot, slot_s in enumerate(slots_s):
        apart_s = np.abs(passes_s - slot_s)
        near = apart_s <= max(MIX_WITHIN_S, apart_s.min())
        share = np.bincount(kind[near], minlength=len(owed)) / near.sum()
        owed += share
        turn = np.where(share > 0, owed, -np.inf).argmax()
        owed[turn] -= 1
        like[slot] = np.where(kind == turn, apart_s, np.inf).argmin()
    return like


def _between_breaks(times_s: Ints) -> list[Ints]:
    """The positions of each stretch of service."""
    gaps_s = np.diff(times_s)
    beside_s = np.pad(gaps_s, 1)
    headway_s = np.maximum(beside_s[:-2], beside_s[2:])
    breaks = (gaps_s > BREAK_S) & (gaps_s > BREAK_IN_HEADWAYS * headway_s) & (len(gaps_s) > 1)
    return np.split(np.arange(len(times_s)), np.flatnonzero(breaks) + 1)
