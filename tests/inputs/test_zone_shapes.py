"""A geometry gives the same centre in every format, however it is drawn."""

import json
import math
import random
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

from distsb._errors import InputError
from distsb._inputs.table import TableReader
from distsb._inputs.zones import read_zones
from distsb._notices import Notices
from distsb._settings.inputs import Reading

FORMS = ["geojson", "csv", "gpkg"]
DEGREE_M = math.radians(6_378_137)  # on the equator of EPSG:3857
STOPS = pd.DataFrame({"lat": 0.0, "lon": [10, 180]})
SQUARE = "POLYGON ((9.9 -0.1, 10.1 -0.1, 10.1 0.1, 9.9 0.1, 9.9 -0.1))"


def write(folder, form, shape, crs="EPSG:4326"):
    path = folder / f"zones.{form}"
    if form == "geojson":
        feature = {"properties": {"zone_id": 1}, "geometry": shape.__geo_interface__}
        path.write_text(json.dumps({"features": [feature]}))
    elif form == "csv":
        path.write_text(f'zone_id,geometry\n1,"{shape}"\n')
    else:
        pytest.importorskip("pyogrio").raw.write(
            path,
            shapely.to_wkb([shape]),
            [np.array([1])],
            ["taz"],
            geometry_type="Unknown",
            crs=crs,
        )
    return path


def centre(zones, **reading):
    frames = {"zones": zones} if isinstance(zones, pd.DataFrame) else {}
    reader = TableReader(Reading(**reading), frames, Notices())
    return tuple(read_zones(reader, str(zones), STOPS).loc[0, ["lon", "lat"]])


def boxes(*spans):
    return shapely.MultiPolygon([shapely.box(west, -0.1, east, 0.1) for west, east in spans])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("shape", "lon"),
    [
        (shapely.from_wkt(SQUARE), 10),
        # Lobes of areas 0.01 and 0.04, centred on 9.9 + 0.1/3 and 10.2 - 0.2/3.
        (
            shapely.Polygon([(9.9, -0.1), (10.2, 0.2), (10.2, -0.2), (9.9, 0.1)]),
            (9.9 + 0.1 / 3 + 4 * (10.2 - 0.2 / 3)) / 5,
        ),
        (boxes((9.9, 10.1), (10, 10.3)), 10.1),  # the overlap counts once
        (shapely.Polygon([(9.9, 0), (10.1, 0), (10, 0)]), 10),
        (shapely.from_wkt(f"GEOMETRYCOLLECTION ({SQUARE}, LINESTRING (10 0, 12 0))"), 10),
        (boxes((179.7, 180), (-180, -179.9)), 179.9),
        (boxes((179.9, 180), (-180, -179.7)), -179.9),
        (boxes((179.9, -179.7)), -179.9),
        (boxes((179.9, 180.3)), -179.9),
        (shapely.MultiPoint([(179.7, 0), (-179.9, 0)]), 179.9),
    ],
    ids=[
        *("square", "crossed", "overlapping", "flat", "with a line", "cut", "cut, mostly west"),
        *("jumps over 180", "runs past 180", "points on both sides"),
    ],
)
def test_centres(tmp_path, form, shape, lon):
    assert centre(write(tmp_path, form, shape)) == approx((lon, 0), abs=1e-9)


def test_a_polygon_that_is_cut_on_a_projected_map(tmp_path):
    shape = shapely.transform(boxes((179.9, 180), (-180, -179.7)), lambda xy: xy * DEGREE_M)
    assert centre(write(tmp_path, "gpkg", shape, "EPSG:3857")) == approx((-179.9, 0), abs=1e-9)


def test_a_crossed_outline_has_its_centre_inside_wherever_it_lies(tmp_path):
    for seed in range(30):
        draw, form = np.random.default_rng(seed), FORMS[seed % 2]
        corners = draw.uniform(-0.1, 0.1, (draw.integers(4, 12), 2))
        outline = shapely.Polygon(corners)
        found = []
        for lon in (10, 180):
            moved = shapely.Polygon((corners + np.array([lon, 0]) + 180) % 360 - 180)
            x, y = centre(write(tmp_path, form, moved))
            found.append(((x - lon + 180) % 360 - 180, y))
        assert found[0] == approx(found[1], abs=1e-8), seed
        # Everything that the outline encloses, worked out in another way than the reader's.
        faces = shapely.polygonize(shapely.node(outline.exterior).geoms)
        assert outline.is_valid or faces.distance(shapely.Point(found[0])) < 1e-9, seed


@pytest.mark.parametrize("srs_id", [-1, 0])
def test_a_geopackage_without_a_projection_is_in_degrees_or_as_the_setting_says(tmp_path, srs_id):
    for scale, crs in ((1, None), (DEGREE_M, "EPSG:3857")):
        path = write(tmp_path, "gpkg", shapely.Point(10 * scale, 0))
        with closing(sqlite3.connect(path)) as database, database:
            for table in ("gpkg_contents", "gpkg_geometry_columns"):
                database.execute(f"UPDATE {table} SET srs_id = ?", [srs_id])
        assert centre(path, crs=crs) == approx((10, 0))
    with pytest.raises(InputError, match=r"reading\.crs"):
        centre(path)


def test_a_shapefile_whose_prj_names_no_projection(tmp_path):
    path = write(tmp_path, "shp", shapely.from_wkt(SQUARE))
    path.with_suffix(".prj").write_text('LOCAL_CS["Unknown",UNIT["Meter",1.0]]')
    assert centre(path) == approx((10, 0))


@pytest.mark.parametrize(
    "text",
    [
        f"WKT;TAZ\n{SQUARE};1",
        "wkt_geom\tzone\nPoint Z (10 0 35)\t1",
        f"zone_id,the_geom\n1,SRID=3857;POINT({10 * DEGREE_M} 0)",
        "zone_id,geom\n1,SRID=0;POINT(10 0)",
        'zone_id,geometry\n1,"POLYGON ((9.9 -0.1, 10.1 -0.1,\n10.1 0.1, 9.9 0.1))"',
        "zone_id,lat,lon,geometry\n1,0,10,POINT (11 1)",
    ],
)
def test_forms_of_wkt(tmp_path, text):
    (path := tmp_path / "zones.csv").write_text(text)
    assert centre(path) == approx((10, 0))


def test_geometries_in_a_dataframe():
    zones = pd.DataFrame({"zone_id": [1], "geometry": [shapely.from_wkt(SQUARE)]})
    assert centre(zones) == approx((10, 0))


@pytest.mark.parametrize("corners", [10_000, 60_000])
def test_a_long_outline(tmp_path, corners):
    circle = shapely.Point(10, 0).buffer(0.1, quad_segs=corners // 4)
    assert centre(write(tmp_path, "csv", circle)) == approx((10, 0))


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (SQUARE[:30], "is not a point or polygon in WKT"),
        ("CIRCULARSTRING (0 0, 1 1, 2 0)", "is not a point or polygon in WKT"),
        ("GEOMETRYCOLLECTION (" * 5000 + "POINT (1 1)" + ")" * 5000, "is not a point or polygon"),
        ("LINESTRING (10 0, 11 0)", "the geometry is LineString"),
        ("POLYGON EMPTY", "the geometry is missing"),
        ("POINT (inf 0)", "faulty coordinates"),
        ("SRID=3857;POINT (10 0)", "is not in SRID 4326"),
        (shapely.Polygon(np.random.default_rng(0).random((3000, 2))), "too tangled"),
    ],
    ids=["cut short", "curve", "nested", "line", "empty", "infinite", "two SRIDs", "scribble"],
)
def test_faults_in_wkt(tmp_path, cell, message):
    (path := tmp_path / "z.csv").write_text(f'id,wkt\n1,SRID=4326;POINT (10 0)\n2,"{cell}"\n')
    with pytest.raises(InputError, match=f"z.csv, row 3: .*{message}"):
        centre(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS[:2])
def test_a_mangled_geometry_gives_a_place_on_earth_or_an_input_error(tmp_path, form):
    shape = shapely.GeometryCollection([boxes((9.9, 10.1), (10, 10.3)), shapely.Point(10, 0)])
    samples = [write(tmp_path, form, each).read_text() for each in (shape, *shape.geoms)]
    junk = [*'()[]{},"-09e ', "", "NaN", "1e999", "1e-320", "null", " EMPTY", " Z", "180", "é"]
    path, read = tmp_path / "mangled", 0
    for seed in range(300):
        draw = random.Random(seed)
        text = draw.choice(samples)
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(text))
            text = text[:at] + draw.choice(junk) + text[at + draw.choice([0, 1, 4]) :]
        path.write_text(text, "utf-8")
        try:
            lon, lat = centre(path)
        except InputError:
            continue
        assert abs(lon) <= 180 and abs(lat) <= 90, seed
        read += 1
    assert 0 < read < 300
