"""Puts trips with other calls back into a feed, each as one part, several or none.

A trip's first part is still that trip. Its other parts are new trips, named like copies.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import UNKNOWN, Flags, Ints, ends_group, starts_group
from distsb._inputs.gtfs.instances import instances_of_day
from distsb._inputs.gtfs.transfers import SAME_VEHICLE
from distsb._notices import Notices
from distsb._service.changed_calls import TIMES
from distsb._service.connections import blocks_after, rules_after
from distsb._service.rewrite import calls_with, copied
from distsb._service.words import HOUR_S

NO_TRIPS = np.empty(0, np.int64)


class Changed(NamedTuple):
    feed: Feed
    trips: int  # how many differ
    moved: Ints  # those of the feed that leave some stop at another time
    vehicle_hours: float


def with_calls(
    feed: Feed,
    instances: pd.DataFrame,
    old: pd.DataFrame,
    new: pd.DataFrame,
    day: int,
    limit: int,
    notices: Notices,
) -> Changed:
    """`old` are the calls of the instances, and `new` what `changed_calls` made of them."""
    new = _in_parts(new, old)
    instance = _differing(old, new)
    old, new = old[old["trip"].isin(instance)], new[new["trip"].isin(instance)]
    if old.empty:
        return Changed(feed, 0, NO_TRIPS, 0.0)
    trip = instances["trip"].to_numpy()
    leaves_s = old["departure_s"].reindex(new.index)
    is_moved = (new["departure_s"] - leaves_s).abs().gt(0) & ~new["last"] & ~new["was_last"]
    moved = np.unique(trip[new["trip"][is_moved]])
    hours = (_running_s(new, "part") - _running_s(old, "trip")) / HOUR_S

    new = _with_ends(new).assign(listed=trip[new["trip"]], part=new["first"].cumsum() - 1)
    starts = new[new["first"]].rename(columns={"departure_s": "start_s"})
    is_added = starts["listed"].duplicated().to_numpy()
    rows = np.where(is_added, len(feed.trips) + is_added.cumsum() - 1, starts["listed"])
    new["row"] = rows[new["part"]]
    parts = starts[is_added].assign(trip=starts["listed"][is_added])
    trips = pd.concat([feed.trips, copied(feed, parts)], ignore_index=True)
    ends = new[new["last"] & ~new["was_last"]]
    trips.loc[ends["row"], "headsign"] = feed.stops["stop_name"].iloc[ends["stop"]].to_numpy()

    zero_s = instances["zero_s"].to_numpy()[new["trip"]]
    calls = new.assign(trip=new["part"], **{column: new[column] - zero_s for column in TIMES})
    edited = replace(
        feed,
        trips=trips,
        calls=calls_with(feed, trip[instance], calls[feed.calls.columns], rows),
        transfer_rules=_rules_by_part(feed, trip[instance], new, notices),
    )
    edited = _with_blocks_parted(edited, parts["listed"].to_numpy(), day, limit, notices)
    removed = np.setdiff1d(trip[instance], rows)
    blocks = blocks_after(feed, edited, trip[instance], NO_TRIPS, day, limit, notices)
    rules = rules_after(feed, edited, trip[instance], removed, NO_TRIPS, notices)
    edited = replace(edited, trips=edited.trips.assign(block=blocks), transfer_rules=rules)
    return Changed(edited, len(instance), moved, hours)


def _in_parts(new: pd.DataFrame, old: pd.DataFrame) -> pd.DataFrame:
    """With `part`, whether each call is the `first` or `last` of it, and whether it was either."""
    begins = starts_group(new["trip"].to_numpy()) | new.get("begins_part", False)
    new = new.assign(part=np.cumsum(begins))
    new = new[new["part"].duplicated(keep=False)]  # one call is no trip
    part, trip = new["part"].to_numpy(), old["trip"].to_numpy()
    return new.assign(
        first=starts_group(part),
        last=ends_group(part),
        was_first=new.index.isin(old.index[starts_group(trip)]),
        was_last=new.index.isin(old.index[ends_group(trip)]),
    )


def _differing(old: pd.DataFrame, new: pd.DataFrame) -> Ints:
    lost_or_moved = new[TIMES].reindex(old.index).ne(old[TIMES]).any(axis="columns")
    added_or_parted = (new.index < 0) | (new["first"] & ~new["was_first"])
    return np.union1d(old["trip"][lost_or_moved], new["trip"][added_or_parted])


def _running_s(calls: pd.DataFrame, trip: str) -> float:
    by_trip = calls.groupby(trip)
    return float((by_trip["arrival_s"].last() - by_trip["departure_s"].first()).sum())


def _with_ends(calls: pd.DataFrame) -> pd.DataFrame:
    """Doors open where a trip now begins or ends, and where it now goes on."""
    first, last, number = calls["first"], calls["last"], calls.index.to_numpy()
    begins, ends = first & ~calls["was_first"], last & ~calls["was_last"]
    as_listed = ~last & (number >= 0) & (np.roll(number, -1) == number + 1)
    # A new call takes the next number, and those after it move up only as far as they must.
    place = calls.groupby("part").cumcount()
    sequence = (calls["stop_sequence"] - place).groupby(calls["part"]).cummax() + place
    return calls.assign(
        arrival_s=calls["arrival_s"].mask(begins, calls["departure_s"]),
        departure_s=calls["departure_s"].mask(ends, calls["arrival_s"]),
        pickup=calls["pickup"] | begins | (calls["was_last"] & ~last),
        drop_off=calls["drop_off"] | ends | (calls["was_first"] & ~first),
        stop_sequence=sequence,
        listed_sequence=calls["listed_sequence"].where(number >= 0, UNKNOWN),
        hop_speed=calls["hop_speed"].where(as_listed),
    )


def _rules_by_part(feed: Feed, trips: Ints, calls: pd.DataFrame, notices: Notices) -> pd.DataFrame:
    """A rule goes with the part that has its stop. One to stay aboard needs the trip's old end."""
    rules = feed.transfer_rules.copy()
    same_vehicle = rules["transfer_type"].isin(SAME_VEHICLE).to_numpy()
    lapsed: Flags = np.zeros(len(rules), np.bool_)
    for side, end, other_end in (("from", "last", "first"), ("to", "first", "last")):
        named = rules[f"{side}_trip"].isin(trips).to_numpy()
        wanted = pd.MultiIndex.from_frame(rules[[f"{side}_trip", f"{side}_stop"]])
        at_stop, at_end = (
            calls[usable].groupby(["listed", "stop"])["row"].agg(end).reindex(wanted).to_numpy()
            for usable in (~calls[other_end], calls[end] & calls[f"was_{end}"])
        )
        row = np.where(same_vehicle, at_end, at_stop).astype(np.float64)
        lapsed |= named & np.isnan(row)
        rules.loc[named & ~lapsed, f"{side}_trip"] = row[named & ~lapsed].astype(np.int64)
    if count := int(lapsed.sum()):
        message = "transfer rule(s) lapse, since their trip no longer calls, begins or ends there."
        notices.add("left_out", f"{count:,} {message}", count)
    return rules[~lapsed].reset_index(drop=True)


def _with_blocks_parted(feed: Feed, sources: Ints, day: int, limit: int, notices: Notices) -> Feed:
    """The feed's last trips are parts of `sources`, and each has a vehicle of its own."""
    block = feed.trips["block"].to_numpy(copy=True)
    parts = len(block) - len(sources) + np.arange(len(sources))
    block[parts] = block[sources]
    if not (count := int((block[parts] != UNKNOWN).sum())):
        return feed
    in_blocks = np.isin(block, block[parts]) & (block != UNKNOWN)
    runs = instances_of_day(feed, day, in_blocks, limit).drop_duplicates("trip")
    runs = runs.assign(block=block[runs["trip"]]).sort_values(["block", "start_s", "trip"])
    is_part = runs["trip"].isin(parts)
    after_a_cut = is_part.groupby(runs["block"]).cumsum() > 0
    block[runs["trip"]] = np.where(after_a_cut, block.max() + is_part.cumsum(), runs["block"])
    message = "trip(s) change vehicle at a cut. The one beyond it runs the rest of their block."
    notices.add("assumed", f"{count:,} {message}", count)
    return replace(feed, trips=feed.trips.assign(block=block))
