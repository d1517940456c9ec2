"""Distances on the globe."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

EARTH_RADIUS_M = 6_371_008.8

Points = NDArray[np.float64]  # [..., 3], metres from the earth's centre


def points(lat: ArrayLike, lon: ArrayLike) -> Points:
    """Place coordinates in space, where neighbour search needs no projection."""
    phi, lam = np.radians(lat), np.radians(lon)
    unit = np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)
    return np.asarray(EARTH_RADIUS_M * unit, dtype=np.float64)


def distance_m(here: Points, there: Points) -> NDArray[np.float64]:
    """Great-circle distances, with NumPy's broadcasting."""
    offset = here - there
    half_chord = np.sqrt(np.einsum("...i,...i", offset, offset)) / (2 * EARTH_RADIUS_M)
    return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.minimum(half_chord, 1)))


def pairs_within(
    here: Points, there: Points, limit_m: float
) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float64]]:
    """Every pair no further apart than the limit, as (index here, index there, metres)."""
    near = KDTree(here).sparse_distance_matrix(KDTree(there), limit_m, output_type="ndarray")
    metres = distance_m(here[near["i"]], there[near["j"]])
    inside = metres <= limit_m  # the search used chords, which are shorter than arcs
    return near["i"][inside], near["j"][inside], metres[inside]
