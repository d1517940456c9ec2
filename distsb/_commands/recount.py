"""`counts=` with `job=report`: the fit of a saved run, which is added to its results."""

from dataclasses import asdict
from pathlib import Path

from distsb._analysis.counts import NOTICE_PREFIX, fit_to, open_counts
from distsb._commands.closing import fit_line
from distsb._commands.session import Session
from distsb._notices import Notices
from distsb._results.record import versioned
from distsb._results.saved import open_results
from distsb._results.schema import SUMMARY
from distsb._results.store import Store
from distsb._results.table_files import add_tables
from distsb._settings import Settings
from distsb._settings.describe import input_paths


def recount(folder: Path, settings: Settings, session: Session) -> None:
    """Replaces the run's fit to any earlier counts."""
    results, notices, display = open_results(folder), Notices(), session.display
    saved = results.tables.get("periods")
    periods = (
        {}
        if saved is None
        else dict(zip(saved["period"], saved["start"] + "-" + saved["end"], strict=True))
    )
    counts = open_counts(settings, session.frames, results.summary["date"], notices, periods)
    if counts is None:
        return
    fit = fit_to(counts, results.tables, notices, settings.fit.least_per_h)
    for notice in notices:
        display.announce(notice)

    store = Store(folder, SUMMARY, input_paths(settings), display.warn)
    record = store.earlier_record()
    kept = [each for each in record["notices"] if not each["message"].startswith(NOTICE_PREFIX)]
    figures = versioned({"counts": fit.figures, "notices": [*kept, *map(asdict, notices)]}, SUMMARY)
    del figures["format_version"], figures["distsb_version"]  # which stay those of the run
    add_tables(store, fit.tables, figures)
    display.say([fit_line(figures["counts"])])
