"""Links beyond the longest wait, links for the refused, and links that stand for many trips."""

import random

import numpy as np
import pytest

from distsb._model.arrays import LINE, NONE
from tests.network.networks import build, departures, links

STOPS = {"A": 0, "B": 5000, "C": 10_000, "P": 5100, "Z": 20_000}
FEEDER = {"in": "A 8:00, B 8:10, C 8:20"}
HOURLY = {f"h/h{hour}": f"B {hour}:05, Z {hour}:30" for hour in range(8, 12)}
RULES = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id\n"


def network(folder, trips, rules=None, **settings):
    given = {
        "reliability": "punctual",
        "behaviour__boarding": "at_door",
        "behaviour__wait_for_next": True,
    }
    return build(
        folder, trips, STOPS, files={"transfers": rules and RULES + rules}, **given | settings
    )


@pytest.mark.parametrize(("waits", "expected"), [(True, ["h9:B"]), (False, [])])
def test_only_the_next_departure_is_linked_beyond_the_longest_wait(tmp_path, waits, expected):
    found = links(network(tmp_path, FEEDER | HOURLY, behaviour__wait_for_next=waits), "in:B")
    assert list(found) == expected


def test_a_departure_that_may_be_missed_has_the_next_behind_it(tmp_path):
    late = [("in", 1, 600, 0.5, None), ("in", 1, 4000, 0.5, None)]
    found = links(network(tmp_path, FEEDER | HOURLY, link_times=late), "in:B")
    assert list(found) == ["h9:B", "h10:B"]


def test_the_next_departure_is_the_next_that_rules_allow(tmp_path):
    assert list(links(network(tmp_path, FEEDER | HOURLY, "B,B,3,,in,h9"), "in:B")) == ["h10:B"]
    assert links(network(tmp_path, FEEDER | HOURLY, "B,B,3,,,"), "in:B") == {}


@pytest.mark.parametrize("calls", ["B {0}:05", "A {0}:00, B {0}:05 no_drop_off"])
@pytest.mark.parametrize("waits", [True, False])
def test_the_refused_have_their_own_line_and_others_where_nobody_alights(tmp_path, calls, waits):
    trips = {f"h/h{hour}": f"{calls}, Z {{0}}:30".format(hour) for hour in range(8, 12)}
    built = network(tmp_path, trips | {"o": "P 9:10, C 9:20"}, behaviour__wait_for_next=waits)
    assert links(built, "h9:B", refused=True) == {"h10:B": 0, "h11:B": 0, "o:P": 75}


def test_the_refused_have_only_what_leaves_strictly_later(tmp_path):
    trips = {"o/now": "B 8:10, Z 8:30", "o/next": "B 9:10, Z 9:30"}
    built = network(tmp_path, FEEDER | trips)
    assert links(built, "in:B") == {"now:B": 0}
    assert links(built, "in:B", refused=True) == {"next:B": 0}


def test_the_refused_cannot_try_the_same_vehicle_further_on(tmp_path):
    trips = {
        "r/1": "B 8:00, P 8:05, C 8:10, B 8:20, Z 8:30",
        "r/2": "B 9:00, P 9:05, C 9:10, B 9:20, Z 9:30",
    }
    assert links(network(tmp_path, trips), "1:B", refused=True) == {"2:B": 0}


@pytest.mark.parametrize("kind", [1, 4, 5])
def test_no_vehicle_waits_for_the_refused(tmp_path, kind):
    trips = {
        "in": "A 8:00, B 8:10, C 8:10",
        "o/tight": "P 8:10:30, Z 8:30",
        "o/next": "P 8:20, Z 8:40",
    }
    built = network(tmp_path, trips, f"B,P,{kind},,in,tight")
    assert "tight:P" in links(built, "in:B")
    assert links(built, "in:B", refused=True) == {"next:P": 75}


def test_there_are_no_such_links_where_nobody_is_refused(tmp_path):
    closed = {f"h/h{hour}": f"A {hour}:00, B {hour}:05 no_pickup, Z {hour}:30" for hour in (8, 9)}
    assert links(network(tmp_path, closed), "h8:B", refused=True) == {}
    assert links(network(tmp_path, HOURLY, capacity__enabled=False), "h8:B", refused=True) == {}


def test_links_follow_the_calls_however_many_trips_a_line_has(tmp_path):
    headway = "trip_id,start_time,end_time,headway_secs\nt,8:00:00,9:00:00,10"
    given = {"reliability": "punctual", "behaviour__boarding": "at_door"}
    built = build(tmp_path, {"t": "B 8:00, Z 8:10"}, STOPS, files={"frequencies": headway}, **given)
    assert len(built.problem.network.graph.links) == 359
    assert len(links(built, "t@08:00:00:B", refused=True)) == 128


@pytest.mark.parametrize("seed", range(4))
def test_a_line_stands_for_the_departures_that_older_rules_list(tmp_path, seed):
    rng, trips = random.Random(seed), {}
    for route in "rstu":
        stops = rng.choices(list(STOPS), k=4)
        for number in range(12):
            minutes = rng.randrange(90) + np.cumsum(rng.choices([1, 5, 5, 5, 9], k=4))
            calls = (f"{s} {8 + m // 60}:{m % 60:02}" for s, m in zip(stops, minutes, strict=True))
            trips[f"{route}/{route}{number}"] = ", ".join(calls)
    given = {"reliability": "typical", "behaviour__wait_for_next": seed % 2 == 0}
    given["reliability__holds_delay_trip"] = False  # as under the older rules
    rules = "B,P,1,,,\nP,B,2,200,,\nB,B,3,,r3,\nC,C,3,,,s5"
    door, listed = (
        network(tmp_path, trips, rules, **given, behaviour__boarding=rule).problem.network.graph
        for rule in ("at_door", "lottery")
    )
    assert LINE in door.links["kind"][: door.nodes["end_link"][door.nodes["place"] != NONE].max()]
    for own, other in zip(door.nodes, listed.nodes, strict=True):
        if own["place"] != NONE:
            assert departures(door, own) == departures(listed, other)
        else:
            calls = [call for call, _, _ in departures(door, own)]
            assert len(set(calls)) == len(calls)
            assert door.calls["trip"][own["call"]] not in door.calls["trip"][calls]
