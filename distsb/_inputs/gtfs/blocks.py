"""block_id: where a vehicle goes on as its next trip, and riders may stay aboard."""

from functools import cache

import numpy as np
import pandas as pd

from distsb import _geo
from distsb._inputs.gtfs.arrays import UNKNOWN, Flags, Floats, Ints
from distsb._inputs.gtfs.feed import Feed
from distsb._inputs.gtfs.transfers import RULE_COLUMNS, SAME_VEHICLE, SIDES
from distsb._inputs.schema import ANY
from distsb._notices import Notices

NEAR_M = 200
LONGEST_STAND_S = 15 * 60
MINIMUM_TIME, NOT_POSSIBLE, STAY_ABOARD = 2, 3, 4  # values of transfer_type


def consecutive_in_blocks(feed: Feed, instances: pd.DataFrame, notices: Notices) -> pd.DataFrame:
    """`from_id` and `to_id` of the instances that one vehicle runs with a short stand between."""
    runs = instances.assign(block=feed.trips["block"].to_numpy()[instances["trip"]])
    runs = runs[runs["block"] != UNKNOWN].sort_values(["block", "day", "start_s", "end_s"])
    vehicle = runs.groupby(["block", "day"]).ngroup()
    next_start_s = runs["start_s"].groupby(vehicle).shift(-1)
    overlaps = overlapping(runs, vehicle)
    if count := int(overlaps.sum()):
        notices.add(
            "left_out",
            f"{count:,} trip(s) run at the same time as another of their block_id, so it does not "
            "tell which vehicle they are. Nobody stays aboard to or from them by block.",
            count,
            runs["trip_id"][overlaps],
        )
    goes_on = next_start_s - runs["end_s"] <= LONGEST_STAND_S
    goes_on &= ~overlaps & ~overlaps.shift(-1, fill_value=True)
    pairs = pd.DataFrame({"from_id": runs["trip_id"], "to_id": runs["trip_id"].shift(-1)})
    return pairs[goes_on]


def overlapping(runs: pd.DataFrame, vehicle: "pd.Series[int]") -> "pd.Series[bool]":
    """Whether each is under way with another of its vehicle. They are in order of time."""
    next_start_s = runs["start_s"].groupby(vehicle).shift(-1)
    busy_until_s = runs["end_s"].groupby(vehicle).cummax().groupby(vehicle).shift()
    return (runs["start_s"] < busy_until_s) | (next_start_s < runs["end_s"])


def with_block_rules(
    rules: pd.DataFrame,
    consecutive: pd.DataFrame,
    feed: Feed,
    instances: pd.DataFrame,
    notices: Notices,
) -> pd.DataFrame:
    """The rules between these instances, after one of type 4 for each pair that qualifies."""
    if consecutive.empty:
        return rules
    ids = pd.Index(instances["trip_id"])
    pairs = pd.DataFrame({f"{s}_trip": ids.get_indexer(consecutive[f"{s}_id"]) for s in SIDES})
    pairs = pairs[(pairs != UNKNOWN).all(axis=1)].sort_values("from_trip", ignore_index=True)
    first, second = (instances["trip"].to_numpy()[pairs[f"{side}_trip"]] for side in SIDES)
    stop, route = feed.calls["stop"].to_numpy(), feed.trips["route"].to_numpy()
    pairs = pairs.assign(
        from_stop=stop[feed.first_call[first + 1] - 1],
        to_stop=stop[feed.first_call[second]],
        from_route=route[first],
        to_route=route[second],
    )
    pairs = pairs[_leads_on(feed, first, second) & ~_is_overruled(pairs, rules)]
    if pairs.empty:
        return rules
    notices.add(
        "read",
        f"Riders may stay aboard between {len(pairs):,} pair(s) of trips that share a block_id.",
        len(pairs),
        (
            f"{ids[a]} to {ids[b]}"
            for a, b in zip(pairs["from_trip"], pairs["to_trip"], strict=True)
        ),
    )
    added = pairs.assign(from_route=ANY, to_route=ANY, transfer_type=STAY_ABOARD, min_transfer_s=-1)
    return pd.concat([added[RULE_COLUMNS].astype(np.int64), rules], ignore_index=True)


def _is_overruled(pairs: pd.DataFrame, rules: pd.DataFrame) -> Flags:
    """Whether transfers.txt has its own word on either vehicle, or on the change between them."""
    matches = pairs.reset_index(names="pair").merge(
        rules.reset_index(names="rank"), on=["from_stop", "to_stop"], suffixes=("", "_named")
    )
    for column in ("from_trip", "to_trip", "from_route", "to_route"):
        named = matches[f"{column}_named"]
        matches = matches[(named == ANY) | (named == matches[column])]
    holding = matches.sort_values("rank").drop_duplicates("pair")
    names_both = (holding[["from_trip_named", "to_trip_named"]] != ANY).all(axis=1)
    kind = holding["transfer_type"]
    objecting = holding[(kind == NOT_POSSIBLE) | (names_both & (kind == MINIMUM_TIME))]
    stated = rules[rules["transfer_type"].isin(SAME_VEHICLE)]
    return np.asarray(
        pairs["from_trip"].isin(stated["from_trip"])
        | pairs["to_trip"].isin(stated["to_trip"])
        | pairs.index.isin(objecting["pair"])
    )


def _leads_on(feed: Feed, first: Ints, second: Ints) -> Flags:
    """Whether each second trip of the feed begins where the first ends, and does not turn back."""
    points = _geo.points(feed.stops["lat"], feed.stops["lon"])
    placed = feed.stops["placed"].to_numpy(np.bool_)
    stop, bounds = feed.calls["stop"].to_numpy(np.int64), feed.first_call

    @cache
    def by_stops(first_stops: bytes, second_stops: bytes) -> bool:
        before, after = (np.frombuffer(s, np.int64) for s in (first_stops, second_stops))
        came, goes, ends = points[before], points[after], [before[-1], after[0]]
        is_known = ends[0] == ends[1] or placed[ends].all()
        if not is_known or _geo.distance_m(came[-1], goes[0]) > NEAR_M:
            return False
        # The first hop alone would miss a return that begins round a one-way loop.
        return not (retraces(came[-2:], goes[:2]) or retraces(came, goes))

    def stops_of(trip: int) -> bytes:
        return stop[bounds[trip] : bounds[trip + 1]].tobytes()

    return np.fromiter(map(by_stops, map(stops_of, first), map(stops_of, second)), np.bool_)


def retraces(came: _geo.Points, goes: _geo.Points) -> bool:
    """Whether the two paths run side by side, and against each other, for most of the shorter."""
    came_m, goes_m = (_geo.distance_m(path[:-1], path[1:]) for path in (came, goes))
    aside_m, along_m = _beside(came, came_m, goes)
    # A loop passes one point twice. Of the two, take that which makes a hop go forwards.
    is_nearest = aside_m <= aside_m.min(axis=1, keepdims=True) + 1
    from_m = np.where(is_nearest, along_m, np.inf).min(axis=1)[:-1]
    to_m = np.where(is_nearest, along_m, -np.inf).max(axis=1)[1:]
    is_near = aside_m.min(axis=1) <= NEAR_M
    goes_back = is_near[:-1] & is_near[1:] & (from_m - to_m > goes_m / 2)
    return bool(goes_m[goes_back].sum() > min(came_m.sum(), goes_m.sum()) / 2)


def _beside(path: _geo.Points, hop_m: Floats, points: _geo.Points) -> tuple[Floats, Floats]:
    """As [point, hop]: the metres to the hop's nearest spot, and from the path's start to that."""
    hops, offsets = np.diff(path, axis=0), points[:, None] - path[:-1]
    share = ((offsets * hops).sum(axis=2) / np.maximum((hops**2).sum(axis=1), 1)).clip(0, 1)
    aside_m = np.linalg.norm(offsets - share[..., None] * hops, axis=2)
    return aside_m, hop_m.cumsum() - (1 - share) * hop_m
