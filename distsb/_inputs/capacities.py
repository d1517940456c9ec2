"""The places and seats of each trip, from the most specific source that gives them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsb._errors import InputError
from distsb._inputs import gtfs_plus
from distsb._inputs.by_trip import (
    ROUTE_COLUMNS,
    check_amount,
    check_by_mode,
    read_trip_ids,
    route_column,
    trip_factors,
    values_by_route,
)
from distsb._inputs.gtfs import Feed
from distsb._inputs.schema import TRIP_NAMES, Timetable
from distsb._inputs.table import Frames, Table, TableReader
from distsb._notices import Notices
from distsb._settings import Settings
from distsb._settings.inputs import PLACES_BY_MODE, Capacity

Sizes = NDArray[np.float64]  # [trip, PLACES or SEATS]; NaN until some source gives one
PLACES, SEATS = 0, 1
UNLIKELY_SIZE = 2  # times the usual places of a mode

# Ours first, then those of GTFS-PLUS and GTFS-ride, and of TIDES.
TOTAL = ("capacity", "total_capacity", "places")
SEATED = ("seats", "seated_capacity", "capacity_seated", "seated", "seating_capacity")
STANDING = ("standing", "standing_capacity", "capacity_standing", "standees")
COLUMNS = ("trip_id", *ROUTE_COLUMNS, *TOTAL, *SEATED, *STANDING)


def read_capacities(
    settings: Settings, frames: Frames, feed: Feed, timetable: Timetable, notices: Notices
) -> pd.DataFrame:
    """By trip: `capacity` and `seats`."""
    capacity, trips = settings.capacity, timetable.trips
    if not capacity.enabled:
        return pd.DataFrame(np.inf, trips.index, ["capacity", "seats"])
    check_amount("capacity.scale", capacity.scale)
    reader = TableReader(settings.reading, frames, notices)
    sizes = np.full((len(trips), 2), np.nan)
    table = reader.read_optional("capacity.file", capacity.file, COLUMNS)
    if table is not None:
        _fill(sizes, _from_table(table, feed, timetable, notices), table.name, notices)
        used = [table.first_of(*names) for names in (ROUTE_COLUMNS, TOTAL, SEATED, STANDING)]
        reader.note_unused(table, ["trip_id", *used])
    vehicles = gtfs_plus.read_vehicle_sizes(reader, feed, trips)
    _fill(sizes, vehicles, "vehicles_ft.txt in the feed", notices)

    of_lines = pd.DataFrame(
        list(feed.new_line_sizes.values()), list(feed.new_line_sizes), [PLACES, SEATS]
    )
    given = of_lines.reindex(trips["feed_trip_id"]).to_numpy(np.float64)
    _fill(sizes, given, "service.new_lines", notices)

    modes = timetable.routes["mode"].to_numpy()[trips["route"].to_numpy(np.intp)]
    if capacity.default is not None:
        is_new = trips["feed_trip_id"].isin(of_lines.index).to_numpy()
        _warn_of_new_lines(timetable, is_new, np.isnan(sizes[:, PLACES]), capacity.default, notices)
    _fill_places(sizes[:, PLACES], capacity, modes, notices)
    # Seats change no one's choices unless crowding has a price.
    _fill_seats(sizes, capacity, modes, trips, notices if settings.minds_crowding else Notices())
    by_mode, by_route = capacity.scale_by_mode, capacity.scale_by_route
    scale = capacity.scale * trip_factors(timetable, feed, by_mode, by_route, "capacity")
    return pd.DataFrame(sizes * scale[:, None], columns=["capacity", "seats"])


def _from_table(table: Table, feed: Feed, timetable: Timetable, notices: Notices) -> Sizes:
    id_column, remedy = table.first_of("trip_id", *ROUTE_COLUMNS), "Give it one capacity."
    given = _sizes_in(table, id_column, notices)
    trip_ids = read_trip_ids(table, feed, optional=True).astype(str)
    for_trip = (trip_ids != "").to_numpy()
    for_route = ~for_trip & (table.text(route_column(table), optional=True) != "").to_numpy()
    table.refuse(~for_trip & ~for_route, id_column, "is empty. Give a trip_id or a route_id.")
    by_trip = given.assign(id=trip_ids)[for_trip].drop_duplicates()
    table.refuse_repeats(by_trip["id"], "trip_id", remedy)
    by_route = values_by_route(table, for_route, given, feed, remedy)

    trips, route_ids = timetable.trips, timetable.routes["route_id"]
    sizes = np.full((len(trips), 2), np.nan)
    for name in TRIP_NAMES:
        _take(sizes, by_trip.set_index("id").reindex(trips[name]).to_numpy(np.float64))
    _take(sizes, by_route.reindex(route_ids.iloc[trips["route"]]).to_numpy(np.float64))
    return sizes


def _sizes_in(table: Table, id_column: str, notices: Notices) -> pd.DataFrame:
    """By row: the places, which are the total or else seated plus standing, and the seats."""
    total, seated, standing = (table.first_of(*names) for names in (TOTAL, SEATED, STANDING))
    in_parts = table.has(standing) or (table.has(seated) and not table.has(total))
    table.require(
        id_column, *([seated, standing] if in_parts and not table.has(total) else [total])
    )
    places = table.numbers(total, optional=in_parts, least=0)
    seats = table.numbers(seated, optional=True, least=0)
    summed = seats + table.numbers(standing, optional=True, least=0, dash_is_zero=True)
    for column, values in ((seated, seats), (standing, summed)):
        table.refuse(np.isnan(places) & np.isnan(values), column, "is empty. Give 0 for none.")
    if len(differing := np.flatnonzero(abs(places - summed) > 0.5)):
        message = (
            f"{table.name}: in {len(differing):,} row(s), {total} is not {seated} plus "
            f"{standing}. {total} is used."
        )
        notices.add("warning", message, len(differing), map(table.where, differing))
    places = np.where(np.isnan(places), summed, places)
    table.refuse(seats > places, seated, "is more than the capacity, which counts seats too.")
    return pd.DataFrame({"places": places, "seats": seats})


def _take(sizes: Sizes, given: Sizes) -> int:
    """Seats come with their places, since another source's may be those of another vehicle."""
    taken = np.isnan(sizes[:, PLACES]) & ~np.isnan(given[:, PLACES])
    sizes[taken] = given[taken]
    return int(taken.sum())


def _fill(sizes: Sizes, given: Sizes, source: str, notices: Notices) -> None:
    if count := _take(sizes, given):
        notices.add("read", f"{count:,} trips take their capacity from {source}.", count)


def _warn_of_new_lines(
    timetable: Timetable,
    is_new: NDArray[np.bool_],
    by_default: NDArray[np.bool_],
    default: float,
    notices: Notices,
) -> None:
    """`capacity.default` was chosen for the feed's vehicles, and a new line's may differ."""
    routes = timetable.routes.iloc[timetable.trips["route"]]
    listed_modes = set(routes["mode"][by_default & ~is_new])
    for route in routes[by_default & is_new].drop_duplicates("route_id").to_dict("records"):
        usual = PLACES_BY_MODE[route["mode"]]
        if default > UNLIKELY_SIZE * usual or (
            default != usual and route["mode"] not in listed_modes
        ):
            notices.add(
                "warning",
                f"The new {route['mode']} line {route['route_id']} has {default:,g} places a "
                f"vehicle, from capacity.default, where {usual:g} are usual. Give its size in the "
                "column capacity of service.new_lines.",
            )


def _fill_places(
    places: NDArray[np.float64], capacity: Capacity, modes: NDArray[np.str_], notices: Notices
) -> None:
    check_by_mode("capacity.by_mode", capacity.by_mode)
    if capacity.default is not None:
        check_amount("capacity.default", capacity.default)
        defaults = [("capacity.default", capacity.default, np.isnan(places))]
    else:
        defaults = [
            (f"capacity.by_mode.{mode}", default, np.isnan(places) & (modes == mode))
            for mode, default in (PLACES_BY_MODE | capacity.by_mode).items()
        ]
    for setting, default, trips in defaults:
        places[trips] = default
        if count := int(trips.sum()):
            message = f"{count:,} trips have the default capacity of {default:g} ({setting})."
            notices.add("assumed", message, count)


def _fill_seats(
    sizes: Sizes, capacity: Capacity, modes: NDArray[np.str_], trips: pd.DataFrame, notices: Notices
) -> None:
    places, seats = sizes.T
    check_by_mode("capacity.seats_by_mode", capacity.seats_by_mode)
    for mode, default in capacity.seats_by_mode.items():
        seats[np.isnan(seats) & (modes == mode)] = default
        if (too_many := seats > places).any():
            trip = int(too_many.argmax())
            raise InputError(
                f"capacity.seats_by_mode.{mode}={default:g} is more than the {places[trip]:g} "
                f"places of trip {trips['trip_id'][trip]!r}, which count seats too. Lower it, or "
                "give that trip's seats in capacity.file."
            )
    if count := int((unknown := np.isnan(seats)).sum()):
        share = capacity.seated_share
        seats[unknown] = share * places[unknown]
        message = f"{count:,} trips have seats for {share:.0%} of their places"
        notices.add("assumed", f"{message} (capacity.seated_share).", count)
