"""The quicker ways to label a network, against the plain pass that the reference vouches for."""

import numpy as np
import pytest
from pytest import approx

from distsb._assignment.at_door.labelling.bellman import label_states
from distsb._assignment.at_door.labelling.scan import scan_hops
from distsb._assignment.at_door.search import DoorSearch
from distsb._assignment.common import order
from distsb._assignment.common import pruning as shortcuts
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.ends import ends_of
from distsb._assignment.common.model import Model
from distsb._cluster.values import read_only
from tests.network.networks import build
from tests.oracle.cases import SEEDS
from tests.oracle.riders import minding_problem, minding_reference
from tests.reference.problems import problem_of, solve_fast


def labeller(problem, refusing=1 / 3):
    """Gives the costs-to-go of all doors, when that share of them refuse some of their riders."""
    model, rng = read_only(Model.of(problem)), np.random.default_rng(0)
    network, calls = model.network, len(problem.capacity)
    opens = read_only(np.where(rng.random(calls) < refusing, rng.random(calls), 1.0))
    destinations = np.unique(problem.cohorts["destination"])[:16]
    no_starts = network.graph.nodes[:0], np.zeros(0, np.uint16)
    ends = ends_of(network, destinations, *no_starts, model.most_outcomes)
    prices = model.rules(problem.cohorts, Conditions(opens)).prices

    def doors(label, in_order):
        cost_s = label(network.graph, in_order, ends, prices, Conditions(opens)).cost_s
        return cost_s[len(cost_s) // 2 :]

    return network, doors


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return labeller(problem_of(tmp_path_factory.mktemp("city"), {"scenario": "small_city"}))


@pytest.mark.parametrize("seed", [*SEEDS, "city"])
def test_labels_are_the_same_one_neighbourhood_at_a_time(seed, request):
    is_city = seed == "city"
    network, doors = (
        request.getfixturevalue("city") if is_city else labeller(minding_problem(seed, "at_door"))
    )
    plain, local = order.by_time(network.graph), order.by_neighbourhood(network)
    assert not np.array_equal(local.nodes, plain.nodes)
    assert np.array_equal(np.sort(local.nodes), np.sort(plain.nodes))
    assert np.array_equal(np.sort(local.calls), np.sort(plain.calls))
    np.testing.assert_allclose(doors(label_states, local), doors(label_states, plain), rtol=1e-5)


def test_a_scan_loses_nothing_with_punctual_vehicles(tmp_path):
    given = {"scenario": "small_city", "reliability": "punctual"}
    network, doors = labeller(problem_of(tmp_path, given))
    plain = order.by_time(network.graph)
    np.testing.assert_allclose(doors(scan_hops, plain), doors(label_states, plain), rtol=1e-5)


@pytest.mark.parametrize("transfer_type", [1, 4], ids=["timed", "aboard"])
def test_a_scan_knows_that_a_vehicle_waits_for_its_feeder(tmp_path, transfer_type):
    """The feeder is 5 minutes late half the time, and the only onward trip has 1 to spare."""
    rules = "from_stop_id,to_stop_id,transfer_type,from_trip_id,to_trip_id\n"
    prepared = build(
        tmp_path,
        {"in": "A 8:00, B 8:10", "on": "B 8:11, Z 8:30"},
        {"A": 20_000, "B": 10_000, "Z": 0},
        link_times=[("in", 1, 600, 0.5, None), ("in", 1, 900, 0.5, None)],
        files={"transfers": f"{rules}B,B,{transfer_type},in,on"},
    )
    network, doors = labeller(prepared.problem, refusing=0)
    # Riding takes 10 or 15 minutes, and then 19. The minute between is waited or ridden.
    between_s = 3 * 60 + 1.5 * 30 if transfer_type == 1 else 30
    scanned = doors(scan_hops, order.by_neighbourhood(network))
    assert scanned[0, 0] == approx(750 + between_s + 19 * 60)


def test_a_scan_is_near_the_best_with_delays(city):
    network, doors = city
    local = order.by_neighbourhood(network)
    scanned, best = doors(scan_hops, local), doors(label_states, local)
    assert (scanned >= best * (1 - 1e-5)).all()
    assert scanned.sum() <= 1.01 * best.sum()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_scan_never_promises_more_than_the_best(seed):
    network, doors = labeller(minding_problem(seed, "at_door"))
    local = order.by_neighbourhood(network)
    assert (doors(scan_hops, local) >= doors(label_states, local) * (1 - 1e-5)).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_scanned_moves_lose_no_rider_and_give_a_true_gap(seed, monkeypatch):
    """With timed transfers, through trips, fares and classes."""
    monkeypatch.setattr(shortcuts, "ALWAYS_EXACT_SIZE", 0)
    monkeypatch.setattr(order, "MANY_NODES", 0)
    monkeypatch.setattr(DoorSearch, "_scan_pays", True)
    problem = minding_problem(seed, "at_door")
    result = solve_fast(problem, max_iterations=6)
    assert (result.loads.load <= 1.001 * problem.capacity).all()
    assert result.loads.boardings.sum() == approx(result.loads.alightings.sum())
    assert result.journeys.served == approx(minding_reference(seed, "at_door", 1).journeys.served)
    riders = problem.cohorts["riders"] * result.journeys.served
    cost, best = (
        np.nansum(riders * s) for s in (result.journeys.cost_s, result.journeys.best_cost_s)
    )
    if not problem.classes[0].rules.departure_logit_s:
        assert result.gap == approx(cost / best - 1, abs=1e-6)


def test_a_scan_knows_that_vehicles_wait_for_each_other(tmp_path):
    """Each is 5 minutes late at B half the time, so they leave on time on a quarter of days."""
    rules = "from_stop_id,to_stop_id,transfer_type\nB,B,1"
    prepared = build(
        tmp_path,
        {"x/x": "A 8:00, B 8:10, Z 8:30", "y/y": "C 8:00, B 8:10, D 8:30"},
        {"A": 20_000, "B": 10_000, "C": 30_000, "D": 40_000, "Z": 0},
        link_times=[(trip, 1, seconds, 0.5, None) for trip in "xy" for seconds in (600, 900)],
        files={"transfers": rules},
    )
    network, doors = labeller(prepared.problem, refusing=0)
    plain = order.by_time(network.graph)
    assert doors(scan_hops, plain)[0, 0] == approx(1800 + 0.75 * 300)
    assert (doors(scan_hops, plain) >= doors(label_states, plain) * (1 - 1e-5)).all()
