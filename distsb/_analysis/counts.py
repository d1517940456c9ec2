"""How well a run fits observed counts. It needs only the run's tables."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from distsb._analysis.count_matching import NO_RIDERS, Tables, match_counts, riders_by_call
from distsb._inputs import Frames
from distsb._inputs.counts import LOAD, Counts, read_counts
from distsb._inputs.periods import read_periods
from distsb._inputs.table import TableReader
from distsb._notices import Notice, Notices
from distsb._results.tables import clock, seconds_of
from distsb._settings import Settings
from distsb._text_columns import as_text

# As UK guidance is quoted: shares within a margin leave out smaller flows, which are mostly noise.
LEAST_JUDGED_PER_H = 150
MARGINS_PCT = (15, 25)
HOUR_S = 3600

# Leads each notice, so that other counts can replace them in a saved run.
NOTICE_PREFIX = "Counts: "


@dataclass(frozen=True)
class Fit:
    tables: dict[str, pd.DataFrame]  # counts, counts_routes
    figures: dict[str, Any]  # `counts` of the summary


def open_counts(
    settings: Settings, frames: Frames, date: str | None, notices: Notices
) -> Counts | None:
    own = Notices()
    counts = read_counts(
        TableReader(settings.reading, frames, own), settings, date, read_periods(settings.periods)
    )
    if counts:
        own.add("read", f"read {len(counts.rows):,} from {counts.source}.", len(counts.rows))
    notices.extend(map(_prefixed, own))
    return counts


def fit_to(counts: Counts, tables: Tables, notices: Notices) -> Fit:
    own = Notices()
    found = match_counts(counts, tables, own)
    rows = found.rows.assign(modelled=found.modelled(riders_by_call(tables)))
    rows = _within_demand(rows, tables, own)
    _name_unmatched(rows, counts.source, own)
    notices.extend(map(_prefixed, own))

    hours = (rows["end_s"] - rows["start_s"]) / HOUR_S
    # A single trip's riders pass within an hour.
    rows["is_judged"] = rows["passengers"] >= LEAST_JUDGED_PER_H * hours.where(hours > 0, 1)
    matched = rows[rows["reason"] == ""]
    return Fit(
        {"counts": _counts_table(rows), "counts_routes": _by_route(matched)},
        _figures(matched) | {"unmatched": len(rows) - len(matched)},
    )


def _figures(matched: pd.DataFrame) -> dict[str, Any]:
    """NaN where a figure is not defined, as `r2` is not for equal counts."""
    counted, modelled = matched["passengers"], matched["modelled"]
    error = modelled - counted
    varies = counted.nunique() > 1 and modelled.nunique() > 1
    is_judged = matched["is_judged"]
    return {
        "n": len(matched),
        "rmse_pct": 100 * _ratio(np.sqrt((error**2).mean()), counted.mean()),
        "r2": counted.corr(modelled) ** 2 if varies else np.nan,
        "slope": _ratio(counted @ modelled, counted @ counted),
        "total_ratio": _ratio(modelled.sum(), counted.sum()),
        "n_judged": int(is_judged.sum()),
        **{
            f"share_within_{pct}": (100 * error.abs() <= pct * counted + 1e-6)[is_judged].mean()
            for pct in MARGINS_PCT
        },
    }


def _ratio(above: Any, below: Any) -> float:
    return float(above / below) if below > 0 else np.nan


def _by_route(matched: pd.DataFrame) -> pd.DataFrame:
    """Counts of several routes together have an empty `route_id`."""
    key, totals = ["modelled_route_id", "measure"], ["passengers", "modelled"]
    groups = matched.groupby(key)
    kinds = {name: type(value) for name, value in _figures(matched).items()}
    figures = pd.DataFrame([_figures(own) for _, own in groups], columns=list(kinds)).astype(kinds)
    table = pd.concat([groups[totals].sum().reset_index(), figures], axis="columns")
    return table.rename(columns={key[0]: "route_id"}).astype({"route_id": "str", "measure": "str"})


def _within_demand(rows: pd.DataFrame, tables: Tables, notices: Notices) -> pd.DataFrame:
    """Vehicles are modelled before and after the riders, and are empty then for want of demand."""
    loads, ready_s = tables["loads"], seconds_of(tables["groups"]["ready_time"])
    first_s = ready_s.min()
    last_s = seconds_of(loads["departure_time"][loads["load"] > 0]).max(initial=ready_s.max())
    start_s, end_s = rows["start_s"], np.maximum(rows["end_s"], rows["start_s"] + 1)
    is_matched = rows["reason"] == ""
    is_outside = is_matched & ((end_s <= first_s) | (start_s > last_s))

    beyond_s = (first_s - start_s).clip(lower=0) + (end_s - last_s).clip(lower=0)
    if (too_long := is_matched & ~is_outside & (beyond_s > HOUR_S)).any():
        first, last = clock(np.array([first_s, last_s]))
        notices.add(
            "warning",
            f"{too_long.sum():,} reach over an hour beyond the model's riders, who travel from "
            f"{first} to {last}, so it will fall short of them. Give counts for those hours.",
            too_long.sum(),
            _in_words(rows[too_long]),
        )
    return rows.assign(
        reason=rows["reason"].mask(is_outside, NO_RIDERS),
        modelled=rows["modelled"].mask(is_outside),
    )


def _name_unmatched(rows: pd.DataFrame, source: str, notices: Notices) -> None:
    for reason, own in rows[rows["reason"] != ""].groupby("reason"):
        notices.add(
            "warning",
            f"{len(own):,} of the {len(rows):,} in {source} are not compared. For each, {reason}.",
            len(own),
            _in_words(own),
        )


def _in_words(rows: pd.DataFrame) -> list[str]:
    is_link = (rows["measure"] == LOAD) & (rows["from_stop_id"] != "")
    place = (rows["from_stop_id"] + " to " + rows["to_stop_id"]).where(is_link, rows["stop_id"])
    service = rows["trip_id"] if "trip_id" in rows else rows["route_id"]
    return (rows["row"] + " (" + place + (" on " + service).where(service != "", "") + ")").tolist()


def _counts_table(rows: pd.DataFrame) -> pd.DataFrame:
    def times(time_s: pd.Series) -> pd.Series:
        return clock(time_s.fillna(0).to_numpy(np.int64)).where(time_s.notna(), "")

    texts = ["measure", "route_id", "from_stop_id", "to_stop_id", "stop_id"]
    return as_text(rows[texts]).assign(
        trip_id=rows.get("trip_id", ""),
        start=times(rows["start_s"]),
        end=times(rows["end_s"]),
        passengers=rows["passengers"],
        modelled=rows["modelled"].astype(float),
        modelled_route_id=as_text(rows["modelled_route_id"]).fillna(""),
        modelled_stop_id=as_text(rows["modelled_stop_id"]),
        modelled_to_stop_id=as_text(rows["modelled_to_stop_id"]),
        direction_id=rows["given_direction_id"].astype("Int64").where(lambda given: given >= 0),
        reason=rows["reason"],
    )


def _prefixed(notice: Notice) -> Notice:
    return replace(notice, message=NOTICE_PREFIX + notice.message)
