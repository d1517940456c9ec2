"""Which vehicles are under way during a period.

As in GTFS Realtime, a trip instance is one trip of the feed on one service day at one start time.
The instances of the period become the trips of the timetable.
"""

import numpy as np
import pandas as pd

from distsb._errors import InputError
from distsb._inputs.gtfs.arrays import Flags, Ints, spread
from distsb._inputs.gtfs.calendar import clock_zero_s, date_of
from distsb._inputs.gtfs.feed import Feed
from distsb._inputs.text.clock import DAY_S, clock_text


def instances_between(feed: Feed, day: int, start_s: int, end_s: int, limit: int) -> pd.DataFrame:
    """The instances that overlap the period, ends included, by time of departure.

    Columns: trip_id, trip (of the feed), day (of its service), start_s and end_s (on the clock of
    `day`), and shift_s, which turns the times of the trip's calls into those of the instance.
    """
    first_s, last_s = int(feed.series["start_s"].min()), int(_last_arrival_s(feed.series).max())
    # One day more on each side allows for clock changes and for feeds in other time zones.
    days_back = (last_s - start_s) // DAY_S + 1
    parts, count = [], 0
    for other_day in range(day - max(days_back, 0), day + max(end_s // DAY_S + 1, 0) + 1):
        zeros_s = _zeros_s(feed, other_day, day)
        is_apart = zeros_s.max() + last_s < start_s or zeros_s.min() + first_s > end_s
        if is_apart and other_day != day:
            continue
        parts.append(_overlapping(_on_day(feed, other_day, day), start_s, end_s))
        count += int(parts[-1]["instances"].sum())
        if count > limit:
            raise InputError(
                f"At least {count:,} trips run between {clock_text(start_s)} and "
                f"{clock_text(end_s)}, above the limit of {limit:,}. Check headway_secs in "
                "frequencies.txt, shorten the demand's period, or raise limits.runs."
            )
    instances = _expand(pd.concat(parts, ignore_index=True))
    instances = instances.drop_duplicates(["trip", "day", "start_s"]).sort_values(
        ["start_s", "trip", "day"]
    )
    instances = instances.reset_index(drop=True)
    return instances[["trip", "day", "start_s", "end_s", "shift_s"]].assign(
        trip_id=_instance_ids(feed, instances, day)
    )


def instances_of_day(feed: Feed, day: int, trips: Flags, limit: int) -> pd.DataFrame:
    """Those that some trips have on one service day, in the order of the trips.

    The columns are those of `instances_between`, with zero_s: the start of the trip's own clock.
    """
    series = _on_day(feed, day, day)
    series = series[trips[series["trip"]]]
    if (count := int(series["instances"].sum())) > limit:
        raise InputError(
            f"{count:,} trips of {date_of(day)} are to be edited, above the limit of {limit:,}. "
            "Check headway_secs in frequencies.txt, or raise limits.runs."
        )
    instances = _expand(series).drop_duplicates(["trip", "start_s"])
    instances = instances.sort_values(["trip", "start_s"], ignore_index=True)
    return instances[["trip", "day", "start_s", "end_s", "shift_s", "zero_s"]].assign(
        trip_id=_instance_ids(feed, instances, day)
    )


def hours_of_service(feed: Feed, day: int) -> str:
    """The stretches of a service day during which some trip is under way, in words."""
    series = _on_day(feed, day, day).query("instances > 0").sort_values("start_s")
    start_s, end_s = series["start_s"], _last_arrival_s(series).cummax()
    stretch = (start_s > end_s.shift() + 3600).cumsum()
    spans = zip(start_s.groupby(stretch).min(), end_s.groupby(stretch).max(), strict=True)
    return (
        " and ".join(f"from {clock_text(a)} to {clock_text(b)}" for a, b in spans) or "at no time"
    )


def end_of_service_s(feed: Feed, day: int) -> int:
    """When the last trip of a service day ends, or 0."""
    series = _on_day(feed, day, day)
    return int(_last_arrival_s(series).to_numpy()[series["instances"] > 0].max(initial=0))


def _last_arrival_s(series: pd.DataFrame) -> "pd.Series[int]":
    return (
        series["start_s"] + (series["instances"] - 1) * series["headway_s"] + series["duration_s"]
    )


def _on_day(feed: Feed, service_day: int, clock_day: int) -> pd.DataFrame:
    """The series of one service day, on the clock of another."""
    runs = feed.calendar.running(service_day)[feed.series["service"].to_numpy()]
    running = feed.series.take(np.flatnonzero(runs))
    zero_s = _zeros_s(feed, service_day, clock_day)[running["source"].to_numpy()]
    start_s = running["start_s"].to_numpy() + zero_s
    return running.assign(day=service_day, zero_s=zero_s, start_s=start_s)


def _zeros_s(feed: Feed, service_day: int, clock_day: int) -> Ints:
    """By source, when the service day's clock starts."""
    zeros_s = np.array([clock_zero_s(service_day, timezone) for timezone in feed.timezones])
    return np.asarray(zeros_s - clock_zero_s(clock_day, feed.timezone))


def _overlapping(series: pd.DataFrame, start_s: int, end_s: int) -> pd.DataFrame:
    """Cut each series to the period by arithmetic, to count instances before they exist."""
    first_s, headway_s, duration_s, count = (
        series[name].to_numpy() for name in ("start_s", "headway_s", "duration_s", "instances")
    )
    first = np.maximum(-((first_s + duration_s - start_s) // headway_s), 0)
    last = np.minimum((end_s - first_s) // headway_s, count - 1)
    cut = series.assign(start_s=first_s + first * headway_s, instances=last - first + 1)
    return cut.take(np.flatnonzero(last >= first))


def _expand(series: pd.DataFrame) -> pd.DataFrame:
    owner, place = spread(series["instances"].to_numpy())
    instances = series.iloc[owner].reset_index(drop=True)
    start_s = instances["start_s"] + place * instances["headway_s"]
    return instances.assign(
        start_s=start_s,
        end_s=start_s + instances["duration_s"],
        shift_s=start_s - instances["listed_start_s"],
    )


def _instance_ids(feed: Feed, instances: pd.DataFrame, day: int) -> "pd.Series[str]":
    """The trip's id, with `@date` if it is of another day and `@time` if it repeats."""
    other_day, repeats = instances["day"] != day, instances["repeats"]
    ids = feed.trips["trip_id"].iloc[instances["trip"]].reset_index(drop=True)
    if not (made_up := other_day | repeats).any():
        return ids
    dates = {other: f"@{date_of(other)}" for other in instances["day"][other_day].unique()}
    start_s = instances["start_s"] - instances["zero_s"]
    times = {time_s: f"@{clock_text(time_s)}" for time_s in start_s[repeats].unique()}
    ids += instances["day"].map(dates).astype("str").where(other_day, "")
    ids += start_s.map(times).astype("str").where(repeats, "")
    listed = feed.trips["trip_id"]
    lookalikes = listed[listed.str.contains("@", regex=False)]
    while (taken := made_up & (ids.isin(lookalikes) | ids.duplicated())).any():
        ids[taken] += "+"
    return ids
