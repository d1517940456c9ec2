"""The named periods of the day, such as `periods.AM=07:00-09:00`."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from distsb._errors import InputError
from distsb._inputs.text.clock import parse_time, past_midnight
from distsb._inputs.text.labels import Labels

HOUR_S = 3600

# Travel models split a skim's name at two underscores, and HDF5 at a slash.
_NAME = re.compile(r"[^\W_]+(?:[_-][^\W_]+)*")
_BETWEEN = re.compile(r"[-–—]|\bto\b")


class Hours(NamedTuple):
    start_s: int
    end_s: int  # the first moment that is not in them


def read_periods(texts: Mapping[str, str]) -> dict[str, Hours]:
    periods = {}
    for name, text in texts.items():
        if not _NAME.fullmatch(name):
            raise InputError(
                f"periods.{name}: that name cannot end the name of a skim. Use letters and digits, "
                "with single underscores between them, as in periods.AM_peak."
            )
        if not (hours := _between([parse_time(part) for part in _BETWEEN.split(text)])):
            raise InputError(
                f"periods.{name}={text} is not a time and a later one. Write it as "
                "07:00-09:00, with 25:00 for 1:00 the next morning."
            )
        periods[name] = hours
    return periods


def hours_named(
    text: str, periods: Mapping[str, Hours], *, bare_hour: bool = False
) -> Hours | None:
    """A period's name, or hours such as 0700-0800. With `bare_hour`, 7 is the hour from 07:00."""
    names = Labels(periods, lenient=True)
    if name := names.spelling(text) or names.spelling(text.replace(" ", "_")):
        return periods[name]
    parts = [part.strip() for part in _BETWEEN.split(re.sub(r"_|(?<=\d) +(?=\d)", "-", text))]
    times_s = [parse_time(_with_colon(part)) for part in parts]
    match times_s:
        case [int(start_s)] if bare_hour:
            return Hours(start_s, start_s + HOUR_S)
        case [int(start_s), int(end_s)] if end_s % 900 == 840:  # 07:00-07:59 has its last minute
            return _between([start_s, end_s + 60])
    return _between(times_s)


def _with_colon(text: str) -> str:
    if digits := re.fullmatch(r"([0-2]?\d)\.?([0-5]\d)|([0-2]?\d)(\.0)?", text):
        return f"{digits[3]}:00" if len(text) < 3 or digits[4] else f"{digits[1]}:{digits[2]}"
    return text


def _between(times_s: list[int | None]) -> Hours | None:
    match times_s:
        case [int(start_s), int(end_s)] if start_s < (until_s := past_midnight(start_s, end_s)):
            return Hours(start_s, int(until_s))
    return None
