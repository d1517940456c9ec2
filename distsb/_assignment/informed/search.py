"""The search with ranked lists, in which every iteration makes a full best response."""

import numpy as np

from distsb._assignment.common.blocks import Tables
from distsb._assignment.common.loading import LOADING_RIDERS, Loading, load_network
from distsb._assignment.common.search import CLOSING, Effort, Iterate, Measure, Search
from distsb._assignment.informed import tasks
from distsb._assignment.informed.response import Averaging
from distsb._assignment.thresholds import (
    FASTEST_FALL,
    PRECISE,
    RANKED_MOST_REPAIRS,
    RANKED_NEARLY_FULL,
    RANKED_ROUGH,
    REPORTED,
)
from distsb._model.arrays import Flags, Floats
from distsb._model.assignment import Response

_ROUGHLY = Effort(Response.full, "ranked lists have no other")


class RankedSearch(Search):
    measure_block, finish_block = staticmethod(tasks.measure), staticmethod(tasks.finish)

    def load(self, tables: Tables, effort: Effort) -> tuple[Tables, Loading]:
        if not effort.is_careful:
            return tables, self._load(tables, RANKED_ROUGH)
        loading = self._load(tables, REPORTED, unless_running_out=True)
        return self._repaired(
            tables,
            loading,
            lambda _, loading: self.runs_out(loading),
            lambda tables, is_last: self._load(tables, REPORTED, not is_last),
            RANKED_MOST_REPAIRS,
        )

    def _load(self, tables: Tables, tolerance: float, unless_running_out: bool = False) -> Loading:
        def is_settled(loading: Loading) -> bool:
            if self._pruning.exact:
                return loading.imbalance <= PRECISE
            # Tables that must be extended anyway are not worth further passes.
            doomed = unless_running_out and self.runs_out(loading)
            return loading.imbalance <= (RANKED_ROUGH if doomed else tolerance)

        def push(boarding_probability: Floats) -> tuple[Floats, Floats]:
            return self.blocks.tally(tasks.load, tables, boarding_probability), np.zeros(0)

        self.blocks.announce(LOADING_RIDERS)
        start = self.state.boarding_probability
        loading = load_network(push, self.blocks.rationer, start, is_settled)
        return self._noted(loading, RANKED_NEARLY_FULL)

    def _begin(self, uncrowded: Flags) -> tuple[Tables, list[Floats]]:
        averaging = self.blocks.executor.share(Averaging(1.0, uncrowded, self._pruning))
        return self.blocks.renew(tasks.begin, self.blocks.cohorts(), averaging)

    def _respond(
        self, tables: Tables, loading: Loading, step: float | None, effort: Effort
    ) -> tuple[Tables, Measure]:
        blocks, averaging = self.blocks, None
        if step is not None:
            averaging = blocks.executor.share(Averaging(step, self.state.uncrowded, self._pruning))
        conditions = blocks.conditions(loading)
        following, costs = blocks.renew(tasks.respond, tables, conditions, averaging)
        return following, Measure.of(costs)

    def _planned(self) -> Effort:
        """With care if the gap will reach its target by shrinking as it did last time."""
        if len(self.history) < 2:
            return _ROUGHLY
        before, last = (row.gap for row in self.history[-2:])
        may_converge = last * max(last, FASTEST_FALL * before) <= self.solver.gap * before
        return CLOSING if may_converge else _ROUGHLY

    def _deserves_care(self, iterate: Iterate) -> bool:
        return iterate.measure.gap <= self.solver.gap and not self._is_reportable(iterate.loading)

    def _with_further_options(self, tables: Tables, loading: Loading) -> Tables:
        return self._respond(tables, loading, 0.0, CLOSING)[0]
