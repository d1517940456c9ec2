"""The map of loads, and the stops at which riders are refused."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from distsb._report.columns import numbers, records, starts
from distsb._report.indexed import FEW_RIDERS, Run

MAX_SEGMENTS = 60_000
STOPS_LISTED = 12


def stops(run: Run) -> dict[str, Any]:
    totals = _stop_totals(run)
    return {
        "name": run.stops["name"].tolist(),
        "x": numbers(run.stops["x_m"]),
        "y": numbers(run.stops["y_m"]),
        "boardings": numbers(totals["boardings"], 1),
        "denied": numbers(totals["denied"], 1),
    }


def segments(run: Run) -> dict[str, Any]:
    """A segment is all the hops from one stop to the next. The busiest come last, to lie on top."""
    calls = run.calls
    hops = calls.assign(next_stop=np.roll(calls["stop"], -1))[calls["is_hop"]]
    by_segment = hops.groupby(["stop", "next_stop"])
    table = by_segment.agg(
        riders=("load", "sum"), fullest=("load_factor", "max"), full_trips=("is_full", "sum")
    )
    table = table.assign(routes=pd.Series(_routes_on(hops), table.index))
    shown = table.sort_values("riders", kind="stable").tail(MAX_SEGMENTS).reset_index()
    return {
        "from": shown["stop"].tolist(),
        "to": shown["next_stop"].tolist(),
        "riders": numbers(shown["riders"], 1),
        "fullest": numbers(shown["fullest"], 3),
        "fullTrips": shown["full_trips"].tolist(),
        "routes": shown["routes"].tolist(),
        "leftOut": len(table) - len(shown),
    }


def listed_stops(run: Run) -> dict[str, Any]:
    """Those that refuse the most riders or, if none does, the busiest."""
    totals = _stop_totals(run).assign(name=run.stops["name"])
    by = "denied" if totals["denied"].max() >= FEW_RIDERS else "boardings"
    totals = totals[totals[by] >= FEW_RIDERS]
    top = totals.nlargest(STOPS_LISTED, by)
    # The two sides of a street share a name, so each stop is listed with its main service.
    calls = run.calls[run.calls["stop"].isin(top.index)]
    calls = calls.assign(towards=calls["trip"].map(run.trips["towards"]))
    services = calls.groupby(["stop", "route", "towards"])[by].sum().sort_values(ascending=False)
    main = services.reset_index().groupby("stop").first()
    top = top.assign(
        riders=top[by], route=main["route"].map(run.routes["name"]), towards=main["towards"]
    )
    return {"by": by, "count": len(totals), "rows": records(top.reset_index(names="stop"))}


def _stop_totals(run: Run) -> pd.DataFrame:
    totals = run.calls.groupby("stop")[["boardings", "denied"]].sum()
    return totals.reindex(run.stops.index, fill_value=0.0)


def _routes_on(hops: pd.DataFrame) -> list[list[int]]:
    """For each segment, in the order of `groupby`."""
    key = ["stop", "next_stop"]
    served = hops[[*key, "route"]].drop_duplicates().sort_values([*key, "route"])
    route, first = served["route"].tolist(), starts(served.groupby(key).size())
    return [route[start:end] for start, end in pairwise(first)]
