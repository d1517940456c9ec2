"""The driver's view of all blocks: each method fans one task out and gathers its results."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from distsb._assignment.at_door import tasks as door_tasks
from distsb._assignment.common.loading import Loading, load_network
from distsb._assignment.common.model import Conditions, Costs, Model
from distsb._assignment.common.partition import partition
from distsb._assignment.informed import tasks as ranked_tasks
from distsb._cluster.executor import Executor, Shared
from distsb._cluster.machine import return_freed_memory
from distsb._errors import RunError
from distsb._model.arrays import Floats
from distsb._model.assignment import BlockResults, Progress
from distsb._model.problem import Problem
from distsb._settings.model import Solver
from distsb._solver.size import scratch_bytes

Strategies: TypeAlias = door_tasks.Strategies | ranked_tasks.Strategies
Tables: TypeAlias = list[Shared[Any]]  # Strategies, by block


class Measure(NamedTuple):
    gap: float  # NaN if no full best response was made
    best_cost_s: list[Floats]  # by block and cohort
    gap_within: float = math.nan  # to the best response among the tables' own moves

    @classmethod
    def of(cls, costs: list[Costs]) -> "Measure":
        excess, best = np.sum([(each.excess, each.best) for each in costs], axis=0)
        if not math.isfinite(excess + best):
            raise RunError("A journey's cost is not a number. Please report these inputs.")
        return cls(float(excess / best) if best > 0 else 0.0, [each.best_cost_s for each in costs])


class Blocks:
    def __init__(
        self, problem: Problem, solver: Solver, executor: Executor, progress: Progress | None = None
    ) -> None:
        self.problem, self.solver, self.executor = problem, solver, executor
        self.announce = (progress or Progress()).stage
        self.members = partition(problem, solver.block_size)
        self.scratch_bytes = scratch_bytes(problem)
        self.tasks = door_tasks if problem.at_door else ranked_tasks
        executor.prepare(self.tasks.compile_kernels)
        self.model = executor.share(Model.of(problem))

    def cohorts(self) -> list[Shared[Any]]:
        return [self.executor.share(self.problem.cohorts[own]) for own in self.members]

    def conditions(self, loading: Loading) -> Shared[Conditions]:
        conditions = Conditions.of(self.problem, loading.boarding_probability, loading.load)
        return self.executor.share(conditions)

    def renew(
        self,
        task: Callable[..., tuple[Any, Any]],
        own: Sequence[Any],
        *common: Any,
        spend: bool = False,
    ) -> tuple[Tables, list[Any]]:
        """Run a task that makes each block new strategies, which stay where they are made.

        With `spend`, each of `own` is freed as its task ends, and must not be used again.
        """
        work = [(self.model, each, *common) for each in own]
        return self.executor.map_and_keep(task, work, self.scratch_bytes, own if spend else ())

    def ask(self, task: Callable[..., Any], tables: Tables, *common: Any) -> list[Any]:
        work = [(self.model, table, *common) for table in tables]
        return self.executor.map(task, work, self.scratch_bytes)

    def adopt(self, saved: Iterable[Strategies]) -> Tables:
        return self.renew(_adopt, [self.executor.share(strategies) for strategies in saved])[0]

    def load(
        self,
        task: Callable[..., Floats],
        tables: Tables,
        start: Floats,
        is_settled: Callable[[Loading], bool],
    ) -> Loading:
        def push(boarding_probability: Floats) -> Floats:
            probability = self.executor.share(boarding_probability)
            work = [(self.model, table, probability) for table in tables]
            return self.executor.total(task, work, self.scratch_bytes)

        self.announce("Loading riders onto vehicles")
        calls = self.problem.network.graph.calls
        return load_network(push, calls, self.problem.capacity, start, is_settled)

    def measure(self, tables: Tables, loading: Loading, best_cost_s: list[Floats]) -> Measure:
        """The gap, where the best response to this loading is known already."""
        return Measure.of(
            self._map(self.tasks.measure, tables, self.conditions(loading), best_cost_s)
        )

    def finish(
        self, tables: Tables, loading: Loading, best_cost_s: list[Floats]
    ) -> list[BlockResults]:
        self.announce("Working out journeys")
        standing = self.problem.vehicles.standing(loading.load)
        conditions = self.executor.share(Conditions(loading.boarding_probability, standing))
        results = self._map(self.tasks.finish, tables, conditions, best_cost_s)
        # The driver's peak of memory comes next, while the workers are idle.
        self.executor.map(return_freed_memory, [()] * min(self.executor.workers, len(tables)))
        return results

    def _map(
        self,
        task: Callable[..., Any],
        tables: Tables,
        conditions: Shared[Conditions],
        best_cost_s: list[Floats],
    ) -> list[Any]:
        pairs = zip(tables, best_cost_s, strict=True)
        work = [(self.model, table, conditions, cost_s) for table, cost_s in pairs]
        return self.executor.map(task, work, self.scratch_bytes)


def _adopt(_: Model, strategies: Strategies) -> tuple[Strategies, None]:
    """Move strategies from a checkpoint to a worker."""
    return strategies, None
