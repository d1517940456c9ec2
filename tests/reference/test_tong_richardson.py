"""The network of the paper's sections 6.1 to 6.3."""

import numpy as np
import pytest

from distsb._errors import InputError
from tests.reference.problems import problem_of, solve_by

NO_PENALTIES = {"behaviour.early_penalty": 0, "behaviour.late_penalty": 0}
NO_CAPACITY = {"capacity.enabled": False}


@pytest.fixture
def tong_richardson(tmp_path):
    return lambda given: problem_of(tmp_path, {"scenario": "tong_richardson", **given})


def test_it_has_the_papers_counts(tong_richardson):
    problem = tong_richardson({})
    network = problem.network
    nodes = network.graph.nodes

    assert len(network.graph.calls) == 84
    assert len(set(nodes["call"][nodes["end_hop"] > nodes["first_hop"]])) == 64
    assert np.ptp(network.access.first_link) == 24
    assert len(set(nodes["call"][np.isin(nodes["place"], network.places.egress_stop)])) == 20
    assert (len(problem.cohorts), problem.cohorts["riders"].sum()) == (24, 128)


def test_without_capacity_the_three_methods_agree(tong_richardson):
    problem = tong_richardson(NO_CAPACITY | NO_PENALTIES)

    expected = solve_by("reference", problem).journeys

    for method in ("value_iteration", "lp"):
        assert solve_by(method, problem).journeys.cost_s == pytest.approx(expected.cost_s)
    assert expected.served.all() and not expected.stranded.any()


def test_capacity_binds_and_the_averages_converge(tong_richardson):
    free = solve_by("reference", tong_richardson(NO_CAPACITY))
    problem = tong_richardson({})

    result = solve_by("reference", problem, gap=0.0005, max_iterations=30)

    assert result.converged
    assert free.loads.load.max() > 21
    assert result.loads.load.max() == pytest.approx(20)
    riders = problem.cohorts["riders"]
    assert riders @ result.journeys.cost_s > riders @ free.journeys.cost_s


def test_the_linear_program_refuses_arrival_penalties(tong_richardson):
    with pytest.raises(InputError, match=r"behaviour\.early_penalty=0"):
        solve_by("lp", tong_richardson(NO_CAPACITY))
