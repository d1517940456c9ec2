"""From settings to results: read, build, solve, tabulate, answer."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from distsb._analysis.counts import fit_to, open_counts
from distsb._analysis.questions import Questions, has_strategies
from distsb._analysis.response import Pivot, pivot_for
from distsb._analysis.rider_origins import origin_tables
from distsb._assignment.common.partition import partition
from distsb._assignment.rule import rule_for
from distsb._cluster import timeline
from distsb._cluster.executor import Executor
from distsb._cluster.machine import cores, return_freed_memory
from distsb._cluster.serial import SerialExecutor
from distsb._commands.closing import not_converged
from distsb._commands.turn import Turn
from distsb._estimation.provenance import is_estimated
from distsb._inputs import Frames
from distsb._model.arrays import Ints
from distsb._model.assignment import Assignment, Journeys, Progress, load_factor
from distsb._model.problem import Problem
from distsb._notices import Notice, Notices
from distsb._prepare import coverage
from distsb._prepare.builder import Builder, Prepared
from distsb._prepare.slack import note_tight_changes
from distsb._results import tables, totals
from distsb._results.fleet import fleet_table, with_revenue
from distsb._results.saved import Product
from distsb._results.space import assignment_bytes, require_space
from distsb._results.stations import stations_table
from distsb._results.store import Concurrent, Writer
from distsb._results.stranding import warn_of_stranding
from distsb._service import gtfs_zip
from distsb._settings import Settings
from distsb._settings.model import Method, Solver
from distsb._solver.interrupt import deferred_interrupt
from distsb._solver.msa import solve
from distsb._solver.size import kept_bytes, require_machine, scratch_bytes
from distsb._solver.supervision import Solution, supervise
from distsb._storage import strategies

Solved = tuple[Assignment, Solution | None]


class Pipeline:
    """Keeps the feed and the network for a sweep, and rebuilds only what a setting changes."""

    def __init__(self, frames: Frames | None = None) -> None:
        self._frames = frames or {}
        self._builder = Builder(self._frames)

    def problem(self, settings: Settings) -> Problem:
        return self._builder.prepare(settings).problem

    def check(self, settings: Settings) -> dict[str, Any]:
        prepared = self._builder.prepare(settings)
        problem, notices = prepared.problem, prepared.notices
        Questions(settings, prepared, self._frames)  # refuses what a run would refuse
        pivot_for(settings, prepared)
        open_counts(settings, self._frames, settings.date, notices)
        served, rule = np.zeros(len(problem.cohorts)), rule_for(problem.at_door)

        def find_served(own: Ints) -> None:
            served[own] = rule.make_block(problem.network, problem.cohorts[own], 0).served

        with ThreadPoolExecutor(cores()) as threads:
            list(threads.map(find_served, partition(problem, settings.solver.block_size)))
        coverage.unserved_reasons(prepared.inputs, problem, served, notices)
        return _size(prepared) | {
            "estimated_demand": is_estimated(settings, self._frames),
            "unserved": problem.cohorts["riders"] @ (1 - served),
            "memory_mb": round(
                (kept_bytes(problem, settings.solver) + scratch_bytes(problem)) / 1e6
            ),
            "notices": [asdict(notice) for notice in notices],
        }

    def assign(
        self,
        settings: Settings,
        executor: Callable[[], Executor],
        progress: Progress,
        announce: Callable[[Notice], None],
        turn: Turn,
        in_sweep: bool,
    ) -> Product:
        """`executor` is called only once the inputs have proved sound."""
        builder = self._builder if in_sweep else Builder(self._frames)
        prepared = builder.prepare(settings, partial(require_machine, settings))
        del builder  # with what it keeps for later runs
        given, notices, pivot = prepared, prepared.notices, pivot_for(settings, prepared)
        questions = Questions(settings, prepared, self._frames)
        counts = open_counts(settings, self._frames, settings.date, notices)
        # Before solving, during which the source files may change.
        exported, runs = _exported(settings, prepared)
        for notice in (*(edit.notice for edit in prepared.service.edits), *notices):
            announce(notice)
        if settings.out:
            require_space(Path(settings.out), _result_bytes(prepared, settings))

        def tell(text: str) -> None:
            announce(Notice("warning", text))

        def warn(text: str) -> None:
            tell(text)
            notices.add("warning", text)

        return_freed_memory()
        with turn.solving(prepared.problem, settings.solver):
            began = time.perf_counter()
            timeline.current().begin("solve")
            solve_for = partial(_solve, executor=executor, progress=progress, tell=tell)
            if pivot:
                assignment, solution = _respond(pivot, settings, solve_for, warn, turn, progress)
                prepared = pivot.prepared
            else:
                assignment, solution = solve_for(
                    prepared.problem, settings, warn, turn.take_earlier
                )
            solving_s = time.perf_counter() - began
            turn.pass_on(solution)
        solved = time.perf_counter()
        timeline.current().begin("answer")

        progress.stage("Making the results")
        return_freed_memory()
        findings = Notices()
        acknowledge = partial(progress.stage, "Stopping once results are saved")
        with deferred_interrupt(acknowledge) as stop:
            named = _tables(prepared, assignment, findings)
            respond = partial(_best_response, solution)
            warn_of_stranding(prepared.problem, assignment, named["groups"], findings, respond)
            served = prepared.problem.cohorts, assignment.journeys.served
            named |= questions.about_zones()
            named |= questions.by_period(*served, named["groups"], named["loads"])
            fit = fit_to(counts, named, findings, settings.fit.least_per_h) if counts else None
            named |= fit.tables if fit else {}
        return_freed_memory()
        exports = questions.exports(named["loads"], runs)
        files = {name: Concurrent(write) for name, write in exports.items()} | exported
        interrupted = stop.is_set() or bool(solution and solution.interrupted)
        with ThreadPoolExecutor(1) as thread:  # beside the workers' tasks
            fleet = thread.submit(fleet_table, prepared.service.feed, settings)
            if solution:
                files[strategies.FILE_NAME] = partial(
                    strategies.write_strategies, solution.blocks, solution.iterate
                )
                try:
                    solution = replace(solution, interrupted=interrupted)
                    answers, writers = questions.answer(solution, named["groups"], named["loads"])
                    named, files = named | answers, files | writers
                    if settings.results.report:
                        named |= origin_tables(solution, named)
                except KeyboardInterrupt:  # the equilibrium is still worth saving
                    interrupted = True
            with deferred_interrupt(acknowledge) as stop:
                named["fleet"] = with_revenue(fleet.result(), prepared.problem.vehicles, named)
        interrupted |= stop.is_set()
        if not assignment.converged and not interrupted:
            findings.add("warning", not_converged(assignment, settings.solver))
        for notice in findings:
            announce(notice)
        notices.extend(findings)

        seconds = {"solve": solving_s, "answer": time.perf_counter() - solved}
        summary = _size(prepared) | _outcome(named["groups"], assignment, prepared)
        # Riders who respond must not move the hours in which vehicles are counted.
        summary |= totals.service_totals(given.inputs, assignment.loads, settings.fleet)
        summary |= {
            "response": pivot.figures if pivot else None,
            "estimated_demand": is_estimated(settings, self._frames),
            "estimate": None,
            "date": settings.date,
            "method": settings.solver.method.name,
            "capacity_enabled": settings.capacity.enabled,
            "counts": fit.figures if fit else None,
            "interrupted": interrupted,
            "resumed_from": solution.resumed_from if solution else None,
            "seconds": prepared.seconds | seconds,
            "notices": [asdict(notice) for notice in notices],
        }
        spare = solution.spare_checkpoint if solution and not interrupted else None
        return Product(named, summary, files, spare.discard if spare else None)


def _exported(
    settings: Settings, prepared: Prepared
) -> tuple[dict[str, Writer], pd.DataFrame | None]:
    """The writer of the edited feed, and what that calls the timetable's trips."""
    if not settings.results.gtfs:
        return {}, None
    export = gtfs_zip.export_feed(prepared.service.feed, settings, prepared.notices)
    runs = export.runs(prepared.inputs.timetable, settings.limits.runs)
    return {gtfs_zip.FILE_NAME: export.write}, runs


def _solve(
    problem: Problem,
    settings: Settings,
    warn: Callable[[str], None],
    earlier: Callable[[], Solution | Path | None],
    *,
    executor: Callable[[], Executor],
    progress: Progress,
    tell: Callable[[str], None],
) -> Solved:
    if settings.solver.method is Method.msa:
        solution = supervise(problem, settings, executor, progress, warn, earlier, tell)
        return solution.assignment, solution
    from distsb.reference._methods import _solve as solve_literally  # slow to import

    assignment = solve_literally(problem, settings.solver, progress.iteration)
    if not has_strategies(settings):
        return assignment, None
    # The paper's methods make no choice tables, so the fast path makes the same ones for replay.
    return assignment, supervise(problem, settings, executor, Progress(), warn, tell=tell)


def _respond(
    pivot: Pivot,
    settings: Settings,
    solve_for: Callable[..., Solved],
    warn: Callable[[str], None],
    turn: Turn,
    progress: Progress,
) -> Solved:
    """Each round starts from the last. A checkpoint would hold for only one, so none is made."""
    if settings.resume:
        warn("A run whose riders respond has no checkpoint, so it starts from the beginning.")
    settings = replace(settings, out=None, resume=False)
    while True:
        warnings: list[str] = []
        problem = pivot.prepared.problem
        assignment, solution = solve_for(problem, settings, warnings.append, turn.take_earlier)
        is_interrupted = bool(solution and solution.interrupted)
        if not pivot.responds_to(assignment, is_last=is_interrupted):
            break
        progress.stage(f"Riders respond to their costs: round {pivot.rounds + 1}")
        settings = replace(settings, solver=replace(settings.solver, start_from=None))
        turn.start_from(solution)
        del solution  # its tables give way to the next round's
    if not (pivot.is_settled or is_interrupted):
        warnings.append(
            f"Demand did not settle in {pivot.rounds} rounds: these costs call for other riders "
            f"by {pivot.figures['residual']:,.3g} in all. A lower solver.gap may help."
        )
    for text in warnings:
        warn(text)
    return assignment, solution


def _best_response(solution: Solution | None, problem: Problem) -> Journeys:
    """To empty vehicles."""
    executor = solution.blocks.executor if solution else SerialExecutor()
    return solve(problem, Solver(max_iterations=1, settle=False), executor).journeys


def _tables(
    prepared: Prepared, assignment: Assignment, notices: Notices
) -> dict[str, pd.DataFrame]:
    inputs, cohorts = prepared.inputs, prepared.problem.cohorts
    calls = tables.named_calls(inputs.timetable)
    reason = coverage.unserved_reasons(
        inputs, prepared.problem, assignment.journeys.served, notices
    )
    groups = tables.groups_table(inputs, cohorts, prepared.behaviours, assignment, reason)
    graph = prepared.problem.network.graph
    note_tight_changes(inputs.timetable, graph, assignment.transfers, notices)
    convergence = pd.DataFrame(assignment.history)
    if np.isinf(prepared.problem.capacity).all():
        convergence["max_load_factor"] = _fullest(prepared, assignment)
    named = {
        "loads": tables.loads_table(calls, assignment, prepared.vehicle_capacity),
        "groups": groups,
        "departures": tables.departures_table(inputs, cohorts, assignment),
        "transfers": tables.transfers_table(calls, assignment),
        "convergence": convergence,
        **tables.name_tables(inputs, prepared.service.feed.stations),
        **tables.method_tables(inputs, calls, assignment),
        "link_shapes": tables.link_shapes_table(inputs.timetable, prepared.link_shapes),
    }
    return named | {"stations": stations_table(named["stops"], named["loads"], named["transfers"])}


def _size(prepared: Prepared) -> dict[str, Any]:
    graph, inputs = prepared.problem.network.graph, prepared.inputs
    start, end = tables.clock(np.array(prepared.period_s))
    return {
        "passengers": inputs.demand["passengers"].sum(),
        "made_up_demand": prepared.made_up,
        "service_edits": [asdict(edit) for edit in prepared.service.edits],
        "period_start": start,
        "period_end": end,
        "trips": len(inputs.timetable.trips),
        "calls": len(graph.calls),
        "states": len(graph.nodes) // 2,
        "links": len(graph.links),
        "destinations": inputs.demand["destination"].nunique(),
    }


def _result_bytes(prepared: Prepared, settings: Settings) -> int:
    size, inputs = _size(prepared), prepared.inputs
    sets_of_skims = (1 + len(settings.periods)) * len(prepared.behaviours)
    return assignment_bytes(
        calls=size["calls"],
        groups=len(inputs.demand),
        states=size["states"],
        destinations=size["destinations"],
        skimmed_pairs=settings.results.skims * len(inputs.zones) ** 2 * sets_of_skims,
    )


def _outcome(groups: pd.DataFrame, assignment: Assignment, prepared: Prepared) -> dict[str, Any]:
    return {
        **totals.rider_totals(groups),
        "riders_refused": totals.riders_refused(groups),
        "gap": assignment.gap,
        "converged": assignment.converged,
        "iterations": len(assignment.history),
        "max_load_factor": _fullest(prepared, assignment),
    }


def _fullest(prepared: Prepared, assignment: Assignment) -> float:
    return float(load_factor(assignment.loads.load, prepared.vehicle_capacity).max())
