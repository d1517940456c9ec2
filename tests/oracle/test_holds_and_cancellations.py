"""Vehicles that wait or do not run: the fast solver against the reference."""

import random
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from distsb._assignment.at_door.labelling.bellman import label_states
from distsb._assignment.at_door.labelling.scan import scan_hops
from distsb._assignment.common import order
from distsb._assignment.common import pruning as shortcuts
from distsb._model.arrays import NONE
from distsb._model.problem import Problem
from distsb._storage.slim_graph import fleshed_out, slimmed
from tests.oracle.agreement import FLOAT32, assert_same, assert_same_iterates
from tests.oracle.cases import SEEDS, step_of
from tests.oracle.networks import write_network
from tests.oracle.test_riders import assert_gap_is_against_the_true_best_response
from tests.reference.problems import problem_of, solve_by, solve_fast
from tests.solver.test_labels import labeller


@cache
def running_problem(seed: int, capacity: bool = True) -> Problem:
    """Each setting comes and goes with the seed. Two trips at 0.1% are as good as a sure one."""
    rng = random.Random(f"running {seed}")
    chances = {route: rng.choice([0, 0.001, 0.1, 0.3]) for route in ("out", "back", "cross", "on")}
    if seed % 4 == 1:
        chances[rng.choice(sorted(chances))] = 1
    with tempfile.TemporaryDirectory() as folder:
        given = write_network(Path(folder), seed) | {
            "behaviour.boarding": "at_door",
            "behaviour.wait_for_next": seed % 2 == 0,
            "capacity.enabled": capacity,
            "capacity.binds": "average",
            "reliability.holds_delay_trip": seed % 5 != 4,
            "reliability.max_hold_s": [None, 60, 120][seed % 3],
            "reliability.cancelled_by_route": chances if seed % 4 else {},
        }
        return problem_of(Path(folder), given)


def error_of(problem: Problem) -> float:
    """Behind such a pair, one rider in a million walks for two hours instead of a minute's ride."""
    has_pairs = (problem.variation.cancelled == 0.001).any()
    return FLOAT32 + has_pairs * 0.001**2 * 120


def test_several_networks_delay_those_aboard():
    def do_so(graph):
        arriving = graph.nodes[graph.nodes["departing"] != NONE]
        return (arriving["first_hop"] != graph.nodes["first_hop"][arriving["departing"]]).any()

    assert sum(do_so(running_problem(seed).network.graph) for seed in SEEDS) >= 5


@pytest.mark.parametrize("seed", SEEDS)
def test_without_capacity_the_results_match(seed):
    problem = running_problem(seed, capacity=False)
    assert_same(solve_fast(problem), solve_by("reference", problem), error_of(problem), riders=10)


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_with_capacity_the_iterates_match(seed):
    problem, given = running_problem(seed), {"step": step_of(seed), "gap": 0, "max_iterations": 3}
    actual, expected = (
        solve_fast(problem, exact=True, **given),
        solve_by("reference", problem, **given),
    )
    assert_same_iterates(actual, expected, riders=problem.capacity.max())


@pytest.mark.parametrize("seed", SEEDS[6:])
def test_with_shortcuts_the_gap_is_still_against_the_true_best_response(seed, monkeypatch):
    monkeypatch.setattr(shortcuts, "ALWAYS_EXACT_SIZE", 0)
    problem = running_problem(seed)
    result = solve_fast(problem, exact=False, gap=0, max_iterations=6)
    assert_gap_is_against_the_true_best_response(problem, result)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_scan_never_promises_more_than_the_best(seed):
    problem = running_problem(seed)
    network, doors = labeller(problem)
    local = order.by_neighbourhood(network)
    assert (doors(scan_hops, local) >= doors(label_states, local) * (1 - error_of(problem))).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_graph_is_stored_to_the_bit(seed):
    graph = running_problem(seed).network.graph
    for stored, own in zip(fleshed_out(slimmed(graph)), graph, strict=True):
        assert np.array_equal(stored, own)
