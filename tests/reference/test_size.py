"""A network too large to list is refused, with the reason."""

import pytest

from distsb._errors import InputError
from tests.reference.problems import problem_of, solve_by

METHODS = pytest.mark.parametrize("method", ["reference", "value_iteration", "lp"])


@METHODS
def test_a_town_has_too_many_labels(tmp_path, method):
    problem = problem_of(tmp_path, {"scenario": "small_city", "reliability": "punctual"})

    with pytest.raises(InputError, match=rf"too large for solver.method={method}: .*labels.*=msa"):
        solve_by(method, problem)


@METHODS
def test_a_few_stops_can_have_too_many_information_vectors(tmp_path, method):
    # A finer grid and wider delays give each departure many more times.
    given = {"reliability": "typical", "reliability.step_s": 5, "behaviour.max_wait_min": 60}
    problem = problem_of(tmp_path, {"scenario": "tong_richardson", **given})

    with pytest.raises(InputError, match=rf"too large for solver.method={method}: .*\(θ\)"):
        solve_by(method, problem)
