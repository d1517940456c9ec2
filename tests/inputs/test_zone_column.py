"""Where several columns could identify the zones, evidence decides or the message names both."""

import json
import random

import numpy as np
import pandas as pd
import pytest
import shapely

from distsb._errors import InputError
from distsb._inputs.zones import read_attributes

LONS = [10, 10.045, 10.09]
FORMS = ["geojson", "csv", "wkt", "gpkg", "shp"]


def write_zones(town, form="csv", **columns):
    """In GeoJSON and a GeoPackage, `id` is the feature's own number and not a field."""
    table, points = pd.DataFrame(columns), shapely.points(LONS, 0)
    town.settings.zones = path = str(town.folder / f"zones.{form}")
    if form == "geojson":
        features = [
            {"id": row.pop("id"), "properties": row, "geometry": point.__geo_interface__}
            for row, point in zip(table.to_dict("records"), points, strict=True)
        ]
        town.write("zones.geojson", json.dumps({"features": features}))
    elif form in ("gpkg", "shp"):
        pytest.importorskip("pyogrio").raw.write(
            path,
            shapely.to_wkb(points),
            [table[name].to_numpy() for name in table],
            list(table),
            geometry_type="Point",
            crs="EPSG:4326",
            layer_options={"FID": "id"} if form == "gpkg" else {},
        )
    else:
        place = {"WKT": shapely.to_wkt(points)} if form == "wkt" else {"lat": 0, "lon": LONS}
        table.assign(**place).to_csv(path, index=False)


def ends(town, origin, destination):
    """The rows of the zones between which a rider travels."""
    demand = f"origin,destination,passengers,earliest_departure\n{origin},{destination},1,8:00\n"
    return town.travel(demand=demand).demand.loc[0, ["origin", "destination"]].tolist()


@pytest.mark.parametrize("form", FORMS)
def test_a_zone_number_wins_over_the_row_number(town, form):
    write_zones(town, form, id=[1, 2, 3], TAZ2020=[2, 1, 3])
    assert ends(town, 1, 3) == [1, 2]
    assert "'TAZ2020' is taken to identify the zones, and not 'id'" in town.said("assumed")


@pytest.mark.parametrize("form", FORMS)
def test_a_column_of_any_name_that_fits_as_well_stops_the_run(town, form):
    write_zones(town, form, id=[1, 2, 3], BEZIRK=[2, 1, 3])
    with pytest.raises(InputError, match=r"both 'id' and 'BEZIRK' .* reading\.zone_id"):
        ends(town, 1, 3)
    for column, rows in {"id": [0, 2], "bezirk": [1, 2]}.items():
        town.settings.reading.zone_id = column
        assert ends(town, 1, 3) == rows


@pytest.mark.parametrize(
    ("columns", "demand", "rows"),
    [
        ({"id": [1, 2, 3], "BEZIRK": [20, 10, 30]}, (10, 30), [1, 2]),
        ({"id": [1, 2, 3], "BEZIRK": [20, 10, 30]}, (1, 3), [0, 2]),
        ({"id": [1, 2, 3], "GEOID": [6001, 6002, 6003]}, (1, 3), [0, 2]),
        ({"id": [1, 2, 3], "zone": ["north", "north", "south"]}, (1, 3), [0, 2]),
        ({"id": [1, 2, 3], "FID": [0, 1, 2]}, (1, 2), [0, 1]),
        ({"id": [1, 2, 3], "NO": [1.0, 2.0, 3.0]}, (1, 2), [0, 1]),
        ({"TAZ2010": [1, 2, 3], "TAZ2020": [4, 1, 2]}, ("1.0", 4), [1, 0]),
        ({"zone_id": [1, 2, 3], "taz": [2, 1, 3]}, (1, 3), [0, 2]),
        ({"OBJECTID": [1, 2, 3], "ZONE_NO": [3, 2, 1]}, (1, 3), [2, 0]),
    ],
)
def test_the_demand_shows_which_column_it_uses(town, columns, demand, rows):
    write_zones(town, **columns)
    assert ends(town, *demand) == rows


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"TAZ2010": [1, 2, 3], "TAZ2020": [2, 1, 3]}, "both 'TAZ2010' and 'TAZ2020'"),
        ({"taz": [1, 2, 3], "zone": [2, 1, 3]}, "both 'taz' and 'zone'"),
        # Zone 3 is missing from the layer, and row 3 must not stand in for it.
        ({"id": [1, 2, 3], "TAZ2020": [2, 1, 7]}, "both 'id' and 'TAZ2020'.* have 2 and 1"),
        ({"id": [1, 2, 3], "TAZ2020": [3, 1, 1]}, "TAZ2020 '1' repeats"),
        ({"OBJECTID": [1, 2, 3], "BEZIRK": [2, 1, 3]}, "which of 'OBJECTID', 'BEZIRK'"),
    ],
)
def test_doubt_is_refused(town, columns, message):
    write_zones(town, **columns)
    with pytest.raises(InputError, match=message):
        ends(town, 1, 3)


@pytest.mark.parametrize(("demand", "rows"), [((1, 3), [1, 2]), ((7, 8), [0, 1])])
def test_a_property_called_id_and_the_feature_s_own(town, demand, rows):
    own = [1, 2, 3] if 1 in demand else [7, 8, 9]
    write_zones(town, "geojson", id=own, ID=[2, 1, 3])
    assert ends(town, *demand) == rows


def test_made_up_demand_leaves_it_to_the_names(town):
    write_zones(town, id=[1, 2, 3], TAZ2020=[2, 1, 3])
    town.settings.demand = "synthetic"
    assert town.travel().zones["zone_id"].tolist() == ["2", "1", "3"]


@pytest.mark.parametrize(
    ("columns", "ids"),
    [
        ({"id": [1, 2, 3], "TAZ2020": [2, 1, 3]}, "213"),
        ({"id": [1, 2, 3], "NO": [3, 2, 9]}, "123"),  # a demand of zone 1 alone chose id
        ({"taz": [2.0, 1.0, 3.0]}, "213"),
    ],
)
def test_attributes_go_to_the_same_zones(town, columns, ids):
    write_zones(town, **columns, side=["west", "middle", "east"])
    town.settings.results.benefits_by = ["side"]
    read = read_attributes(town.settings, {}, town.notices, pd.Series(list(ids)))
    assert read["zone_id"].tolist() == list(ids)
    assert read["category"].tolist() == ["west", "middle", "east"]


def test_riders_never_start_in_the_wrong_zone(town):
    read = 0
    for seed in range(40):
        draw = random.Random(seed)
        numbers, name = draw.sample(range(1, 7), 3), draw.choice(["TAZ20", "zone_nr", "NO", "Kod"])
        columns = [("id", np.arange(3) + draw.randrange(2)), (name, numbers)]
        write_zones(town, draw.choice(FORMS[:3]), **dict(draw.sample(columns, 2)))
        rows = draw.sample(range(3), 2)
        try:
            assert ends(town, *(numbers[row] for row in rows)) == rows, seed
            read += 1
        except InputError as error:
            assert "'id'" in str(error) and repr(name) in str(error), seed
    assert read > 20
