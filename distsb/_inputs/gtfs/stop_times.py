"""stop_times.txt: the calls of each trip, in order and with every time filled in."""

import numpy as np
import pandas as pd

from distsb._inputs.gtfs.arrays import UNKNOWN, Flags, Floats, Ints, ends_group, starts_group
from distsb._inputs.gtfs.repair_times import interpolate, straighten
from distsb._inputs.gtfs.rows import Files, Rows
from distsb._inputs.gtfs.speeds import note_impossible_speeds
from distsb._inputs.gtfs.stops import known_points
from distsb._inputs.gtfs.unused import UNUSED_COLUMNS, note_calls_by_arrangement, without_unused

TIMES = ["arrival_time", "departure_time"]
FLEX_COLUMNS = [
    "start_pickup_drop_off_window",
    "end_pickup_drop_off_window",
    "location_group_id",
    "location_id",
]
NOT_ALLOWED = 1  # a value of pickup_type and drop_off_type


def open_stop_times(files: Files) -> Rows:
    """The rows that are not on demand."""
    unused = UNUSED_COLUMNS["stop_times.txt"]
    rows = files.required(
        "stop_times.txt",
        ["trip_id", "stop_id", "stop_sequence", *TIMES],
        ["pickup_type", "drop_off_type", "shape_dist_traveled", *FLEX_COLUMNS, *unused],
    )
    rows = without_unused(rows, "stop_times.txt", "trip_id")
    flex = np.logical_or.reduce([rows.given(name) for name in FLEX_COLUMNS])
    rows.note("left_out", flex, "trip_id", "on-demand (flex) row(s) were left out.")
    return rows.take(~flex) if flex.any() else rows


def read_calls(
    rows: Rows, trips: pd.DataFrame, stops: pd.DataFrame, routes: pd.DataFrame
) -> pd.DataFrame:
    """The calls of `schema.Timetable`, each on the clock of its own service day."""
    rows.require("trip_id", "stop_id", "stop_sequence")
    rows, trip, clashing = _in_trip_order(rows, trips)
    arrival_s, departure_s = (rows.times_s(name, optional=True) for name in TIMES)
    times_s = np.column_stack([_or(arrival_s, departure_s), _or(departure_s, arrival_s)])

    open_end = np.isnan(times_s[:, 0]) & (starts_group(trip) | ends_group(trip))
    no_time = "trip(s) have no time at their first or last stop and were left out."
    untimed = _name_trips(rows, trip, open_end, no_time)
    if len(untimed):
        kept = ~np.isin(trip, untimed)
        rows, trip, times_s = rows.take(kept), trip[kept], times_s[kept]

    stop = rows.find("stop_id", stops["stop_id"])
    _mend_times(rows, trip, stop, times_s, stops)
    no_stop = "call(s) were left out because stops.txt lacks their stop_id."
    rows.note("left_out", stop == UNKNOWN, "stop_id", no_stop)
    calls = pd.DataFrame(
        {
            "trip": trip,
            "stop": stop,
            "stop_sequence": rows.whole_numbers("stop_sequence").astype(np.int64),
            "arrival_s": times_s[:, 0].astype(np.int64),
            "departure_s": times_s[:, 1].astype(np.int64),
            "pickup": rows.choices("pickup_type", range(4)) != NOT_ALLOWED,
            "drop_off": rows.choices("drop_off_type", range(4)) != NOT_ALLOWED,
        },
        copy=False,
    )
    call_count = np.bincount(trip[stop != UNKNOWN], minlength=len(trips))
    short = trips["trip_id"][(call_count < 2) & _has_route_and_service(trips)]
    short = short.drop([*clashing, *untimed])  # they have been named already
    if len(short):
        message = f"{len(short):,} trip(s) have fewer than two usable calls and were left out."
        rows.notices.add("left_out", f"{rows.label}: {message}", len(short), short)
    usable: Flags = (stop != UNKNOWN) & (call_count[trip] >= 2)
    if not usable.all():
        rows, calls = rows.take(usable), calls[usable].reset_index(drop=True)
    note_calls_by_arrangement(rows)
    note_impossible_speeds(rows, calls, stops, routes["mode"].reindex(trips["route"]))
    return calls


def _in_trip_order(rows: Rows, trips: pd.DataFrame) -> tuple[Rows, Ints, Ints]:
    """The sorted rows of usable trips, the trip of each, and the trips that have no one order."""
    trip = rows.find("trip_id", trips["trip_id"])
    no_trip = "row(s) were left out because trips.txt lacks their trip_id."
    rows.note("left_out", trip == UNKNOWN, "trip_id", no_trip)
    sequence = rows.whole_numbers("stop_sequence").astype(np.int64)
    call_key = trip * (sequence.max(initial=0) + 1) + sequence
    order = np.argsort(call_key, kind="stable")
    order = order[((trip != UNKNOWN) & _has_route_and_service(trips)[trip])[order]]
    rows, trip, again = rows.take(order), trip[order], ~starts_group(call_key[order])
    if not again.any():
        return rows, trip, trip[:0]

    same = [~starts_group(column.codes.astype(np.int64)) for column in rows.columns.values()]
    repeat = again & np.logical_and.reduce(same)
    rows.note("repaired", repeat, "trip_id", "row(s) repeat an earlier one and were read once.")
    clash = "trip(s) give one stop_sequence to different calls and were left out."
    clashing = _name_trips(rows, trip, again & ~repeat, clash)
    kept = ~np.isin(trip, clashing) & ~again
    return rows.take(kept), trip[kept], clashing


def _mend_times(rows: Rows, trip: Ints, stop: Ints, times_s: Floats, stops: pd.DataFrame) -> None:
    wrapped, moved = straighten(trip, times_s)
    past_midnight = "call(s) start again from 00:00 within a trip and were moved to the next day."
    rows.note("repaired", wrapped, "trip_id", past_midnight)
    backwards = "call(s) have times that run backwards and took the time of a neighbouring call."
    rows.note("repaired", moved, "trip_id", backwards)

    blank = np.isnan(times_s[:, 0])
    if blank.any():
        located = np.vstack([known_points(stops), np.full(3, np.nan)])  # UNKNOWN
        interpolate(times_s, rows.hints("shape_dist_traveled"), located[stop])
        rows.note("repaired", blank, "trip_id", "blank time(s) were interpolated by distance.")


def _has_route_and_service(trips: pd.DataFrame) -> Flags:
    return ((trips["route"] != UNKNOWN) & (trips["service"] != UNKNOWN)).to_numpy()


def _name_trips(rows: Rows, trip: Ints, faulty: Flags, message: str) -> Ints:
    """The trips that have a faulty row. A notice names each of them once."""
    faulty_trips, first = np.unique(trip[faulty], return_index=True)
    named = np.zeros(len(rows), dtype=np.bool_)
    named[np.flatnonzero(faulty)[first]] = True
    rows.note("left_out", named, "trip_id", message)
    return faulty_trips


def _or(times_s: Floats, fallback_s: Floats) -> Floats:
    return np.where(np.isnan(times_s), fallback_s, times_s)
