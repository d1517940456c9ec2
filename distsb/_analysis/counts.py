"""How well a run fits observed counts. It needs only the run's tables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from distsb import _settings
from distsb._analysis import count_matching as matching
from distsb._analysis.count_balance import note_balance
from distsb._analysis.count_figures import figures_by_route, fit_figures
from distsb._analysis.count_matching import Tables, match_counts, riders_by_call
from distsb._analysis.count_profiles import load_profiles
from distsb._inputs import Frames
from distsb._inputs.counts import ANY_DIRECTION, Counts, read_counts
from distsb._inputs.periods import HOUR_S, read_periods
from distsb._inputs.table import TableReader
from distsb._notices import Notice, Notices
from distsb._results.tables import clock, seconds_of
from distsb._settings import Settings
from distsb._text_columns import as_text

LEAST_WHOLE_DAY_S = 14 * HOUR_S  # riders who travel for less are taken to be part of a day's
# Leads each notice, so that other counts can replace them in a saved run.
NOTICE_PREFIX = "Counts: "


@dataclass(frozen=True)
class Fit:
    tables: dict[str, pd.DataFrame]  # counts, counts_routes, counts_profiles
    figures: dict[str, Any]  # `counts` of the summary


def open_counts(
    settings: Settings,
    frames: Frames,
    date: str | None,
    notices: Notices,
    saved_periods: Mapping[str, str] = {},
) -> Counts | None:
    own, periods = Notices(), read_periods({**saved_periods, **settings.periods})
    counts = read_counts(TableReader(settings.reading, frames, own), settings, date, periods)
    if counts:
        days = settings.counting.days
        daily = f", as sums over {days:g} days" if days != 1 else ""
        own.add("read", f"read {len(counts.rows):,} from {counts.source}{daily}.", len(counts.rows))
    notices.extend(map(_prefixed, own))
    return counts


def fit_to(
    counts: Counts, tables: Tables, notices: Notices, least_per_h: float = _settings.Fit.least_per_h
) -> Fit:
    own = Notices()
    matched = match_counts(counts, tables, own)
    rows = matched.rows.assign(modelled=matched.modelled(riders_by_call(tables)))
    rows = _within_demand(rows, tables, own)
    _name_unmatched(rows, counts.source, own)
    if (rows["reason"] == matching.NOT_THAT_WAY).any() and tables["trips"][
        "direction_id"
    ].nunique() < 2:
        own.add(
            "warning",
            "every modelled trip has the same direction_id. If the feed gives none, counts of "
            "direction 0 are compared with both ways: add direction_id to its trips.txt.",
        )
    note_balance(matched, own)
    notices.extend(map(_prefixed, own))

    compared = rows[rows["reason"] == ""]
    return Fit(
        {
            "counts": _counts_table(rows),
            "counts_routes": figures_by_route(compared, least_per_h),
            "counts_profiles": _profiles_table(load_profiles(compared, matched.timetable)),
        },
        fit_figures(compared, least_per_h) | {"unmatched": len(rows) - len(compared)},
    )


def _within_demand(rows: pd.DataFrame, tables: Tables, notices: Notices) -> pd.DataFrame:
    """Vehicles are modelled before and after the riders, and are empty then for want of demand."""
    loads, ready_s = tables["loads"], seconds_of(tables["groups"]["ready_time"])
    first_s = ready_s.min()
    left_s, arrived_s = (
        seconds_of(loads[time][loads[riders] > 0]).max(initial=ready_s.max())
        for time, riders in (("departure_time", "load"), ("arrival_time", "alightings"))
    )
    last_s = np.where(rows["measure"].isin(matching.ON_ARRIVAL), arrived_s, left_s)
    start_s, end_s = rows["start_s"], np.maximum(rows["end_s"], rows["start_s"] + 1)
    is_matched = rows["reason"] == ""
    is_outside = is_matched & ((end_s <= first_s) | (start_s > last_s))

    beyond_s = (first_s - start_s).clip(lower=0) + (end_s - last_s).clip(lower=0)
    is_one_day = (end_s - start_s >= 24 * HOUR_S) & (left_s - first_s >= LEAST_WHOLE_DAY_S)
    is_one_trip = (rows["trip_id"] != "") & rows["whole_day"]
    too_long = is_matched & ~is_outside & (beyond_s > HOUR_S) & ~is_one_day & ~is_one_trip
    if too_long.any():
        first, last = clock(np.array([first_s, left_s]))
        notices.add(
            "warning",
            f"{too_long.sum():,} reach over an hour beyond the model's riders, who travel from "
            f"{first} to {last}, so it will fall short of them. Give counts for those hours.",
            too_long.sum(),
            _in_words(rows[too_long]),
        )
    return rows.assign(
        reason=rows["reason"].mask(is_outside, matching.NO_RIDERS),
        modelled=rows["modelled"].mask(is_outside),
    )


def _name_unmatched(rows: pd.DataFrame, source: str, notices: Notices) -> None:
    at_ends = (matching.ONLY_ARRIVALS, matching.ONLY_DEPARTURES, matching.NO_HOP)
    for reason, own in rows[rows["reason"] != ""].groupby("reason"):
        # Tables list no ons at a trip's end and no offs at its start, which is as it should be.
        is_plain = reason in at_ends and not own["passengers"].any()
        notices.add(
            "left_out" if is_plain else "warning",
            f"{len(own):,} of the {len(rows):,} in {source} are not compared. For each, {reason}.",
            len(own),
            _in_words(own),
        )


def _in_words(rows: pd.DataFrame) -> list[str]:
    place = rows["stop_id"] + rows["from_stop_id"]
    place += (" to " + rows["to_stop_id"]).where(rows["to_stop_id"] != "", "")
    service = rows["trip_id"].where(rows["trip_id"] != "", rows["route_id"])
    what = place.where(place != "", "all stops") + (" on " + service).where(service != "", "")
    return (rows["row"] + " (" + what + ")").drop_duplicates().tolist()


def _counts_table(rows: pd.DataFrame) -> pd.DataFrame:
    texts = ["measure", "route_id", "from_stop_id", "to_stop_id", "stop_id", "trip_id"]
    return as_text(rows[texts]).assign(
        start=_times(rows["start_s"]),
        end=_times(rows["end_s"]),
        passengers=rows["passengers"],
        modelled=rows["modelled"],
        modelled_route_id=as_text(rows["modelled_route_id"]),
        reason=rows["reason"],
        direction_id=_directions(rows["given_direction_id"]),
        modelled_stop_id=as_text(rows["modelled_stop_id"]),
        modelled_to_stop_id=as_text(rows["modelled_to_stop_id"]),
    )


def _profiles_table(rows: pd.DataFrame) -> pd.DataFrame:
    table = rows.rename(columns={"start_s": "start", "end_s": "end"}).assign(
        start=_times(rows["start_s"]),
        end=_times(rows["end_s"]),
        direction_id=_directions(rows["direction_id"]),
    )
    texts = dict.fromkeys(("route_id", "trip_id", "basis", "stop_id"), "str")
    return table.astype({**texts, "position": int, "passengers": float, "modelled": float})


def _times(time_s: pd.Series) -> pd.Series:
    return clock(time_s.fillna(0).to_numpy(np.int64)).where(time_s.notna(), "")


def _directions(direction_id: pd.Series) -> pd.Series:
    return direction_id.astype("Int64").mask(direction_id == ANY_DIRECTION)


def _prefixed(notice: Notice) -> Notice:
    return replace(notice, message=NOTICE_PREFIX + notice.message)
