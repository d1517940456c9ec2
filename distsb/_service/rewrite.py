"""Puts edited departures back into a feed.

While edits go on, trips keep their rows: new ones go last, and one taken out loses its calls.
A new trip runs on the same days as the one that it comes from.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import UNKNOWN, Flags, Ints
from distsb._inputs.gtfs.blocks import STAY_ABOARD
from distsb._inputs.gtfs.instances import instances_of_day
from distsb._inputs.gtfs.timetable import calls_of
from distsb._inputs.gtfs.transfers import SIDES, carried_over
from distsb._inputs.schema import ANY
from distsb._inputs.text.clock import clock_text
from distsb._notices import Notices
from distsb._service.connections import blocks_after, rules_after
from distsb._service.departures import edited_calls


def written_out(feed: Feed, wanted: Flags, day: int, limit: int) -> Feed:
    """The same service, with each instance of the wanted trips as a trip that can be edited."""
    rules = feed.transfer_rules
    paired = rules[(rules["from_trip"] != ANY) & (rules["to_trip"] != ANY)]
    # Which instance a vehicle goes on as depends on all the instances of both trips.
    wanted = wanted | feed.trips.index.isin([*paired["from_trip"], *paired["to_trip"]])
    repeating = wanted & feed.trips.index.isin(feed.frequencies["trip"])
    instances = instances_of_day(feed, day, repeating, limit)
    if instances.empty:
        return feed
    old, ids = instances["trip"].to_numpy(), instances["trip_id"].to_numpy()
    new = len(feed.trips) + np.arange(len(old))
    trips = feed.trips.iloc[old].assign(trip_id=ids, copied_from=ids)
    calls = calls_of(instances.assign(shift_s=instances["shift_s"] - instances["zero_s"]), feed)

    names_one = rules["from_trip"].isin(old) | rules["to_trip"].isin(old)
    partners = instances_of_day(feed, day, wanted & ~repeating, limit)
    ends = pd.concat([partners.set_index(partners["trip"].to_numpy()), instances.set_axis(new)])
    rules = pd.concat([rules[~names_one], carried_over(rules[names_one], ends, limit)])
    return replace(
        feed,
        trips=pd.concat([feed.trips, trips], ignore_index=True),
        calls=calls_with(feed, old, calls, new),
        frequencies=feed.frequencies[~feed.frequencies["trip"].isin(old)].reset_index(drop=True),
        transfer_rules=rules.sort_index(kind="stable", ignore_index=True),
    )


def with_departures(
    feed: Feed, old: pd.DataFrame, new: pd.DataFrame, day: int, limit: int, notices: Notices
) -> Feed:
    """The feed in which the `new` departures replace the `old`."""
    new = new.sort_values(["is_copy", "trip", "start_s"], ignore_index=True)
    kept, copies = new[~new["is_copy"]], new[new["is_copy"]]
    added = len(feed.trips) + np.arange(len(copies))
    trips = pd.concat([feed.trips, copied(feed, copies)], ignore_index=True)
    rows = np.concatenate([kept["trip"], added])
    trips.loc[rows, "speed"] = new["speed"].to_numpy()
    edited = replace(
        feed,
        trips=trips,
        calls=calls_with(feed, old["trip"].to_numpy(), edited_calls(new, feed), rows),
        transfer_rules=_rules_for_copies(feed, copies["trip"].to_numpy(), added),
    )
    moved = kept["trip"][(kept["start_s"] != kept["listed_s"]) | (kept["speed"] != 1)].to_numpy()
    removed, sources = np.setdiff1d(old["trip"], kept["trip"]), copies["trip"].to_numpy()
    blocks = blocks_after(feed, edited, np.union1d(moved, removed), sources, day, limit, notices)
    rules = rules_after(feed, edited, moved, removed, sources, notices)
    return replace(edited, trips=trips.assign(block=blocks), transfer_rules=rules)


def in_order_of_id(feed: Feed) -> Feed:
    """As the reader orders trips. That breaks ties, so the written feed breaks them alike."""
    trips = feed.trips.sort_values(["source", "trip_id"])
    row = np.append(np.argsort(trips.index), ANY)

    def renumbered(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
        return table.assign(**{column: row[table[column]] for column in columns})

    calls = renumbered(feed.calls, "trip").sort_values("trip", kind="stable", ignore_index=True)
    return replace(
        feed,
        trips=trips.reset_index(drop=True),
        calls=calls,
        frequencies=renumbered(feed.frequencies, "trip"),
        transfer_rules=renumbered(feed.transfer_rules, "from_trip", "to_trip"),
    )


def calls_with(feed: Feed, without: Ints, calls: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    """`rows` has the feed's row for each trip that `calls` counts."""
    others = feed.calls[~feed.calls["trip"].isin(without)]
    joined = pd.concat([others, calls.assign(trip=rows[calls["trip"]])])
    return joined.sort_values("trip", kind="stable", ignore_index=True)


def copied(feed: Feed, copies: pd.DataFrame) -> pd.DataFrame:
    """A copy is named like an instance of a headway: by its trip, and when it leaves."""
    sources = feed.trips.iloc[copies["trip"]].reset_index(drop=True)
    times = pd.Series([f"@{clock_text(start_s)}" for start_s in copies["start_s"]], dtype="str")
    ids = sources["feed_trip_id"] + times
    while (taken := ids.isin(feed.known_trip_ids) | ids.duplicated()).any():
        ids[taken] += "+"
    is_instance = sources["feed_trip_id"] != sources["trip_id"]
    return sources.assign(
        trip_id=ids,
        feed_trip_id=sources["feed_trip_id"].where(is_instance, ids),
        block=UNKNOWN,
    )


def _rules_for_copies(feed: Feed, sources: Ints, copies: Ints) -> pd.DataFrame:
    """A rule for a trip of frequencies.txt holds for all its instances, and so for more of them."""
    rules = feed.transfer_rules
    is_instance = (feed.trips["feed_trip_id"] != feed.trips["trip_id"]).to_numpy()[sources]
    pairs = pd.DataFrame({"copy": copies}, index=sources)[is_instance]
    for side in SIDES:
        column = f"{side}_trip"
        general = rules[rules["transfer_type"] < STAY_ABOARD].join(pairs, on=column, how="inner")
        rules = pd.concat([rules, general.assign(**{column: general["copy"]})[rules.columns]])
    return rules.sort_index(kind="stable", ignore_index=True)
