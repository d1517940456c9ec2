"""Where a route runs: which stops face each other, and which hops lie between two stops."""

from collections.abc import Iterable
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd

from distsb import _geo
from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import Floats, Ints, ends_group, starts_group
from distsb._inputs.gtfs.blocks import retraces

Pattern = tuple[int, ...]  # a trip's stops

OPPOSITE = -0.5  # the cosine of the angle between two headings


def patterns_in(calls: pd.DataFrame) -> list[Pattern]:
    """By trip."""
    firsts = np.flatnonzero(starts_group(calls["trip"].to_numpy()))
    return [tuple(stops.tolist()) for stops in np.split(calls["stop"].to_numpy(), firsts)[1:]]


def headings(points: _geo.Points, trip: Ints) -> _geo.Points:
    """By call: the unit vector from the stop before to the stop after."""
    call = np.arange(len(trip))
    chord = points[call + ~ends_group(trip)] - points[call - ~starts_group(trip)]
    return np.asarray(chord / np.linalg.norm(chord, axis=1, keepdims=True).clip(min=1))


class Layout:
    """Some routes' stop patterns, on any date and in any of some versions of a feed."""

    def __init__(self, routes: list[int], feeds: Iterable[Feed]) -> None:
        patterns: dict[Pattern, None] = {}
        for feed in feeds:
            own = feed.trips["route"].isin(routes).to_numpy()[feed.calls["trip"]]
            patterns |= dict.fromkeys(patterns_in(feed.calls[own]))
        self._patterns = list(patterns)
        self._all_stops = feed.stops
        self._stop = np.array([stop for pattern in patterns for stop in pattern], np.int64)
        self._pattern = np.repeat(np.arange(len(patterns)), [len(each) for each in patterns])
        self.points = _geo.points(feed.stops["lat"], feed.stops["lon"])  # by stop
        self.stops = np.unique(self._stop)

    def by_distance(self, stop: int) -> Ints:
        """The route's stops, the nearest to this one first."""
        away_m = _geo.distance_m(self.points[self.stops], self.points[stop])
        return self.stops[np.argsort(away_m, kind="stable")]

    def twins(self, stops: Ints, within_m: float) -> Ints:
        """Where other trips call instead: a station's other platforms, or the stop opposite."""
        calling = self._pattern[np.isin(self._stop, stops)]
        others = np.setdiff1d(self.stops, self._stop[np.isin(self._pattern, calling)])
        own, other = self._all_stops.iloc[stops], self._all_stops.iloc[others]
        alike = other["stop_name"].isin(own["stop_name"])
        alike |= other["station"].isin(own["station"][own["station"] >= 0])
        if alike.any():
            return np.asarray(others[alike])
        by_call = pd.DataFrame(headings(self.points[self._stop], self._pattern), self._stop)
        heading = by_call.groupby(level=0).mean()
        faces = heading.loc[others].to_numpy() @ heading.loc[stops].mean().to_numpy() < OPPOSITE
        away_m = _geo.distance_m(self.points[others], self.points[stops[0]])
        opposite = faces & (away_m <= within_m) & other["placed"].to_numpy() & own["placed"].all()
        return np.asarray(others[opposite][np.argsort(away_m[opposite])[:1]])

    def shares_between(self, here: Ints, there: Ints, calls: pd.DataFrame) -> Floats:
        """By call: how much of the hop that starts there lies between the two places, either way.

        Trips that call at both tell how far along each stop is. That places the hops of the others,
        such as a short turn that ends between the two, or an express that passes them.
        """
        spans = self._spans(here, there)
        along = self._along(spans)

        @cache
        def shares(pattern: Pattern) -> Floats:
            share = np.zeros(len(pattern))
            if pattern in spans:
                for start, end in spans[pattern]:
                    share[min(start, end) : max(start, end)] = 1
            else:
                at = along.reindex(pattern).to_numpy()
                share[:-1] = abs(np.diff(at.clip(0, 1))) / abs(np.diff(at)).clip(min=1e-9)
            return np.nan_to_num(share)

        return np.concatenate([np.empty(0), *map(shares, patterns_in(calls))])

    def _spans(self, here: Ints, there: Ints) -> dict[Pattern, list[tuple[int, int]]]:
        """For each pattern that calls at both: the positions of `here` and `there`, each time."""
        spans = {}
        for pattern in self._patterns:
            is_here = np.isin(pattern, here)
            marks = np.flatnonzero(is_here | np.isin(pattern, there)).tolist()
            pairs = [(a, b) for a, b in pairwise(marks) if is_here[a] != is_here[b]]
            if pairs:
                spans[pattern] = [(a, b) if is_here[a] else (b, a) for a, b in pairs]
        ways = [
            _way(pattern, *span)
            for pattern in spans
            for span in spans[pattern]
            if span[0] < span[1]
        ]
        if not ways:
            return spans
        meant = min(ways, key=self._length_m)
        return {pattern: self._of_loop(pattern, spans[pattern], meant) for pattern in spans}

    def _of_loop(
        self, pattern: Pattern, spans: list[tuple[int, int]], meant: Pattern
    ) -> list[tuple[int, int]]:
        """A loop joins two stops both ways round. Only one way is meant, out and back."""

        def unlikeness(way: Pattern) -> tuple[int, float]:
            return len(set(way) ^ set(meant)), abs(self._length_m(way) - self._length_m(meant))

        ways = {span: _way(pattern, *span) for span in spans}
        best = min(spans, key=lambda span: unlikeness(ways[span]))
        back = self.points[list(ways[best][::-1])]
        return [
            span
            for span in spans
            if (span[0] < span[1]) == (best[0] < best[1])
            or retraces(back, self.points[list(ways[span])])
        ]

    def _along(self, spans: dict[Pattern, list[tuple[int, int]]]) -> "pd.Series[float]":
        """By stop: 0 at `here` and 1 at `there`. None has a place on two sides, as on a loop."""
        stops: list[int] = []
        places: list[float] = []
        for pattern, own in spans.items():
            run_m = self._run_m(pattern)
            for start, end in own:
                stops += pattern
                places += list((run_m - run_m[start]) / (run_m[end] - run_m[start]))
        place = pd.Series(places, stops, np.float64)
        side = (place > 0).astype(int) + (place >= 1)
        return place.groupby(level=0).median().where(side.groupby(level=0).nunique() == 1)

    def _run_m(self, stops: Pattern) -> Floats:
        """From the first stop. A metre more for each hop keeps two stops at one place apart."""
        points = self.points[list(stops)]
        return np.append(0, (_geo.distance_m(points[:-1], points[1:]) + 1).cumsum())

    def _length_m(self, stops: Pattern) -> float:
        return float(self._run_m(stops)[-1])


def _way(pattern: Pattern, start: int, end: int) -> Pattern:
    return pattern[start : end + 1] if start < end else pattern[end : start + 1][::-1]
