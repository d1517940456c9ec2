"""The zones, walks and vehicles that Fast-Trips keeps inside a feed, as GTFS-PLUS files."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsb import _geo
from distsb._errors import InputError
from distsb._inputs import zones as zone_tables
from distsb._inputs.gtfs import Feed
from distsb._inputs.table import NOT_FOUND, Table, TableReader
from distsb._inputs.walk_links import walk_table
from distsb._settings.model import Walk

METRES_PER_MILE = 1609.344
LONGEST_WALK_MILES = 35.1  # where Fast-Trips, too, suspects another unit
ACCESS_COLUMNS = ("taz", "stop_id", "dist")
TRIP_COLUMNS = ("trip_id", "vehicle_name")
# All that is read here.
FILES = (
    "zones_ft.txt",
    "taz_coords.txt",
    "walk_access_ft.txt",
    "transfers_ft.txt",
    "vehicles_ft.txt",
    "trips_ft.txt",
)


def read_zones(reader: TableReader, feed: Feed) -> pd.DataFrame:
    """Fast-Trips needs no coordinates, so a zone without any is placed amid its stops."""
    found = []
    for name in ("zones_ft.txt", "taz_coords.txt"):
        if table := _open(reader, feed, name, *zone_tables.COLUMNS):
            found.append(zone_tables.zones_in(table))
    listed = {zone for zones in found for zone in zones["zone_id"]}
    if access := _open(reader, feed, "walk_access_ft.txt", *ACCESS_COLUMNS):
        unlisted = access.select(access.find("taz", listed) == NOT_FOUND)
        stops = feed.stops.iloc[_stops_of(unlisted, feed)]
        centres = stops[["lat", "lon"]].groupby(unlisted.text("taz").to_numpy(), sort=False).mean()
        if len(centres):
            found.append(centres.reset_index(names="zone_id").assign(zone_name=centres.index))
            message = f"{len(centres):,} zones have no coordinates and were put amid their stops."
            reader.notices.add("assumed", message, len(centres), centres.index)
    if not found:
        raise InputError(
            "zones is not set. Name a table of zone_id, lat and lon, or a GeoJSON file, with "
            "zones=FILE."
        )
    return pd.concat(found).drop_duplicates("zone_id", ignore_index=True)


def read_walk_links(
    reader: TableReader, feed: Feed, zones: pd.DataFrame, walk: Walk
) -> pd.DataFrame | None:
    access = _open(reader, feed, "walk_access_ft.txt", *ACCESS_COLUMNS)
    if access is None:
        return None
    access.require(*ACCESS_COLUMNS)
    zone = access.find("taz", zones["zone_id"])
    _note_left_out(reader, access, zone == NOT_FOUND, "their zone is not among the zones")
    stop, seconds = _stops_of(access, feed), _walk_s(access, walk)
    leaves = enters = zone != NOT_FOUND
    if access.has("direction"):  # older files have one row for both ways
        is_access = access.choice("direction", ("access", "egress")) == 0
        leaves, enters = leaves & is_access, enters & ~is_access
    links = pd.concat(
        [
            walk_table("access", zone[leaves], stop[leaves], seconds[leaves]),
            walk_table("egress", stop[enters], zone[enters], seconds[enters]),
            _transfers(reader, feed, walk),
        ]
    )
    links = links.groupby(["kind", "origin", "destination"], as_index=False).min()
    message = f"Read {len(links):,} walk links from the feed's GTFS-PLUS files."
    reader.notices.add("read", message, len(links))
    return links


def read_vehicle_sizes(reader: TableReader, feed: Feed, trips: pd.DataFrame) -> NDArray[np.float64]:
    """A row for each trip: its vehicle's places, seated plus standing, and its seats. Or NaN."""
    kinds = ("seated_capacity", "standing_capacity")
    vehicles = _open(reader, feed, "vehicles_ft.txt", "vehicle_name", *kinds)
    listed = _open(reader, feed, "trips_ft.txt", *TRIP_COLUMNS)
    if vehicles is None or listed is None:
        return np.full((len(trips), 2), np.nan)
    names = vehicles.text("vehicle_name")
    vehicles.refuse_repeats(names, "vehicle_name", "Give each vehicle one row.")
    parts = pd.DataFrame({kind: vehicles.numbers(kind, optional=True, least=0) for kind in kinds})
    sizes = np.column_stack([parts.sum(axis="columns", min_count=1), parts["seated_capacity"]])
    vehicle = listed.lookup("vehicle_name", names, "in vehicles_ft.txt", "Add it there.")
    return np.asarray(
        pd.DataFrame(sizes[vehicle]).reindex(_rows_of(trips, listed, feed)), np.float64
    )


def _rows_of(trips: pd.DataFrame, listed: Table, feed: Feed) -> NDArray[np.intp]:
    """Each trip's row in trips_ft.txt, or else that of the trip that it copies, or NOT_FOUND."""
    spelt = {label: feed.trip_ids.spelling(label) for label in listed.distinct("trip_id")[0]}
    listed.note_respelt(spelt)
    ids = listed.text("trip_id").map(lambda label: spelt[label] or label)
    listed.refuse_repeats(ids, "trip_id", "Give each trip one vehicle.")
    wanted = trips["feed_trip_id"].where(trips["feed_trip_id"].isin(ids), trips["copied_from"])
    return np.asarray(pd.Index(ids).get_indexer(pd.Index(wanted)), np.intp)


def _transfers(reader: TableReader, feed: Feed, walk: Walk) -> pd.DataFrame:
    columns = ("from_stop_id", "to_stop_id", "dist")
    table = _open(reader, feed, "transfers_ft.txt", *columns)
    if table is None:
        points = _geo.points(feed.stops["lat"].to_numpy(), feed.stops["lon"].to_numpy())
        here, there, metres = _geo.pairs_within(points, points, walk.transfer_m)
        apart = here != there
        return walk_table("transfer", here[apart], there[apart], metres[apart] / walk.speed_mps)
    table.require(*columns)
    here, there = (table.find(column, feed.stops["stop_id"]) for column in columns[:2])
    known = (here != NOT_FOUND) & (there != NOT_FOUND)
    reason = "an end is not a stop (car parks are not modelled)"
    _note_left_out(reader, table, ~known, reason)
    if by_route := int((table.text("from_route_id", optional=True)[known] != "").sum()):
        message = f"{table.name}: {by_route:,} walks name routes, but are open to every route."
        reader.notices.add("assumed", message, by_route)
    return walk_table("transfer", here[known], there[known], _walk_s(table, walk)[known])


def _open(reader: TableReader, feed: Feed, name: str, *columns: str) -> Table | None:
    data = feed.extra_file(name)
    return (reader.parse(data, f"{name} in the feed", columns) or None) if data else None


def _stops_of(table: Table, feed: Feed) -> NDArray[np.intp]:
    return table.lookup("stop_id", feed.stops["stop_id"].tolist(), "a stop of the feed")


def _walk_s(table: Table, walk: Walk) -> NDArray[np.float64]:
    miles = table.numbers(
        "dist", optional=True, least=0, most=LONGEST_WALK_MILES, remedy="Give the walk in miles."
    )
    return np.nan_to_num(miles) * METRES_PER_MILE / walk.speed_mps


def _note_left_out(reader: TableReader, table: Table, rows: NDArray[np.bool_], reason: str) -> None:
    if count := int(rows.sum()):
        examples = (table.where(row) for row in np.flatnonzero(rows))
        message = f"{table.name}: left out {count:,} walks, because {reason}."
        reader.notices.add("left_out", message, count, examples)
