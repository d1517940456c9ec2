"""When each service runs, and on which clock: calendar.txt, calendar_dates.txt and agency.txt.

A day is a count of days since 1970, and a service is a position in `service_ids`.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from distsb._errors import InputError
from distsb._inputs.gtfs.arrays import Flags, Ints
from distsb._inputs.gtfs.rows import Files
from distsb._inputs.text.clock import DAY_S

WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAY_OF_DAY_ZERO = 3
ADDED = 1  # a value of exception_type
_EXCEPTION = "service", "day", "added"

DAY_ZERO = dt.date(1970, 1, 1)


@dataclass(frozen=True)
class Calendar:
    weekly: pd.DataFrame  # by service: first_day, last_day, and a flag for each of WEEKDAYS
    exceptions: pd.DataFrame  # service, day, added

    def running(self, day: int) -> Flags:
        """For each service, whether it runs on the day."""
        active = self._active_weekly(np.arange(len(self.weekly)), np.full(len(self.weekly), day))
        service, days, added = (self.exceptions[name].to_numpy() for name in _EXCEPTION)
        active[service[days == day]] = added[days == day]
        return active

    def days_of(self, services: Ints) -> Ints:
        """Every day on which any of the services runs, in order."""
        weekly = self.weekly.iloc[np.unique(services)].query("first_day <= last_day")
        exceptions = self.exceptions[self.exceptions["service"].isin(services)]
        bounds = np.concatenate([weekly["first_day"], weekly["last_day"], exceptions["day"]])
        if not len(bounds):
            return bounds
        days = np.arange(bounds.min(), bounds.max() + 1)
        # Counting services begun and ended keeps this linear, even for a calendar to 9999.
        count = np.zeros(len(days), dtype=np.int64)
        for weekday, name in enumerate(WEEKDAYS):
            rows, on = weekly[weekly[name]], _weekday(days) == weekday
            count[on] = np.searchsorted(np.sort(rows["first_day"]), days[on], side="right")
            count[on] -= np.searchsorted(np.sort(rows["last_day"]), days[on], side="left")
        day = exceptions["day"].to_numpy()
        usual = self._active_weekly(exceptions["service"].to_numpy(), day)
        np.add.at(count, day - days[0], exceptions["added"].to_numpy(np.int64) - usual)
        return days[count > 0]

    def _active_weekly(self, service: Ints, day: Ints) -> Flags:
        first, last, flags = self._weekly_arrays
        is_within = (first[service] <= day) & (day <= last[service])
        return np.asarray(flags[service, _weekday(day)] & is_within)

    @cached_property
    def _weekly_arrays(self) -> tuple[Ints, Ints, Flags]:
        first, last = self.weekly[["first_day", "last_day"]].to_numpy().T
        return first, last, self.weekly[WEEKDAYS].to_numpy(np.bool_)


def read_calendar(files: Files) -> tuple[Calendar, "pd.Series[str]"]:
    """The calendar and its `service_ids`."""
    weeks = files.optional("calendar.txt", ["service_id", *WEEKDAYS, "start_date", "end_date"])
    dates = files.optional("calendar_dates.txt", ["service_id", "date", "exception_type"])
    if not len(weeks) and not len(dates):
        raise InputError(
            f"The feed {files.source.path} has no rows in calendar.txt or calendar_dates.txt, "
            "so no trip ever runs. Add one of the two."
        )
    weeks = weeks.unique_by("service_id")
    weeks.require("start_date", "end_date")
    dates.require("service_id", "date", "exception_type")
    service_ids = pd.concat([weeks.text("service_id"), dates.text("service_id")]).drop_duplicates()

    weekly = pd.DataFrame(
        {
            "first_day": weeks.days("start_date"),
            "last_day": weeks.days("end_date"),
            **{name: weeks.choices(name, range(2)) for name in WEEKDAYS},
        }
    )
    backwards = (weekly["first_day"] > weekly["last_day"]).to_numpy()
    weeks.note("warning", backwards, "service_id", "service(s) end before they start.")
    weekly = weekly.reindex(range(len(service_ids)), fill_value=0)  # those with dates only
    weekly.loc[len(weeks) :, "first_day"] = 1

    exceptions = pd.DataFrame(
        {
            "service": dates.find("service_id", service_ids),
            "day": dates.days("date"),
            "added": dates.choices("exception_type", range(1, 3)) == ADDED,
        }
    )
    # A date that is both added and removed runs, as the GTFS reference words it.
    exceptions = exceptions.groupby(["service", "day"]).any().reset_index()
    return Calendar(weekly.astype(dict.fromkeys(WEEKDAYS, bool)), exceptions), service_ids


def _weekday(day: Ints) -> Ints:
    return (day + WEEKDAY_OF_DAY_ZERO) % 7


def day_of(date: dt.date) -> int:
    return (date - DAY_ZERO).days


def date_of(day: int) -> dt.date:
    return DAY_ZERO + dt.timedelta(days=int(day))


def clock_zero_s(day: int, timezone: ZoneInfo) -> int:
    """The Unix time of a service day's 00:00:00.

    GTFS puts it 12 elapsed hours before noon, which is not midnight on days when clocks change.
    """
    noon = dt.datetime.combine(date_of(day), dt.time(12), timezone)
    return int(noon.timestamp()) - DAY_S // 2


def read_time_zones(feeds: Sequence[Files]) -> list[ZoneInfo]:
    """A feed without a valid zone takes the first that another has, so that no time is shifted."""
    names = [_zone_name(files) for files in feeds]
    stated = [_zone(name) for name in names]
    shared = next(filter(None, stated), None)
    for files, name, zone in zip(feeds, names, stated, strict=True):
        label = files.source.label("agency.txt")
        if zone is None:
            fault = f"the unknown time zone {name!r}" if name else "no agency_timezone"
            outcome = (
                f"It takes {shared}, from the first feed that has one."
                if shared
                else "UTC was assumed, so clocks never change."
            )
            files.notices.add("assumed", f"{label} gives {fault}. {outcome}")
        elif zone != shared:
            files.notices.add(
                "assumed",
                f"{label} gives the time zone {zone}, and the run's clock is {shared}. Its times "
                "are shifted by any difference between the two.",
            )
    return [zone or shared or ZoneInfo("UTC") for zone in stated]


def _zone_name(files: Files) -> str:
    rows = files.optional("agency.txt", [], ["agency_timezone"])
    names = rows.text("agency_timezone").value_counts().sort_index()
    name = str(names.idxmax()) if len(names) else ""
    if len(names) > 1:
        message = f"{rows.label} names {len(names)} time zones. All times were read as {name}."
        files.notices.add("assumed", message, len(names), names.index)
    return name


def _zone(name: str) -> ZoneInfo | None:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None
