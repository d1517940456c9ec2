"""Carries out the iterations that `schedule.py` asks for, by fanning out `tasks.py`."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from distsb._assignment.at_door import schedule, tasks
from distsb._assignment.at_door.adaptation.task import adapt
from distsb._assignment.at_door.column_generation.reach import Reach
from distsb._assignment.at_door.hyperpaths.table import Averaging
from distsb._assignment.common.blocks import Blocks, Tables
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.loading import LOADING_RIDERS, Loading, load_network
from distsb._assignment.common.search import Edit, Effort, Iterate, Measure, Search, State
from distsb._assignment.thresholds import (
    CAREFUL_RISE,
    ITERATING,
    MOST_REPAIRS,
    NEARLY_FULL,
    OVERLOADED,
    PRECISE,
    REPORTED,
    ROUGH,
    ROUGH_PASSES,
    UNASSIGNED,
)
from distsb._cluster.executor import Shared
from distsb._model.arrays import Flags, Floats
from distsb._model.assignment import Response, is_see_sawing


class DoorSearch(Search):
    measure_block, finish_block = staticmethod(tasks.measure), staticmethod(tasks.finish)

    def __init__(self, blocks: Blocks, state: State | None = None) -> None:
        super().__init__(blocks, state)
        if self.state.edit:
            tables = self._adapted(self.state.edit)
            self.state = replace(self.state, tables=tables, edit=None, is_suited=True)
        if self._is_borrowed:
            self._weigh_borrowed_tables()

    def _adapted(self, edit: Edit) -> Tables:
        """New trips are taken to be empty, and to be likely to fill."""
        blocks, state, problem = self.blocks, self.state, self.blocks.problem
        blocks.announce("Fitting those strategies to this network")
        state.load = np.nan_to_num(edit.load)
        self._note_crowding(state.load >= NEARLY_FULL * problem.capacity)
        conditions = Conditions.of(problem, state.boarding_probability, state.load)
        is_new = np.isnan(edit.load) & np.isfinite(problem.capacity)
        reach = self._reach(state.uncrowded & ~is_new, is_iterating=True)
        shared = map(blocks.executor.share, (edit.conditions, edit.nodes, conditions, reach))
        return blocks.renew(adapt, state.tables, edit.model, *shared, self._scan_pays)[0]

    def _weigh_borrowed_tables(self) -> None:
        state, calls = self.state, len(self.state.load)
        effort = schedule.planned(self._so_far)._replace(is_careful=False)
        loading = self._load(state.tables, effort)
        from_empty = self._conditions_change(loading, np.ones(calls), np.zeros(calls))
        gap_within = self._gap_within(state.tables, loading)
        if not schedule.is_better_than_cold(gap_within, from_empty):
            self.blocks.announce("Those strategies do not help, so the run starts afresh")
            state.tables = []
            self.state = self._cold_state()
        elif state.is_suited:  # otherwise the gap within them says little of the whole
            state.head_start = schedule.head_start(gap_within, from_empty)

    def weighted_step(self, nth: int) -> float:
        step = super().weighted_step(nth)
        if not self._pruning.exact:  # exact steps are the reference's
            if self.blocks.rationer.states:  # sampled days make probabilities smooth in the flows
                step = 3 / (nth + 4)
            elif self.history and self.history[0].conditions_change > OVERLOADED:
                step = 1.5 / (nth + 3)
        return step / 2 if is_see_sawing(self.history) else step

    @property
    def may_go_on(self) -> bool:
        return not (self.history and schedule.is_last_allowed(self.history[:-1], self.solver))

    def load(self, tables: Tables, effort: Effort) -> tuple[Tables, Loading]:
        loading, so_far = self._load(tables, effort), self._so_far
        if self._cost_when_empty_s is None and self._is_as_if_empty(loading):
            # There is room for all, so the result should be that of a run without capacity.
            tables.clear()
            nowhere_full = np.ones(len(loading.load), np.bool_)
            tables, self._cost_when_empty_s = self._respond_to_empty(nowhere_full, by_scan=False)
            loading = self._load(tables, effort)

        def needs_repair(tables: Tables, loading: Loading) -> bool:
            if so_far.needs_repair(self._unassigned_share(loading)):
                return True
            if not (effort.is_careful and self.runs_out(loading)):
                return False
            return so_far.must_measure or so_far.is_close(self._closing_gap_within(tables, loading))

        def reload(tables: Tables, is_last: bool) -> Loading:
            return self._load(tables, effort, may_repair=not is_last)

        return self._repaired(tables, loading, needs_repair, reload, MOST_REPAIRS)

    def _load(self, tables: Tables, effort: Effort, may_repair: bool = True) -> Loading:
        so_far = self._so_far

        def deserves_care(loading: Loading) -> bool:
            """Care is wasted on tables that need repair, or if this iterate cannot be the last."""
            if not effort.is_careful or (may_repair and self.runs_out(loading)):
                return False
            return so_far.must_measure or self._has_settled(loading)

        def will_do(loading: Loading) -> bool:
            if self._pruning.exact or deserves_care(loading):
                return loading.imbalance <= (PRECISE if self._pruning.exact else REPORTED)
            return loading.imbalance <= ROUGH or loading.passes >= ROUGH_PASSES

        rationer, pull = self.blocks.rationer, None

        def push(is_precise: bool, boarding_probability: Floats) -> tuple[Floats, Floats]:
            """The pull hardly changes within a loading, so only exact tables measure it again."""
            nonlocal pull
            states = rationer.states if pull is None or self._pruning.exact else 0
            joined = self.blocks.tally(tasks.load, tables, boarding_probability, is_precise, states)
            tally, by_state = np.split(joined, [len(joined) - states])
            if states or pull is None:
                pull = rationer.pull(by_state)
            return tally.reshape(-1, 2), pull

        self.blocks.announce(LOADING_RIDERS)
        start, passes = self.state.boarding_probability, 0
        if not self._pruning.exact and np.isfinite(self.blocks.problem.capacity).any():
            rough = load_network(partial(push, False), rationer, start, will_do)
            if rough.imbalance > REPORTED and not deserves_care(rough):  # so it is not reported
                return self._noted(rough, NEARLY_FULL)
            start, passes = rough.boarding_probability, rough.passes
        loading = load_network(partial(push, True), rationer, start, will_do)
        return self._noted(loading._replace(passes=passes + loading.passes), NEARLY_FULL)

    @property
    def _so_far(self) -> schedule.SoFar:
        facts = self._scan_pays, self._pruning.exact, self._is_ending, self.state.head_start
        return schedule.SoFar(self.history, self.solver, *facts, self.state.is_suited)

    @property
    def _is_borrowed(self) -> bool:
        """Whether the tables are another run's, which others may need."""
        return bool(self.state.head_start) and not self.history

    def _planned(self) -> Effort:
        return schedule.planned(self._so_far)

    def _reviewed(self, effort: Effort, tables: Tables, loading: Loading) -> Effort:
        change = self._conditions_change(loading, self._last_probability, self.state.load)
        evidence = schedule.Evidence(
            self._unassigned_share(loading), change, self._is_reportable(loading)
        )
        effort = schedule.reviewed(effort, self._so_far, evidence)
        if effort.response is not Response.check:
            return effort
        return schedule.confirmed(effort, self._so_far, self._closing_gap_within(tables, loading))

    @property
    def _scan_pays(self) -> bool:
        """It shares work among a call's times, so with few delays it would save little."""
        graph = self.blocks.problem.network.graph
        return not self._pruning.exact and len(graph.nodes) // 2 > 2 * len(graph.calls)

    def _respond(
        self, tables: Tables, loading: Loading, step: float | None, effort: Effort
    ) -> tuple[Tables, Measure]:
        if effort.response is Response.full:
            return self._respond_fully(tables, loading, step)
        if effort.response is Response.scan:
            return self._respond_by_scan(tables, loading, step)
        if effort.response is Response.check:
            # The next tables would take half as long again to make, and most likely go unused.
            measure = self._respond_fully(tables, loading, None)[1]
            if measure.gap <= self.solver.gap:
                return tables, measure
            following, within = self._respond_within(tables, loading, step, spend=False)
            return following, measure._replace(gap_within=within.gap_within)
        return self._respond_within(tables, loading, step, spend=not self._is_borrowed)

    def _respond_within(
        self, tables: Tables, loading: Loading, step: float | None, spend: bool
    ) -> tuple[Tables, Measure]:
        common = self.blocks.conditions(loading), self._averaging(step)
        following, savings = self.blocks.renew(tasks.respond_within, tables, *common, spend=spend)
        return following, Measure(math.nan, [], _as_gap(savings))

    def _respond_by_scan(
        self, tables: Tables, loading: Loading, step: float | None
    ) -> tuple[Tables, Measure]:
        common = *self._surroundings(loading), self._averaging(step)
        following, savings = self.blocks.renew(
            tasks.respond_by_scan, tables, *common, spend=not self._is_borrowed
        )
        return following, Measure(math.nan, [], _as_gap(savings))

    def _with_further_options(self, tables: Tables, loading: Loading) -> Tables:
        few_riders = UNASSIGNED * self._riders / len(tables) / 2
        common = *self._surroundings(loading), few_riders, self._scan_pays
        spend = not (self._is_borrowed or self._so_far.must_measure)
        return self.blocks.renew(tasks.answer_refusals, tables, *common, spend=spend)[0]

    def _closing_gap_within(self, tables: Tables, loading: Loading) -> float:
        """Infinite if the loads are still moving, so that this iterate could not be the last."""
        if not self._has_settled(loading):
            return math.inf
        last = self.history[-1].gap_within if self.history else math.nan
        if self._so_far.is_close(CAREFUL_RISE * last):
            return last
        return self._gap_within(tables, loading)

    def _gap_within(self, tables: Tables, loading: Loading) -> float:
        conditions = self.blocks.conditions(loading)
        return _as_gap(self.blocks.ask(tasks.saving_within, tables, conditions))

    def _respond_fully(
        self, tables: Tables, loading: Loading, step: float | None
    ) -> tuple[Tables, Measure]:
        common = *self._surroundings(loading), self._averaging(step)
        spend = step is not None and not (self._is_borrowed or self._is_worth_keeping(loading))
        following, costs = self.blocks.renew(tasks.respond, tables, *common, spend=spend)
        return following, Measure.of(costs)

    def _is_worth_keeping(self, loading: Loading) -> bool:
        """A region's tables are too large to keep on the chance that they are wanted."""
        return self._so_far.must_measure or self._is_reportable(loading)

    def _beats(self, iterate: Iterate, best: Iterate | None) -> bool:
        def rank(each: Iterate) -> tuple[bool, float]:
            return not self._is_reportable(each.loading), each.measure.gap

        return best is None or rank(iterate) < rank(best)

    def _surroundings(self, loading: Loading) -> tuple[Shared[Conditions], Shared[Reach]]:
        reach = self._reach(self.state.uncrowded, is_iterating=True)
        return self.blocks.conditions(loading), self.blocks.executor.share(reach)

    def _averaging(self, step: float | None) -> Averaging | None:
        return None if step is None else Averaging(step, self._pruning.riders, self._pruning.exact)

    def _reach(self, uncrowded: Flags, is_iterating: bool) -> Reach:
        pruning = self._pruning
        rider_seconds = pruning.rider_seconds * (ITERATING if is_iterating else 1)
        return Reach(~uncrowded, pruning.riders, rider_seconds, pruning.exact)

    def _begin(self, uncrowded: Flags) -> tuple[Tables, list[Floats] | None]:
        by_scan = self._scan_pays and bool(np.isfinite(self.blocks.problem.capacity).any())
        tables, costs = self._respond_to_empty(uncrowded, by_scan)
        return tables, None if by_scan else costs

    def _respond_to_empty(self, uncrowded: Flags, by_scan: bool) -> tuple[Tables, list[Floats]]:
        blocks = self.blocks
        common = Conditions.empty_vehicles(len(uncrowded)), self._reach(uncrowded, by_scan)
        shared = map(blocks.executor.share, common)
        return blocks.renew(tasks.begin, blocks.cohorts(), *shared, by_scan)


def _as_gap(savings: list[tasks.Saving]) -> float:
    excess, best = map(math.fsum, zip(*savings, strict=True))
    return excess / best if best > 0 else 0.0
