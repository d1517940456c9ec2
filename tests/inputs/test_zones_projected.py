"""Zones as X and Y, GeoPackages and shapefiles. The town is on the equator, at 10° east."""

import json
import math
import random
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from distsb._errors import InputError
from distsb._inputs.zones import read_opportunities
from tests.inputs.town import rows

pyogrio, pyproj, shapely = map(pytest.importorskip, ("pyogrio", "pyproj", "shapely"))

DEGREE_M = math.radians(6_378_137)
UTM = "EPSG:32632"  # its middle is 9° east, at x = 500 km, where the scale is 0.9996
UTM_X = round(500_000 + 0.9996 * DEGREE_M * (1 + math.radians(1) ** 2 / 6), 1)
IN_TOWN = [("1", approx(0, abs=1e-5), approx(10, abs=1e-5))]
SQUARE = shapely.box(UTM_X - 100, -100, UTM_X + 100, 100)


@pytest.fixture(autouse=True)
def _demand(town):
    town.write("demand.csv", "origin,destination,passengers,earliest_departure\n1,1,1,8:00\n")


def placed(town, **tables):
    return rows(town.travel(**tables).zones, "zone_id", "lat", "lon")


def write_layer(town, name, shape=SQUARE, crs=UTM, layer=None, **fields):
    fields = fields or {"TAZ": 1.0}
    town.settings.zones = str(town.folder / name)
    pyogrio.raw.write(
        town.settings.zones,
        shapely.to_wkb([shape]),
        [
            np.array([value], object if isinstance(value, str) else None)
            for value in fields.values()
        ],
        list(fields),
        layer=layer,
        geometry_type=shape.geom_type + " Z" * shape.has_z if shape else "Point",
        crs=crs,
    )
    return Path(town.settings.zones)


@pytest.mark.parametrize("header", ["zone_id,X,Y", "TAZ,XCOORD,YCOORD", "id,POINT_X,POINT_Y"])
def test_x_and_y_near_the_feed_are_degrees(town, header):
    assert placed(town, zones=f"{header}\n1,10,0\n") == IN_TOWN
    assert "taken as longitude and latitude" in town.said("assumed")


def test_lat_and_lon_win_over_x_and_y(town):
    town.settings.reading.crs = UTM
    assert placed(town, zones="zone_id,x,y,lat,lon\n1,700000,0,0,10\n") == IN_TOWN
    assert "reading.crs is not used" in town.said("warning")


@pytest.mark.parametrize(
    ("zones", "crs"),
    [
        (f"zone_id,X,Y\n1,{UTM_X},0\n", UTM),
        (f"zone_id,lon,lat\n1,{UTM_X},0\n", "32632"),
        (f"zone_id,Easting,Northing\n1,{UTM_X / 0.3048},0\n", "+proj=utm +zone=32 +units=ft"),
    ],
)
def test_metres_and_feet_need_their_projection(town, zones, crs):
    with pytest.raises(InputError, match=r"row 2: .* reading\.crs"):
        town.travel(zones=zones)
    town.settings.reading.crs = crs
    assert placed(town) == IN_TOWN


@pytest.mark.parametrize(
    ("xy", "crs", "message"),
    [
        ("3,4", None, r"read as degrees, every zone is far.*reading\.crs"),
        ("0,10", None, "Swap y and x"),
        (f"0,{UTM_X}", UTM, "Swap y and x"),
        (f"{UTM_X},0", "EPSG:32633", r"every zone is far.*reading\.crs"),
        (f"{UTM_X},0", "UTM", "'UTM' is not a map projection"),
        (f"{UTM_X},0", "EPSG:5703", "is not a map projection"),
        (f"{UTM_X},0\n2,1e12,0", UTM, "row 3: x '1e12' is off the map"),
    ],
)
def test_faults_in_coordinates(town, xy, crs, message):
    town.settings.reading.crs = crs
    with pytest.raises(InputError, match=message):
        town.travel(zones=f"zone_id,X,Y\n1,{xy}\n")


def test_geojson_may_declare_a_projection(town):
    point = {"type": "Point", "coordinates": [10 * DEGREE_M, 0]}
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    features = [{"id": 9, "properties": {"GEOID": 1}, "geometry": point}]
    town.settings.reading.zone_id = "GEOID"
    assert placed(town, zones=json.dumps({"crs": crs, "features": features})) == IN_TOWN


@pytest.mark.parametrize(
    ("name", "shape", "crs"),
    [
        ("zones.gpkg", SQUARE, UTM),
        ("zones.shp", SQUARE, UTM),
        ("zones.gpkg", shapely.Point(10 * DEGREE_M, 0, 35), "EPSG:3857"),
        ("zones.shp", shapely.MultiPoint([(9.9, 0), (10.1, 0)]), "EPSG:4326"),
        ("bow tie.gpkg", shapely.Polygon([(9, -1), (11, 1), (11, -1), (9, 1)]), "EPSG:4326"),
    ],
)
def test_layers_are_read_and_projected(town, name, shape, crs):
    write_layer(town, name, shape, crs, TAZ=1.0, Name="Süd", jobs=40, lat=55.0)
    town.settings.accessibility.opportunities = "jobs"
    assert rows(town.travel().zones) == [(*IN_TOWN[0], "Süd")]
    assert read_opportunities(town.settings, {}, town.notices).tolist() == [40]


def test_a_zipped_shapefile(town):
    file = write_layer(town, "taz.shp")
    town.settings.zones = str(town.folder / "taz!2020.zip")
    with zipfile.ZipFile(town.settings.zones, "w") as archive:
        archive.writestr("__MACOSX/._taz.shp", "")
        for part in file.parent.glob("taz.*"):
            archive.write(part, f"export/{part.name.upper()}")
    assert placed(town) == IN_TOWN


def test_a_shapefile_that_has_lost_parts(town):
    file = write_layer(town, "zones.shp")
    file.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"feature 1: .*reading\.crs"):
        town.travel()
    town.settings.reading.crs = UTM
    assert placed(town) == IN_TOWN
    file.with_suffix(".dbf").unlink()
    with pytest.raises(InputError, match=r"without its \.dbf"):
        town.travel()


def test_settings_choose_the_layer_the_id_and_the_projection(town):
    write_layer(town, "model.gpkg", layer="districts", TAZ=2)
    write_layer(town, "model.gpkg", layer="cells", crs="EPSG:32633", NO=1)
    for setting, value in {"layer": "cells", "zone_id": "no", "crs": UTM}.items():
        with pytest.raises(InputError, match=rf"reading\.{setting}"):
            town.travel()
        setattr(town.settings.reading, setting, value)
    assert placed(town) == IN_TOWN
    assert "declares 'EPSG:32633'" in town.said("warning")


@pytest.mark.parametrize(
    ("shape", "kind"), [(shapely.LineString([(0, 0), (1, 1)]), "LineString"), (None, "missing")]
)
def test_only_points_and_polygons_are_zones(town, shape, kind):
    write_layer(town, "zones.gpkg", shape)
    with pytest.raises(InputError, match=f"feature 1: the geometry is {kind}"):
        town.travel()


@pytest.mark.parametrize("library", ["pyogrio", "pyproj"])
def test_without_the_extra_the_message_says_how_to_get_it(town, monkeypatch, library):
    write_layer(town, "zones.gpkg")
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=rf"needs {library}.*pip install \"\.\[gis\]\""):
        town.travel()
    assert placed(town, zones="zone_id,X,Y\n1,10,0\n") == IN_TOWN


def test_projecting_turns_the_network_off_and_leaves_it_as_it_was(town, monkeypatch):
    online, from_crs, seen = [True], pyproj.Transformer.from_crs, []
    monkeypatch.setattr(pyproj.network, "is_network_enabled", lambda: online[-1])
    monkeypatch.setattr(pyproj.network, "set_network_enabled", online.append)

    def watched(*systems, **options):
        seen.append(online[-1])
        return from_crs(*systems, **options)

    monkeypatch.setattr(pyproj.Transformer, "from_crs", watched)
    write_layer(town, "zones.gpkg")
    assert placed(town) == IN_TOWN
    assert (set(seen), online[-1]) == ({False}, True)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".shx", ".dbf", ".prj"])
def test_a_damaged_layer_gives_sound_zones_or_an_input_error(town, suffix):
    part = write_layer(town, "z.gpkg" if suffix == ".gpkg" else "z.shp").with_suffix(suffix)
    whole, draw, refused = part.read_bytes(), random.Random(1), 0
    filled = np.flatnonzero(np.frombuffer(whole, np.uint8))
    for _ in range(15):
        data = bytearray(whole)
        for at in draw.choices(filled, k=1 + len(filled) // 2000):
            data[at] = draw.choice([0, 127, 255, draw.randrange(256)])
        part.write_bytes(data[: draw.choice([None, None, draw.randrange(len(data))])])
        try:
            zones = town.travel().zones
        except InputError:
            refused += 1
        else:
            assert (zones["lat"].abs() < 1).all() and zones["lon"].between(9, 11).all()
    assert refused
