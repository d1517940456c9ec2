"""Matches a log to the feed's calls, which turns its times into delays, and marks the faulty."""

import pandas as pd

from distsb._calibration.calls import NONE, find_calls
from distsb._calibration.log import RUN_ID, Log
from distsb._errors import InputError
from distsb._inputs.gtfs import Feed
from distsb._inputs.text.clock import DAY_S

LARGEST_MEDIAN_DELAY_S = 45 * 60  # beyond it, the log's clock is not the feed's

LARGEST_DELAY_S = 3600  # further off, the vehicle was most likely running another trip
SPIKE_S = 600  # nothing loses this much on one segment and regains it on the next


def observed_delays(log: Log, feed: Feed) -> pd.DataFrame:
    """One row per observed call, by journey and along it, indexed by the log's row.

    Columns: journey (a number), day, trip and call (of the feed), first_stop, delay_s, and
    actual_s. The delay is that of the arrival, but of the departure at a trip's first stop.
    """

    def keep(rows: pd.DataFrame, sound: "pd.Series[bool]", reason: str) -> pd.DataFrame:
        log.note("left_out", rows.index[~sound], f"row(s) were left out: {reason}.")
        if not sound.any():
            raise InputError(
                f"{log.table.name} has no usable row. In the last {len(rows):,}, such as trip "
                f"{rows['trip_id'].iloc[0]!r} in {log.table.where(rows.index[0])}, {reason}. "
                "Give a log with times, and the feed that was in force when it was kept."
            )
        return rows[sound]

    rows = keep(log.visits, log.visits["served"], "the call was not made as scheduled")
    rows = _with_trips(rows, feed)
    rows = keep(rows, rows["trip"].isin(feed.usable_trips.index), "the trip is not in the feed")
    rows = keep(
        rows,
        rows["instance_start_s"].notna() == rows["trip"].isin(feed.frequencies["trip"]),
        "only trips of frequencies.txt have instances, and each must be named, as in trip@07:20:00 "
        "or by schedule_trip_start",
    )
    rows = find_calls(rows, log, feed)
    rows = keep(
        rows,
        ~rows["in_doubt"],
        f"its {log.sequence_column} is not the feed's for that stop, and no stop_id settles which "
        "call is meant",
    )
    rows = keep(rows, rows["call"] != NONE, "the trip has no such call")
    rows = keep(rows, rows["arrival_s"].notna() | rows["departure_s"].notna(), "there is no time")
    rows = _with_delays(rows, log, feed)
    rows = rows.sort_values(["day", "journey_id", "trip", "call", "actual_s", "delay_s"])
    rows["journey"] = rows.groupby(["day", "journey_id", "trip"]).ngroup()
    rows = keep(rows, ~rows.duplicated(["journey", "call"]), "the call has an earlier time too")

    if abs(median_s := rows["delay_s"].median()) > LARGEST_MEDIAN_DELAY_S:
        raise InputError(
            f"{log.table.name}: the median delay is {median_s / 60:,.0f} minutes, so its clock is "
            f"not the feed's. Give local times ({feed.timezone}), or timestamps with an offset."
        )
    return rows[["journey", "day", "trip", "call", "first_stop", "delay_s", "actual_s"]]


def _with_trips(rows: pd.DataFrame, feed: Feed) -> pd.DataFrame:
    codes, ids = pd.factorize(rows["trip_id"])
    names = pd.Series(ids)
    instances = names.where(~names.isin(feed.trips["trip_id"]), "").str.extract(RUN_ID)
    trip = pd.Index(feed.trips["trip_id"]).get_indexer(pd.Index(instances["trip_id"].fillna(names)))
    start_s = pd.to_timedelta(instances["start"]).dt.total_seconds().to_numpy()
    rows = rows.assign(trip=trip[codes], instance_start_s=start_s[codes])
    by_start = rows["instance_start_s"].isna() & rows["trip"].isin(feed.frequencies["trip"])
    due_s = rows["trip_start_s"][by_start].dropna()
    rows.loc[due_s.index, "instance_start_s"] = due_s
    # The instances of one trip may share an id in the log, and are journeys of their own.
    rows.loc[due_s.index, "journey_id"] += "@" + due_s.astype(str)
    return rows


def _with_delays(rows: pd.DataFrame, log: Log, feed: Feed) -> pd.DataFrame:
    listed = feed.calls[["arrival_s", "departure_s"]].iloc[rows["call"]].set_axis(rows.index)
    first_call = feed.first_call[rows["trip"]]
    shift_s = (rows["instance_start_s"] - feed.calls["departure_s"].to_numpy()[first_call]).fillna(
        0
    )
    first_stop = rows["call"] == first_call
    departed = rows["departure_s"].notna() & (first_stop | rows["arrival_s"].isna())
    stood_in = "row(s) have no arrival, so the delay of their departure stands in for it."
    log.note("assumed", rows.index[departed & ~first_stop], stood_in)

    waited = first_stop & ~departed
    on_time = "row(s) at a first stop have no departure. Vehicles there early leave on time."
    log.note("assumed", rows.index[waited], on_time)
    due_s = listed["departure_s"].where(departed | first_stop, listed["arrival_s"]) + shift_s
    offset_s = rows["departure_s"].where(departed, rows["arrival_s"]) - due_s
    delay_s = (offset_s + DAY_S / 2) % DAY_S - DAY_S / 2
    wrapped = "time(s) lie about a day from the timetable and were moved across midnight."
    log.note("repaired", rows.index[delay_s != offset_s], wrapped)
    delay_s = delay_s.mask(waited & (delay_s < 0), 0)
    return rows.assign(first_stop=first_stop, delay_s=delay_s, actual_s=due_s + delay_s)


def mark_outliers(delays: pd.DataFrame, log: Log) -> "pd.Series[bool]":
    """Each journey is judged alone, so held-out journeys have no say in the others."""
    far = delays["delay_s"].abs() > LARGEST_DELAY_S
    log.note("left_out", delays.index[far], "time(s) over an hour off schedule are not fitted.")

    near = delays[~far]
    journey = near.groupby("journey")["delay_s"]
    above = pd.concat([near["delay_s"] - journey.shift(by) for by in (1, -1)], axis="columns")
    spike = (above > SPIKE_S).all(axis="columns") | (above < -SPIKE_S).all(axis="columns")
    spikes = "time(s) are not fitted: their delay is over 10 minutes from those on both sides."
    log.note("left_out", near.index[spike], spikes)

    smooth = near[~spike]
    backwards = smooth.groupby("journey")["actual_s"].diff() < 0
    before = "time(s) are not fitted: they lie before that of the stop before."
    log.note("left_out", smooth.index[backwards], before)
    return pd.Series(~delays.index.isin(smooth.index[~backwards]), index=delays.index)
