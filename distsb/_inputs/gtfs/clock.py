"""Service days and their clocks. A day is a count of days since 1970."""

import datetime as dt
from zoneinfo import ZoneInfo

DAY_S = 86_400
DAY_ZERO = dt.date(1970, 1, 1)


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


def clock_text(time_s: int) -> str:
    minutes, seconds = divmod(abs(int(time_s)), 60)
    return f"{'-' if time_s < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
