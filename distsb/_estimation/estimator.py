"""The stages of an estimate: fit without the held-out counts, check, and fit to all.

Where vehicles fill, or tables are pruned by their riders, each fit is at the equilibrium of the one
before it.
"""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count, islice

import numpy as np
from scipy import sparse

from distsb._assignment.common.measures import MEASURES
from distsb._estimation.checkpoint import State
from distsb._estimation.fitting import Fit, with_factors
from distsb._estimation.mending import beyond_capacity, staying_aboard
from distsb._estimation.passes import Equilibrium, Passes, follows_riders
from distsb._estimation.task import Task
from distsb._estimation.thinning import USUAL_ROWS, thinned
from distsb._model.arrays import Flags, Floats, frozen
from distsb._model.assignment import Progress
from distsb._settings import Settings

# Steps of the gravity model: from the seed, and from an earlier fit.
FIRST_GRAVITY_STEPS, LATER_GRAVITY_STEPS = 25, 15
# The most steps on cells, and the most fits at a new equilibrium. With few cells they cost nothing.
CELL_STEPS, ROUNDS = 30, 2
FEW_CELLS, FEW_CELLS_FACTOR = 2000, 15
# The steps that mend a fit after a small change.
MENDING_STEPS = 4
# Steps end once no count moves by this share of the mean count.
CONVERGED = 1e-6
# Rounds end once a new equilibrium moves the counts by this share of their sum.
SETTLED = 0.02

_log = logging.getLogger(__name__)


class Estimator:
    def __init__(
        self, task: Task, empty: Equilibrium, settings: Settings, progress: Progress
    ) -> None:
        self._task, self._at, self._settings, self._progress = task, empty, settings, progress
        self._passes = Passes(empty, task.pools.seen, task.carried)
        self._alternates = follows_riders(task.prepared.problem, settings.solver)
        self._effort = FEW_CELLS_FACTOR if (task.seed > 0).sum() <= FEW_CELLS else 1
        factors = max((kind.max() + 1 for kind in task.kinds), default=0)
        unknown, transfers = np.full(len(task.is_reached), np.nan), empty.journeys.transfers
        most_steps, none = CELL_STEPS * self._effort, np.zeros(len(unknown))
        self.state = State(
            0, np.zeros(factors), task.seed, transfers, most_steps, unknown, unknown, none, False
        )

    def stages(self) -> Iterator[str]:
        """Does those that are left, and says what each one did."""
        plan: list[Callable[[], str]] = [self._begin, self._check, self._fit_all]
        plan += [self._refit] * (ROUNDS * self._effort * self._alternates) + [self._thin]
        while self.state.stage < len(plan):
            done = plan[self.state.stage]()
            self.state.stage += 1
            if done:
                _log.info(done)
                yield done

    def _begin(self) -> str:
        """A prior is fitted only at its own equilibrium, or a full bus's count would cut it."""
        task, state = self._task, self.state
        if task.has_prior:
            return ""
        fit = self._fit(~task.is_held_out)
        state.riders = self._gravity(fit, FIRST_GRAVITY_STEPS)
        if self._alternates:  # the next equilibrium should be crowded where the counts are
            self._step_cells(fit, MENDING_STEPS)
        return "Fitted a gravity model."

    def _check(self) -> str:
        """Stops once a step harms the held-out counts more than it helps the others.

        They stand for themselves, and for all the riding that nobody counted.
        """
        task, state, held = self._task, self.state, self._task.is_held_out
        if not held.any():
            return ""
        self._solve()
        fit = self._fit(~held)
        riders = self._start(fit, LATER_GRAVITY_STEPS)
        weight = np.where(held, task.uncounted / held.mean(), 0) + 1 - task.uncounted
        least = np.inf
        for step, (tried, modelled) in enumerate(self._cells(fit, riders, state.steps)):
            deviance = (weight * fit.deviance(modelled))[task.is_reached].sum()
            _log.debug("Step %d: deviance %.6g, with the held-out counts", step, deviance)
            if deviance > least:
                state.steps = step - 1
                break
            least = deviance
            state.riders, state.predicted, state.modelled = tried, modelled, modelled
        return f"Checked against {held.sum():,} held-out counts."

    def _fit_all(self) -> str:
        if self._at.loading is None:
            self._solve()
        if np.isnan(self.state.modelled).any():
            self.state.modelled = self._passes.forward(self.state.riders)
        fit = self._fit(np.ones(len(self._task.is_reached), np.bool_))
        self.state.riders = self._start(fit, LATER_GRAVITY_STEPS)
        self._step_cells(fit, self.state.steps)
        return "Fitted to all the counts."

    def _refit(self) -> str:
        state = self.state
        if state.is_settled:
            return ""
        before = state.modelled
        self._solve()
        moved = np.abs(state.modelled - before).sum() / before.sum()
        state.is_settled = bool(moved <= SETTLED / self._effort)
        self._mend()
        return f"Fitted again at the equilibrium, which had moved the counts by {moved:.1%}."

    def _thin(self) -> str:
        task, state = self._task, self.state
        state.is_settled |= not self._alternates
        if task.has_prior:
            return ""
        if self._at.loading is None:
            self._solve()
        demand, blocks = task.prepared.inputs.demand, self._at.blocks
        # Blocks are neighbourhoods of destinations, so riders move only to one nearby.
        place = np.empty(len(demand), np.int64)
        cells = blocks.problem.cohorts["group"][np.concatenate(blocks.members)]
        place[cells] = np.arange(len(cells))
        group = demand.groupby(["earliest_departure_s", "origin"]).ngroup().to_numpy()
        before = np.count_nonzero(state.riders)
        state.riders = thinned(state.riders, group, np.lexsort([place, group]))
        if before > USUAL_ROWS:
            self._mend()
        return f"Kept the riders of {before:,} cells in {np.count_nonzero(state.riders):,} rows."

    def _solve(self) -> None:
        if not self._alternates:
            return
        task, state, problem = self._task, self.state, self._task.prepared.problem
        cohorts = problem.cohorts.copy()
        cohorts["riders"] = self._at.by_cohort(state.riders / task.carried)
        self._at = self._at.for_riders(
            replace(problem, cohorts=frozen((cohorts,))[0]), self._progress
        )
        self._passes = Passes(self._at, task.pools.seen, task.carried)
        state.transfers = self._at.journeys.transfers
        state.modelled = self._passes.forward(state.riders)
        state.censored = np.zeros(len(state.modelled))
        if (fullness := self._at.fullness()).any():
            full = task.pools.seen @ sparse.diags_array(np.repeat(fullness, len(MEASURES)))
            when_full = Passes(self._at, sparse.csr_array(full), task.carried).forward(state.riders)
            state.censored = when_full / np.where(state.modelled > 0, state.modelled, 1)

    def _fit(self, used: Flags) -> Fit:
        task, state = self._task, self.state
        pools = task.pools
        counted = pools.counted - beyond_capacity(pools, state.modelled, state.censored)
        if used.all():  # or the totals would tell of the held-out counts
            counted += staying_aboard(pools, state.modelled, task.prepared.inputs.timetable)
        means = task.means(self._settings, state.transfers)
        return Fit(self._passes, counted, used & task.is_reached, means)

    def _start(self, fit: Fit, gravity_steps: int) -> Floats:
        return self._task.seed if self._task.has_prior else self._gravity(fit, gravity_steps)

    def _gravity(self, fit: Fit, steps: int) -> Floats:
        task, state, number = self._task, self.state, count(1)

        def stepped() -> None:
            self._progress.stage(f"Fitting a gravity model: step {next(number)} of about {steps}")

        seed = fit.scaled(task.seed)
        is_fitted = state.logs.any()
        dispersion = fit.dispersion(with_factors(seed, task.kinds, state.logs)) if is_fitted else 1
        state.logs = fit.gravity(seed, task.kinds, state.logs, steps, dispersion, stepped)
        return with_factors(seed, task.kinds, state.logs)

    def _mend(self) -> None:
        fit = self._fit(np.ones(len(self._task.is_reached), np.bool_))
        self._step_cells(fit, min(self.state.steps, MENDING_STEPS * self._effort**2))

    def _step_cells(self, fit: Fit, steps: int) -> None:
        state = self.state
        for riders, modelled in self._cells(fit, state.riders, steps):
            state.riders, state.modelled = riders, modelled

    def _cells(self, fit: Fit, riders: Floats, steps: int) -> Iterator[tuple[Floats, Floats]]:
        before = None
        for step, (following, modelled) in enumerate(islice(fit.cells(riders), steps + 1)):
            self._progress.stage(f"Fitting each pair of zones: step {step} of at most {steps}")
            yield following, modelled
            if before is not None and np.abs(modelled - before).max() <= CONVERGED * before.mean():
                return
            before = modelled
