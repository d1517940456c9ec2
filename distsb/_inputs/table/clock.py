"""Times of day and dates, as people write them."""

import datetime as dt
import re
import unicodedata

DAY_S = 86_400

_TIME = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d)[ t]|(?P<days>\d) days?,? )?"
    r"(?P<hours>\d\d?)(?:[:h](?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?",
    re.ASCII,
)
_DATE = re.compile(r"(\d{4})([-/.]?)(\d\d)\2(\d\d)(?:[ T]00:00(?::00(?:\.0+)?)?)?", re.ASCII)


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


def parse_date(text: str) -> dt.date | None:
    """Year first only: 01/02/2024 is two different days."""
    parts = _DATE.fullmatch(text.strip())
    try:
        return dt.date(int(parts[1]), int(parts[3]), int(parts[4])) if parts else None
    except ValueError:
        return None
