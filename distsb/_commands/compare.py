"""`job=compare`: saved runs against the first of them."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from distsb._analysis import comparison
from distsb._analysis.comparison.saved import entries_of, with_attributes
from distsb._commands.closing import comparison_lines
from distsb._commands.paired import replayed_entries
from distsb._commands.report import draw_comparison, only_warning, report_of
from distsb._commands.session import Session
from distsb._errors import InputError
from distsb._notices import Notices
from distsb._prepare.idle.saved_runs import ignored_settings
from distsb._results.record import read_record
from distsb._results.saved import Results, open_results
from distsb._results.schema import COMPARISON, SUMMARY, SWEEP
from distsb._results.store import Store
from distsb._results.table_files import column_types, table_writers
from distsb._settings import Settings, TableFormat
from distsb._settings.chosen import gives_days


def compare(settings: Settings, session: Session) -> pd.DataFrame:
    return compare_runs([Path(run) for run in settings.runs], settings, session)


def compare_runs(
    runs: Sequence[Path | Results], settings: Settings, session: Session
) -> pd.DataFrame:
    display = session.display
    for notice in ignored_settings(settings):
        display.announce(notice)
    if len(runs) < 2:
        raise InputError(
            "A comparison needs the folders of two runs or more, the base first, as in "
            "runs=[base,other]."
        )
    notices = Notices()
    entries = with_attributes(entries_of(map(_opened, runs)), settings, notices)
    for notice in notices:
        display.announce(notice)
    saved = (run.folder if isinstance(run, Results) else run for run in runs)
    folders = {entry.run: folder for entry, folder in zip(entries, saved, strict=True) if folder}
    if gives_days(settings):
        replayed = {
            each.run: each for each in replayed_entries(entries, folders, settings, session)
        }
        entries = [replayed.get(entry.run, entry) for entry in entries]
    tables = comparison.compare(entries)
    if settings.out:
        out = Path(settings.out)
        reports = {
            run: Path(os.path.relpath(report, out)).as_posix()
            for run, folder in folders.items()
            if (report := report_of(folder))
        }
        record = {
            "reports": reports,
            "made_up_demand": any(
                entry.digest and entry.digest.made_up_demand for entry in entries
            ),
            "estimated_demand": any(
                entry.digest and entry.digest.estimated_demand for entry in entries
            ),
            "tables": {f"{name}.csv": column_types(table) for name, table in tables.items()},
        }
        store = Store(out, COMPARISON, warn=display.warn)
        with store.reserved(["comparison.csv"]):
            store.publish(table_writers(tables, TableFormat.csv), lambda: record)
            if settings.results.report:
                with only_warning(out, display):
                    draw_comparison(out, display, COMPARISON)
    display.say(comparison_lines(tables["comparison"]))
    display.say([f"Compared in {Path(settings.out, 'comparison.csv')}"] if settings.out else [])
    return tables["comparison"]


def _opened(run: Path | Results) -> Results:
    if isinstance(run, Results):
        return run
    if not (run / SUMMARY).exists() and (sweep := read_record(run / SWEEP)):
        raise InputError(
            f"{run} holds a sweep. Name one of its runs, such as {run / sweep['runs'][0]}."
        )
    return open_results(run)
