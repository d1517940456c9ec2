"""Demand that responds to cost: each group pivots on its riders and its cost in a saved run.

Costs depend on the riders, through crowding. So rounds of solving and responding seek the riders
whose own equilibrium calls for them.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from distsb._errors import InputError
from distsb._model.arrays import Floats, frozen
from distsb._model.assignment import Assignment
from distsb._prepare.builder import Prepared
from distsb._results import tables
from distsb._results.saved import open_results
from distsb._settings import Settings

MOST_ROUNDS = 20
# Shares of the riders gained and lost. Riders are settled once those called for differ by the
# first; or by the second in their total, while the groups' own differences no longer shrink.
SETTLED, SETTLED_IN_ALL = 0.001, 0.01
SHRINKING = 0.7
SHORTEST_STEP = 0.05
_ROW = ["group_id", "origin", "destination", "ready_time"]


def pivot_for(settings: Settings, prepared: Prepared) -> "Pivot | None":
    base, elasticity = settings.response.base, settings.response.elasticity
    if base is None and elasticity is None:
        return None
    if base is None or elasticity is None:
        raise InputError(
            "For riders to respond, set both response.base, the folder of a saved run, and "
            "response.elasticity, such as -0.5. Neither has a default."
        )
    if settings.out and Path(settings.out).resolve() == Path(base).resolve():
        raise InputError(f"The results would replace response.base={base}. Choose another out=.")
    return Pivot(base, elasticity, prepared)


class Pivot:
    def __init__(self, base: str, elasticity: float, prepared: Prepared) -> None:
        self._base, self._elasticity, self._given = base, elasticity, prepared
        groups = _in_order_of(prepared, open_results(base).groups, base)
        self._base_riders, self._base_cost_min = (
            groups[column].to_numpy(float) for column in ("passengers", "cost_min")
        )
        self._riders, self._step, self.rounds = self._base_riders, 1.0, 0
        self._last_excess: Floats | None = None
        self._residual = np.inf
        self.is_settled = False

    @property
    def prepared(self) -> Prepared:
        """With this round's riders."""
        given, cohorts = self._given, self._given.problem.cohorts.copy()
        cohorts["riders"] = (self._riders / np.bincount(cohorts["group"]))[cohorts["group"]]
        inputs = replace(given.inputs, demand=given.inputs.demand.assign(passengers=self._riders))
        problem = replace(given.problem, cohorts=frozen((cohorts,))[0])
        return replace(given, problem=problem, inputs=inputs)

    def responds_to(self, assignment: Assignment, is_last: bool) -> bool:
        """Takes the equilibrium of this round's riders. True if another round is to follow."""
        self.rounds += 1
        cost_min = tables.group_means(self._given.problem.cohorts, assignment.journeys)(
            assignment.journeys.cost_s / 60
        )
        responds = (cost_min > 0) & (self._base_cost_min > 0)  # false without service
        ratio = np.divide(cost_min, self._base_cost_min, np.ones(len(cost_min)), where=responds)
        called_for = self._base_riders * ratio**self._elasticity
        excess, response = called_for - self._riders, np.abs(called_for - self._base_riders).sum()
        before, self._residual = self._residual, float(np.abs(excess).sum())

        # The first round always responds, or a small change would draw nobody.
        gap = assignment.gap if self.rounds > 1 else 0.0
        within_gap = (abs(self._elasticity) * gap + 1e-9) * self._riders.sum()
        is_level = abs(excess.sum()) <= SETTLED_IN_ALL * response
        self.is_settled = bool(
            (self._residual <= max(SETTLED * response, 1e-9 * self._riders.sum()))
            or (is_level and (self._residual <= within_gap or self._residual > SHRINKING * before))
        )
        if self.is_settled or is_last or self.rounds == MOST_ROUNDS:
            return False
        self._move(excess)
        return True

    def _move(self, excess: Floats) -> None:
        """By Aitken's rule: the step that would have cancelled the last round's excess."""
        if (last := self._last_excess) is not None and (change := excess - last).any():
            secant = -self._step * (last * change).sum() / (change * change).sum()
            self._step = float(np.clip(secant, SHORTEST_STEP, 1.0))
        self._riders, self._last_excess = self._riders + self._step * excess, excess

    @property
    def figures(self) -> dict[str, Any]:
        """`response` of the summary."""
        return {
            "base": self._base,
            "elasticity": self._elasticity,
            "base_passengers": float(self._base_riders.sum()),
            "new_riders": float((self._riders - self._base_riders).sum()),
            "rounds": self.rounds,
            "residual": self._residual,
        }


def _in_order_of(prepared: Prepared, groups: pd.DataFrame, base: str) -> pd.DataFrame:
    """The base's groups, as this run's rows of demand."""
    own = tables.named_groups(prepared.inputs, prepared.problem.cohorts)[_ROW].astype(str)
    theirs = groups.astype(dict.fromkeys(_ROW, str))
    if groups["ready_time"].isna().all():  # release 0.1.0 did not save it
        own, theirs = own.drop(columns="ready_time"), theirs.drop(columns="ready_time")
    found = own.merge(theirs, how="left", indicator=True)
    if len(groups) == len(own) and (found["_merge"] == "both").all():
        return found
    lacking = found[found["_merge"] != "both"]
    difference = f"it has {len(groups):,} rows against {len(own):,}"
    if len(lacking):
        row = lacking.iloc[0]
        difference = f"it lacks group {row['group_id']}, {row['origin']} to {row['destination']}"
    raise InputError(
        f"response.base={base} is of another demand: {difference}. Use the same rows and times of "
        f"demand in both runs, as scenario={Path(base, 'config.yaml')} does."
    )
