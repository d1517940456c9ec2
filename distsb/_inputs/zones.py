"""Zones, from a table or from GeoJSON."""

import pandas as pd

from distsb._inputs import geojson
from distsb._inputs.table import Table, TableReader, file_bytes

# The first name of each is ours; GTFS-PLUS, Fast-Trips and GIS exports use the others.
ID = ("zone_id", "taz", "taz_id", "zone", "id")
LAT = ("lat", "latitude", "zone_lat")
LON = ("lon", "longitude", "long", "lng", "zone_lon", "zone_long")
NAME = ("zone_name", "name")
COLUMNS = (*ID, *LAT, *LON, *NAME)


def read_zones(reader: TableReader, path: str | None) -> pd.DataFrame:
    if path and "zones" not in reader.frames:
        data = file_bytes("zones", path)
        if geojson.is_json(data):
            return zones_in(geojson.read_centroids(reader, data, str(path), ID, NAME))
    return zones_in(reader.read("zones", path, COLUMNS))


def zones_in(table: Table) -> pd.DataFrame:
    id_, lat, lon, name = (table.first_of(*names) for names in (ID, LAT, LON, NAME))
    table.require(id_, lat, lon)
    ids = table.text(id_)
    table.refuse_repeats(ids, id_, "Give each zone one row and an id of its own.")
    advice = "Give WGS84 degrees, not projected units, and check that lat and lon are not swapped."
    lats = table.numbers(lat, least=-90, most=90, remedy=advice)
    lons = table.numbers(lon, least=-180, most=180, remedy=advice)
    names = table.text(name, optional=True)
    return pd.DataFrame(
        {"zone_id": ids, "lat": lats, "lon": lons, "zone_name": names.where(names != "", ids)}
    )
