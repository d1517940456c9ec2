"""A trip has one trajectory a day, and waits for its feeder."""

import pytest

from distsb._replay.arrays import Realism
from tests.replay.runs import about, replay, replayer, solve_town

DAYS = 1000
FEEDER_AND_ONWARD = {"in": "A 8:00, B 8:10", "on": "B 8:12, C 8:20, D 8:30"}
LATE_FEEDER = {("in", 1): {10: 0.7, 15: 0.3}}
RULE = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nB,B,in,on,{}"


def test_all_riders_share_a_trips_delay(tmp_path):
    demand = [("A", "B", 5, "8:00"), ("A", "C", 5, "8:00")]
    hops = {("t", 1): {10: 0.5, 14: 0.5}}
    _, _, figures = replay(solve_town(tmp_path, {"t": "A 8:00, B 8:10, C 8:20"}, demand, hops), 50)
    assert {round(cost, 6) for cost in figures["daily_cost_min"]} == {15, 19}


@pytest.mark.parametrize(("kind", "transfers"), [(1, 1), (4, 0)])
def test_a_vehicle_that_waits_delays_its_other_riders(tmp_path, kind, transfers):
    demand = [("A", "D", 5, "8:00"), ("C", "D", 5, "8:20")]
    results = solve_town(
        tmp_path, FEEDER_AND_ONWARD, demand, LATE_FEEDER, transfers=RULE.format(kind)
    )
    groups, loads, _ = replay(results, DAYS)
    assert groups["by_transit"].tolist() == pytest.approx([5, 5])
    assert groups["transfers"].tolist() == pytest.approx([transfers, 0])
    assert groups["missed_transfer_probability"].tolist() == [0, 0]
    assert loads["boardings"].sum() == pytest.approx(10 + 5 * transfers)
    # It leaves B three minutes late on 30% of days, which the model lets only the changers feel.
    assert groups["model_travel_min"].tolist() == pytest.approx([30.9, 10])
    assert (groups["travel_min"] - [30, 10]).tolist() == [about(0.3, DAYS, scale=3)] * 2


def test_waiting_passes_down_a_chain_of_connections(tmp_path):
    trips = FEEDER_AND_ONWARD | {"last": "D 8:31, E 8:40"}
    rules = RULE.format(1) + "\nD,D,on,last,1"
    results = solve_town(tmp_path, trips, [("A", "E", 1, "8:00")], LATE_FEEDER, transfers=rules)
    _, _, figures = replay(results, 50)
    assert {round(cost, 6) for cost in figures["daily_cost_min"]} == {40, 42}


def test_an_ordinary_connection_is_missed_and_the_window_with_it(tmp_path):
    trips = {"in": "A 8:00, B 8:10", "on/1": "B 8:12, C 8:20", "on/2": "B 8:22, C 8:30"}
    results = solve_town(tmp_path, trips, [("A", "C", 3, "8:00", "8:15", "8:24")], LATE_FEEDER)
    (group,) = replay(results, DAYS)[0].itertuples()
    missed = group.missed_transfer_probability
    assert missed == about(0.3, DAYS)
    assert (group.travel_median_min, group.travel_p90_min) == (20, 30)
    assert group.path_reliability == pytest.approx(1 - missed)
    assert group.within_window_probability == pytest.approx(1 - missed)
    assert group.late_probability == pytest.approx(missed)
    # Six minutes late at half price. The model sees no penalty in the mean arrival, 8:23.
    assert group.arrival_penalty_min == pytest.approx(3 * missed)
    assert group.model_cost_min == pytest.approx(23)


def test_the_model_gives_two_chances_at_a_bus_that_a_day_gives_one_at(tmp_path):
    """The express is two minutes late, and so can be caught, on half of the days."""
    trips = {
        "local": "A 8:00, B 8:10, C 8:15, D 9:00",
        "express": "X 8:00, B 8:09, C 8:14, D 8:38",
    }
    hops = {("express", 1): {9: 0.5, 11: 0.5}}
    run = replayer(solve_town(tmp_path, trips, [("A", "D", 1, "8:00")], hops))
    assert run.replay(DAYS, 1, Realism.MODEL).figures["comparison"]["transfers"] == {
        "model": pytest.approx(0.75),
        "replay": about(0.75, DAYS),
        "error": pytest.approx((0.75 * 0.25 / DAYS) ** 0.5, rel=0.1),
    }
    transfers = run.replay(DAYS, 1).groups["transfers"].item()
    assert transfers <= 0.5 + 4 * (0.25 / DAYS) ** 0.5
