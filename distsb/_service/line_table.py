"""Reads the table of `service.new_lines`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import Flags, Ints
from distsb._inputs.table import NOT_FOUND, Table, TableReader
from distsb._service import new_stops
from distsb._service.hours import hours_in
from distsb._settings.inputs import PLACES_BY_MODE
from distsb._settings.kinds import MINUTES_PER_DAY

SETTING = "service.new_lines"
SERIES = ("headway_min", "start", "end")
REQUIRED = ("route_id", "minutes", "mode", *SERIES)
COLUMNS = (*REQUIRED, "stop_id", *new_stops.COLUMNS, "two_way", "route_name", "capacity", "seats")
MODES = list(PLACES_BY_MODE)
ANSWERS = {"true": 1, "yes": 1, "1": 1, "1.0": 1, "false": 0, "no": 0, "0": 0, "0.0": 0}


@dataclass(frozen=True)
class NewLines:
    # One row each time that a route is listed: route_id, route_name, mode, headway_s, start_s,
    # end_s, two_way, and capacity and seats, which may be NaN
    lines: pd.DataFrame
    calls: pd.DataFrame  # line, stop, offset_s; in order along each line
    stops: pd.DataFrame  # the feed's, and then the new ones


def read_new_lines(reader: TableReader, path: str | None, feed: Feed) -> NewLines | None:
    table = reader.read_optional(SETTING, path, COLUMNS)
    if table is None:
        return None
    table.require(*REQUIRED)
    reader.note_unused(table, COLUMNS)
    route_ids = table.text("route_id")
    table.refuse(
        route_ids.isin(feed.known_route_ids),
        "route_id",
        "is a route of the feed. Give the new line an id of its own.",
    )
    minutes = pd.Series(table.numbers("minutes", least=0, most=MINUTES_PER_DAY))
    # A route is listed again where its minutes go back to 0, on a row that says when it runs.
    has_series = np.any([~table.missing(column) for column in SERIES], axis=0)
    is_again = (minutes == 0) & (minutes.groupby(route_ids).diff() < 0) & has_series
    is_first = (is_again | ~route_ids.duplicated()).to_numpy()
    listings = route_ids.groupby([route_ids, is_again.groupby(route_ids).cumsum()], sort=False)
    line = np.asarray(listings.ngroup(), np.int64)
    offset_s = _offsets_s(table, minutes, line, is_first)
    stop, stops = _stops(table, route_ids, feed)
    calls = pd.DataFrame({"line": line, "stop": stop, "offset_s": offset_s})
    return NewLines(_lines(table, line, is_first), calls, stops)


def _offsets_s(table: Table, minutes: "pd.Series[float]", line: Ints, is_first: Flags) -> Ints:
    by_line = minutes.groupby(line)
    table.refuse(
        by_line.transform("size") < 2, "route_id", "has one row. Give a row for each of its stops."
    )
    remedy = "Count the minutes from the line's first stop, and list its stops in order."
    table.refuse(is_first & (minutes != 0), "minutes", f"is not 0 at the first stop. {remedy}")
    again = "To list it again for other hours, give this row a headway_min, start and end."
    table.refuse((by_line.diff() < 0) & (minutes == 0), "minutes", f"starts the line anew. {again}")
    table.refuse(by_line.diff() < 0, "minutes", f"is less than at the stop before. {remedy}")
    table.refuse(by_line.transform("max") == 0, "minutes", f"is 0 at every stop. {remedy}")
    return np.rint(60 * minutes.to_numpy()).astype(np.int64)


def _lines(table: Table, line: Ints, is_first: Flags) -> pd.DataFrame:
    ids = table.text("route_id")
    table.select(~ids.duplicated().to_numpy()).text("mode")  # refuses an empty cell
    for column in SERIES:
        table.select(is_first).text(column)
    modes = table.text("mode", optional=True).str.lower()
    table.select((modes != "").to_numpy()).choice("mode", MODES)
    route_modes = modes.groupby(ids).transform("first")
    as_first = "differs from the line's first row. Leave it empty, or start another line."
    table.refuse((modes != "") & (modes != route_modes), "mode", as_first)
    answers = table.text("two_way", optional=True).str.lower()
    table.refuse(~answers.isin(["", *ANSWERS]), "two_way", "is not known. Use true or false.")
    start_s, end_s = hours_in(table)
    given = pd.DataFrame(
        {
            "headway_min": table.numbers(
                "headway_min", optional=True, least=0.5, most=MINUTES_PER_DAY
            ),
            "start": start_s,
            "end": end_s,
            "two_way": answers.map(ANSWERS).mask(is_first & (answers == ""), True),
            "capacity": table.numbers("capacity", optional=True, least=0),
            "seats": table.numbers("seats", optional=True, least=0),
        }
    )
    first = given[is_first].reset_index(drop=True)
    for column in SERIES:
        table.refuse(is_first & given[column].isna(), column, "is missing. Fill it in.")
    for column in given.columns:
        differs = given[column].notna() & (given[column] != first[column].to_numpy()[line])
        table.refuse(differs, column, as_first)
    sizes = _sizes(table, given[["capacity", "seats"]], ids, is_first)
    names = table.text("route_name", optional=True).groupby(ids).transform("first")
    of_route = {"route_id": ids, "route_name": names.where(names != "", ids), "mode": route_modes}
    return (
        pd.DataFrame(of_route)
        .join(sizes)[is_first]
        .reset_index(drop=True)
        .assign(
            headway_s=(60 * first["headway_min"]).round().astype(np.int64),
            start_s=first["start"].astype(np.int64),
            end_s=first["end"].astype(np.int64),
            two_way=first["two_way"].astype(bool),
        )
    )


def _sizes(table: Table, given: pd.DataFrame, ids: pd.Series, is_first: Flags) -> pd.DataFrame:
    """A route that is listed again without a capacity keeps its first vehicle."""
    has_own = given["capacity"].notna()
    without = "is given without a capacity. Give that too, counting the seats."
    table.refuse(is_first & given["seats"].notna() & ~has_own, "seats", without)
    too_many = "is more than the capacity, which counts seats too."
    table.refuse(given["seats"] > given["capacity"], "seats", too_many)
    row = given.index.to_series()
    return given.iloc[row.where(has_own, row.groupby(ids).transform("first"))].set_axis(given.index)


def _stops(table: Table, route_ids: pd.Series, feed: Feed) -> tuple[Ints, pd.DataFrame]:
    """Each row's stop, among the feed's stops and the new ones."""
    rows = new_stops.places_in(table, "stop_id")
    listed = table.find("stop_id", feed.stops["stop_id"])
    is_new, has_id, is_placed = listed == NOT_FOUND, rows["stop_id"] != "", rows["placed"]
    table.refuse(~has_id & ~is_placed, "stop_id", "is empty. Give it, or both lat and lon.")
    station = table.find("stop_id", feed.stations["station_id"])
    is_station = is_new & (station != NOT_FOUND)
    if is_station.any():
        platforms = feed.stops["stop_id"][feed.stops["station"] == station[is_station][0]]
        remedy = f"Give one of its platforms, such as {platforms.iloc[0]!r}."
        table.refuse(is_station, "stop_id", f"is a station. {remedy}")
    if (unplaced := is_new & ~rows["stop_id"].isin(rows["stop_id"][is_placed]) & has_id).any():
        remedy = "For a new stop, give lat and lon too."
        known = feed.stops["stop_id"].tolist()
        table.select(unplaced.to_numpy()).lookup("stop_id", known, "a stop of the feed", remedy)

    # Rows without an id are one stop where their coordinates are the same.
    made_up = route_ids + ":" + (route_ids.groupby(route_ids).cumcount() + 1).astype("str")
    while (taken := made_up.isin([*feed.stops["stop_id"], *rows["stop_id"]])).any():
        made_up[taken] += "+"
    shared = made_up[~has_id].groupby([rows["lat"], rows["lon"]]).transform("first")
    rows["stop_id"] = rows["stop_id"].where(has_id, shared)
    stops = new_stops.with_new_stops(feed.stops, rows[is_new & is_placed], table, "stop_id")
    return np.where(is_new, pd.Index(stops["stop_id"]).get_indexer(rows["stop_id"]), listed), stops
