"""What goes on around Algorithm 5: how much effort an iteration gets, and which iterate is kept."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from distsb._assignment.common.blocks import Blocks, Tables
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.gather import gather
from distsb._assignment.common.loading import Loading
from distsb._assignment.common.model import Costs, Model
from distsb._assignment.common.pruning import pruning_for
from distsb._assignment.common.rationing import WANTING
from distsb._assignment.thresholds import (
    FAR_INSIDE,
    FEW_RIDERS,
    LAST_FEW,
    REPORTED,
    SETTLED_LOADS,
    SETTLED_REFUSALS,
    TRIPS_BEHIND,
    UNASSIGNED,
)
from distsb._cluster.executor import Shared
from distsb._errors import RunError
from distsb._model.arrays import NONE, Flags, Floats, Ints
from distsb._model.assignment import (
    Assignment,
    BlockResults,
    Iteration,
    Response,
    load_change,
    load_factor,
)
from distsb._settings.model import USUAL_ITERATIONS


class Effort(NamedTuple):
    """What one iteration does, and why."""

    response: Response
    reason: str  # in the user's words, to follow "because"
    is_careful: bool = False  # its loading is close enough to be reported


CLOSING = Effort(Response.full, "it may be the last iteration", is_careful=True)
_ROOM_FOR_ALL = Effort(Response.full, "there is room for all, so the first response stands")


class Measure(NamedTuple):
    gap: float  # NaN if no full best response was made
    best_cost_s: list[Floats]  # by block and cohort
    gap_within: float = math.nan  # to the best response among the tables' own moves
    effort: Effort = CLOSING  # that it took

    @classmethod
    def of(cls, costs: list[Costs]) -> "Measure":
        excess, best = np.sum([(each.excess, each.best) for each in costs], axis=0)
        if not math.isfinite(excess + best):
            raise RunError("A journey's cost is not a number. Please report these inputs.")
        return cls(float(excess / best) if best > 0 else 0.0, [each.best_cost_s for each in costs])


@dataclass(frozen=True)
class Iterate:
    """Choice tables, their loading, and the gap measured on it."""

    number: int
    tables: Tables
    loading: Loading
    measure: Measure


class Edit(NamedTuple):
    """How the network that some tables were made for became this one."""

    model: Shared[Model]  # these two are as they were
    conditions: Conditions
    nodes: Ints  # [old node]: its new number, or NONE
    load: Floats  # [new call]: as it was, or NaN


@dataclass
class State:
    """Enough to go on from, and so what a checkpoint holds."""

    tables: Tables  # for the next iteration
    boarding_probability: Floats  # where its loading starts
    uncrowded: Flags  # [call]: has never come near its capacity
    load: Floats  # of the last iterate
    best: Iterate | None = None
    history: list[Iteration] = field(default_factory=list)
    head_start: int = 0  # the iterations that its first tables count for, if they are another run's
    edit: Edit | None = None  # if those are for another network, until they have been adapted
    is_suited: bool = False  # they have the moves that are good at these prices and probabilities


# Makes an iterate of the tables, and the tables that follow it.
Attempt = Callable[[Tables, Effort], tuple[Iterate, Tables]]


class Search(ABC):
    """Each boarding rule has its own."""

    measure_block: Callable[..., Costs]  # two of the rule's tasks
    finish_block: Callable[..., BlockResults]

    def __init__(self, blocks: Blocks, state: State | None = None) -> None:
        """With no state, it starts from the best response to empty vehicles."""
        self.blocks, self.solver, self.has_converged = blocks, blocks.solver, False
        self._riders = float(blocks.problem.cohorts["riders"].sum())
        self._pruning, self._is_ending = pruning_for(blocks.problem, blocks.solver), False
        self._cost_when_empty_s: list[Floats] | None = None
        self.state = state or self._cold_state()
        self._last_probability = self.state.boarding_probability

    def _cold_state(self) -> State:
        self.blocks.announce("Finding best strategies for empty vehicles")
        capacity = self.blocks.problem.capacity
        uncrowded = np.isinf(capacity) | (not self._pruning.exact)
        sampled = self.blocks.meanwhile(lambda: self.blocks.rationer)
        tables, self._cost_when_empty_s = self._begin(uncrowded)
        sampled()
        return State(tables, np.ones(len(capacity)), uncrowded, np.full(len(capacity), np.nan))

    @property
    def history(self) -> list[Iteration]:
        return self.state.history

    def weighted_step(self, nth: int) -> float:
        """The share of riders who take up the nth response."""
        return 2 / (nth + 2)

    @property
    def may_go_on(self) -> bool:
        return len(self.history) < (self.solver.max_iterations or USUAL_ITERATIONS)

    @abstractmethod
    def load(self, tables: Tables, effort: Effort) -> tuple[Tables, Loading]:
        """The tables may come back with further options, for riders who had run out."""

    def respond(
        self, tables: Tables, loading: Loading, step: float | None, effort: Effort
    ) -> tuple[Tables, Measure]:
        """Measure the tables' gap. With a step, also return their average with the response."""
        if self._cost_when_empty_s and self._is_as_if_empty(loading):
            given = tables, self.blocks.conditions(loading), self._cost_when_empty_s
            measure = Measure.of(self.blocks.ask_with_costs(self.measure_block, *given))
            if self._is_last(Iterate(1, tables, loading, measure)):
                return tables, measure._replace(effort=_ROOM_FOR_ALL)
        self.blocks.announce("Finding best responses")
        effort = self._reviewed(effort, tables, loading)
        following, measure = self._respond(tables, loading, step, effort)
        return following, measure._replace(effort=effort)

    def advance(self, attempt: Attempt) -> Iteration:
        state, began = self.state, time.perf_counter()
        self._last_probability = state.boarding_probability
        iterate, state.tables = attempt(state.tables, self._planned())
        row = self._row(iterate, began)
        if self._deserves_care(iterate):
            began, state.tables = time.perf_counter(), []
            iterate, state.tables = attempt(iterate.tables, CLOSING)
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
            latest, _ = attempt_at(len(self.history) + 1)(tables, CLOSING)
            self.history.append(self._row(latest, began))
            best = best if best and not self._beats(latest, best) else latest
        elif not self._is_reportable(best.loading):
            del tables
            before = self.history[best.number - 1]
            state.boarding_probability = best.loading.boarding_probability
            best, _ = attempt_at(best.number)(best.tables, CLOSING)
            row = self._row(best, began, after=before)
            self.history[best.number - 1] = row._replace(load_change=before.load_change)
        return best

    def assignment(self, iterate: Iterate) -> Assignment:
        best_cost_s, gap = iterate.measure.best_cost_s, iterate.measure.gap
        parts = gather(self.blocks, self.finish_block, iterate.tables, iterate.loading, best_cost_s)
        return Assignment(*parts, self.history, gap, self._is_converged(iterate))

    @abstractmethod
    def _begin(self, uncrowded: Flags) -> tuple[Tables, list[Floats] | None]:
        """The first tables and, if they are a full best response, its costs by block."""

    @abstractmethod
    def _respond(
        self, tables: Tables, loading: Loading, step: float | None, effort: Effort
    ) -> tuple[Tables, Measure]: ...

    @abstractmethod
    def _planned(self) -> Effort:
        """For the next iteration."""

    @abstractmethod
    def _with_further_options(self, tables: Tables, loading: Loading) -> Tables:
        """For the riders who ran out of them."""

    def _reviewed(self, effort: Effort, tables: Tables, loading: Loading) -> Effort:
        """Once the iteration's loading is known."""
        return effort

    def _deserves_care(self, iterate: Iterate) -> bool:
        """Whether to make it again, since it would be the last if its loading were closer."""
        return False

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
        return bool(is_steady and moved <= SETTLED_LOADS)

    def _unassigned_share(self, loading: Loading) -> float:
        return loading.run_out / self._riders if self._riders else 0.0

    def _conditions_change(self, loading: Loading, probability: Floats, load: Floats) -> float:
        """From those of another loading, in refusals a rider. Weighted standing counts alike."""
        problem, load = self.blocks.problem, np.nan_to_num(load)
        refusals = abs(loading.boarding_probability - probability) * loading.tally[:-1, WANTING]
        change = refusals.sum() / (self._riders or 1)
        if problem.minds_crowding and loading.load.any():
            standing = abs(
                problem.vehicles.standing(loading.load) - problem.vehicles.standing(load)
            )
            weight = max(each.crowding_weight for each in problem.classes)
            change += weight * np.average(standing, weights=loading.load)
        return float(change)

    def runs_out(self, loading: Loading) -> bool:
        return loading.run_out > UNASSIGNED * self._riders

    def _repaired(
        self,
        tables: Tables,
        loading: Loading,
        needs_repair: Callable[[Tables, Loading], bool],
        reload: Callable[[Tables, bool], Loading],
        most: int,
    ) -> tuple[Tables, Loading]:
        """Give options to riders who have run out of them. `reload` is told if it is the last."""
        passes = loading.passes
        for left in reversed(range(most)):
            if not needs_repair(tables, loading):
                break
            self.blocks.announce("Finding further options for riders who were refused")
            tables = self._with_further_options(tables, loading)
            loading = reload(tables, left == 0)
            passes += loading.passes
        return tables, loading._replace(passes=passes)

    def _is_converged(self, iterate: Iterate) -> bool:
        return iterate.measure.gap <= self.solver.gap and self._is_reportable(iterate.loading)

    def _is_reportable(self, loading: Loading) -> bool:
        return bool(loading.imbalance <= REPORTED and not self.runs_out(loading))

    def _noted(self, loading: Loading, nearly_full: float) -> Loading:
        """The next loading starts from this one, and tables must provide for its full vehicles."""
        capacity = self.blocks.problem.capacity
        self.state.boarding_probability = loading.boarding_probability
        self._note_crowding(np.maximum(loading.load, loading.busiest) >= nearly_full * capacity)
        return loading

    def _note_crowding(self, is_full: Flags) -> None:
        crowded = is_full | (self.state.boarding_probability < 1)
        next_trip = self.blocks.problem.network.graph.calls["next_trip"]
        for _ in range(TRIPS_BEHIND):
            crowded[next_trip[crowded & (next_trip != NONE)]] = True
        self.state.uncrowded = self.state.uncrowded & ~crowded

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
            iterate.measure.effort.response.value,
            iterate.measure.effort.reason,
            self._unassigned_share(loading),
            self._conditions_change(loading, self._last_probability, self.state.load),
        )
