"""stops.txt: where vehicles call, which platforms share a station, and whose place is unknown."""

import numpy as np
import pandas as pd

from distsb import _geo
from distsb._inputs.gtfs.arrays import UNKNOWN, Flags, Floats
from distsb._inputs.gtfs.rows import Files, Rows
from distsb._inputs.gtfs.unused import UNUSED_COLUMNS, without_unused
from distsb._text_columns import as_text

PLATFORM, STATION = 0, 1  # values of location_type
_OPTIONAL = ("stop_name", "stop_code", "location_type", "parent_station")

NEAR_ZERO_DEGREES = 1  # these two are the bounds of MobilityData's validator
NEAR_POLE_DEGREES = 89
OPEN_SEA_DEGREES = 4  # no land is as near as this to latitude and longitude 0


def read_stops(files: Files, stop_times: Rows) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stops of `schema.Timetable`, and the stations of `Feed`."""
    listed = files.required(
        "stops.txt",
        ["stop_id", "stop_lat", "stop_lon"],
        [*_OPTIONAL, *UNUSED_COLUMNS["stops.txt"]],
    )
    # A stop that is listed twice with two codes is still one stop.
    codes = listed.text("stop_code").groupby(listed.text("stop_id")).first()
    rows = without_unused(listed, "stops.txt", "stop_id").without("stop_code").unique_by("stop_id")
    ids, kind = rows.text("stop_id"), rows.choices("location_type", range(5))
    called = np.bincount(stop_times.find("stop_id", ids) + 1, minlength=len(ids) + 1)[1:] > 0
    rows.note(
        "assumed",
        called & (kind != PLATFORM),
        "stop_id",
        "location(s) have calls though they are not stops or platforms. They count as stops.",
    )
    lat, lon, placed = _coordinates(rows, called)
    on_earth = ~np.isnan(lat + lon)
    unplaced = "stop(s) have neither coordinates nor calls and were left out."
    rows.note("left_out", (kind == PLATFORM) & ~on_earth, "stop_id", unplaced)
    kept = on_earth & (called | (kind == PLATFORM))

    station_id = ids.where(kind == STATION, rows.text("parent_station"))[kept]
    station, station_ids = pd.factorize(station_id.where(station_id != ""), sort=True)
    names = rows.text("stop_name").where(rows.given("stop_name"), ids)
    stops = pd.DataFrame({"stop_id": ids, "stop_name": names, "lat": lat, "lon": lon})
    stops = stops.assign(stop_code=as_text(ids.map(codes)))[kept]
    stations = pd.DataFrame({"station_id": station_ids})
    station_names = as_text(stations["station_id"].map(names.set_axis(ids)))
    stations["station_name"] = station_names.fillna(stations["station_id"])
    return stops.assign(station=station, placed=placed[kept]).reset_index(drop=True), stations


def _coordinates(rows: Rows, called: Flags) -> tuple[Floats, Floats, Flags]:
    """Latitude, longitude, and whether they are a true place."""
    lat, lon = (rows.numbers(name, optional=True) for name in ("stop_lat", "stop_lon"))
    parent = rows.find("parent_station", rows.text("stop_id"))
    blank, placeholder = np.isnan(lat + lon), _are_placeholders(lat, lon, called)
    inherits = (
        called & (parent != UNKNOWN) & (blank | (placeholder & ~(blank | placeholder)[parent]))
    )
    placeholder = np.where(inherits, placeholder[parent], placeholder)
    rows.note("repaired", inherits, "stop_id", "stop(s) without coordinates took their station's.")
    lat, lon = np.where(inherits, lat[parent], lat), np.where(inherits, lon[parent], lon)

    for name, degrees, bound in (("stop_lat", lat, 90), ("stop_lon", lon, 180)):
        remedy = f"Give WGS84 degrees between -{bound} and {bound}."
        rows.refuse(called & np.isnan(degrees), name, f"is empty at a stop with calls. {remedy}")
        rows.refuse(called & (np.abs(degrees) > bound), name, f"is out of range. {remedy}")
    rows.note(
        "warning",
        called & placeholder,
        "stop_id",
        "stop(s) lie at or near latitude and longitude 0, or a pole, so their place is unknown. "
        "Vehicles call there, but nobody walks to or from them by distance. Give coordinates.",
    )
    rows.note(
        "warning",
        called & ~placeholder & (lat == 0) & (lon == 0),
        "stop_id",
        "stop(s) lie at latitude and longitude 0. Other stops are near, so that is taken as true.",
    )
    on_earth = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
    return np.where(on_earth, lat, np.nan), lon, ~placeholder


def _are_placeholders(lat: Floats, lon: Floats, called: Flags) -> Flags:
    """Stops at a pole or by 0, 0, unless the network is a made-up one that was drawn there."""
    from_zero = np.maximum(np.abs(lat), np.abs(lon))
    near_zero = from_zero <= NEAR_ZERO_DEGREES
    is_drawn_there = (called & ~near_zero & (from_zero < OPEN_SEA_DEGREES)).any() or (
        near_zero[called].all() and from_zero[called].any()
    )
    at_pole = (np.abs(lat) >= NEAR_POLE_DEGREES) & (np.abs(lat) <= 90)
    return np.asarray(at_pole | (near_zero & (not is_drawn_there)))


def known_points(stops: pd.DataFrame) -> _geo.Points:
    """NaN where the place is unknown."""
    return _geo.points(stops["lat"].where(stops["placed"]), stops["lon"])


def with_stand_ins(stops: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    """Put each stop without a place by its neighbour on a trip, to keep maps and lengths sane."""
    placed, stop = stops["placed"].to_numpy(), calls["stop"].to_numpy()
    if placed.all() or not placed.any():
        return stops
    known = calls["stop"].where(placed[stop]).groupby(calls["trip"])
    neighbour = known.ffill().fillna(known.bfill())[~placed[stop]].groupby(calls["stop"]).first()
    any_served = stop[placed[stop]][0] if placed[stop].any() else placed.argmax()
    source = np.where(placed, stops.index, neighbour.reindex(stops.index).fillna(any_served))
    return stops.assign(**{x: stops[x].to_numpy()[source.astype(np.int64)] for x in ("lat", "lon")})
