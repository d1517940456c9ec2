"""Reads the table of `service.changes`."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from distsb._inputs import Feed
from distsb._inputs.by_trip import ROUTE_COLUMNS, read_routes, route_column
from distsb._inputs.gtfs.arrays import Flags, Floats
from distsb._inputs.table import Table, TableReader
from distsb._notices import Notices
from distsb._service import new_stops
from distsb._service.hours import EditHours, hours_in
from distsb._service.named_stops import NamedStops

SETTING = "service.changes"
FROM, TO, VALUE = "from_stop_id", "to_stop_id", "value"
COLUMNS = ("change", FROM, TO, VALUE, "direction_id", "start", "end")


class _Kind(NamedTuple):
    cells: tuple[str, ...]  # those that it needs
    value: str = ""  # what that is
    least: float = 0
    most: float = 0  # to catch a wrong unit


KINDS = {
    "cut": _Kind((FROM, TO)),
    "skip": _Kind((FROM, VALUE), "the seconds that passing the stop saves", 0, 3600),
    "insert": _Kind((FROM, TO, VALUE), "the minutes that the call adds", 0, 600),
    "speed": _Kind((FROM, TO, VALUE), "the factor on its speed, such as 1.2", 0.1, 10),
    "add_trips": _Kind((VALUE,), "the number of trips to add each way", 0, 3000),
}


@dataclass(frozen=True)
class Change:
    """One row. Its stops are still labels, since the rows above it may change the route's."""

    table: Table
    row: int
    kind: str
    routes: list[int]
    stops: dict[str, str]  # by column
    value: float
    direction_id: int | None
    hours: EditHours

    @property
    def where(self) -> str:
        return f"{self.table.name}, {self.table.where(self.row)}"

    def refuse(self, column: str, problem: str) -> None:
        self.table.refuse(np.arange(len(self.table)) == self.row, column, problem)


def read_changes(
    reader: TableReader, path: str | None, feed: Feed
) -> tuple[list[Change], pd.DataFrame]:
    """The changes in order, and the feed's stops with any that they add."""
    columns = (*COLUMNS, *new_stops.COLUMNS)
    table = reader.read_optional(SETTING, path, (*ROUTE_COLUMNS, *columns))
    if table is None:
        return [], feed.stops
    table.require(route_column(table), "change")
    table.text(route_column(table))  # refuses an empty cell
    reader.note_unused(table, (route_column(table), *columns))
    kinds = np.array(list(KINDS))[table.choice("change", list(KINDS))]
    _note_unused_cells(table, kinds, reader.notices)
    routes = [named.rows for named in read_routes(table, np.ones(len(table), np.bool_), feed)]
    values = _values(table, kinds)
    start_s, end_s = hours_in(table)
    start_s[np.isnan(start_s)], end_s[np.isnan(end_s)] = -math.inf, math.inf
    stops = {column: _labels(table, column, kinds) for column in (FROM, TO)}
    directions = _directions(table, routes, feed)
    changes = [
        Change(
            table,
            row,
            kind,
            routes[row],
            {column: labels[row] for column, labels in stops.items()},
            float(values[row]),
            None if math.isnan(directions[row]) else int(directions[row]),
            EditHours(start_s[row], end_s[row]),
        )
        for row, kind in enumerate(kinds.tolist())
    ]
    return changes, _stops(table, kinds == "insert", feed)


def _needing(column: str, kinds: np.ndarray) -> Flags:
    return np.array([column in KINDS[kind].cells for kind in kinds])


def _note_unused_cells(table: Table, kinds: np.ndarray, notices: Notices) -> None:
    for column in (FROM, TO, VALUE):
        for row in np.flatnonzero(~table.missing(column) & ~_needing(column, kinds)):
            where = f"{table.name}, {table.where(row)}"
            notices.add("warning", f"{where}: {column} means nothing to change={kinds[row]}.")


def _labels(table: Table, column: str, kinds: np.ndarray) -> list[str]:
    labels = table.text(column, optional=True)
    missing = _needing(column, kinds) & (labels == "").to_numpy()
    table.refuse(missing, column, f"is empty. Name a stop for change={kinds[missing.argmax()]}.")
    return labels.tolist()


def _values(table: Table, kinds: np.ndarray) -> Floats:
    values = np.zeros(len(table))
    for name, kind in KINDS.items():
        if VALUE in kind.cells and (rows := kinds == name).any():
            own, remedy = table.select(rows), f"For change={name}, give {kind.value}."
            values[rows] = own.numbers(
                VALUE,
                optional=True,
                least=kind.least,
                most=kind.most,
                whole=name == "add_trips",
                remedy=remedy,
            )
            if name != "skip":  # which may leave the times as they are
                own.refuse(np.isnan(values[rows]), VALUE, f"is empty. {remedy}")
    return np.nan_to_num(values)


def _directions(table: Table, routes: list[list[int]], feed: Feed) -> Floats:
    remedy = "Give 0 or 1 as in trips.txt, or leave it empty for both."
    given = table.numbers("direction_id", optional=True, least=0, most=1, whole=True, remedy=remedy)
    has = feed.trips.groupby("route")["direction_id"].unique()
    table.refuse(
        [
            not (math.isnan(direction) or any(direction in has.get(route, ()) for route in own))
            for direction, own in zip(given, routes, strict=True)
        ],
        "direction_id",
        "is that of no trip of the route. Correct it, or leave it empty for both ways.",
    )
    return given


def _stops(table: Table, inserts: Flags, feed: Feed) -> pd.DataFrame:
    places = new_stops.places_in(table, TO)
    places = places[inserts & places["placed"]]
    if places.empty:
        return feed.stops
    named = NamedStops(feed)
    is_new = [not len(named.find(label)[0]) for label in places["stop_id"]]
    table.refuse(
        np.isin(np.arange(len(table)), places.index[~np.array(is_new)]),
        TO,
        "names a stop of the feed. Leave lat and lon empty, or give the new stop an id of its own.",
    )
    return new_stops.with_new_stops(feed.stops, places, table, TO)
