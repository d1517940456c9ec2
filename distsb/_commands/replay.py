"""`job=replay`: simulate days with the strategies of a saved assignment."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from distsb._commands.display import Display, duration
from distsb._commands.report import REPORT, draw_report, only_warning
from distsb._commands.session import Session
from distsb._errors import InputError
from distsb._prepare.idle.saved_runs import ignored_settings
from distsb._replay.replay import Replayer, strategies_of
from distsb._results.record import figures_of, versioned
from distsb._results.saved import Results, open_results
from distsb._results.schema import REPLAY, SUMMARY
from distsb._results.store import Store
from distsb._results.table_files import column_types, table_writers
from distsb._settings import Settings

_TABLES = "replay_groups", "replay_loads"
_PROGRESS_EVERY_S = 5

Replayed = tuple[pd.DataFrame, pd.DataFrame, dict[str, Any]]


def replay_beside_run(settings: Settings, session: Session) -> Replayed:
    return replay(replace(settings, out=settings.out or settings.run), session)


def replay(settings: Settings, session: Session) -> Replayed:
    if settings.run is None:
        raise InputError("job=replay needs run=, the `out` folder of an assignment.")
    for notice in ignored_settings(settings):
        session.display.announce(notice)
    began, form = time.perf_counter(), settings.results.format
    results = open_results(settings.run)
    saved = strategies_of(results, Path(settings.run))
    store = Store(Path(settings.out), REPLAY, warn=session.display.warn) if settings.out else None
    with store.reserved(f"{name}.{form.name}" for name in _TABLES) if store else nullcontext():
        read = time.perf_counter()
        replayer = Replayer(results, saved, session.executor(settings.cluster))
        prepared, progress = time.perf_counter(), day_counter(settings.days, session.display)
        groups, loads, _, figures = replayer.replay(settings.days, settings.seed, progress=progress)
        done = time.perf_counter()
        seconds = {"read": read - began, "prepare": prepared - read, "days": done - prepared}
        record = versioned(
            {"days": settings.days, "seed": settings.seed, **figures, "seconds": seconds}, REPLAY
        )
        if store:
            files = table_writers(dict(zip(_TABLES, (groups, loads), strict=True)), form)
            types = dict(zip(files, map(column_types, (groups, loads)), strict=True))
            store.publish(files, lambda: record | {"tables": types})
        if store and settings.results.report and _has_report(results, store.folder):
            with only_warning(store.folder, session.display):
                draw_report(results, store.folder, session.display)
        session.display.say(_closing_lines(record, settings.out))
    return groups, loads, figures_of(record)


def day_counter(days: int, display: Display) -> Callable[[int], None]:
    reported = time.perf_counter()

    def progress(days_done: int) -> None:
        nonlocal reported
        if time.perf_counter() - reported > _PROGRESS_EVERY_S:
            display.note(f"Day {days_done:,} of {days:,}")
            reported = time.perf_counter()

    return progress


def _has_report(results: Results, folder: Path) -> bool:
    """Whether this is the run's own folder, with a report that should now show the replay."""
    is_own = results.folder is not None and folder.samefile(results.folder)
    return is_own and REPORT in Store(folder, SUMMARY).earlier_record()["files"]


def _closing_lines(record: Mapping[str, Any], folder: str | None) -> Iterator[str]:
    days = f"{record['days']:,} day{'' if record['days'] == 1 else 's'}"
    yield f"Replayed {days} in {duration(sum(record['seconds'].values()))}."
    cost = record["comparison"]["cost_min"]
    if cost["replay"] is not None:
        error = "" if cost["error"] is None else f" ± {cost['error']:.2f}"
        yield f"  Mean cost    {cost['replay']:.2f}{error} min; the model has {cost['model']:.2f}"
        yield (
            f"  Travel time  median {record['travel_median_min']:.1f} min, "
            f"90th percentile {record['travel_p90_min']:.1f}"
        )
        yield (
            f"  Riders       {record['path_reliability']:.1%} travel as the timetable suggests, "
            f"{record['missed_transfer_probability']:.1%} miss a change, "
            f"{record['refused_probability']:.1%} are refused"
        )
        model, refused = map(record["comparison"]["riders_refused"].get, ("model", "replay"))
        if model is not None and model + refused > 0:
            yield f"  Refused      {refused:,.1f} riders a day; the model has {model:,.1f}"
        yield (
            f"  Each day     {record['fallback_riders']:,.1f} need the fallback, "
            f"{record['stranded']:,.1f} are stranded"
        )
    if folder:
        yield f"  Results      {folder}"
