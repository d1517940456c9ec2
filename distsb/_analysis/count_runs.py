"""The one call that each row of GTFS-ride counts, where several modelled runs share a trip's id."""

import datetime as dt
from functools import cache

import numpy as np
import pandas as pd

from distsb._inputs import call_numbers
from distsb._inputs.call_numbers import NO_PLACE, Visit
from distsb._inputs.text.clock import DAY_S
from distsb._model.arrays import Floats, Ints
from distsb._results.exports.gtfs_ride import service_days

LONE_HEADWAY_S = 3600  # assumed where only one of a headway's runs is modelled
NO_CALL = -1


def calls_counted(
    rows: pd.DataFrame, calls: pd.DataFrame, trips: pd.DataFrame, day: dt.date | None
) -> Ints:
    """By row: its call, or NO_CALL. Rows have the `trips` and `stops` that they name."""
    today = str(day or dt.date.min)
    dates = service_days(trips, today).dt.strftime("%Y-%m-%d").to_numpy()
    is_run = (trips["trip_id"] != trips["feed_trip_id"]) & trips["trip_id"].str.contains(
        r"@\d+:\d\d"
    )
    calls_of, listed = calls.groupby("trip").indices, calls["stop_sequence"].to_numpy()
    departure_s, stop = calls["departure_s"].to_numpy(), calls["stop"].to_numpy()
    sequence, counted_s = rows["stop_sequence"].to_numpy(int), rows["departure_s"].to_numpy()
    visits = list(map(Visit, sequence.tolist(), rows["stops"]))
    places = cache(call_numbers.places)  # the runs of a headway have one pattern

    def calls_on(trip: int, counted: list[Visit]) -> Ints:
        own, distinct = np.asarray(calls_of.get(trip, []), np.int64), tuple(dict.fromkeys(counted))
        found = places(tuple(listed[own].tolist()), tuple(stop[own].tolist()), distinct)
        call = {
            v: NO_CALL if p == NO_PLACE else own[p] for v, p in zip(distinct, found, strict=True)
        }
        return np.array([call[visit] for visit in counted])

    journeys: dict[tuple[tuple[int, ...], str], list[int]] = {}
    for at, key in enumerate(zip(rows["trips"], rows["date"], strict=True)):
        journeys.setdefault(key, []).append(at)
    found = np.full(len(rows), NO_CALL)
    for (named, date), own in journeys.items():
        # Any day that is not itself modelled stands for the date of the run.
        date = next(d for d in (date, today, dates[named[0]]) if d in dates[list(named)])
        runs = [trip for trip in named if dates[trip] == date]
        options = np.column_stack([calls_on(trip, [visits[at] for at in own]) for trip in runs])
        if len(runs) == 1 and (not is_run.iloc[runs[0]] or np.isnan(counted_s[own]).all()):
            found[own] = options[:, 0]
            continue
        shift_s = DAY_S * (dt.date.fromisoformat(today) - dt.date.fromisoformat(date)).days
        planned_s = np.where(options >= 0, departure_s[options] + shift_s, np.nan)
        run = _runs(counted_s[own, None] - planned_s, planned_s, sequence[own])
        found[own] = np.where(run >= 0, options[np.arange(len(own)), run], NO_CALL)
    return found


def _runs(late_s: Floats, planned_s: Floats, sequence: Ints) -> Ints:
    """By row. `late_s` is [row, run]: how late the bus was, if it was that run.

    A bus takes the nearest run where it is first counted. It keeps that run for as long as its
    delay changes by less than half a headway between counts.
    """
    run = np.full(len(sequence), NO_CALL)
    delays_s = np.full(late_s.shape[1], np.nan)  # by run, at the last stop where it was counted
    for number in np.unique(sequence):
        before_s = delays_s.copy()
        for row in np.flatnonzero((sequence == number) & ~np.isnan(late_s).all(axis=1)):
            nearest = int(np.nanargmin(abs(late_s[row])))
            others_s = np.delete(planned_s[row], nearest) - planned_s[row, nearest]
            gaps_s = abs(others_s[~np.isnan(others_s)])
            reach_s = (gaps_s.min() if len(gaps_s) else LONE_HEADWAY_S) / 2
            change_s = np.nan_to_num(abs(late_s[row] - before_s), nan=np.inf)
            is_between = np.nanmin(late_s[row]) <= 0 <= np.nanmax(late_s[row])
            if change_s.min() < reach_s:
                run[row] = change_s.argmin()
            # A run that left before or after those modelled is not the nearest of them.
            elif is_between or abs(late_s[row, nearest]) <= reach_s:
                run[row] = nearest
            else:
                continue
            delays_s[run[row]] = late_s[row, run[row]]
    return run
