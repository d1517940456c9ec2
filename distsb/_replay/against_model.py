"""The model against the replay."""

import numpy as np
import pandas as pd

from distsb._model.arrays import Floats
from distsb._model.costs import Rules, journey_price_s
from distsb._replay.days import RIDER_COUNTS, Days
from distsb._replay.tally import MEASURES
from distsb._results.saved import Results

PER_DAY = "stranded", "boardings", "denied", "riders_refused"  # the other figures are per rider


def standard_error(variance: Floats, days: Floats | int, certain: bool) -> Floats:
    """Of a mean over days, from the days' variance about it. One random day gives no estimate."""
    if certain:
        return variance * 0.0
    return np.asarray(np.sqrt(variance / np.where(days > 1, days - 1, np.nan)))


def daily_figures(days: Days, usual_riders: float) -> tuple[pd.DataFrame, Floats]:
    """With each day's riders. A day without any has no figures per rider."""
    total = pd.DataFrame(days.by_day, columns=[*MEASURES, *RIDER_COUNTS])
    total["riders_refused"] = total["refused"]
    served = (usual_riders + total["extra_riders"]).where(total["has_riders"] > 0)
    return pd.DataFrame(
        {
            "cost_min": total["cost_s"] / 60 / served,
            "arrival_penalty_min": total["arrival_penalty_s"] / 60 / served,
            "journey_cost_min": (total["cost_s"] - total["arrival_penalty_s"]) / 60 / served,
            "travel_min": total["travel_s"] / 60 / served,
            "transfers": total["transfers"] / served,
            **{name: total[name] for name in PER_DAY},
        }
    ), served.fillna(0).to_numpy()


def compare_means(
    results: Results, rules: Rules, daily: pd.DataFrame, riders: Floats, certain: bool
) -> dict[str, dict[str, float]]:
    model, every_day = _model_figures(results, rules), np.ones(len(daily))
    return {
        name: {"model": model[name]}
        | _weighted(daily[name].to_numpy(), every_day if name in PER_DAY else riders, certain)
        for name in daily.columns
    }


def _weighted(values: Floats, weights: Floats, certain: bool) -> dict[str, float]:
    """A busy day counts for more in a mean per rider, which makes that a ratio of two sums."""
    values, weights = values[weights > 0], weights[weights > 0]
    if not len(values):
        return {"replay": np.nan, "error": np.nan}
    weights = weights / weights.mean()
    mean = (weights * values).mean()
    variance = ((weights * (values - mean)) ** 2).mean()
    return {"replay": mean, "error": float(standard_error(variance, len(values), certain))}


def _model_figures(results: Results, rules: Rules) -> dict[str, float]:
    groups, prices = results.groups, rules.prices
    served = groups["passengers"] - groups["unserved"]
    riders, refused = served.sum() or np.nan, results.summary["riders_refused"]

    def mean(column: str) -> float:
        return float((served * groups[column]).sum() / riders)

    if groups["arrival_cost_min"].notna().any():
        journey_cost_min = mean("cost_min") - mean("arrival_cost_min")
    else:  # from release 0.1.0, which had one class, and no prices but these
        ride_s, wait_s, walk_s = (60 * mean(f"{part}_min") for part in ("ride", "wait", "walk"))
        stranded = groups["stranded"].sum() / riders
        journey_s = journey_price_s(prices, ride_s, wait_s, walk_s, mean("transfers"), stranded)
        journey_cost_min = journey_s / 60
    return {
        "cost_min": mean("cost_min"),
        "arrival_penalty_min": round(mean("cost_min") - journey_cost_min, 9) + 0.0,
        "journey_cost_min": journey_cost_min,
        "travel_min": mean("travel_min"),
        "transfers": mean("transfers"),
        "stranded": groups["stranded"].sum(),
        "boardings": results.loads["boardings"].sum(),
        "denied": results.loads["denied"].sum(),
        "riders_refused": np.nan if refused is None else refused,
    }


def compare_loads(loads: pd.DataFrame) -> dict[str, float]:
    # The model sends a trace of riders nearly everywhere, which would water the means down.
    used = loads[np.maximum(loads["load"], loads["model_load"]) >= 0.01]
    difference = ((used["load"] - used["model_load"]) ** 2).mean()
    error = (used["load_error"] ** 2).mean()
    return {
        "hops": len(used),
        "mean_model_load": used["model_load"].mean(),
        "rms_difference": np.sqrt(difference),
        "rms_error": np.sqrt(error),
        "rms_bias": np.sqrt(np.maximum(difference - error, 0)),
    }
