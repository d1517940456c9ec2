"""The backward pass against the listing of every θ and x."""

import numpy as np
import pytest

from distsb._assignment.informed.response import costs_to_go
from distsb.reference._methods import _costs_to_go
from tests.oracle.cases import RULES, SEEDS, random_problem


def boarding_probabilities(kind: str, calls: int, seed: int):
    rng = np.random.default_rng(seed)
    if kind == "all_open":
        return np.ones(calls)
    if kind == "most_different":
        return rng.uniform(0, 1.5, calls).clip(max=1)
    return rng.choice([0, 0.001, 0.3, 0.3, 0.999, 1, 1], calls)


@pytest.mark.parametrize("kind", ["all_open", "most_different", "some_shut_or_equal"])
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", SEEDS)
def test_costs_to_go_match_for_any_boarding_probabilities(seed, rule, kind):
    problem = random_problem(seed, rule)
    chances = boarding_probabilities(kind, len(problem.capacity), seed)
    expected = _costs_to_go(problem, chances)

    actual = costs_to_go(
        problem.network, problem.classes[0].rules, np.array(expected.destinations), chances
    )

    # A departure from a trip's last call leads nowhere, and nothing leads to it.
    usable = np.isfinite(expected.by_node)
    np.testing.assert_allclose(actual[usable], expected.by_node[usable], rtol=1e-5, atol=0.01)
