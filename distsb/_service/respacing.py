"""A route's departures at a new frequency or headway, with what users should know of them."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from distsb._figures import counted
from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import Ints, spread
from distsb._notices import Notices
from distsb._service.hours import EditHours
from distsb._service.spacing import BREAK_S, Spaced, halving_gaps, in_longest_gaps
from distsb._service.trunks import Trunk, places_of, trunks_of

TOGETHER_S = 30
DIRECTIONS = 2


def at_frequency(
    departures: pd.DataFrame,
    factor: float,
    feed: Feed,
    hours: EditHours,
    notices: Notices,
    *,
    retime: bool,
) -> pd.DataFrame:
    hops, trip = _Hops(feed), departures["trip"].to_numpy()
    spaced, lone = [], []
    for trunk in trunks_of(departures, feed, hours):
        series = trunk.series
        alone = np.bincount(series.pattern)[series.pattern] == 1
        if factor > 1 and not retime:
            new = series.with_more(halving_gaps(series.passes_s, factor, series.there))
            alone &= len(alone) == 1
        else:
            new = series.by_pattern(factor, retime)
            # Where patterns take turns, the trips added to one alone fall on those of another.
            merged = series.together(factor) if retime and series.pattern.any() else None
            waiting_s = partial(hops.waiting_s, trip[trunk.rows], series.start_s)
            if merged and waiting_s(merged) < waiting_s(new):
                new, alone = merged, np.zeros_like(alone)
        spaced.append((trunk, new))
        lone += trunk.rows[alone & hours.hold(series.start_s)].tolist()
    _note(
        "The frequency of {} stays as it is, since no other trip of the route calls at the same "
        "stops.",
        departures.iloc[lone],
        feed,
        notices,
    )
    edited = _respaced(departures, spaced)
    _warn_of_bunching(edited, hops, feed, notices)
    return edited


def at_headway(
    departures: pd.DataFrame, headway_min: float, feed: Feed, hours: EditHours, notices: Notices
) -> pd.DataFrame:
    """Each direction is made even on the hop that most of its trips make."""
    spaced, aside, lasts, parts = [], [], [], []
    for trunk in trunks_of(departures, feed, hours):
        if trunk.is_aside:
            aside += trunk.rows.tolist()
            continue
        new, left = trunk.series.evened(60 * headway_min)
        spaced.append((trunk, new))
        lasts += trunk.rows[left].tolist()
        if hours.hold(trunk.series.start_s).any():
            parts.append(" to ".join(feed.stops["stop_name"].iloc[list(trunk.hop)]))
    if len(parts) > DIRECTIONS:
        message = f"A route has {len(parts)} parts that share no hop, and each gets the headway."
        notices.add("assumed", message, len(parts), parts)
    listed = departures.iloc[aside]
    for reason, trips in (
        ("for missing the busiest part of the route", listed[hours.hold(listed["start_s"])]),
        ("so that no stop pattern ends earlier", departures.iloc[lasts]),
    ):
        _note(f"The headway leaves {{}} as listed, {reason}.", trips, feed, notices)
    return pd.concat([_respaced(departures, spaced), listed])


def with_more_trips(
    departures: pd.DataFrame, count: int, feed: Feed, hours: EditHours
) -> pd.DataFrame:
    """So many more on each direction's busiest hop, and on each part that shares no hop with it."""
    spaced = []
    for trunk in trunks_of(departures, feed, hours):
        series = trunk.series
        slots_s = in_longest_gaps(series.passes_s, 0 if trunk.is_aside else count, series.there)
        spaced.append((trunk, series.with_more(slots_s)))
    return _respaced(departures, spaced)


class _Hops:
    """When departures make each of their hops."""

    def __init__(self, feed: Feed) -> None:
        place = places_of(feed)[feed.calls["stop"]]
        self._hop = place[:-1] * len(feed.stops) + place[1:]  # by call
        self._leaves_s, self._first_call = feed.calls["departure_s"].to_numpy(), feed.first_call

    def gaps(self, trips: Ints, start_s: Ints) -> tuple[Ints, Ints, Ints]:
        """For each two that follow each other on a hop: the hop, their positions, and the gap."""
        first_call = self._first_call[trips]
        row, nth = spread(self._first_call[trips + 1] - first_call - 1)
        call = first_call[row] + nth
        passes_s = (start_s - self._leaves_s[first_call])[row] + self._leaves_s[call]
        order = np.lexsort((passes_s, self._hop[call]))
        hop, row = self._hop[call[order]], row[order]
        same = hop[1:] == hop[:-1]
        pairs = np.column_stack([row[:-1], row[1:]])
        return hop[1:][same], pairs[same], np.diff(passes_s[order])[same]

    def waiting_s(self, trips: Ints, listed_s: Ints, spaced: Spaced) -> float:
        """The mean wait of riders who come at random, and to each hop as often as listed trips."""
        hop, _, gap_s = self.gaps(trips[spaced.like], spaced.start_s)
        gap_s = np.minimum(gap_s, BREAK_S)
        sums = pd.DataFrame({"waits": gap_s**2 / 2, "span": gap_s}).groupby(hop).sum()
        wait_s = (sums["waits"] / sums["span"]).reindex(self.gaps(trips, listed_s)[0])
        return round(float(wait_s.fillna(BREAK_S / 2).sum()) / max(len(wait_s), 1), 3)


def _warn_of_bunching(departures: pd.DataFrame, hops: _Hops, feed: Feed, notices: Notices) -> None:
    trip, start_s, pattern, is_copy, route = (
        departures[name].to_numpy() for name in ("trip", "start_s", "pattern", "is_copy", "route")
    )
    routes = []
    for rows in map(np.asarray, departures.groupby(["route", "direction_id"]).indices.values()):
        _, pairs, gap_s = hops.gaps(trip[rows], start_s[rows])
        first, second = rows[np.unique(np.sort(pairs[gap_s <= TOGETHER_S]), axis=0)].T
        together = (pattern[first] != pattern[second]) & (is_copy[first] | is_copy[second])
        routes += route[first[together]].tolist()
    if routes:
        notices.add(
            "warning",
            f"At the new frequency, {counted(len(routes), 'pair')} of trips leave together "
            "somewhere on a route whose stop patterns share only part of the way. They add places, "
            "but save little waiting there.",
            len(routes),
            feed.routes["route_id"].iloc[np.unique(routes)],
        )


def _note(message: str, departures: pd.DataFrame, feed: Feed, notices: Notices) -> None:
    """`message` has a place for the count of trips."""
    if count := len(departures):
        ids = feed.trips["trip_id"].iloc[departures["trip"]]
        notices.add("assumed", message.format(counted(count, "trip")), count, ids)


def _respaced(departures: pd.DataFrame, spaced: Iterable[tuple[Trunk, Spaced]]) -> pd.DataFrame:
    """Of the departures that run like one trip, the nearest in time is that trip itself."""
    likes, starts_s = zip(*((at.rows[new.like], new.start_s) for at, new in spaced), strict=True)
    edited = departures.iloc[np.concatenate(likes)].assign(start_s=np.concatenate(starts_s))
    moved_s = (edited["start_s"] - edited["listed_s"]).abs()
    edited = edited.iloc[np.argsort(moved_s.to_numpy(), kind="stable")]
    return edited.assign(is_copy=edited["trip"].duplicated().to_numpy())
