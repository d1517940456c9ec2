"""The equilibrium, by the method of successive averages: Algorithm 5."""

import os
import time
from collections.abc import Callable

import numpy as np

from distsb._assignment import Assignment, Iteration, Problem
from distsb._cluster.executor import Executor
from distsb._loading.fixed_point import Loading
from distsb._loading.rationing import load_factor
from distsb._settings.model import Solver, Step
from distsb._solver.blocks import Blocks, Tables
from distsb._solver.gather import gather
from distsb._solver.iterate import Iterate, State

# Loadings hold to these shares of capacity: early on, when reported, and with exact tables.
ROUGH, REPORTED, PRECISE = float(os.environ.get("ROUGH", 0.05)), 0.0009, 1e-7
# Behind a departure that has been this full, lists keep spare options.
NEARLY_FULL = 0.8
# A reported loading leaves at most this share of riders with a list that has run out.
RUN_OUT = 1e-7
MOST_EXTENSIONS = 10


def solve(problem: Problem, solver: Solver, executor: Executor) -> Assignment:
    """The equilibrium, with no checkpoints or progress reports."""
    search = Search(Blocks(problem, solver, executor), solver)
    return search.assignment(search.run())


class Search:
    def __init__(self, blocks: Blocks, solver: Solver, state: State | None = None) -> None:
        self.blocks, self.solver = blocks, solver
        self._capacity = blocks.problem.capacity
        self._riders = blocks.problem.cohorts["riders"].sum()
        self._lap_began = time.perf_counter()
        self._cost_when_empty_s = None
        if state is None:
            roomy = np.isinf(self._capacity) | (not blocks.pruning.exact)
            tables, self._cost_when_empty_s = blocks.begin(roomy)
            state = State(tables, np.ones(len(roomy)), roomy)
        self.state = state

    def run(self, go_on: Callable[[State, bool], bool] = lambda state, done: True) -> Iterate:
        """Iterate until the gap is small or `go_on` says no, and return the best iterate."""
        state, target = self.state, self.solver.gap
        while state.best is None or len(state.history) < self.solver.max_iterations:
            number = len(state.history) + 1
            near_end = bool(state.history) and state.history[-1].gap <= 1.5 * target
            careful = near_end or self.blocks.pruning.exact
            iterate, following = self._iterate(number, state.tables, careful)
            if iterate.measure.gap <= target and not self._is_reportable(iterate.loading):
                del following
                iterate, following = self._iterate(number, iterate.tables, careful=True)

            state.tables = following
            state.history.append(self._row(iterate))
            done = self._has_converged(iterate)
            if done or state.best is None or iterate.measure.gap < state.best.measure.gap:
                state.best = iterate
            del iterate, following  # tables are large
            if not go_on(state, done) or done:
                break
        return self._reportable(state.best)

    def assignment(self, iterate: Iterate) -> Assignment:
        return gather(self.blocks, iterate, self.state.history, self._has_converged(iterate))

    def _iterate(
        self, number: int, tables: Tables, careful: bool, last: bool = False
    ) -> tuple[Iterate, Tables]:
        """Load the tables, measure their gap, and average the best response into them."""
        tables, loading = self._load(tables, careful)
        if number == 1 and self._cost_when_empty_s and (loading.boarding_probability == 1).all():
            measure = self.blocks.measure(tables, loading, self._cost_when_empty_s)
            if measure.gap <= self.solver.gap and self._is_reportable(loading):
                return Iterate(number, tables, loading, measure), tables
        step = 2 / (number + 2) if self.solver.step is Step.weighted else 1 / (number + 1)
        following, measure = self.blocks.respond(
            tables, loading, None if last else step, self.state.roomy
        )
        return Iterate(number, tables, loading, measure), following

    def _load(self, tables: Tables, careful: bool) -> tuple[Tables, Loading]:
        """A careful loading also extends the lists that run out, so that none strands a rider."""
        state = self.state
        tolerance = PRECISE if self.blocks.pruning.exact else REPORTED if careful else ROUGH
        passes = 0
        for extensions in range(MOST_EXTENSIONS + 1):
            loading = self.blocks.load(tables, state.boarding_probability, tolerance)
            passes += loading.passes
            state.boarding_probability = loading.boarding_probability
            has_room = (loading.load < NEARLY_FULL * self._capacity) & (
                loading.boarding_probability == 1
            )
            state.roomy = state.roomy & has_room
            if not careful or self._strands_nobody(loading) or extensions == MOST_EXTENSIONS:
                break
            tables, _ = self.blocks.respond(tables, loading, 0.0, state.roomy)
        return tables, loading._replace(passes=passes)

    def _reportable(self, iterate: Iterate) -> Iterate:
        """The iterate, loaded again with care if it was not."""
        self.state.tables = []
        if not self._is_reportable(iterate.loading):
            self.state.boarding_probability = iterate.loading.boarding_probability
            iterate, _ = self._iterate(iterate.number, iterate.tables, careful=True, last=True)
            rough, row = self.state.history[iterate.number - 1], self._row(iterate)
            self.state.history[iterate.number - 1] = row._replace(
                loading_passes=rough.loading_passes + row.loading_passes,
                seconds=rough.seconds + row.seconds,
            )
        return iterate

    def _strands_nobody(self, loading: Loading) -> bool:
        return bool(loading.run_out <= RUN_OUT * self._riders)

    def _is_reportable(self, loading: Loading) -> bool:
        return loading.imbalance <= REPORTED and self._strands_nobody(loading)

    def _has_converged(self, iterate: Iterate) -> bool:
        return iterate.measure.gap <= self.solver.gap and self._is_reportable(iterate.loading)

    def _row(self, iterate: Iterate) -> Iteration:
        began, self._lap_began = self._lap_began, time.perf_counter()
        fullest = float(load_factor(iterate.loading.load, self._capacity).max())
        gap, passes = iterate.measure.gap, iterate.loading.passes
        return Iteration(iterate.number, gap, passes, fullest, self._lap_began - began)
