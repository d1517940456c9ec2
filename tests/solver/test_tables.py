"""Pruned choice tables under the door rule, on a city with delays."""

import numpy as np
import pytest
from pytest import approx

import distsb
from distsb._assignment.at_door import tasks
from distsb._assignment.at_door.hyperpaths.push import push
from distsb._assignment.at_door.hyperpaths.table import REFUSAL
from distsb._assignment.at_door.search import DoorSearch
from distsb._assignment.common import daily, order, pruning
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.model import Costs
from distsb._assignment.common.rationing import RUN_OUT
from distsb._model.costs import EXIT
from distsb._model.lanes import rows
from distsb._storage import strategies

CITY = {"cluster": "serial", "results.report": False, "results.exports": False}


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """The results, and each block's strategies as the solver held them."""
    blocks, pack = [], strategies.packed
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(strategies, "packed", lambda *given: blocks.append(given[1]) or pack(*given))
        out = tmp_path_factory.mktemp("city")
        return distsb.assign(scenario="small_city", settings=CITY, out=out), blocks


def test_seeking_moves_by_scan_finds_the_equilibrium_of_full_responses(solved, monkeypatch):
    monkeypatch.setattr(DoorSearch, "_scan_pays", False)
    scanned, full = solved[0], distsb.assign(scenario="small_city", settings=CITY)
    assert scanned.convergence["gap"].count() < full.convergence["gap"].count()
    assert scanned.summary["converged"]
    gaps = scanned.summary["gap"] + full.summary["gap"]
    assert scanned.summary["mean_cost_min"] == approx(full.summary["mean_cost_min"], rel=gaps)
    assert scanned.summary["denied"] == approx(full.summary["denied"], rel=0.15)


def test_no_rider_is_lost_whichever_doors_refuse(solved):
    """Doors that were idle when the table was made need a strategy for every lane too."""
    results, blocks = solved
    opens = np.random.default_rng(1).uniform(0.5, 1, len(results.loads))
    block, table, leaving = blocks[-1]
    riders, exiting = rows(len(table.points), np.float64), 0.0
    run_out = push(table, leaving.riders(block), Conditions(opens), riders)[RUN_OUT]
    choices = np.flatnonzero(table.points["kind"] <= REFUSAL)
    for index in choices[table.moves["kind"][table.points["first_move"][choices]] == EXIT]:
        point = table.points[index]
        moves = table.moves[point["first_move"] : point["end_move"]]
        shares = table.rates.at(point) * moves["chance"][:, None]
        exiting += riders[index] @ (shares[0] / shares.sum(axis=0).clip(min=1e-30))
    assert exiting + run_out == approx(block.cohorts["riders"] @ block.served, rel=1e-9)


def test_thin_choices_have_one_move_a_lane_and_never_flatter(monkeypatch):
    """With a rider counted as thin, they are most of the table. The bound is Bellman's."""
    monkeypatch.setattr(pruning, "THIN_RIDERS", 0.005)
    costs, of, blocks, finish = [], Costs.of, [], DoorSearch.finish_block
    monkeypatch.setattr(Costs, "of", lambda *given: costs.append(given) or of(*given))
    noting = staticmethod(lambda *given: blocks.append(given[1]) or finish(*given))
    monkeypatch.setattr(DoorSearch, "finish_block", noting)
    distsb.assign(scenario="small_city", settings=CITY | {"solver.max_iterations": 2})
    assert costs
    for riders, cost_s, best_cost_s, *_ in costs:
        assert (cost_s >= best_cost_s - 0.5)[riders > 0].all()
    table = blocks[-1].table
    choices = table.points[table.points["kind"] <= REFUSAL]
    thin = choices[choices["busy"] == 0]
    assert len(thin) > len(choices) / 2
    # The others are those from which some lane is sure only of the last resort.
    is_single = [np.count_nonzero(table.rates.at(point), axis=0).max() == 1 for point in thin[::20]]
    assert np.mean(is_single) > 0.9


def test_rationing_in_threads_gives_the_same_bits(solved, monkeypatch):
    monkeypatch.setattr(daily, "CALLS_PER_PART", 300)
    results = solved[0]
    problem = strategies.read_strategies(results.folder / strategies.FILE_NAME).problem
    tally = np.zeros((len(results.loads) + 1, 2))
    tally[:-1] = 1.5 * results.loads[["boardings", "alightings"]].to_numpy()
    given = tally, np.ones(len(results.loads)), np.ones(len(problem.network.graph.nodes) // 2)
    alone, shared = (daily.DailyRationer(problem, False, n).ration(*given) for n in (1, 3))
    assert (alone.next_probability < 1).sum() > 50
    np.testing.assert_array_equal(alone, shared)


def test_scans_that_pass_over_far_lines_find_the_same_equilibrium(monkeypatch):
    """Riders between a few zones of a region leave most of its lines alone."""
    settings = CITY | {"synthetic.towns": 4, "synthetic.zones": 48, "synthetic.riders": 3000}
    once = settings | {"reliability": "punctual", "capacity.enabled": False}
    groups = distsb.assign(scenario="synthetic_region", settings=once).groups
    pairs = groups.groupby(["origin", "destination"])["by_transit"].sum().nlargest(4).index
    rows = {"passengers": 500, "earliest_departure": "07:00", "spread_until": "08:00"}
    settings["demand"] = pairs.to_frame(index=False).assign(**rows)
    whole = distsb.assign(scenario="synthetic_region", settings=settings).summary
    shares, far = [], tasks.calls_far_from
    monkeypatch.setattr(order, "MANY_NODES", 0)
    monkeypatch.setattr(tasks, "calls_far_from", lambda *a: shares.append(far(*a)) or shares[-1])
    near = distsb.assign(scenario="synthetic_region", settings=settings).summary
    assert max(each.mean() for each in shares if len(each)) > 0.1
    assert near["converged"]
    assert near["denied"] > 10
    assert near["mean_cost_min"] == approx(whole["mean_cost_min"], rel=near["gap"] + whole["gap"])


def test_with_room_for_all_the_result_is_that_without_capacity():
    roomy, unlimited = (
        distsb.assign(scenario="small_city", settings=CITY | each)
        for each in ({"capacity.scale": 50}, {"capacity.enabled": False})
    )
    assert roomy.summary["iterations"] == 1
    # Without capacity a line's later trips are not linked, so the two differ in rounding and ties.
    assert roomy.summary["mean_cost_min"] == approx(unlimited.summary["mean_cost_min"], rel=1e-6)


def test_strategies_serve_any_number_of_riders(solved):
    """At fixed boarding probabilities, flows are linear in each cohort's riders."""
    results, blocks = solved
    (block, table, leaving), conditions = blocks[-1], Conditions(np.ones(len(results.loads)))
    share = np.random.default_rng(2).uniform(0.1, 0.9, len(block.cohorts))

    def tally(factor):
        cohorts = block.cohorts.copy()
        cohorts["riders"] *= factor
        return push(table, leaving.riders(block._replace(cohorts=cohorts)), conditions)

    assert tally(share).sum() < 0.9 * tally(1).sum()
    assert tally(share) + tally(1 - share) == approx(tally(1))
