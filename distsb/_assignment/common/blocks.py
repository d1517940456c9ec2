"""The driver's view of all blocks: each method fans one task out and gathers its results."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, TypeAlias

from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.daily import DailyRationer
from distsb._assignment.common.loading import Loading
from distsb._assignment.common.model import Model
from distsb._assignment.common.partition import partition
from distsb._assignment.common.pruning import is_exact
from distsb._assignment.common.rationing import Rationer
from distsb._cluster.executor import Executor, Shared, T
from distsb._cluster.machine import cores
from distsb._model.arrays import Floats
from distsb._model.assignment import Progress
from distsb._model.days import are_alike
from distsb._model.problem import Problem
from distsb._settings.model import Solver

Tables: TypeAlias = list[Shared[Any]]  # the boarding rule's strategies, by block


class Blocks:
    def __init__(
        self,
        problem: Problem,
        solver: Solver,
        executor: Executor,
        scratch_bytes: int,
        progress: Progress,
    ) -> None:
        self.problem, self.solver, self.executor = problem, solver, executor
        self.announce = progress.stage
        self.members = partition(problem, solver.block_size)
        self.scratch_bytes = scratch_bytes  # of one task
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

    def adopt(self, task: Callable[..., tuple[Any, None]], saved: Iterable[Any]) -> Tables:
        """The task makes a block's strategies from its cohorts and what was saved of them."""
        pairs = zip(self.cohorts(), map(self.executor.share, saved), strict=True)
        work = [(self.model, *pair) for pair in pairs]
        return self.executor.map_and_keep(task, work, self.scratch_bytes)[0]

    def tally(
        self, task: Callable[..., Floats], tables: Tables, boarding_probability: Floats, *more: Any
    ) -> Floats:
        conditions = self.executor.share(Conditions(boarding_probability))
        work = [(self.model, table, conditions, *more) for table in tables]
        return self.executor.total(task, work, self.scratch_bytes)

    @cached_property
    def rationer(self) -> Rationer:
        if are_alike(self.problem):
            return Rationer(self.problem)
        threads = min(cores(), self.executor.workers)
        return DailyRationer(self.problem, is_exact(self.problem, self.solver), threads)

    def meanwhile(self, work: Callable[[], T]) -> Callable[[], T]:
        """Work for the driver to do while tasks run. Call what is returned to get its result."""
        if self.executor.workers == 1:
            return work
        thread = ThreadPoolExecutor(1)
        result = thread.submit(work).result
        thread.shutdown(wait=False)
        return result

    def ask_with_costs(
        self,
        task: Callable[..., Any],
        tables: Tables,
        conditions: Shared[Conditions],
        best_cost_s: list[Floats],
    ) -> list[Any]:
        pairs = zip(tables, best_cost_s, strict=True)
        work = [(self.model, table, conditions, cost_s) for table, cost_s in pairs]
        return self.executor.map(task, work, self.scratch_bytes)
