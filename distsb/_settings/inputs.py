"""Settings of how users' files are read."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Annotated

from annotated_types import Ge, Interval

from distsb._settings.kinds import Count, Positive, Table

PLACES_BY_MODE = {
    "bus": 80.0,
    "trolleybus": 80.0,
    "tram": 200.0,
    "ferry": 200.0,
    "metro": 700.0,
    "rail": 800.0,
}


class Binds(Enum):
    daily = "daily"
    average = "average"


@dataclass
class Capacity:
    enabled: bool = True
    binds: Binds | None = None  # None: daily under the door rule
    scale: Positive = 1.0
    file: Table | None = None
    default: Positive | None = None
    by_mode: dict[str, float] = field(default_factory=lambda: dict(PLACES_BY_MODE))
    seats_by_mode: dict[str, float] = field(default_factory=dict)
    seated_share: Annotated[float, Interval(ge=0, le=1)] = 0.4  # an assumption
    scale_by_mode: dict[str, float] = field(default_factory=dict)
    scale_by_route: dict[str, float] = field(default_factory=dict)


@dataclass
class Drop:
    routes: list[str] = field(default_factory=list)
    trips: list[str] = field(default_factory=list)


class Axis(Enum):
    rows = "rows"
    columns = "columns"


@dataclass
class Matrix:
    """How to read demand that has no times of its own."""

    name: str | list[str] | None = None  # several add up
    lookup: str | None = None
    start: str | None = None
    end: str | None = None
    by_period: dict[str, str] = field(default_factory=dict)  # the name of a matrix or of a file
    origins: Axis | None = None  # None: rows, unless the table looks like something else


class DecimalMark(Enum):
    point = "point"
    comma = "comma"


@dataclass
class Reading:
    """Answers for files that would otherwise be ambiguous."""

    encoding: str | None = None  # of text files that are neither marked nor valid UTF-8
    decimal: DecimalMark | None = None  # settles 1,200 and 1.200
    sheet: str | None = None  # of a workbook in which several could be the table
    crs: str | None = None  # the projection of the zones' coordinates
    layer: str | None = None  # of a GeoPackage or a zip in which several could be the zones
    zone_id: str | None = None  # the column or field that identifies the zones


class Repeats(Enum):
    apart = "apart"
    sum = "sum"
    mean = "mean"


@dataclass
class Counting:
    """How to read `counts` as an agency publishes them."""

    columns: dict[str, str] = field(default_factory=dict)  # the file's name for each of ours
    days: Positive = 1.0  # that each figure sums
    day_type: str | None = None  # None: the one that fits the date
    directions: dict[str, Annotated[int, Interval(ge=0, le=1)]] = field(default_factory=dict)
    repeats: Repeats = Repeats.apart


@dataclass
class Synthetic:
    """The size of made-up inputs: `demand=synthetic` and the generated scenarios."""

    zones: Annotated[int, Ge(2)] = 100
    riders: Positive = 20_000.0  # unless it is given, `demand=synthetic` has at most this many
    start: str = "07:00"  # the period of `demand=synthetic`
    end: str = "09:00"
    # These two size `synthetic_region` only.
    towns: int = 3  # each adds about 4,000 calls
    destinations: int | None = None  # how many of the zones attract riders; None: all


@dataclass
class Limits:
    feed_mb: Count = 8_000
    runs: Count = 2_000_000
    demand_rows: Count = 20_000_000
    cohorts: Count = 20_000_000
    choices: Count = 50_000_000
    states: Count = 50_000_000
    zone_pairs: Count = 500_000_000  # that made-up demand weighs
