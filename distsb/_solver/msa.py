"""The equilibrium, by the method of successive averages: Algorithm 5.

`Search` decides how much effort each iteration gets, and keeps the record and the best iterate.
"""

import logging
from collections.abc import Iterator
from functools import partial

from distsb._assignment.common.blocks import Blocks, Tables
from distsb._assignment.common.search import Effort, Iterate, Search, State
from distsb._assignment.rule import rule_for
from distsb._cluster import timeline
from distsb._cluster.executor import Executor
from distsb._model.assignment import Assignment, Iteration, Progress
from distsb._model.problem import Problem
from distsb._settings.model import Solver, Step
from distsb._solver.size import scratch_bytes

log = logging.getLogger(__name__)


def solve(problem: Problem, solver: Solver, executor: Executor) -> Assignment:
    """The equilibrium, with no checkpoints or progress reports."""
    search = search_for(blocks_for(problem, solver, executor, Progress()))
    for _ in successive_averages(search):
        pass
    return search.assignment(best_iterate(search))


def blocks_for(problem: Problem, solver: Solver, executor: Executor, progress: Progress) -> Blocks:
    executor.prepare(rule_for(problem.at_door).compile_kernels)
    return Blocks(problem, solver, executor, scratch_bytes(problem), progress)


def search_for(blocks: Blocks, state: State | None = None) -> Search:
    return rule_for(blocks.problem.at_door).search(blocks, state)


def successive_averages(search: Search) -> Iterator[Iteration]:
    while not search.has_converged and search.may_go_on:
        number = len(search.history) + 1
        yield search.advance(partial(one_iteration, search, number, _step(search, number)))


def one_iteration(
    search: Search, number: int, step: float | None, tables: Tables, effort: Effort
) -> tuple[Iterate, Tables]:
    with timeline.current().iterating(number):
        # Send all riders through their choice tables, and ration the room on full vehicles.
        tables, loading = search.load(tables, effort)
        log.debug("Iteration %d: loaded in %d passes", number, loading.passes)

        # Solve Bellman's equation at those boarding probabilities, for each block of destinations.
        # The gap is how much that best response would save. A share `step` of riders take it up.
        following, measure = search.respond(tables, loading, step, effort)
    log.debug("Iteration %d: gap %.6f", number, measure.gap)
    return Iterate(number, tables, loading, measure), following


def _step(search: Search, number: int) -> float:
    nth = number + search.state.head_start
    return 1 / (nth + 1) if search.solver.step is Step.paper else search.weighted_step(nth)


def best_iterate(search: Search) -> Iterate:
    return search.end(lambda number: partial(one_iteration, search, number, None))
