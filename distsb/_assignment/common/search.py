"""What goes on around Algorithm 5: how much effort an iteration gets, and which iterate is kept."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from distsb._assignment.common.blocks import Blocks, Measure, Tables
from distsb._assignment.common.gather import gather
from distsb._assignment.common.loading import Loading
from distsb._assignment.common.pruning import pruning_for
from distsb._model.arrays import NONE, Flags, Floats
from distsb._model.assignment import Assignment, Iteration, load_change, load_factor

# Loadings hold to these shares of capacity: when reported, and with exact tables.
REPORTED, PRECISE = 0.0009, 1e-7
# A reported loading leaves at most this share of riders with no further option in their table.
RUN_OUT = 1e-7
# Riders who are refused mostly wait for this many of the line's next trips.
TRIPS_BEHIND = 2
# Loads have settled once they move by this share in an iteration, which leaves them about three
# times as far from their limit. Refusals must have held to their share over the last few, or else
# to this share of all riders. A gap this far inside its target needs no such evidence.
SETTLED_LOADS, SETTLED_REFUSALS, FEW_RIDERS, LAST_FEW, FAR_INSIDE = 0.012, 0.08, 0.0005, 3, 0.02


class Effort(Enum):
    QUICK = auto()  # a rough loading, and the best response among the tables' own moves
    SCAN = auto()  # the same, once an approximate response has proposed new moves
    FULL = auto()  # a rough loading, and a full best response, which gives the gap
    CAREFUL = auto()  # a loading that may be reported, and a full best response


@dataclass(frozen=True)
class Iterate:
    """Choice tables, their loading, and the gap measured on it."""

    number: int
    tables: Tables
    loading: Loading
    measure: Measure


@dataclass
class State:
    """Enough to go on from, and so what a checkpoint holds."""

    tables: Tables  # for the next iteration
    boarding_probability: Floats  # where its loading starts
    uncrowded: Flags  # [call]: has never come near its capacity
    load: Floats  # of the last iterate
    best: Iterate | None = None
    history: list[Iteration] = field(default_factory=list)
    extended_at: int = 0  # the last iteration that added moves to the tables
    head_start: int = 0  # the iterations that its first tables count for, if they are another run's


# Makes an iterate of the tables, and the tables that follow it.
Attempt = Callable[[Tables, Effort], tuple[Iterate, Tables]]


class Search(ABC):
    """Each kind of choice table has its own."""

    def __init__(self, blocks: Blocks, state: State | None = None) -> None:
        """With no state, it starts from the best response to empty vehicles."""
        self.blocks, self.solver, self.has_converged = blocks, blocks.solver, False
        self._riders = float(blocks.problem.cohorts["riders"].sum())
        self._pruning, self._is_ending = pruning_for(blocks.problem, blocks.solver), False
        self._cost_when_empty_s: list[Floats] | None = None
        if state is None:
            blocks.announce("Finding best strategies for empty vehicles")
            calls, uncrowded = len(blocks.problem.capacity), np.isinf(blocks.problem.capacity)
            uncrowded |= not self._pruning.exact
            tables, self._cost_when_empty_s = self._begin(uncrowded)
            state = State(tables, np.ones(calls), uncrowded, np.full(calls, np.nan))
        self.state, self.history = state, state.history

    @abstractmethod
    def load(self, tables: Tables, effort: Effort) -> tuple[Tables, Loading]:
        """The tables may come back with further options, for riders who had run out."""

    def respond(
        self, tables: Tables, loading: Loading, step: float | None, effort: Effort
    ) -> tuple[Tables, Measure]:
        """Measure the tables' gap. With a step, also return their average with the response."""
        if self._cost_when_empty_s and self._is_as_if_empty(loading):
            measure = self.blocks.measure(tables, loading, self._cost_when_empty_s)
            if self._is_last(Iterate(1, tables, loading, measure)):
                return tables, measure
        self.blocks.announce("Finding best responses")
        return self._respond(tables, loading, step, effort)

    def advance(self, attempt: Attempt) -> Iteration:
        state, began = self.state, time.perf_counter()
        iterate, state.tables = attempt(state.tables, self._effort())
        row = self._row(iterate, began)
        if self._deserves_care(iterate):
            began, state.tables = time.perf_counter(), []
            iterate, state.tables = attempt(iterate.tables, Effort.CAREFUL)
            row = self._row(iterate, began, after=row)
        self.has_converged = self._is_last(iterate)
        # Under heavy crowding the gap spikes now and then, so the latest is not always the best.
        is_kept = self._is_worth_keeping(iterate.loading) and not math.isnan(row.gap)
        if self.has_converged or (is_kept and self._beats(iterate, state.best)):
            state.best = iterate
        self.history.append(row)
        state.load = iterate.loading.load
        return row

    def end(self, attempt_at: Callable[[int], Attempt]) -> Iterate:
        """The best iterate, loaded again with care if it was not."""
        state, best, began = self.state, self.state.best, time.perf_counter()
        tables, state.tables, state.best, self._is_ending = state.tables, [], None, True
        if best is None or not (self.has_converged or self.history[-1].gap >= best.measure.gap):
            # It was stopped at tables that may be better than any that were kept.
            latest, _ = attempt_at(len(self.history) + 1)(tables, Effort.CAREFUL)
            self.history.append(self._row(latest, began))
            best = best if best and not self._beats(latest, best) else latest
        elif not self._is_reportable(best.loading):
            del tables
            before = self.history[best.number - 1]
            state.boarding_probability = best.loading.boarding_probability
            best, _ = attempt_at(best.number)(best.tables, Effort.CAREFUL)
            row = self._row(best, began, after=before)
            self.history[best.number - 1] = row._replace(load_change=before.load_change)
        return best

    def assignment(self, iterate: Iterate) -> Assignment:
        best_cost_s, gap = iterate.measure.best_cost_s, iterate.measure.gap
        parts = gather(self.blocks, iterate.tables, iterate.loading, best_cost_s)
        return Assignment(*parts, self.history, gap, self._is_converged(iterate))

    @abstractmethod
    def _begin(self, uncrowded: Flags) -> tuple[Tables, list[Floats] | None]:
        """The first tables and, if they are a full best response, its costs by block."""

    @abstractmethod
    def _respond(
        self, tables: Tables, loading: Loading, step: float | None, effort: Effort
    ) -> tuple[Tables, Measure]: ...

    @abstractmethod
    def _effort(self) -> Effort:
        """For the next iteration."""

    def _deserves_care(self, iterate: Iterate) -> bool:
        """Whether to make it again, since it would be the last if its loading were closer."""
        return iterate.measure.gap <= self.solver.gap and not self._is_reportable(iterate.loading)

    def _is_worth_keeping(self, loading: Loading) -> bool:
        """Whether its iterate may become the result."""
        return True

    def _beats(self, iterate: Iterate, best: Iterate | None) -> bool:
        return best is None or iterate.measure.gap < best.measure.gap

    def _is_as_if_empty(self, loading: Loading) -> bool:
        """Whether the first tables are the best response to their own loading."""
        is_first = not (self.history or self.state.head_start or self.blocks.problem.minds_crowding)
        return is_first and bool((loading.boarding_probability == 1).all())

    def _is_last(self, iterate: Iterate) -> bool:
        is_far_inside = iterate.measure.gap <= FAR_INSIDE * self.solver.gap
        return self._is_converged(iterate) and (is_far_inside or self._has_settled(iterate.loading))

    def _has_settled(self, loading: Loading) -> bool:
        """Whether the iteration being made leaves loads and refusals nearly as they were."""
        if not self.solver.settle or self._is_as_if_empty(loading):
            return True
        denied = [*(row.denied for row in self.history[1 - LAST_FEW :]), loading.denied.sum()]
        is_steady = np.ptp(denied) <= max(SETTLED_REFUSALS * denied[-1], FEW_RIDERS * self._riders)
        moved = load_change(self.state.load, loading.load) if self.history else math.inf
        return bool(is_steady and self._may_settle(moved))

    def _may_settle(self, load_change: float) -> bool:
        return not self.solver.settle or load_change <= SETTLED_LOADS

    def runs_out(self, loading: Loading) -> bool:
        return loading.run_out > RUN_OUT * self._riders

    def _answering_refusals(
        self, tables: Tables, loading: Loading, reload: Callable[[Tables, bool], Loading], most: int
    ) -> tuple[Tables, Loading]:
        """Extend tables until no shortcut strands a rider. `reload` is told if it is the last."""
        passes = loading.passes
        for left in reversed(range(most)):
            if not self.runs_out(loading):
                break
            self.blocks.announce("Finding further options for riders who were refused")
            tables = self._with_further_options(tables, loading)
            loading = reload(tables, left == 0)
            passes += loading.passes
        return tables, loading._replace(passes=passes)

    def _with_further_options(self, tables: Tables, loading: Loading) -> Tables:
        return self._respond(tables, loading, 0.0, Effort.CAREFUL)[0]

    def _is_converged(self, iterate: Iterate) -> bool:
        return iterate.measure.gap <= self.solver.gap and self._is_reportable(iterate.loading)

    def _is_reportable(self, loading: Loading) -> bool:
        return bool(loading.imbalance <= REPORTED and not self.runs_out(loading))

    def _noted(self, loading: Loading, nearly_full: float) -> Loading:
        """The next loading starts from this one, and tables must provide for its full vehicles."""
        problem, state = self.blocks.problem, self.state
        state.boarding_probability = loading.boarding_probability
        crowded = (loading.load >= nearly_full * problem.capacity) | (
            state.boarding_probability < 1
        )
        next_trip = problem.network.graph.calls["next_trip"]
        for _ in range(TRIPS_BEHIND):
            crowded[next_trip[crowded & (next_trip != NONE)]] = True
        state.uncrowded = state.uncrowded & ~crowded
        return loading

    def _row(self, iterate: Iterate, began: float, after: Iteration | None = None) -> Iteration:
        """`after` is an earlier attempt at the same iteration, whose effort counts too."""
        loading = iterate.loading
        return Iteration(
            iterate.number,
            iterate.measure.gap,
            loading.passes + (after.loading_passes if after else 0),
            float(load_factor(loading.load, self.blocks.problem.capacity).max()),
            time.perf_counter() - began + (after.seconds if after else 0),
            load_change(self.state.load, loading.load) if self.history else math.nan,
            float(loading.denied.sum()),
            iterate.measure.gap_within,
        )
