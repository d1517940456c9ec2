"""Figures of how well the model meets counts.

Each function takes compared counts: rows of `Matched.rows` with no `reason`, and with `modelled`.
"""

from typing import Any

import numpy as np
import pandas as pd

from distsb._inputs.counts import MEASURES
from distsb._inputs.periods import HOUR_S

MARGINS_PCT = (15, 25)
# Of the GEH of riders, not of riders an hour. One day's Poisson noise is within it 19 times in 20.
GEH_BY_CHANCE = 2
TOTAL = "total_"
KINDS = (*MEASURES, *(TOTAL + measure for measure in MEASURES))


def kinds_of(rows: pd.DataFrame) -> pd.Series:
    """Their measures. Totals of a route or trip are kinds of their own, being so much larger."""
    has_stop = rows["stop_id"] + rows["from_stop_id"] != ""
    return rows["measure"].where(has_stop, TOTAL + rows["measure"])


def fit_figures(rows: pd.DataFrame, least_per_h: float) -> dict[str, Any]:
    """Over all counts, and then for each kind. NaN where one is not defined."""
    kind, by_measure = kinds_of(rows), {}
    for name in (name for name in KINDS if (kind == name).any()):
        own = rows[kind == name]
        routes = own[own["modelled_route_id"] != ""].groupby("modelled_route_id")
        by_measure[name] = _figures(own, least_per_h) | {
            "route_rmse_pct": _rmse_pct(routes[["passengers", "modelled"]].sum())
        }
    return _figures(rows, least_per_h) | {"least_per_h": least_per_h, "by_measure": by_measure}


def figures_by_route(rows: pd.DataFrame, least_per_h: float) -> pd.DataFrame:
    """Counts of several routes together have an empty `route_id`."""
    groups = rows.assign(route_id=rows["modelled_route_id"], measure=kinds_of(rows)).groupby(
        ["route_id", "measure"]
    )
    types = {name: type(value) for name, value in _figures(rows, least_per_h).items()}
    figures = pd.DataFrame([_figures(own, least_per_h) for _, own in groups], columns=list(types))
    totals = groups[["passengers", "modelled"]].sum().reset_index()
    table = pd.concat([totals, figures.astype(types)], axis="columns")
    return table.astype({"route_id": "str", "measure": "str"})


def _figures(rows: pd.DataFrame, least_per_h: float) -> dict[str, Any]:
    counted, modelled = rows["passengers"], rows["modelled"]
    error = (modelled - counted).abs()
    varies = counted.nunique() > 1 and modelled.nunique() > 1
    hours = (rows["end_s"] - rows["start_s"]) / HOUR_S
    # A single trip's riders pass within an hour.
    is_judged = counted >= least_per_h * hours.where(hours > 0, 1)
    # Where neither has a rider there is nothing to meet, and such rows would flatter the fit.
    geh = (error / np.sqrt((modelled + counted) / 2))[modelled + counted > 1e-6]
    return {
        "n": len(rows),
        "rmse_pct": _rmse_pct(rows),
        "r2": counted.corr(modelled) ** 2 if varies else np.nan,
        "slope": _ratio(counted @ modelled, counted @ counted),
        "total_ratio": _ratio(modelled.sum(), counted.sum()),
        "n_judged": int(is_judged.sum()),
        **{
            f"share_within_{pct}": (100 * error <= pct * counted + 1e-6)[is_judged].mean()
            for pct in MARGINS_PCT
        },
        "mae_pct": 100 * _ratio(error.sum(), counted.sum()),
        "rms_geh": float(np.sqrt((geh**2).mean())),
        "share_within_chance": (geh <= GEH_BY_CHANCE).mean(),
    }


def _rmse_pct(rows: pd.DataFrame) -> float:
    error = rows["modelled"] - rows["passengers"]
    return 100 * _ratio(np.sqrt((error**2).mean()), rows["passengers"].mean())


def _ratio(above: Any, below: Any) -> float:
    return float(above / below) if below > 0 else np.nan
