"""The places on each trip, from the most specific source that gives them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsb._inputs import gtfs_plus
from distsb._inputs.factors import check_amount, check_by_mode, trip_factors
from distsb._inputs.gtfs import Feed
from distsb._inputs.schema import Timetable
from distsb._inputs.table import Frames, Table, TableReader
from distsb._inputs.trip_ids import read_trip_ids
from distsb._notices import Notices
from distsb._settings import Settings
from distsb._settings.inputs import PLACES_BY_MODE, Capacity

Places = NDArray[np.float64]  # by trip; NaN until some source gives them

COLUMNS = ("trip_id", "route_id", "capacity")


def read_capacities(
    settings: Settings, frames: Frames, feed: Feed, timetable: Timetable, notices: Notices
) -> Places:
    capacity, trips = settings.capacity, timetable.trips
    if not capacity.enabled:
        return np.full(len(trips), np.inf)
    check_amount("capacity.scale", capacity.scale)
    reader = TableReader(settings.reading, frames, notices)
    places = np.full(len(trips), np.nan)
    table = reader.read_optional("capacity.file", capacity.file, COLUMNS)
    if table is not None:
        _fill(places, _from_table(table, feed, timetable), table.name, notices)
        reader.note_unused(table, COLUMNS)
    vehicles = gtfs_plus.read_places(reader, feed, trips["feed_trip_id"])
    _fill(places, vehicles, "vehicles_ft.txt in the feed", notices)
    _fill_defaults(places, capacity, timetable, notices)
    by_mode, by_route = capacity.scale_by_mode, capacity.scale_by_route
    places *= capacity.scale * trip_factors(timetable, feed, by_mode, by_route, "capacity")
    return places


def _from_table(table: Table, feed: Feed, timetable: Timetable) -> Places:
    id_column = table.first_of("trip_id", "route_id")
    table.require(id_column, "capacity")
    given = {
        "trip_id": read_trip_ids(table, feed, optional=True).astype(str),
        "route_id": table.text("route_id", optional=True),
    }
    for_trip = (given["trip_id"] != "").to_numpy()
    for_route = ~for_trip & (given["route_id"] != "").to_numpy()
    table.refuse(~for_trip & ~for_route, id_column, "is empty. Give a trip_id or a route_id.")
    if for_route.any():
        route_ids = feed.routes["route_id"].tolist()
        remedy = "Give a route_id from routes.txt, or delete the row."
        table.select(for_route).lookup("route_id", route_ids, "a route of the feed", remedy)
    places = table.numbers("capacity", least=0)

    def listed(column: str, rows: NDArray[np.bool_], ids: pd.Series) -> Places:
        own = pd.DataFrame({"id": given[column], "places": places})[rows]
        own = own.drop_duplicates()
        table.refuse_repeats(own["id"], column, "Give it one capacity.")
        return own.set_index("id")["places"].reindex(ids).to_numpy(np.float64)

    trips = timetable.trips
    by_run = listed("trip_id", for_trip, trips["trip_id"])
    by_trip = listed("trip_id", for_trip, trips["feed_trip_id"])
    by_route = listed("route_id", for_route, timetable.routes["route_id"].iloc[trips["route"]])
    return np.where(np.isnan(by_run), np.where(np.isnan(by_trip), by_route, by_trip), by_run)


def _fill(places: Places, given: Places, source: str, notices: Notices) -> None:
    taken = np.isnan(places) & ~np.isnan(given)
    places[taken] = given[taken]
    if count := int(taken.sum()):
        notices.add("read", f"{count:,} trips take their capacity from {source}.", count)


def _fill_defaults(
    places: Places, capacity: Capacity, timetable: Timetable, notices: Notices
) -> None:
    check_by_mode("capacity.by_mode", capacity.by_mode)
    if capacity.default is not None:
        check_amount("capacity.default", capacity.default)
        defaults = [("capacity.default", capacity.default, np.isnan(places))]
    else:
        modes = timetable.routes["mode"].to_numpy()[timetable.trips["route"].to_numpy(np.intp)]
        defaults = [
            (f"capacity.by_mode.{mode}", default, np.isnan(places) & (modes == mode))
            for mode, default in (PLACES_BY_MODE | capacity.by_mode).items()
        ]
    for setting, default, trips in defaults:
        places[trips] = default
        if count := int(trips.sum()):
            message = f"{count:,} trips have the default of {default:g} places ({setting})."
            notices.add("assumed", message, count)
