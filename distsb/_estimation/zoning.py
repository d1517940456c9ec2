"""Zones made from the stops, and the zone to which each stop belongs."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from distsb import _geo
from distsb._inputs.schema import Inputs
from distsb._model.arrays import Floats, Ints

# Stops this near a zone's first stop need no zone of their own: a usual walk to a bus.
ZONE_RADIUS_M = 400.0
_CENTRING_STEPS = 10


def zones_from(stops: pd.DataFrame, calls: Floats, most: int, radius_m: float) -> pd.DataFrame:
    """Up to `most`, until no stop is beyond the radius. Each is named for its busiest stop."""
    points = _geo.points(stops["lat"], stops["lon"])
    centres = points[_spread_out(points, calls, most, radius_m)]
    for _ in range(_CENTRING_STEPS):
        zone = np.unique(KDTree(centres).query(points)[1], return_inverse=True)[1]
        sums = np.stack([np.bincount(zone, calls * axis) for axis in points.T], axis=1)
        centres = sums / np.bincount(zone, calls)[:, None]

    busiest = stops.iloc[pd.Series(calls).groupby(zone).idxmax()]
    east, north, up = centres.T
    zones = {
        "zone_id": busiest["stop_id"].to_numpy(),
        "zone_name": busiest["stop_name"].to_numpy(),
        "lat": np.degrees(np.arctan2(up, np.hypot(east, north))).round(7),
        "lon": np.degrees(np.arctan2(north, east)).round(7),
    }
    return pd.DataFrame(zones).sort_values("zone_id", ignore_index=True)


def _spread_out(points: Floats, calls: Floats, most: int, radius_m: float) -> list[int]:
    """Each is the stop that is worst off so far. Busy stops count as further away."""
    # With this power, zones lie about as densely as makes the mean walk least.
    weight, chosen = np.cbrt(calls), [int(calls.argmax())]
    away_m = _geo.distance_m(points, points[chosen[0]])
    while len(chosen) < most and away_m.max() > radius_m:
        chosen.append(int((weight * away_m * (away_m > radius_m)).argmax()))
        away_m = np.minimum(away_m, _geo.distance_m(points, points[chosen[-1]]))
    return chosen


def zone_of_stops(inputs: Inputs) -> Ints:
    """The nearest: by the listed walks where a stop has any, and else in a straight line."""
    stops, zones = inputs.timetable.stops, inputs.zones
    tree = KDTree(_geo.points(zones["lat"], zones["lon"]))
    zone = np.asarray(tree.query(_geo.points(stops["lat"], stops["lon"]))[1])
    if (walks := inputs.walk_links) is not None:
        access = walks[walks["kind"] == "access"].sort_values("seconds", kind="stable")
        nearest = access.drop_duplicates("destination")
        zone[nearest["destination"]] = nearest["origin"]
    return zone
