"""Demand rows as cohorts: when their riders become ready, and when they may leave."""

from bisect import bisect_left, bisect_right

import numpy as np
import pandas as pd

from distsb import _geo
from distsb._errors import InputError
from distsb._model.arrays import (
    COHORT,
    DEPARTURE_GRID_S,
    OPEN_ENDED,
    Flags,
    Floats,
    Ints,
    Records,
    ranges,
)
from distsb._notices import Notices
from distsb._settings import Settings

# Room for the last riders to finish: the longest wait, this margin, and the distance at this speed.
FINISH_MARGIN_S = 1800
FINISH_SPEED_MPS = 30 / 3.6
# Where late trips are found for whoever needs them, that room is for this share of the riders.
MOST_RIDERS = 0.99
# With no limit on the wait, riders with an arrival window may leave until this long after it.
LEEWAY_S = 3600
# Riders keep at least this window, however many choices that makes.
SHORTEST_WINDOW_S = 900


def cohorts_of(demand: pd.DataFrame, settings: Settings) -> Records:
    """In the order of the demand's rows."""
    behaviour = settings.behaviour
    earliest_arrival_s, latest_arrival_s, ready_s, until_s = (
        demand[f"{column}_s"].to_numpy(float)
        for column in ("earliest_arrival", "latest_arrival", "earliest_departure", "spread_until")
    )
    # Who gives only an arrival time aims at it, and is free to leave when that suits.
    arrives_by = np.isnan(ready_s)
    aim_s = np.fmax(earliest_arrival_s, latest_arrival_s)
    earliest_arrival_s = np.where(
        arrives_by, np.fmin(earliest_arrival_s, aim_s), earliest_arrival_s
    )
    latest_arrival_s = np.where(arrives_by, aim_s, latest_arrival_s)
    lead_s = 60 * behaviour.arrival_lead_min + latest_arrival_s - earliest_arrival_s
    window_min = behaviour.departure_window_min
    if window_min is None:  # whoever has an arrival window need not wait beyond it
        window_s = np.maximum(aim_s - ready_s, 0) + LEEWAY_S  # NaN without one
    else:
        window_s = np.full(len(demand), 60.0 * window_min)
    window_s = np.where(arrives_by, lead_s, window_s)
    ready_s = np.where(arrives_by, aim_s - window_s, ready_s)

    cohorts = np.zeros(len(demand), COHORT)
    cohorts["group"] = np.arange(len(demand))
    cohorts["riders"] = demand["passengers"].to_numpy(float)
    cohorts["origin"], cohorts["destination"] = demand["origin"], demand["destination"]
    cohorts["rider_class"] = demand.get("rider_class", 0)
    cohorts["ready_s"], cohorts["step_s"] = ready_s, 60 * behaviour.spread_step_min
    cohorts["moments"] = np.fmax(np.ceil((until_s - ready_s) / cohorts["step_s"]), 1)
    cohorts["choices"] = np.where(np.isnan(window_s), OPEN_ENDED, window_s // DEPARTURE_GRID_S + 1)
    cohorts["earliest_arrival_s"] = np.nan_to_num(earliest_arrival_s, nan=-np.inf)
    cohorts["latest_arrival_s"] = np.nan_to_num(latest_arrival_s, nan=np.inf)
    return _by_moment(cohorts, cohorts["choices"] != OPEN_ENDED, settings.limits.cohorts)


def with_windows(
    cohorts: Records, leave_until_s: int, settings: Settings, notices: Notices
) -> Records:
    """The same riders with none OPEN_ENDED, for methods that list each rider's choices."""
    cohorts = _by_moment(cohorts, np.ones(len(cohorts), np.bool_), settings.limits.cohorts)
    is_open_ended = cohorts["choices"] == OPEN_ENDED
    if not is_open_ended.any():
        return cohorts
    wanted = (leave_until_s - cohorts["ready_s"][is_open_ended]).clip(min=0) // DEPARTURE_GRID_S + 1
    room = settings.limits.choices - int(cohorts["choices"][~is_open_ended].sum())
    caps = range(1, int(wanted.max()) + 1)
    fitting = bisect_right(caps, room, key=lambda cap: int(wanted.clip(max=cap).sum()))
    most = max(fitting, SHORTEST_WINDOW_S // DEPARTURE_GRID_S + 1)
    cohorts["choices"][is_open_ended] = wanted.clip(max=most)
    if most < wanted.max():
        notices.add(
            "assumed",
            f"Riders may put off leaving by {(most - 1) * DEPARTURE_GRID_S // 60} minutes at most, "
            f"since listing all their {wanted.sum():,} choices of minute would pass "
            f"limits.choices={settings.limits.choices:,}. Raise that, set "
            "behaviour.departure_window_min, or use behaviour.boarding=at_door, which lists none.",
        )
    return cohorts


def _by_moment(cohorts: Records, is_split: Flags, most_cohorts: int) -> Records:
    parts = np.where(is_split, cohorts["moments"], 1).astype(np.int64)
    if parts.sum() > most_cohorts:
        raise InputError(
            f"Spreading the demand over time makes {parts.sum():,} cohorts, past "
            f"limits.cohorts={most_cohorts:,}. Use a coarser behaviour.spread_step_min "
            f"(now {cohorts['step_s'][0] // 60}), or raise the limit."
        )
    split = np.repeat(cohorts, parts)
    split["riders"] /= np.repeat(parts, parts)
    split["moments"] //= np.repeat(parts, parts)
    split["ready_s"] += split["step_s"] * ranges(np.zeros_like(parts), parts)
    return split


def last_leaving_s(cohorts: Records) -> Ints:
    """For OPEN_ENDED cohorts, when the last riders become ready."""
    last_ready_s = cohorts["ready_s"] + cohorts["step_s"] * (cohorts["moments"] - 1)
    return np.asarray(last_ready_s + DEPARTURE_GRID_S * (cohorts["choices"] - 1).clip(min=0))


def finish_s(cohorts: Records, zones: pd.DataFrame, settings: Settings) -> int:
    """Until this time every trip is needed."""
    leaving_s = last_leaving_s(cohorts)
    if settings.period.finish_min is not None:
        return int(leaving_s.max() + 60 * settings.period.finish_min)
    points = _geo.points(zones["lat"], zones["lon"])
    metres = _geo.distance_m(points[cohorts["origin"]], points[cohorts["destination"]])
    if settings.needs_skims:  # they cover the pairs without demand too
        metres = np.full(len(metres), max(_geo.distance_m(zone, points).max() for zone in points))
    waiting_s = 60 * settings.behaviour.max_wait_min + FINISH_MARGIN_S
    arrival_s = leaving_s + metres / FINISH_SPEED_MPS
    if settings.results.skims or not settings.behaviour.wait_for_next:
        return int(arrival_s.max() + waiting_s)
    return int(_when_most_have_arrived_s(cohorts, arrival_s, int(leaving_s.max())) + waiting_s)


def _when_most_have_arrived_s(cohorts: Records, last_arrival_s: Floats, not_before_s: int) -> int:
    def is_most(time_s: int) -> bool:
        moments = np.ceil((last_arrival_s - time_s) / cohorts["step_s"]).clip(0, cohorts["moments"])
        under_way = (cohorts["riders"] * moments / cohorts["moments"]).sum()
        return bool(under_way <= (1 - MOST_RIDERS) * cohorts["riders"].sum())

    times_s = range(not_before_s, int(last_arrival_s.max()))
    return not_before_s + bisect_left(times_s, True, key=is_most)
