"""Riders who learn of a full vehicle at its door."""

import pytest
from pytest import approx

from distsb._assignment.at_door.questions import replay_plan
from distsb._assignment.common import pruning as shortcuts
from distsb._assignment.common.lists import empty_table
from distsb._replay.arrays import Realism
from tests.replay.runs import about, replay, replayer, solve_town
from tests.riders.punctual import table

DAYS = 1000
AT_DOOR = {"behaviour.boarding": "at_door", "solver.gap": 1e-4, "solver.max_iterations": 500}


def boardings(loads):
    return loads.groupby("trip_id")["boardings"].sum().to_dict()


def test_riders_try_a_full_bus_until_it_is_no_better_than_a_slow_one(tmp_path):
    """Trying X costs 20a + 50(1 − a), which equals the 30 of S at a = 2/3."""
    trips = {"S": "A 8:05, B 8:30", "X": "A 8:10, B 8:20", "X2": "A 8:40, B 8:50"}
    places = table("trip_id,capacity", "X,10")
    settings = AT_DOOR | {"capacity.file": places, "behaviour.max_wait_min": 45}
    results = solve_town(tmp_path, trips, [("A", "B", 30, "8:00")], **settings)
    groups, loads, figures = replay(results, 1)
    (group,) = groups.itertuples()
    assert group.cost_min == approx(group.model_cost_min, abs=1e-4)
    assert group.cost_min == approx(30, abs=0.05)  # the solver only approaches the equilibrium
    assert loads["denied"].sum() == approx(5, abs=0.05)
    assert boardings(loads) == approx({"S": 15, "X": 10, "X2": 5}, abs=0.05)
    assert (group.travel_median_min, group.travel_p90_min) == (30, 50)
    assert group.path_reliability == approx(1 / 3)
    assert figures["fallback_riders"] == 0


def test_a_change_is_paid_for_once_and_a_fare_only_on_getting_on(tmp_path):
    """25 riders change at B onto buses of 10, and so wait 0, 10 or 20 minutes."""
    trips = {"in": "A 8:00, B 8:10"} | {
        f"on/{start}": f"B 8:{start}, C 8:{start + 10}" for start in (10, 20, 30)
    }
    settings = AT_DOOR | {
        "capacity.file": table("route_id,capacity", "on,10"),
        "behaviour.transfer_penalty_min": 4,
        "behaviour.value_of_time_per_h": 60,
        "fares": table("mode,per_boarding", "bus,3"),
    }
    results = solve_town(tmp_path, trips, [("A", "C", 25, "8:00")], **settings)
    groups, loads, figures = replay(results, 1)
    assert figures["comparison"]["riders_refused"] == approx(
        {"model": 15, "replay": 15, "error": None}, abs=1e-3
    )
    assert groups["cost_min"].item() == approx(20 + (10 * 10 + 5 * 20) / 25 + 4 + 2 * 3)
    assert groups[["transfers", "refused_probability"]].to_numpy().tolist() == [approx([1, 0.6])]
    assert loads["denied"].sum() == approx(15 + 5)
    assert loads["alightings"].sum() == approx(50)


def test_a_refused_rider_cannot_take_a_vehicle_that_leaves_in_the_same_second(tmp_path):
    trips = {"a": "A 8:00, B 8:10", "b": "A 8:00, B 8:25", "late": "A 8:20, B 8:30"}
    settings = AT_DOOR | {"capacity.default": 10}
    _, loads, _ = replay(solve_town(tmp_path, trips, [("A", "B", 15, "8:00")], **settings), 1)
    assert boardings(loads) == approx({"a": 10, "b": 0, "late": 5})


def test_riders_with_no_list_choose_by_the_days_own_times(tmp_path, monkeypatch):
    """The bus leaves B at 8:10 or 8:14, and only the first makes the change at C, for 20 minutes.

    Otherwise it takes 50, and the slow bus 40. By its mean of 35, they would take it on all days.
    """
    trips = {
        "bus": "A 8:00, B 8:10, C 8:20",
        "slow": "B 8:15, D 8:50",
        "on/1": "C 8:21, D 8:30",
        "on/2": "C 8:45, D 9:00",
    }
    hops = {("bus", 1): {10: 0.5, 14: 0.5}}
    settings = AT_DOOR | {"reliability.riders_vary": False, "reliability.tail": 0}
    results = solve_town(tmp_path, trips, [("B", "D", 1, "8:10")], hops, **settings)
    monkeypatch.setattr(
        replay_plan, "_as_lists", lambda graph, *_: empty_table(len(graph.nodes), 0)
    )
    (group,) = replay(results, DAYS)[0].itertuples()
    assert group.fallback_probability == 1
    assert group.cost_min - 20 == about(0.5, DAYS, scale=20)


@pytest.mark.parametrize("exact", [True, False])
def test_a_door_that_fills_on_rare_days_sends_riders_to_its_lines_later_trips(
    tmp_path, monkeypatch, exact
):
    """On a tenth of days the feeder is early, and 11 want a bus that carries 2 on average.

    A pruned table has no answer for that door.
    """
    if not exact:
        monkeypatch.setattr(shortcuts, "ALWAYS_EXACT_SIZE", 0)
    trips = {
        "feeder": "A 8:00, B 8:20",
        "r/1": "B 8:10, C 8:20",
        "r/2": "B 8:21, C 8:31",
        "slow": "B 8:11, C 8:45",
    }
    demand = [("A", "C", 10, "8:00"), ("B", "C", 1, "8:10")]
    hops = {("feeder", 1): {5: 0.1, 20: 0.9}}
    settings = AT_DOOR | {"capacity.default": 10, "reliability.tail": 0}
    settings["reliability.riders_vary"] = False
    run = replayer(solve_town(tmp_path, trips, demand, hops, **settings))
    _, loads, _, figures = run.replay(DAYS, 1)
    assert loads["denied"].sum() == about(0.1, DAYS)
    assert boardings(loads)["slow"] == 0
    assert (figures["stranded"], figures["fallback_riders"]) == (0, 0)
    assert run.replay(50, 1, Realism.MODEL).loads["denied"].sum() == 0
