"""Blocks that GTFS allows, in which riders stay aboard just where they do in the edited run.

A validator lets no two trips of a block overlap on any date, from first arrival to last departure.
`trips` is the table of `Plan.trips` in the making, and `runs` are the instances of the date.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import UNKNOWN, Ints
from distsb._inputs.gtfs.blocks import LONGEST_STAND_S, overlapping
from distsb._service.gtfs_zip.cells import free_ids

VEHICLE = ["block", "part", "days_back"]  # trips that share these share a block_id


def with_valid_blocks(
    feed: Feed, trips: pd.DataFrame, runs: pd.DataFrame, day: int
) -> pd.DataFrame:
    """With `part`, which counts the cuts in a block. A trip that overlaps another leaves it."""
    runs = runs.join(trips[["block", "is_moved", "repeats", "days_back"]], on="trip")
    stirred = runs["block"][runs["is_moved"] | runs["dropped"] | (runs["days_back"] > 0)]
    runs = runs[runs["block"].isin(set(stirred) - {UNKNOWN})]
    runs = runs.sort_values(["block", "start_s", "end_s"])
    leaves = overlapping(runs, runs["block"]) & ~runs["repeats"]
    is_out = leaves | runs["dropped"]
    kept = runs.assign(passed=is_out.cumsum())[~is_out]
    before = kept.groupby("block").shift()
    is_near = kept["start_s"] - before["end_s"] <= LONGEST_STAND_S
    # Those on either side of a trip that is out would seem to follow each other.
    is_cut = is_near & (kept["passed"] > before["passed"])
    # Riders stay aboard only within a service day, so such trips go back a day together.
    days_back = kept["days_back"].groupby((~is_near | is_cut).cumsum()).transform("max")
    part = is_cut.groupby(kept["block"]).cumsum().groupby(kept["trip"]).first()
    trips = trips.assign(
        block=trips["block"].mask(trips.index.isin(runs["trip"][leaves]), UNKNOWN),
        part=part.reindex(trips.index, fill_value=0),
        days_back=np.maximum(
            trips["days_back"],
            days_back.groupby(kept["trip"]).max().reindex(trips.index, fill_value=0),
        ),
    )
    clashing = _clashing_on_other_days(feed, trips, day)
    return trips.assign(block=trips["block"].mask(trips.index.isin(clashing), UNKNOWN))


def _clashing_on_other_days(feed: Feed, trips: pd.DataFrame, day: int) -> Ints:
    """Trips that do not run on the date, and on some day overlap one that was moved."""
    trips = trips.loc[feed.usable_trips.index].query(f"block != {UNKNOWN}")
    spans = trips[[*VEHICLE, "service"]].assign(
        trip=trips.index,
        first_s=feed.calls["arrival_s"].to_numpy()[feed.first_call[trips.index]],
        last_s=feed.calls["departure_s"].to_numpy()[feed.first_call[trips.index + 1] - 1],
    )
    others = spans[~feed.calendar.running(day)[spans["service"]]]
    pairs = others.merge(spans[trips["is_moved"]], on=VEHICLE, suffixes=("", "_moved"))
    pairs = pairs.query("first_s < last_s_moved and first_s_moved < last_s and trip != trip_moved")

    @cache
    def days_of(service: int) -> Ints:
        return feed.calendar.days_of(np.array([service]))

    @cache
    def meet(one: int, other: int) -> bool:
        return bool(np.isin(days_of(one), days_of(other)).any())

    on_one_day = np.fromiter(map(meet, pairs["service"], pairs["service_moved"]), np.bool_)
    return pairs["trip"].to_numpy()[on_one_day]


def with_stands_shared(feed: Feed, trips: pd.DataFrame, runs: pd.DataFrame) -> Feed:
    """Where two trips now both claim the time that their vehicle stands, they divide it."""
    runs = runs[~runs["dropped"]].join(trips[[*VEHICLE, "is_moved", "repeats"]], on="trip")
    runs = runs[(runs["block"] != UNKNOWN) & ~runs["repeats"]].sort_values(["start_s", "end_s"])
    onward = runs.groupby(VEHICLE)["trip"].shift(-1).dropna().astype(np.int64)
    first, second = runs["trip"][onward.index].to_numpy(), onward.to_numpy()
    is_moved = trips["is_moved"].to_numpy()
    moved = is_moved[first] | is_moved[second]
    ends, starts = feed.first_call[first[moved] + 1] - 1, feed.first_call[second[moved]]
    arrival_s, departure_s = (
        feed.calls[c].to_numpy(copy=True) for c in ("arrival_s", "departure_s")
    )
    # Many feeds list the whole stand under both trips, which validators accept.
    is_repeat = (arrival_s[ends] == arrival_s[starts]) & (departure_s[ends] == departure_s[starts])
    clash = (departure_s[ends] > arrival_s[starts]) & ~is_repeat
    ends, starts = ends[clash], starts[clash]
    departure_s[ends] = arrival_s[starts] = np.maximum(arrival_s[ends], arrival_s[starts])
    return replace(feed, calls=feed.calls.assign(arrival_s=arrival_s, departure_s=departure_s))


def block_ids(trips: pd.DataFrame, listed_ids: "pd.Series[str]") -> "pd.Series[str]":
    """`listed_ids` is by trip_id. What is cut from a block, or added, is named after it."""
    trips = trips.assign(name=trips["origin"].map(listed_ids).fillna(""))
    is_own = (trips["block"] == trips["listed_block"]) & (trips["block"] != UNKNOWN)
    names = trips[is_own].groupby("block")["name"].first()
    vehicles = trips[trips["block"] != UNKNOWN].sort_values(VEHICLE).drop_duplicates(VEHICLE)
    ids = vehicles["block"].map(names).astype(object)
    stems = ids.fillna(vehicles["name"].where(vehicles["name"] != "", vehicles["trip_id"]))
    is_new = ids.isna() | vehicles["block"].duplicated()
    ids[is_new] = free_ids(stems[is_new], listed_ids)
    by_vehicle = vehicles[VEHICLE].assign(block_id=ids).set_index(VEHICLE)
    return trips.join(by_vehicle, on=VEHICLE)["block_id"].fillna("").astype("str")
