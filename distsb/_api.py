"""The public functions. `docs/api.md` shows them in use."""

import datetime
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from distsb._analysis.rider_origins import WithOriginsWhenAsked
from distsb._commands import assign as assign_job
from distsb._commands import calibrate as calibrate_job
from distsb._commands import check as check_job
from distsb._commands import compare as compare_job
from distsb._commands import estimate as estimate_job
from distsb._commands import replay as replay_job
from distsb._commands import sweep as sweep_job
from distsb._commands.display import Display
from distsb._commands.plan import plan_sweep
from distsb._commands.session import Session
from distsb._errors import InputError
from distsb._results import saved
from distsb._results.saved import Results
from distsb._settings import Job, Settings
from distsb._settings.compose import Composer, compose
from distsb._settings.keys import SECTIONS, TABLES

__all__ = [
    "Results",
    "assign",
    "calibrate",
    "check",
    "compare",
    "estimate",
    "open_results",
    "replay",
    "sweep",
]

PathLike = str | os.PathLike[str]
Feeds = PathLike | Sequence[PathLike]
Table = PathLike | pd.DataFrame


def assign(
    *,
    gtfs: Feeds | None = None,
    date: str | datetime.date | None = None,
    zones: Table | None = None,
    demand: Table | Sequence[PathLike] | None = None,
    out: PathLike | None = None,
    scenario: PathLike | None = None,
    settings: Mapping[str, object] | None = None,
    progress: bool = False,
) -> Results:
    """Assign the demand to the timetable of one day, and return the equilibrium.

    Args:
        gtfs: A zip or folder, or a list of them.
        date: The service date.
        zones: A path or a DataFrame.
        demand: A path, a list of matrices' paths, a DataFrame, or "synthetic".
        out: The folder in which to save the results. Without one, nothing is written.
        scenario: A built-in scenario, or a scenario file. All other arguments beat it.
        settings: Any setting of the command line, such as
            `{"capacity.scale": 0.8, "reliability": "punctual"}`. Tables may be DataFrames.
        progress: Whether to print warnings, progress and a closing summary.

    Raises:
        InputError: An input or setting is wrong.
        RunError: The run cannot go on, for want of a cluster, memory or disk space.
        ConvergenceError: It did not converge, and `solver.require_convergence` is set.
    """
    given, frames = _gather(
        settings, gtfs=gtfs, date=date, zones=zones, demand=demand, out=out, scenario=scenario
    )
    with Session(Display(quiet=not progress), frames) as session:
        return _whole(assign_job.assign(_settings_for(Job.assign, given), session))


def estimate(
    *,
    gtfs: Feeds | None = None,
    date: str | datetime.date | None = None,
    counts: Table | Sequence[PathLike] | None = None,
    zones: Table | None = None,
    demand: Table | Sequence[PathLike] | None = None,
    out: PathLike | None = None,
    scenario: PathLike | None = None,
    settings: Mapping[str, object] | None = None,
    progress: bool = False,
) -> Results:
    """Estimate the demand from counts, and return an assignment of it.

    `counts` is a path, a list of paths or a DataFrame. Without `zones`, they are made from the
    stops. `demand` is a prior to adjust. The other arguments are those of `assign`.
    `summary["estimate"]` says how far to trust the result.
    """
    tables = {"counts": counts, "zones": zones, "demand": demand}
    given, frames = _gather(settings, gtfs=gtfs, date=date, out=out, scenario=scenario, **tables)
    with Session(Display(quiet=not progress), frames) as session:
        return estimate_job.estimate(_settings_for(Job.estimate, given), session)


def sweep(
    vary: Mapping[str, Iterable[object]],
    *,
    gtfs: Feeds | None = None,
    date: str | datetime.date | None = None,
    zones: Table | None = None,
    demand: Table | Sequence[PathLike] | None = None,
    out: PathLike | None = None,
    scenario: PathLike | None = None,
    settings: Mapping[str, object] | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Assign every combination of the values in `vary`, and return one row for each run.

    `vary` is such as `{"capacity.scale": [0.8, 1], "reliability": ["punctual", "typical"]}`, and
    the other arguments are those of `assign`. A run that fails has its reason in the `error`
    column, and the sweep goes on. If every run fails, the first error is raised. With the
    setting `days`, all runs are also replayed on that many shared days.
    """
    given, frames = _gather(
        settings, gtfs=gtfs, date=date, zones=zones, demand=demand, out=out, scenario=scenario
    )
    frames = {name: frame for name, frame in frames.items() if name not in vary}
    varied = {name: _varied(name, vary[name]) for name in vary}
    plan = plan_sweep(given, varied, Composer().settings)
    with Session(Display(quiet=not progress), frames) as session:
        comparison, _, shortfall = sweep_job.sweep(plan, session)
    if shortfall:
        raise shortfall
    return comparison


def compare(
    runs: Iterable[PathLike | Results],
    out: PathLike | None = None,
    *,
    days: int | None = None,
    settings: Mapping[str, object] | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Compare saved runs with the first of them, and return one row for each.

    `runs` are their folders, or the `Results` of runs that were saved. With `out`, the
    comparison's tables and `comparison.html` are written there. With `days`, all runs are also
    replayed on that many shared days, for which `settings` may give `seed` and `cluster`.
    """
    listed = [runs] if isinstance(runs, str | os.PathLike | Results) else runs
    given, _ = _gather(settings, days=days, out=out)
    with Session(Display(quiet=not progress)) as session:
        return compare_job.compare_runs(
            [run if isinstance(run, Results) else Path(run).expanduser() for run in listed],
            _settings_for(Job.compare, given),
            session,
        )


def check(
    *,
    gtfs: Feeds | None = None,
    date: str | datetime.date | None = None,
    zones: Table | None = None,
    demand: Table | Sequence[PathLike] | None = None,
    scenario: PathLike | None = None,
    settings: Mapping[str, object] | None = None,
) -> dict[str, Any]:
    """Read the inputs of `assign` without solving, and return the problem's size and `notices`."""
    given, frames = _gather(
        settings, gtfs=gtfs, date=date, zones=zones, demand=demand, scenario=scenario
    )
    with Session(Display(quiet=True), frames) as session:
        return check_job.check(_settings_for(Job.check, given), session)


def calibrate(
    *,
    gtfs: Feeds | None = None,
    date: str | datetime.date | None = None,
    observations: Table | None = None,
    out: PathLike | None = None,
    scenario: PathLike | None = None,
    settings: Mapping[str, object] | None = None,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Fit link times to observed arrivals.

    Returns the table for `reliability.link_times`, and the figures of `calibration.json`.
    """
    given, frames = _gather(
        settings, gtfs=gtfs, date=date, observations=observations, out=out, scenario=scenario
    )
    with Session(Display(quiet=True), frames) as session:
        return calibrate_job.calibrate(_settings_for(Job.calibrate, given), session)


def replay(
    run: PathLike,
    days: int | None = None,
    *,
    out: PathLike | None = None,
    settings: Mapping[str, object] | None = None,
    progress: bool = False,
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, Any]]:
    """Simulate days, 100 by default, with the strategies of the assignment saved in `run`.

    Returns the tables `replay_groups` and `replay_loads`, and the figures of `replay.json`.
    """
    given, _ = _gather(settings, run=run, days=days, out=out)
    with Session(Display(quiet=not progress)) as session:
        return replay_job.replay(_settings_for(Job.replay, given), session)


def _gather(
    settings: Mapping[str, object] | None, **arguments: object
) -> tuple[dict[str, object], dict[str, pd.DataFrame]]:
    """The settings by dotted name, and apart from them the tables given as DataFrames."""
    given = dict(_dotted(settings or {}))
    given |= {name: value for name, value in arguments.items() if value is not None}
    frames = {name: table for name in TABLES if isinstance(table := given.get(name), pd.DataFrame)}
    return given | dict.fromkeys(frames), frames


def _varied(name: str, values: Iterable[object]) -> list[object]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"vary[{name!r}] must be a list of values, not {values!r}.")
    listed = list(values)
    if any(isinstance(value, pd.DataFrame) for value in (values, *listed)):
        raise InputError(
            f"vary[{name!r}] holds a DataFrame, and a sweep names each run by its values. Save the "
            "tables as files, and vary their paths."
        )
    return listed


def _dotted(settings: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for name, value in settings.items():
        if f"{prefix}{name}" in SECTIONS and isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def open_results(folder: PathLike) -> Results:
    """Read a saved assignment, in either table format."""
    return _whole(saved.open_results(folder))


def _whole(results: Results) -> Results:
    if results.folder is None or "link_origins" in results.tables:
        return results
    return replace(results, tables=WithOriginsWhenAsked(results.tables, results.folder))


def _settings_for(job: Job, given: Mapping[str, object]) -> Settings:
    return replace(compose(given), job=job)
