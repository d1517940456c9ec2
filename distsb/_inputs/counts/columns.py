"""Which column of an agency's table holds what."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from distsb._errors import InputError
from distsb._inputs.counts.rows import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, LOAD
from distsb._inputs.periods import Hours, hours_named
from distsb._inputs.table import Table, did_you_mean
from distsb._inputs.text.faults import shown
from distsb._inputs.text.grid import key
from distsb._inputs.text.numbers import MISSING
from distsb._settings.inputs import Counting

PASSENGERS, MEAN_LOAD = "passengers", "mean_load"

# Our name for each column, and the others that it goes by.
RIDERS = {
    PASSENGERS: ("count", "observed"),
    BOARDINGS: ("ons", "on", "total_boardings"),
    ALIGHTINGS: ("offs", "off", "total_alightings"),
    LOAD: (),
    MEAN_LOAD: (),
    ENTRIES: (),
    EXITS: (),
}
PLACES = {
    "route_id": ("route", "route_short_name", "route_name"),
    "trip_id": (),
    "stop_id": ("stop", "station_id"),
    "stop_code": (),
    "stop_name": ("station", "station_name"),
    "from_stop_id": ("from_stop",),
    "to_stop_id": ("to_stop",),
}
_OTHERS = {
    "measure": (),
    "trips": (),
    "direction_id": ("direction", "dir"),
    "stop_sequence": (),
    "start": ("start_time", "ridership_start_time"),
    "end": ("end_time", "ridership_end_time"),
    "period": ("time_period", "time_band", "day_part"),
    "hour": (),
    "day_type": ("day_of_week",),
    "date": ("service_date",),
}
NAMES: dict[str, tuple[str, ...]] = RIDERS | PLACES | _OTHERS
MEASURE_NAMED = {key(name): ours for ours, others in RIDERS.items() for name in (ours, *others)}

_WORD = "|".join(sorted((n for o in RIDERS for n in (o, *RIDERS[o])), key=len, reverse=True))
_MEASURE_AND_HOURS = re.compile(rf"({_WORD})[\W_]+(.+)|(.+?)[\W_]+({_WORD})\W*", re.IGNORECASE)
_NOT_A_SUM = re.compile(r"\b(avg|average|mean|max|maximum|peak)\b", re.IGNORECASE)


class Riders(NamedTuple):
    """A column of counts. In a wide table, its header gives their hours."""

    column: str | int
    measure: str  # a key of RIDERS
    hours: Hours | None = None


def known_names(counting: Counting) -> list[str]:
    for ours in counting.columns:
        if ours not in NAMES:
            raise InputError(
                f"counting.columns.{ours}: counts have no such column. "
                f"{did_you_mean(ours, NAMES)}Use one of {', '.join(NAMES)}."
            )
    others = (name for names in NAMES.values() for name in names)
    return [*NAMES, *others, *counting.columns.values()]


def with_one_header(table: Table) -> Table:
    """Joins a second row of the header to the first: Avg under Load is `Load Avg`."""
    if len(table) < 2:
        return table
    first = table.select(np.arange(len(table)) == 0)
    below = [first.text(at, optional=True)[0] for at in range(len(table.headers))]
    pairs = list(zip(table.headers, below, strict=True))
    # Only a header leaves the first column empty, and has words beneath a cell that spans several.
    spans = any(not above and under.lower() not in MISSING for above, under in pairs[1:])
    if below[0] or not spans or any(re.fullmatch(r"[\d.,]+", under) for under in below):
        return table
    headers, spanning = [], ""
    for above, under in pairs:
        spanning = above or spanning
        headers.append(f"{spanning} {under}".strip() if under else above)
    return table.select(np.arange(len(table)) > 0).with_headers(headers)


def require_named_columns(tables: Sequence[Table], counting: Counting) -> None:
    """Of several files, one is enough."""
    for ours, theirs in counting.columns.items():
        if not any(table.has(theirs) for table in tables):
            raise InputError(
                f"counting.columns.{ours}: {tables[0].name} has no column {shown(theirs)}. "
                f"{did_you_mean(theirs, tables[0].headers)}{_listed(tables[0])}"
            )


def find_columns(table: Table, counting: Counting) -> dict[str, str]:
    """The table's name for each column that it has."""
    found = {ours: theirs for ours, theirs in counting.columns.items() if table.has(theirs)}
    taken = set(map(key, found.values()))
    for ours, others in NAMES.items():
        free = [name for name in (ours, *others) if table.has(name) and key(name) not in taken]
        if free and ours not in found:
            found[ours] = free[0]
    if LOAD not in counting.columns and any(
        key(header) == LOAD and _NOT_A_SUM.search(header) for header in table.headers
    ):
        found.pop(LOAD, None)
    return found


def find_riders(
    table: Table, columns: Mapping[str, str], periods: Mapping[str, Hours]
) -> list[Riders]:
    wide = []
    for position, header in enumerate(table.headers):
        measure, when = PASSENGERS, header
        if not hours_named(header, periods) and (parts := _MEASURE_AND_HOURS.fullmatch(header)):
            measure, when = MEASURE_NAMED[key(parts[1] or parts[4])], parts[2] or parts[3]
        if hours := hours_named(when.strip("()[] "), periods):
            wide.append(Riders(position, measure, hours))
    # Beside columns by the hour, a plain one of the same measure is their total.
    by_hours = {riders.measure for riders in wide}
    long = [Riders(columns[name], name) for name in RIDERS if name in columns.keys() - by_hours]
    if not long and not wide:
        raise InputError(
            f"{table.name} has no column of counts, such as passengers, boardings, alightings or "
            f"load. {_listed(table)} Name it, as in counting.columns.boardings=NAME. If there is "
            "one for each period, give their hours, as in periods.AM=07:00-09:00."
        )
    return long + wide


def require_place(table: Table, columns: Mapping[str, str]) -> None:
    """A table whose stops go by an odd name must not pass for totals by route."""
    has_stops = any("stop" in ours for ours in PLACES if ours in columns)
    odd = any(re.search("stop|station", key(name)) for name in table.unused(columns.values()))
    if not has_stops and (odd or not columns.keys() & PLACES.keys()):
        raise InputError(
            f"{table.name} has no column stop_id, nor from_stop_id and to_stop_id. "
            f"{_listed(table)} Name the one with the stops: counting.columns.stop_id=NAME."
        )


def _listed(table: Table) -> str:
    return f"Its columns are {', '.join(shown(name) for name in table.headers[:30] if name)}."
