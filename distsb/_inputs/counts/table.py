"""An agency's table of counts, long or wide."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from distsb._errors import InputError
from distsb._inputs.counts import columns as names
from distsb._inputs.counts import ride
from distsb._inputs.counts.columns import MEAN_LOAD, PASSENGERS, Riders
from distsb._inputs.counts.days import Flags, fits_date, fits_day_type, iso_dates
from distsb._inputs.counts.rows import (
    ANY_DIRECTION,
    BOARDINGS,
    LOAD,
    MEASURES,
    WHOLE_DAY_END_S,
    described,
)
from distsb._inputs.periods import Hours, hours_named
from distsb._inputs.table import Table
from distsb._inputs.table.table import Floats
from distsb._inputs.text.clock import past_midnight
from distsb._inputs.text.grid import key
from distsb._inputs.text.labels import Labels
from distsb._notices import Notices
from distsb._settings.inputs import Counting

Columns = Mapping[str, str]  # the table's name for each of ours that it has

_SUMMARY = re.compile(
    r"((grand|sub) ?)?totals?|sum|average|mean|min(imum)?|max(imum)?|std\.? ?dev\.?", re.IGNORECASE
)
_WHOLE_DAY = ("", "all", "allday", "day", "daily", "wholeday")
_LINK = ("from_stop_id", "to_stop_id")
_EITHER = "Give from_stop_id and to_stop_id for a load, or stop_id for boardings."


def table_counts(
    table: Table,
    counting: Counting,
    periods: Mapping[str, Hours],
    day: dt.date | None,
    notices: Notices,
) -> pd.DataFrame:
    columns = names.find_columns(table, counting)
    if not len(table):
        table.require(*(columns.values() or ("stop_id", "start", "end", PASSENGERS)))
    riders = names.find_riders(table, columns, periods)
    if not (is_ridership := ride.is_ridership(table)):
        names.require_place(table, columns)
    _note_unused(table, columns, riders, notices)

    def without(table: Table, rows: Flags, why: str, remedy: str) -> Table:
        if rows.all():
            raise InputError(f"{table.name}: all its rows {why}. {remedy}")
        if count := int(rows.sum()):
            message = f"{table.name}: left out {count:,} row(s) that {why}."
            notices.add("left_out", message, count, map(table.where, np.flatnonzero(rows)))
        return table.select(~rows)

    table = without(table, _are_summaries(table, columns), "sum up others", "Give those others.")
    is_empty = np.all([table.missing(own.column) for own in riders], axis=0)
    table = without(table, is_empty, "have no count", "Fill them in.")
    if day:
        table = without(
            table,
            ~_fit_the_day(table, columns, day, counting, notices),
            f"are of another kind of day than {counting.day_type or f'{day:%A}, {day}'}",
            "Model a date like those counted, or choose the rows with counting.day_type.",
        )

    rows = described(
        table,
        **_places(table, columns),
        **_hours(table, columns, periods, day),
        direction_id=_directions(table, columns, counting.directions),
        date=iso_dates(table, columns["date"]) if "date" in columns else "",
        stop_sequence=_sequences(table, columns),
    )
    if not is_ridership:
        _require_places(table, columns, rows)
    days = ride.days_summed(table, notices) if is_ridership else np.full(len(table), counting.days)
    parts = [_counts_in(table, columns, own, rows, days) for own in riders]
    counts = pd.concat(parts).sort_index(kind="stable")
    if (gaps := counts["passengers"].isna()).any():
        message = f"{table.name}: left out {gaps.sum():,} cell(s) that have no count."
        notices.add("left_out", message, gaps.sum(), counts["row"][gaps].unique())
    return counts[~gaps]


def _note_unused(table: Table, columns: Columns, riders: list[Riders], notices: Notices) -> None:
    used = [theirs for ours, theirs in columns.items() if ours not in (*names.RIDERS, "trips")]
    used += [own.column for own in riders if isinstance(own.column, str)]
    used += [columns["trips"]] if {"trips", MEAN_LOAD} <= columns.keys() else []
    used += ride.RIDERSHIP_COLUMNS if ride.is_ridership(table) else ()
    wide = {table.headers[own.column] for own in riders if isinstance(own.column, int)}
    if unused := [name for name in table.unused(used) if name not in wide]:
        message = f"{table.name}: these columns are not used: {', '.join(unused[:20])}."
        notices.add("left_out", message, len(unused))


def _text(table: Table, columns: Columns, ours: str) -> pd.Series:
    if ours not in columns:
        return pd.Series("", range(len(table)), dtype="str")
    return table.text(columns[ours], optional=True)


def _sequences(table: Table, columns: Columns) -> object:
    """They only tell apart the rows of a stop that is passed twice, so any text will do."""
    return pd.factorize(_text(table, columns, "stop_sequence"))[0].astype(float)


def _are_summaries(table: Table, columns: Columns) -> Flags:
    """A stop may well be called Total, but then it has an id."""

    def says_so(column: str | int) -> Flags:
        texts, codes = table.distinct(column, optional=True)
        return np.array([bool(_SUMMARY.fullmatch(t.rstrip(": "))) for t in texts], np.bool_)[codes]

    stop = _stop_column(columns)
    keys = [stop, "route_id", "from_stop_id", "direction_id", "period", "hour", "start", "day_type"]
    no_stop = (_text(table, columns, stop) + _text(table, columns, "from_stop_id") == "").to_numpy()
    in_keys = [says_so(columns[ours]) for ours in keys if ours in columns]
    return np.asarray(np.any([says_so(0) & no_stop, *in_keys], axis=0))


def _fit_the_day(
    table: Table, columns: Columns, day: dt.date, counting: Counting, notices: Notices
) -> Flags:
    if ride.is_ridership(table):
        return ride.counted_weekdays(table)[:, day.weekday()]
    if "day_type" in columns:
        return fits_day_type(table, columns["day_type"], day, counting.day_type)
    if "date" in columns:
        return fits_date(table, columns["date"], day, notices)
    return np.ones(len(table), np.bool_)


def _stop_column(columns: Columns) -> str:
    return next((n for n in ("stop_id", "stop_code", "stop_name") if n in columns), "stop_id")


def _places(table: Table, columns: Columns) -> dict[str, object]:
    stop = _stop_column(columns)
    ids = ("route_id", "trip_id", "from_stop_id", "to_stop_id")
    return {ours: _text(table, columns, ours) for ours in ids} | {
        "stop_id": _text(table, columns, stop),
        "by_code": stop == "stop_code",
    }


def _require_places(table: Table, columns: Columns, rows: pd.DataFrame) -> None:
    stop, from_, to = (columns.get(n, n) for n in (_stop_column(columns), *_LINK))
    at, leaving, reaching = (rows[name] != "" for name in ("stop_id", *_LINK))
    of_service = (rows["route_id"] != "") | (rows["trip_id"] != "")
    first = next(filter(table.has, (from_, stop, columns.get("route_id", "trip_id"))), from_)
    table.refuse(~(at | leaving | reaching | of_service), first, f"is empty. {_EITHER}")
    table.refuse(reaching & ~leaving, from_, f"is empty. {_EITHER}")
    if columns.keys().isdisjoint((LOAD, MEAN_LOAD, "measure")):
        table.refuse(leaving & ~reaching, to, f"is empty. {_EITHER}")
    if columns.keys().isdisjoint(MEASURES):
        table.refuse(leaving & at, stop, f"stands beside a link. {_EITHER}")


def _hours(
    table: Table, columns: Columns, periods: Mapping[str, Hours], day: dt.date | None
) -> dict[str, object]:
    """From the first that a row has of start and end, an hour, and a period."""
    start_s, end_s = np.full((2, len(table)), np.nan)
    if "start" in columns or "end" in columns:
        start, end = columns.get("start", "start"), columns.get("end", "end")
        table.require(start, end)
        start_s, end_s = (table.times(name, optional=True, day=day) for name in (start, end))
        both = "is empty. Give both start and end, or neither for the whole day."
        table.refuse(np.isnan(start_s) & ~np.isnan(end_s), start, both)
        table.refuse(np.isnan(end_s) & ~np.isnan(start_s), end, both)
        end_s = past_midnight(start_s, end_s)
        table.refuse(
            end_s <= start_s, end, "is not after start. Write 24:10 for ten past midnight."
        )
    for ours in (name for name in ("hour", "period") if name in columns):
        texts, codes = table.distinct(columns[ours], optional=True)
        found = [hours_named(text, periods, bare_hour=ours == "hour") for text in texts]
        is_open = np.isnan(start_s)
        unknown = [not h and key(t) not in _WHOLE_DAY for t, h in zip(texts, found, strict=True)]
        table.refuse(
            is_open & np.array(unknown)[codes],
            columns[ours],
            f"is not one of the periods ({', '.join(periods) or 'none is set'}), nor hours such "
            "as 07:00-09:00. Give its hours, as in periods.AM=07:00-09:00.",
        )
        own = np.array([hours or (np.nan, np.nan) for hours in found], float)[codes]
        start_s, end_s = np.where(is_open, own.T, (start_s, end_s))
    return {
        "start_s": np.nan_to_num(start_s),
        "end_s": np.nan_to_num(end_s, nan=WHOLE_DAY_END_S),
        "whole_day": np.isnan(start_s),
    }


def _directions(table: Table, columns: Columns, named: Mapping[str, int]) -> object:
    if "direction_id" not in columns:
        return ANY_DIRECTION
    meanings = {"0": 0, "1": 1, "both": ANY_DIRECTION, "all": ANY_DIRECTION, **named}
    labels = Labels(meanings, lenient=True)
    texts, codes = table.distinct(columns["direction_id"], optional=True)
    spelt = [labels.spelling(text) if text else "both" for text in texts]
    table.refuse(
        np.array([not text for text in spelt])[codes],
        columns["direction_id"],
        "is not 0 or 1. Say which direction_id of the feed each value is, as in "
        "counting.directions.Inbound=1.",
    )
    return np.array([meanings[text] for text in spelt])[codes]


def _counts_in(
    table: Table, columns: Columns, riders: Riders, rows: pd.DataFrame, days: Floats
) -> pd.DataFrame:
    """By row. Those without a count have NaN."""
    passengers = table.amounts(riders.column) / days
    measure = np.full(len(table), riders.measure, object)
    on_link = (rows["from_stop_id"] != "").to_numpy()
    if riders.measure == PASSENGERS:
        measure[:] = np.where(on_link, LOAD, BOARDINGS)
        for is_own, named in _measures_named(table, columns):
            measure[is_own] = named
    if (is_mean := (measure == MEAN_LOAD) & ~np.isnan(passengers)).any():
        if "trips" not in columns:
            raise InputError(
                f"{table.name} has a mean load, but not the number of trips that it is the mean "
                "of. Name that column: counting.columns.trips=NAME."
            )
        passengers = np.where(is_mean, passengers * table.amounts(columns["trips"]), passengers)
    measure[measure == MEAN_LOAD] = LOAD

    is_load, counted, no_stop = measure == LOAD, ~np.isnan(passengers), rows["stop_id"] == ""
    table.refuse(
        counted & no_stop & (is_load != on_link),
        riders.column,
        "needs a stop_id. Only a load can be of a link, and it cannot be of a whole route.",
    )
    counts = rows.assign(
        measure=pd.Series(measure, dtype="str"),
        passengers=passengers,
        stop_id=rows["stop_id"].mask(is_load, ""),
        from_stop_id=rows["from_stop_id"].where(on_link, rows["stop_id"]).where(is_load, ""),
        to_stop_id=rows["to_stop_id"].where(is_load, ""),
    )
    if riders.hours:
        start_s, end_s = map(float, riders.hours)
        return counts.assign(start_s=start_s, end_s=end_s, whole_day=False)
    return counts


def _measures_named(table: Table, columns: Columns) -> Iterator[tuple[Flags, str]]:
    """The rows of each measure, in a table that has a column to say so."""
    if "measure" in columns:
        texts, codes = table.distinct(columns["measure"], optional=True)
        for code, text in enumerate(texts):
            measure = names.MEASURE_NAMED.get(key(text) or PASSENGERS)
            if measure is None:
                known = f"is not known. Use one of {', '.join(MEASURES)}."
                table.refuse(codes == code, columns["measure"], known)
            elif measure != PASSENGERS:
                yield codes == code, measure
