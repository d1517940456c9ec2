"""Vehicles that go faster than they can, and the misplaced stops that often explain it."""

import numpy as np
import pandas as pd

from distsb import _geo
from distsb._inputs.gtfs.arrays import Flags, Floats, Ints, starts_group
from distsb._inputs.gtfs.rows import Rows
from distsb._inputs.gtfs.stops import known_points

# These three follow the fast_travel rules of MobilityData's validator.
TOP_SPEED_KMH = {"tram": 100, "metro": 150, "rail": 500, "bus": 150, "ferry": 80, "trolleybus": 150}
ROUNDING_S = 60  # times in whole minutes can hide this much
FAR_M = 10_000
OUTLYING = 5  # times as far from the middle of a trip as half of its stops are


def note_impossible_speeds(
    rows: Rows, calls: pd.DataFrame, stops: pd.DataFrame, trip_modes: "pd.Series[str]"
) -> None:
    """`rows` are those of the calls. Arrays are by call, for the hop that ends there."""
    trip, stop = calls["trip"].to_numpy(), calls["stop"].to_numpy()
    points = known_points(stops)
    top_mps = (trip_modes.map(TOP_SPEED_KMH).to_numpy(np.float32) / 3.6)[trip]
    hop_s = np.zeros(len(calls), np.float32)
    hop_s[1:] = calls["arrival_s"].to_numpy()[1:] - calls["departure_s"].to_numpy()[:-1]
    hop_s[starts_group(trip)] = 0
    hop_m = _hop_m(points, trip, stop)
    gain_m = hop_m - top_mps * hop_s  # on a vehicle at top speed
    too_fast = (gain_m > top_mps * ROUNDING_S) | _ends_fast_stretch(trip, gain_m, top_mps)
    if not too_fast.any():
        return

    astray = _are_astray(points, trip, stop, too_fast & (hop_m > FAR_M))
    rows.note(
        "warning",
        _first_of_each(stop, astray),
        "stop_id",
        "stop(s) lie far from the rest of their trip, out of the vehicle's reach in the time. "
        "Riders walk to and from that place, and nobody from the true one. Check stop_lat and "
        "stop_lon in stops.txt.",
        lambda call: f"at {stops['lat'][stop[call]]:g}, {stops['lon'][stop[call]]:g}",
    )
    too_fast &= ~np.isin(trip, trip[astray])
    rows.note(
        "warning",
        _first_of_each(trip, too_fast),
        "trip_id",
        "trip(s) go faster than their mode can. Their times stand, so these rides may be too "
        "quick and draw too many riders. Check the times, the stops' places and route_type.",
        lambda call: f"{hop_m[call] / 1000:.1f} km in {hop_s[call]:,.0f} s",
    )


def _hop_m(points: _geo.Points, trip: Ints, stop: Ints) -> Floats:
    """Chords in single precision, which is quick and good to a metre. 0 where not known."""
    squared = np.zeros(len(stop), np.float32)
    for axis in np.ascontiguousarray(points.T, np.float32):
        squared[1:] += np.diff(axis.take(stop)) ** 2
    squared[starts_group(trip) | np.isnan(squared)] = 0
    return np.sqrt(squared)


def _ends_fast_stretch(trip: Ints, gain_m: Floats, top_mps: Floats) -> Flags:
    """Where hops that each could pass for rounding have together gained FAR_M."""
    gaining = np.flatnonzero(gain_m > 0)
    suspects = np.flatnonzero(np.bincount(trip[gaining], gain_m[gaining]) > FAR_M)
    found = np.zeros(len(trip), np.bool_)
    if len(suspects):
        own = np.isin(trip, suspects)
        gains = pd.Series(gain_m[own], dtype=np.float64)
        lead_m = gains.groupby(trip[own]).cumsum()
        lead_m -= lead_m.groupby(trip[own]).cummin()
        found[own] = (lead_m > FAR_M + top_mps[own] * ROUNDING_S) & (gains > 0)
    return found


def _are_astray(points: _geo.Points, trip: Ints, stop: Ints, leaps: Flags) -> Flags:
    """The calls at either end of a leap that are outliers among their trip's."""
    astray = np.zeros(len(trip), np.bool_)
    own = np.isin(trip, trip[leaps])
    if own.any():
        middle = pd.DataFrame(points[stop[own]]).groupby(trip[own]).transform("median").to_numpy()
        off_m = pd.Series(_geo.distance_m(points[stop[own]], middle))
        astray[own] = off_m > OUTLYING * off_m.groupby(trip[own]).transform("median")
    return astray & (leaps | np.roll(leaps, -1))


def _first_of_each(owner: Ints, marked: Flags) -> Flags:
    first = np.zeros(len(owner), np.bool_)
    first[np.flatnonzero(marked)[np.unique(owner[marked], return_index=True)[1]]] = True
    return first
