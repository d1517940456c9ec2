"""Who gets a place on the day, and what the others do."""

import pytest

from distsb._assignment.common import pruning as shortcuts
from tests.replay.runs import about, replay, solve_town

DAYS = 1000
TWO_BUSES = {"r/1": "A 8:00, B 8:10, C 8:20", "r/2": "A 8:15, B 8:25, C 8:35"}


def test_those_on_board_come_first(tmp_path):
    demand = [("A", "C", 8, "8:00"), ("B", "C", 5, "8:10")]
    groups, loads, _ = replay(
        solve_town(tmp_path, TWO_BUSES, demand, **{"capacity.default": 10}), 3
    )
    assert groups["refused_probability"].tolist() == pytest.approx([0, 0.6])
    assert groups["travel_min"].tolist() == pytest.approx([20, 0.4 * 10 + 0.6 * 25])
    assert loads["load"].tolist() == pytest.approx([8, 10, 0, 0, 3, 0])
    assert loads["full_share"].tolist() == [0, 1, 0, 0, 0, 0]


def test_fractions_of_riders_fill_a_vehicle_exactly_and_have_equal_chances(tmp_path):
    demand = [("A", "C", 1.25, "8:00"), ("A", "B", 0.05, "7:55"), ("A", "C", 2.7, "7:58")]
    results = solve_town(tmp_path, TWO_BUSES, demand, **{"capacity.default": 3})
    groups, loads, _ = replay(results, DAYS)
    assert loads["load"][0] == loads["load_max"][0] == 3
    assert loads["denied"][0] == pytest.approx(1)
    assert groups["refused_probability"].tolist() == [about(0.25, DAYS)] * 3


def test_percentiles_are_of_riders_and_not_of_daily_means(tmp_path):
    results = solve_town(
        tmp_path, TWO_BUSES, [("A", "C", 12.5, "8:00")], **{"capacity.default": 10}
    )
    (group,) = replay(results, 5)[0].itertuples()
    assert group.travel_min == pytest.approx(0.8 * 20 + 0.2 * 35)
    assert (group.travel_median_min, group.travel_p90_min) == (20, 35)


def test_a_refused_rider_cannot_take_a_vehicle_that_has_left(tmp_path):
    trips = {"slow": "A 8:01, B 8:30", "fast": "A 8:05, B 8:15", "late": "A 8:20, B 8:50"}
    results = solve_town(tmp_path, trips, [("A", "B", 15, "8:00")], **{"capacity.default": 10})
    assert results.loads.groupby("trip_id")["boardings"].sum()["slow"] == pytest.approx(5)
    _, loads, figures = replay(results, 2)
    boardings = loads.groupby("trip_id")["boardings"].sum().to_dict()
    assert boardings == pytest.approx({"slow": 0, "fast": 10, "late": 5})
    assert figures["stranded"] == 0


@pytest.mark.parametrize(("leaves", "travel_min"), [("8:15", 30), ("8:14", 50)])
def test_a_refused_rider_walks_on_from_the_stop(tmp_path, leaves, travel_min):
    """Stops W and E are five minutes' walk either side of the origin."""
    stops = {"O": 0, "W": -300, "E": 300, "B": 20_000}
    trips = {"fast": "W 8:05, B 8:15", "other": f"E {leaves}, B 8:30", "late": "W 8:25, B 8:50"}
    settings = {"capacity.default": 10, "walk.speed_mps": 1.001}
    results = solve_town(tmp_path, trips, [("O", "B", 20, "8:00")], stops=stops, **settings)
    (group,) = replay(results, 2)[0].itertuples()
    assert group.travel_p90_min == travel_min
    assert group.cost_min == pytest.approx((15 + travel_min) / 2)


@pytest.mark.parametrize("names", ["ab", "ba"])
def test_a_vehicle_that_leaves_in_the_same_second_can_still_be_taken(tmp_path, names):
    trips = dict(sorted(zip(names, ["A 8:00, B 8:10", "A 8:00, B 8:20"], strict=True)))
    results = solve_town(tmp_path, trips, [("A", "B", 15, "8:00")], **{"capacity.default": 10})
    _, loads, _ = replay(results, 2)
    boardings = loads.groupby("trip_id")["boardings"].sum()
    assert boardings[list(names)].tolist() == pytest.approx([10, 5])


def test_a_rider_who_is_refused_again_and_again_waits_on(tmp_path):
    """The third bus is too long after 8:00 for the model, but not after the second has left."""
    trips = {f"r/{start}": f"A 8:{start:02}, B 8:{start + 10}" for start in (0, 20, 40)}
    demand = [("A", "B", 25, "8:00"), ("A", "B", 1, "8:40")]
    results = solve_town(tmp_path, trips, demand, **{"capacity.default": 10})
    assert results.summary["stranded"] == pytest.approx(5)
    _, loads, figures = replay(results, 2)
    assert sorted(loads["boardings"]) == pytest.approx([0, 0, 0, 6, 10, 10])
    assert (figures["stranded"], figures["fallback_riders"]) == pytest.approx((0, 5))


def test_the_fallback_leads_riders_home_where_their_strategy_never_went(tmp_path, monkeypatch):
    """On a tenth of days the feeder brings 10 riders to a bus that is otherwise half empty.

    No list has a spare behind it, and nobody rides the detour, which needs a further change.
    """
    monkeypatch.setattr(shortcuts, "ALWAYS_EXACT_SIZE", 0)
    trips = {
        "feeder": "A 8:00, B 8:20",
        "r/1": "B 8:10, C 8:20",
        "other": "B 8:21, C 8:31",
        "detour": "B 8:11, X 8:14, Y 8:17, Z 8:40",
        "home": "Y 8:18, C 8:28",
    }
    demand = [("A", "C", 10, "8:00"), ("B", "C", 5, "8:10")]
    hops = {("feeder", 1): {5: 0.1, 20: 0.9}}
    settings = {"capacity.default": 12, "reliability.tail": 0}
    results = solve_town(tmp_path, trips, demand, hops, **settings)
    _, loads, figures = replay(results, DAYS)
    assert figures["stranded"] == 0
    assert figures["fallback_riders"] == about(0.1, DAYS, scale=3)
    home = loads[loads["trip_id"] == "home"].iloc[0]
    assert home["model_load"] == 0
    assert home["load"] == pytest.approx(figures["fallback_riders"])
