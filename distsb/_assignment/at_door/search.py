"""The search under the door rule, in which most iterations stay within the choice tables."""

import math

import numpy as np

from distsb._assignment.at_door import tasks as door_tasks
from distsb._assignment.at_door.column_generation.reach import Reach
from distsb._assignment.at_door.hyperpaths.table import Averaging
from distsb._assignment.common.blocks import Measure, Tables
from distsb._assignment.common.loading import Loading
from distsb._assignment.common.model import Conditions
from distsb._assignment.common.search import PRECISE, REPORTED, RUN_OUT, Effort, Iterate, Search
from distsb._cluster.executor import Shared
from distsb._model.arrays import Flags, Floats

# A rough loading holds to this share of capacity, or ends after this many passes. The next one
# goes on from it, and more passes were found to save no iterations.
ROUGH, ROUGH_PASSES = 0.01, 3
NEARLY_FULL = 0.75  # a door that has been this full has an answer for those whom it may refuse
# New moves matter most early on, so they are sought at iterations that grow by this factor.
# Where riders hedge against delays, their tables hold more to choose from, and last longer.
NEW_MOVES_EVERY, SCAN_EVERY = 2.5, 4
# The gap within the tables is below the true one, so it must be this far inside the target.
WITHIN_TARGET = 0.8
# A careful loading seldom raises it by this factor, so with that to spare it is not measured again.
CAREFUL_RISE = 1.25
# A search that takes many iterations leaves out outcomes that save this many times more than a
# single response does. That shortens all its passes, and adds little beside its own gap.
ITERATING = 5
MINOR_SHARE = 0.002  # if more riders than this run out of options, new moves are sought
MOST_EXTENSIONS = 60  # each follows a queue about three trips further


class DoorSearch(Search):
    def load(self, tables: Tables, effort: Effort) -> tuple[Tables, Loading]:
        loading = self._load(tables, effort)
        if self._cost_when_empty_s is None and self._is_as_if_empty(loading):
            # There is room for all, so the result should be that of a run without capacity.
            tables.clear()
            nowhere_full = np.ones(len(loading.load), np.bool_)
            tables, self._cost_when_empty_s = self._respond_to_empty(nowhere_full, by_scan=False)
            loading = self._load(tables, effort)
        if effort is not Effort.CAREFUL or not self.runs_out(loading) or self._is_outgrown(loading):
            return tables, loading
        if not (self._must_measure or self._is_close(self._closing_gap_within(tables, loading))):
            return tables, loading
        return self._answering_refusals(
            tables, loading, lambda tables, _: self._load(tables, effort), MOST_EXTENSIONS
        )

    def _load(self, tables: Tables, effort: Effort) -> Loading:
        def deserves_care(loading: Loading) -> bool:
            """Care is wasted once it is plain that this iterate cannot be the last."""
            if effort is not Effort.CAREFUL or self._is_outgrown(loading):
                return False
            return self._must_measure or self._has_settled(loading)

        def will_do(loading: Loading) -> bool:
            if self._pruning.exact or deserves_care(loading):
                return loading.imbalance <= (PRECISE if self._pruning.exact else REPORTED)
            return loading.imbalance <= ROUGH or loading.passes >= ROUGH_PASSES

        start, passes = self.state.boarding_probability, 0
        if not self._pruning.exact and np.isfinite(self.blocks.problem.capacity).any():
            rough = self.blocks.load(door_tasks.load_roughly, tables, start, will_do)
            if rough.imbalance > REPORTED and not deserves_care(rough):  # so it is not reported
                return self._noted(rough, NEARLY_FULL)
            start, passes = rough.boarding_probability, rough.passes
        loading = self.blocks.load(door_tasks.load, tables, start, will_do)
        return self._noted(loading._replace(passes=passes + loading.passes), NEARLY_FULL)

    @property
    def _must_measure(self) -> bool:
        is_last = len(self.history) + 1 >= self.solver.max_iterations or self._is_ending
        return self._pruning.exact or is_last

    @property
    def _is_borrowed(self) -> bool:
        """Whether the tables are another run's, which others may need."""
        return bool(self.state.head_start) and not self.history

    def _effort(self) -> Effort:
        if self._must_measure:
            return Effort.CAREFUL
        if self._just_fell_short():
            return Effort.FULL
        if self._wants_new_moves():
            return self._for_new_moves()
        return Effort.CAREFUL if self._may_converge_next() else Effort.QUICK

    def _just_fell_short(self) -> bool:
        """The last iterate seemed close enough within its tables, so they lack good moves."""
        last = self.history[-1] if self.history else None
        return last is not None and last.gap_within < last.gap

    def _for_new_moves(self) -> Effort:
        return Effort.SCAN if self._scan_will_do() else Effort.FULL

    def _is_outgrown(self, loading: Loading) -> bool:
        """Whether riders run out of options in tables that need new moves rather than mending.

        The first iteration's moves were found for a loading that left out whom it refused.
        """
        share = RUN_OUT if self.state.extended_at == 1 else MINOR_SHARE
        return not self._must_measure and loading.run_out > share * self._riders

    def _scan_will_do(self) -> bool:
        """Not once it has fallen short."""
        return self._scan_pays and all(math.isnan(row.gap) for row in self.history)

    @property
    def _scan_pays(self) -> bool:
        """It shares work among a call's times, so with few delays it would save little."""
        graph = self.blocks.problem.network.graph
        return not self._pruning.exact and len(graph.nodes) // 2 > 2 * len(graph.calls)

    def _may_converge_next(self) -> bool:
        if len(self.history) < 2:  # the first loading leaves out whom it refuses
            return False
        last = self.history[-1]
        nth = last.iteration + self.state.head_start
        # A careful loading that is too soon costs several quick iterations, so hope for little.
        is_close = self._is_close(np.fmin(last.gap, last.gap_within))
        return is_close and self._may_settle(last.load_change * (nth / (nth + 1)) ** 2)

    def _is_close(self, gap_within: float) -> bool:
        return bool(gap_within <= WITHIN_TARGET * self.solver.gap)

    def _wants_new_moves(self) -> bool:
        nth, head_start = len(self.history) + 1, self.state.head_start
        every = SCAN_EVERY if self._scan_will_do() else NEW_MOVES_EVERY
        return nth + head_start >= every * (self.state.extended_at + head_start)

    def _respond(
        self, tables: Tables, loading: Loading, step: float | None, effort: Effort
    ) -> tuple[Tables, Measure]:
        cannot_wait = effort is Effort.CAREFUL or not self.state.extended_at
        if cannot_wait and self._is_outgrown(loading):
            effort = self._for_new_moves()
        if self._must_measure or effort is Effort.FULL:
            self.state.extended_at = len(self.history) + 1
            return self._respond_fully(tables, loading, step)
        if effort is Effort.SCAN:
            self.state.extended_at = len(self.history) + 1
            return self._respond_by_scan(tables, loading, step)
        may_be_last = effort is Effort.CAREFUL and self._is_reportable(loading)
        if may_be_last and self._is_close(self._closing_gap_within(tables, loading)):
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
        following, savings = self.blocks.renew(
            door_tasks.respond_within, tables, *common, spend=spend
        )
        return following, Measure(math.nan, [], _as_gap(savings))

    def _respond_by_scan(
        self, tables: Tables, loading: Loading, step: float | None
    ) -> tuple[Tables, Measure]:
        common = *self._surroundings(loading), self._averaging(step)
        following, savings = self.blocks.renew(
            door_tasks.respond_by_scan, tables, *common, spend=not self._is_borrowed
        )
        return following, Measure(math.nan, [], _as_gap(savings))

    def _with_further_options(self, tables: Tables, loading: Loading) -> Tables:
        few_riders = RUN_OUT * self._riders / len(tables) / 2
        common = *self._surroundings(loading), few_riders, self._scan_pays
        spend = not (self._is_borrowed or self._must_measure)
        return self.blocks.renew(door_tasks.answer_refusals, tables, *common, spend=spend)[0]

    def _closing_gap_within(self, tables: Tables, loading: Loading) -> float:
        """Infinite if the loads are still moving, so that this iterate could not be the last."""
        if not self._has_settled(loading):
            return math.inf
        last = self.history[-1].gap_within if self.history else math.nan
        if self._is_close(CAREFUL_RISE * last):
            return last
        conditions = self.blocks.conditions(loading)
        return _as_gap(self.blocks.ask(door_tasks.saving_within, tables, conditions))

    def _respond_fully(
        self, tables: Tables, loading: Loading, step: float | None
    ) -> tuple[Tables, Measure]:
        common = *self._surroundings(loading), self._averaging(step)
        spend = step is not None and not (self._is_borrowed or self._is_worth_keeping(loading))
        following, costs = self.blocks.renew(door_tasks.respond, tables, *common, spend=spend)
        return following, Measure.of(costs)

    def _is_worth_keeping(self, loading: Loading) -> bool:
        """A region's tables are too large to keep on the chance that they are wanted."""
        return self._must_measure or self._is_reportable(loading)

    def _beats(self, iterate: Iterate, best: Iterate | None) -> bool:
        def rank(each: Iterate) -> tuple[bool, float]:
            return not self._is_reportable(each.loading), each.measure.gap

        return best is None or rank(iterate) < rank(best)

    def _deserves_care(self, iterate: Iterate) -> bool:
        return False  # the next iteration gets it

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
        return blocks.renew(door_tasks.begin, blocks.cohorts(), *shared, by_scan)


def _as_gap(savings: list[door_tasks.Saving]) -> float:
    excess, best = map(math.fsum, zip(*savings, strict=True))
    return excess / best if best > 0 else 0.0
