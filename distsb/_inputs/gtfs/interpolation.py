"""Fills the blank times between timepoints."""

import numpy as np

from distsb._geo import Points, distance_m
from distsb._inputs.gtfs.arrays import Floats, Ints


def interpolate(times_s: Floats, shape_distance: Floats, places: Points) -> None:
    """Fill the NaN rows of `times_s[call, (arrival, departure)]` in place.

    Every trip must begin and end with a time, so that no gap reaches into another trip. Each gap
    uses the first measure that is sound all along it: the feed's distances, straight lines, hops.
    """
    timed = ~np.isnan(times_s[:, 0])
    timepoints, blank = np.flatnonzero(timed), np.flatnonzero(~timed)
    gap = np.cumsum(timed)[blank]
    before, after = timepoints[gap - 1], timepoints[gap]

    share = (blank - before) / (after - before)
    for hop_length in (distance_m(places[:-1], places[1:]), np.diff(shape_distance)):
        measured = _share_of_gap(hop_length, before, blank, after)
        share = np.where(np.isnan(measured), share, measured)
    leave_s, reach_s = times_s[before, 1], times_s[after, 0]
    times_s[blank] = np.rint(leave_s + share * (reach_s - leave_s))[:, np.newaxis]


def _share_of_gap(hop_length: Floats, before: Ints, blank: Ints, after: Ints) -> Floats:
    """How far along its gap each blank call lies. NaN where the lengths cannot tell."""
    sound = (hop_length >= 0) & (hop_length < 1e9)
    faults = np.concatenate([[0], np.cumsum(~sound)])
    # Whole millionths add up exactly, so a trip's times do not depend on the trips before it.
    units = np.rint(np.where(sound, hop_length, 0) * 1e6).astype(np.int64)
    along = np.concatenate([[0], np.cumsum(units)])
    whole = along[after] - along[before]
    usable = (faults[after] == faults[before]) & (whole > 0)
    return np.where(usable, (along[blank] - along[before]) / np.maximum(whole, 1), np.nan)
