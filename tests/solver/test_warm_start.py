"""Starting from another run's strategies after an edit of the service."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import distsb
from distsb._commands.plan import plan_sweep
from distsb._commands.sweep import starts_from
from distsb._model.arrays import NONE
from distsb._settings.compose import compose
from distsb._solver.matching import matching_calls, matching_nodes
from tests.oracle.networks import write_network
from tests.reference.problems import problem_of
from tests.solver.test_search import is_as_cheap

CITY = {
    "scenario": "small_city",
    "cluster": "serial",
    "results.report": False,
    "results.exports": False,
}
ROUTE = "service.frequency_by_route.5"
PEAK = {"service.retime": False, "service.start": "07:30", "service.end": "08:30"}
ADDED = PEAK | {ROUTE: 1.2}
CUT = {"route_id": ["2"], "change": "cut", "from_stop_id": "Thorn Square"}
LINE = {"route_id": "1S", "stop_id": ["S1", "S10", "S11", "S12"], "minutes": [0, 1.5, 3, 4.5]}
HOURS = {"mode": "bus", "headway_min": 10, "start": "07:00", "end": "09:00"}
EDITS = {
    "moved": PEAK | {"service.shift_min_by_route.5": 3, "service.retime": True},
    "removed": PEAK | {ROUTE: 0.7},
    "closed": {"service.close_stops": ["Glen Square"]},
    "cut": {"service.changes": pd.DataFrame(CUT | {"to_stop_id": "Holly Avenue"})},
    "new_line": {"service.new_lines": pd.DataFrame(LINE | HOURS)},
}


def run(settings, start=None, out=None):
    start_from = {"solver.start_from": start.folder} if start else {}
    return distsb.assign(settings=CITY | settings | start_from, out=out)


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    return run({}, out=tmp_path_factory.mktemp("base"))


@pytest.fixture(scope="module")
def added():
    return run(ADDED)


def is_warm(results):
    return "another run" in results.convergence["reason"].iloc[0]


@pytest.mark.thorough
@pytest.mark.parametrize("edit", EDITS)
def test_a_start_from_a_saved_run_agrees_with_a_fresh_one(base, edit):
    warm, cold = run(EDITS[edit], base), run(EDITS[edit])
    assert is_warm(warm)
    assert warm.summary["converged"]
    assert is_as_cheap(warm, cold)
    assert warm.summary["unserved"] == approx(cold.summary["unserved"])


def test_riders_find_added_trips_before_any_averaging(base, added):
    def boardings(results):
        loads = results.loads
        return loads["boardings"][~loads["trip_id"].isin(base.loads["trip_id"])].sum()

    at_once = run(ADDED | {"solver.max_iterations": 1}, base)
    assert boardings(added) > 50
    assert boardings(at_once) > 0.8 * boardings(added)


@pytest.mark.thorough
def test_a_sweep_of_service_starts_warm_and_finds_the_same_benefit(tmp_path, base, added):
    vary = {ROUTE: [1, 1.2]}
    distsb.sweep(vary, settings=CITY | PEAK, out=tmp_path)
    warm = distsb.open_results(sorted(tmp_path.glob("*/summary.json"))[1].parent)
    assert is_warm(warm)
    assert is_as_cheap(warm, added)
    saved_min = [
        base.summary["mean_cost_min"] - each.summary["mean_cost_min"] for each in (warm, added)
    ]
    assert saved_min[0] == approx(saved_min[1], rel=0.2)


@pytest.mark.thorough
def test_without_crowds_a_run_starts_afresh(tmp_path):
    roomy = {"capacity.enabled": False, "reliability": "punctual"}
    warm = run(roomy | ADDED, run(roomy, out=tmp_path))
    assert np.array_equal(warm.loads["load"], run(roomy | ADDED).loads["load"])


@pytest.mark.parametrize(
    ("vary", "earlier"),
    [
        ({ROUTE: [1, 2, 3, 4]}, [None, 0, 0, 2]),
        ({"service.frequency": [1, 2]}, [None, None]),
        ({ROUTE: [1, 2], "capacity.scale": [1, 2]}, [None, 0, 0, 2]),
        ({"walk.transfer_m": [100, 200], ROUTE: [1, 2]}, [None, 0, None, 2]),
    ],
)
def test_a_run_follows_one_of_its_own_network_or_else_of_a_like_one(vary, earlier):
    runs = sorted(plan_sweep(CITY, vary, compose).runs, key=lambda run: run.number)
    assert starts_from(runs) == earlier


def test_calls_and_nodes_are_matched_by_place_and_time(tmp_path):
    def network(name, **settings):
        folder = tmp_path / name
        folder.mkdir()
        return problem_of(folder, write_network(folder, 0) | settings).network

    old, new = network("old"), network("new", **{"drop.routes": ["cross"]})
    calls = matching_calls(old, new)
    assert np.count_nonzero(calls == NONE) == 9  # its three trips of three calls
    assert sorted(calls[calls != NONE]) == list(range(len(new.graph.calls)))
    nodes = matching_nodes(old.graph, new.graph, calls)
    kept = old.graph.nodes[nodes != NONE]
    assert np.array_equal(nodes != NONE, calls[old.graph.nodes["call"]] != NONE)
    assert np.array_equal(new.graph.nodes["call"][nodes[nodes != NONE]], calls[kept["call"]])
    assert np.array_equal(new.graph.nodes["time_s"][nodes[nodes != NONE]], kept["time_s"])
