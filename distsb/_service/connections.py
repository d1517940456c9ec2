"""What becomes of the transfer rules and blocks of edited trips."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import UNKNOWN, Flags, Floats, Ints
from distsb._inputs.gtfs.blocks import LONGEST_STAND_S, MINIMUM_TIME, STAY_ABOARD
from distsb._inputs.gtfs.instances import instances_of_day
from distsb._inputs.gtfs.transfers import SAME_VEHICLE
from distsb._inputs.schema import ANY
from distsb._notices import Kind, Notices
from distsb._service.through_running import PAIR, rejoined

PROMISES = (1, *SAME_VEHICLE)  # the transfer types that promise a connection


def rules_after(
    listed: Feed, edited: Feed, moved: Ints, removed: Ints, copied: Ints, notices: Notices
) -> pd.DataFrame:
    """The rules of `edited` that still hold. The three arrays hold trips of `listed`."""
    rules, ids = edited.transfer_rules, edited.trips["trip_id"].to_numpy()

    def name(trips: Ints) -> Flags:
        return np.isin(rules["from_trip"], trips) | np.isin(rules["to_trip"], trips)

    def note(kind: Kind, which: Flags, fate: str) -> None:
        if count := int(which.sum()):
            pairs = rules[PAIR].to_numpy()[which]
            examples = (" to ".join(ids[pair[pair != ANY]]) for pair in pairs)
            notices.add(kind, f"{count:,} transfer rule(s) {fate}", count, examples)

    lapsed = name(removed)
    missed = name(moved) & ~lapsed & rules["transfer_type"].isin(PROMISES).to_numpy()
    missed[missed] = (_slack_s(listed, rules[missed]) >= 0) & (_slack_s(edited, rules[missed]) < 0)
    note("left_out", lapsed, "lapse with the trips that service edits take out.")
    note("left_out", missed, "lapse, since the edited onward trip leaves before the first is in.")
    note("assumed", name(moved) & ~lapsed & ~missed, "still hold for trips with edited times.")
    through = (rules["transfer_type"] == STAY_ABOARD) & (rules[PAIR] != ANY).all(axis=1)
    new = rejoined(listed, edited, rules[through], (lapsed | missed)[through], copied)
    _note_rejoined(new, ids, notices)
    not_copied = name(copied) & ~lapsed & ~missed & ~rules.index.isin(new.index)
    is_listed = (listed.trips["feed_trip_id"] == listed.trips["trip_id"]).to_numpy()
    not_copied &= name(copied[is_listed[copied]]) | rules["transfer_type"].isin(SAME_VEHICLE)
    note(
        "assumed",
        np.asarray(not_copied),
        "name single trips, and do not hold for their copies. Those for stops and routes do.",
    )
    added = rules.loc[new.index].assign(**{side: new[side].to_numpy() for side in PAIR})
    return pd.concat([rules[~lapsed & ~missed], added]).sort_index(kind="stable", ignore_index=True)


def _note_rejoined(pairs: pd.DataFrame, ids: ArrayLike, notices: Notices) -> None:
    if count := len(pairs):
        notices.add(
            "assumed",
            f"{count:,} new pair(s) of added or edited trips share a vehicle, as the listed trips "
            "that they run like do.",
            count,
            map(" to ".join, np.asarray(ids)[pairs.to_numpy()]),
        )


def _slack_s(feed: Feed, rules: pd.DataFrame) -> Floats:
    """From the one trip's arrival to the other's departure. NaN unless a rule names both."""

    def times_s(side: str, column: str, which: str) -> Floats:
        calls = feed.calls[feed.calls["trip"].isin(rules[f"{side}_trip"])]
        wanted = pd.MultiIndex.from_frame(rules[[f"{side}_trip", f"{side}_stop"]])
        found = calls.groupby(["trip", "stop"])[column].agg(which).reindex(wanted)
        return np.asarray(found, np.float64)

    return times_s("to", "departure_s", "first") - times_s("from", "arrival_s", "last")


def blocks_after(
    listed: Feed, edited: Feed, changed: Ints, copied: Ints, day: int, limit: int, notices: Notices
) -> Ints:
    """By trip. A block is cut wherever its vehicle can no longer run one trip after the other."""
    block, ids = edited.trips["block"].to_numpy(copy=True), edited.trips["trip_id"].to_numpy()
    in_block = block[copied] != UNKNOWN
    touched = np.isin(block, block[np.append(changed, copied)]) & (block != UNKNOWN)
    touched &= ~edited.trips.index.isin(edited.frequencies["trip"])
    was = instances_of_day(listed, day, touched, limit).set_index("trip")
    was = was.assign(block=block[was.index]).sort_values(["block", "start_s"])
    now = instances_of_day(edited, day, touched, limit).set_index("trip").reindex(was.index)
    stood_s, stands_s = (
        runs["start_s"] - runs["end_s"].groupby(was["block"]).shift() for runs in (was, now)
    )
    cut = (stood_s >= 0) & ~(stands_s >= 0)
    cuts_so_far = cut.groupby(was["block"]).cumsum()
    block[was.index] = np.where(cuts_so_far > 0, block.max() + cut.cumsum(), was["block"])

    def note(kind: Kind, which: "pd.Series[bool]", fate: str) -> None:
        if count := int(which.sum()):
            in_turn = ids[was.index]
            examples = (f"{in_turn[row - 1]} to {in_turn[row]}" for row in np.flatnonzero(which))
            notices.add(kind, f"{count:,} pair(s) of trips in one block {fate}", count, examples)

    too_long = (stood_s <= LONGEST_STAND_S) & (stands_s > LONGEST_STAND_S)
    note("left_out", cut, "are parted, since edits take one out or make them overlap.")
    note("left_out", too_long, "now lie too far apart for riders to stay aboard.")
    note("assumed", ~cut & ~too_long & (stands_s - stood_s).abs().gt(0), "keep their vehicle.")

    pairs = pd.DataFrame({"from_trip": np.roll(was.index, 1), "to_trip": was.index})
    follows = (stood_s >= 0).to_numpy() & ~_has_own_rule(pairs, listed.transfer_rules)
    new = rejoined(listed, edited, pairs[follows], cut.to_numpy()[follows], copied)
    _note_rejoined(new, ids, notices)
    block = _with_joined(block, new)
    if count := int((in_block & (block[len(block) - len(copied) :] == UNKNOWN)).sum()):
        message = "added trip(s) are in no block, so nobody stays aboard to or from them by block."
        notices.add("assumed", f"{count:,} {message}", count)
    return block


def _has_own_rule(pairs: pd.DataFrame, rules: pd.DataFrame) -> Flags:
    """Such a rule overrides the block. New pairs would lack it, and so escape it."""
    rules = rules[rules["transfer_type"] >= MINIMUM_TIME]
    return pd.MultiIndex.from_frame(pairs).isin(pd.MultiIndex.from_frame(rules[PAIR]))


def _with_joined(block: Ints, pairs: pd.DataFrame) -> Ints:
    """Each pair joins the end of one block to the start of another, under the older number."""
    trips, block = pairs.to_numpy(), block.copy()
    loose = np.unique(trips[block[trips] == UNKNOWN])
    block[loose] = block.max() + 1 + np.arange(len(loose))
    from scipy.cluster.hierarchy import DisjointSet  # slow to import

    vehicles = DisjointSet(block[trips].ravel())
    for first, second in block[trips]:
        vehicles.merge(first, second)
    oldest = {number: min(same) for same in vehicles.subsets() for number in same}
    return np.array([oldest.get(number, number) for number in block], np.int64)
