"""`small_city` as the solver sees it."""

import numpy as np

from tests.reference.problems import problem_of, solve_fast


def test_it_fills_some_vehicles_and_gets_nearly_everyone_there(tmp_path):
    problem = problem_of(tmp_path, {"scenario": "small_city"})

    result = solve_fast(problem)

    riders = problem.cohorts["riders"]
    assert result.converged
    assert 0.005 < (result.loads.denied > 1).mean() < 0.1
    assert result.journeys.served.all()
    assert np.average(result.journeys.stranded, weights=riders) < 0.005
    assert np.average(result.journeys.transfers, weights=riders) > 0.1
