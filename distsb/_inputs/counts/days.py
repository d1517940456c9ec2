"""Which rows of counts are of a day like the modelled one."""

import datetime as dt
import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

from distsb._inputs.table import Table
from distsb._inputs.text.clock import parse_date
from distsb._inputs.text.grid import key
from distsb._notices import Notices

Flags = NDArray[np.bool_]

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
FRIDAY = 4
_DAYS_NAMED: dict[str, range] = {
    **{name[:n]: range(at, at + 1) for at, name in enumerate(WEEK) for n in range(2, 10)},
    **dict.fromkeys(("weekday", "wkdy", "wkd", "wk", "workday"), range(5)),
    **dict.fromkeys(("weekend", "wknd"), range(5, 7)),
    **dict.fromkeys(("all", "daily"), range(7)),
    **dict.fromkeys(("holiday", "hol"), range(0)),
}
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})", re.ASCII)
_ORDERS = "{2}-{1:02}-{0:02}", "{2}-{0:02}-{1:02}"
_FILLERS = ("and", "average", "avg", "day", "days")


def fits_day_type(table: Table, column: str, day: dt.date, chosen: str | None) -> Flags:
    texts, codes = table.distinct(column, optional=True)
    if chosen:
        return np.array([key(text) in ("", key(chosen)) for text in texts], np.bool_)[codes]
    days = [_days_named(text) for text in texts]
    table.refuse(
        np.array([own is None for own in days], np.bool_)[codes],
        column,
        "is not a kind of day, such as weekday or saturday. Say which rows to take with "
        "counting.day_type.",
    )
    return np.array([day.weekday() in (own or ()) for own in days], np.bool_)[codes]


def _days_named(text: str) -> set[int] | None:
    """Reads "Weekdays", "Sun/Holiday" and "Mon-Fri"."""
    if re.search(r"\d", text):
        return None
    days: set[int] = set()
    words = re.findall(r"[^\W_]+|[-\u2013]", unicodedata.normalize("NFKC", text).casefold())
    last, through = 0, False
    for word in (word for word in words if word not in _FILLERS):
        if word in ("-", "\u2013", "to"):
            through = True
            continue
        own = _DAYS_NAMED.get(word, _DAYS_NAMED.get(word.removesuffix("s")))
        if own is None:
            return None
        days.update(own, range(last, own.start) if through else ())
        last, through = own.start, False
    return days if words else set(range(7))


def iso_dates(table: Table, column: str) -> NDArray[np.str_]:
    """With the year last, they are read if only one order of day and month fits them all.

    Otherwise they stay as written, which still tells them from each other.
    """
    texts, codes = table.distinct(column, optional=True)
    readings = {tuple(_with_year_first(text, order) for text in texts) for order in _ORDERS}
    fitting = [each for each in readings if all(map(parse_date, filter(None, each)))]
    texts = list(fitting[0] if len(fitting) == 1 else texts)
    return np.array([str(parse_date(text.removesuffix(".0")) or text) for text in texts])[codes]


def _with_year_first(text: str, order: str) -> str:
    parts = _YEAR_LAST.fullmatch(text.strip())
    return order.format(*map(int, parts.groups())) if parts else text


def fits_date(table: Table, column: str, day: dt.date, notices: Notices) -> Flags:
    """Weekdays are alike. Saturdays and Sundays are each a kind of their own."""
    dates, codes = np.unique(iso_dates(table, column), return_inverse=True)
    if len(dates) > 1 and (unread := [date for date in dates if date and not parse_date(date)]):
        notices.add(
            "warning",
            f"{table.name}: {len(unread):,} date(s) lack the year first, so all are taken to be "
            "days like the modelled one. To leave out the others, write them as 2024-08-11.",
            len(unread),
            unread,
        )
    kinds = [max((parse_date(date) or day).weekday(), FRIDAY) for date in dates]
    return np.asarray(np.array(kinds)[codes] == max(day.weekday(), FRIDAY))
