"""Riders who wait for the next departure can finish, and only the late trips they need are kept."""

import pytest

from tests.analysis.solving import PLACES, boarded, solve
from tests.feeds import write_feed

WAITING = {
    "behaviour.boarding": "lottery",
    "behaviour.wait_weight": 1.5,
    "behaviour.transfer_penalty_min": 3,
    "behaviour.origin_wait_weight": 0.5,
    "behaviour.departure_window_min": None,
    "behaviour.wait_for_next": True,
    "behaviour.stranded_penalty_min": 1440,
}
RULES = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id\n"


def hourly(route, calls, hours):
    return {f"{route}/{route}{hour}": calls.format(hour) for hour in hours}


def large(folder, trips, **files):
    """The trips beside a shuttle, so that the timetable is too large to be given extra hours."""
    stops = PLACES | {"X": (0, 90_000), "Y": (0, 95_000), "B2": 5150}
    shuttle = {"shuttle": "X 6:00, " + "Y, X, " * 30 + "Y 6:10"}
    headway = "trip_id,start_time,end_time,headway_secs\nshuttle,6:30:00,12:00:00,30"
    return write_feed(folder, trips | shuttle, stops, frequencies=headway, **files)


def modelled(results):
    return {trip for trip in results.loads["trip_id"] if not trip.startswith("shuttle")}


@pytest.mark.parametrize("feed", [write_feed, large])
def test_an_hourly_train_is_waited_for(tmp_path, feed):
    gtfs = feed(tmp_path, {"t": "A 7:50, B 8:10", "u": "B 9:05, C 9:25"})
    # 50 minutes at home, 55 at B, two rides and a change: 25 + 82.5 + 40 + 3.
    groups = solve(gtfs, "A C 1 7:00", WAITING | {"behaviour.stranded_penalty_min": 60}).groups
    assert groups["cost_min"].tolist() == pytest.approx([150.5])


def test_a_long_journey_keeps_its_trips_and_two_spares_and_no_others(tmp_path):
    trips = {"t": "A 7:10, B 10:00"} | hourly("u", "B {0}:00, C {0}:50", range(13, 22))
    trips |= hourly("v", "C {0}:55, D {0}:59", range(9, 22))
    trips |= hourly("other", "B {0}:00, E {0}:50", range(9, 22))
    results = solve(large(tmp_path, trips), "A D 1 7:00", WAITING)
    assert boarded(results) == {"t": 1, "u13": 1, "v13": 1}
    assert modelled(results) == {"t", "u13", "u14", "u15", "v13", "v14", "v15"}
    assert not [trip for trip in results.loads["trip_id"] if trip > "shuttle@09" and trip < "t"]


@pytest.mark.parametrize(
    ("cancelled", "hours"),
    [
        ({"u": 0.2}, range(13, 19)),  # three in a row are likelier than the tail of 0.2%
        ({"u": 0.02}, range(13, 17)),
        ({"u": 0.001}, range(13, 16)),
    ],
)
def test_cancellations_call_for_more_spares(tmp_path, cancelled, hours):
    trips = {"t": "A 7:10, B 10:00"} | hourly("u", "B {0}:00, C {0}:50", range(13, 22))
    given = {"behaviour.boarding": "at_door", "reliability.cancelled_by_route": cancelled}
    results = solve(large(tmp_path, trips), "A C 1 7:00", WAITING | given)
    assert modelled(results) == {"t", *(f"u{hour}" for hour in hours)}


def test_the_late_trips_of_a_route_that_never_runs_are_no_use(tmp_path):
    trips = {"t": "A 7:10, B 10:00", "gone": "B 11:00, C 11:30", "slow": "B 15:00, C 17:00"}
    given = {"behaviour.boarding": "at_door", "reliability.cancelled_by_route.gone": 1}
    results = solve(large(tmp_path, trips), "A C 1 7:00", WAITING | given)
    assert boarded(results) == {"t": 1, "slow": 1}


def test_who_misses_an_hourly_train_still_has_the_frequent_line_after_it(tmp_path):
    trips = hourly("t", "A {0}:00, B {0}:20", range(10, 13))
    trips |= {f"m/m{h}{m}": f"B {h}:{m}0, C {h}:{m}5" for h in range(10, 14) for m in range(6)}
    capacity = {"capacity.default": 10}
    results = solve(large(tmp_path, trips), "A C 30 7:00", WAITING | capacity)
    assert boarded(results) == pytest.approx(
        dict.fromkeys(["t10", "t11", "t12", "m102", "m112", "m122"], 10), abs=0.05
    )


def test_riders_before_the_last_have_their_own_journeys(tmp_path):
    trips = {"t": "A 7:10, B 7:20", "u": "B 12:00, C 12:30"}
    trips |= {"v": "A 7:30, D 7:40", "w": "D 15:00, C 15:30"}
    results = solve(large(tmp_path, trips), "A C 60 7:00 8:00", WAITING)
    assert boarded(results) == pytest.approx({"t": 11, "u": 11, "v": 20, "w": 20})
    assert results.groups[["unserved", "reason"]].to_numpy().tolist() == [
        [pytest.approx(29), "no departure near the origin at that time"]
    ]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("B,B2,2,16000,,", "u15"),
        ("B,B2,1,,t,u10", "u10"),
        (",,4,,t,u10", "u10"),
        ("B,B2,0,,,", "u11"),
    ],
)
def test_the_search_for_them_follows_transfer_rules(tmp_path, rule, expected):
    trips = {"t": "A 7:10, B 10:00"} | hourly("u", "B2 {0}:00, C {0}:50", range(10, 22))
    results = solve(large(tmp_path, trips, transfers=RULES + rule), "A C 1 7:00", WAITING)
    assert set(results.loads.query("load > 0")["trip_id"]) == {"t", expected}


def test_riders_of_frequent_service_need_no_late_trips(tmp_path):
    trips = {f"m/m{h}{m}": f"A {h}:{m}0, B {h}:{m}5" for h in range(7, 12) for m in range(6)}
    # The period ends an hour after 7:00, and the 10 minutes that 5 km take.
    expected = {f"m7{m}" for m in range(6)} | {"m80", "m81"}
    assert modelled(solve(large(tmp_path, trips), "A B 1 7:00:30", WAITING)) == expected


@pytest.mark.parametrize(("far", "last"), [(1, "m81"), (20, "m84")])
def test_one_rider_in_a_hundred_does_not_lengthen_the_period(tmp_path, far, last):
    trips = {f"m/m{h}{m}": f"A {h}:{m}0, B {h}:{m}5" for h in range(7, 12) for m in range(6)}
    # At 30 km/h, B is 10 minutes away and E is 40. An hour is added.
    demand = f"A B 100 7:00:30, A E {far} 7:00:30"
    results = solve(large(tmp_path, trips | {"e": "B 10:00, E 10:30"}), demand, WAITING)
    assert max(modelled(results)) == last
    assert boarded(results)["e"] == pytest.approx(far)


def test_the_search_serves_more_origins_and_times_than_it_has_lanes(tmp_path):
    trips = {f"t{n}": f"A 7:{n:02}, B 7:{n + 1:02}" for n in range(10, 50, 2)}
    trips |= {f"u{n}": f"B {n}:00, C {n}:30" for n in range(12, 20)}
    demand = ", ".join(f"{origin} C 1 7:{n:02}" for n in range(10, 50, 2) for origin in "AB")
    results = solve(large(tmp_path, trips), demand + ", A C 1 7:00 7:40", WAITING)
    assert boarded(results)["u12"] == pytest.approx(41)
    assert {trip for trip in modelled(results) if trip > "u"} == {"u12", "u13", "u14"}


def test_a_period_that_the_user_sets_is_not_stretched(tmp_path):
    gtfs = large(tmp_path, {"t": "A 7:50, B 8:10", "u": "B 9:05, C 9:25", "v": "D 7:00, C 7:30"})
    groups = solve(gtfs, "A C 1 7:00", WAITING | {"period.finish_min": 90}).groups
    assert groups["reason"].tolist() == ["no connection in the period, however long the wait"]
