"""How `strategies.zip` and `checkpoint.zip` of older versions are read as if they were new."""

import hashlib
import math
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib.recfunctions import append_fields

from distsb._model.arrays import (
    DEPARTURE_GRID_S,
    NONE,
    NONE_CANCELLED,
    NONE_HELD,
    Floats,
    Records,
    frozen,
)
from distsb._model.assignment import Iteration, Response
from distsb._storage.archive import Member, Migration, Read

# Version 1 had one class of riders, who paid for nothing but time and changes.
_CLASS = "classes/0/"
_FIXED_IN_1: dict[str, Any] = {
    "at_door": False,
    "network/graph/kind": "whole",
    "network/access/waits_for_next": False,
    "classes/count": 1,
    _CLASS + "rules/prices/origin_wait": 0.0,
    _CLASS + "rules/departure_logit_s": 0.0,
    _CLASS + "ride_weight_by_mode": np.ones(1),
    _CLASS + "crowding_weight": 0.0,
    _CLASS + "seconds_per_fare": 0.0,
}


def _from_1(read: Read) -> Read:
    def read_as_2(name: str) -> Any:
        folder, _, part = name.rpartition("/")
        if name in _FIXED_IN_1:
            return _FIXED_IN_1[name]
        if name.startswith(_CLASS):
            return read(name.removeprefix(_CLASS))
        if folder == "vehicles":
            capacity = read("capacity")
            nothing = np.zeros(len(capacity), np.int64 if part == "mode" else np.float64)
            return capacity if part in ("seats", "capacity") else nothing
        if part == "kind":
            return "ranked"
        if name == "load":
            return read("best/loading/load")
        if part == "leave_until_s":
            return int(read("network/graph/nodes")["time_s"].max(initial=0))
        if part == "cohorts":
            return _with(read(name), moments=1, step_s=DEPARTURE_GRID_S, rider_class=0)
        if part == "calls":
            return _with(read(name), stop=NONE)
        if part in ("nodes", "outcomes"):
            nodes, outcomes = (read(f"{folder}/{each}") for each in ("nodes", "outcomes"))
            state = _states(nodes, outcomes)
            return _with(read(name), state=state if part == "nodes" else state[outcomes["node"]])
        return read(name)

    return read_as_2


def _with(records: Records, **columns: Any) -> Records:
    values = [np.broadcast_to(np.int32(value), len(records)) for value in columns.values()]
    return np.asarray(append_fields(records, list(columns), values, usemask=False))


def _states(nodes: Records, outcomes: Records) -> Records:
    """By node."""
    state, count = np.zeros(len(nodes), np.int32), len(nodes) // 2
    state[outcomes["node"][:count]] = np.arange(count)
    return np.where(nodes["departing"] == NONE, state, state[nodes["departing"]])


def _from_2(read: Read) -> Read:
    """Version 2 had a share for every lane, and kept rides among the moves."""

    @lru_cache(1)
    def table(folder: str) -> dict[str, Any]:
        parts = _table_in_3(*(read(f"{folder}/{part}") for part in ("points", "moves", "shares")))
        return dict(zip(_TABLE_PARTS, frozen(parts), strict=True))

    def read_as_3(name: str) -> Any:
        block, _, part = name.rpartition("/table/")
        has_shares = part in _TABLE_PARTS and read(f"{block}/kind") == "shares"
        return table(f"{block}/table")[part] if has_shares else read(name)

    return read_as_3


_TABLE_PARTS = "points", "moves", "rides", "rates/rounded", "rates/exact"
_LANES, _LAST_KIND_OF_CHOICE = 16, 2


def _table_in_3(points: Records, moves: Records, shares: Floats) -> tuple[Any, ...]:
    is_choice = points["kind"] <= _LAST_KIND_OF_CHOICE
    count = points["end_move"] - points["first_move"]
    end = np.where(is_choice, (count * is_choice).cumsum(), (count * ~is_choice).cumsum())
    every_lane = 2**_LANES - 1
    points = _with(points, first_rate=0, busy=every_lane)
    points["first_move"], points["end_move"], points["lanes"] = end - count, end, every_lane
    points["first_rate"] = _LANES * points["first_move"] * is_choice
    chosen, rides = moves[is_choice.repeat(count)], moves[~is_choice.repeat(count)]

    # Every lane can now reach every point, so those that had no strategy take another's.
    has_strategy = np.add.reduceat(shares, points["first_move"][is_choice]) > 0.5
    lane = np.where(has_strategy, np.arange(_LANES), has_strategy.argmax(axis=1)[:, None])
    shares = np.take_along_axis(shares, lane.repeat(count[is_choice], axis=0), axis=1)
    rates = shares / chosen["chance"].clip(min=1e-30)[:, None]
    return points, chosen, rides, np.zeros(0, np.uint16), np.pad(rates.ravel(), (0, _LANES))


def _from_3(read: Read) -> Read:
    """Version 3 held shares as the solver's own arrays, of which only a part is needed."""

    def read_as_4(name: str) -> Any:
        block, _, part = name.replace("/table/", "/").rpartition("/")
        if part not in ("points", "rates", "starts", "leaving") or not block[-1:].isdigit():
            return read(name)
        if read(f"{block}/kind") != "shares":
            return read(name)
        if part == "points":
            points = read(name)
            is_choice = points["kind"] <= _LAST_KIND_OF_CHOICE
            return _with(points, moves=(points["end_move"] - points["first_move"]) * is_choice)
        if part == "rates":
            return max(read(f"{name}/rounded"), read(f"{name}/exact"), key=len)[:-_LANES]
        return read(f"{block}/leaving/{'starts' if part == 'starts' else 'share'}")

    return read_as_4


# Before version 5, days differed only in their delays.
_FIXED_BEFORE_5: dict[str, Any] = {
    "network/graph/held": NONE_HELD,
    "network/graph/held_hops": np.zeros(0, np.int32),
    "network/graph/cancelled": NONE_CANCELLED,
    "variation/binds_daily": False,
    "variation/riders_vary": False,
    "variation/demand_cv": 0.0,
    "variation/holds_delay_trip": False,
    "variation/max_hold_s": math.inf,
    "variation/cancelled": NONE_CANCELLED,
    "best/loading/pull": np.zeros(0),
    "variation/seeds": frozen((np.zeros(0, np.uint64),))[0],
}


def _from_4(read: Read) -> Read:
    return lambda name: _FIXED_BEFORE_5[name] if name in _FIXED_BEFORE_5 else read(name)


def not_implied(members: Iterable[Member]) -> Iterator[Member]:
    """Without those that only say what was always so, which older fingerprints therefore lack."""
    for name, value in members:
        if name not in _FIXED_BEFORE_5 or not np.array_equal(value, _FIXED_BEFORE_5[name]):
            yield name, value


def history_in(header: Mapping[str, Any]) -> list[Iteration]:
    """A checkpoint's. Before version 4, rows did not say which response they made."""
    rows = [Iteration(*row) for row in header["history"]]
    if header["format_version"] >= 4:
        return rows

    def response(row: Iteration) -> Response:
        if math.isnan(row.gap):
            is_seeking = row.iteration == header.get("extended_at", len(rows))
            return Response.scan if is_seeking else Response.within
        return Response.full if math.isnan(row.gap_within) else Response.check

    return [row._replace(response=response(row).value) for row in rows]


MIGRATIONS: dict[int, Migration] = {1: _from_1, 2: _from_2, 3: _from_3, 4: _from_4}
FORMAT_VERSION = len(MIGRATIONS) + 1

# What a checkpoint of version 1 hashed, in order. After a colon come a member's columns.
_HASHED_IN_1 = """
    network/graph/nodes:time_s,call,place,departing,first_hop,end_hop,first_link,end_link
    network/graph/outcomes:probability,node,call,time_s
    network/graph/calls:first_time,end_time,earliest_s,trip,next_run
    network/graph/links:call,walk_s,kind,spares
    network/access/first_link network/access/leave_earliest_s network/access/leave_latest_s
    network/access/max_wait_s network/places/points network/places/stops
    network/places/first_egress network/places/egress_stop network/places/egress_s
    network/places/speed_mps network/places/egress_m
    cohorts:riders,earliest_arrival_s,latest_arrival_s,group,origin,destination,ready_s,choices
    capacity classes/0/rules/prices/ride classes/0/rules/prices/wait classes/0/rules/prices/walk
    classes/0/rules/prices/first_boarding classes/0/rules/prices/transfer
    classes/0/rules/prices/stranding classes/0/rules/early_penalty classes/0/rules/late_penalty
    classes/0/rules/single_queue
"""


def fingerprint_in_1(solver_words: str, problem: Mapping[str, Any]) -> str | None:
    """Of a problem given by its members, or None if version 1 had no such problem."""
    if any((problem[name] != value).any() for name, value in _FIXED_IN_1.items()):
        return None
    nodes = problem["network/graph/nodes"].copy()
    for column in ("first_link", "end_link"):  # departing nodes had no links
        nodes[column][nodes["place"] == NONE] = 0
    problem = {**problem, "network/graph/nodes": nodes}
    digest = hashlib.sha256(solver_words.encode())
    for name, _, columns in (word.partition(":") for word in _HASHED_IN_1.split()):
        for column in columns.split(","):
            digest.update((problem[name][column] if column else problem[name]).tobytes())
    return digest.hexdigest()
