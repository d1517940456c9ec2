"""Every table and setting finds routes, trips, stops and zones in the same way."""

import pytest

from distsb._errors import InputError
from distsb._inputs import read_fares, read_feed, timetable_between
from distsb._settings.inputs import Drop
from tests.feeds import write_feed
from tests.inputs.town import Town
from tests.service.editing import Study

TRIPS = {"10/101": "1 8:00, 2 8:10", "20/102": "1 9:00, 2 9:10", "30/103": "2 8:00, 1 8:10"}
ROUTES = (
    "route_id,route_short_name,route_long_name,route_type\n"
    "10,7,King's Road,3\n20,7,Shore,3\n30,10,Hill,3"
)
FIRST_ROUTE = ["10", "10.0", "King's Road", "King\u2019s\xa0Road"]


@pytest.fixture(scope="module")
def numbered(tmp_path_factory):
    town = Town(tmp_path_factory.mktemp("numbered"))
    town.settings.gtfs = str(write_feed(town.folder / "numbered", TRIPS, routes=ROUTES))
    town.feed = read_feed(town.settings, town.notices)
    town.timetable = timetable_between(town.feed, 0, 36_000, town.settings, town.notices)
    return town


@pytest.fixture
def town(tmp_path, numbered):
    return Town(tmp_path, feed_from=numbered)


@pytest.mark.parametrize("label", FIRST_ROUTE)
def test_a_route_in_capacities_and_fares(town, label):
    town.settings.capacity.scale_by_route = {label: 2}
    assert town.capacities(f"route_id,capacity\n{label},5") == {"101": 10, "102": 80, "103": 80}
    assert ("matched by their value" in town.said("repaired")) == (label in FIRST_ROUTE[1::2])
    town.settings.fares = town.write("fares.csv", f"route,per_boarding\n{label},3")
    fares = read_fares(town.settings, {}, town.feed, town.timetable, town.notices)
    charged = town.timetable.routes["route_id"][fares["per_boarding"] == 3]
    assert charged.tolist() == ["10"]


@pytest.mark.parametrize("label", FIRST_ROUTE[1::2])
def test_a_route_in_service_edits(town, numbered, label):
    table = f"route,change,from_stop_id,to_stop_id,value\n{label},speed,1.0,2,2"
    changes = town.write("changes.csv", table)
    study = Study(numbered.settings.gtfs, shift_min_by_route={label: 5}, changes=changes)
    assert study.trips["101"] == "1 8:05, 2 8:10"
    assert study.trips["102"] == "1 9:00, 2 9:10"
    assert list(Study(numbered.settings.gtfs, Drop([label], ["102.0"])).trips) == ["103"]


def test_a_name_stands_for_all_its_routes_but_those_with_a_row_of_their_own(town):
    assert town.capacities("route_id,capacity\n7,5") == {"101": 5, "102": 5, "103": 80}
    assert town.capacities("route_id,capacity\n20,9\n7,5") == {"101": 5, "102": 9, "103": 80}
    with pytest.raises(InputError, match="row 3: route_id 'Shore' repeats row 2"):
        town.capacities("route_id,capacity\n20,9\nShore,5")


def test_a_column_of_names_prefers_a_name_to_an_id(town):
    assert town.capacities("route_short_name,capacity\n10,5") == {"101": 80, "102": 80, "103": 5}


def test_trips_stops_and_zones_that_a_spreadsheet_saved_as_numbers(town):
    assert town.capacities("trip_id,capacity\n101.0,5\n1.02E+02,6")["102"] == 6
    assert "such as '101.0' to '101'" in town.said("repaired")
    times = town.link_times("trip_id,stop_sequence,seconds,probability\n101.0,1,700,1")
    assert times["seconds"].tolist() == [700]
    walks = town.travel(walk_links="kind,from_id,to_id,seconds\naccess,7.0,2.0,5").walk_links
    assert walks["origin"].tolist() == [1]
    assert town.feed.stops["stop_id"][walks["destination"]].tolist() == ["2"]


def test_leading_zeros_make_another_id(town):
    with pytest.raises(InputError, match=r"'0101' is not a trip of the feed\. Did you mean '101'"):
        town.capacities("trip_id,capacity\n0101,5")
