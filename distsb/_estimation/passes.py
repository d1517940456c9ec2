"""The equilibrium of some demand, and the two passes that link demand to counts while it holds."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from distsb._assignment.common.blocks import Blocks, Tables
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.loading import Loading
from distsb._assignment.common.measures import ENTRIES, MEASURES
from distsb._assignment.common.model import Model
from distsb._assignment.common.pruning import is_exact, pruning_for
from distsb._assignment.rule import COUNTING, rule_for
from distsb._cluster.executor import Executor
from distsb._model.arrays import Floats, Ints, frozen
from distsb._model.assignment import Progress
from distsb._model.costs import Prices
from distsb._model.problem import Problem
from distsb._settings.model import Solver
from distsb._solver import warm_start
from distsb._solver.msa import best_iterate, blocks_for, search_for, successive_averages

# Counts are far less sure than the equilibrium, so the solves between fits may be rough.
ROUGH_GAP, ROUGH_ITERATIONS = 0.01, 8


class Journeys(NamedTuple):
    """By cell."""

    served: Floats  # the share of its riders
    by_transit: Floats  # of those who are served
    cost_min: Floats
    transfers: Floats


class Equilibrium:
    """Strategies and boarding probabilities. A cell is a row of the problem's demand."""

    def __init__(self, blocks: Blocks, tables: Tables, loading: Loading | None) -> None:
        self.blocks, self.tables, self.loading = blocks, tables, loading
        calls = len(blocks.problem.capacity)
        empty = Conditions.empty_vehicles(calls)
        self.conditions = blocks.conditions(loading) if loading else blocks.executor.share(empty)
        self._cell = blocks.problem.cohorts["group"]
        self._part = 1 / np.bincount(self._cell)[self._cell]

    @classmethod
    def of_empty_vehicles(
        cls, problem: Problem, solver: Solver, executor: Executor, progress: Progress
    ) -> "Equilibrium":
        roomy = replace(problem, capacity=np.full(len(problem.capacity), np.inf))
        blocks = blocks_for(roomy, solver, executor, progress)
        return cls(blocks, search_for(blocks).state.tables, None)

    def for_riders(self, problem: Problem, progress: Progress) -> "Equilibrium":
        """Of a problem with other riders, starting from this one, which is of no use afterwards."""
        solver = self.blocks.solver
        if not is_exact(problem, solver):
            gap = max(solver.gap, ROUGH_GAP)
            solver = replace(solver, gap=gap, settle=False, max_iterations=ROUGH_ITERATIONS)
        blocks = blocks_for(problem, solver, self.blocks.executor, progress)
        opens = (
            self.loading.boarding_probability if self.loading else np.ones(len(problem.capacity))
        )
        search = search_for(blocks, warm_start.from_tables(blocks, self.blocks, self.tables, opens))
        self.tables = []
        for row in successive_averages(search):
            progress.stage(f"Finding the equilibrium of the estimate: iteration {row.iteration}")
        iterate = best_iterate(search)
        return Equilibrium(blocks, iterate.tables, iterate.loading)

    def by_cohort(self, riders: Floats) -> Floats:
        return np.asarray(riders[self._cell] * self._part)

    def by_cell(self, by_block: list[Floats]) -> Floats:
        """The mean over each cell's cohorts."""
        by_cohort = np.empty(len(self._cell))
        by_cohort[np.concatenate(self.blocks.members)] = np.concatenate(by_block)
        return np.bincount(self._cell, by_cohort * self._part).astype(np.float64)

    @cached_property
    def journeys(self) -> Journeys:
        parts = self.blocks.ask(_journeys, self.tables, self.conditions)
        served, *sums = (self.by_cell(list(column)) for column in zip(*parts, strict=True))
        return Journeys(served, *(each / np.where(served > 0, served, 1) for each in sums))

    def fullness(self) -> Floats:
        """By call: the chance that its trip is full at its fullest point."""
        trip = self.blocks.problem.network.graph.calls["trip"]
        by_trip = np.zeros(trip.max() + 1)
        if (loading := self.loading) is not None:
            full_share = self.blocks.rationer.spread(loading.tally, loading.load, loading.pull)[0]
            np.maximum.at(by_trip, trip, np.nan_to_num(full_share))
        return np.asarray(by_trip[trip])


def follows_riders(problem: Problem, solver: Solver) -> bool:
    """Whether the strategies depend on the riders, through crowding or by how they are pruned."""
    is_pruned = pruning_for(problem, solver).riders > 0
    return bool(is_pruned or problem.minds_crowding or np.isfinite(problem.capacity).any())


class _Matrix(NamedTuple):
    """A CSR matrix as plain arrays, which workers can share."""

    data: Floats
    indices: Ints
    indptr: Ints


class Passes:
    """Riders by cell to counts, and back. `seen` is [count, call × measure].

    A cell's riders are only the share `carried` of those who are spread over its whole time.
    """

    def __init__(self, equilibrium: Equilibrium, seen: sparse.csr_array, carried: Floats) -> None:
        self._at, self._seen, self._carried = equilibrium, seen, carried
        self._with_gates = bool((seen.indices % len(MEASURES) >= ENTRIES).any())
        arrays = _Matrix(seen.data.copy(), seen.indices.copy(), seen.indptr.copy())
        self._shared = equilibrium.blocks.executor.share(arrays)

    def forward(self, riders: Floats) -> Floats:
        at, by_cohort = self._at, self._at.by_cohort(riders / self._carried)
        blocks, common = at.blocks, (self._shared, self._with_gates)
        work = [
            (blocks.model, table, at.conditions, by_cohort[own], *common)
            for table, own in zip(at.tables, blocks.members, strict=True)
        ]
        return blocks.executor.total(_counts, work, blocks.scratch_bytes).clip(min=0)

    def backward(self, weights: Floats) -> Floats:
        at, by_call = self._at, (self._seen.T @ weights).reshape(-1, len(MEASURES))
        common = at.conditions, at.blocks.executor.share(frozen((by_call,))[0]), self._with_gates
        return at.by_cell(at.blocks.ask(COUNTING.effects, at.tables, *common)) / self._carried


def _counts(
    model: Model,
    strategies: Any,
    conditions: Conditions,
    riders: Floats,
    seen: _Matrix,
    with_gates: bool,
) -> Floats:
    """Counts are far fewer than calls, so only they leave the worker."""
    by_call = COUNTING.counted(model, strategies, conditions, riders, with_gates).ravel()
    matrix = sparse.csr_array(tuple(seen), shape=(len(seen.indptr) - 1, len(by_call)))
    return np.asarray(matrix @ by_call)


def _journeys(model: Model, strategies: Any, conditions: Conditions) -> Journeys:
    """By cohort, and each times the share that is served."""
    found = rule_for(True).evaluation(model, strategies, conditions)
    by_transit = (1 - found.walk_only() - found.mean(Prices(stranding=1.0))).clip(0, 1)
    cost_min = found.mean(model.rules(strategies.block.cohorts, conditions).prices) / 60
    means = by_transit, cost_min, found.mean(Prices(transfer=1.0))
    return Journeys(
        found.served, *(np.where(found.served, each, 0) * found.served for each in means)
    )
