"""Solves an inline feed through the public API, with costs that are easy to derive by hand."""

from collections.abc import Mapping
from pathlib import Path

import h5py
import pandas as pd

import distsb
from tests.feeds import DATE, Place, lat_lon

# Cost is travel time, vehicles are punctual, and riders leave as soon as they are ready.
PLAIN = {
    "cluster": "serial",
    "reliability": "punctual",
    "behaviour.wait_weight": 1,
    "behaviour.walk_weight": 1,
    "behaviour.transfer_penalty_min": 0,
    "behaviour.departure_window_min": 0,
    "walk.speed_mps": 1,
    "results.report": False,
}

# Stops too far apart to walk between, each with a zone of its name on top of it.
PLACES: dict[str, Place] = {name: 5000 * number for number, name in enumerate("ABCDE")}


def inputs(
    gtfs: Path,
    demand: str,
    settings: Mapping[str, object] | None = None,
    zones: Mapping[str, Place] = PLACES,
    date: str = DATE,
) -> dict[str, object]:
    """`demand` is rows of the columns below, such as `A C 10 8:00, B C 1 8:05 8:15`."""
    columns = ["origin", "destination", "passengers", "earliest_departure", "spread_until"]
    rows = [dict(zip(columns, row.split(), strict=False)) for row in demand.split(",")]
    # Rounded as the feed's stops are, since even the shortest walk takes a second.
    points = [(zone, *(f"{part:.10f}" for part in lat_lon(at))) for zone, at in zones.items()]
    return {
        "gtfs": gtfs,
        "date": date,
        "zones": pd.DataFrame(points, columns=["zone_id", "lat", "lon"]),
        "demand": pd.DataFrame(rows),
        "settings": PLAIN | dict(settings or {}),
    }


def solve(gtfs: Path, demand: str, settings=None, out=None, **more) -> distsb.Results:
    return distsb.assign(**inputs(gtfs, demand, settings, **more), out=out)


def delays(*rows: tuple[str, int | None, float, float]) -> dict[str, object]:
    """Settings for hops as (trip, stop_sequence, minutes, probability). Others are punctual."""
    table = pd.DataFrame(rows, columns=["trip_id", "stop_sequence", "minutes", "probability"])
    table = table.assign(seconds=60 * table.pop("minutes")).astype({"stop_sequence": "Int64"})
    return {
        "reliability": "observed",
        "reliability.otherwise": "punctual",
        "reliability.link_times": table,
    }


def by_trip(results: distsb.Results, column: str) -> dict[str, list[float]]:
    """A column of `loads` along each trip, rounded clear of floating-point error."""
    loads = results.loads
    return loads[column].round(4).groupby(loads["trip_id"]).agg(list).to_dict()


def boarded(results: distsb.Results) -> dict[str, float]:
    """Boardings by trip, for the trips that have any."""
    totals = results.loads.groupby("trip_id")["boardings"].sum().round(4)
    return totals[totals > 0].to_dict()


def read_skims(folder: Path, name: str = "skims.omx") -> dict[str, pd.DataFrame]:
    """Each matrix, labelled with its lookup's ids as text."""
    with h5py.File(folder / name) as file:
        ids = [z.decode() if isinstance(z, bytes) else str(z) for z in file["lookup/zone_id"]]
        return {name: pd.DataFrame(matrix[:], ids, ids) for name, matrix in file["data"].items()}
