"""The stops, and the links between them with their paths and their riders' origins."""

from typing import Any

import numpy as np
import pandas as pd

from distsb._report.columns import packed
from distsb._report.indexed import Run
from distsb._report.views.rider_origins import rider_origins

MAX_SEGMENTS = 60_000
MAX_SHAPE_POINTS = 400_000

_ENDS = ["stop", "next_stop"]


def stops(run: Run) -> dict[str, Any]:
    return {
        "name": run.stops["name"].tolist(),
        "x": packed(run.stops["x_m"]),
        "y": packed(run.stops["y_m"]),
        "station": packed(run.stops["station"]),
    }


def segments(run: Run) -> dict[str, Any]:
    """A segment, or link, is all the hops from one stop to the next. The busiest come last."""
    calls = run.calls
    hops = calls.assign(next_stop=np.roll(calls["stop"], -1))[calls["is_hop"]]
    table = hops.groupby(_ENDS).agg(riders=("load", "sum"), denied=("denied", "sum"))
    shown = table.sort_values("riders", kind="stable").tail(MAX_SEGMENTS).reset_index()
    row = shown[_ENDS].reset_index(names="row")
    return {
        "count": len(shown),
        "from": packed(shown["stop"]),
        "to": packed(shown["next_stop"]),
        "riders": packed(shown["riders"], 1, "amount"),
        "denied": packed(shown["denied"], 1, "amount"),
        "shapes": _shapes(run.link_shapes.merge(row), shown, run.stops),
        "origins": rider_origins(run.link_origins.merge(row), shown["riders"]),
        "leftOut": len(table) - len(shown),
    }


def _shapes(points: pd.DataFrame, segments: pd.DataFrame, stops: pd.DataFrame) -> dict[str, Any]:
    """Each point is given in metres from the one before, and a segment's first from its stop."""
    counts = np.bincount(points["row"], minlength=len(segments))
    fits = counts[::-1].cumsum()[::-1] <= MAX_SHAPE_POINTS
    points = points[fits[points["row"]]].sort_values("row", kind="stable")
    steps = {}
    for axis in "xy":
        metres, stop_m = points[f"{axis}_m"].round(), points["stop"].map(stops[f"{axis}_m"].round())
        steps[axis] = packed(metres - metres.groupby(points["row"]).shift().fillna(stop_m))
    return {
        "count": packed(counts * fits),
        **steps,
        "drawn": int(np.count_nonzero(counts * fits)),
        "leftOut": int(np.count_nonzero(counts * ~fits)),
    }
