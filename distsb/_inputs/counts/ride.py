"""GTFS-ride: the calls of `board_alight.txt`, and the days that `ridership.txt` sums."""

import numpy as np
import pandas as pd

from distsb._errors import InputError
from distsb._inputs.counts.days import WEEK, Flags, iso_dates
from distsb._inputs.counts.rows import ALIGHTINGS, BOARDINGS, LOAD, described
from distsb._inputs.table import Table
from distsb._inputs.table.table import Floats
from distsb._notices import Notices

FILES = ("board_alight.txt", "ridership.txt")
_FIRST_DAY, _LAST_DAY = "ridership_start_date", "ridership_end_date"
RIDERSHIP_COLUMNS = (_FIRST_DAY, _LAST_DAY, *WEEK)
COLUMNS = ("record_use", "load_count", "load_type", _FIRST_DAY, _LAST_DAY)
_COUNTED = {BOARDINGS: "boardings", ALIGHTINGS: "alightings", LOAD: "load_count"}
# The format's codes
CANCELLATION_ONLY = 1  # record_use
NOT_AS_PLANNED = (1, 2, 3, 4)  # schedule_relationship: the trip or the stop was cancelled
ON_DEPARTURE = 1  # load_type; the default is on arrival


def is_by_call(table: Table) -> bool:
    """Some files lack `record_use`. They still have none of an ordinary table's own columns."""
    ordinary = ("start", "start_time", "period", "hour", "day_type", "load", "ons", "offs")
    return table.has("record_use") or (
        table.has("trip_id")
        and table.has("stop_sequence")
        and any(map(table.has, _COUNTED.values()))
        and not any(map(table.has, ordinary))
    )


def call_counts(table: Table, notices: Notices) -> pd.DataFrame:
    table.require("trip_id", "stop_id", "stop_sequence", table.first_of(*_COUNTED.values()))
    counted = {measure: table.amounts(column) for measure, column in _COUNTED.items()}
    is_unusable = (
        (table.numbers("record_use", optional=True) == CANCELLATION_ONLY)
        | np.isin(table.numbers("schedule_relationship", optional=True), NOT_AS_PLANNED)
        | np.isnan(list(counted.values())).all(axis=0)
    )
    left_s, came_s = (
        table.times(f"service_{event}_time", optional=True) for event in ("departure", "arrival")
    )
    calls = described(
        table,
        by_call=True,
        whole_day=False,
        trip_id=table.text("trip_id"),
        stop_sequence=table.numbers("stop_sequence", least=0, whole=True),
        stop_id=table.text("stop_id"),
        date=iso_dates(table, "service_date"),
        departure_s=np.where(np.isnan(left_s), came_s, left_s),
    )
    if is_unusable.all():
        raise InputError(
            f"{table.name} has no row with boardings, alightings or a load_count. Add some."
        )
    if skipped := int(is_unusable.sum()):
        message = f"{table.name}: {skipped:,} rows are of cancellations, or count no riders."
        notices.add("left_out", message, skipped, calls["row"][is_unusable])

    on_arrival = table.numbers("load_type", optional=True) != ON_DEPARTURE
    parts = [
        calls.assign(measure=measure, passengers=riders, on_arrival=on_arrival & (measure == LOAD))
        for measure, riders in counted.items()
    ]
    rows: pd.DataFrame = pd.concat(part[~is_unusable] for part in parts).dropna(subset="passengers")
    return rows.sort_index(kind="stable")


def is_ridership(table: Table) -> bool:
    return table.has(_FIRST_DAY)


def counted_weekdays(table: Table) -> Flags:
    """[row, day of the week]: whether the total has such a day. A row that marks none has all."""
    return np.asarray(_days_by_weekday(table) > 0)


def days_summed(table: Table, notices: Notices) -> Floats:
    days = _days_by_weekday(table)
    if (mixed := days[:, :5].any(axis=1) & days[:, 5:].any(axis=1)).any():
        notices.add(
            "warning",
            f"{table.name}: {mixed.sum():,} total(s) are spread evenly over weekdays and weekends. "
            "If they are of some days only, mark those in the columns monday to sunday.",
            mixed.sum(),
            map(table.where, np.flatnonzero(mixed)),
        )
    return np.asarray(days.sum(axis=1))


def _days_by_weekday(table: Table) -> Floats:
    first, last = table.dates(_FIRST_DAY), table.dates(_LAST_DAY)
    table.refuse(last < first, _LAST_DAY, f"is before {_FIRST_DAY}. Correct it.")
    marks = np.column_stack([table.numbers(day, optional=True) == 1 for day in WEEK])
    days = [np.busday_count(first, last + 1, weekmask=day[:3].title()) for day in WEEK]
    return np.asarray(np.column_stack(days) * (marks | ~marks.any(axis=1, keepdims=True)), float)
