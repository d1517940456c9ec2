"""Warns when many riders end on the last resort, and says why they do."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from distsb._model.arrays import NONE, Floats
from distsb._model.assignment import Assignment, Journeys
from distsb._model.problem import Problem
from distsb._notices import EXAMPLES_KEPT, Notices

WARN_ABOVE = 0.005  # of all riders
_ALL_BUT = 1e-6

_NO_ROOM = (
    "were refused by full vehicles, or gave up on finding room (see capacity and period.finish_min)"
)
_MISSED = (
    "missed the last connection that would do (see behaviour.max_wait_min, "
    "behaviour.wait_for_next and period.finish_min)"
)
_CANCELLED = (
    "found the last trip that would do cancelled (see reliability.cancelled and "
    "reliability.cancelled_by_route)"
)
_CHEAPER = (
    "found it cheaper than any journey open to them (see behaviour.stranded_penalty_min and "
    "walk.egress_m)"
)


def warn_of_stranding(
    problem: Problem,
    assignment: Assignment,
    groups: pd.DataFrame,
    notices: Notices,
    best_response: Callable[[Problem], Journeys],
) -> None:
    stranded, passengers = groups["stranded"].sum(), groups["passengers"].sum()
    if stranded <= WARN_ABOVE * passengers:
        return
    riders = problem.cohorts["riders"] * assignment.journeys.served
    with_room = _stranded_with_room(problem, assignment, best_response)
    parts = _causes(problem, np.nan_to_num(assignment.journeys.stranded), with_room)
    shares = {cause: riders @ part / stranded for cause, part in parts.items()}
    commonest_first = sorted(shares, key=shares.__getitem__, reverse=True)
    causes = [f"{shares[cause]:.0%} {cause}" for cause in commonest_first if shares[cause] >= 0.01]
    worst = groups[groups["stranded"] > 0].nlargest(EXAMPLES_KEPT, "stranded")
    notices.add(
        "warning",
        f"{round(stranded, 1):,.10g} riders ({stranded / passengers:.1%}) are stranded: they end "
        "on the last resort, a long walk that mean_cost_min includes. "
        f"Of them, about {'; '.join(causes)}.",
        round(stranded),
        (f"group {group}" for group in worst["group_id"]),
    )


def _stranded_with_room(
    problem: Problem, assignment: Assignment, best_response: Callable[[Problem], Journeys]
) -> Floats:
    """By cohort. Refusals do not tell this, since many who expect one never try a door."""
    stranded = np.nan_to_num(assignment.journeys.stranded)
    if (assignment.loads.boarding_probability < 1).any():
        own, room = stranded > _ALL_BUT, np.full(len(problem.capacity), np.inf)
        roomy = best_response(replace(problem, cohorts=problem.cohorts[own], capacity=room))
        stranded[own] = np.fmin(stranded[own], roomy.stranded)
    return stranded


def _causes(problem: Problem, stranded: Floats, with_room: Floats) -> dict[str, Floats]:
    """Shares of each cohort, inferred from its means: riders are not followed one by one.

    Those who would be stranded even with room are so by chance, or else for certain, and so by
    choice.
    """
    outcomes = problem.network.graph.outcomes
    times = outcomes["call"][(outcomes["call"] != NONE) & (outcomes["probability"] > _ALL_BUT)]
    can_happen = {
        _MISSED: np.bincount(times).max(initial=0) > 1,
        _CANCELLED: problem.variation.cancelled.any(),
    }
    mishaps = ", or ".join(cause for cause in can_happen if can_happen[cause])
    by_chance = np.where(bool(mishaps) & (with_room < 1 - _ALL_BUT), with_room, 0.0)
    return {_NO_ROOM: stranded - with_room, mishaps: by_chance, _CHEAPER: with_room - by_chance}
