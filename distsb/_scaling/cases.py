"""The made-up cases of the weak study and the studies of size.

Both cases of a study have as many riders an hour, so that only its own measure of size differs.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from distsb._inputs.text.clock import clock_text
from distsb._scenarios.files import DATE, write_feed, write_table, zone_table
from distsb._scenarios.region import region
from distsb._scenarios.service import SERVICE_UNTIL_S
from distsb._settings import Settings
from distsb._settings.compose import compose
from distsb._settings.inputs import Synthetic

TIMES = 10  # the larger case of a study of size, over the smaller
DESTINATIONS_PER_WORKER = 32

_TOWNS, _ZONES, _DESTINATIONS, _ROWS = 2, 320, 32, 2000
_WEAK_TOWNS = 6
_RIDERS_PER_TOWN = 4000  # in a peak of two hours
_FIRST_RIDER_S, _HOUR_S = 7 * 3600, 3600


class Cases:
    """Writes each case's files, so that making them up is no part of its time."""

    def __init__(self, settings: Settings, folder: Path) -> None:
        self._settings, self._folder = settings, folder

    def weak(self, workers: int, most_workers: int) -> Settings:
        destinations, most = (DESTINATIONS_PER_WORKER * n for n in (workers, most_workers))
        return self._written(_size(_WEAK_TOWNS, destinations, zones=most))

    def sized(self, study: str, base: int, times: int) -> Settings:
        """`base` multiplies both cases of the study, and `times` tells them apart."""
        if study == "calls":  # more riders, all bound for the same few zones, would overload it
            return self._written(replace(_size(_TOWNS), towns=_TOWNS * base * times))
        if study == "destinations":
            destinations = _DESTINATIONS * base
            size = _size(_TOWNS, destinations * times, zones=destinations * TIMES)
            # The region's own groups are whole riders, and so too few for many destinations.
            return self._written(size, _demand(size, max(_ROWS, destinations * TIMES), 1))
        if study == "rows":
            return self._written(size := _size(_TOWNS), _demand(size, _ROWS * base * times, 1))
        # A day has only so many hours, so it is the towns that make this case long enough.
        size, until_s = _size(_TOWNS * base), _FIRST_RIDER_S + (TIMES + 2) * _HOUR_S
        return self._written(size, _demand(size, _ROWS * times, times), until_s)

    def _written(
        self, size: Synthetic, demand: pd.DataFrame | None = None, until_s: int = SERVICE_UNTIL_S
    ) -> Settings:
        given, folder = self._settings, Path(tempfile.mkdtemp(dir=self._folder))
        scenario = region(size, given.seed, given.limits, until_s)
        if demand is None:
            write_table(scenario.demand, folder / "demand.csv")
        else:
            demand.to_csv(folder / "demand.csv", index=False)
        case = compose(
            {
                "gtfs": write_feed(scenario, folder / "gtfs.zip"),
                "zones": write_table(zone_table(scenario), folder / "zones.csv"),
                "demand": folder / "demand.csv",
                "date": DATE,
                "solver.gap": 0,
                "solver.max_iterations": given.scaling.iterations,
                "solver.block_size": given.solver.block_size,
            }
        )
        case.cluster, case.limits = given.cluster, given.limits
        return case


def _size(towns: int, destinations: int = _DESTINATIONS, zones: int = _ZONES) -> Synthetic:
    riders = _RIDERS_PER_TOWN * towns
    return Synthetic(max(zones, _ZONES), riders, towns=towns, destinations=destinations)


def _demand(size: Synthetic, rows: int, hours: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    zones = np.array([f"Z{number}" for number in range(1, size.zones + 1)])
    minutes = [clock_text(_FIRST_RIDER_S + 60 * minute) for minute in range(60 * hours)]
    destination = np.arange(rows) % (size.destinations or size.zones)
    origin = (destination + rng.integers(1, size.zones, rows)) % size.zones
    return pd.DataFrame(
        {
            "origin": zones[origin],
            "destination": zones[destination],
            "passengers": size.riders / 2 * hours / rows,
            "earliest_departure": rng.choice(minutes, rows),
        }
    )
