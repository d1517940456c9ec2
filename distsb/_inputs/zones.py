"""Zones and what they offer, from a table, GeoJSON, a GeoPackage or a shapefile."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from distsb import _geo
from distsb._errors import InputError
from distsb._inputs import geojson, layers, wkt
from distsb._inputs.projection import NAME_THE_PROJECTION, Floats, to_degrees
from distsb._inputs.table import NOT_FOUND, Frames, Table, TableReader, file_bytes
from distsb._inputs.text.faults import shown
from distsb._inputs.zone_column import ID, TwoIdColumnsError, UsedIds, choose_id_column
from distsb._notices import Notices
from distsb._settings import Settings

# The first name of each is ours; GTFS-PLUS, Fast-Trips and GIS exports use the others.
LAT = ("lat", "latitude", "zone_lat")
LON = ("lon", "longitude", "long", "lng", "zone_lon", "zone_long")
NAME = ("zone_name", "name")
# These do not say what their unit is.
X = ("x", "x_coord", "point_x", "centroid_x", "easting")
Y = ("y", "y_coord", "point_y", "centroid_y", "northing")
GEOMETRY = ("geometry", "wkt", "geom", "the_geom", "wkt_geom", "geometry_wkt", "shape")
COLUMNS = (*ID, *LAT, *LON, *NAME, *X, *Y, *GEOMETRY)

SAME_REGION_M = 50_000

NO_CATEGORY = "not given"
_CODES = re.compile(r"(^|[\W_])(id|code)$", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?total", re.IGNORECASE)
_AS_CATEGORIES = "If its numbers stand for categories, end its name in _id."


class _ZoneTable(NamedTuple):
    table: Table
    x: str  # the column that runs east
    y: str
    crs: str | None = None  # as the file declares it

    @property
    def names_degrees(self) -> bool:
        return self.y in LAT


def read_zones(
    reader: TableReader, path: str | None, stops: pd.DataFrame, used: UsedIds | None = None
) -> pd.DataFrame:
    source = _open(reader, path)
    table = source.table
    id_column = _id_column(source, reader, used)
    table.require(id_column, source.y, source.x)
    if (crs := _projection(source, reader)) is None:
        x, y = _degrees(source)
        place = _as_degrees
    else:
        x, y = table.numbers(source.x), table.numbers(source.y)
        place = partial(to_degrees, crs=crs, source=table.name)
    _refuse_totals(source, x, y)
    _check_near(source, crs, place, x, y, stops)
    lat, lon = place(x, y)
    table.refuse(~_on_earth(lat, lon), source.x, "is off the map. Correct the zone's coordinates.")
    if crs:
        reader.notices.add("read", f"{table.name}: its coordinates are read as {shown(crs)}.")
    elif not source.names_degrees:
        message = f"{table.name}: {source.x} and {source.y} are taken as longitude and latitude."
        reader.notices.add("assumed", message)
    return _zones(table, id_column, lat, lon)


def zones_in(table: Table) -> pd.DataFrame:
    """Zones that a feed lists, which are in degrees."""
    source, id_column = _with_coordinates(table), table.first_of(*ID)
    table.require(id_column, source.y, source.x)
    return _zones(table, id_column, *_as_degrees(*_degrees(source)))


def read_opportunities(settings: Settings, frames: Frames, notices: Notices) -> Floats | None:
    """By zone: what it offers, such as jobs, from the column that a setting names."""
    column = settings.accessibility.opportunities
    reader = TableReader(settings.reading, frames, Notices())
    if column is None:
        return None
    if not reader.given("zones", settings.zones):
        raise InputError(f"accessibility.opportunities needs zones=, a table with {column!r}.")
    if not settings.accessibility.minutes:
        raise InputError("accessibility.minutes is empty. Give some, such as [30,45].")
    table = _open(reader, settings.zones, column).table
    table.require(column)
    values = table.numbers(column, optional=True, least=0)
    if (is_empty := np.isnan(values)).all():
        raise InputError(f"{table.name} has no {column} for any zone. Fill them in.")
    if count := int(is_empty.sum()):
        message = f"{table.name}: {count:,} zones have an empty {column}, which is taken as 0."
        notices.add("assumed", message, count, map(table.where, np.flatnonzero(is_empty)))
    return np.nan_to_num(values)


def read_attributes(
    settings: Settings, frames: Frames, notices: Notices, zone_ids: pd.Series
) -> pd.DataFrame | None:
    """The table `zone_attributes`: for each zone and column, its `category` or its `amount`."""
    columns = list(dict.fromkeys(settings.results.benefits_by))
    reader = TableReader(settings.reading, frames, Notices())
    if not columns:
        return None
    if not reader.given("zones", settings.zones):
        raise InputError(f"results.benefits_by needs zones=, a table with {columns[0]!r}.")
    source = _open(reader, settings.zones, *columns)
    table, id_column = source.table, _id_column_of_run(source, reader, zone_ids)
    table.require(id_column, *columns)
    zone = table.find(id_column, zone_ids)
    ids = table.text(id_column).mask(zone != NOT_FOUND, zone_ids.to_numpy()[zone])
    table.refuse_repeats(ids, id_column, "Give each zone one row and an id of its own.")
    if len(absent := zone_ids[~zone_ids.isin(ids)]):
        raise InputError(
            f"{table.name} lacks {len(absent):,} of the run's zones, such as "
            f"{shown(absent.iloc[0])}. results.benefits_by needs a row for each."
        )
    parts = [
        pd.DataFrame({"zone_id": ids, "column": column, **_attribute(table, column, notices)})
        for column in columns
    ]
    return pd.concat((part[ids.isin(zone_ids)] for part in parts), ignore_index=True)


def _attribute(table: Table, column: str, notices: Notices) -> dict[str, object]:
    texts, is_empty = table.text(column, optional=True), table.missing(column)
    if is_empty.all():
        raise InputError(f"{table.name} has no {column} for any zone. Fill them in.")
    is_number = texts[~is_empty].str.fullmatch(r"[+-]?[\d.,' ]+([eE][+-]?\d+)?")
    # A typo among numbers is refused, and does not turn them all into categories.
    is_category = _CODES.search(column) or is_number.mean() <= 0.5
    if is_category:
        category, amount = texts.mask(is_empty, NO_CATEGORY), np.full(len(table), np.nan)
        taken_as = f"{category.nunique():,} categories"
    else:
        try:
            category, amount = texts.str[:0], np.nan_to_num(table.amounts(column))
        except InputError as error:
            raise InputError(f"{error} {_AS_CATEGORIES}") from None
        kind = "a count of people" if amount.max() > 1 else "a share of each zone's riders"
        taken_as = f"{kind}. {_AS_CATEGORIES}".rstrip(".")
    notices.add("read", f"{table.name}: {column} is read as {taken_as}.")
    if count := int(is_empty.sum()):
        instead = shown(NO_CATEGORY) if is_category else 0
        message = f"{table.name}: {count:,} zones have no {column}, which is taken as {instead}."
        notices.add("assumed", message, count, map(table.where, np.flatnonzero(is_empty)))
    return {"category": category, "amount": amount}


def _open(reader: TableReader, path: str | None, *more_columns: str) -> _ZoneTable:
    known = (*filter(None, [reader.reading.zone_id]), *COLUMNS)
    if path and "zones" not in reader.frames:
        data = file_bytes("zones", path)
        if geojson.is_json(data):
            table, crs = geojson.read_centroids(reader, data, str(path), (*known, *more_columns))
            return _ZoneTable(table, *geojson.CENTRE, crs)
        if layers.is_layer(data):
            table, crs = layers.read_centroids(data, str(path), reader.reading)
            return _ZoneTable(table, *layers.CENTRE, crs)
    source = _with_coordinates(table := reader.read("zones", path, known))
    geometry = table.first_of(*GEOMETRY)
    if (table.has(source.x) and table.has(source.y)) or not table.has(geometry):
        return source
    table.require(geometry)
    x, y, crs = wkt.read_centres(table, geometry)
    east, north = layers.CENTRE
    return _ZoneTable(table.with_numbers({east: x, north: y}), east, north, crs)


def _with_coordinates(table: Table) -> _ZoneTable:
    pairs = [
        (table.first_of(*east), table.first_of(*north)) for east, north in ((LON, LAT), (X, Y))
    ]
    return _ZoneTable(table, *max(pairs, key=lambda pair: sum(map(table.has, pair))))


def _id_column(source: _ZoneTable, reader: TableReader, used: UsedIds | None) -> str:
    table, place = source.table, (source.x, source.y, *GEOMETRY)
    column = reader.reading.zone_id or choose_id_column(table, place, used, reader.notices)
    if table.has(source.x) and not table.has(column):
        if others := ", ".join(map(shown, table.unused(place)[:20])):
            remedy = f"Say which of {others} identifies the zones, with reading.zone_id"
        else:
            remedy = "Add one, with an id for each zone"
        raise InputError(f"{table.name} has no column {column}. {remedy}.")
    return column


def _id_column_of_run(source: _ZoneTable, reader: TableReader, zone_ids: pd.Series) -> str:
    try:
        return _id_column(source, reader, lambda _: zone_ids.tolist())
    except TwoIdColumnsError:
        # The run's demand settled it, and its zones are in the order of their file.
        for at, column in enumerate(source.table.headers):
            if source.table.text(at, optional=True).tolist() == zone_ids.tolist():
                return column
        raise


def _projection(source: _ZoneTable, reader: TableReader) -> str | None:
    table, given = source.table, reader.reading.crs
    if source.names_degrees and (given or source.crs):
        # GeoJSON, and columns called lat and lon, are in degrees unless they cannot be.
        try:
            _degrees(source)
        except InputError:
            return given or source.crs
        if given:
            message = f"{table.name} has lat and lon in degrees, so reading.crs is not used."
            reader.notices.add("warning", message)
        return None
    if given and source.crs and source.crs.upper() not in (given.upper(), f"EPSG:{given}"):
        message = f"{table.name} declares {shown(source.crs)}, and reading.crs={given} replaces it."
        reader.notices.add("warning", message)
    return given or source.crs


def _degrees(source: _ZoneTable) -> tuple[Floats, Floats]:
    advice = (
        f"Give WGS84 degrees, and check that {source.y} and {source.x} are not swapped. Are they "
        f"metres or feet? {NAME_THE_PROJECTION}"
    )
    lat = source.table.numbers(source.y, least=-90, most=90, remedy=advice)
    return source.table.numbers(source.x, least=-180, most=180, remedy=advice), lat


def _as_degrees(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return y, x


def _on_earth(lat: Floats, lon: Floats) -> np.ndarray:
    return np.asarray((abs(lat) <= 90) & np.isfinite(lon))


def _refuse_totals(source: _ZoneTable, x: Floats, y: Floats) -> None:
    """Such a row may pass for a zone, and would double the jobs. A zone may be called Total."""
    table, last = source.table, np.arange(len(x)) == len(x) - 1
    if len(x) < 3 or not any(
        _TOTAL.match(table.cell(at, len(x) - 1)) for at in range(len(table.headers))
    ):
        return
    for summary in (np.sum, np.mean):
        is_summary = np.allclose([x[-1], y[-1]], [summary(x[:-1]), summary(y[:-1])], atol=1e-4)
        table.refuse(last & is_summary, source.x, "sums up the rows above, so it is no zone.")


def _check_near(
    source: _ZoneTable,
    crs: str | None,
    place: Callable[[Floats, Floats], tuple[Floats, Floats]],
    x: Floats,
    y: Floats,
    stops: pd.DataFrame,
) -> None:
    """Swapped or wrongly projected coordinates are often valid, but leave no riders served."""
    tree = KDTree(_geo.points(stops["lat"].to_numpy(), stops["lon"].to_numpy()))

    def near_a_stop(lat: Floats, lon: Floats) -> bool:
        valid = _on_earth(lat, lon)
        metres, _ = tree.query(_geo.points(lat[valid], lon[valid]))
        return bool((metres < SAME_REGION_M).any())

    if near_a_stop(*place(x, y)):
        return
    far = (
        f"{source.table.name}: read as {shown(crs) if crs else 'degrees'}, every zone is far from "
        f"the feed's stops, such as {source.table.where(0)} at {source.y} {y[0]:.9g}, {source.x} "
        f"{x[0]:.9g}."
    )
    if near_a_stop(*place(y, x)):
        raise InputError(f"{far} Swap {source.y} and {source.x}, which brings them near.")
    if crs or not source.names_degrees:
        raise InputError(f"{far} {NAME_THE_PROJECTION}")


def _zones(table: Table, id_column: str, lat: Floats, lon: Floats) -> pd.DataFrame:
    ids = table.text(id_column)
    table.refuse_repeats(ids, id_column, "Give each zone one row and an id of its own.")
    names = table.text(table.first_of(*NAME), optional=True)
    return pd.DataFrame(
        {"zone_id": ids, "lat": lat, "lon": lon, "zone_name": names.where(names != "", ids)}
    )
