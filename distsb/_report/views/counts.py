"""The fit to counts: overall, by route, count by count, and on a map."""

from typing import Any

import numpy as np
import pandas as pd

from distsb._analysis.count_labels import stops_named
from distsb._analysis.counts import LEAST_JUDGED_PER_H, MARGINS_PCT
from distsb._inputs.counts import LOAD
from distsb._notices import Notices
from distsb._report.columns import numbers, records
from distsb._report.indexed import Run
from distsb._results.saved import Results

MAX_POINTS = 4000
MAX_PLACES = 20_000
MAX_ROUTES = 40
LISTED = 10


def fit_tables(run: Run, results: Results) -> dict[str, Any] | None:
    if "counts" not in results.tables:
        return None
    counts, by_route = results.tables["counts"], results.tables["counts_routes"]
    names = _route_names(by_route["route_id"], run, results)
    by_route = by_route.assign(name=names).nlargest(MAX_ROUTES, "passengers")
    unmatched = counts[counts["reason"] != ""]
    return {
        "figures": results.summary["counts"],
        "least_judged_per_h": LEAST_JUDGED_PER_H,
        "routes": records(by_route),
        "routes_left_out": len(names) - len(by_route),
        "has_both_measures": by_route["measure"].nunique() > 1,
        "unmatched": records(unmatched.head(LISTED)),
    }


def fit_marks(run: Run, results: Results) -> dict[str, Any] | None:
    """On the map, the counts of one link or stop are summed over their hours and routes."""
    if "counts" not in results.tables:
        return None
    counts = results.tables["counts"].dropna(subset="modelled")
    counts = counts[counts["stop_id"] + counts["from_stop_id"] != ""]
    labels = {*counts["stop_id"], *counts["from_stop_id"], *counts["to_stop_id"]}
    stop_of = {
        label: rows[0] for label, rows in stops_named(labels, run.stops, "", Notices()).items()
    }
    is_load = counts["measure"] == LOAD
    counts = counts.assign(
        stop=counts["from_stop_id"].where(is_load, counts["stop_id"]).map(stop_of),
        next_stop=counts["to_stop_id"].map(stop_of).fillna(-1),
        route=_route_names(counts["modelled_route_id"], run, results),
    ).astype({"stop": int, "next_stop": int})
    places = counts.groupby(["stop", "next_stop"])[["passengers", "modelled"]].sum().reset_index()
    sample = np.linspace(0, len(counts) - 1, min(len(counts), MAX_POINTS)).round().astype(int)
    points = counts.iloc[sample]
    hours = points["start"].str[:-3] + ("–" + points["end"].str[:-3]).where(
        points["trip_id"] == "", ""
    )
    return {
        "marginsPct": MARGINS_PCT,
        "listed": LISTED,
        "points": _marks(points) | {"detail": (points["route"] + ", " + hours).tolist()},
        "places": _marks(places.nlargest(MAX_PLACES, "passengers")),
        "placesLeftOut": max(len(places) - MAX_PLACES, 0),
    }


def _marks(rows: pd.DataFrame) -> dict[str, Any]:
    """`to` is -1 for boardings."""
    return {
        "from": rows["stop"].tolist(),
        "to": rows["next_stop"].tolist(),
        "counted": numbers(rows["passengers"], 1),
        "modelled": numbers(rows["modelled"], 1),
    }


def _route_names(route_ids: pd.Series, run: Run, results: Results) -> pd.Series:
    names = run.routes["name"].set_axis(pd.Index(results.tables["routes"]["route_id"]))
    return route_ids.map(names).astype("str").fillna("Several routes together")
