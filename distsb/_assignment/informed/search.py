"""The search with ranked lists, in which every iteration makes a full best response."""

from distsb._assignment.common.blocks import Measure, Tables
from distsb._assignment.common.loading import Loading
from distsb._assignment.common.search import PRECISE, REPORTED, Effort, Search
from distsb._assignment.informed import tasks as ranked_tasks
from distsb._assignment.informed.response import Averaging
from distsb._model.arrays import Flags, Floats

ROUGH = 0.05  # of capacity, to which early loadings hold
NEARLY_FULL = 0.8  # lists keep spare options behind a departure that has been this full
FASTEST_FALL = 0.2  # the gap is not expected to fall below this share of itself in one iteration
MOST_EXTENSIONS = 10


class RankedSearch(Search):
    def load(self, tables: Tables, effort: Effort) -> tuple[Tables, Loading]:
        if effort is not Effort.CAREFUL:
            return tables, self._load(tables, ROUGH)
        loading = self._load(tables, REPORTED, unless_running_out=True)
        return self._answering_refusals(
            tables,
            loading,
            lambda tables, is_last: self._load(tables, REPORTED, not is_last),
            MOST_EXTENSIONS,
        )

    def _load(self, tables: Tables, tolerance: float, unless_running_out: bool = False) -> Loading:
        def is_settled(loading: Loading) -> bool:
            if self._pruning.exact:
                return loading.imbalance <= PRECISE
            # Tables that must be extended anyway are not worth further passes.
            doomed = unless_running_out and self.runs_out(loading)
            return loading.imbalance <= (ROUGH if doomed else tolerance)

        start = self.state.boarding_probability
        return self._noted(
            self.blocks.load(ranked_tasks.load, tables, start, is_settled), NEARLY_FULL
        )

    def _begin(self, uncrowded: Flags) -> tuple[Tables, list[Floats]]:
        averaging = self.blocks.executor.share(Averaging(1.0, uncrowded, self._pruning))
        return self.blocks.renew(ranked_tasks.begin, self.blocks.cohorts(), averaging)

    def _respond(
        self, tables: Tables, loading: Loading, step: float | None, effort: Effort
    ) -> tuple[Tables, Measure]:
        blocks, averaging = self.blocks, None
        if step is not None:
            averaging = blocks.executor.share(Averaging(step, self.state.uncrowded, self._pruning))
        conditions = blocks.conditions(loading)
        following, costs = blocks.renew(ranked_tasks.respond, tables, conditions, averaging)
        return following, Measure.of(costs)

    def _effort(self) -> Effort:
        """With care if the gap will reach its target by shrinking as it did last time."""
        if len(self.history) < 2:
            return Effort.FULL
        before, last = (row.gap for row in self.history[-2:])
        may_converge = last * max(last, FASTEST_FALL * before) <= self.solver.gap * before
        return Effort.CAREFUL if may_converge else Effort.FULL
