"""Runs a sweep in one session, and compares its runs."""

import logging
import tempfile
import traceback
from collections.abc import Callable, Sequence
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from distsb._analysis.comparison import Entry, compare, digest
from distsb._cluster import has_ray, machine
from distsb._commands.assign import falls_short, solve_and_save
from distsb._commands.closing import comparison_lines
from distsb._commands.paired import replayed_entries
from distsb._commands.plan import Plan, Run
from distsb._commands.progress import progress_bars
from distsb._commands.report import draw_comparison, only_warning
from distsb._commands.session import Session
from distsb._commands.side_by_side import Room
from distsb._commands.turn import Turn
from distsb._errors import ConvergenceError, InputError, RunError
from distsb._results.record import is_inside
from distsb._results.schema import SUMMARY, SWEEP
from distsb._results.store import Store
from distsb._results.table_files import column_types, table_writers
from distsb._settings import Settings, TableFormat
from distsb._settings.chosen import gives_days
from distsb._settings.cluster import Cluster, ClusterKind
from distsb._settings.describe import input_paths
from distsb._settings.model import Boarding
from distsb._solver.interrupt import deferred_interrupt

# Any run of some size fills this many cores by itself.
_FEW_CORES = 2
# Runs that differ only in these may have one network, and so are worth waiting for.
_ALIKE = "capacity.", "behaviour.", "classes.", "fares", "demand"
# Those that also differ in these have most of a network in common, unless in the last.
_EDITS, _EDIT_OF_ALL = ("service.", "drop."), "service.frequency"
_STOPPING = "Stopping the runs under way, to save their best results. Ctrl-C again aborts."

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    entry: Entry
    stop: BaseException | None = None  # a failure, or KeyboardInterrupt
    falls_short: bool = False  # of the convergence that it requires
    halt: str = ""  # why a launcher or sweeper made no more runs, if this is its last

    @property
    def interrupted(self) -> bool:
        return isinstance(self.stop, KeyboardInterrupt)


def sweep(
    plan: Plan, session: Session, run_all: Callable[[], list[Outcome]] | None = None
) -> tuple[pd.DataFrame, list[Exception], ConvergenceError | None]:
    """The comparison, the errors of the runs that failed, and one for those that fell short.

    If all failed, raises the first error.
    After Ctrl-C, compares the runs so far and then raises KeyboardInterrupt.
    `run_all` makes the runs in some other way than in this session. If it halts, compares the
    runs so far and then raises RunError.
    """
    store = Store(plan.out, SWEEP, _inputs(plan), session.display.warn) if plan.out else None
    home = plan.out
    if home is None and any(map(gives_days, _valid_settings(plan))):  # replay reads saved runs
        home = Path(session.enter_context(tempfile.TemporaryDirectory(prefix="distsb-")))
        plan = replace(plan, runs=[_saved_in(home, run) for run in plan.runs])
    with store.reserved(["comparison.csv"]) if store else nullcontext():
        outcomes = run_all() if run_all else _run_here(plan.runs, session)
        entries = sorted((outcome.entry for outcome in outcomes), key=lambda entry: entry.run)
        failures = [outcome.stop for outcome in outcomes if isinstance(outcome.stop, Exception)]
        interrupted = any(outcome.interrupted for outcome in outcomes)
        halt = "".join(outcome.halt for outcome in outcomes)
        if not any(entry.digest for entry in entries):
            raise KeyboardInterrupt if interrupted else RunError(halt) if halt else failures[0]
        finished = not (interrupted or halt)
        if home and not interrupted:
            entries, interrupted = _with_replays(entries, home, plan, session)
        tables = compare(entries)
        if store:
            _save(tables, store, session, finished=finished)
        if store and any(settings.results.report for settings in _valid_settings(plan)):
            with only_warning(store.folder, session.display):
                draw_comparison(store.folder, session.display)

    session.display.say(comparison_lines(tables["comparison"]))
    session.display.say([f"Compared in {store.folder / 'comparison.csv'}"] if store else [])
    if interrupted:
        raise KeyboardInterrupt
    if halt:
        done = sum(entry.digest is not None for entry in entries)
        raise RunError(f"{halt}\nRuns done: {done}. Failed: {len(failures)}. See comparison.csv.")
    short = sum(outcome.falls_short for outcome in outcomes)
    words = (
        f"{short} of {len(outcomes)} runs did not converge, and solver.require_convergence=true."
    )
    comparison = tables["comparison"]
    return comparison, failures, ConvergenceError(words, comparison) if short else None


def _saved_in(home: Path, run: Run) -> Run:
    """Unless it asks for what needs the user's own `out`, and so is to be refused."""
    settings = run.settings
    if isinstance(settings, InputError):
        return run
    if settings.resume or settings.results.skims or settings.results.gtfs:
        return run
    results = replace(settings.results, report=False)
    return replace(run, settings=replace(settings, out=str(home / run.name), results=results))


def _with_replays(
    entries: list[Entry], home: Path, plan: Plan, session: Session
) -> tuple[list[Entry], bool]:
    """On the days that the base asks for, if any; and whether Ctrl-C cut that short."""
    by_run = {entry.run: entry for entry in entries}
    base = next(entry for entry in entries if entry.digest)
    planned = {run.name: run.settings for run in plan.runs if isinstance(run.settings, Settings)}
    settings = planned.get(base.run) or _valid_settings(plan)[0]  # a sweeper names its own runs
    if not gives_days(settings):
        return entries, False
    folders = {run: home / run for run in by_run}
    try:
        for entry in replayed_entries(entries, folders, settings, session):
            by_run[entry.run] = entry
    except KeyboardInterrupt:
        session.display.warn("The replays were interrupted. The runs themselves are whole.")
        return list(by_run.values()), True
    return list(by_run.values()), False


def starts_from(runs: Sequence[Run]) -> list[int | None]:
    """For each of one cluster's runs, the place in this list of an earlier run that it waits for.

    It finds that run's solution in `Turn.take_earlier`. The choice must follow from the runs
    alone, so that results do not depend on which ends first.
    """
    earlier: list[int | None] = []
    by_network: dict[str, list[int]] = {}
    by_city: dict[str, list[int]] = {}  # the first run of each of its networks
    for place, run in enumerate(runs):
        if not (isinstance(run.settings, Settings) and _starts_warm(run.settings)):
            earlier.append(None)
            continue
        network = {key: value for key, value in run.varied.items() if not key.startswith(_ALIKE)}
        city = {key: value for key, value in network.items() if not _is_local_edit(key)}
        earlier.append(_join(by_network.setdefault(repr(network), []), place))
        if earlier[-1] is None:
            earlier[-1] = _join(by_city.setdefault(repr(city), []), place)
    return earlier


def _is_local_edit(key: str) -> bool:
    return key.startswith(_EDITS) and key != _EDIT_OF_ALL


def _join(family: list[int], place: int) -> int | None:
    """Returns the member that the newcomer follows."""
    # Clearing the lowest bit makes a tree of near neighbours, in which few wait in a row.
    earlier = family[len(family) & (len(family) - 1)] if family else None
    family.append(place)
    return earlier


def _starts_warm(settings: Settings) -> bool:
    return settings.solver.warm_sweeps and settings.behaviour.boarding is Boarding.at_door


def attempt(run: Run, count: int | None, session: Session, *, alone: bool = False) -> Outcome:
    """A run that is `alone` in its session keeps its generated inputs in its own folder."""
    _introduce(run, count, session)
    return _outcome(run, session, alone=alone)


def _introduce(run: Run, count: int | None, session: Session) -> None:
    varied = " ".join(f"{name}={value}" for name, value in run.varied.items())
    session.display.note(f"Run {run.number}{f' of {count}' if count else ''}: {varied}", "bold")


def _outcome(run: Run, session: Session, *, alone: bool = False) -> Outcome:
    try:
        if isinstance(run.settings, InputError):
            raise run.settings
        own = replace(run.settings, given=run.settings.given - {"days"})  # that is the sweep's
        results = solve_and_save(own, session, with_generated_inputs=alone)
        entry = Entry(run.name, run.varied, "done", digest(results, run.settings))
    except KeyboardInterrupt:
        return _stopped(run)
    except Exception as error:
        return Outcome(_failed(run, error, session), error)
    if results.summary["interrupted"]:
        return Outcome(replace(entry, status="interrupted"), KeyboardInterrupt())
    return Outcome(entry, falls_short=falls_short(results, run.settings))


def not_run(run: Run) -> Outcome:
    return Outcome(Entry(run.name, run.varied, "not_run"))


def _stopped(run: Run) -> Outcome:
    return replace(not_run(run), stop=KeyboardInterrupt())


def _run_here(runs: list[Run], session: Session) -> list[Outcome]:
    outcomes: list[Outcome] = []
    for cluster, own in _by_cluster(runs):
        if any(outcome.interrupted for outcome in outcomes):
            outcomes += map(not_run, own)
        elif len(own) > 1 and _can_be_shared(cluster):
            outcomes += _run_side_by_side(own, len(runs), session, cluster)
        else:
            outcomes += _run_in_turn(own, len(runs), session)
    return outcomes


def _by_cluster(runs: list[Run]) -> list[tuple[Cluster, list[Run]]]:
    """Neighbours with the same cluster. A run with bad settings goes with those beside it."""
    first = next(run.settings for run in runs if isinstance(run.settings, Settings))
    groups: list[tuple[Cluster, list[Run]]] = [(first.cluster, [])]
    for run in runs:
        if isinstance(run.settings, Settings) and run.settings.cluster != groups[-1][0]:
            groups.append((run.settings.cluster, []))
        groups[-1][1].append(run)
    return groups


def _can_be_shared(cluster: Cluster) -> bool:
    if cluster.kind is ClusterKind.laptop:
        return has_ray() and (cluster.workers or machine.cores()) > _FEW_CORES
    return cluster.kind is ClusterKind.existing


def _link(turns: Sequence[Turn], runs: list[Run]) -> None:
    for place, earlier in enumerate(starts_from(runs)):
        if earlier is not None:
            assert earlier < place
            turns[place].follow(turns[earlier])


def _run_in_turn(runs: list[Run], count: int, session: Session) -> list[Outcome]:
    turns = [Turn() for _ in runs]
    _link(turns, runs)
    outcomes, interrupted = [], False
    for run, turn in zip(runs, turns, strict=True):
        own = session.for_run(turn, session.display)
        outcomes.append(not_run(run) if interrupted else attempt(run, count, own))
        interrupted |= outcomes[-1].interrupted
        turn.end()
    return outcomes


def _run_side_by_side(
    runs: list[Run], count: int, session: Session, cluster: Cluster
) -> list[Outcome]:
    try:
        for run in runs:  # now, since generated inputs are numbered in the order of their making
            if isinstance(run.settings, Settings):
                with suppress(InputError):  # its run will say so
                    session.with_inputs(run.settings)
        # On this thread, with which Ray's processes live and die.
        room = Room(session.executor(cluster), len(runs))
    except KeyboardInterrupt:
        return [_stopped(run) for run in runs]
    except Exception as error:
        return [Outcome(_failed(run, error, session), error) for run in runs]
    _link(room.seats, runs)

    def begin(place: int) -> Callable[[], Outcome]:
        _introduce(runs[place], count, session)
        display = session.display.beside_others(f"Run {runs[place].number}: ", bars)
        return partial(_outcome, runs[place], session.for_run(room.seats[place], display))

    outcomes: dict[int, Outcome] = {}
    with (
        suppress(KeyboardInterrupt),
        progress_bars(session.display) as bars,
        deferred_interrupt(lambda: session.display.note(_STOPPING)) as stop,
        closing(room.run(begin, stop)) as ending,
    ):
        for place, outcome in ending:
            outcomes[place], entry = outcome, outcome.entry
            _log.info("Run %s: %s. %s", entry.run, entry.status, entry.error or "")
    return [outcomes.get(place) or _stopped(run) for place, run in enumerate(runs)]


def _failed(run: Run, error: Exception, session: Session) -> Entry:
    foreseen = isinstance(error, InputError | RunError)
    reason = str(error) if foreseen else f"{type(error).__name__}: {error}"
    shown = reason if foreseen else "".join(traceback.format_exception(error))
    session.display.note(f"Run {run.name} failed. {shown}", "red")
    traceback.clear_frames(error.__traceback__)  # they hold the run's arrays
    return Entry(run.name, run.varied, "failed", error=reason)


def _save(
    tables: dict[str, pd.DataFrame], store: Store, session: Session, *, finished: bool
) -> None:
    """The runs of an earlier sweep go only once this one is whole, and converged."""
    runs = list(tables["comparison"]["run"])
    earlier = store.earlier_record()
    stale = [
        name
        for name in earlier.get("runs", []) + earlier.get("earlier_runs", [])
        if name not in runs and is_inside(name, store.folder)
    ]
    files = table_writers(tables, TableFormat.csv) | session.generated_files()
    types = {f"{name}.csv": column_types(table) for name, table in tables.items()}
    supersedes = finished and tables["comparison"]["converged"].all()
    content = {"runs": runs, "earlier_runs": [] if supersedes else stale, "tables": types}
    displaces_whole = earlier and not earlier["interrupted"] and not finished
    store.publish(
        files,
        lambda: content | {"interrupted": not finished},
        keep_earlier="The earlier comparison is of a whole sweep" if displaces_whole else None,
    )
    for name in stale if supersedes else []:
        Store(store.folder / name, SUMMARY, store.inputs, store.warn).clear()


def _inputs(plan: Plan) -> list[Path]:
    return list({path for settings in _valid_settings(plan) for path in input_paths(settings)})


def _valid_settings(plan: Plan) -> list[Settings]:
    return [run.settings for run in plan.runs if isinstance(run.settings, Settings)]
