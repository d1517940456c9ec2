"""The table that edits by route work on: one row for each departure of the day.

| Column | Meaning |
|---|---|
| trip | The feed's trip, or for a copy the one that it runs like |
| route, direction_id, pattern | Trips of one pattern share these two, and call at the same stops |
| listed_s, start_s | When `trip` leaves its first stop in the feed, and when this row does |
| moving_s, standing_s | The time that `trip` takes between stops, and at them |
| speed, is_copy | |
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import Ints, starts_group
from distsb._inputs.gtfs.timetable import calls_of
from distsb._notices import Notices
from distsb._service import spacing
from distsb._service.hours import EditHours
from distsb._service.words import HOUR_S, counted

TOGETHER_S = 30
DIRECTIONS = 2


def departures_of(feed: Feed, instances: pd.DataFrame) -> pd.DataFrame:
    """`instances` has one row for each trip."""
    trips = feed.trips.iloc[instances["trip"]]
    calls = calls_of(instances, feed)
    by_trip = calls.groupby("trip")
    moving_s = _hop_s(calls).groupby(calls["trip"]).sum()
    stops = np.split(calls["stop"].to_numpy(), by_trip.size().cumsum().to_numpy())[:-1]
    table = pd.DataFrame(
        {
            "trip": instances["trip"],
            "route": trips["route"].to_numpy(),
            "direction_id": trips["direction_id"].to_numpy(),
            "pattern": pd.Series([each.tobytes() for each in stops], dtype=object),
            "listed_s": instances["start_s"],
            "start_s": instances["start_s"],
            "moving_s": moving_s,
            "standing_s": instances["end_s"] - instances["start_s"] - moving_s,
        }
    )
    pattern = table.groupby(["route", "direction_id", "pattern"], sort=False).ngroup()
    return table.assign(pattern=pattern, speed=1.0, is_copy=False)


def duration_s(departures: pd.DataFrame) -> "pd.Series[float]":
    return (departures["moving_s"] / departures["speed"]).round() + departures["standing_s"]


def vehicle_hours(departures: pd.DataFrame) -> float:
    return float(duration_s(departures).sum() / HOUR_S)


def edited_calls(departures: pd.DataFrame, feed: Feed) -> pd.DataFrame:
    """Their `trip` counts the rows. Speed shortens the hops, and not the stands at stops."""
    shift_s = departures["start_s"] - departures["listed_s"]
    calls = calls_of(departures.assign(shift_s=shift_s), feed)
    moved_s = _hop_s(calls).groupby(calls["trip"]).cumsum()
    speed = departures["speed"].to_numpy()[calls["trip"]]
    saved_s = moved_s - (moved_s / speed).round().astype(np.int64)
    return calls.assign(
        arrival_s=calls["arrival_s"] - saved_s, departure_s=calls["departure_s"] - saved_s
    )


def _hop_s(calls: pd.DataFrame) -> "pd.Series[int]":
    """From the call before, and 0 at a trip's first."""
    hop_s = calls["arrival_s"] - calls["departure_s"].shift(fill_value=0)
    return hop_s.mask(starts_group(calls["trip"].to_numpy()), 0)


def at_frequency(
    departures: pd.DataFrame, factor: float, feed: Feed, hours: EditHours, notices: Notices
) -> pd.DataFrame:
    departures = departures.sort_values("start_s", kind="stable", ignore_index=True)
    start_s = departures["start_s"].to_numpy()
    patterns = [np.asarray(rows) for rows in departures.groupby("pattern").indices.values()]
    lone = [rows[0] for rows in patterns if len(rows) == 1 and hours.hold(start_s[rows[0]])]
    if lone:
        notices.add(
            "assumed",
            f"The frequency of {counted(len(lone), 'trip')} stays as it is, since no other trip of "
            "the route calls at the same stops.",
            len(lone),
            feed.trips["trip_id"].iloc[departures["trip"].iloc[lone]],
        )
    spaced = [(rows, spacing.multiplied(start_s[rows], factor, hours)) for rows in patterns]
    edited = _respaced(departures, spaced)
    _warn_of_bunching(edited, feed, notices)
    return edited


def _warn_of_bunching(departures: pd.DataFrame, feed: Feed, notices: Notices) -> None:
    """Where two patterns take turns, the trips added to one fall on those of the other."""
    stop, first = feed.calls["stop"].to_numpy(), feed.first_call[departures["trip"]]
    leaving = departures.assign(stop=stop[first], next_stop=stop[first + 1]).sort_values("start_s")
    previous = leaving.groupby(["route", "stop", "next_stop"]).shift()
    together = (
        (leaving["start_s"] - previous["start_s"] <= TOGETHER_S)
        & (leaving["pattern"] != previous["pattern"])
        & (leaving["is_copy"] | previous["is_copy"].eq(True))
    )
    if count := int(together.sum()):
        notices.add(
            "warning",
            f"At the new frequency, {counted(count, 'pair')} of trips leave together, because a "
            "route's stop patterns take turns and each is multiplied alone. They add places, but "
            "save little waiting. To space a route evenly, use service.headway_min_by_route.",
            count,
            feed.routes["route_id"].iloc[leaving["route"][together].unique()],
        )


def at_headway(
    departures: pd.DataFrame, headway_min: float, feed: Feed, hours: EditHours, notices: Notices
) -> pd.DataFrame:
    """Each direction is made even on the hop that most of its trips make."""
    departures = departures.reset_index(drop=True)
    start_s, pattern = departures["start_s"].to_numpy(), departures["pattern"].to_numpy()
    hops = _hops(departures, feed, hours)
    spaced, aside, parts = [], [], []
    while len(hops):
        busiest = hops.groupby("hop", sort=False)["weight"].sum().idxmax()
        passing = hops[hops["hop"] == busiest].sort_values("passes_s", kind="stable")
        rows, lead_s = passing["row"].to_numpy(), passing["lead_s"].to_numpy()
        evened = spacing.evened(start_s[rows], lead_s, pattern[rows], 60 * headway_min, hours)
        spaced.append((rows, evened))
        if passing["weight"].any():
            ends = passing[["stop", "next_stop"]].to_numpy(np.int64)[0]
            parts.append(" to ".join(feed.stops["stop_name"].iloc[ends]))
        on_the_way = hops["hop"].isin(hops["hop"][hops["row"].isin(rows)])
        same_way = hops["row"][on_the_way].unique()
        aside += np.setdiff1d(same_way, rows).tolist()
        hops = hops[~hops["row"].isin(same_way)]
    if len(parts) > DIRECTIONS:
        message = f"A route has {len(parts)} parts that share no hop, and each gets the headway."
        notices.add("assumed", message, len(parts), parts)
    left = departures.iloc[aside]
    if count := int(hours.hold(left["start_s"]).sum()):
        notices.add(
            "assumed",
            f"The headway leaves {counted(count, 'trip')} as listed, for missing the busiest part "
            "of the route.",
            count,
            feed.trips["trip_id"].iloc[left["trip"][hours.hold(left["start_s"])]],
        )
    return pd.concat([_respaced(departures, spaced), left])


def _hops(departures: pd.DataFrame, feed: Feed, hours: EditHours) -> pd.DataFrame:
    """row (of `departures`), hop, lead_s (since the start), passes_s and weight."""
    calls = calls_of(departures.assign(shift_s=0), feed)
    by_trip = calls.groupby("trip")
    hops = departures.iloc[calls["trip"]].reset_index(names="row")
    hops = hops.assign(
        stop=calls["stop"],
        next_stop=by_trip["stop"].shift(-1),
        lead_s=calls["departure_s"] - by_trip["departure_s"].transform("first"),
    ).dropna()
    return hops.assign(
        hop=hops.groupby(["route", "direction_id", "stop", "next_stop"]).ngroup(),
        passes_s=hops["start_s"] + hops["lead_s"],
        weight=hours.hold(hops["start_s"]),
    ).drop_duplicates(["row", "hop"])


def _respaced(
    departures: pd.DataFrame, spaced: Iterable[tuple[Ints, spacing.Spaced]]
) -> pd.DataFrame:
    """Of the departures that run like one trip, the nearest in time is that trip itself."""
    likes, starts_s = zip(*((rows[new.like], new.start_s) for rows, new in spaced), strict=True)
    edited = departures.iloc[np.concatenate(likes)].assign(start_s=np.concatenate(starts_s))
    moved_s = (edited["start_s"] - edited["listed_s"]).abs()
    edited = edited.iloc[np.argsort(moved_s.to_numpy(), kind="stable")]
    return edited.assign(is_copy=edited["trip"].duplicated().to_numpy())
