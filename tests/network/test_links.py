"""Which departures a rider may change to: the paper's three conditions and Algorithm 6."""

import pytest

from tests.network.networks import build, links

STOPS = {"A": 0, "B": 5000, "C": 10_000, "P": 5100, "Q": 5300, "R": 5500, "Z": 20_000}
FEEDER = {"in": "A 8:00, B 8:10, C 8:20"}
EVERY_TEN = {f"r/{m}": f"B 8:{m:02}, Z 9:{m:02}" for m in range(0, 60, 10)}


def changes(folder, trips, **settings):
    return links(
        build(folder, FEEDER | trips, STOPS, **{"reliability": "punctual"} | settings), "in:B"
    )


def test_with_capacity_every_departure_within_the_longest_wait_is_linked(tmp_path):
    assert changes(tmp_path, EVERY_TEN) == {"10:B": 0, "20:B": 0, "30:B": 0, "40:B": 0}


def test_without_capacity_links_end_at_the_first_that_is_surely_caught(tmp_path):
    assert list(changes(tmp_path, EVERY_TEN, capacity__enabled=False)) == ["10:B"]
    late = [("in", 1, 600, 0.5, None), ("in", 1, 720, 0.5, None)]
    found = changes(tmp_path, EVERY_TEN, capacity__enabled=False, link_times=late)
    assert list(found) == ["10:B", "20:B"]


@pytest.mark.parametrize(
    ("stops_per_line", "expected"), [("nearest", {"t:P": 75}), ("all", {"t:P": 75, "t:Q": 224})]
)
def test_a_trip_is_one_option(tmp_path, stops_per_line, expected):
    trips = {"t": "R 8:19, Q 8:20, P 8:21, Z 8:40"}  # R is out of range
    assert changes(tmp_path, trips, walk__stops_per_line=stops_per_line) == expected


def test_each_pass_of_a_line_is_an_option(tmp_path):
    trips = {"t": "Q 8:20, Z 8:25, P 8:30, C 8:40"}
    assert changes(tmp_path, trips) == {"t:Q": 224, "t:P": 75}


def test_nobody_changes_to_a_last_stop_or_from_a_first(tmp_path):
    network = build(tmp_path, FEEDER | {"t": "A 8:05, B 8:15"}, STOPS, reliability="punctual")
    assert links(network, "in:A") == links(network, "in:B") == {}


@pytest.mark.parametrize(("behaviour", "expected"), [("planning", ["branch:B"]), ("paper", [])])
def test_only_planning_changes_within_a_route_and_only_to_another_pattern(
    tmp_path, behaviour, expected
):
    trips = {"in/next": "A 8:05, B 8:15, C 8:25", "in/branch": "A 8:06, B 8:16, Z 8:30"}
    assert list(changes(tmp_path, trips, behaviour=behaviour)) == expected


def test_a_zero_second_walk_after_a_zero_second_hop_takes_one_second(tmp_path):
    trips = {"in": "A 8:00, C 8:10, B 8:10", "now": "B 8:10, Z 8:30", "soon": "B 8:11, Z 8:30"}
    assert changes(tmp_path, trips) == {"soon:B": 1}
