"""Demand and zones as planners have them, each read by job=check beside a feed of one bus."""

import numpy as np
import pytest

import distsb
from tests.feeds import DATE, METRES_PER_DEGREE, ORIGIN_LON, write_feed

STOPS = {
    name: ((5 - ORIGIN_LON) * METRES_PER_DEGREE, lat * METRES_PER_DEGREE)
    for name, lat in {"A": 45, "B": 45.1, "C": 45.2}.items()
}
NAMED = "zone_id,lat,lon\nzA,45,5\nzB,45.1,5\nzC,45.2,5\n"
NUMBERED = "zone_id,lat,lon\n1,45,5\n2,45.1,5\n3,45.2,5\n"
PAIRS = "origin,destination,trips\nzA,zC,5\n"
PERIOD = {"matrix.start": "07:59", "matrix.end": "08:00"}


@pytest.fixture
def check(tmp_path):
    feed = write_feed(tmp_path / "feed", {"t": "A 8:00, B 8:10, C 8:20"}, STOPS)

    def notices(zones, demand, settings):
        files = {"zones": zones, "demand": demand}
        for name, content in files.items():
            if isinstance(content, str):
                files[name] = tmp_path / name
                files[name].write_text(content)
        settings = {"cluster": "serial", "reliability": "punctual", **settings}
        found = distsb.check(gtfs=feed, date=DATE, **files, settings=settings)
        return "\n".join(notice["message"] for notice in found["notices"])

    return notices


@pytest.mark.parametrize(
    ("zones", "demand", "settings", "notice"),
    [
        (NAMED, PAIRS, PERIOD, ""),
        (
            NUMBERED,
            "$OR;D2\n* From-Time To-Time\n7.59 8.00\n* Factor\n2.00\n* a note\n1 3 2.50\n",
            {},
            "from 07:59:00 to 08:00:00",
        ),
        (
            NAMED,
            ",zA,zB,zC,Entries\nzA,0,0,5,5\nzB,0,0,0,0\nzC,0,0,0,0\nExits,0,0,5,5\n",
            PERIOD,
            "skipped its totals",
        ),
        (NAMED, ",zA,zB\nzC,5,0\n", {**PERIOD, "matrix.origins": "columns"}, ""),
        (NAMED, "o,d,AM\nzA,zC,5\n", {"periods.AM": "07:00-09:00"}, "5 riders for AM"),
        ("zone_id,X,Y\nzA,5,45\nzB,5,45.1\nzC,5,45.2\n", PAIRS, PERIOD, "taken as longitude"),
        (
            NUMBERED,
            "origin,destination,passengers,earliest_departure\n1.0,3.0,5,08:00\n",
            {},
            "zone id(s) were matched by their value, such as '1.0' to '1'",
        ),
    ],
    ids=["three columns", "Visum", "totals", "origins on top", "by period", "X and Y", "1.0"],
)
def test_five_riders_are_read(check, zones, demand, settings, notice):
    said = check(zones, demand, settings)
    assert "Read 5 riders in 1 groups, and 3 zones." in said
    assert notice in said


def test_a_geopackage_in_utm(check, tmp_path):
    pyogrio, shapely = map(pytest.importorskip, ("pyogrio", "shapely"))
    points = shapely.to_wkb(shapely.points([(657_630, 4_984_900), (657_080, 5_007_110)]))
    file, ids = tmp_path / "zones.gpkg", np.array(["zA", "zC"], object)
    pyogrio.raw.write(file, points, [ids], ["TAZ"], geometry_type="Point", crs="EPSG:32631")
    assert "read as 'EPSG:32631'" in check(file, PAIRS, PERIOD)
    assert "reading.crs=32631 replaces" not in check(file, PAIRS, {**PERIOD, "reading.crs": 32631})
