"""What users give by mode, by route or by trip, matched to the feed."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsb._errors import InputError
from distsb._inputs.gtfs import Feed
from distsb._inputs.gtfs.names import Routes
from distsb._inputs.schema import Timetable
from distsb._inputs.table import Table, did_you_mean
from distsb._settings.inputs import PLACES_BY_MODE

ROUTE_COLUMNS = ("route_id", "route", "route_name", "route_short_name", "route_long_name")


def trip_factors(
    timetable: Timetable,
    feed: Feed,
    by_mode: Mapping[str, float],
    by_route: Mapping[str, float],
    setting_name: str,
) -> NDArray[np.float64]:
    """Each trip's factor for its mode times that for its route.

    `setting_name` is the section that holds the two mappings: "capacity" or "reliability".
    """
    routes = timetable.routes
    check_by_mode(f"{setting_name}.scale_by_mode", by_mode)
    factors = np.array([by_mode.get(mode, 1.0) for mode in routes["mode"]], np.float64)
    for route, factor in by_route.items():
        setting = f"{setting_name}.scale_by_route"
        check_amount(f"{setting}.{route}", factor)
        factors[routes["route_id"].isin(routes_named(feed, str(route), setting))] *= factor
    return factors[timetable.trips["route"].to_numpy(np.intp)]


def check_amount(setting: str, value: float) -> None:
    if not 0 <= value < math.inf:
        raise InputError(f"{setting}={value} is out of range. Give a number that is 0 or more.")


def check_by_mode(setting: str, by_mode: Mapping[str, float]) -> None:
    for mode, value in by_mode.items():
        if mode not in PLACES_BY_MODE:
            raise InputError(f"{setting}: {mode!r} is not a mode. Use {', '.join(PLACES_BY_MODE)}.")
        check_amount(f"{setting}.{mode}", value)


def routes_named(feed: Feed, route: str, setting: str) -> list[str]:
    """The route with this id, or else all with this name."""
    if not (rows := feed.route_names.find(route).rows):
        remedy = feed.route_names.remedy(route)
        raise InputError(f"{setting}: the feed has no route {route!r}. {remedy}")
    return list(feed.routes["route_id"].iloc[rows])


def route_column(table: Table) -> str:
    return table.first_of(*ROUTE_COLUMNS)


def read_routes(table: Table, rows: NDArray[np.bool_], feed: Feed) -> list[Routes]:
    """By row. Each of `rows` must name a route, and the others have none."""
    column = route_column(table)
    labels = table.text(column, optional=True).where(rows, "")
    found = {
        label: feed.route_names.find(label, names_first=column.endswith("name"))
        for label in labels.unique()
    }
    table.note_respelt({label: routes.spelling for label, routes in found.items()})
    if (unknown := rows & np.array([not found[label].rows for label in labels], np.bool_)).any():
        remedy = feed.route_names.remedy(labels[int(unknown.argmax())])
        table.refuse(unknown, column, f"is not a route of the feed. {remedy}")
    return [found[label] for label in labels]


def values_by_route(
    table: Table, rows: NDArray[np.bool_], values: pd.DataFrame, feed: Feed, remedy: str
) -> pd.DataFrame:
    """The `values` of some rows, by route_id. A route's own row wins over a name that it shares."""
    routes = read_routes(table, rows, feed)
    own = values.assign(route=pd.Series([r.rows for r in routes], dtype=object))[rows]
    own = own.explode("route")
    is_alone = np.array([len(routes[row].rows) == 1 for row in own.index], np.bool_)
    own = own[is_alone | ~own["route"].isin(own["route"][is_alone])].drop_duplicates()
    table.refuse_repeats(own["route"], route_column(table), remedy)
    route_ids = feed.routes["route_id"].to_numpy()[own["route"].to_numpy(np.intp)]
    return own.drop(columns="route").set_axis(route_ids)


def read_trip_ids(table: Table, feed: Feed, *, optional: bool = False) -> pd.Series:
    """By row, as categories. Refuses ids that the feed does not have on any date."""
    written, codes = table.distinct("trip_id", optional=optional)
    spelt = {label: feed.trip_ids.spelling(label) if label else "" for label in written}
    table.note_respelt({label: id_ for label, id_ in spelt.items() if label != f"'{id_}"})
    unknown = np.array([bool(label) and not id_ for label, id_ in spelt.items()], np.bool_)[codes]
    if unknown.any():
        hint = did_you_mean(written[codes[unknown.argmax()]], feed.trips["trip_id"])
        table.refuse(
            unknown, "trip_id", f"is not a trip of the feed. {hint}Correct it, or delete the row."
        )
    return pd.Series(pd.Categorical(list(spelt.values())).take(codes))
