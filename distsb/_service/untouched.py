"""Which trips the edits left as listed, and that a headway is written out only where it must be."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import UNKNOWN, Flags, Ints
from distsb._inputs.gtfs.instances import instances_of_day
from distsb._inputs.gtfs.timetable import calls_of
from distsb._inputs.gtfs.transfers import SAME_VEHICLE
from distsb._inputs.schema import ANY
from distsb._service.rewrite import written_out

TIMINGS = ["stop", "stop_sequence", "arrival_s", "departure_s"]
CALLS = [*TIMINGS, "pickup", "drop_off"]
PAIR = ["from_trip", "to_trip"]


def as_listed(listed: Feed, edited: Feed, columns: list[str]) -> Flags:
    """By trip of `edited`: whether it is listed, with these columns of its calls the same."""
    return _alike(listed.trips["trip_id"], listed.calls, edited, columns)


def _alike(ids: "pd.Series[str]", calls: pd.DataFrame, edited: Feed, columns: list[str]) -> Flags:
    def prints(calls: pd.DataFrame, trips: int) -> Ints:
        hashes = pd.util.hash_pandas_object(calls[columns], index=False).to_numpy()
        sums = np.zeros(trips, np.int64)
        np.add.at(sums, calls["trip"].to_numpy(), hashes.view(np.int64))
        return sums

    was = pd.Index(ids).get_indexer(pd.Index(edited.trips["trip_id"]))
    same = prints(calls, len(ids))[was] == prints(edited.calls, len(edited.trips))
    return np.asarray((was != UNKNOWN) & same)


def with_headways_settled(listed: Feed, edited: Feed, day: int, limit: int) -> Feed:
    """The same service, with each trip of frequencies.txt in the form that GTFS can hold.

    One whose vehicle may now run other trips is written out, so that its block can be cut. One
    that was written out for edits which then missed it is a headway again.
    """
    if edited is listed or listed.frequencies.empty:
        return edited
    edited = _restored(listed, edited, day, limit)
    block = edited.trips["block"].to_numpy()
    is_stirred = np.isin(block, block[~as_listed(listed, edited, TIMINGS) & (block != UNKNOWN)])
    if is_stirred[edited.frequencies["trip"]].any():
        return written_out(edited, is_stirred, day, limit)
    return edited


def _restored(listed: Feed, edited: Feed, day: int, limit: int) -> Feed:
    """Listed trips still have their rows in `edited`."""
    gone = np.setdiff1d(listed.frequencies["trip"], edited.frequencies["trip"])
    runs = instances_of_day(listed, day, listed.trips.index.isin(gone), limit)
    if runs.empty:
        return edited
    trips, rules = edited.trips, edited.transfer_rules
    # The listed trip that each stands for. Those of no headway stand for themselves.
    owner = pd.Index(listed.trips["trip_id"]).get_indexer(pd.Index(trips["feed_trip_id"]))
    owner = np.where(np.isin(owner, gone), owner, trips.index)
    calls = calls_of(runs.assign(shift_s=runs["shift_s"] - runs["zero_s"]), listed)
    is_same = _alike(runs["trip_id"], calls, edited, CALLS) | as_listed(listed, edited, CALLS)
    is_same[gone] = True
    is_same &= trips["block"].to_numpy() == trips["block"].to_numpy()[owner]
    go_on = rules["transfer_type"].isin(SAME_VEHICLE)
    is_same[_partly_ruled(rules[~go_on], owner, runs["trip"].value_counts())] = False
    group = _linked(owner, trips["block"].to_numpy(), rules[go_on][PAIR].to_numpy())
    back = gone[~np.isin(group[gone], group[~is_same])]

    is_kept = ~np.isin(owner, back) | (owner == trips.index)
    row = np.append((is_kept.cumsum() - 1)[np.where(is_kept, trips.index, owner)], ANY)

    def joined(now: pd.DataFrame, was: pd.DataFrame) -> pd.DataFrame:
        both = pd.concat([now[is_kept[now["trip"]]], was[was["trip"].isin(back)]])
        return both.assign(trip=row[both["trip"]]).sort_values(
            "trip", kind="stable", ignore_index=True
        )

    # From a run and not from `listed`, since edits may have added columns to the calls.
    firsts = runs[runs["trip"].isin(back)].drop_duplicates("trip")
    run = pd.Index(trips["trip_id"]).get_indexer(pd.Index(firsts["trip_id"]))
    templates = calls_of(
        firsts.assign(trip=run, shift_s=firsts["zero_s"] - firsts["shift_s"]), edited
    )
    templates["trip"] = firsts["trip"].to_numpy()[templates["trip"]]
    rules = rules.assign(**{side: row[rules[side]] for side in PAIR})
    return replace(
        edited,
        trips=trips[is_kept].reset_index(drop=True),
        calls=joined(edited.calls, templates),
        frequencies=joined(edited.frequencies, listed.frequencies),
        transfer_rules=rules.drop_duplicates(ignore_index=True),
    )


def _partly_ruled(rules: pd.DataFrame, owner: Ints, runs: "pd.Series[int]") -> Ints:
    """The headways for which a rule now holds on only some of their `runs`."""
    found = []
    for side in PAIR:
        own = rules[rules[side] != ANY].drop_duplicates()
        held = own.assign(**{side: owner[own[side]]}).value_counts().reset_index()
        found.append(held[side][held["count"] < held[side].map(runs)])
    return np.concatenate(found).astype(np.int64)


def _linked(owner: Ints, block: Ints, pairs: Ints) -> Ints:
    """By trip: a number shared with all that its headway or its vehicle ties it to."""
    trip = np.arange(len(owner))
    first_in_block = pd.Series(trip).groupby(block).transform("first").where(block != UNKNOWN, trip)
    pairs = pairs[(pairs != ANY).all(axis=1)]
    ends = np.r_[trip, trip, pairs[:, 0]], np.r_[owner, first_in_block, pairs[:, 1]]
    links = coo_array((np.ones(len(ends[0])), ends), shape=(len(trip), len(trip)))
    return np.asarray(connected_components(links, directed=False)[1], np.int64)
