"""`job=report`, and the pages that other jobs draw once their tables are safely saved."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path

from distsb._analysis.comparison.saved import compared_again, filled_in
from distsb._analysis.rider_origins import saved_origin_tables
from distsb._commands.display import Display, shell_word
from distsb._commands.recount import recount
from distsb._commands.session import Session
from distsb._errors import InputError, RunError
from distsb._prepare.idle.saved_runs import ignored_settings
from distsb._report import Replay, comparison_html, report_html
from distsb._results.record import is_inside, listed_files, read_record
from distsb._results.saved import Results, open_results, read_tables
from distsb._results.schema import COMPARISON, REPLAY, SUMMARY, SWEEP
from distsb._results.store import Store
from distsb._results.table_files import add_tables
from distsb._settings import Settings

REPORT, COMPARISON_PAGE = "report.html", "comparison.html"


def report(settings: Settings, session: Session) -> None:
    """Draws the report of a saved run. For a sweep, draws each run's and then the comparison."""
    if settings.run is None:
        raise InputError("job=report needs run=, the folder of an assignment or of a sweep.")
    folder, display = Path(settings.run), session.display
    if settings.out and Path(settings.out).resolve() != folder.resolve():
        raise InputError(f"job=report writes into run={folder}. Leave out= unset.")
    for notice in ignored_settings(settings):
        display.announce(notice)
    if read_record(folder / COMPARISON):
        with _held(folder, display):
            display.say([f"Drew {draw_comparison(folder, display, COMPARISON)}"])
        if not read_record(folder / SUMMARY):
            return
    is_sweep = read_record(folder / SWEEP) is not None
    runs = _runs_of_sweep(folder) if is_sweep else []
    if not is_sweep or read_record(folder / SUMMARY):
        runs.append(folder)
    for run in runs:
        with _held(run, display):
            if settings.counts:
                recount(run, settings, session)
            display.say([f"Drew {draw_report(open_results(run), run, display)}"])
    if is_sweep:
        with _held(folder, display):
            display.say([f"Drew {draw_comparison(folder, display)}"])


def _held(folder: Path, display: Display) -> AbstractContextManager[None]:
    """A folder that is missing is refused where it is read, in better words."""
    return Store(folder, SUMMARY, warn=display.warn).held() if folder.is_dir() else nullcontext()


@contextmanager
def only_warning(folder: Path, display: Display) -> Iterator[None]:
    """Hours of solving must not end in failure because a page cannot be drawn."""
    try:
        yield
    except Exception as error:
        foreseen = isinstance(error, InputError | RunError)
        reason = str(error) if foreseen else f"{type(error).__name__}: {error}"
        display.warn(
            f"The tables are saved, but the report could not be drawn ({reason}). "
            f"To try again: distsb job=report run={shell_word(folder)}"
        )


def draw_report(results: Results, folder: Path, display: Display) -> Path:
    store = Store(folder, SUMMARY, warn=display.warn)
    results = _with_origins(results, store)
    replay = _replay_of(results, folder, display)
    is_stale = replay is None and read_record(folder / REPLAY) is not None
    page = report_html(results, folder.resolve().name, replay, has_stale_replay=is_stale)
    return _save(page, REPORT, store)


def _with_origins(results: Results, store: Store) -> Results:
    """A run without a report left them out, so they are made from its strategies, and saved."""
    # After Ctrl-C nobody wants to wait.
    if "link_origins" in results.tables or results.summary["interrupted"]:
        return results
    try:
        origins = saved_origin_tables(store.folder, results.tables)
    except InputError as error:
        store.warn(f"The report leaves out riders' origins. {error}")
        return results
    if origins:
        add_tables(store, origins)
    return replace(results, tables={**results.tables, **origins})


def draw_comparison(folder: Path, display: Display, record_name: str = SWEEP) -> Path:
    store = Store(folder, record_name, warn=display.warn)
    record = store.earlier_record()
    tables = read_tables(record, folder / record_name)
    if record_name == SWEEP:
        runs = _runs_of_sweep(folder)
        if "comparison_zones" not in tables:  # release 0.1.0 wrote it
            tables = compared_again(tables["comparison"], runs)
        summaries = [Store(run, SUMMARY).earlier_record() for run in runs]
        for flag in ("made_up_demand", "estimated_demand"):
            record[flag] = any(summary[flag] for summary in summaries)
        record["reports"] = {
            run.name: f"{run.name}/{report.name}" for run in runs if (report := report_of(run))
        }
    if "comparison_changes" not in tables:  # release 0.2.0 wrote it
        tables = filled_in(tables, bool(record["estimated_demand"]))
    page = comparison_html(
        tables,
        title=folder.resolve().name,
        reports=record["reports"],
        made_up_demand=record["made_up_demand"],
        estimated_demand=bool(record["estimated_demand"]),
        is_sweep=record_name == SWEEP,
    )
    return _save(page, COMPARISON_PAGE, store)


def report_of(run: Path) -> Path | None:
    name = listed_files(Store(run, SUMMARY).earlier_record(), run).get(REPORT)
    return run / name if name else None


def _replay_of(results: Results, folder: Path, display: Display) -> Replay | None:
    """The folder's replay, unless the folder has been solved again since, to another outcome."""
    record = read_record(folder / REPLAY)
    if record is None:
        return None
    if all(results.summary[name] == value for name, value in record["assignment"].items()):
        with suppress(InputError):  # its tables may have been removed
            return Replay(record, read_tables(record, folder / REPLAY)["replay_loads"])
    display.warn(
        f"The replay in {folder} is incomplete or of an earlier run, so the report leaves it out. "
        f"To renew it: distsb job=replay run={shell_word(folder)}"
    )
    return None


def _runs_of_sweep(folder: Path) -> list[Path]:
    """The folders of those that have results."""
    names = Store(folder, SWEEP).earlier_record()["runs"]
    runs = [folder / name for name in names if is_inside(name, folder)]
    return [run for run in runs if read_record(run / SUMMARY)]


def _save(page: str, name: str, store: Store) -> Path:
    def write(path: Path) -> None:
        # A folder's name need not be valid Unicode.
        path.write_text(page, encoding="utf-8", errors="replace")

    return store.folder / store.add(name, write)
