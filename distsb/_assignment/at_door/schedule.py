"""Which response an iteration makes, and why. These are pure functions of the record so far.

`planned` is asked before an iteration's loading, and `reviewed` after it. A check, which costs as
much as several other iterations, must then be `confirmed` by the gap within the tables.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from distsb._assignment.common.search import Effort
from distsb._assignment.thresholds import (
    FINEST_GAP,
    HEAD_START,
    LEAST_PROGRESS,
    MISLEADING,
    MOST_HEAD_START,
    MOST_ITERATIONS,
    NEAR_GAP,
    NEAR_REFUSALS,
    REFUSAL_SHARE,
    SCANS_IN_A_ROW,
    SETTLED_LOADS,
    STALE,
    WIDEST_GAP,
    WITHIN_TARGET,
)
from distsb._model.assignment import Iteration, Response
from distsb._settings.model import USUAL_ITERATIONS, Method, Solver

_SEEKING = Response.scan, Response.full


@dataclass(frozen=True)
class SoFar:
    rows: Sequence[Iteration]
    solver: Solver
    scan_pays: bool
    is_exact: bool = False
    is_ending: bool = False  # the run has been stopped, and needs an iterate to report
    head_start: int = 0
    is_suited: bool = False  # its first tables have the moves that are good in their conditions

    @property
    def must_measure(self) -> bool:
        return self.is_exact or self.is_ending or is_last_allowed(self.rows, self.solver)

    @property
    def sought_at(self) -> int:
        """The last iteration that added moves to the tables, or 0."""
        return max((row.iteration for row in self.rows if row.response in _SEEKING), default=0)

    @property
    def seeking(self) -> Response:
        """A scan may overlook good moves, so a long search does not rely on scans alone.

        Nor does any once a check has shown that they do.
        """
        responses = [row.response for row in self.rows if row.response != Response.within]
        is_trusted = Response.check not in responses
        is_due = responses[-SCANS_IN_A_ROW:] == [Response.scan] * SCANS_IN_A_ROW
        return Response.scan if self.scan_pays and is_trusted and not is_due else Response.full

    @property
    def gap_at_stake(self) -> float:
        """Beside which a fault of the tables is large or small."""
        last = min(_known_gap(self.rows[-1]), WIDEST_GAP) if self.rows else math.inf
        return max(last, FINEST_GAP * self.solver.gap)

    def is_close(self, gap_within: float) -> bool:
        return bool(gap_within <= WITHIN_TARGET * self.solver.gap)

    def needs_repair(self, unassigned_share: float) -> bool:
        """Never in the first iteration, which seeks new moves for everyone anyway."""
        return unassigned_share > self.gap_at_stake


class Evidence(NamedTuple):
    """What an iteration's loading shows."""

    unassigned_share: float
    conditions_change: float
    is_reportable: bool


def planned(so_far: SoFar) -> Effort:
    rows = so_far.rows
    if so_far.must_measure:
        reason = "the tables are exact" if so_far.is_exact else "it is the last iteration"
        return Effort(Response.full, reason, is_careful=True)
    if not rows and so_far.is_suited:
        return Effort(Response.within, "the tables of another run already suit this one")
    if not rows:
        made_for = "another run" if so_far.head_start else "empty vehicles"
        return Effort(so_far.seeking, f"the tables were made for {made_for}")
    if rows[-1].response == Response.check and rows[-1].gap > so_far.solver.gap:
        return Effort(Response.full, "the check found better moves than the tables have")
    if _may_converge_next(so_far):
        return Effort(Response.check, "the gap and the loads seem close enough", is_careful=True)
    return Effort(Response.within, "the tables' own moves still have more to give")


def reviewed(effort: Effort, so_far: SoFar, evidence: Evidence) -> Effort:
    if effort.response in _SEEKING:
        return effort
    if effort.response is Response.check and evidence.is_reportable:
        return effort
    if evidence.unassigned_share > MISLEADING * so_far.gap_at_stake:
        return Effort(
            so_far.seeking, f"{evidence.unassigned_share:.2%} of riders ran out of options"
        )
    since = (row.conditions_change for row in so_far.rows[so_far.sought_at :])
    change = np.nansum([evidence.conditions_change, *since])
    if change > STALE * so_far.gap_at_stake:
        gap = _known_gap(so_far.rows[-1])
        return Effort(
            so_far.seeking,
            f"conditions have changed by {change:.2g} refusals a rider since moves were sought in "
            f"iteration {so_far.sought_at}, which is much for a gap of {gap:.2%}",
        )
    if effort.response is Response.check:
        return Effort(Response.within, "the loading showed that it is too soon for a check")
    return effort


def confirmed(effort: Effort, so_far: SoFar, gap_within: float) -> Effort:
    """`gap_within` is infinite if the loads are still moving."""
    if so_far.is_close(gap_within):
        return effort
    moving = "loads or refusals are still moving"
    wide = f"the gap within the tables is still {gap_within:.2%}"
    return Effort(Response.within, moving if math.isinf(gap_within) else wide)


def is_last_allowed(rows: Sequence[Iteration], solver: Solver) -> bool:
    """Whether the iteration after these is."""
    if solver.max_iterations or not solver.gap or solver.method is not Method.msa:
        return len(rows) + 1 >= (solver.max_iterations or USUAL_ITERATIONS)
    if len(rows) + 1 < USUAL_ITERATIONS:
        return False
    distance = [_distance_from_stopping(row, solver) for row in rows[1:]]
    _, earlier, _, lately = np.array_split(distance, 4)
    is_stuck = np.median(lately) > (1 - LEAST_PROGRESS) * np.median(earlier)
    return bool(is_stuck or len(rows) + 1 >= MOST_ITERATIONS)


def is_better_than_cold(gap_within: float, change_from_empty: float) -> bool:
    """Of another run's strategies, once they have been loaded in this one."""
    is_near = gap_within < min(NEAR_GAP, NEAR_REFUSALS * change_from_empty)
    return is_near or gap_within < REFUSAL_SHARE * change_from_empty


def head_start(gap_within: float, change_from_empty: float) -> int:
    """The iterations in which a fresh start would come as near. Gaps fall as the step squared."""
    fall = REFUSAL_SHARE * change_from_empty / gap_within if gap_within > 0 else math.inf
    return int(min(max(3 * math.sqrt(fall) - 2, HEAD_START), MOST_HEAD_START))


def _known_gap(row: Iteration) -> float:
    return float(np.fmax(row.gap, row.gap_within))


def _distance_from_stopping(row: Iteration, solver: Solver) -> float:
    """As a multiple of what would do."""
    return max(_known_gap(row) / solver.gap, row.load_change / SETTLED_LOADS * bool(solver.settle))


def _may_converge_next(so_far: SoFar) -> bool:
    if len(so_far.rows) < 2:  # the first loading leaves out whom it refuses
        return False
    last = so_far.rows[-1]
    nth = last.iteration + so_far.head_start
    # A careful loading that is too soon costs several quick iterations, so hope for little.
    may_settle = last.load_change * (nth / (nth + 1)) ** 2 <= SETTLED_LOADS
    return so_far.is_close(_known_gap(last)) and (may_settle or not so_far.solver.settle)
