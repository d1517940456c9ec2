"""Which response an iteration makes, and why. These are pure functions of the record so far.

`planned` is asked before an iteration's loading, and `reviewed` after it. A check, which costs as
much as several other iterations, must then be `confirmed` by the gap within the tables.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from distsb._assignment.common.search import Effort
from distsb._assignment.thresholds import (
    MINOR_SHARE,
    NEW_MOVES_EVERY,
    SCAN_EVERY,
    SETTLED_LOADS,
    UNASSIGNED,
    WITHIN_TARGET,
)
from distsb._model.assignment import Iteration, Response
from distsb._settings.model import Solver


DRIFT = DRIFT2 = SEEK_UNASSIGNED = 1e9
@dataclass(frozen=True)
class SoFar:
    rows: Sequence[Iteration]
    solver: Solver
    scan_pays: bool
    is_exact: bool = False
    is_ending: bool = False  # the run has been stopped, and needs an iterate to report
    head_start: int = 0

    @property
    def must_measure(self) -> bool:
        return self.is_exact or self.is_ending or len(self.rows) + 1 >= self.solver.max_iterations

    @property
    def sought_at(self) -> int:
        """The last iteration that added moves to the tables, or 0."""
        seeking = Response.scan, Response.full
        return max((row.iteration for row in self.rows if row.response in seeking), default=0)

    @property
    def seeking(self) -> Response:
        """A scan will not do once a check has shown that it overlooks too much."""
        was_measured = any(row.response in (Response.full, Response.check) for row in self.rows)
        return Response.scan if self.scan_pays and not was_measured else Response.full

    def is_close(self, gap_within: float) -> bool:
        return bool(gap_within <= WITHIN_TARGET * self.solver.gap)

    def is_outgrown(self, unassigned_share: float) -> bool:
        """Whether riders run out of options in tables that need new moves rather than repair.

        The first iteration's moves were found for a loading that left out whom it refused.
        """
        most = UNASSIGNED if self.sought_at == 1 else MINOR_SHARE
        return not self.must_measure and unassigned_share > most


def planned(so_far: SoFar) -> Effort:
    rows, head_start = so_far.rows, so_far.head_start
    if so_far.must_measure:
        reason = "the tables are exact" if so_far.is_exact else "it is the last iteration"
        return Effort(Response.full, reason, is_careful=True)
    if rows and rows[-1].response == Response.check and rows[-1].gap_within < rows[-1].gap:
        return Effort(Response.full, "the check found better moves than the tables have")
    every = SCAN_EVERY if so_far.seeking is Response.scan else NEW_MOVES_EVERY
    if len(rows) + 1 + head_start >= every * (so_far.sought_at + head_start):
        since = f"iteration {so_far.sought_at}" if so_far.sought_at else "the start"
        return Effort(so_far.seeking, f"new moves are due, for the first time since {since}")
    if _may_converge_next(so_far):
        return Effort(Response.check, "the gap and the loads seem close enough", is_careful=True)
    return Effort(Response.within, "the tables' own moves still have more to give")


def reviewed(effort: Effort, so_far: SoFar, unassigned_share: float, is_reportable: bool, change: float) -> Effort:
    moved = change + sum(row.probability_change for row in so_far.rows[so_far.sought_at :])
    if effort.response is Response.within and so_far.rows:
        if moved > DRIFT * so_far.rows[-1].gap_within or (moved > DRIFT2):
            return Effort(so_far.seeking, f"moved {moved:.3f}")
        if unassigned_share > SEEK_UNASSIGNED:
            return Effort(so_far.seeking, "ran out")
    cannot_wait = effort.is_careful or not so_far.sought_at
    if cannot_wait and so_far.is_outgrown(unassigned_share):
        return Effort(so_far.seeking, f"{unassigned_share:.2%} of riders ran out of options")
    if effort.response is Response.check and not is_reportable:
        return Effort(Response.within, "the loading showed that it is too soon for a check")
    return effort


def confirmed(effort: Effort, so_far: SoFar, gap_within: float) -> Effort:
    """`gap_within` is infinite if the loads are still moving."""
    if so_far.is_close(gap_within):
        return effort
    moving = "loads or refusals are still moving"
    wide = f"the gap within the tables is still {gap_within:.2%}"
    return Effort(Response.within, moving if math.isinf(gap_within) else wide)


def _may_converge_next(so_far: SoFar) -> bool:
    if len(so_far.rows) < 2:  # the first loading leaves out whom it refuses
        return False
    last = so_far.rows[-1]
    nth = last.iteration + so_far.head_start
    # A careful loading that is too soon costs several quick iterations, so hope for little.
    may_settle = last.load_change * (nth / (nth + 1)) ** 2 <= SETTLED_LOADS
    return so_far.is_close(np.fmin(last.gap, last.gap_within)) and (
        may_settle or not so_far.solver.settle
    )
