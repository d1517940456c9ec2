"""The zones of a made-up region, and a morning peak of riders between them."""

import cmath
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from distsb._inputs.text.clock import clock_text
from distsb._scenarios.lines import TOWN_RADIUS_KM
from distsb._scenarios.plan import Place, Table
from distsb._scenarios.service import point_of

GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
FURTHEST_FROM_STOP_KM = 0.5

MEAN_GROUP_SIZE = 4
TRIP_LENGTH_KM = 4.0  # the pull of a destination falls by a factor e over this distance
WALKING_RANGE_KM = 1.3  # and is weak within this one, where most people would walk
FIRST_MINUTE, PEAK_MINUTE, LAST_MINUTE = 7 * 60, 7 * 60 + 50, 9 * 60
PEAK_WIDTH_MIN = 22


def zone_points(centre: complex, zones: int, stops: Sequence[Place]) -> Iterator[complex]:
    """Spread zones over a town like the seeds of a sunflower, each within a walk of a stop."""
    stop_points = np.array([point_of(stop) for stop in stops])
    for zone in range(zones):
        point = centre + cmath.rect(TOWN_RADIUS_KM * (zone / zones) ** 0.6, zone * GOLDEN_ANGLE)
        nearest = complex(stop_points[np.abs(stop_points - point).argmin()])
        distance_km, heading = cmath.polar(point - nearest)
        yield nearest + cmath.rect(min(distance_km, FURTHEST_FROM_STOP_KM), heading)


def peak_demand(
    zones: Sequence[Place],
    centres: Sequence[complex],
    destinations: int,
    riders: float,
    rng: np.random.Generator,
) -> Table:
    """Small groups drawn from a gravity model: homes are everywhere, and jobs mostly central."""
    points = np.array([point_of(zone) for zone in zones])
    from_centre_km = np.array([np.abs(np.asarray(centres) - point).min() for point in points])
    homes = rng.lognormal(0, 0.4, len(zones))
    jobs = rng.lognormal(0, 0.4, len(zones)) / (0.4 + from_centre_km) ** 2

    workplaces = np.sort(np.argsort(-jobs, kind="stable")[:destinations])
    whole_riders = math.ceil(riders)
    groups = groups_for(riders, destinations)
    groups_by_workplace = _share_out(groups, jobs[workplaces], rng)
    sizes = iter(_share_out(whole_riders, np.ones(groups), rng) * (riders / whole_riders))
    minutes = np.arange(FIRST_MINUTE, LAST_MINUTE)
    peak = 0.15 + np.exp(-0.5 * ((minutes - PEAK_MINUTE) / PEAK_WIDTH_MIN) ** 2)

    rows = []
    for destination, count in zip(workplaces, groups_by_workplace, strict=True):
        if not count:
            continue
        distance_km = np.abs(points - points[destination])
        pull = homes * np.exp(-distance_km / TRIP_LENGTH_KM)
        pull[distance_km < WALKING_RANGE_KM] *= 0.1
        pull[destination] = 0
        origins = rng.choice(len(zones), count, p=pull / pull.sum())
        ready = rng.choice(minutes, count, p=peak / peak.sum())
        rows += [(o, destination, m, next(sizes)) for o, m in zip(origins, ready, strict=True)]
    return [
        {
            "origin": zones[origin].id,
            "destination": zones[destination].id,
            "passengers": f"{size:.10g}",
            "earliest_departure": clock_text(60 * int(minute)),
        }
        for origin, destination, minute, size in sorted(rows)
    ]


def groups_for(riders: float, destinations: int) -> int:
    whole_riders = math.ceil(riders)
    return max(math.ceil(whole_riders / MEAN_GROUP_SIZE), min(destinations, whole_riders))


def _share_out(
    total: int, weights: NDArray[np.float64], rng: np.random.Generator
) -> NDArray[np.int64]:
    """Whole shares, at random by weight, but one for everybody first if there are enough."""
    least = int(total >= len(weights))
    return least + rng.multinomial(total - least * len(weights), weights / weights.sum())
