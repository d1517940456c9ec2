"""Which of the trips that start after the period some rider needs, in order to finish.

A pair of zones is safe at some time if a rider who missed the first trip at every boarding would
still arrive within the period. Most are, and a scan back from each destination shows it.
Other riders get their earliest journey, with spare trips behind it.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, starmap
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from distsb import _geo
from distsb._inputs.schema import ANY, Inputs, Timetable
from distsb._model.arrays import DEPARTURE_GRID_S, NONE, Flags, Floats, Ints, Places, Records
from distsb._model.lanes import LANES
from distsb._network.lines import find_lines, next_trips
from distsb._network.links import calls_joined_by
from distsb._network.options import MINIMUM_TIME, NOT_POSSIBLE, STAY_ABOARD, WAITS
from distsb._network.walks import Walks, find_walks
from distsb._prepare.earliest_arrival import (
    HOP,
    JOURNEY,
    NEVER_S,
    Day,
    Paths,
    Reached,
    mark_journeys,
    scan,
)
from distsb._settings.model import Walk

THREADS = min(os.cpu_count() or 1, 8)
SPARE_TRIPS = 2  # how many departures a rider may miss on one journey, and still finish
MOST_CANCELLED = 16  # in a row, that are allowed for on top of those

_Scratch: TypeAlias = tuple[Reached, Reached]
_Work: TypeAlias = Callable[[Records, Flags, _Scratch], Ints]


def trips_needed(
    inputs: Inputs, cohorts: Records, walk: Walk, end_s: int, cancelled: Floats, tail: float
) -> Flags:
    """By trip of a timetable that goes on beyond `end_s`. All that start by then are needed."""
    walks = find_walks(inputs, walk)
    chances = cancelled[cancelled < 1].max(initial=0) ** np.arange(1, MOST_CANCELLED + 1)
    in_a_row = int((chances > tail).sum())
    given = inputs.timetable, walks, len(inputs.zones), np.flatnonzero(cancelled == 1)
    day = _day_of(*given, let_go=1)
    search = _Search(day, walks.places, end_s, SPARE_TRIPS + in_a_row)
    unlucky = _day_of(*given, let_go=in_a_row) if in_a_row > 1 else day
    search.follow(search.at_risk(unlucky, _pairs_of(cohorts, walks.places)))
    return search.needed


class _Search:
    """A row of its tables is a pair of zones, whose riders are ready `first_s` to `last_s`."""

    def __init__(self, day: Day, places: Places, end_s: int, spares: int) -> None:
        self._day, self._end_s, self._spares = day, end_s, spares
        # Scans from zones that are near each other soon do the same, and so share their work.
        self._rank = np.argsort(KDTree(places.points[places.stops :], leafsize=1).indices)
        self._scratch = [(Reached.blank(day), Reached.blank(day)) for _ in range(THREADS)]
        self.needed: Flags = day.departure_s[day.first_call[:-1]] <= end_s

    def at_risk(self, unlucky: Day, pairs: pd.DataFrame) -> pd.DataFrame:
        if pairs.empty:
            return pairs
        day, until_s = unlucky.mirrored(self._end_s), -int(pairs["last_s"].min())

        def backwards(journeys: Records, _: Flags, scratch: _Scratch) -> Ints:
            return _arrivals(day, journeys, until_s, False, scratch[0])

        back = pairs.assign(origin=pairs["destination"], destination=pairs["origin"])
        safe_until_s = -self._in_batches(backwards, back, pd.Series(-self._end_s, pairs.index))
        return pairs.loc[pairs["last_s"] > safe_until_s]

    def follow(self, pairs: pd.DataFrame) -> None:
        """Halve each span of time, until those who leave at its two ends arrive together."""
        spans = pairs.assign(to_s=pairs["last_s"], late_s=self._keep(pairs, pairs["last_s"]))
        spans = spans.query(f"first_s < to_s and late_s > {self._end_s}")
        from_s = spans.groupby(["origin", "to_s"])["first_s"].transform("min")  # to share scans
        spans = spans.assign(from_s=from_s, early_s=self._keep(spans, from_s))
        is_open = (
            f"first_s < to_s and late_s > {self._end_s} and early_s != late_s "
            f"and to_s - from_s > {DEPARTURE_GRID_S}"
        )
        while len(spans := spans.query(is_open)):
            steps = ((spans["to_s"] - spans["from_s"]) // (2 * DEPARTURE_GRID_S)).clip(lower=1)
            time_s = spans["to_s"] - DEPARTURE_GRID_S * steps
            middle_s = self._keep(spans, time_s)
            before = spans.assign(to_s=time_s, late_s=middle_s)
            after = spans.assign(from_s=time_s, early_s=middle_s)
            spans = pd.concat([before, after], ignore_index=True)

    def _keep(self, pairs: pd.DataFrame, time_s: pd.Series) -> Ints:
        return self._in_batches(self._keep_journeys, pairs, time_s)

    def _in_batches(self, work: _Work, pairs: pd.DataFrame, time_s: pd.Series) -> Ints:
        """By pair, the arrival of a rider who leaves at the time."""
        order = np.lexsort([self._rank[pairs["origin"]], time_s.to_numpy()])
        journeys, arrival_s = np.zeros(len(pairs), JOURNEY), np.empty(len(pairs), np.int64)
        journeys["origin"], journeys["destination"] = pairs[["origin", "destination"]].to_numpy().T
        journeys["leaving_s"] = time_s
        journeys, is_ready = journeys[order], (pairs["first_s"] <= time_s).to_numpy()[order]
        is_new = np.diff((journeys["origin"] << 32) + journeys["leaving_s"], prepend=NONE) != 0
        journeys["lane"] = (is_new.cumsum() - 1) % LANES
        batches = list(starmap(slice, pairwise([*np.flatnonzero(is_new)[::LANES], len(pairs)])))

        def work_on(thread: int) -> None:
            for own in batches[thread::THREADS]:
                arrival_s[order[own]] = work(journeys[own], is_ready[own], self._scratch[thread])

        with ThreadPoolExecutor(THREADS) as threads:  # they only ever set flags, in any order
            list(threads.map(work_on, range(THREADS)))
        return arrival_s

    def _keep_journeys(self, journeys: Records, is_ready: Flags, scratch: _Scratch) -> Ints:
        """Those of the riders who are ready. Gives the arrivals of all."""
        day, (way, detour) = self._day, scratch
        arrival_s = _arrivals(day, journeys, NEVER_S, False, way)
        is_kept = is_ready & (arrival_s < NEVER_S)
        if len(own := journeys[is_kept]):
            # The next trip between two stops may be hours away, where other lines do as well.
            lost_s = _arrivals(day, own, NEVER_S, True, detour) - arrival_s[is_kept]
            until_s = arrival_s[is_kept] + self._spares * lost_s
            mark_journeys(day, way, own, until_s, self._spares, self.needed)
            mark_journeys(day, detour, own, np.full(len(own), -NEVER_S), self._spares, self.needed)
        return arrival_s


def _arrivals(day: Day, journeys: Records, until_s: int, is_unlucky: bool, out: Reached) -> Ints:
    arrival_s = np.empty(len(journeys), np.int64)
    scan(day, journeys, until_s, is_unlucky, out, arrival_s)
    return arrival_s


def _pairs_of(cohorts: Records, places: Places) -> pd.DataFrame:
    """Apart from those who can walk all the way."""
    table = pd.DataFrame({name: cohorts[name] for name in ("origin", "destination")})
    table["first_s"] = cohorts["ready_s"]
    table["last_s"] = cohorts["ready_s"] + cohorts["step_s"] * (cohorts["moments"] - 1)
    by_pair = table.groupby(["origin", "destination"], as_index=False)
    pairs = by_pair.agg({"first_s": "min", "last_s": "max"})
    zones = places.points[places.stops :]
    metres = _geo.distance_m(zones[pairs["origin"]], zones[pairs["destination"]])
    return pairs.loc[metres > places.egress_m].astype(np.int64)


def _day_of(timetable: Timetable, walks: Walks, zones: int, never_run: Ints, let_go: int) -> Day:
    """An unlucky rider lets so many of each line's trips go."""
    calls, stops, places = timetable.calls, len(timetable.stops), walks.places
    trip, stop, arrival_s, departure_s = (
        calls[name].to_numpy(np.int64, copy=True)
        for name in ("trip", "stop", "arrival_s", "departure_s")
    )
    has_hop = np.append(trip[1:] == trip[:-1], False) & ~np.isin(trip, never_run)
    boards, alights = calls["pickup"].to_numpy() & has_hop, calls["drop_off"].to_numpy()
    next_trip = next_trips(find_lines(timetable), trip, departure_s)
    previous_s = departure_s
    for _ in range(let_go):
        later_s, previous_s = previous_s, np.full(len(trip), -NEVER_S)
        previous_s[next_trip[next_trip != NONE]] = later_s[next_trip != NONE]

    call = np.flatnonzero(has_hop)[np.argsort(departure_s[has_hop], kind="stable")]
    hops = np.empty(len(call), HOP)
    hops["departure_s"], hops["previous_s"] = departure_s[call], previous_s[call]
    hops["arrival_s"], hops["onward"] = arrival_s[call + 1], _onward(timetable)[call + 1]
    hops["from_stop"] = np.where(boards, stop, NONE)[call]
    hops["to_stop"] = np.where(alights, stop, NONE)[call + 1]
    hops["trip"], hops["call"] = trip[call], call

    parent = timetable.stops["station"].to_numpy(np.int64)
    station = np.where(parent == NONE, np.arange(stops), stops + parent)[stop]
    departures = call[boards[call]]
    departures = departures[np.argsort(station[departures], kind="stable")]
    return Day(
        hops,
        access=_paths(walks.access, zones),
        egress=Paths(places.first_egress, places.egress_stop, places.egress_s),
        transfer=_paths(_changes(walks, timetable.transfer_rules), stops),
        first_call=np.searchsorted(trip, np.arange(len(timetable.trips) + 1)),
        trip=trip,
        departure_s=departure_s,
        arrival_s=arrival_s,
        alights_at=np.where(alights, station, NONE),
        boards_at=np.where(boards, station, NONE),
        first_departure=np.searchsorted(station[departures], np.arange(station.max() + 2)),
        departures=departures,
    )


def _onward(timetable: Timetable) -> Ints:
    """By call: a departure that the same vehicle runs, or that waits for this one."""
    rules = timetable.transfer_rules
    kind = rules["transfer_type"]
    is_sure = ((kind >= STAY_ABOARD) | (kind == WAITS)) & (rules["to_trip"] != ANY)
    onward = np.full(len(timetable.calls), NONE)
    if is_sure.any():
        pairs = calls_joined_by(rules[is_sure], timetable.calls, np.ones(len(onward), np.bool_))
        pairs = pairs.drop_duplicates("from_call")
        onward[pairs["from_call"]] = pairs["to_call"]
    return onward


def _changes(walks: Walks, rules: pd.DataFrame) -> pd.DataFrame:
    """The transfer walks under the rules between stops, and the longest time of any other rule."""
    rules = rules.rename(columns={"from_stop": "source", "to_stop": "stop"})
    rules = rules[rules["transfer_type"] < STAY_ABOARD]
    timed = (rules["transfer_type"] == MINIMUM_TIME) & (rules["min_transfer_s"] >= 0)
    rules = rules.assign(least_s=rules["min_transfer_s"].where(timed))
    is_general = (rules[["from_route", "to_route", "from_trip", "to_trip"]] == ANY).all(axis=1)
    pair = ["source", "stop"]
    general = rules[is_general].drop_duplicates(pair)[[*pair, "transfer_type", "least_s"]]
    special = rules[~is_general].groupby(pair, as_index=False).agg(special_s=("least_s", "max"))
    table = walks.transfer.merge(general, "left", pair).merge(special, "left", pair)
    walk_s = table["walk_s"].where(walks.measured | table["least_s"].isna(), 0)
    walk_s = walk_s.where(table["transfer_type"] != WAITS, 0)
    table["walk_s"] = np.fmax(walk_s, np.fmax(table["least_s"], table["special_s"]))
    is_named = table["transfer_type"].notna() | table["special_s"].notna()
    return table[(is_named | ~table["needs_rule"]) & (table["transfer_type"] != NOT_POSSIBLE)]


def _paths(walks: pd.DataFrame, places: int) -> Paths:
    by_source = walks.sort_values(["source", "stop"])[["source", "stop", "walk_s"]]
    source, stop, walk_s = by_source.to_numpy(np.int64).T.copy()
    return Paths(np.searchsorted(source, np.arange(places + 1)), stop, walk_s)
