"""From settings and counts to the tables of zones and demand."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from distsb._analysis.counts import open_counts
from distsb._cluster.executor import Executor
from distsb._errors import InputError
from distsb._estimation import findings
from distsb._estimation.cells import HOUR_S, candidates_for
from distsb._estimation.checkpoint import Checkpoint, require_ours
from distsb._estimation.estimator import Estimator
from distsb._estimation.passes import Equilibrium
from distsb._estimation.task import Task, pools_of, task_for
from distsb._estimation.thinning import USUAL_ROWS
from distsb._inputs import Frames
from distsb._inputs.counts import Counts
from distsb._inputs.walk_links import ENDS
from distsb._inputs.zones import read_attributes, read_opportunities
from distsb._model.arrays import Floats
from distsb._model.assignment import Progress
from distsb._notices import Notices
from distsb._prepare.builder import Builder, Prepared
from distsb._results.tables import clock
from distsb._settings import Settings
from distsb._settings.inputs import Matrix
from distsb._settings.model import Boarding, Method, Period
from distsb._solver.size import require_machine, require_memory
from distsb._storage.schema import PROBLEM

DECIMALS = 6  # of riders, as they are written
# Finding late trips for all pairs of zones is slow, and mostly serves journeys that nobody makes.
FINISH_MIN = 120.0


@dataclass(frozen=True)
class Estimated:
    inputs: dict[str, pd.DataFrame]  # by the setting that takes each: zones, demand, walk_links
    counts: pd.DataFrame  # the table `estimate_counts`
    figures: dict[str, Any]  # `estimate` of the summary
    notices: Notices
    made_up: bool  # the counts or the prior are


def estimate_demand(
    settings: Settings,
    frames: Frames,
    executor: Callable[[], Executor],
    progress: Progress,
    tell: Callable[[str], None],
) -> Estimated:
    """`executor` is called only once the inputs have proved sound."""
    _require_door_rule(settings)
    counts, notices = _counts(settings, frames), Notices()
    has_prior = bool(settings.demand) or "demand" in frames
    prepared, grain_s = _prepared(counts, has_prior, settings, frames, notices)
    pools = pools_of(counts, prepared, grain_s)
    folder = Path(settings.out) if settings.out else None
    if folder:
        require_ours(folder)
    require_memory(prepared.problem, settings, executor())
    empty = Equilibrium.of_empty_vehicles(prepared.problem, settings.solver, executor(), progress)
    task = task_for(prepared, pools, empty, counts.source, has_prior, settings, notices)
    estimator = Estimator(task, empty, settings, progress)
    del empty  # its tables are large, and give way to those of the next equilibrium

    checkpoint = _checkpoint(folder, task, settings) if folder else None
    if checkpoint and settings.resume and checkpoint.path.exists():
        estimator.state = checkpoint.load()
        tell(f"The estimate goes on from {checkpoint.path}.")
    elif settings.resume:
        notices.add("warning", f"There is no estimate to resume in {folder}, so it starts afresh.")
    for done in estimator.stages():
        try:
            if checkpoint:
                checkpoint.save(estimator.state)
        except OSError as error:
            notices.add("warning", f"No checkpoint of the estimate could be written ({error}).")
        tell(done)

    state = estimator.state
    table = findings.counts_table(task, state)
    findings.judge(task, state, table, notices)
    inputs = {
        "zones": _zones(prepared, settings, frames),
        "demand": _demand(task, state.riders, settings),
    }
    if prepared.inputs.walk_links is not None and not (
        settings.walk_links or "walk_links" in frames
    ):
        inputs["walk_links"] = _walk_links(prepared)  # a feed's go only with its own zones
    figures = findings.figures(task, state, settings)
    return Estimated(inputs, table, figures, notices, prepared.made_up)


def _require_door_rule(settings: Settings) -> None:
    if (
        settings.behaviour.boarding is not Boarding.at_door
        or settings.solver.method is not Method.msa
    ):
        raise InputError(
            "job=estimate needs behaviour.boarding=at_door and solver.method=msa, the defaults. "
            "Estimate with those, and then assign its config.yaml with any others."
        )


def _counts(settings: Settings, frames: Frames) -> Counts:
    counts = open_counts(settings, frames, settings.date, Notices())  # the run gives the notices
    if counts is None:
        raise InputError(
            "job=estimate needs counts. Name a table of ons and offs with counts=FILE."
        )
    if not (counts.rows["passengers"] > 0).any():
        raise InputError(
            f"Every count in {counts.source} is zero, so there are no riders to estimate. Check "
            "that it is the right file, and that its columns of riders were read."
        )
    return counts


def _prepared(
    counts: Counts, has_prior: bool, settings: Settings, frames: Frames, notices: Notices
) -> tuple[Prepared, int]:
    """Also the seconds within which counts are added up."""
    asked, grain_s = settings.estimate, HOUR_S
    has_zones = has_prior or bool(settings.zones) or "zones" in frames
    if has_zones and asked.zones:
        notices.add("warning", "estimate.zones: no effect, since the zones are given.")
    if has_prior and (asked.start or asked.end):
        notices.add("warning", "estimate.start, estimate.end: no effect, since demand has hours.")
    if not has_prior:
        zones, demand, grain_s = candidates_for(counts, settings, frames, notices)
        frames = {**frames, "demand": demand, **({} if zones is None else {"zones": zones})}
        settings = replace(settings, matrix=Matrix())
        if settings.period.finish_min is None and len(demand) > USUAL_ROWS:
            settings = replace(settings, period=Period(FINISH_MIN))
        settings = settings if zones is None else with_plain_zones(settings)
    prepared = Builder(frames).prepare(settings, partial(require_machine, settings))
    if has_prior:  # the run reads the estimate, so only this reading tells of the prior's repairs
        notices.extend(each for each in prepared.notices if str(settings.demand) in each.message)
    return prepared, grain_s


def with_plain_zones(settings: Settings) -> Settings:
    return replace(settings, reading=replace(settings.reading, crs=None, layer=None, zone_id=None))


def _checkpoint(folder: Path, task: Task, settings: Settings) -> Checkpoint:
    asked, pools = settings.estimate, task.pools
    words = (
        f"{asked.mean_km} {asked.transfers} {settings.solver.exact} {settings.solver.block_size}"
    )
    own = {"counted": pools.counted, "seen": pools.seen.indices, "held_out": task.is_held_out}
    return Checkpoint(folder, words, chain(PROBLEM.members("", task.prepared.problem), own.items()))


def _zones(prepared: Prepared, settings: Settings, frames: Frames) -> pd.DataFrame:
    zones = prepared.inputs.zones[["zone_id", "zone_name", "lat", "lon"]].copy()
    if column := settings.accessibility.opportunities:
        zones[column] = read_opportunities(settings, frames, Notices())
    if (attributes := read_attributes(settings, frames, Notices(), zones["zone_id"])) is not None:
        for name, rows in attributes.groupby("column"):
            zones[name] = rows["category" if rows["amount"].isna().all() else "amount"].to_numpy()
    return zones


def _demand(task: Task, riders: Floats, settings: Settings) -> pd.DataFrame:
    """A prior keeps its rows, with their ids, windows and classes."""
    riders, inputs = riders.round(DECIMALS), task.prepared.inputs
    rows = inputs.demand.assign(passengers=riders, spread_until_s=task.spread_until_s)
    rows = rows[task.has_prior | (riders > 0)].reset_index(drop=True)
    ids = inputs.zones["zone_id"]
    table = pd.DataFrame({end: ids.to_numpy()[rows[end]] for end in ("origin", "destination")})
    table["passengers"] = rows["passengers"]
    for name in ("earliest_departure", "spread_until", "earliest_arrival", "latest_arrival"):
        time_s = rows[f"{name}_s"]
        if time_s.notna().any() or "arrival" not in name:
            table[name] = clock(time_s.fillna(0).to_numpy(np.int64)).where(time_s.notna(), "")
    if task.has_prior and (rows["group_id"] != (rows.index + 1).astype(str)).any():
        table["group_id"] = rows["group_id"]
    if task.has_prior and "rider_class" in rows:
        table["class"] = np.array(["", *settings.class_names])[rows["rider_class"]]
    return table


def _walk_links(prepared: Prepared) -> pd.DataFrame:
    inputs, walks = prepared.inputs, prepared.inputs.walk_links
    assert walks is not None
    ids = {"zone": inputs.zones["zone_id"], "stop": inputs.timetable.stops["stop_id"]}
    parts = [
        own.assign(
            from_id=ids[ENDS[str(kind)][0]].to_numpy()[own["origin"]],
            to_id=ids[ENDS[str(kind)][1]].to_numpy()[own["destination"]],
        )
        for kind, own in walks.groupby("kind")
    ]
    return pd.concat(parts, ignore_index=True)[["kind", "from_id", "to_id", "seconds"]]
