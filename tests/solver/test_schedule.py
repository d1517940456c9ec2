"""The door rule's choice of each iteration's response, from a table of records."""

import math

import pytest

from distsb._assignment.at_door.schedule import SoFar, confirmed, planned, reviewed
from distsb._assignment.common.search import Effort
from distsb._model.assignment import Iteration, Response
from distsb._settings.model import Solver

SOLVER = Solver(gap=0.005, settle=True, max_iterations=50)
CHECK = Effort(Response.check, "planned", is_careful=True)
WITHIN = Effort(Response.within, "planned")


def so_far(responses, scan_pays=True, facts=None, **last):
    """Rows are far from converged, but for the fields that are given for the last."""
    far = Iteration(0, math.nan, 3, 1.0, 1.0, load_change=0.1, denied=50.0, gap_within=0.05)
    rows = [far._replace(iteration=n, response=word) for n, word in enumerate(responses.split(), 1)]
    rows[-1:] = [row._replace(**last) for row in rows[-1:]]
    return SoFar(rows, SOLVER, scan_pays, **(facts or {}))


CLOSE = {"gap_within": 0.003, "load_change": 0.01}
PLANS = [
    (so_far(""), "scan", "since the start"),
    (so_far("", scan_pays=False), "full", "since the start"),
    (so_far("scan within"), "within", "more to give"),
    (so_far("scan within within"), "scan", "since iteration 1"),
    (so_far("scan within within", facts={"head_start": 3}), "within", "more to give"),
    (so_far("full within", scan_pays=False), "full", "since iteration 1"),
    (so_far("scan within within scan", **CLOSE), "check", "close enough"),
    (so_far("scan", **CLOSE), "within", "more to give"),
    (so_far("scan within within scan", gap_within=0.003), "within", "more to give"),
    (so_far("scan within within scan", load_change=0.01), "within", "more to give"),
    (so_far("scan within check", gap=0.009, **CLOSE), "full", "found better moves"),
    (so_far("scan within check full" + " within" * 5), "full", "since iteration 4"),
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


LATER = so_far("scan within within scan within")


@pytest.mark.parametrize(
    ("effort", "record", "unassigned", "is_reportable", "response", "reason"),
    [
        (CHECK, LATER, 0.0, True, "check", "planned"),
        (CHECK, LATER, 0.001, False, "within", "too soon"),
        (CHECK, LATER, 0.01, False, "scan", "1.00% of riders ran out"),
        (CHECK, so_far("scan within"), 0.001, False, "scan", "0.10% of riders ran out"),
        (WITHIN, LATER, 0.01, False, "within", "planned"),
    ],
)
def test_the_review_of_a_loading(effort, record, unassigned, is_reportable, response, reason):
    effort = reviewed(effort, record, unassigned, is_reportable)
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
