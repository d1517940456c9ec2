"""What a setting's annotation may say beyond its type. A number with no range is 0 or more."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Annotated

from annotated_types import Ge, Gt, Interval

MINUTES_PER_DAY = 1440
SYNTHETIC = "synthetic"  # as `demand`, a word and not a path


class Mark(Enum):
    path = auto()  # starts at the scenario file's folder, and is saved in full
    input = auto()  # a path that the run reads, and so must never write over
    table = auto()  # an input that the Python API also takes as a DataFrame


@dataclass(frozen=True)
class Word:
    """Text that a path setting takes as a word."""

    text: str


@dataclass(frozen=True)
class Form:
    """Text of one shape. `read` gives its usual spelling, or raises ValueError."""

    expected: str
    read: Callable[[str], str]


def _iso_date(text: str) -> str:
    parts = re.fullmatch(r"(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))", text)
    if parts is None:
        raise ValueError(text)
    return datetime.date(*(int(part) for part in parts.groups() if part)).isoformat()


Folder = Annotated[str, Mark.path]
Table = Annotated[str, Mark.path, Mark.input, Mark.table]
Feeds = Annotated[str | list[str], Mark.path, Mark.input]
Date = Annotated[str, Form("a year, month and day, such as 2015-10-07", _iso_date)]

Count = Annotated[int, Ge(1)]
Positive = Annotated[float, Gt(0)]
Chance = Annotated[float, Interval(ge=0, le=1)]
# The upper ends catch a wrong unit, and keep costs well within the precision of the labels.
Weight = Annotated[float, Interval(ge=0, le=100)]
PenaltyMin = Annotated[float, Interval(ge=0, le=100_000)]
WithinADayMin = Annotated[float, Interval(ge=0, le=MINUTES_PER_DAY)]
