"""Strategies that are carried over an edit, on random networks, against the reference."""

import numpy as np
import pytest

from distsb._assignment.at_door import schedule
from distsb._assignment.common import pruning as shortcuts
from distsb._cluster.serial import SerialExecutor
from distsb._model.assignment import Progress
from distsb._settings.model import Method, Solver
from distsb._solver import warm_start
from distsb._solver.msa import best_iterate, blocks_for, search_for, successive_averages
from distsb._storage.strategies import write_strategies
from distsb.reference._availability import Availability
from distsb.reference._conditions import Conditions
from distsb.reference._convert import as_model
from distsb.reference._costs_to_go import label_correcting
from distsb.reference._journeys import best_response
from distsb.reference._methods import LIMITS
from tests.oracle.networks import write_network
from tests.oracle.test_riders import assert_gap_is_against_the_true_best_response
from tests.reference.problems import problem_of

EDITS = {
    "added": {"service.frequency_by_route.back": 2},
    "moved": {"service.shift_min_by_route.out": 1},
    "slowed": {"service.speed_by_route.cross": 0.5},
    "removed": {"drop.routes": ["cross"]},
    "closed": {"service.close_stops": ["B"]},
    "less_sure": {"reliability.cancelled_by_route": {"out": 0.3, "on": 0.3}},
}
QUICK = (0, False), (4, False), (6, False), (10, True)


@pytest.fixture(autouse=True)
def always_warm(monkeypatch):
    monkeypatch.setattr(shortcuts, "ALWAYS_EXACT_SIZE", 0)
    monkeypatch.setattr(warm_start, "LEAST_UNTOUCHED", 0)
    monkeypatch.setattr(schedule, "is_better_than_cold", lambda *_: True)


def blocks_of(problem, iterations):
    solver = Solver(gap=0, max_iterations=iterations)
    return blocks_for(problem, solver, SerialExecutor(), Progress())


def solved(blocks, state=None):
    search = search_for(blocks, state)
    list(successive_averages(search))
    iterate = best_iterate(search)
    return iterate, search.assignment(iterate)


def best_costs_s(problem, result):
    model = as_model(problem, LIMITS[Method.reference])
    availability = Availability(model, result.loads.boarding_probability.tolist())
    conditions = Conditions(model, availability, result.loads.load.tolist())
    costs = best_response(model, conditions, label_correcting).costs
    riders, total_s = np.zeros((2, model.cohorts))
    for group in model.groups:
        riders[group.cohort] += group.riders
        total_s[group.cohort] += group.riders * costs[group].mean_s
    return total_s / np.where(riders > 0, riders, np.nan)


CASES = [
    pytest.param(
        seed, edit, is_undone, marks=[] if (seed, is_undone) in QUICK else pytest.mark.thorough
    )
    for seed, edit in enumerate([*EDITS, *reversed(EDITS)])
    for is_undone in (False, True)
]


@pytest.mark.parametrize(("seed", "edit", "is_undone"), CASES)
def test_what_is_carried_over_is_a_strategy_in_the_new_network(tmp_path, seed, edit, is_undone):
    """No rider does better than the best response, as one would by a move that is gone."""
    given = write_network(tmp_path, seed) | {
        "behaviour.boarding": "at_door",
        "behaviour.crowding_weight": seed % 2,
        "capacity.default": 8,
    }
    if seed % 3:
        given["behaviour.departure_window_min"] = None
    both = [problem_of(tmp_path, given), problem_of(tmp_path, given | EDITS[edit])]
    old, new = both[::-1] if is_undone else both
    earlier, blocks = blocks_of(old, 6), blocks_of(new, 1)
    iterate, _ = solved(earlier)
    write_strategies(earlier, iterate, tmp_path / "earlier.zip")

    is_saved = seed >= len(EDITS)
    if is_saved:
        state = warm_start.from_folder(blocks, tmp_path / "earlier.zip")
    else:
        state = warm_start.from_neighbour(blocks, earlier, iterate)
    assert state.edit
    iterate, result = solved(blocks, state)

    assert_gap_is_against_the_true_best_response(new, result)
    best_s = best_costs_s(new, result)
    # The cheapest route need not have the least penalty for its arrival.
    is_plain = np.isinf(new.cohorts["latest_arrival_s"]) & ~np.isnan(best_s)
    assert (result.journeys.cost_s[is_plain] >= best_s[is_plain] * (1 - 1e-4)).all()
    assert result.loads.boardings.sum() == pytest.approx(result.loads.alightings.sum())
    write_strategies(blocks, iterate, tmp_path / "new.zip")  # it looks up each move's link
