"""Times of day and dates, read as people write them."""

import datetime as dt
import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

DAY_S = 86_400
DAWN_S, NOON_S = 6 * 3600, 12 * 3600

_HOURS, _MINUTES, _SECONDS = r"\d{1,4}", r"[0-5]?\d", r"[0-5]?\d|60"
_PLAIN_TIME = rf"^(?P<hours>{_HOURS}):(?P<minutes>{_MINUTES})(?::(?P<seconds>{_SECONDS}))?$"
_TIME = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d)[ t]|(?P<days>\d) days?,? )?"
    rf"(?P<hours>{_HOURS})"
    rf"(?:[:h](?P<minutes>{_MINUTES})(?::(?P<seconds>(?:{_SECONDS})(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?",
    re.ASCII,
)
_DATE = re.compile(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:[ T]00:00(?::00(?:\.0+)?)?)?", re.ASCII)


def parse_times(texts: pa.Array, day: dt.date | None = None) -> NDArray[np.float64]:
    """`parse_time` of each text, or NaN. Plain ones are read in bulk: a feed has 100,000."""
    hours, minutes, seconds = (
        np.array(pc.utf8_lpad(part, 1, "0").cast(pa.float64()), np.float64)
        for part in pc.extract_regex(texts, _PLAIN_TIME).flatten()
    )
    times_s = 3600 * hours + 60 * minutes + seconds
    others = np.flatnonzero(np.isnan(times_s))
    times_s[others] = [parse_time(text, day) for text in texts.take(others).to_pylist()]
    return times_s


def parse_time(text: str, day: dt.date | None = None) -> int | None:
    """Seconds on the service day's clock. A date before the time must be `day` or the next.

    A bare number is no time: it could count hours, minutes, seconds or days.
    """
    parts = _TIME.fullmatch(unicodedata.normalize("NFKC", text).strip().lower())
    if parts is None or not (parts["minutes"] or parts["half"]):
        return None
    hours, days = int(parts["hours"]), int(parts["days"] or 0)
    if parts["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + (12 if parts["half"] == "p" else 0)
    if parts["date"]:
        date = parse_date(parts["date"])
        if date is None or day is None or (days := (date - day).days) not in (0, 1):
            return None
    seconds = round(float((parts["seconds"] or "0").replace(",", ".")))
    return days * DAY_S + hours * 3600 + int(parts["minutes"] or 0) * 60 + seconds


def past_midnight(start_s: ArrayLike, end_s: ArrayLike) -> NDArray[np.float64]:
    """The end of hours such as 23:00-01:00. That of 09:00-08:00 stays, as the mistake it is."""
    start, end = np.asarray(start_s, float), np.asarray(end_s, float)
    is_night = (end < DAWN_S) | ((end <= NOON_S) & (start > NOON_S))
    return np.where((end < start) & is_night, end + DAY_S, end)


def clock_text(time_s: int) -> str:
    minutes, seconds = divmod(abs(int(time_s)), 60)
    return f"{'-' if time_s < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def parse_dates(texts: pa.Array) -> NDArray[np.datetime64]:
    """`parse_date` of each text, or NaT."""
    return np.array([parse_date(text) for text in texts.to_pylist()], "datetime64[D]")


def parse_date(text: str) -> dt.date | None:
    """Year first only: 01/02/2024 is two different days."""
    parts = _DATE.fullmatch(text.strip())
    try:
        return dt.date(int(parts[1]), int(parts[2]), int(parts[3])) if parts else None
    except ValueError:
        return None
