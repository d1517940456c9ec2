"""Puts the page together: the verdict first, then the evidence for it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from distsb._analysis.comparison.benefits import PART_COLUMNS
from distsb._analysis.comparison.phrases import FEW_HOURS, FEW_RIDERS, figure, signed
from distsb._analysis.comparison.tables import SMALLEST_CHANGE_NAMED, settings_in
from distsb._analysis.comparison.verdict import Verdict, value_column, verdict
from distsb._report.columns import records
from distsb._report.comparison import people, places, responses
from distsb._report.comparison.runs import Row, described, shortened_after_first
from distsb._report.names import told_apart
from distsb._report.page import render

ROUTES_SHOWN = 8
RUNS_MAPPED = 24

_LONGEST_ROUTE_NUMBER = 4  # characters; alone, it would read as one more figure
_PARTS = ("Riding", "Waiting", "Walking", "Changing", "Crowding", "Fares", "Arriving on time")
_COSTS = (
    *("added_vehicles", "added_day_vehicle_hours", "added_cost", "trips_moved"),
    *("added_vehicle_hours", "added_operating_cost", "new_riders", "added_revenue"),
)
# Each may use what those before it define.
_SCRIPTS = (
    "words.js",
    "elements.js",
    "colours.js",
    "chart.js",
    "map.js",
    "map_layers.js",
    "comparison/changes.js",
    "comparison/link_map.js",
    "comparison/zone_map.js",
    "comparison/curves.js",
    "comparison/main.js",
)


def comparison_html(
    tables: Mapping[str, pd.DataFrame],
    title: str,
    *,
    reports: Mapping[str, str],
    made_up_demand: bool,
    is_sweep: bool,
    estimated_demand: bool = False,
) -> str:
    """`reports` has the address of each run's own report, if it has one."""
    comparison, settings = tables["comparison"], settings_in(tables["comparison"])
    runs, shared = described(tables, reports, is_sweep=is_sweep)
    base, *others = done = [run for run in runs if run["has_results"]]
    ranked = [run for run in others if run["is_ranked"]]
    ranked.sort(key=lambda run: -run["net_benefit_h"])
    options = ranked + [run for run in others if not run["is_ranked"]]
    located = places.locate(tables)
    losing = places.losing_zones(tables["comparison_zones"], located, ranked)
    found = _verdict(comparison, others, base, losing)
    curves = responses.curves(done, settings)
    return render(
        "comparison/page.html",
        _SCRIPTS,
        ["comparison/page.css"],
        title=title,
        made_up_demand=made_up_demand,
        estimated_demand=estimated_demand,
        figure=figure,
        with_sign=signed,
        few_hours=FEW_HOURS,
        few_riders=FEW_RIDERS,
        verdict=found,
        first=next((run for run in ranked if run["run"] == found.first), None),
        runs=runs,
        base=base,
        options=options,
        ranked=ranked,
        shared_changes=shared,
        scale=_scale(ranked),
        costs=_costs(options),
        service_by_route=_service_by_route(tables["comparison_routes"], found.first),
        value=_value(ranked),
        replayed=[run for run in ranked if pd.notna(run["replay_benefit_h"])],
        losing=places.losing_tables(losing, ranked),
        grid=responses.grid(runs, settings),
        parts=_parts(ranked),
        classes=people.classes(tables["comparison_classes"], ranked),
        breakdown=people.breakdown(tables.get("comparison_breakdown"), ranked),
        route_changes=_route_changes(tables["comparison_routes"]),
        data={"curves": curves, **places.for_maps(tables, located, base, options[:RUNS_MAPPED])},
    )


def _verdict(
    comparison: pd.DataFrame, others: list[Row], base: Row, losing: Mapping[str, pd.DataFrame]
) -> Verdict:
    names = {run["run"]: run["name"] for run in others} | {base["run"]: "the base"}
    zones = {run: own["name"][: places.ZONES_NAMED].tolist() for run, own in losing.items()}
    found = verdict(comparison, names, zones)
    named: set[str] = set()
    answers: dict[str, Any] = {
        answer: shortened_after_first(getattr(found, answer), others, named)
        for answer in ("which", "at_what_cost", "who_loses", "how_sure", "hangs_on")
    }
    return replace(found, **answers)


def _costs(options: list[Row]) -> list[str]:
    """The columns in which some option differs from the base."""
    return [name for name in _COSTS if any(abs(run[name]) >= FEW_HOURS for run in options)]


def _service_by_route(routes: pd.DataFrame, run: str | None) -> list[Row]:
    """The routes whose service changes most, so that buses can be told from trains."""
    own = routes[routes["run"] == run]
    own = own.assign(name=own["route_id"].map(_route_names(routes)))
    changed = own[
        (own[["added_vehicles", "added_day_vehicle_hours"]].abs() >= FEW_HOURS).any(axis=1)
    ]
    return records(changed.sort_values("added_day_vehicle_hours", key=abs, ascending=False))


def _value(ranked: list[Row]) -> dict[str, Any] | None:
    """The options that take more and give riders something for it, best value first."""
    column = value_column(ranked)
    runs = sorted((run for run in ranked if run[column] > 0), key=lambda run: -run[column])
    return {"column": column, "runs": runs} if runs else None


def _scale(ranked: list[Row]) -> dict[str, float]:
    """The ends of the bars' axis, in rider-hours. It takes in 0, and each run's margin."""
    low = min([0.0, *(run["net_benefit_h"] - run["benefit_error_h"] for run in ranked)])
    high = max([0.0, *(run["net_benefit_h"] + run["benefit_error_h"] for run in ranked)])
    return {"low": low, "span": max(high - low, FEW_HOURS)}


def _parts(ranked: list[Row]) -> dict[str, Any] | None:
    """Those that change in some run."""
    largest = {part: max((abs(run[part]) for run in ranked), default=0) for part in PART_COLUMNS}
    names = {
        part: name
        for part, name in zip(PART_COLUMNS, _PARTS, strict=True)
        if largest[part] >= FEW_HOURS
    }
    if not names:
        return None
    has_service = any(abs(run["net_benefit_h"] - run["benefit_h"]) >= FEW_HOURS for run in ranked)
    return {"names": names, "largest": max(largest.values()), "has_service": has_service}


def _route_changes(routes: pd.DataFrame) -> dict[str, Any] | None:
    """The routes whose boardings change the most in any run."""
    largest = routes["change"].abs().groupby(routes["route_id"]).max()
    changed = largest[largest >= SMALLEST_CHANGE_NAMED].sort_values(ascending=False, kind="stable")
    if changed.empty:
        return None
    shown = changed.index[:ROUTES_SHOWN]
    by_route = routes.groupby("route_id").first()
    change = routes.pivot(index="run", columns="route_id", values="change")[shown].fillna(0.0)
    return {
        "names": _route_names(routes)[shown].tolist(),
        "base": (by_route["boardings"] - by_route["change"])[shown].tolist(),
        "by_run": dict(zip(change.index, change.to_numpy().tolist(), strict=True)),
        "largest": changed.iloc[0],
        "left_out": len(changed) - len(shown),
    }


def _route_names(routes: pd.DataFrame) -> pd.Series:
    names = routes.groupby("route_id")["route_name"].first()
    names = told_apart(names, names.index.to_series())
    return names.where(names.str.len() > _LONGEST_ROUTE_NUMBER, "Route " + names)
