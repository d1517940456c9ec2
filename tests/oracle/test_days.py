"""Capacity on each day: the fast solver against the reference."""

import tempfile
from functools import cache
from pathlib import Path

import pytest

from tests.oracle.agreement import assert_same_iterates
from tests.oracle.cases import SEEDS, step_of
from tests.oracle.networks import write_network
from tests.reference.problems import problem_of, solve_by, solve_fast


@cache
def daily_problem(seed):
    with tempfile.TemporaryDirectory() as folder:
        given = write_network(Path(folder), seed) | {
            "behaviour.boarding": "at_door",
            "capacity.enabled": seed % 6 != 5,
            "reliability.riders_vary": seed % 4 != 1,
            "reliability.demand_cv": [0, 0.2][seed % 2],
            "reliability.cancelled": [0, 0, 0.1][seed % 3],
        }
        return problem_of(Path(folder), given)


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_the_iterates_match(seed):
    problem, solver = daily_problem(seed), {"step": step_of(seed), "gap": 1e-6, "max_iterations": 3}
    assert problem.variation.binds_daily

    actual = solve_fast(problem, exact=True, **solver)

    expected = solve_by("reference", problem, **solver)
    assert_same_iterates(actual, expected, riders=expected.loads.load.max())
