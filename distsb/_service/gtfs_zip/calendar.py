"""When trips run: calendar.txt, calendar_dates.txt and frequencies.txt."""

import numpy as np
import pandas as pd

from distsb._inputs.gtfs.calendar import ADDED, WEEKDAYS, Calendar, date_of
from distsb._inputs.text.clock import DAY_S
from distsb._service.gtfs_zip.cells import (
    Tables,
    as_numbers,
    as_times_s,
    clock_texts,
    column,
    free_ids,
    stacked,
)
from distsb._service.gtfs_zip.plan import Plan

REMOVED = 2  # a value of exception_type
NEW_SERVICE = "new"


def with_services(plan: Plan, trips: pd.DataFrame, tables: Tables) -> Tables:
    """trips.txt and the calendars. Trips whose days are those of no listed service get one."""
    own = plan.trips
    once = plan.dropped[~plan.dropped["trip"].map(own["repeats"]).astype(bool)]
    days_off = once.sort_values("day").groupby("trip")["day"].agg(tuple)
    listed = own["origin"].map(plan.listed.trips.set_index("trip_id")["service"])
    differs = (own["service"] != listed) | (own["days_back"] > 0) | own.index.isin(days_off.index)
    services: dict[tuple[int, int, tuple[int, ...]], list[int]] = {}
    for trip, service, days_back in own[differs][["service", "days_back"]].itertuples():
        services.setdefault((service, days_back, days_off.get(trip, ())), []).append(trip)

    weeks, dates = [tables["calendar.txt"]], [tables["calendar_dates.txt"]]
    ids = trips["service_id"].copy()
    taken = pd.concat([ids, *(column(table, "service_id") for table in weeks + dates)])
    names = free_ids((ids[members[0]] or NEW_SERVICE for members in services.values()), taken)
    for name, (service, members) in zip(names, services.items(), strict=True):
        ids.loc[members] = name
        week, exceptions = _service(plan.feed.calendar, *service)
        weeks.append(week.assign(service_id=name))
        dates.append(exceptions.assign(service_id=name))
    return {
        "trips.txt": trips.assign(service_id=ids),
        "calendar.txt": stacked(weeks),
        "calendar_dates.txt": stacked(dates),
    }


def _service(
    calendar: Calendar, service: int, days_back: int, days_off: tuple[int, ...]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Its rows of the two files, without `days_off` and then `days_back` earlier."""

    def dates(days: "pd.Series[int] | pd.Index[int]") -> list[str]:
        return [f"{date_of(day - days_back):%Y%m%d}" for day in days]

    weekly = calendar.weekly.iloc[[service]].query("first_day <= last_day")
    flags = np.roll(weekly[WEEKDAYS].to_numpy(np.int64), -days_back, axis=1)
    week = pd.DataFrame(flags, columns=WEEKDAYS).assign(
        start_date=dates(weekly["first_day"]), end_date=dates(weekly["last_day"])
    )
    own = calendar.exceptions[calendar.exceptions["service"] == service]
    added = dict(zip(own["day"], own["added"], strict=True)) | dict.fromkeys(days_off, False)
    kinds = [ADDED if is_added else REMOVED for is_added in added.values()]
    return week, pd.DataFrame({"date": dates(pd.Index(added)), "exception_type": kinds})


def frequencies(plan: Plan, source: pd.DataFrame) -> pd.DataFrame:
    """The windows of trips that still repeat, and those of new lines."""
    own = plan.trips[plan.trips["repeats"]]
    ids = column(source, "trip_id")
    new = plan.feed.frequencies.join(own["trip_id"][~own["trip_id"].isin(ids)], "trip", "inner")
    added = pd.DataFrame(
        {
            "trip_id": new["trip_id"],
            "start_time": clock_texts(new["start_s"]),
            "end_time": clock_texts(new["start_s"] + (new["instances"] - 1) * new["headway_s"] + 1),
            "headway_secs": new["headway_s"],
            "exact_times": 1,
        }
    )
    table = stacked([source[~plan.is_gone(ids)], added])
    dropped = plan.dropped[plan.dropped["is_nearest"]]
    is_redone = (own["offset_s"] != 0) | own.index.isin(dropped["trip"])
    redone = column(table, "trip_id").isin(own["trip_id"][is_redone])
    if not redone.any():
        return table
    return stacked([table[~redone], _rewindowed(table[redone], own, dropped)])


def _rewindowed(rows: pd.DataFrame, trips: pd.DataFrame, dropped: pd.DataFrame) -> pd.DataFrame:
    """On the written clock, and split round each run that is dropped."""
    trip = rows["trip_id"].map(pd.Series(trips.index, trips["trip_id"]))
    start_s, end_s = (as_times_s(rows[name]).astype(int) for name in ("start_time", "end_time"))
    end_s += DAY_S * (end_s < start_s)
    headway_s = as_numbers(rows["headway_secs"]).astype(int)
    pieces = []
    for row, (own, from_s, until_s, step_s) in enumerate(
        zip(trip, start_s, end_s, headway_s, strict=True)
    ):
        offset_s = trips["offset_s"][own]
        for out_s in sorted(set(dropped["start_s"][dropped["trip"] == own])):
            if out_s in range(from_s, until_s, step_s):
                pieces.append((row, from_s + offset_s, out_s - step_s + 1 + offset_s))
                from_s = out_s + step_s
        pieces.append((row, from_s + offset_s, until_s + offset_s))
    kept = pd.DataFrame(pieces, columns=["row", "from_s", "until_s"]).query("from_s < until_s")
    return rows.iloc[kept["row"]].assign(
        start_time=clock_texts(kept["from_s"]), end_time=clock_texts(kept["until_s"])
    )
