"""Counts added up to the grain that zones can show.

All of a zone's riders take its best stop, so a model cannot share them among stops as counted.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import KDTree

from distsb import _geo
from distsb._analysis.count_matching import ON_ARRIVAL, Matched
from distsb._assignment.common.measures import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, LOAD, MEASURES
from distsb._estimation.zoning import zone_of_stops
from distsb._inputs.schema import Inputs, Timetable
from distsb._model.arrays import NONE, Flags, Floats, Ints

# Counts are added up only if they agree in these, and in their place.
_ALIKE = ["measure", "route", "way", "first_grain", "end_grain"]
# With fewer to hold out, a check would tell nothing, and they are all needed.
FEWEST_HELD_OUT = 10
# Beside the busiest stop of the same zone and route.
HARDLY_USED = 0.25
NOBODY = 1e-12


@dataclass(frozen=True)
class Pools:
    # `_ALIKE`, and stop, to_stop, zone, start_s, end_s, passengers, counts. Route and way may be
    # NONE. So are the places of a route's or trip's total. Only loads have a to_stop.
    rows: pd.DataFrame
    seen: sparse.csr_array  # [pool, call × measure]

    @property
    def counted(self) -> Floats:
        return self.rows["passengers"].to_numpy(np.float64)

    def of_measure(self, *measures: int) -> Flags:
        return self.rows["measure"].isin(measures).to_numpy()

    def joined(self, pool: Ints) -> "Pools":
        """Each is added to the one that `pool` names, which gives the sum its place."""
        kept, pool = np.unique(pool, return_inverse=True)
        how = {"start_s": "min", "end_s": "max", "passengers": "sum", "counts": "sum"}
        rows = self.rows.iloc[kept].reset_index(drop=True)
        rows[list(how)] = self.rows.groupby(pool).agg(how)
        adding = sparse.csr_array((np.ones(len(pool)), (pool, np.arange(len(pool)))))
        return Pools(rows, (adding @ self.seen).sorted_indices())

    def where(self, keep: Flags) -> "Pools":
        return Pools(self.rows[keep].reset_index(drop=True), self.seen[np.flatnonzero(keep)])

    def is_one_way(self, timetable: Timetable) -> Flags:
        """Whether each is of one route in one direction, at one place."""
        calls = self.seen.indices // len(MEASURES)
        way = _shared(self.seen, _ways(timetable)[calls])
        return np.asarray((way != NONE) & (self.rows["stop"] != NONE))

    def coverage(self, timetable: Timetable) -> pd.Series:
        """By way: the share of its stops that are counted, but for one end, where none can be."""
        stops = pd.Series(timetable.calls["stop"].to_numpy(), _ways(timetable))
        counted = stops.iloc[self.seen.indices // len(MEASURES)].groupby(level=0).nunique()
        return pd.Series(counted / (stops.groupby(level=0).nunique() - 1).clip(lower=1))


def pooled(matched: Matched, inputs: Inputs, grain_s: int) -> Pools:
    """By stop, and by each `grain_s` of the clock."""
    is_matched = (matched.rows["reason"] == "").to_numpy()
    rows, timetable = matched.rows[is_matched], inputs.timetable
    calls = sparse.csr_array(matched.calls)[np.flatnonzero(is_matched)].sorted_indices()
    measure = rows["measure"].map(MEASURES.index).to_numpy(np.int64)
    stops, first_call = timetable.calls["stop"].to_numpy(), calls.indices[calls.indptr[:-1]]
    route = timetable.trips["route"].to_numpy()[timetable.calls["trip"]]
    names_route = (rows["route_id"] + rows["trip_id"] != "").to_numpy() | (measure == LOAD)
    start_s, end_s = _hours(rows, calls, matched.timetable)
    each = pd.DataFrame(
        {
            "measure": measure,
            "route": np.where(names_route, _shared(calls, route[calls.indices]), NONE),
            "way": np.where(names_route, _shared(calls, _ways(timetable)[calls.indices]), NONE),
            "first_grain": start_s // grain_s,
            "end_grain": np.maximum(start_s, end_s - 1) // grain_s + 1,
            "stop": stops[first_call],
            "to_stop": np.where(measure == LOAD, np.roll(stops, -1)[first_call], NONE),
            "zone": zone_of_stops(inputs)[stops[first_call]],
            "start_s": start_s,
            "end_s": end_s,
            "passengers": rows["passengers"].to_numpy(np.float64),
            "counts": 1,
        }
    )
    is_total = (rows["modelled_stop_id"] == "").to_numpy()
    each.loc[is_total, ["stop", "to_stop", "zone"]] = NONE
    columns = calls.indices * len(MEASURES) + np.repeat(measure, np.diff(calls.indptr))
    shape = len(each), len(stops) * len(MEASURES)
    seen = sparse.csr_array((calls.data.astype(np.float64), columns, calls.indptr), shape)

    keys = each.assign(row=each.index)
    first = keys.groupby([*_ALIKE, "stop", "to_stop"])["row"].transform("first")
    return Pools(each, seen).joined(first.to_numpy())


def at_gates(pools: Pools) -> sparse.csr_array:
    """Like `seen`, but without the riders who change there."""
    measure = pools.seen.indices % len(MEASURES)
    gate = np.select([measure == BOARDINGS, measure == ALIGHTINGS], [ENTRIES, EXITS], measure)
    columns = pools.seen.indices - measure + gate
    return sparse.csr_array((pools.seen.data, columns, pools.seen.indptr), pools.seen.shape)


def by_zones_stops(pools: Pools, walkers: Floats, timetable: Timetable, walk_m: float) -> Ints:
    """For `joined`: a stop that zones hardly use joins the nearest that they do.

    `walkers` are those who would begin or end a journey in each pool. Left alone, such a stop's
    count could be met only by riders who change there. A load hardly depends on the stop used.
    """
    rows, pool = pools.rows, np.arange(len(pools.rows))
    most = rows.assign(walkers=walkers).groupby([*_ALIKE, "zone"])["walkers"].transform("max")
    is_used = walkers > np.maximum(HARDLY_USED * most.to_numpy(), NOBODY)
    points = _geo.points(timetable.stops["lat"], timetable.stops["lon"])[rows["stop"]]
    groups: Any = rows[(rows["measure"] != LOAD) & (rows["stop"] != NONE)].groupby(_ALIKE).groups
    for own in map(np.asarray, groups.values()):
        used, others = own[is_used[own]], own[~is_used[own]]
        if len(used) and len(others):
            metres, nearest = KDTree(points[used]).query(points[others])
            pool[others] = np.where(metres <= walk_m, used[nearest], others)
    return pool


def held_out(pools: Pools, share: float, seed: int) -> Flags:
    count = round(share * len(pools.rows))
    drawn = np.random.default_rng(abs(seed)).permutation(len(pools.rows)) < count
    return np.asarray(drawn & (count >= FEWEST_HELD_OUT))


def _hours(rows: pd.DataFrame, calls: sparse.csr_array, named: pd.DataFrame) -> tuple[Ints, Ints]:
    """A count of a trip has the times of its calls, whatever hours the table gives it."""
    on_arrival = np.repeat(rows["measure"].isin(ON_ARRIVAL), np.diff(calls.indptr))
    of_calls = named[["arrival_s", "departure_s"]].iloc[calls.indices]
    time_s = np.where(on_arrival, of_calls["arrival_s"], of_calls["departure_s"])
    first_s, last_s = _extremes(calls, time_s)
    is_of_trip = rows["trip_id"] != ""
    start_s = np.where(is_of_trip, first_s, rows["start_s"])
    end_s = np.where(is_of_trip, last_s, rows["end_s"])
    return start_s.astype(np.int64), end_s.astype(np.int64)


def _ways(timetable: Timetable) -> Ints:
    """By call, a code for its route and direction. Without a direction_id, its last stop tells."""
    trips, calls = timetable.trips, timetable.calls
    last_stop = calls.groupby("trip")["stop"].last().to_numpy()
    direction = trips["direction_id"].astype("Float64").fillna(NONE).to_numpy(np.int64)
    way = np.where(direction == NONE, 2 + last_stop, direction)
    code = trips["route"].to_numpy(np.int64) * (len(timetable.stops) + 2) + way
    return np.asarray(code[calls["trip"]])


def _shared(matrix: sparse.csr_array, by_entry: Ints) -> Ints:
    """By row: the value that all its entries have, or NONE."""
    least, most = _extremes(matrix, by_entry)
    return np.where(least == most, least, NONE)


def _extremes(matrix: sparse.csr_array, by_entry: Ints) -> tuple[Ints, Ints]:
    """By row: the least and the most of its entries' values."""
    starts = matrix.indptr[:-1]
    return np.minimum.reduceat(by_entry, starts), np.maximum.reduceat(by_entry, starts)
