"""Punctual and without capacity, the equilibrium is each rider's earliest arrival."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

import distsb
from tests.feeds import seconds

SPEED_MPS, ACCESS_M, TRANSFER_M = 1.341, 1207, 402
READY = "07:30"


def walks_s(here, there, limit_m):
    """For each row of `here`, the rows of `there` in range and the whole seconds to them."""
    lat, lon = np.radians(here[["lat", "lon"]].to_numpy()).T[:, :, None]
    other_lat, other_lon = np.radians(there[["lat", "lon"]].to_numpy()).T
    haversine = np.sin((lat - other_lat) / 2) ** 2
    haversine += np.cos(lat) * np.cos(other_lat) * np.sin((lon - other_lon) / 2) ** 2
    metres = 2 * 6_371_008.8 * np.arcsin(np.sqrt(haversine))
    return {
        name: {
            there.index[i]: math.ceil(row[i] / SPEED_MPS) for i in np.flatnonzero(row <= limit_m)
        }
        for name, row in zip(here.index, metres, strict=True)
    }


def earliest_arrivals(hops, access, transfers):
    """A connection scan: the first time at which a vehicle brings the rider to each stop."""
    on_foot = defaultdict(lambda: math.inf, {s: seconds(READY) + w for s, w in access.items()})
    by_vehicle, boarded = defaultdict(lambda: math.inf), set()
    for leaves_s, arrives_s, trip, stop, next_stop in hops:
        if trip in boarded or on_foot[stop] <= leaves_s:
            boarded.add(trip)
            by_vehicle[next_stop] = min(by_vehicle[next_stop], arrives_s)
            for other, walk_s in transfers[next_stop].items():
                ready_s = arrives_s + max(walk_s, arrives_s == leaves_s)
                on_foot[other] = min(on_foot[other], ready_s)
    return by_vehicle


def test_travel_times_match_a_connection_scan_in_vilnius(data):
    case = data / "cases" / "vilnius"
    zones = pd.read_csv(case / "zones.csv", dtype={"zone_id": str}).sample(30, random_state=1)
    pairs = zones[["zone_id"]].merge(zones[["zone_id"]], how="cross")
    demand = pairs.set_axis(["origin", "destination"], axis=1)
    results = distsb.assign(
        gtfs=case / "gtfs.zip",
        date="2015-10-07",
        zones=zones,
        demand=demand.assign(passengers=1, earliest_departure=READY),
        settings={
            "cluster": "serial",
            "reliability": "punctual",
            "capacity.enabled": False,
            "walk.stops_per_line": "all",
            "behaviour.wait_weight": 1,
            "behaviour.walk_weight": 1,
            "behaviour.transfer_penalty_min": 0,
            "behaviour.stranded_penalty_min": 1000,
            "behaviour.departure_window_min": 0,
            "behaviour.max_wait_min": 600,
        },
    )

    calls, stops = results.loads, results.tables["stops"].set_index("stop_id")
    following = calls.groupby("trip_id").shift(-1).dropna(subset="stop_id")
    calls = calls.loc[following.index]
    times = calls["departure_time"].map(seconds), following["arrival_time"].map(seconds)
    hops = zip(*times, calls["trip_id"], calls["stop_id"], following["stop_id"], strict=True)
    hops = sorted(hops, key=lambda hop: hop[:2])
    zones = zones.set_index("zone_id")
    near, on_foot = walks_s(zones, stops, ACCESS_M), walks_s(zones, zones, ACCESS_M)
    transfers = walks_s(stops, stops, TRANSFER_M)

    expected_min = []
    for origin in zones.index:
        arrival_s = earliest_arrivals(hops, near[origin], transfers)
        for destination in zones.index:
            ways_s = [arrival_s[s] + w - seconds(READY) for s, w in near[destination].items()]
            expected_min.append(min(*ways_s, on_foot[origin].get(destination, math.inf)) / 60)
    assert results.groups["travel_min"].fillna(math.inf).tolist() == pytest.approx(expected_min)
    assert (results.groups["transfers"] >= 1).mean() > 0.3
