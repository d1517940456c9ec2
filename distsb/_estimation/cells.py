"""The rows of demand whose riders are sought: every pair of zones, in each slice of time."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from distsb import _geo, _inputs, _service
from distsb._errors import InputError
from distsb._estimation.zoning import ZONE_RADIUS_M, zones_from
from distsb._inputs import Frames
from distsb._inputs.counts import Counts
from distsb._inputs.demand.groups import time_s
from distsb._inputs.schema import Inputs, Timetable
from distsb._inputs.table import TableReader
from distsb._inputs.text.clock import clock_text
from distsb._inputs.zones import read_zones
from distsb._model.arrays import Floats, Ints
from distsb._notices import Notices
from distsb._results.tables import clock
from distsb._settings import Settings

HOUR_S, HALF_HOUR_S = 3600, 1800
LONGEST_SLICE_S = 4 * HOUR_S
# A longer estimate has no half hours, since more slices leave room for fewer zones.
LONGEST_BY_HALF_HOURS_S = 6 * HOUR_S
# Riders are ready from this long before the first departure, so that they can walk to it.
LEAD_S = 1800
# Zones that are made give at most this many cells, which a laptop fits in minutes.
USUAL_CELLS = 1_200_000


class Candidates(NamedTuple):
    """The first two are as the tables of an assignment."""

    zones: pd.DataFrame | None  # None: the user's own
    demand: pd.DataFrame
    grain_s: int  # the finest time that is told apart


def candidates_for(
    counts: Counts, settings: Settings, frames: Frames, notices: Notices
) -> Candidates:
    unheard = Notices()  # the run reads all this again, and gives the notices then
    listed = _inputs.read_feed(settings, unheard)
    feed = _service.edit_service(settings, frames, listed, unheard).feed
    start_s, end_s = _hours(counts, settings, _inputs.end_of_date_s(feed, settings))
    try:
        timetable = _inputs.timetable_between(feed, start_s, end_s, settings, unheard)
    except InputError as error:
        raise InputError(f"The counts in {counts.source} match no service. {error}") from None
    calls = timetable.calls[timetable.calls["departure_s"].between(start_s, end_s)]
    if calls["stop"].nunique() < 2:
        calls = timetable.calls
    start_s, end_s = _with_service(start_s, end_s, calls["departure_s"], settings)
    grain_s = _grain_s(counts, end_s - start_s)
    bounds_s = _slices(counts, start_s, end_s, grain_s)

    reader = TableReader(settings.reading, frames, unheard)
    made, slices = None, len(bounds_s) - 1
    if reader.given("zones", settings.zones):
        zones = read_zones(reader, settings.zones, feed.stops)
    else:
        zones = made = _made_zones(timetable, calls, slices, settings, notices)
    _require_few(len(zones), slices, settings)

    origin, destination = np.nonzero(~np.eye(len(zones), dtype=bool))
    ids, part = zones["zone_id"].astype("str"), np.repeat(np.arange(slices), len(origin))
    demand = {
        "origin": ids.take(np.tile(origin, slices)).reset_index(drop=True),
        "destination": ids.take(np.tile(destination, slices)).reset_index(drop=True),
        "passengers": 1.0,
        "earliest_departure": clock(bounds_s[part]),
        "spread_until": clock(bounds_s[part + 1]),
    }
    notices.add(
        "assumed",
        f"The estimate is of riders who set out from {clock_text(bounds_s[0])} to "
        f"{clock_text(bounds_s[-1])}, in {slices} slice(s) of time. estimate.start and "
        "estimate.end set other hours.",
    )
    return Candidates(made, pd.DataFrame(demand), grain_s)


def straight_km(inputs: Inputs) -> Floats:
    points, demand = _geo.points(inputs.zones["lat"], inputs.zones["lon"]), inputs.demand
    return _geo.distance_m(points[demand["origin"]], points[demand["destination"]]) / 1000


def _hours(counts: Counts, settings: Settings, end_of_date_s: int) -> tuple[int, int]:
    rows, asked = counts.rows, settings.estimate
    start_s = int(rows["start_s"].min())
    end_s = int(min(rows["end_s"].max(), max(end_of_date_s, start_s + 1)))
    start_s = start_s if asked.start is None else time_s("estimate.start", asked.start)
    end_s = end_s if asked.end is None else time_s("estimate.end", asked.end)
    if end_s <= start_s:
        raise InputError(
            f"The estimate would run from {clock_text(start_s)} to {clock_text(end_s)}. Set an "
            "estimate.end that is after estimate.start, with 25:00 for 1:00 the next morning."
        )
    return start_s, end_s


def _with_service(
    start_s: int, end_s: int, departures_s: pd.Series, settings: Settings
) -> tuple[int, int]:
    """Counts of the whole day do not mean that riders set out all night."""
    if settings.estimate.start is None:
        start_s = max(start_s, (int(departures_s.min()) - LEAD_S) // LEAD_S * LEAD_S)
    return start_s, 60 * math.ceil(max(end_s, start_s + 1) / 60)


def _grain_s(counts: Counts, span_s: int) -> int:
    """Under hourly counts, free half hours would turn a counter's bias into a sawtooth."""
    rows = counts.rows
    is_fine = (rows["trip_id"] != "") | (rows["end_s"] - rows["start_s"] <= HALF_HOUR_S)
    tells_halves = rows["passengers"][is_fine].sum() > rows["passengers"].sum() / 2
    return HALF_HOUR_S if tells_halves and span_s <= LONGEST_BY_HALF_HOURS_S else HOUR_S


def _slices(counts: Counts, start_s: int, end_s: int, grain_s: int) -> Ints:
    """Their bounds, which follow the counts'. Counts of single trips tell any times apart."""
    cuts_s = np.unique(counts.rows[["start_s", "end_s"]])
    if (counts.rows["trip_id"] != "").any():
        cuts_s = np.arange(0, end_s, grain_s)
    bounds_s = [start_s]
    for cut_s in cuts_s:
        if bounds_s[-1] + grain_s <= cut_s <= end_s - grain_s / 2:
            bounds_s.append(int(cut_s))
    parts_s = [
        np.linspace(first_s, last_s, math.ceil((last_s - first_s) / LONGEST_SLICE_S), False)
        for first_s, last_s in pairwise([*bounds_s, end_s])
    ]
    return np.append(np.concatenate(parts_s) // 60 * 60, end_s).astype(np.int64)


def _made_zones(
    timetable: Timetable, calls: pd.DataFrame, slices: int, settings: Settings, notices: Notices
) -> pd.DataFrame:
    by_stop = np.bincount(calls["stop"], minlength=len(timetable.stops)).astype(float)
    is_used = (by_stop > 0) & timetable.stops["placed"].to_numpy()
    asked = settings.estimate.zones
    most, radius_m = (asked, 0.0) if asked else (math.isqrt(USUAL_CELLS // slices), ZONE_RADIUS_M)
    if is_used.sum() < 2:
        raise InputError("The feed's stops have no coordinates to make zones from. Set zones=FILE.")
    zones = zones_from(timetable.stops[is_used], by_stop[is_used], most, radius_m)
    notices.add(
        "assumed",
        f"{len(zones):,} zones were made from the {is_used.sum():,} stops. estimate.zones asks "
        "for another number, and zones=FILE gives your own.",
        len(zones),
    )
    return zones


def _require_few(zones: int, slices: int, settings: Settings) -> None:
    if zones < 2:
        raise InputError(
            "An estimate needs two zones or more. Give more in zones=FILE, or set estimate.zones."
        )
    if (cells := zones * (zones - 1) * slices) > settings.limits.demand_rows:
        raise InputError(
            f"{zones:,} zones in {slices} slices of time make {cells:,} rows to estimate, past "
            f"limits.demand_rows={settings.limits.demand_rows:,}. Use fewer zones, narrow "
            "estimate.start and estimate.end, or raise the limit."
        )
