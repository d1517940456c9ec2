import math

import pytest

from distsb._errors import InputError
from tests.inputs.town import HEADWAYS

HEADER = "trip_id,route_id,capacity\n"


def test_extended_route_types_take_their_mode_s_default_and_say_so(town):
    town.use_feed({"red": 109, "blue": 700})
    assert town.capacities() == {"t1": 800, "t2": 800, "t3": 80}
    assert "2 trips have the default capacity of 800 (capacity.by_mode.rail)" in town.said(
        "assumed"
    )
    town.use_feed({"red": 1700, "blue": 900})
    assert town.capacities() == {"t1": 80, "t2": 80, "t3": 200}


def test_precedence(town):
    town.settings.capacity.by_mode = {"bus": 50}
    assert town.capacities() == {"t1": 50, "t2": 50, "t3": 200}
    town.settings.capacity.default = 30
    assert town.capacities() == {"t1": 30, "t2": 30, "t3": 30}
    town.use_feed(
        vehicles_ft="vehicle_name,seated_capacity,standing_capacity\nvan,8,4\nunknown,,",
        trips_ft="trip_id,vehicle_name\nt1,van\nt2,van\nt3,unknown",
    )
    assert town.capacities() == {"t1": 12, "t2": 12, "t3": 30}
    assert town.capacities(HEADER + "t2,red,5\n,red,9\n") == {"t1": 9, "t2": 5, "t3": 30}


def test_a_run_s_own_row_beats_its_trip_s(town):
    town.use_feed(frequencies=HEADWAYS)
    first, second, third = (trip for trip in town.capacities() if trip.startswith("t3"))
    capacity = town.capacities(f"trip_id,capacity\nt3,10\n{second},20\n")
    assert [capacity[first], capacity[second], capacity[third]] == [10, 20, 10]


@pytest.mark.parametrize(
    "table",
    [
        "trip_id,seated_capacity,standing_capacity\nt1,35,20",
        "trip_id,capacity_standing,capacity_seated\nt1,20,35",
        "Trip ID;Seats;Standing;Total capacity\nt1;35;20;\nt2;;;90",
    ],
)
def test_seated_and_standing_places_add_up(town, table):
    assert town.capacities(table)["t1"] == 55
    assert town.capacities(column="seats")["t1"] == 35
    assert not town.said("warning") + town.said("left_out")


def test_a_total_that_is_not_the_sum_wins_with_a_warning(town):
    assert town.capacities("trip_id,seats,standing,capacity\nt1,35,20,70")["t1"] == 70
    assert "capacity is not seats plus standing" in town.said("warning")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("trip_id,seated_capacity\nt1,35", "has no column standing"),
        ("trip_id,seats,standing\nt1,35,", "row 2: standing is empty. Give 0"),
        ("trip_id,seats,standing\nt1,,20", "row 2: seats is empty. Give 0"),
    ],
)
def test_half_of_a_size_is_refused(town, table, message):
    with pytest.raises(InputError, match=message):
        town.capacities(table)


def test_scales_multiply(town):
    town.use_feed(routes="route_id,route_short_name,route_type\nred,5,3\nblue,6,0")
    capacity = town.settings.capacity
    capacity.scale, capacity.scale_by_mode = 0.5, {"tram": 3}
    capacity.scale_by_route = {"5": 0.25, "blue": 2}
    assert town.capacities() == {"t1": 10, "t2": 10, "t3": 600}


def test_seats_come_with_the_places_or_else_by_mode_or_share(town):
    town.use_feed(
        vehicles_ft="vehicle_name,seated_capacity,standing_capacity\nvan,8,4",
        trips_ft="trip_id,vehicle_name\nt1,van\nt2,van",
    )
    assert town.capacities(column="seats") == {"t1": 8, "t2": 8, "t3": 80}
    assert "seats" not in town.said("assumed")
    town.settings.behaviour.crowding_weight = 1
    town.settings.capacity.seats_by_mode = {"tram": 50}
    assert town.capacities(HEADER + "t2,,5\n", "seats") == {"t1": 8, "t2": 2, "t3": 50}
    assert "1 trips have seats for 40% of their places" in town.said("assumed")
    town.settings.capacity.scale, town.settings.capacity.scale_by_mode = 2, {"tram": 3}
    listed = "route_id,capacity,seats\nred,20,15\nblue,60,\n"
    assert town.capacities(listed, "seats") == {"t1": 30, "t2": 30, "t3": 300}


def test_disabled(town):
    town.settings.capacity.enabled = False
    assert set(town.capacities().values()) == {math.inf}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (HEADER + "t9,,50\n", "row 2: trip_id 't9' is not a trip of the feed"),
        (HEADER + ",Red,50\n", "row 2: route_id 'Red' is not a route.*Did you mean 'red'"),
        (HEADER + "t1,,-5\n", "row 2: capacity '-5' is negative"),
        (HEADER + ",,50\n", "row 2: .*Give a trip_id or a route_id"),
        (HEADER + ",red,50\nt1,,9\n,red,60\n", "row 4: route_id 'red' repeats row 2"),
        ("route_id,capacity,seats\nred,50,51\n", "row 2: seats '51' is more than the capacity"),
        ("t1,50\n", "has no column trip_id or capacity"),
    ],
)
def test_faults_in_the_file(town, table, message):
    with pytest.raises(InputError, match=message):
        town.capacities(table)


@pytest.mark.parametrize(
    ("setting", "value", "message"),
    [
        ("scale", -1, "capacity.scale=-1"),
        ("default", math.nan, "capacity.default=nan"),
        ("by_mode", {"train": 5}, "'train' is not a mode"),
        ("seats_by_mode", {"train": 5}, "capacity.seats_by_mode: 'train' is not a mode"),
        ("seats_by_mode", {"bus": 81}, "seats_by_mode.bus=81 is more than the 80 places of trip"),
        ("scale_by_mode", {"Bus": 2}, "capacity.scale_by_mode: 'Bus' is not a mode"),
        ("scale_by_route", {"green": 2}, "capacity.scale_by_route: the feed has no route 'green'"),
    ],
)
def test_faults_in_the_settings(town, setting, value, message):
    setattr(town.settings.capacity, setting, value)
    with pytest.raises(InputError, match=message):
        town.capacities()
