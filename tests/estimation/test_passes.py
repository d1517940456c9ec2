"""The two passes, and the warm start, in a town whose vehicles are late and full."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from distsb._analysis.count_matching import riders_by_call
from distsb._assignment.common.measures import MEASURES
from distsb._cluster.serial import SerialExecutor
from distsb._commands.display import Display
from distsb._commands.session import Session
from distsb._estimation.passes import Equilibrium, Passes
from distsb._estimation.thinning import thinned
from distsb._model.assignment import Progress
from distsb._prepare.builder import Builder
from distsb._results import tables
from distsb._settings.compose import compose
from distsb._solver import warm_start
from distsb._solver.msa import best_iterate, blocks_for, search_for, successive_averages

TOWN = {
    "scenario": "small_city",
    "capacity.scale": 0.15,
    "reliability.step_s": 180,
    "solver.max_iterations": 4,
}


@pytest.fixture(scope="module", params=[None, 10], ids=["open-ended", "windows"])
def solved(request):
    with Session(Display(quiet=True)) as session:
        given = TOWN | {"behaviour.departure_window_min": request.param}
        settings = session.with_inputs(compose(given))
        prepared = Builder({}).prepare(settings)
    blocks = blocks_for(prepared.problem, settings.solver, SerialExecutor(), Progress())
    search = search_for(blocks)
    list(successive_averages(search))
    iterate = best_iterate(search)
    return prepared, blocks, iterate, search.assignment(iterate)


def every_count(blocks, iterate, cells) -> Passes:
    seen = sparse.eye_array(len(iterate.loading.load) * len(MEASURES), format="csr")
    return Passes(Equilibrium(blocks, iterate.tables, iterate.loading), seen, np.ones(cells))


def test_the_forward_pass_counts_what_the_run_reports(solved):
    prepared, blocks, iterate, assignment = solved
    calls, riders = (
        tables.named_calls(prepared.inputs.timetable),
        prepared.inputs.demand["passengers"],
    )
    named = {
        "loads": tables.loads_table(calls, assignment, prepared.vehicle_capacity),
        "transfers": tables.transfers_table(calls, assignment),
    }
    counted = every_count(blocks, iterate, len(riders)).forward(riders.to_numpy())

    assert assignment.loads.denied.sum() > 100
    for measure, reported in riders_by_call(named).items():
        own = counted[MEASURES.index(measure) :: len(MEASURES)]
        assert own == pytest.approx(reported, abs=1e-3), measure


@pytest.mark.parametrize("measure", range(len(MEASURES)), ids=MEASURES)
def test_the_backward_pass_is_its_transpose(solved, measure):
    prepared, blocks, iterate, _ = solved
    random, cells = np.random.default_rng(0), len(prepared.inputs.demand)
    passes, riders = every_count(blocks, iterate, cells), random.exponential(size=cells)
    weights = np.zeros(len(iterate.loading.load) * len(MEASURES))
    weights[measure :: len(MEASURES)] = random.random(len(iterate.loading.load))

    there = weights @ passes.forward(riders)
    assert riders @ passes.backward(weights) == pytest.approx(there, rel=1e-9)


def test_a_warm_start_takes_other_riders_but_not_other_rows(solved):
    prepared, blocks, iterate, _ = solved

    def start_with(field, values):
        cohorts = prepared.problem.cohorts.copy()
        cohorts[field] = values
        problem = replace(prepared.problem, cohorts=cohorts)
        other = blocks_for(problem, blocks.solver, blocks.executor, Progress())
        return warm_start.from_neighbour(other, blocks, iterate)

    def riders_in(held):
        return sum(blocks.executor.fetch(each).block.cohorts["riders"].sum() for each in held)

    cohorts = prepared.problem.cohorts
    assert riders_in(start_with("riders", 2 * cohorts["riders"]).tables) == pytest.approx(2 * 8000)
    assert riders_in(iterate.tables) == pytest.approx(8000)
    assert start_with("ready_s", cohorts["ready_s"] + 60) is None


def test_thinning_keeps_every_origin_s_riders():
    riders, origin = (
        np.random.default_rng(0).exponential(size=10_000) ** 3,
        np.arange(10_000) // 100,
    )
    kept = thinned(riders, origin, np.arange(10_000), rows=2000)

    assert np.count_nonzero(kept) == pytest.approx(2000, abs=100)  # one each way for an origin
    assert np.bincount(origin, kept) == pytest.approx(np.bincount(origin, riders))
    assert kept[riders.argmax()] == riders.max()
