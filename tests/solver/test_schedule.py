"""The door rule's choice of each iteration's response, from a table of records."""

import math

import pytest

from distsb._assignment.at_door import schedule
from distsb._assignment.at_door.schedule import Evidence, SoFar, confirmed, planned, reviewed
from distsb._assignment.common.search import Effort
from distsb._model.assignment import Iteration, Response
from distsb._settings.model import Solver

SOLVER = Solver(gap=0.005, settle=True, max_iterations=50)
CHECK = Effort(Response.check, "planned", is_careful=True)
WITHIN = Effort(Response.within, "planned")
FAR = Iteration(0, math.nan, 3, 1.0, 1.0, load_change=0.1, gap_within=0.02, conditions_change=0.06)


def so_far(responses, scan_pays=True, facts=None, **last):
    """Rows are far from converged, but for the fields that are given for the last."""
    rows = [FAR._replace(iteration=n, response=word) for n, word in enumerate(responses.split(), 1)]
    rows[-1:] = [row._replace(**last) for row in rows[-1:]]
    return SoFar(rows, SOLVER, scan_pays, **(facts or {}))


CLOSE = {"gap_within": 0.003, "load_change": 0.01}
PLANS = [
    (so_far(""), "scan", "made for empty vehicles"),
    (so_far("", scan_pays=False), "full", "made for empty vehicles"),
    (so_far("", facts={"head_start": 3}), "scan", "made for another run"),
    (so_far("", facts={"head_start": 3, "is_suited": True}), "within", "already suit"),
    (so_far("scan" + " within" * 15), "within", "more to give"),
    (so_far("scan within within scan", **CLOSE), "check", "close enough"),
    (so_far("scan", **CLOSE), "within", "more to give"),
    (so_far("scan within within scan", gap_within=0.003), "within", "more to give"),
    (so_far("scan within within scan", load_change=0.01), "within", "more to give"),
    (so_far("scan within check", gap=0.009, **CLOSE), "full", "found better moves"),
    (so_far("scan", facts={"is_exact": True}), "full", "exact"),
    (so_far("scan", facts={"is_ending": True}), "full", "last iteration"),
    (so_far("scan " * 49), "full", "last iteration"),
]


@pytest.mark.parametrize(("record", "response", "reason"), PLANS)
def test_the_plan(record, response, reason):
    effort = planned(record)
    assert effort.response == response
    assert reason in effort.reason
    assert effort.is_careful == (response == "check" or record.must_measure)


LATER = so_far("scan within within scan within")  # a change of 0.06 since, at a gap of 2%


@pytest.mark.parametrize(
    ("effort", "record", "evidence", "response", "reason"),
    [
        (CHECK, LATER, Evidence(0.0, 0.5, True), "check", "planned"),
        (CHECK, LATER, Evidence(0.001, 0.1, False), "within", "too soon"),
        (CHECK, LATER, Evidence(0.01, 0.0, False), "scan", "1.00% of riders ran out"),
        (WITHIN, LATER, Evidence(0.005, 0.13, False), "within", "planned"),
        (WITHIN, LATER, Evidence(0.0, 0.15, False), "scan", "0.21 refusals a rider since"),
        (WITHIN, so_far("scan check full"), Evidence(0.0, 0.3, False), "full", "in iteration 3"),
        (WITHIN, so_far("scan scan within scan"), Evidence(0.0, 0.3, False), "full", "changed"),
        (WITHIN, so_far("scan scan scan full"), Evidence(0.0, 0.3, False), "scan", "changed"),
        # However small the gap, a slight change is not worth new moves.
        (WITHIN, so_far("scan", gap_within=1e-6), Evidence(0.0, 0.005, False), "within", "planned"),
    ],
)
def test_the_review_of_a_loading(effort, record, evidence, response, reason):
    effort = reviewed(effort, record, evidence)
    assert effort.response == response
    assert reason in effort.reason


@pytest.mark.parametrize(
    ("gap_within", "response", "reason"),
    [(0.0039, "check", "planned"), (0.0045, "within", "0.45%"), (math.inf, "within", "moving")],
)
def test_a_check_needs_a_small_gap_within_the_tables(gap_within, response, reason):
    effort = confirmed(CHECK, LATER, gap_within)
    assert effort.response == response
    assert reason in effort.reason


def test_tables_are_repaired_once_more_riders_run_out_than_the_gap():
    assert LATER.needs_repair(0.03)
    assert not LATER.needs_repair(0.01)
    assert not so_far("").needs_repair(0.9)


@pytest.mark.parametrize(
    ("count", "gap_at", "solver", "is_last"),
    [
        (48, lambda n: 0.1, Solver(), False),
        (49, lambda n: 0.1, Solver(), True),
        (49, lambda n: 0.1 + 0.05 * (n % 2), Solver(), True),
        (49, lambda n: 5 / n, Solver(), False),
        (500, lambda n: 5 / n, Solver(), False),
        (999, lambda n: 50 / n, Solver(), True),
        (49, lambda n: 5 / n, Solver(max_iterations=50), True),
        (49, lambda n: 5 / n, Solver(gap=0), True),
    ],
)
def test_the_default_limit_ends_only_a_run_that_is_stuck(count, gap_at, solver, is_last):
    rows = [FAR._replace(iteration=n, gap_within=gap_at(n)) for n in range(1, count + 1)]
    assert schedule.is_last_allowed(rows, solver) == is_last


@pytest.mark.parametrize(
    ("gap", "refusals", "is_kept"),
    [(0.06, 0.4, True), (0.2, 0.4, False), (0.015, 0.006, True), (0.015, 0.0, False)],
)
def test_a_warm_start_is_kept_only_if_it_is_near(gap, refusals, is_kept):
    assert schedule.is_better_than_cold(gap, refusals) == is_kept


@pytest.mark.parametrize(("gap", "iterations"), [(0.1, 3), (0.02, 4), (0.001, 8), (0.0, 8)])
def test_a_nearer_start_counts_for_more_iterations(gap, iterations):
    """A fresh start has a gap of 0.1 here, and a fifth of that when its step is under half."""
    assert schedule.head_start(gap, change_from_empty=0.4) == iterations
