"""The ways in: one for `solver.method`, and one for tests that compare costs-to-go."""

import time
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsb._errors import InputError
from distsb._model.arrays import Floats
from distsb._model.assignment import Assignment, Iteration, is_see_sawing
from distsb._model.days import are_alike
from distsb._model.problem import Problem
from distsb._settings.model import USUAL_ITERATIONS, Method, Solver
from distsb.reference._availability import Availability
from distsb.reference._conditions import Conditions
from distsb.reference._convert import as_model
from distsb.reference._costs_to_go import LabelMethod, label_correcting, value_iteration
from distsb.reference._days import Days
from distsb.reference._journeys import best_response
from distsb.reference._linear_program import Optimum, as_strategy, solve_program
from distsb.reference._model import Model, Target
from distsb.reference._msa import Iterate, iterates, measure
from distsb.reference._network_loading import Loading, push
from distsb.reference._size import SizeLimit
from distsb.reference._tables import as_assignment, as_iteration

LIMITS = {
    Method.reference: SizeLimit("reference", 20_000_000),
    Method.value_iteration: SizeLimit("value_iteration", 20_000_000),
    Method.lp: SizeLimit("lp", 100_000, lists_availability=False),
}
LABEL_METHODS: dict[Method, LabelMethod] = {
    Method.reference: label_correcting,
    Method.value_iteration: value_iteration,
}


def _solve(problem: Problem, solver: Solver, progress: Callable[[Iteration], None]) -> Assignment:
    """Solve by `solver.method`, which is any but `msa`."""
    if solver.method is Method.lp:
        return _by_linear_program(problem, progress)
    model = as_model(problem, LIMITS[solver.method])
    if not are_alike(problem):
        model = replace(model, days=Days(problem))
    return _by_successive_averages(model, problem.at_door, solver, progress)


class CostsToGo(NamedTuple):
    destinations: list[int]  # the zones that the cohorts go to, rising
    by_node: Floats  # [node, destination]
    by_origin: dict[tuple[int, int], Floats]  # (zone, time_s) -> [destination]


def _costs_to_go(
    problem: Problem, boarding_probability: Floats, method: Method = Method.reference
) -> CostsToGo:
    """Ĵ of the first class with nobody standing, for any boarding probabilities by call."""
    model = as_model(problem, LIMITS[method])
    conditions = Conditions(model, Availability(model, boarding_probability.tolist()))
    destinations = sorted({target.destination for target in model.targets})
    labels = [LABEL_METHODS[method](model, conditions, Target(d, 0)) for d in destinations]
    costs = {node: np.array([each[node] for each in labels]) for node in model.nodes}
    origins = [node for node in model.nodes if node.site.kind == "origin"]
    return CostsToGo(
        destinations,
        np.array(
            [costs[node] for node in model.nodes if node.site.kind in ("arrival", "departure")]
        ),
        {(node.site.number, node.time_s): costs[node] for node in origins},
    )


def _by_successive_averages(
    model: Model, at_door: bool, solver: Solver, progress: Callable[[Iteration], None]
) -> Assignment:
    """The gap does not always fall, so this returns the iterate where it was lowest."""
    history: list[Iteration] = []
    best: Iterate | None = None
    before: Iterate | None = None
    started = time.perf_counter()

    def is_halved() -> bool:
        return at_door and is_see_sawing(history[:-1])

    loop = iterates(model, solver.step, LABEL_METHODS[solver.method], is_halved)
    for number, iterate in enumerate(islice(loop, solver.max_iterations or USUAL_ITERATIONS), 1):
        history.append(as_iteration(model, iterate, before, number, time.perf_counter() - started))
        progress(history[-1])
        before, started = iterate, time.perf_counter()
        if best is None or iterate.gap < best.gap:
            best = iterate
        if iterate.gap <= solver.gap:
            break
    assert best is not None, "solver.max_iterations is at least 1"
    return as_assignment(model, best, history, converged=best.gap <= solver.gap)


def _by_linear_program(problem: Problem, progress: Callable[[Iteration], None]) -> Assignment:
    """The program refuses nobody, so its gap is measured against vehicles that are all open."""
    if len(np.unique(problem.cohorts["rider_class"])) > 1:
        raise InputError(
            "solver.method=lp reports the duals of one class of riders, and the demand has "
            "several. Remove `classes`, or choose another solver.method."
        )
    started = time.perf_counter()
    model = as_model(replace(problem, at_door=False), LIMITS[Method.lp])
    optimum = solve_program(model)
    all_open = Availability(model)
    response = best_response(model, Conditions(model), label_correcting)
    strategy = as_strategy(optimum, fallback=response.strategy)
    flows = push(model, strategy, all_open)
    loading = Loading(flows, Conditions(model, all_open, flows.load(model)), denied={}, passes=1)
    iterate = measure(model, strategy, loading, response)
    history = [as_iteration(model, iterate, None, 1, time.perf_counter() - started)]
    progress(history[-1])
    assignment = as_assignment(model, iterate, history, converged=True)
    return replace(assignment, extra_tables=_dual_tables(optimum))


def _dual_tables(optimum: Optimum) -> dict[str, dict[str, NDArray[Any]]]:
    rows = sorted(
        (node.site.number, node.time_s, target.destination, cost_s)
        for target, labels in optimum.duals.items()
        for node, cost_s in labels.items()
        if node.site.kind == "arrival"
    )
    call, time_s, destination, cost_s = np.array(rows).reshape(-1, 4).T
    return {
        "duals": {
            "call": call.astype(np.int32),
            "time_s": time_s.astype(np.int32),
            "destination": destination.astype(np.int32),
            "cost_s": cost_s,
        },
        "capacity_duals": {
            "call": np.array(list(optimum.capacity_duals), np.int32),
            "cost_s": np.array(list(optimum.capacity_duals.values()), np.float64),
        },
    }
