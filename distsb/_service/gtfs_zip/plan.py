"""Which trips the written feed has, and how each differs from the listed one that it comes from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import UNKNOWN, Flags, Ints
from distsb._inputs.gtfs.calendar import clock_zero_s
from distsb._inputs.gtfs.drop import without_dropped
from distsb._inputs.text.clock import DAY_S
from distsb._notices import Notices
from distsb._service.gtfs_zip.blocks import block_ids, with_stands_shared, with_valid_blocks
from distsb._service.gtfs_zip.cells import column
from distsb._service.running import instances_around
from distsb._service.untouched import CALLS, TIMINGS, as_listed
from distsb._settings import Settings
from distsb._settings.inputs import Drop


@dataclass(frozen=True)
class Plan:
    listed: Feed
    feed: Feed
    # The rows of `feed.trips` that are written, with their index, and with:
    #   origin      the id of the listed trip that it is or comes from, or "" on a new line
    #   is_moved    whether its stops or times are other than those of the source's rows
    #   is_changed  whether its calls differ from those in any way
    #   repeats     whether it is a trip of frequencies.txt
    #   days_back   by how many days its service goes back, as GTFS has no time before 00:00
    #   offset_s    from its own clock to the written one
    #   block_id
    trips: pd.DataFrame
    # trip, day, start_s (on its own clock) and is_nearest (whether no day of the trip is nearer
    # the date), of the instances that `drop.trips` names singly
    dropped: pd.DataFrame

    def is_gone(self, ids: "pd.Series[str]") -> "pd.Series[bool]":
        """Whether each is a listed trip that is not written under its own id."""
        return ids.isin(self.listed.trips["trip_id"]) & ~ids.isin(self.trips["trip_id"])


def plan_of(
    listed: Feed, feed: Feed, source: pd.DataFrame, day: int, settings: Settings, notices: Notices
) -> Plan:
    """`source` is trips.txt."""
    place = ["source", "row"]
    origins = listed.trips[place].assign(
        origin=listed.trips["trip_id"], listed_block=listed.trips["block"]
    )
    trips = feed.trips.merge(origins, on=place, how="left").fillna({"origin": ""})
    zeros_s = np.array([clock_zero_s(day, zone) for zone in feed.timezones])
    zero_s = (zeros_s - zeros_s[0])[trips["source"]]
    is_moved = ~as_listed(listed, feed, TIMINGS)
    has_calls = np.diff(feed.first_call) > 0
    trips = trips.assign(
        is_moved=is_moved,
        repeats=trips.index.isin(feed.frequencies["trip"]),
        days_back=np.maximum(-((_earliest_s(feed) + zero_s) // DAY_S), 0) * has_calls,
    )

    instances = instances_around(feed, day, settings)
    is_dropped = _dropped_whole(feed, settings.drop)
    runs = instances[instances["day"] == day]
    trips = with_valid_blocks(feed, trips, runs, day)
    back_s = {n: zeros_s[0] - clock_zero_s(day - n, feed.timezone) for n in set(trips["days_back"])}
    trips["offset_s"] = zero_s + trips["days_back"].map(back_s)
    shared = with_stands_shared(feed, trips, runs)
    trips["is_moved"] = ~as_listed(listed, shared, TIMINGS)
    trips["is_moved"] |= (trips["offset_s"] != 0) & ~trips["repeats"]
    trips["is_changed"] = trips["is_moved"] | ~as_listed(listed, feed, CALLS)

    # Trips that the model cannot use are carried through, if their rows can stay as they are.
    is_unused = ~has_calls & ~is_moved & ~is_dropped
    if len(lost := trips["trip_id"][is_unused & (zero_s != 0)]):
        message = f"{len(lost):,} unmodelled trip(s) of another time zone are not in gtfs.zip."
        notices.add("left_out", message, len(lost), lost)
    trips = trips[(has_calls & ~is_dropped) | (is_unused & (zero_s == 0))]
    names = column(source, "block_id").groupby(source["trip_id"]).max()
    dropped = _dropped_singly(feed, instances, day)
    return Plan(
        listed,
        shared,
        trips.assign(block_id=block_ids(trips, names)),
        dropped[dropped["trip"].isin(trips.index)],
    )


def _earliest_s(feed: Feed) -> Ints:
    """By trip, the first time that must be written for it."""
    first_s = feed.calls.groupby("trip")["arrival_s"].first()
    first_s.update(feed.frequencies.groupby("trip")["start_s"].min())
    return first_s.reindex(feed.trips.index, fill_value=0).to_numpy()


def _dropped_whole(feed: Feed, drop: Drop) -> Flags:
    ids = [feed.trip_ids.spelling(str(name)) for name in drop.trips]
    whole = Drop(drop.routes, [id_ for id_ in ids if id_ in feed.known_trip_ids])
    trips = feed.trips[["trip_id"]].assign(trip=feed.trips.index)
    kept = without_dropped(trips, feed, whole, Notices())["trip"]
    return np.asarray(~trips.index.isin(kept) & (feed.trips["route"] != UNKNOWN))


def _dropped_singly(feed: Feed, instances: pd.DataFrame, day: int) -> pd.DataFrame:
    apart = (instances["day"] - day).abs()
    runs = instances.assign(is_nearest=apart == apart.groupby(instances["trip"]).transform("min"))
    runs = runs[runs["dropped"]]
    zeros_s = [
        clock_zero_s(own, feed.timezones[source]) - clock_zero_s(day, feed.timezone)
        for own, source in zip(runs["day"], feed.trips["source"].iloc[runs["trip"]], strict=True)
    ]
    return runs[["trip", "day", "is_nearest"]].assign(start_s=runs["start_s"] - zeros_s)
