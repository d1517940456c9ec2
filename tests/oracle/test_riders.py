"""Doors, waiting at home, crowding, fares and classes: the fast solver against the reference."""

import numpy as np
import pytest

from distsb._assignment.common import pruning as shortcuts
from distsb._settings.model import Method, Solver
from distsb.reference._availability import Availability
from distsb.reference._conditions import Conditions
from distsb.reference._convert import as_model
from distsb.reference._costs_to_go import label_correcting
from distsb.reference._journeys import best_response
from distsb.reference._methods import LIMITS
from tests.oracle.agreement import FLOAT32, LOADING, assert_same, assert_same_iterates
from tests.oracle.cases import ITERATIONS, SEEDS, step_of
from tests.oracle.riders import minding_problem, minding_reference
from tests.reference.problems import solve_by, solve_fast

CASES = [
    *((seed, "at_door", 1) for seed in SEEDS[:2]),
    *((seed, "at_door", ITERATIONS) for seed in SEEDS),
    *((seed, rule, 3) for seed in (2, 3) for rule in ("lottery", "single_queue")),
]


@pytest.mark.parametrize(("seed", "rule", "iterations"), CASES)
def test_with_capacity_the_iterates_match(seed, rule, iterations):
    problem = minding_problem(seed, rule)

    actual = solve_fast(problem, exact=True, step=step_of(seed), gap=0, max_iterations=iterations)

    expected = minding_reference(seed, rule, iterations)
    assert_same_iterates(actual, expected, riders=problem.capacity.max())


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_without_capacity_the_iterates_match(seed):
    problem = minding_problem(seed, "at_door", capacity=False)

    actual = solve_fast(problem, exact=True, step=step_of(seed), gap=0, max_iterations=2)

    expected = minding_reference(seed, "at_door", 2, capacity=False)
    assert_same(actual, expected, FLOAT32, riders=10)


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % 4 != 3])  # those with no logit
def test_with_shortcuts_the_gap_is_still_against_the_true_best_response(seed, monkeypatch):
    monkeypatch.setattr(shortcuts, "ALWAYS_EXACT_SIZE", 0)
    problem = minding_problem(seed, "at_door")
    result = solve_fast(problem, exact=False, gap=0, max_iterations=6)
    assert_gap_is_against_the_true_best_response(problem, result)


# Those with no logit on which the reference reaches the default gap.
@pytest.mark.parametrize(
    "seed", [0, 6, 10, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in (1, 5, 8))]
)
def test_a_default_run_with_pruned_tables_finds_the_reference_s_equilibrium(seed, monkeypatch):
    monkeypatch.setattr(shortcuts, "ALWAYS_EXACT_SIZE", 0)
    problem, default = minding_problem(seed, "at_door"), Solver()
    assert shortcuts.pruning_for(problem, default).riders > 0

    pruned = solve_fast(problem, settle=True)  # as a run under the door rule has it

    literal = solve_by("reference", problem, gap=0, max_iterations=30)  # so that it settles too
    assert literal.gap <= default.gap
    assert literal.loads.denied.sum() > 10
    assert pruned.gap <= default.gap
    assert_gap_is_against_the_true_best_response(problem, pruned)
    cost_s = [
        np.nansum(problem.cohorts["riders"] * each.journeys.served * each.journeys.cost_s)
        for each in (pruned, literal)
    ]
    assert cost_s[0] == pytest.approx(cost_s[1], rel=0.01)
    # The gap does not bound flows, since riders are free to choose among near ties.
    assert abs(pruned.loads.load - literal.loads.load).sum() <= 0.1 * literal.loads.load.sum()
    assert pruned.loads.denied.sum() == pytest.approx(literal.loads.denied.sum(), rel=0.15)
    assert (pruned.loads.load <= problem.capacity * (1 + LOADING)).all()


def assert_gap_is_against_the_true_best_response(problem, result):
    model = as_model(problem, LIMITS[Method.reference])
    availability = Availability(model, result.loads.boarding_probability.tolist())
    conditions = Conditions(model, availability, result.loads.load.tolist())

    response = best_response(model, conditions, label_correcting)

    riders, total_s = np.zeros((2, model.cohorts))
    for group in model.groups:
        riders[group.cohort] += group.riders
        total_s[group.cohort] += group.riders * response.costs[group].mean_s
    served = riders > 0
    riders, cost_s = riders[served], result.journeys.cost_s[served]
    best_s = np.minimum(total_s[served] / riders, cost_s)
    np.testing.assert_allclose(result.journeys.best_cost_s[served], best_s, FLOAT32, atol=0.01)
    assert result.gap == pytest.approx(riders @ cost_s / (riders @ best_s) - 1, abs=FLOAT32)
