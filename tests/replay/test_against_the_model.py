"""Whole networks, with everything awkward in them."""

import numpy as np
import pytest

from distsb._replay.arrays import Realism
from tests.oracle.networks import write_network
from tests.replay.runs import replay, replayer, solve, solve_town

SEEDS = range(8)
PUNCTUAL_AND_ROOMY = {"reliability": "punctual", "capacity.enabled": False}
AT_DOOR = {
    "behaviour.boarding": "at_door",
    "behaviour.origin_wait_weight": 0.5,
    "behaviour.departure_window_min": None,
    "behaviour.wait_for_next": True,
}
SPLIT = ["by_transit", "walk_only", "stranded", "unserved"]


def assert_one_day_is_the_assignment(results):
    groups, loads, figures = replay(results, 1)
    for column in ["load", "boardings", "alightings"]:
        np.testing.assert_allclose(loads[column], results.loads[column], atol=1e-4)
    for column in [*SPLIT, "cost_min", "travel_min", "transfers"]:
        np.testing.assert_allclose(groups[column], results.groups[column], atol=1e-4)
    assert figures["fallback_riders"] == 0
    assert figures["missed_transfer_probability"] == 0
    assert figures["comparison"]["cost_min"]["error"] == 0
    return figures


@pytest.mark.parametrize("seed", SEEDS)
def test_a_punctual_day_without_capacity_is_the_assignment(tmp_path, seed):
    given = write_network(tmp_path, seed) | PUNCTUAL_AND_ROOMY | {"reliability.link_times": None}
    figures = assert_one_day_is_the_assignment(solve(tmp_path, **given))
    assert figures["path_reliability"] == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
def test_under_the_door_rule_so_it_is_with_full_and_crowded_vehicles(tmp_path, seed):
    punctual = {"reliability": "punctual", "reliability.link_times": None}
    given = write_network(tmp_path, seed) | AT_DOOR | punctual
    given |= {"solver.max_iterations": 5, "capacity.scale": 0.5}
    results = solve(tmp_path, **given | {"behaviour.crowding_weight": seed // 2})
    groups, loads, figures = replay(results, 1)
    assert results.summary["denied"] > 1
    for column in ["load", "boardings", "alightings", "denied"]:
        np.testing.assert_allclose(loads[column], results.loads[column], atol=0.01)
    for column in [*SPLIT, "travel_min", "transfers"]:
        np.testing.assert_allclose(groups[column], results.groups[column], atol=0.02)
    # The model's arrival penalty is on the mean arrival of those who board and those who do not.
    np.testing.assert_allclose(
        groups["cost_min"] - groups["arrival_penalty_min"],
        results.groups["cost_min"] - results.groups["arrival_cost_min"],
        atol=0.02,
    )
    assert figures["fallback_riders"] == 0


@pytest.mark.parametrize("seed", [19, 26])
def test_so_it_is_where_a_timed_transfer_follows_a_zero_second_hop(tmp_path, seed):
    given = write_network(tmp_path, seed) | PUNCTUAL_AND_ROOMY | {"reliability.link_times": None}
    assert_one_day_is_the_assignment(solve(tmp_path, **given))


def test_so_it_is_on_a_real_feed_whose_equal_weights_tie_at_every_turn(data, tmp_path):
    case = data / "cases" / "campus"
    files = {"gtfs": case / "gtfs.zip", "zones": case / "zones.csv", "demand": case / "demand.csv"}
    results = solve(tmp_path, **files, date="2020-03-04", behaviour="paper", **PUNCTUAL_AND_ROOMY)
    assert_one_day_is_the_assignment(results)


def test_tied_departure_times_and_vehicles_share_one_rider(tmp_path):
    trips = {"a/1": "A 8:00, B 8:10", "a/2": "A 8:05, B 8:15", "b": "A 8:05, B 8:15"}
    settings = PUNCTUAL_AND_ROOMY | {"behaviour.departure_window_min": 10}
    _, loads, _ = replay(solve_town(tmp_path, trips, [("A", "B", 1, "8:00")], **settings), 1)
    boardings = loads.groupby("trip_id")["boardings"].sum().to_dict()
    assert boardings == pytest.approx({"1": 0.5, "2": 0.25, "b": 0.25})


@pytest.fixture(scope="module", params=range(12))
def crowded(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("crowded")
    rule = "lottery" if request.param % 4 < 2 else "single_queue"
    given = write_network(folder, request.param) | {"solver.max_iterations": 5}
    if request.param in SEEDS:
        return solve(folder, **given | {"behaviour.boarding": rule})
    return solve(folder, **given | AT_DOOR | {"behaviour.crowding_weight": request.param % 2})


def test_no_vehicle_is_over_capacity_and_every_rider_is_accounted_for(crowded):
    run = replayer(crowded)
    for seed in range(10):  # one day at a time, so that no mean hides a fault
        groups, loads, _, _ = run.replay(1, seed)
        stayed_home = (groups["journeys"] == 0) & (groups["unserved"] < groups["passengers"] - 1e-9)
        assert crowded.summary["passengers"] / 4 > groups["passengers"][stayed_home].sum()
        accounted = groups[SPLIT].sum(axis=1, skipna=False)
        np.testing.assert_allclose(accounted, groups["passengers"].mask(stayed_home))
        assert (loads["load"] <= loads["capacity"]).all()
        refusing = loads[loads["denied"] > 0]
        assert (refusing["load"] == refusing["capacity"]).all()
        # Riders stay aboard from out1 into on1, without alighting or boarding.
        plain = loads[~loads["trip_id"].isin(["out1", "on1"])]
        aboard = (plain["boardings"] - plain["alightings"]).groupby(plain["trip_id"]).cumsum()
        np.testing.assert_allclose(aboard, plain["load"], atol=1e-6)
        assert loads["boardings"].sum() == pytest.approx(loads["alightings"].sum())


def test_with_the_models_assumptions_a_replay_agrees_with_it(crowded):
    _, loads, _, figures = replayer(crowded).replay(500, 1, Realism.MODEL)
    for name in ["journey_cost_min", "travel_min", "transfers", "boardings"]:
        both = figures["comparison"][name]
        assert both["replay"] == pytest.approx(both["model"], abs=4 * both["error"] + 1e-4)
    assert ((loads["load"] - loads["model_load"]).abs() <= 4.5 * loads["load_error"] + 0.02).all()
