"""One assignment, from its settings to its saved results."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from distsb._cluster import timeline
from distsb._cluster.memory import PeakMemory
from distsb._commands.closing import assignment_lines
from distsb._commands.display import Display
from distsb._commands.finished import finished_run
from distsb._commands.progress import following
from distsb._commands.report import draw_report, only_warning, report_of
from distsb._commands.session import Session
from distsb._commands.trace import TASKS, tasks_table, timeline_writers
from distsb._errors import ConvergenceError, InputError
from distsb._inputs.table.columnar import read_frame
from distsb._notices import NOT_CONVERGED, Notice
from distsb._results.record import figures_of, versioned
from distsb._results.saved import CONFIG, Product, Results, verified_file
from distsb._results.schema import MADE_FROM, SUMMARY, SWEEP, Record
from distsb._results.store import Store, Writer
from distsb._results.table_files import column_types, table_writers
from distsb._settings import Settings
from distsb._settings.describe import input_paths, to_yaml
from distsb._solver.interrupt import deferred_interrupt
from distsb._storage import strategies

# Scripts rely on these names, so the run is refused if a user's file holds one of them.
_MAIN_TABLES = ("loads", "groups", "departures", "transfers", "convergence")
# The subfolder for an interrupted run's results, where `out` holds better ones.
_INTERRUPTED = "interrupted"

_STOPPING = "Stopping once the results are saved. Ctrl-C again aborts."
_ONLY_EARLIER_CONVERGED = "The earlier run converged and this one did not"

_log = logging.getLogger(__name__)


# Gives the results, and the settings that repeat them.
Solve = Callable[[Settings, Session], tuple[Product, Settings]]


def assign(settings: Settings, session: Session, solve: Solve | None = None) -> Results:
    """After Ctrl-C, saves the best results so far and then raises KeyboardInterrupt."""
    with _solved(
        settings, session, with_generated_inputs=True, in_sweep=False, solve=solve
    ) as results:
        session.display.say(assignment_lines(results))
    if results.summary["interrupted"]:
        raise KeyboardInterrupt
    if falls_short(results, settings):
        raise ConvergenceError(f"{NOT_CONVERGED}, and solver.require_convergence=true.", results)
    return results


def falls_short(results: Results, settings: Settings) -> bool:
    return settings.solver.require_convergence and not results.summary["converged"]


def solve_and_save(settings: Settings, session: Session, *, with_generated_inputs: bool) -> Results:
    """One run of a sweep, which may keep the generated inputs in its own folder above."""
    with _solved(settings, session, with_generated_inputs, in_sweep=True) as results:
        _log.info("\n".join(assignment_lines(results)))
    return results


@contextmanager
def _solved(
    settings: Settings,
    session: Session,
    with_generated_inputs: bool,
    in_sweep: bool,
    solve: Solve | None = None,
) -> Iterator[Results]:
    """Yields the saved results while their log is still open."""
    display = session.display
    edits: list[Notice] = []
    if settings.out is not None:
        out = Path(settings.out)
        home = Store(out, SUMMARY) if with_generated_inputs else Store(out.parent, SWEEP)
        settings, edits = session.with_edited_inputs(settings, home)
    settings, assumed = session.resuming.settings(settings, in_sweep=not with_generated_inputs)
    edits += assumed
    store = _store(settings, session)
    with store.reserved(_fixed_names(settings, store)) if store else nullcontext():
        for notice in edits:
            display.announce(notice)
        made_from = session.provenance.made_from(settings) if store and in_sweep else None
        if store and made_from and settings.resume and (kept := finished_run(store, made_from)):
            display.note(f"The run in {store.folder} is finished, so it is kept.")
            if not kept.summary["converged"]:
                display.warn(f"The run in {store.folder} did not converge.")
            with suppress(InputError):  # the runs that follow it can do without
                session.turn.pass_on(verified_file(store.folder, strategies.FILE_NAME))
            if not report_of(store.folder):
                _draw(kept, settings, display)
            yield kept
            return

        solve = solve or partial(solve_demand, in_sweep=in_sweep)
        with PeakMemory() as memory, timeline.recording() as recorded:
            product, settings = solve(settings, session)
            product.summary["notices"][:0] = map(asdict, edits)
            product.summary.update({MADE_FROM: made_from} if made_from else {})
            recorded.begin("write")
            summarise = partial(_summary, product, memory, time.perf_counter())
            with deferred_interrupt(lambda: display.note(_STOPPING)) as stop:
                if store is None:
                    folder, record = None, summarise()
                else:
                    more = session.generated_files() if with_generated_inputs else {}
                    folder, record = _save(product, more, summarise, settings, session, store)
            if settings.results.timeline:
                product.tables[TASKS] = tasks_table(recorded)

        if record["interrupted"]:
            display.warn("The run was interrupted. These are its best results so far.")
        summary = figures_of(record) | {"interrupted": record["interrupted"] or stop.is_set()}
        results = Results(tables=product.tables, summary=summary, folder=folder)
        _draw(results, settings, display)
        yield results


def _draw(results: Results, settings: Settings, display: Display) -> None:
    if results.folder and settings.results.report:
        with only_warning(results.folder, display):
            draw_report(results, results.folder, display)


def _store(settings: Settings, session: Session) -> Store | None:
    if settings.out is not None:
        return Store(Path(settings.out), SUMMARY, input_paths(settings), session.display.warn)
    if settings.resume:
        raise InputError("resume=true needs out=, the folder of the run to go on with.")
    if settings.results.skims:
        raise InputError("results.skims=true needs out=, the folder in which to write skims.omx.")
    if settings.results.gtfs:
        raise InputError("results.gtfs=true needs out=, the folder in which to write gtfs.zip.")
    return None


def _fixed_names(settings: Settings, store: Store) -> list[str]:
    """A `config.yaml` of ours is there to be edited and run again, so it is no obstacle."""
    names = [f"{table}.{settings.results.format.name}" for table in _MAIN_TABLES]
    return names if CONFIG in store.earlier_record().get("files", ()) else [CONFIG, *names]


def solve_demand(
    settings: Settings, session: Session, in_sweep: bool = False
) -> tuple[Product, Settings]:
    session.get_ready(settings)

    def announce(notice: Notice) -> None:
        session.display.announce(replace(notice, message=session.with_saved_paths(notice.message)))

    with following(session.display, settings.solver) as progress:
        executor = partial(session.executor, settings.cluster)
        product = session.pipeline.assign(
            session.with_inputs(settings), executor, progress, announce, session.turn, in_sweep
        )
    for notice in product.summary["notices"]:
        notice["message"] = session.with_saved_paths(notice["message"])
    return product, settings


def _save(
    product: Product,
    more_files: Mapping[str, Writer],
    summarise: Callable[[], Record],
    settings: Settings,
    session: Session,
    store: Store,
) -> tuple[Path, Record]:
    """Rough results never take the place of converged ones without both being kept.

    A script goes on to read `out` after any run that finishes, so there the new results go in and
    the converged ones move. After an interruption, it is the new ones that step aside.
    """
    new, earlier = product.summary, store.earlier_record()
    beside = replace(store, folder=store.folder / _INTERRUPTED)
    target = beside if new["interrupted"] and _is_better(earlier, new) else store
    displaces_converged = target.earlier_record().get("converged") and not new["converged"]

    tables = table_writers(product.tables, settings.results.format)
    types = dict(zip(tables, map(column_types, product.tables.values()), strict=True))
    to_repeat = _files_to_repeat(settings, session, target, product.inputs)
    last = {}
    if settings.results.timeline:
        last = timeline_writers(timeline.current(), settings.results.format)
        types[next(iter(last))] = column_types(tasks_table(timeline.Timeline()))
    record = target.publish(
        {**tables, **product.files, **more_files, **to_repeat, **last},
        lambda: summarise() | {"tables": types},
        keep_earlier=_ONLY_EARLIER_CONVERGED if displaces_converged else None,
    )
    if product.once_saved:
        product.once_saved()
    if target is beside:
        better = "converged" if earlier["converged"] else "closer to equilibrium"
        session.display.warn(
            f"The earlier results in {store.folder} are {better}, so they stay. This run's are in "
            f"{beside.folder}. To go on with it, add resume=true to the same command."
        )
    elif new["converged"] and beside.earlier_record().get("interrupted"):
        beside.clear()
    return target.folder, record


def _is_better(earlier: Record, new: Record) -> bool:
    gap = earlier.get("gap")
    return bool(earlier.get("converged") or (gap is not None and gap < new["gap"]))


def _summary(product: Product, memory: PeakMemory, writing_since: float) -> Record:
    seconds = {**product.summary["seconds"], "write": time.perf_counter() - writing_since}
    seconds["driver"] = timeline.current().idle_s()
    summary = {**product.summary, "seconds": seconds, "peak_memory_mb": memory.peak_mb}
    return versioned(summary, SUMMARY)


def _files_to_repeat(
    settings: Settings, session: Session, store: Store, written: Mapping[str, str]
) -> dict[str, Writer]:
    """`config.yaml`, and the tables that it could not name because they were DataFrames."""
    frames = {name: frame for name, frame in session.frames.items() if name not in written}
    paths = {name: store.free_name(f"given/{name.replace('.', '_')}.parquet") for name in frames}
    files: dict[str, Writer] = {paths[name]: partial(_write_frame, frames[name]) for name in frames}
    paths |= {name: store.free_name(file) for name, file in written.items()}
    return files | {CONFIG: partial(_write_text, to_yaml(settings, paths))}


def _write_frame(frame: pd.DataFrame, path: Path) -> None:
    """As the run read it. Parquet cannot hold every DataFrame, as when 7 and "A7" mix."""
    grid = read_frame(frame, path.name)
    pq.write_table(pa.table(grid.columns, names=grid.headers), path)


def _write_text(text: str, path: Path) -> None:
    path.write_text(text, encoding="utf-8")
