"""What users give by mode, by route or by trip, matched to the feed."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsb._errors import InputError
from distsb._inputs.gtfs import Feed
from distsb._inputs.schema import Timetable
from distsb._inputs.table import Table, did_you_mean
from distsb._settings.inputs import PLACES_BY_MODE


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
    if route in feed.known_route_ids:
        return [route]
    ids, names = feed.routes["route_id"], feed.routes["route_name"]
    if not (names == route).any():
        raise InputError(
            f"{setting}: the feed has no route {route!r}. {did_you_mean(route, [*ids, *names])}"
            "Give a route's id or name from routes.txt."
        )
    return list(ids[names == route])


def read_route_ids(table: Table, rows: NDArray[np.bool_], feed: Feed) -> pd.Series:
    """By row, as the feed spells them. Each of `rows` must name a route; the others have ""."""
    ids, known = np.full(len(table), "", object), feed.routes["route_id"].tolist()
    if rows.any():
        remedy = "Give a route_id from routes.txt, or delete the row."
        found = table.select(rows).lookup("route_id", known, "a route of the feed", remedy)
        ids[rows] = np.array(known, object)[found]
    return pd.Series(ids, dtype="str")


def read_trip_ids(table: Table, feed: Feed, *, optional: bool = False) -> pd.Series:
    """By row, as categories. Refuses ids that the feed does not have on any date."""

    def is_known(id_: str) -> bool:
        # An instance's id is its trip's, with @date, @time or both added.
        return not id_ or any(id_.rsplit("@", cuts)[0] in feed.known_trip_ids for cuts in range(3))

    written, codes = table.distinct("trip_id", optional=optional)
    # CSV results put an apostrophe before an id that a spreadsheet would take for a formula.
    ids = [id_ if is_known(id_) or id_ == "'" else id_.removeprefix("'") for id_ in written]
    unknown = ~np.array([is_known(id_) for id_ in ids], np.bool_)[codes]
    if unknown.any():
        hint = did_you_mean(ids[codes[unknown.argmax()]], feed.trips["trip_id"])
        table.refuse(
            unknown, "trip_id", f"is not a trip of the feed. {hint}Correct it, or delete the row."
        )
    return pd.Series(pd.Categorical(ids).take(codes))
