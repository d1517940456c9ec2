"""When the trips of one series leave, if there are to be more or fewer. Arrays only."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from distsb._inputs.gtfs.arrays import Floats, Ints
from distsb._service.hours import ALL_DAY, EditHours

# A gap is a break in service, as at midday on a peak-only route, if it is longer than both.
BREAK_S = 2 * 3600
BREAK_IN_HEADWAYS = 3


class Spaced(NamedTuple):
    """The departures that replace some trips."""

    like: Ints  # the position of the trip that each runs like
    start_s: Ints


def multiplied(start_s: Ints, factor: float, hours: EditHours) -> Spaced:
    """For trips in order.

    Trip k of the new series leaves when trip k / factor of the old one would, so doubling 8:00,
    8:20 and 9:00 adds 8:10 and 8:40.
    """
    places = np.concatenate(
        [run[0] + _places(start_s[run], factor, hours) for run in between_breaks(start_s)]
    )
    times_s = np.interp(places, np.arange(len(start_s)), start_s)
    if factor % 1 and _by_the_minute(start_s):
        rounded_s = _on_the_minute(times_s)
        times_s = np.where((places % 1 > 0) & hours.hold(rounded_s), rounded_s, times_s)
    return Spaced(np.ceil(places - 0.5).astype(np.int64), np.rint(times_s).astype(np.int64))


def _by_the_minute(times_s: Ints) -> bool:
    return bool(np.mean(times_s % 60 == 0) > 0.5)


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


def halving_gaps(times_s: Ints, factor: float, hours: EditHours) -> Ints:
    """The times of the trips that a factor above 1 adds. Each halves the longest gap left.

    They come in the order in which they are added, so a larger factor only lengthens the list.
    """
    gaps_s, by_the_minute = _gaps(times_s, hours), _by_the_minute(times_s)
    longest: list[tuple[float, float, int, int]] = []

    def offer(rank: float, opens_s: int, closes_s: int) -> None:
        length_s = min(closes_s, hours.end_s) - max(opens_s, hours.start_s)
        if length_s > 1:
            heapq.heappush(longest, (-length_s, rank, opens_s, closes_s))

    for rank, (opens_s, closes_s) in zip(_scattered(len(gaps_s)), gaps_s.tolist(), strict=True):
        offer(rank, opens_s, closes_s)
    new_s: list[int] = []
    count = _more_trips(times_s, factor, hours)
    while longest and len(new_s) < count:
        _, rank, opens_s, closes_s = heapq.heappop(longest)
        time_s = round(_dividing(opens_s, closes_s, 1, hours)[0])
        minute_s = 60 * round(time_s / 60)
        if by_the_minute and opens_s < minute_s < closes_s and hours.hold(minute_s):
            time_s = minute_s
        new_s.append(time_s)
        offer(rank, opens_s, time_s)
        offer(rank, time_s, closes_s)
    return np.array(new_s, np.int64)


def thinned(start_s: Ints, factor: float, hours: EditHours) -> Spaced:
    """The trips that a factor below 1 leaves. Any larger factor leaves them too.

    Every second trip goes first, here and there through the day, which keeps its shape.
    """
    inner = np.concatenate([run[1:-1] for run in between_breaks(start_s)])
    inner = inner[hours.hold(start_s[inner])]
    gone = inner[np.argsort(-_scattered(len(inner)))][: -_more_trips(start_s, factor, hours)]
    kept = np.setdiff1d(np.arange(len(start_s)), gone)
    return Spaced(kept, start_s[kept])


def _more_trips(times_s: Ints, factor: float, hours: EditHours) -> int:
    """Negative for fewer. A gap counts by its share within the hours."""
    gaps_s = _gaps(times_s, hours)
    gaps = (np.diff(np.clip(gaps_s, hours.start_s, hours.end_s)) / np.diff(gaps_s)).sum()
    return math.floor(round(float(gaps) * (factor - 1), 6) + 0.5)


def _scattered(count: int) -> Floats:
    """1/2, 1/4, 3/4, 1/8 and so on (van der Corput): the least and the greatest lie far apart."""
    bits = np.arange(count.bit_length())
    return np.asarray((np.arange(1, count + 1)[:, None] >> bits & 1) @ 0.5 ** (bits + 1))


def _gaps(times_s: Ints, hours: EditHours) -> Ints:
    """The two ends of each gap that reaches into the hours, and is no break in service."""
    times_s = np.unique(times_s)
    first = np.concatenate([run[:-1] for run in between_breaks(times_s)])
    gaps_s = np.column_stack([times_s[first], times_s[first + 1]])
    return gaps_s[(gaps_s[:, 0] < hours.end_s) & (gaps_s[:, 1] > hours.start_s)]


def _dividing(opens_s: float, closes_s: float, count: int, hours: EditHours) -> Floats:
    """Times that divide a gap evenly, or else the part of it that is within the hours."""
    times_s = np.linspace(opens_s, closes_s, count + 2)[1:-1]
    if hours.hold(np.rint(times_s)).all():
        return times_s
    return np.linspace(max(opens_s, hours.start_s), min(closes_s, hours.end_s), count + 2)[1:-1]


def between_breaks(times_s: Ints) -> list[Ints]:
    """The positions of each stretch of service."""
    gaps_s = np.diff(times_s)
    beside_s = np.pad(gaps_s, 1)
    headway_s = np.maximum(beside_s[:-2], beside_s[2:])
    breaks = (gaps_s > BREAK_S) & (gaps_s > BREAK_IN_HEADWAYS * headway_s) & (len(gaps_s) > 1)
    return np.split(np.arange(len(times_s)), np.flatnonzero(breaks) + 1)
