"""The shapes of a made-up region's lines. A point is a complex number: east + north × i, in km."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

TOWN_RADIUS_KM = 3.8
TOWN_SPACING_KM = 9.0
BUS_STOP_SPACING_KM = 0.47
STATION_SPACING_KM = 1.5
RADIAL_LINES = 4  # each runs through the centre, and so makes two spokes
RING_RADIUS_KM = 1.9
CROSSTOWN_OFFSET_KM = 2.7


class Line(NamedTuple):
    points: Sequence[complex]  # where it stops
    headway_min: int


def town_rows(towns: int, rng: np.random.Generator) -> list[list[complex]]:
    """The centres of the towns, on a loose square grid that is filled row by row."""
    width = math.ceil(math.sqrt(towns))
    centres = [
        TOWN_SPACING_KM * complex(town % width, town // width) + complex(*rng.uniform(-1, 1, 2))
        for town in range(towns)
    ]
    middle = sum(centres) / towns
    return [
        [c - middle for c in centres[first : first + width]] for first in range(0, towns, width)
    ]


def rail_lines(rows: list[list[complex]], rng: np.random.Generator) -> Iterator[Line]:
    """One line along each row of towns, and one along each column that joins two or more."""
    for row in rows:
        # It runs on to the outskirts, so that a lone town has a railway too.
        west, east = (cmath.rect(3 * STATION_SPACING_KM, rng.normal(0, 0.2)) for _ in range(2))
        yield Line(_stations([row[0] - west, *row, row[-1] + east], rng), 15)
    for column in range(len(rows[0])):
        centres = [row[column] for row in rows if column < len(row)]
        if len(centres) > 1:
            yield Line(_stations(centres, rng), 15)


def bus_lines(centre: complex, rng: np.random.Generator) -> Iterator[Line]:
    """One town's buses: radial lines, a ring, and a crosstown line on either side."""
    # The first spoke keeps clear of the railway, which runs east to west.
    turn = math.pi / RADIAL_LINES * rng.uniform(0.35, 0.65)
    for line in range(RADIAL_LINES):
        heading = turn + math.pi * line / RADIAL_LINES
        inward, outward = _spoke(centre, heading + math.pi, rng), _spoke(centre, heading, rng)
        yield Line([*reversed(inward), centre, *outward], (10, 12, 10, 15)[line % 4])
    yield Line(_ring(centre, rng), 20)
    for side in (1, -1):
        yield Line(_crosstown(centre, turn + side * math.pi / 2, rng), 20)


def _stations(corners: Sequence[complex], rng: np.random.Generator) -> list[complex]:
    stations = [corners[0]]
    for here, there in pairwise(corners):
        hops = round(abs(there - here) / STATION_SPACING_KM)
        for hop in range(1, hops):
            stations.append(here + (there - here) * hop / hops + complex(*rng.normal(0, 0.1, 2)))
        stations.append(there)
    return stations


def _spoke(centre: complex, heading: float, rng: np.random.Generator) -> list[complex]:
    """A road out of town that wanders about its heading."""
    hops = round(TOWN_RADIUS_KM / BUS_STOP_SPACING_KM)
    headings = heading + rng.normal(0, 0.1, hops).cumsum() + rng.normal(0, 0.12, hops)
    steps = BUS_STOP_SPACING_KM * rng.uniform(0.85, 1.2, hops) * np.exp(1j * headings)
    return list(centre + steps.cumsum())


def _ring(centre: complex, rng: np.random.Generator) -> list[complex]:
    stops = round(math.tau * RING_RADIUS_KM / BUS_STOP_SPACING_KM)
    angles = np.linspace(0, math.tau, stops, endpoint=False)
    bulges = sum(0.08 * np.sin(waves * angles + rng.uniform(0, math.tau)) for waves in (2, 3))
    points = list(centre + RING_RADIUS_KM * (1 + bulges) * np.exp(1j * angles))
    return [*points, points[0]]


def _crosstown(centre: complex, side: float, rng: np.random.Generator) -> list[complex]:
    """A shallow arc through the suburbs that lie in one direction from the centre."""
    along = BUS_STOP_SPACING_KM * np.arange(-6, 7)
    out = CROSSTOWN_OFFSET_KM + 0.3 - 0.09 * along**2 + rng.normal(0, 0.05, len(along))
    return list(centre + (out + 1j * along) * cmath.rect(1, side))
