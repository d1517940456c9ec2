"""Loads by trip and stop, and the fullest trips."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from distsb._model.arrays import ranges
from distsb._report.columns import numbers, packed, records, starts
from distsb._report.indexed import FEW_RIDERS, Run

MAX_CALLS = 800_000
TRIPS_LISTED = 12


def trip_loads(run: Run) -> dict[str, Any]:
    """Trips in order of departure, and their calls laid end to end. The map sums them too."""
    wanted = _trips(run)
    trips = _within_budget(run, wanted)
    lengths = trips["calls"].to_numpy()
    calls = run.calls.take(ranges(trips["first_call"].to_numpy(), lengths))
    first, stop = starts(lengths), calls["stop"].tolist()

    patterns: dict[tuple[int, ...], int] = {}
    pattern = [patterns.setdefault(tuple(stop[a:b]), len(patterns)) for a, b in pairwise(first)]
    start_minute = np.floor(trips["minute"].to_numpy())
    return {
        "trip": packed(trips.index),
        "route": packed(trips["route"]),
        "pattern": packed(pattern),
        "inUse": packed(trips["in_use"]),
        "places": numbers(trips["first_call"].map(run.calls["capacity"]), 1, "amount"),
        "startMinute": packed(start_minute),
        "firstCall": first,
        "patterns": list(patterns),
        "calls": {
            "minutesIn": packed(np.floor(calls["minute"]) - np.repeat(start_minute, lengths)),
            "load": packed(calls["load"], 2, "amount"),
            "boardings": packed(calls["boardings"], 2, "amount"),
            "denied": packed(calls["denied"], 2, "amount"),
            **(_by_day(calls) if run.days_differ else {}),
        },
        "routesLeftOut": wanted["route"].nunique() - trips["route"].nunique(),
    }


def _by_day(calls: pd.DataFrame) -> dict[str, Any]:
    return {
        "badDay": packed(calls["load_p90"], 1, "amount"),
        "fullShare": packed(calls["full_share"], 2),
    }


def fullest_trips(run: Run) -> list[dict[str, Any]]:
    """Of trips that are equally full, those that refuse the most come first."""
    calls, stop_name = run.calls, run.stops["name"]
    ridden = calls[calls["is_hop"] & (calls["load"] >= FEW_RIDERS)]
    # Rounded, so that a full trip is listed where it fills and not where the last digit peaks.
    ridden = ridden.assign(rank=ridden["load_factor"].round(2))
    if run.days_differ:  # how often comes first, and the mean load settles ties
        ridden["rank"] = ridden["full_share"].round(2) + ridden["rank"] / 1000
    peaks = ridden.loc[ridden.groupby("trip")["rank"].idxmax()]
    peaks["denied"] = peaks["trip"].map(calls.groupby("trip")["denied"].sum())
    peaks = peaks.sort_values(["rank", "denied"], ascending=False).head(TRIPS_LISTED)
    return records(
        peaks.assign(
            route_name=peaks["route"].map(run.routes["name"]),
            start_minute=peaks["trip"].map(run.trips["first_call"]).map(calls["minute"]),
            towards=peaks["trip"].map(run.trips["towards"]),
            stop_name=peaks["stop"].map(stop_name),
        )
    )


def _trips(run: Run) -> pd.DataFrame:
    """A route's trips are in use from the first that carries or refuses riders to the last."""
    trips = run.trips[["route", "first_call"]].assign(
        calls=run.trips["last_call"] - run.trips["first_call"] + 1,
        minute=run.calls["minute"].to_numpy()[run.trips["first_call"]],
    )
    in_use = (run.calls["load"] + run.calls["denied"]).groupby(run.calls["trip"]).max()
    span = trips["minute"].where(in_use >= FEW_RIDERS).groupby(trips["route"])
    within = trips["minute"].between(span.transform("min"), span.transform("max"))
    return trips.assign(in_use=within).sort_values("minute", kind="stable")


def _within_budget(run: Run, trips: pd.DataFrame) -> pd.DataFrame:
    """Whole routes, the busiest first."""
    boardings = run.calls.groupby("route")["boardings"].sum().sort_values(ascending=False)
    size = trips.groupby("route")["calls"].sum().reindex(boardings.index, fill_value=0)
    return trips[trips["route"].isin(size.index[size.cumsum() <= MAX_CALLS])]
