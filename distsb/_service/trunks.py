"""Which of a route's trips share the way, and so are spaced as one series."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from distsb import _geo
from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import UNKNOWN, Ints
from distsb._inputs.gtfs.blocks import NEAR_M, retraces
from distsb._service.hours import EditHours
from distsb._service.series import Series

Hop = tuple[int, int]  # from one place to the next


@dataclass(frozen=True)
class Trunk:
    """A hop, and the departures that make it in one direction, in the order in which they do."""

    hop: Hop
    rows: Ints
    series: Series
    is_aside: bool  # its trips share other hops with those of a busier trunk


@dataclass(frozen=True, eq=False)
class _Pattern:
    rows: Ints
    places: Ints
    points: _geo.Points
    hops: list[Hop]
    weight: int  # its trips within the hours

    def opposes(self, other: "_Pattern") -> bool:
        """Not every feed has `direction_id`, and both directions may go round one one-way loop."""
        (start, end), ends = self.places[[0, -1]], other.places[[0, -1]].tolist()
        swaps_ends = start != end and ends == [end, start]
        return other is not self and (swaps_ends or retraces(self.points, other.points))


def places_of(feed: Feed) -> Ints:
    """By stop, one stop that stands for all the platforms of a station or a terminus."""
    stops, stop, bounds = feed.stops, feed.calls["stop"].to_numpy(), feed.first_call
    runs = np.diff(bounds) > 0
    first, last = stop[bounds[:-1][runs]], stop[bounds[1:][runs] - 1]
    route = feed.trips["route"].to_numpy()[runs]
    trips = pd.DataFrame({"route": route, "first": first, "last": last}).drop_duplicates()
    ends = trips.melt("route", value_name="stop")[["route", "stop"]].drop_duplicates()
    ends = ends[stops["placed"].to_numpy(np.bool_)[ends["stop"]]]
    # Many feeds have no stations. Only a terminus goes by distance, or whole streets would join.
    pairs = ends.merge(ends, on="route")[["stop_x", "stop_y"]].to_numpy()
    points = _geo.points(stops["lat"], stops["lon"])
    pairs = pairs[_geo.distance_m(points[pairs[:, 0]], points[pairs[:, 1]]) <= NEAR_M]
    ridden = pd.MultiIndex.from_arrays([np.append(first, last), np.append(last, first)])
    pairs = pairs[~pd.MultiIndex.from_arrays(list(pairs.T)).isin(ridden)]

    station = stops["station"].to_numpy()
    platforms = np.flatnonzero(station != UNKNOWN)
    here = np.append(pairs[:, 0], platforms)
    there = np.append(pairs[:, 1], len(stops) + station[platforms])
    size = len(stops) + len(feed.stations)
    links = coo_array((np.ones(len(here)), (here, there)), shape=(size, size))
    place = connected_components(links, directed=False)[1][: len(stops)]
    _, standing_for, which = np.unique(place, return_index=True, return_inverse=True)
    return np.asarray(standing_for[which], np.int64)


def trunks_of(departures: pd.DataFrame, feed: Feed, hours: EditHours) -> Iterator[Trunk]:
    """Each departure is in one. `rows` are positions in `departures`."""
    place, stop = places_of(feed), feed.calls["stop"].to_numpy()
    points = _geo.points(feed.stops["lat"], feed.stops["lon"])
    leaves_s = feed.calls["departure_s"].to_numpy()
    trip, start_s, pattern = (departures[c].to_numpy() for c in ("trip", "start_s", "pattern"))
    directions: dict[int, list[_Pattern]] = {}
    direction = departures.groupby(["route", "direction_id"]).ngroup().to_numpy()
    for rows in map(np.asarray, departures.groupby("pattern").indices.values()):
        stops = stop[feed.first_call[trip[rows[0]]] : feed.first_call[trip[rows[0]] + 1]]
        hops, weight = list(pairwise(place[stops].tolist())), int(hours.hold(start_s[rows]).sum())
        own = _Pattern(rows, place[stops], points[stops], hops, weight)
        directions.setdefault(direction[rows[0]], []).append(own)

    for patterns in directions.values():
        for hop, passing, is_aside in _sharing(patterns):
            rows = np.concatenate([each.rows for each in passing])
            nth = np.concatenate([np.full(len(p.rows), p.hops.index(hop)) for p in passing])
            first_call = feed.first_call[trip[rows]]
            lead_s = leaves_s[first_call + nth] - leaves_s[first_call]
            order = np.argsort(start_s[rows] + lead_s, kind="stable")
            rows = rows[order]
            series = Series(start_s[rows], lead_s[order], pattern[rows], hours)
            yield Trunk(hop, rows, series, is_aside)


def _sharing(
    patterns: list[_Pattern], is_aside: bool = False
) -> Iterator[tuple[Hop, list[_Pattern], bool]]:
    """The busiest hop of one way and the patterns that make it, and then the same for the rest."""
    while patterns:
        same_way = _going_with(patterns, patterns)
        trips: Counter[Hop] = Counter()
        for each in same_way:
            trips.update(dict.fromkeys(each.hops, each.weight))
        hop = max(trips, key=trips.__getitem__)
        same_way = _going_with([each for each in same_way if hop in each.hops], same_way)
        passing = [each for each in same_way if hop in each.hops]
        yield hop, passing, is_aside
        covered = {made for each in passing for made in each.hops}
        aside = [p for p in same_way if p not in passing and covered.intersection(p.hops)]
        yield from _sharing(aside, is_aside=True)
        patterns = [each for each in patterns if each not in passing + aside]


def _going_with(leaders: list[_Pattern], patterns: list[_Pattern]) -> list[_Pattern]:
    """Those that do not run against the busiest of the leaders."""
    leader = max(leaders, key=lambda each: each.weight)
    return [each for each in patterns if not leader.opposes(each)]
