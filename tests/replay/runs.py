"""Saved runs to replay."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pytest

import distsb
from distsb._cluster.serial import SerialExecutor
from distsb._replay.replay import Replayer, strategies_of
from tests.feeds import DATE, Place, lat_lon, write_feed

QUICK = {"cluster": "serial", "results.report": False}


def solve(folder: Path, **settings: object) -> distsb.Results:
    return distsb.assign(out=folder / "run", settings=QUICK | settings)


def replay(results: distsb.Results, days: int, **settings: object):
    return distsb.replay(results.folder, days, settings=QUICK | settings)


def replayer(results: distsb.Results) -> Replayer:
    return Replayer(results, strategies_of(results, results.folder), SerialExecutor())


def solve_town(
    folder: Path,
    trips: Mapping[str, str],
    demand: list[tuple[object, ...]],
    hops: Mapping[tuple[str, int], Mapping[int, float]] | None = None,
    stops: Mapping[str, Place] | None = None,
    transfers: str | None = None,
    **settings: object,
) -> distsb.Results:
    """A zone at each stop. Cost is travel time, and riders leave when they are ready.

    demand: origin, destination, riders, departure, and perhaps an arrival window.
    hops: by trip and stop_sequence, the chance of each number of minutes. Others are punctual.
    """
    called = dict.fromkeys(call.split()[0] for calls in trips.values() for call in calls.split(","))
    stops = stops or {stop: 20_000 * number for number, stop in enumerate(called)}
    columns = "origin destination passengers earliest_departure earliest_arrival latest_arrival"
    link_times = [
        {"trip_id": trip, "stop_sequence": sequence, "seconds": 60 * minutes, "probability": chance}
        for (trip, sequence), chances in (hops or {}).items()
        for minutes, chance in chances.items()
    ]
    given: dict[str, object] = {
        "gtfs": write_feed(folder / "feed", trips, stops, transfers=transfers),
        "date": DATE,
        "zones": pd.DataFrame(
            [
                (stop, *(f"{degrees:.10f}" for degrees in lat_lon(place)))
                for stop, place in stops.items()
            ],
            columns=["zone_id", "lat", "lon"],
        ),
        "demand": pd.DataFrame(demand, columns=columns.split()[: len(demand[0])]),
        "behaviour": "paper",
        "behaviour.departure_window_min": 0,
        "behaviour.max_wait_min": 30,
        "reliability": "observed" if hops else "punctual",
    }
    if hops:
        given["reliability.link_times"] = pd.DataFrame(link_times)
        given["reliability.otherwise"] = "punctual"
    return solve(folder, **given | settings)


def about(share: float, days: int, scale: float = 1.0) -> object:
    """`scale` × the share of days with some event, give or take four standard errors."""
    return pytest.approx(scale * share, abs=4 * scale * (share * (1 - share) / days) ** 0.5)
