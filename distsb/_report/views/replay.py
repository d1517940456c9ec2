"""The model against the replay."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from distsb._report.columns import numbers, records
from distsb._report.indexed import FEW_RIDERS, Run

MAX_POINTS = 2000
HOPS_LISTED = 8
ERRORS_IN_MARGIN = 2  # standard errors, for about 95% confidence

# With their names, and the decimals to show.
_MEASURES = {
    "cost_min": ("Mean cost (min)", 2),
    "travel_min": ("Mean travel time (min)", 2),
    "transfers": ("Transfers per rider", 3),
    "boardings": ("Boardings a day", 1),
    "denied": ("Boardings refused a day", 1),
    "riders_refused": ("Riders refused at least once, a day", 1),
    "stranded": ("Riders stranded a day", 1),
}


class Replay(NamedTuple):
    figures: Mapping[str, Any]  # of `replay.json`
    loads: pd.DataFrame  # `replay_loads`, whose rows are those of the run's `loads`


def replay_tables(run: Run, replay: Replay) -> dict[str, Any]:
    hops = _used_hops(run, replay)
    furthest = hops.loc[hops["difference"].abs().nlargest(HOPS_LISTED).index]
    furthest = furthest[furthest["difference"].abs() >= FEW_RIDERS]
    furthest = furthest.assign(
        route_name=furthest["route"].map(run.routes["name"]),
        stop_name=furthest["stop"].map(run.stops["name"]),
    )
    return {
        "figures": replay.figures,
        "means": _means(replay.figures["comparison"]),
        "furthest": records(furthest),
        "hops": len(hops),
    }


def replay_points(run: Run, replay: Replay) -> dict[str, Any]:
    """Hops at even steps from the emptiest to the fullest, so that the sample is a fair one."""
    hops = _used_hops(run, replay).sort_values("model_load", kind="stable")
    hops = hops.take(np.linspace(0, len(hops) - 1, min(len(hops), MAX_POINTS)).round().astype(int))
    return {
        "route": hops["route"].tolist(),
        "stop": hops["stop"].tolist(),
        "minute": numbers(np.floor(hops["minute"])),
        "model": numbers(hops["model_load"], 1),
        "replay": numbers(hops["load"], 1),
        "margin": numbers(hops["margin"], 1),
    }


def _used_hops(run: Run, replay: Replay) -> pd.DataFrame:
    loads = replay.loads
    hops = run.calls[["route", "trip", "stop", "minute"]].assign(
        model_load=loads["model_load"],
        load=loads["load"],
        difference=loads["load"] - loads["model_load"],
        margin=ERRORS_IN_MARGIN * loads["load_error"],
    )
    return hops[np.maximum(hops["load"], hops["model_load"]) >= FEW_RIDERS]


def _means(comparison: Mapping[str, Mapping[str, float | None]]) -> list[dict[str, Any]]:
    rows = []
    for measure, (name, decimals) in _MEASURES.items():
        if measure == "riders_refused" and comparison.get(measure, {}).get("model") is None:
            continue  # the older rules and earlier releases do not count them
        model, replay, error = np.array(
            [comparison[measure][side] for side in ("model", "replay", "error")], float
        )
        margin, difference = ERRORS_IN_MARGIN * error, replay - model
        rows.append(
            {
                "name": name,
                "decimals": decimals,
                "model": model,
                "replay": replay,
                "margin": margin,
                "difference": difference,
                "verdict": _verdict(round(difference, decimals), margin),
            }
        )
    return rows


def _verdict(difference: float, margin: float) -> str:
    if np.isnan(margin):
        return "Too few days to tell"
    if abs(difference) <= margin:
        return "They agree, within sampling error"
    return f"The model is too {'low' if difference > 0 else 'high'}"
