"""Doors, waiting at home, crowding, fares and classes: the fast solver against the reference."""

import numpy as np
import pytest

from distsb._assignment.common import pruning as shortcuts
from distsb._settings.model import Method
from distsb.reference._availability import Availability
from distsb.reference._conditions import Conditions
from distsb.reference._convert import as_model
from distsb.reference._costs_to_go import label_correcting
from distsb.reference._journeys import best_response
from distsb.reference._methods import LIMITS
from tests.oracle.agreement import FLOAT32, assert_same, assert_same_iterates
from tests.oracle.cases import ITERATIONS, SEEDS, step_of
from tests.oracle.riders import minding_problem, minding_reference
from tests.reference.problems import solve_fast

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
