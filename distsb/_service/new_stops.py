"""Stops that a table of edits adds to the feed, by giving their places."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from distsb import _geo
from distsb._inputs.gtfs.arrays import UNKNOWN
from distsb._inputs.table import Table
from distsb._inputs.zones import LAT, LON, SAME_REGION_M

COLUMNS = (*LAT, *LON, "stop_name")


def places_in(table: Table, id_column: str) -> pd.DataFrame:
    """By row: stop_id, stop_name, lat, lon, and whether it is `placed` by those two."""
    lat, lon = table.first_of(*LAT), table.first_of(*LON)
    advice = "Give WGS84 degrees, not projected units, and check that lat and lon are not swapped."
    rows = pd.DataFrame(
        {
            "stop_id": table.text(id_column, optional=True),
            "stop_name": table.text("stop_name", optional=True),
            "lat": table.numbers(lat, optional=True, least=-90, most=90, remedy=advice),
            "lon": table.numbers(lon, optional=True, least=-180, most=180, remedy=advice),
        }
    )
    return rows.assign(placed=rows["lat"].notna() & rows["lon"].notna())


def with_new_stops(
    stops: pd.DataFrame, new: pd.DataFrame, table: Table, id_column: str
) -> pd.DataFrame:
    """`new` holds some of the table's places. Rows with one id are one stop."""
    if new.empty:
        return stops
    new = new.drop_duplicates(["stop_id", "lat", "lon"])
    table.refuse_repeats(new["stop_id"], id_column, "Give a new stop one place.")
    _refuse_swapped(table, new, stops)
    names = new["stop_name"].where(new["stop_name"] != "", new["stop_id"])
    return pd.concat([stops, new.assign(stop_name=names, station=UNKNOWN)], ignore_index=True)


def _refuse_swapped(table: Table, new: pd.DataFrame, stops: pd.DataFrame) -> None:
    tree = KDTree(_geo.points(stops["lat"], stops["lon"]))
    as_given_m, swapped_m = (
        tree.query(_geo.points(new[lat], new[lon]))[0]
        for lat, lon in (("lat", "lon"), ("lon", "lat"))
    )
    swapped = new.index[(as_given_m > SAME_REGION_M) & (swapped_m < SAME_REGION_M)]
    problem = "puts the stop far from the feed's. Swap lat and lon, which brings it near."
    table.refuse(np.isin(np.arange(len(table)), swapped), table.first_of(*LAT), problem)
