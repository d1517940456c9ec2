"""The table that edits by route work on: one row for each departure of the day.

| Column | Meaning |
|---|---|
| trip | The feed's trip, or for a copy the one that it runs like |
| route, direction_id, pattern | Trips of one pattern share these two, and call at the same places |
| listed_s, start_s | When `trip` leaves its first stop in the feed, and when this row does |
| moving_s, standing_s | The time that `trip` takes between stops, and at them |
| speed, is_copy | |
"""

import numpy as np
import pandas as pd

from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import starts_group
from distsb._inputs.gtfs.timetable import calls_of
from distsb._service.trunks import places_of
from distsb._service.words import HOUR_S


def departures_of(feed: Feed, instances: pd.DataFrame) -> pd.DataFrame:
    """`instances` has one row for each trip."""
    trips = feed.trips.iloc[instances["trip"]]
    calls = calls_of(instances, feed)
    by_trip = calls.groupby("trip")
    moving_s = _hop_s(calls).groupby(calls["trip"]).sum()
    places = np.split(places_of(feed)[calls["stop"]], by_trip.size().cumsum().to_numpy())[:-1]
    table = pd.DataFrame(
        {
            "trip": instances["trip"],
            "route": trips["route"].to_numpy(),
            "direction_id": trips["direction_id"].to_numpy(),
            "pattern": pd.Series([each.tobytes() for each in places], dtype=object),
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
