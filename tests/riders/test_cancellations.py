"""Trips that do not run, in the model and on replayed days. Every minute costs 1."""

import pytest

from tests.network.networks import build, links
from tests.oracle.networks import clock
from tests.replay.runs import replay, solve_town
from tests.riders.punctual import said
from tests.riders.test_holds import DOOR, assert_minutes


def line(route: str, first: str, second: str, start_min: int = 480, trips: int = 16):
    """A 10-minute ride every 10 minutes."""
    starts = (start_min + 10 * number for number in range(trips))
    return {f"{route}/{route}{m}": f"{first} {clock(m)}, {second} {clock(m + 10)}" for m in starts}


@pytest.mark.parametrize("capacity", [False, True])
def test_one_trip_in_five(tmp_path, capacity):
    # 0.2 / 0.8 trips are missed on average. Beyond the eighth, a miss is lost in rounding.
    given = {"reliability.cancelled": 0.2, "capacity.enabled": capacity}
    demand, stops = [("A", "B", 1, "8:00")], {"stops": {"A": 0, "B": 5000}}
    results = assert_minutes(
        tmp_path, [12.5], line("r", "A", "B"), demand, None, None, **given, **stops
    )
    load = results.loads["load"][::2]
    assert load[:3].tolist() == pytest.approx([0.8, 0.16, 0.032], abs=1e-5)


def test_a_route_s_own_chance_at_a_change(tmp_path):
    trips = {"in": "A 7:50, B 8:00"} | line("r", "B", "C")
    given = {"reliability.cancelled_by_route": {"r": 0.2}, "reliability.tail": 1e-7}
    stops = {"stops": {"A": 0, "B": 5000, "C": 10_000}}
    assert_minutes(tmp_path, [22.5], trips, [("A", "C", 1, "7:50")], None, None, **given, **stops)


@pytest.mark.parametrize(("chance", "count"), [(0, 1), (0.02, 2), (0.2, 4), (1, 0)])
def test_links_go_on_until_a_miss_is_within_the_tail(tmp_path, chance, count):
    given = {
        "reliability": "punctual",
        "reliability__tail": 0.002,
        "reliability__cancelled_by_route": {"r": chance},
        "behaviour__max_wait_min": 5,
        "capacity__enabled": False,
    }
    trips, stops = {"in": "A 8:00, B 8:10"} | line("r", "B", "C"), {"A": 0, "B": 5000, "C": 10_000}
    assert len(links(build(tmp_path, trips, stops, **given), "in:B")) == count


def test_a_route_that_never_runs_serves_nobody(tmp_path):
    trips = line("r", "A", "B", trips=2) | {"slow": "A 8:05, B 8:35"} | line("s", "A", "C", trips=2)
    demand = [("A", "B", 1, "8:00"), ("A", "C", 1, "8:00")]
    given = DOOR | {"reliability.cancelled_by_route": {"r": 1, "s": 1}}
    results = solve_town(tmp_path, trips, demand, **given)
    assert results.groups["unserved"].tolist() == [0, 1]
    assert "always cancelled (4 in the period)" in said(results, "warning")
    assert results.groups["cost_min"][0] == pytest.approx(35)
    assert replay(results, 2)[0]["cost_min"][0] == pytest.approx(35)


def test_all_of_a_trip_s_riders_lose_it_on_the_same_days(tmp_path):
    trips = {"r": "A 8:00, B 8:10, C 8:20", "s": "A 8:10, B 8:20, C 8:30"}
    demand = [("A", "B", 1, "8:00"), ("B", "C", 1, "8:10")]
    results = solve_town(
        tmp_path, trips, demand, **DOOR, **{"reliability.cancelled_by_route.r": 0.5}
    )
    assert {round(cost, 6) for cost in replay(results, 50)[2]["daily_cost_min"]} == {10, 20}
