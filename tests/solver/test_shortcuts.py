"""Pruned tables, which small problems would otherwise never use, against exact ones."""

import numpy as np
import pytest
from pytest import approx

from distsb._assignment.common import pruning as shortcuts
from tests.oracle.cases import RULES, random_problem
from tests.reference.problems import problem_of, solve_by, solve_fast


@pytest.fixture(autouse=True)
def prune_at_any_size(monkeypatch):
    monkeypatch.setattr(shortcuts, "ALWAYS_EXACT_SIZE", 0)


def total(problem, by_cohort):
    return np.nansum(problem.cohorts["riders"] * by_cohort)


@pytest.mark.parametrize("seed", range(12))
def test_pruned_loadings_hold_and_lose_no_rider(seed):
    problem = random_problem(seed)
    result = solve_fast(problem, max_iterations=8)
    factor = result.loads.load / problem.capacity
    assert factor.max() <= 1.001
    assert (factor[result.loads.denied > 1e-6] >= 0.999).all()
    assert result.loads.boardings.sum() == approx(result.loads.alightings.sum())
    assert result.transfers.riders.sum() == approx(total(problem, result.journeys.transfers))


@pytest.mark.parametrize("rule", RULES)
def test_a_pruned_search_finds_the_reference_s_equilibrium(tmp_path, rule):
    problem = problem_of(tmp_path, {"scenario": "tong_richardson", "behaviour.boarding": rule})
    pruned = solve_fast(problem, gap=0.001)
    literal = solve_by("reference", problem, gap=0.001)
    assert pruned.converged
    cost_s = [total(problem, result.journeys.cost_s) for result in (pruned, literal)]
    assert cost_s[0] == approx(cost_s[1], rel=0.005)


def test_lists_made_for_empty_vehicles_are_extended_rather_than_strand_riders(tmp_path):
    """Trip 1 is sure while it is empty, so the first list holds nothing else."""
    result = solve_fast(problem_of(tmp_path, {"scenario": "two_trips"}), max_iterations=1)
    assert result.journeys.stranded == [0]
    assert result.loads.load == approx([60, 46.8, 0, 40, 53.2, 0], abs=0.06)
