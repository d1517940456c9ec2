"""Replayed days, as the tables and figures that users read. `docs/replay.md` defines them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from distsb._model.arrays import Flags, Floats
from distsb._model.costs import Rules
from distsb._replay.against_model import compare_loads, compare_means, daily_figures, standard_error
from distsb._replay.arrays import Demand
from distsb._replay.days import RIDER_COUNTS, Days
from distsb._replay.tally import MEASURES, TravelTimes, percentile_s, pooled
from distsb._results.saved import Results

_CALL_COLUMNS = ["trip_id", "route_id", "stop_sequence", "stop_id", "departure_time", "capacity"]
_SERVED = "by_transit", "walk_only", "stranded"
_CHANCES = {
    "missed_transfer_probability": "missed_transfer",
    "refused_probability": "refused",
    "fallback_probability": "fallback",
    "path_reliability": "as_timetabled",
}
_WINDOW_CHANCES = {"within_window_probability": "within_window", "late_probability": "late"}


class Outcome(NamedTuple):
    groups: pd.DataFrame
    loads: pd.DataFrame
    daily: pd.DataFrame  # the figures of `comparison`, by day
    figures: dict[str, Any]


def outcome_of(
    results: Results, rules: Rules, demand: Demand, days: Days, count: int, certain: bool
) -> Outcome:
    """If the days are `certain`, one of them stands for all `count`."""
    groups = _groups_table(results.groups, demand, days, count, certain)
    loads = _loads_table(results.loads, days, certain)
    served = demand.by_group.sum()
    daily, daily_riders = daily_figures(days, served)
    comparison = compare_means(results, rules, daily, daily_riders, certain)
    everyone = pooled([TravelTimes(days.travel_times.key & 0xFFFFFFFF, days.travel_times.riders)])

    def over_riders(column: str) -> float:
        journeys = groups["journeys"][groups[column].notna()].sum()
        return float((groups["journeys"] * groups[column]).sum() / journeys) if journeys else np.nan

    def riders_a_day(measure: str) -> float:
        total, journeys = days.by_group[:, MEASURES.index(measure)].sum(), daily_riders.sum()
        return float(served * total / journeys) if journeys else np.nan if served else 0.0

    figures = {
        "capacity_enabled": results.summary["capacity_enabled"],
        "assignment": {key: results.summary[key] for key in ("mean_cost_min", "gap", "iterations")},
        "passengers": groups["passengers"].sum(),
        **{part: riders_a_day(part) for part in _SERVED},
        "unserved": groups["unserved"].sum(),
        "mean_cost_min": over_riders("cost_min"),
        "travel_min": over_riders("travel_min"),
        "travel_median_min": percentile_s(everyone, 1, 0.5)[0] / 60,
        "travel_p90_min": percentile_s(everyone, 1, 0.9)[0] / 60,
        **{column: over_riders(column) for column in _WINDOW_CHANCES | _CHANCES},
        "fallback_riders": riders_a_day("fallback"),
        "max_load_factor": (loads["load_max"] / loads["capacity"]).max(),
        "comparison": comparison,
        "loads": compare_loads(loads),
        "daily_cost_min": np.resize(daily["cost_min"].to_numpy(), count),
    }
    return Outcome(groups, loads, daily, figures)


def _groups_table(
    model: pd.DataFrame, demand: Demand, days: Days, count: int, certain: bool
) -> pd.DataFrame:
    served = demand.by_group
    riders, means, errors = _per_rider(days, served, certain)
    mean, error = (dict(zip(MEASURES, each.T, strict=True)) for each in (means, errors))
    has_window = _has_window(demand)
    return model[["group_id", "origin", "destination", "passengers"]].assign(
        **{part: np.where(served > 0, served * mean[part], 0.0) for part in _SERVED},
        unserved=model["unserved"],
        journeys=np.rint(riders * count) if demand.is_poisson else riders * count,
        cost_min=mean["cost_s"] / 60,
        cost_error_min=error["cost_s"] / 60,
        model_cost_min=model["cost_min"],
        arrival_penalty_min=mean["arrival_penalty_s"] / 60,
        travel_min=mean["travel_s"] / 60,
        travel_error_min=error["travel_s"] / 60,
        model_travel_min=model["travel_min"],
        travel_median_min=percentile_s(days.travel_times, len(model), 0.5) / 60,
        travel_p90_min=percentile_s(days.travel_times, len(model), 0.9) / 60,
        transfers=mean["transfers"],
        **{
            column: np.where(has_window, mean[measure].clip(max=1), np.nan)
            for column, measure in _WINDOW_CHANCES.items()
        },
        **{column: mean[measure].clip(max=1) for column, measure in _CHANCES.items()},
    )


def _per_rider(days: Days, usual_riders: Floats, certain: bool) -> tuple[Floats, Floats, Floats]:
    """By group: its riders a day, and each measure's mean per rider, with its standard error.

    A mean is a ratio of two sums. Its error is that of a day's total less what the day's riders
    would give at that mean. Only days on which the group has riders say anything about it.
    """
    count, column = len(days.load), [MEASURES.index("extra_riders")]
    total, square, cross = days.by_group / count, days.squared / count, days.crossed / count
    extra, days_seen = total[:, column], days.by_group[:, [MEASURES.index("has_riders")]]
    riders = np.where(days_seen > 0, usual_riders[:, None] + extra, np.nan)
    mean = total / riders
    variance = square - total**2 - 2 * mean * (cross - total * extra)
    variance += mean**2 * (square[:, column] - extra**2)
    error = standard_error(variance.clip(min=0) * days_seen / count, days_seen, certain) / riders
    return np.nan_to_num(riders[:, 0]), mean, error


def _has_window(demand: Demand) -> Flags:
    cohorts, by_group = demand.cohorts, np.zeros(demand.groups, np.bool_)
    bounded = np.isfinite(cohorts["earliest_arrival_s"]) | np.isfinite(cohorts["latest_arrival_s"])
    by_group[cohorts["group"]] = bounded
    return by_group


def _loads_table(model: pd.DataFrame, days: Days, certain: bool) -> pd.DataFrame:
    count, load = len(days.load), days.load
    most: Floats = load.max(axis=0)
    full = (load >= model["capacity"].to_numpy() * (1 - 1e-9)) & (load > 0)
    return model[_CALL_COLUMNS].assign(
        load=np.minimum(load.mean(axis=0), most),  # a mean of equal numbers can round upwards
        load_error=standard_error(load.var(axis=0), count, certain),
        model_load=model["load"],
        load_p90=np.quantile(load, 0.9, axis=0, method="inverted_cdf"),
        load_max=most,
        full_share=full.mean(axis=0),
        **dict(zip(RIDER_COUNTS, days.by_call / count, strict=True)),
    )
