"""stop_times.txt. Only a trip whose stops or times changed has its rows made anew."""

import numpy as np
import pandas as pd

from distsb._inputs.gtfs.arrays import UNKNOWN
from distsb._inputs.gtfs.stop_times import FLEX_COLUMNS, NOT_ALLOWED
from distsb._inputs.gtfs.timetable import calls_of
from distsb._notices import Notices
from distsb._service.gtfs_zip.cells import as_numbers, clock_texts, column, stacked, with_columns
from distsb._service.gtfs_zip.plan import Plan

APPROXIMATE, EXACT = "0", "1"  # values of timepoint


def stop_times(
    plan: Plan, source: pd.DataFrame, notices: Notices
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table, and the calls of the changed trips as `_matched` gives them."""
    trips = plan.trips
    moved = trips[trips["is_moved"]]
    calls = _matched(plan, source)
    was = source.reindex(calls["row"], fill_value="").set_axis(calls.index)
    now = with_columns(
        was,
        pickup_type=_door(column(was, "pickup_type"), calls["pickup"]),
        drop_off_type=_door(column(was, "drop_off_type"), calls["drop_off"]),
    )
    is_moved = calls["trip_id"].isin(moved["trip_id"])
    in_place = now[~is_moved].set_axis(calls["row"][~is_moved])
    kept = source[~source["trip_id"].isin(moved["trip_id"]) & ~plan.is_gone(source["trip_id"])]
    kept = pd.concat([kept.drop(in_place.index), in_place]).sort_index().fillna("")
    _note_flex(source[source["trip_id"].isin(moved["origin"])], notices)

    table = stacked([kept, _retimed(now[is_moved], calls[is_moved])])
    if "timepoint" in table and "timepoint" not in source:
        usual = np.where(_is_timed(table), EXACT, APPROXIMATE)
        table["timepoint"] = table["timepoint"].mask(table["timepoint"] == "", usual)
    return table, calls


def _matched(plan: Plan, source: pd.DataFrame) -> pd.DataFrame:
    """The calls of the changed trips on the written clock, each with its `row` of `source`.

    That is UNKNOWN at a new call. They also have trip_id, origin, stop_id and listed_sequence, and
    whether their trip makes only listed calls (on_shape) and ends where it did (ends_alike).
    """
    trips = plan.trips[plan.trips["is_changed"]]
    shift_s = trips["offset_s"].mask(trips["repeats"], 0)
    calls = calls_of(pd.DataFrame({"trip": trips.index, "shift_s": shift_s}), plan.feed)
    calls = calls.join(trips[["trip_id", "origin"]].reset_index(drop=True), on="trip")
    calls = calls.join(plan.feed.stops["stop_id"], on="stop")
    # An inserted stop moves the numbers of those after it.
    calls["listed_sequence"] = calls.get("listed_sequence", calls["stop_sequence"]).astype(float)
    rows = source[source["trip_id"].isin(trips["origin"])]
    keys = ["origin", "listed_sequence"]
    rows = pd.DataFrame({"origin": rows["trip_id"], "row": rows.index}).assign(
        listed_sequence=as_numbers(rows["stop_sequence"])
    )
    calls = calls.merge(rows.drop_duplicates(keys), how="left", on=keys)
    last = calls["origin"].map(rows.groupby("origin")["listed_sequence"].max())
    return calls.assign(
        row=calls["row"].fillna(UNKNOWN).astype(np.int64),
        on_shape=calls["row"].notna().groupby(calls["trip"]).transform("all"),
        ends_alike=(calls["listed_sequence"] == last).groupby(calls["trip"]).transform("last"),
    )


def _door(codes: "pd.Series[str]", is_open: "pd.Series[bool]") -> "pd.Series[str]":
    """A code such as 2, for phoning first, stays unless the edit shuts the door."""
    was_open = as_numbers(codes) != NOT_ALLOWED
    return codes.mask(is_open & ~was_open, "0").mask(~is_open & was_open, str(NOT_ALLOWED))


def _retimed(rows: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    """A time that the source left blank is the model's estimate, and is marked so."""
    is_estimate = ~_is_timed(rows) & (calls["row"] != UNKNOWN)
    timepoint = column(rows, "timepoint")
    if "timepoint" in rows:
        timepoint = timepoint.mask(calls["row"] == UNKNOWN, EXACT)
    rows = with_columns(
        rows,
        timepoint=timepoint.mask(is_estimate, APPROXIMATE),
        shape_dist_traveled=column(rows, "shape_dist_traveled").where(calls["on_shape"], ""),
        stop_headsign=column(rows, "stop_headsign").where(calls["ends_alike"], ""),
    )
    return rows.assign(
        trip_id=calls["trip_id"],
        stop_id=calls["stop_id"],
        stop_sequence=calls["stop_sequence"],
        arrival_time=clock_texts(calls["arrival_s"]),
        departure_time=clock_texts(calls["departure_s"]),
    )


def _is_timed(rows: pd.DataFrame) -> "pd.Series[bool]":
    return (rows["arrival_time"] != "") | (rows["departure_time"] != "")


def _note_flex(rows: pd.DataFrame, notices: Notices) -> None:
    is_flex = (rows.filter(FLEX_COLUMNS) != "").any(axis="columns")
    if len(ids := rows["trip_id"][is_flex].unique()):
        message = f"In gtfs.zip, {len(ids):,} edited trip(s) lose their on-demand (flex) rows."
        notices.add("left_out", message, len(ids), ids)
