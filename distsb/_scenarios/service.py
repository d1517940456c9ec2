"""Turn the shapes of lines into stops, routes and a morning's trips."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from distsb._inputs.text.clock import clock_text
from distsb._scenarios.lines import Line
from distsb._scenarios.plan import BUS, RAIL, Place, Route, Trip

# Every stop is served between these times.
SERVICE_FROM_S = 6 * 3600 + 45 * 60
SERVICE_UNTIL_S = 10 * 3600

SHARED_STOP_KM = 0.2  # a line that passes this near to a stop calls there


class Mode(NamedTuple):
    route_type: int
    speed_kmh: float
    dwell_s: int


BY_BUS = Mode(BUS, 20, 0)
BY_RAIL = Mode(RAIL, 55, 30)


class RegionBuilder:
    """The stops, routes and trips laid out so far."""

    def __init__(self, rng: np.random.Generator, until_s: int = SERVICE_UNTIL_S) -> None:
        self.stops: list[Place] = []
        self.routes: list[Route] = []
        self.trips: list[Trip] = []
        self._rng, self._until_s = rng, until_s
        self._stops_by_km_square: dict[tuple[int, int], list[Place]] = {}

    def stop_at(self, point: complex, names: Iterator[str]) -> Place:
        """The stop that serves a point. A new one takes the next name."""
        east, north = math.floor(point.real), math.floor(point.imag)
        for square in ((east + x, north + y) for x in (-1, 0, 1) for y in (-1, 0, 1)):
            for stop in self._stops_by_km_square.get(square, ()):
                if abs(point_of(stop) - point) < SHARED_STOP_KM:
                    return stop
        stop = Place(f"S{len(self.stops) + 1}", next(names), point.real, point.imag)
        self.stops.append(stop)
        self._stops_by_km_square.setdefault((east, north), []).append(stop)
        return stop

    def add_line(self, number: str, line: Line, mode: Mode, stop_names: Iterator[str]) -> None:
        passed = [self.stop_at(point, stop_names) for point in line.points]
        stops = [passed[0], *(stop for before, stop in pairwise(passed) if stop != before)]
        first, last = stops[0].name, stops[-1].name
        name = f"{first} circle" if stops[0] == stops[-1] else f"{first} – {last}"
        self.routes.append(Route(number, number, name, mode.route_type))
        for direction, pattern in enumerate((stops, stops[::-1])):
            self.trips += self._trips(number, direction, pattern, 60 * line.headway_min, mode)

    def _trips(
        self, route_id: str, direction: int, stops: Sequence[Place], headway_s: int, mode: Mode
    ) -> Iterator[Trip]:
        hops_s = (
            mode.dwell_s + round(3600 * abs(point_of(there) - point_of(here)) / mode.speed_kmh)
            for here, there in pairwise(stops)
        )
        offsets_s = list(accumulate(hops_s, initial=0))
        stop_ids = [stop.id for stop in stops]
        first_s = (SERVICE_FROM_S - offsets_s[-1] - int(self._rng.integers(headway_s))) // 60 * 60
        for start_s in range(max(first_s, 0), self._until_s, headway_s):
            trip_id = f"{route_id}-{'ab'[direction]}-{clock_text(start_s)[:5].replace(':', '')}"
            times_s = [start_s + offset_s for offset_s in offsets_s]
            yield Trip(trip_id, route_id, stop_ids, times_s, direction, mode.dwell_s)


def point_of(place: Place) -> complex:
    return complex(place.east_km, place.north_km)
