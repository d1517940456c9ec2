"""What an estimate is worth: its fit, what the counts left open, and how far a prior has moved."""

from typing import Any

import numpy as np
import pandas as pd

from distsb._analysis.count_figures import fit_figures
from distsb._assignment.common.measures import ENTRIES, EXITS, MEASURES
from distsb._errors import InputError
from distsb._estimation.cells import HALF_HOUR_S, LONGEST_BY_HALF_HOURS_S
from distsb._estimation.checkpoint import State
from distsb._estimation.mending import beyond_capacity, staying_aboard
from distsb._estimation.task import Task
from distsb._model.arrays import NONE, Floats
from distsb._notices import Notices
from distsb._results.tables import clock
from distsb._settings import Settings

# Of the riders counted, the share that the estimate misses by more than chance would. Above the
# first it is doubtful, and above the second it is refused.
DOUBTFUL, CONTRADICTORY = 0.1, 0.5
# A share of riders from which something is worth saying.
NOTABLE = 0.01
LONG_COUNT_S = 6 * 3600


def counts_table(task: Task, state: State) -> pd.DataFrame:
    rows, inputs = task.pools.rows, task.prepared.inputs

    def named(ids: pd.Series, column: str) -> pd.Series:
        found = ids.take(rows[column].to_numpy()).reset_index(drop=True)
        return found.where(rows[column] != NONE, "").astype("str")

    stop_ids = inputs.timetable.stops["stop_id"]
    return pd.DataFrame(
        {
            "measure": named(pd.Series(MEASURES), "measure"),
            "route_id": named(inputs.timetable.routes["route_id"], "route"),
            "zone_id": named(inputs.zones["zone_id"], "zone"),
            "stop_id": named(stop_ids, "stop"),
            "to_stop_id": named(stop_ids, "to_stop"),
            "start": clock(rows["start_s"].to_numpy()),
            "end": clock(rows["end_s"].to_numpy()),
            "counts": rows["counts"].astype(np.int64),
            "passengers": rows["passengers"],
            "fitted": state.modelled,
            "held_out": np.where(task.is_held_out, state.predicted, np.nan),
            "censored_share": state.censored,
        }
    )


def judge(task: Task, state: State, table: pd.DataFrame, notices: Notices) -> None:
    no_room = beyond_capacity(task.pools, state.modelled, state.censored)
    through = staying_aboard(task.pools, state.modelled, task.prepared.inputs.timetable)
    counted = task.pools.counted - no_room + through
    error = np.abs(state.modelled - counted)
    missed = (error - np.sqrt(np.maximum(counted, state.modelled))).clip(min=0)
    share = missed.sum() / counted.sum()
    worst = _in_words(table.iloc[np.argsort(-missed, kind="stable")[:5]])
    if share > CONTRADICTORY:
        raise InputError(
            f"The counts in {task.source} contradict one another, the service or estimate.*, so no "
            f"demand is given. The best fit misses {share:.0%} of the riders counted, most of all "
            f"{'; '.join(worst[:3])}. Check their ids, hours and directions, and that ons and offs "
            "are of the same days."
        )
    if share > DOUBTFUL:
        notices.add(
            "warning",
            f"The estimate misses {share:.0%} of the riders counted in {task.source}, beyond what "
            "chance explains. The counts may contradict one another or the service, or the zones "
            "may be too coarse. Treat the demand with caution.",
            int(np.count_nonzero(missed)),
            worst,
        )
    if through.any():
        notices.add(
            "assumed",
            f"In directions with more ons than offs, {through.sum():,.0f} riders are taken to stay "
            "aboard to the last stop, and the estimate has them get off there. Other differences "
            "are shared between the ons and the offs.",
            int(np.count_nonzero(through)),
            _in_words(table.iloc[np.argsort(-through, kind="stable")[:3]]),
        )
    if no_room.sum() > NOTABLE * counted.sum():
        notices.add(
            "warning",
            f"The modelled vehicles have no room for {no_room.sum():,.0f} of the riders counted. "
            "If the real ones are larger, set capacity.default or capacity.file. If not, the "
            "estimate has crowded these riders onto too few trips.",
            int(np.count_nonzero(no_room)),
            _in_words(table.iloc[np.argsort(-no_room, kind="stable")[:3]]),
        )
    if (lost := ~task.is_reached).any():
        notices.add(
            "warning",
            f"No journey {'of the prior' if task.has_prior else 'between the zones'} would be "
            f"counted in {lost.sum():,} of the pooled counts, so the estimate lacks their "
            f"{counted[lost].sum():,.0f} of the {counted.sum():,.0f} riders counted.",
            lost.sum(),
            _in_words(table[lost].nlargest(5, "passengers")),
        )
    if not task.is_held_out.any():
        notices.add(
            "warning",
            "The estimate was not checked, since estimate.hold_out leaves too few counts to check "
            "it on. A close fit to the counts that it was given proves nothing.",
        )
    if not state.is_settled:
        notices.add(
            "assumed",
            "The last equilibrium still moved the modelled counts. The run's own fit to the "
            "counts shows what that costs.",
        )


def figures(task: Task, state: State, settings: Settings) -> dict[str, Any]:
    """`estimate` of the summary."""
    rows, held, riders = task.pools.rows, task.is_held_out, state.riders
    rows = rows.assign(
        measure=np.array(MEASURES)[rows["measure"]],
        stop_id=np.where(rows["stop"] == NONE, "", rows["stop"].astype(str)),
        from_stop_id="",
        modelled_route_id=np.where(rows["route"] == NONE, "", rows["route"].astype(str)),
    )

    def fit(compared: pd.DataFrame) -> dict[str, Any]:
        return fit_figures(compared, settings.fit.least_per_h) | {"unmatched": 0}

    return {
        "held_out": fit(rows.assign(modelled=state.predicted)[held]) if held.any() else None,
        "fitted": fit(rows.assign(modelled=state.modelled)),
        "mean_km": _mean(task.km, riders),
        "transfers": _mean(state.transfers, riders),
        "unidentified": _unidentified(task, state, settings),
        "zones": len(task.prepared.inputs.zones),
        "steps": int(state.steps),
        "prior": _moved(task, state) if task.has_prior else None,
    }


def _unidentified(task: Task, state: State, settings: Settings) -> list[str]:
    pools, asked, left_open = task.pools, settings.estimate, []
    source = "the prior" if task.has_prior else "an assumed fall of riders with cost"
    if not task.tells_length and asked.mean_km is None:
        left_open.append(
            f"Journey length is not settled by totals at stops, and follows {source}. Set "
            "estimate.mean_km, or give loads, or ons and offs by route and direction."
        )
    can_change = state.transfers[task.seed > 0].any()
    if can_change and asked.transfers is None and not pools.of_measure(ENTRIES, EXITS).any():
        left_open.append(
            "The rate of changes, and so the number of journeys, is not settled, since a rider who "
            f"changes is counted as two. It follows {source}. Set estimate.transfers, or give "
            "entries and exits."
        )
    counted, rows = pools.counted, pools.rows
    if counted[rows["end_s"] - rows["start_s"] > LONG_COUNT_S].sum() > counted.sum() / 2:
        left_open.append(
            "The time of day is not settled by such long counts, and follows "
            f"{'the prior' if task.has_prior else 'the number of departures'}. So loads in the "
            "peak, and crowding, are not known. Give counts by hour or period."
        )
    elif not task.has_prior and state.censored.any() and _has_long_slices(task):
        left_open.append(
            "The height of the peak is not settled, since riders set out evenly over an hour or "
            "more. So crowding is likely to be understated. Give counts by trip or half hour, and "
            f"estimate {LONGEST_BY_HALF_HOURS_S / 3600:g} hours or fewer, with estimate.start and "
            "estimate.end."
        )
    if (share := _mean(state.censored, counted)) > NOTABLE:
        left_open.append(
            f"The demand for full vehicles is not settled: {share:.0%} of the riders counted are "
            "on trips that fill, and more may have wanted them. Give a prior with demand=FILE, "
            "and check capacity.default."
        )
    return left_open


def _has_long_slices(task: Task) -> bool:
    demand = task.prepared.inputs.demand
    return bool((demand["spread_until_s"] - demand["earliest_departure_s"]).median() > HALF_HOUR_S)


def _moved(task: Task, state: State) -> dict[str, float]:
    demand, change = task.prepared.inputs.demand, pd.Series(state.riders - task.seed)

    def moved_pct(*ends: str) -> float:
        sums = change.groupby([demand[end] for end in ends]).sum()
        return float(100 * sums.abs().sum() / task.seed.sum())

    return {
        "passengers": float(task.seed.sum()),
        "mean_km": _mean(task.km, task.seed),
        "transfers": _mean(state.transfers, task.seed),
        "cells_moved_pct": moved_pct("origin", "destination"),
        "origins_moved_pct": moved_pct("origin"),
        "destinations_moved_pct": moved_pct("destination"),
    }


def _mean(values: Floats, weights: Floats) -> float:
    return float((values * weights).sum() / weights.sum())


def _in_words(table: pd.DataFrame) -> list[str]:
    rows: Any = table.itertuples()
    return [
        f"{row.measure} at {row.stop_id or 'all stops'}"
        f"{f' on {row.route_id}' if row.route_id else ''} from "
        f"{row.start[:-3]} ({row.passengers:,.0f} counted, {row.fitted:,.0f} fitted)"
        for row in rows
    ]
