import json

import pytest

from distsb._errors import InputError
from tests.inputs.town import rows

DEMAND = "origin,destination,passengers,earliest_departure\n1,1,1,8:00\n"


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def collection(kind, coordinates, properties=None, **members):
    feature = {
        "type": "Feature",
        "properties": {"TAZ": 1.0, "Name": "Centre"} if properties is None else properties,
        "geometry": {"type": kind, "coordinates": coordinates},
        **members,
    }
    return json.dumps({"type": "FeatureCollection", "features": [feature]})


def test_ids_are_text_and_name_the_zone_by_default(town):
    assert rows(town.travel().zones) == [
        ("007", 0, 10, "007"),
        ("7", 0, 10.045, "7"),
        ("NA", 0, 10.09, "NA"),
    ]


@pytest.mark.parametrize(
    ("kind", "coordinates", "lat", "lon"),
    [
        ("Point", [10, 1, 250], 1, 10),
        ("Polygon", [[[9, 0], [12, 0], [9, 3], [9, 0]]], 1, 10),
        # An area of 8 centred on 12, less a hole of 1 centred on 11: (96 - 11) / 7.
        ("Polygon", [box(10, 0, 14, 2), box(10.5, 0.5, 11.5, 1.5)], 1, 85 / 7),
        # Areas of 1 and 3, wound opposite ways: (10.5 + 3 × 13.5) / 4.
        ("MultiPolygon", [[box(10, 0, 11, 1)], [box(12, 0, 15, 1)[::-1]]], 0.5, 12.75),
    ],
)
def test_geojson_gives_centres_of_area(town, kind, coordinates, lat, lon):
    zones = town.travel(zones=collection(kind, coordinates), demand=DEMAND).zones
    assert rows(zones) == [("1", pytest.approx(lat), pytest.approx(lon), "Centre")]


def test_a_feature_s_own_id_serves(town):
    zones = town.travel(zones=collection("Point", [10, 0], {}, id=1), demand=DEMAND).zones
    assert rows(zones) == [("1", 0, 10, "1")]


@pytest.mark.parametrize(
    ("zones", "message"),
    [
        ("zone_id,lat,lon\n1,0,10\n2,0,10\n1,0,11\n", "row 4: zone_id '1' repeats row 2"),
        ("zone_id,lat,lon\n1,6061000,582000\n", "row 2: lat '6061000' .* WGS84"),
        ("zone_id,lat,lon\n1,0,10\n2,0,11\nTotal,0,21\n", "row 4: .* row of totals, delete it"),
        ("id,taz,x,y\n1,1,10,0\n2,2,11,0\nTotal,3,10.5,0\n", "row 4: x '10.5' sums up"),
        ("zone_id,geometry\n", "has no rows"),
        ("zone_id,lat,lon\n1,10,0\n", "Swap lat and lon"),
        (collection("Point", [582000, 6061000]), "feature 1: lat '6061000' .* WGS84"),
        (collection("LineString", [[10, 0], [11, 0]]), "feature 1: the geometry is LineString"),
        (collection("Polygon", [[]]), "feature 1: the Polygon has faulty coordinates"),
        (collection("Point", [10, 0], {"NO": 1}), "no column zone_id.*'NO'"),
        ('{"features": [', "not valid JSON"),
    ],
)
def test_faults(town, zones, message):
    with pytest.raises(InputError, match=message):
        town.travel(zones=zones, demand=DEMAND)


def test_a_zone_may_be_called_total(town):
    zones = "zone_id,name,lat,lon\n1,Mill,0,10\n2,Quay,0,10.1\n3,Total refinery,0,10.2\n"
    assert len(town.travel(zones=zones, demand=DEMAND).zones) == 3


def test_zones_must_come_from_somewhere(town):
    town.settings.zones = None
    with pytest.raises(InputError, match="zones=FILE"):
        town.travel()
