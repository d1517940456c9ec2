"""For ranked lists, links to a line's later trips are marked. A sweep may skip the dearer ones."""

import numpy as np
import pytest

from distsb._assignment.informed.response import costs_to_go
from distsb._model.arrays import NONE, frozen
from tests.network.networks import build, names
from tests.reference.problems import problem_of

STOPS = {"A": 0, "B": 5000, "C": 10_000, "Z": 20_000}
TRIPS = {"in": "A 8:00, B 8:10, C 8:20"} | {
    f"r/{m}": f"B 8:{m:02}, Z 9:{m:02}" for m in range(0, 60, 10)
}


def spares(prepared):
    graph, every = prepared.problem.network.graph, names(prepared)
    node = graph.nodes[graph.nodes["call"] == every.index("in:B")][0]
    own = graph.links[node["first_link"] : node["end_link"]]
    return {every[link["call"]]: link["later_trips"] for link in own}


def test_spares_are_counted_behind_a_trip_that_is_surely_caught(tmp_path):
    prepared = build(tmp_path, TRIPS, STOPS, reliability="punctual", behaviour="informed")
    assert spares(prepared) == {"10:B": 3, "20:B": 2, "30:B": 1, "40:B": 0}


def test_a_trip_that_can_be_missed_has_none(tmp_path):
    late = [("in", 1, 600, 0.5, None), ("in", 1, 720, 0.5, None)]
    prepared = build(tmp_path, TRIPS, STOPS, link_times=late, behaviour="informed")
    assert spares(prepared) == {"10:B": 0, "20:B": 2, "30:B": 1, "40:B": 0}


def test_a_run_that_may_leave_before_the_last_one_is_not_its_next(tmp_path):
    very_late = [("20", None, 900, 1.0, None)]
    prepared = build(tmp_path, TRIPS, STOPS, link_times=very_late)
    next_trip, every = prepared.problem.network.graph.calls["next_trip"], names(prepared)
    assert next_trip[every.index("10:B")] == every.index("20:B")
    assert next_trip[every.index("20:B")] == NONE


@pytest.mark.parametrize("wait_weight", [0.2, 1.5])  # when waiting is cheap, later trips often win
@pytest.mark.parametrize("reliability", ["punctual", "typical"])
def test_skipping_them_changes_no_cost(tmp_path, reliability, wait_weight):
    given = {"reliability": reliability, "behaviour.wait_weight": wait_weight}
    problem = problem_of(tmp_path, {"scenario": "small_city", "behaviour": "informed", **given})
    network, graph = problem.network, problem.network.graph
    assert (graph.links["later_trips"] > 0).mean() > 0.1
    links, calls = graph.links.copy(), graph.calls.copy()
    links["later_trips"], calls["next_trip"] = 0, NONE
    unmarked = frozen(network._replace(graph=graph._replace(links=links, calls=calls)))

    destinations = np.unique(problem.cohorts["destination"])[:2]
    (probability,) = frozen((np.random.default_rng(1).choice([0, 0.5, 1, 1], len(calls)),))
    skipping, scanning = (
        costs_to_go(each, problem.classes[0].rules, destinations, probability)
        for each in (network, unmarked)
    )
    np.testing.assert_allclose(skipping, scanning, rtol=1e-5)


def test_a_line_with_more_spares_than_fit_has_each_link_in_one_group(tmp_path):
    runs = {f"r/{n}": f"B 8:{10 + n // 6}:{n % 6}0, Z 9:{10 + n // 6}:{n % 6}0" for n in range(130)}
    prepared = build(
        tmp_path, {"in": TRIPS["in"]} | runs, STOPS, reliability="punctual", behaviour="informed"
    )
    assert list(spares(prepared).values()) == [1, 0, *range(127, -1, -1)]
