"""What the service takes to run, by route, and what its riders pay."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from distsb import _geo
from distsb._inputs import Feed
from distsb._inputs.gtfs.instances import instances_of_day
from distsb._inputs.gtfs.service_date import service_day
from distsb._model.arrays import NONE, Floats, Ints
from distsb._model.costs import Vehicles
from distsb._notices import Notices
from distsb._prepare.vehicles import hop_km
from distsb._service.running import DAYS, instances_around
from distsb._settings import Settings
from distsb._settings.inputs import Limits
from distsb._settings.service import Fleet

HOUR_S = 3600
# Stops this near are one terminus, as are a station's platforms or the two sides of a street.
TERMINUS_M = 500.0
# Trips are matched in windows of time that hold at least this many.
_TRIPS_AT_ONCE = 500


def fleet_table(feed: Feed, settings: Settings) -> pd.DataFrame:
    """Over the whole service day. A route that has no trip on it has no row."""
    trips, points = _trips_of_day(feed, settings), _geo.points(feed.stops["lat"], feed.stops["lon"])
    trips = trips.sort_values(["route", "start_s"], ignore_index=True)
    by_route = trips.groupby("route")
    hours, km = by_route["hours"].sum(), by_route["km"].sum()
    speed_mps = (km / hours / 3.6).fillna(0).clip(1, 100)
    columns = trips[["start_s", "end_s", "first_stop", "last_stop"]].to_numpy(np.int64)
    layover_s = 60 * settings.fleet.layover_min
    peaks = [
        _peak_vehicles(columns[by_route.indices[route]], points, speed, layover_s)
        for route, speed in speed_mps.items()
    ]
    table = pd.DataFrame(
        {
            "route_id": feed.routes["route_id"].take(hours.index.to_numpy()).array,
            "peak_vehicles": np.array(peaks, np.int64),
            "vehicle_hours": hours.to_numpy(),
            "vehicle_km": km.to_numpy(),
        }
    )
    return table.assign(cost=cost_of(table["vehicle_hours"], table["vehicle_km"], settings.fleet))


def cost_of(vehicle_hours: pd.Series | float, vehicle_km: pd.Series | float, prices: Fleet) -> Any:
    """NaN if no price is set."""
    per_h, per_km = prices.cost_per_vehicle_h, prices.cost_per_vehicle_km
    if per_h is None and per_km is None:
        return np.nan
    return (per_h or 0.0) * vehicle_hours + (per_km or 0.0) * vehicle_km


def with_revenue(
    fleet: pd.DataFrame, vehicles: Vehicles, tables: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    """From the modelled riders. The routes that they change to bear the discounts for changing."""
    if not (vehicles.boarding_fare.any() or vehicles.hop_fare.any()):
        return fleet.assign(revenue=np.nan)
    loads, groups, changes = tables["loads"], tables["groups"], tables["transfers"]
    charged = loads["boardings"] * vehicles.boarding_fare + loads["load"] * vehicles.hop_fare
    revenue = charged.groupby(loads["route_id"]).sum()
    paid = ((groups["passengers"] - groups["unserved"]) * groups["fare"]).sum()
    route_of = tables["trips"].set_index("trip_id")["route_id"]
    changing = changes["passengers"].groupby(changes["to_trip_id"].map(route_of)).sum()
    if changing.sum() > 0:
        revenue = revenue.sub((revenue.sum() - paid) * changing / changing.sum(), fill_value=0)
    # Trips of the day before may earn on a route that has none of this day.
    routes = pd.Index(fleet["route_id"]).union(revenue.index[revenue != 0], sort=False)
    table = fleet.set_index("route_id").reindex(routes.rename("route_id"), fill_value=0)
    return table.assign(revenue=revenue.reindex(routes, fill_value=0.0)).reset_index()


def _trips_of_day(feed: Feed, settings: Settings) -> pd.DataFrame:
    day, every = service_day(feed, settings.date, Notices()), np.ones(len(feed.trips), np.bool_)
    if settings.drop.routes or settings.drop.trips:  # which may name trips of other days
        instances = instances_around(feed, day, settings)
        instances = instances[(instances["day"] == day) & ~instances["dropped"]]
    else:
        instances = instances_of_day(
            feed, day, every, DAYS * max(settings.limits.runs, Limits.runs)
        )
    trip, stop = instances["trip"].to_numpy(), feed.calls["stop"].to_numpy()
    km = np.bincount(feed.calls["trip"], hop_km(feed), len(feed.trips))
    return pd.DataFrame(
        {
            "route": feed.trips["route"].to_numpy()[trip],
            "start_s": instances["start_s"],
            "end_s": instances["end_s"],
            "first_stop": stop[feed.first_call[trip]],
            "last_stop": stop[feed.first_call[trip + 1] - 1],
            "hours": (instances["end_s"] - instances["start_s"]) / HOUR_S,
            "km": km[trip],
        }
    )


def _peak_vehicles(trips: Ints, points: Floats, speed_mps: float, layover_s: float) -> int:
    """The fewest chains that hold all of a route's trips, which are given by their start.

    That is the trips, less a largest matching of each with one that can follow it. It is also the
    most trips of which none can follow another (Dilworth), and those lie close together in time.
    """
    start_s, end_s = trips[:, :2].T
    termini, ends = np.unique(trips[:, 2:], return_inverse=True)
    first, last = ends.reshape(-1, 2).T
    apart_m = _geo.distance_m(points[termini, None], points[None, termini])
    turn_s = layover_s + np.where(apart_m > TERMINUS_M, apart_m / speed_mps + layover_s, 0)
    reach_s = (end_s - start_s).max() + turn_s.max()

    peak = begin = 0
    while begin < len(trips):
        following = min(begin + _TRIPS_AT_ONCE, len(trips))
        own = slice(begin, np.searchsorted(start_s, start_s[following - 1] + reach_s, "right"))
        can_follow = end_s[own, None] + turn_s[last[own]][:, first[own]] <= start_s[None, own]
        matched = maximum_bipartite_matching(sparse.csr_array(np.triu(can_follow, 1)))
        peak, begin = max(peak, int((matched == NONE).sum())), following
    return peak
