"""A vehicle waits for its feeder, in the model and on replayed days. Every minute costs 1."""

import pytest

from distsb._replay.arrays import Realism
from tests.replay.runs import replay, replayer, solve_town

DAYS = 1000
DOOR = {"behaviour.boarding": "at_door", "behaviour.wait_for_next": True, "capacity.enabled": False}
TRIPS = {
    "in": "A 8:00, B 8:10",
    "on/on": "X 8:01, B 8:11, C 8:21",
    "on/next": "X 8:31, B 8:41, C 8:51",
}
LATE = {("in", 1): {10: 0.5, 14: 0.5}}
ABOARD, CHANGING, AT_THE_STOP = ("X", "C", 1, "8:01"), ("A", "C", 1, "8:00"), ("B", "C", 1, "8:11")


def rules(*pairs: str) -> str:
    """Each is `stop feeder onward type`."""
    rows = (f"{stop},{stop},{rest}" for stop, rest in (pair.split(" ", 1) for pair in pairs))
    header = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type"
    return "\n".join([header, *rows]).replace(" ", ",")


def assert_minutes(folder, expected, trips, demand, hops, transfers, replayed=None, **settings):
    """By both solvers, and on replayed days with the model's assumptions and without."""
    for method in ("reference", "msa"):
        given = DOOR | settings | {"solver.method": method}
        results = solve_town(folder / method, trips, demand, hops, transfers=transfers, **given)
        assert results.groups["cost_min"].tolist() == pytest.approx(expected, abs=1e-3), method
    control = replayer(results).replay(DAYS, 1, Realism.MODEL).groups
    for groups, minutes in (control, expected), (replay(results, DAYS)[0], replayed or expected):
        apart = (groups["cost_min"] - minutes).abs()
        assert (apart <= 4 * groups["cost_error_min"] + 1e-3).all(), groups["cost_min"]
    return results


@pytest.mark.parametrize(
    ("settings", "expected", "replayed"),
    [
        # It leaves B at 8:11 or 8:14.
        ({}, [21.5, 22.5, 11.5], None),
        ({"reliability.max_hold_s": 180}, [21.5, 22.5, 11.5], None),
        # It does not wait, so the late feeder's riders arrive at 8:51.
        ({"reliability.max_hold_s": 120}, [20, 36, 10], None),
        ({"reliability.holds_delay_trip": False}, [20, 22.5, 10], [21.5, 22.5, 11.5]),
        (
            {"reliability.holds_delay_trip": False, "reliability.max_hold_s": 120},
            [20, 36, 10],
            None,
        ),
    ],
)
def test_a_timed_bus(tmp_path, settings, expected, replayed):
    demand = [ABOARD, CHANGING, AT_THE_STOP]
    assert_minutes(
        tmp_path, expected, TRIPS, demand, LATE, rules("B in on 1"), replayed, **settings
    )


def test_a_hold_before_the_first_rider_comes(tmp_path):
    trips = TRIPS | {"on/on": "X 8:01, B 8:11, C 8:21, D 8:31"}
    assert_minutes(tmp_path, [12.5], trips, [("C", "D", 1, "8:20")], LATE, rules("B in on 1"))


def test_the_longest_hold_counts_from_the_vehicle_s_own_time(tmp_path):
    # Due at 8:11 it does not wait until 8:14, and due at 8:13 it does.
    hops = LATE | {("on", 1): {10: 0.5, 12: 0.5}}
    expected = [(20 + 20 + 22 + 23) / 4, (21 + 51 + 23 + 24) / 4]
    limit = {"reliability.max_hold_s": 120}
    assert_minutes(tmp_path, expected, TRIPS, [ABOARD, CHANGING], hops, rules("B in on 1"), **limit)


def test_a_feeder_s_riders_feel_another_feeder_s_hold(tmp_path):
    trips, hops = TRIPS | {"also": "Y 8:00, B 8:10"}, LATE | {("also", 1): {10: 0.5, 16: 0.5}}
    leaves = 11 / 4 + 14 / 4 + 16 / 2
    demand, both = [ABOARD, CHANGING], rules("B in on 1", "B also on 1")
    assert_minutes(tmp_path, [leaves + 9, leaves + 10], trips, demand, hops, both)


def test_vehicles_that_wait_for_each_other(tmp_path):
    trips = {"one": "A 8:00, B 8:10, C 8:20", "two": "X 8:00, B 8:10, Y 8:20"}
    hops = {("one", 1): {10: 0.5, 14: 0.5}, ("two", 1): {10: 0.5, 12: 0.5}}
    demand = [(origin, destination, 1, "8:00") for origin in "AX" for destination in "CY"]
    expected = [20 / 4 + 22 / 4 + 24 / 2] * 4
    assert_minutes(tmp_path, expected, trips, demand, hops, rules("B one two 1", "B two one 1"))


@pytest.mark.parametrize("kind", [1, 4])
def test_a_delay_passes_down_a_long_chain(tmp_path, kind):
    """Six trips of 5 minutes, with none between them. The first takes 9 on half of the days."""
    stops = "ABCDEFG"
    trips = {f"t{n}": f"{stops[n]} 8:{5 * n:02}, {stops[n + 1]} 8:{5 * n + 5:02}" for n in range(6)}
    chain = rules(*(f"{stops[n + 1]} t{n} t{n + 1} {kind}" for n in range(5)))
    demand = [("A", "G", 1, "8:00"), ("F", "G", 1, "8:25")]
    assert_minutes(tmp_path, [32, 7], trips, demand, {("t0", 1): {5: 0.5, 9: 0.5}}, chain)


def test_a_vehicle_cannot_leave_without_itself(tmp_path):
    trips, limit = {"in": TRIPS["in"], "on": "B 8:11, C 8:21"}, {"reliability.max_hold_s": 0}
    demand = [CHANGING, AT_THE_STOP]
    assert_minutes(tmp_path, [22.5, 11.5], trips, demand, LATE, rules("B in on 4"), **limit)


def test_a_hold_breaks_one_change_and_makes_another(tmp_path):
    trips = TRIPS | {
        "far/tight": "C 8:22, D 8:30",
        "far/later": "C 8:42, D 8:50",
        "by": "Z 8:00, B 8:13",
    }
    demand = [("X", "D", 1, "8:01"), ("Z", "C", 1, "8:00")]
    expected = [(29 + 49) / 2, (51 + 24) / 2]
    short = {"behaviour.max_wait_min": 5}
    assert_minutes(tmp_path, expected, trips, demand, LATE, rules("B in on 1"), **short)


@pytest.mark.parametrize("limit", [None, 0])
@pytest.mark.parametrize("hops", [None, {("next", 1): {10: 0.5, 12: 0.5}}])
def test_a_change_that_takes_no_time_delays_only_its_riders(tmp_path, hops, limit):
    trips = TRIPS | {"in": "A 8:00, W 8:11, B 8:11"}
    given = DOOR | {"reliability.max_hold_s": limit, "transfers": rules("B in on 1")}
    results = solve_town(tmp_path, trips, [ABOARD, CHANGING], hops, **given)
    assert results.groups["cost_min"].tolist() == pytest.approx([20, 22])


def test_nobody_waits_for_a_cancelled_feeder(tmp_path):
    cancelled = {"reliability.cancelled_by_route": {"in": 0.2}}
    expected = [20 + 0.8 * 1.5]
    assert_minutes(tmp_path, expected, TRIPS, [ABOARD], LATE, rules("B in on 1"), **cancelled)


@pytest.mark.parametrize("kind", [1, 4])
@pytest.mark.parametrize("delays", [True, False])
@pytest.mark.parametrize("chance", [0.2, 1])
def test_a_connection_that_is_cancelled_is_missed(tmp_path, kind, delays, chance):
    trips = {"in": TRIPS["in"], "on": "B 8:11, C 8:21", "next": "B 8:41, C 8:51"}
    given = {
        "reliability.cancelled_by_route": {"on": chance},
        "reliability.holds_delay_trip": delays,
    }
    expected = [(1 - chance) * 22.5 + chance * 51]
    assert_minutes(tmp_path, expected, trips, [CHANGING], LATE, rules(f"B in on {kind}"), **given)


def test_riders_get_off_a_vehicle_that_does_not_go_on(tmp_path):
    trips = {"in": "A 8:00, B 8:10 no_drop_off", "on": "B 8:11, C 8:21", "next": "B 8:41, C 8:51"}
    given = {"reliability.cancelled_by_route": {"on": 0.2}}
    expected = [0.8 * 21 + 0.2 * 51]
    assert_minutes(tmp_path, expected, trips, [CHANGING], None, rules("B in on 4"), **given)
