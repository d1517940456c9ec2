"""Puts the page together: the verdict first, then the evidence for it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from distsb._analysis.comparison.benefits import PART_COLUMNS
from distsb._analysis.comparison.tables import SMALLEST_CHANGE_NAMED, settings_in
from distsb._analysis.comparison.verdict import FEW_HOURS, FEW_RIDERS, Verdict, figure, verdict
from distsb._report.columns import records
from distsb._report.comparison import places, responses
from distsb._report.comparison.runs import Row, described, shortened_after_first
from distsb._report.names import told_apart
from distsb._report.page import render

ROUTES_SHOWN = 8
RUNS_MAPPED = 24

_LONGEST_ROUTE_NUMBER = 4  # characters; alone, it would read as one more figure
_PARTS = ("Riding", "Waiting", "Walking", "Changing", "Crowding", "Fares", "Arriving on time")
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
    runs = described(comparison, reports, is_sweep=is_sweep)
    base, *others = done = [run for run in runs if run["has_results"]]
    ranked = sorted((run for run in others if run["is_ranked"]), key=lambda run: -run["benefit_h"])
    options = ranked + [run for run in others if not run["is_ranked"]]
    found = _verdict(comparison, others, base)
    located = places.locate(tables)
    curves = responses.curves(done, settings)
    return render(
        "comparison/page.html",
        _SCRIPTS,
        ["comparison/page.css"],
        title=title,
        made_up_demand=made_up_demand,
        estimated_demand=estimated_demand,
        figure=figure,
        few_hours=FEW_HOURS,
        few_riders=FEW_RIDERS,
        verdict=found,
        best=next((run for run in ranked if run["run"] == found.best), None),
        losing_zones=places.losing_most(tables["comparison_zones"], located, found.best),
        runs=runs,
        base=base,
        options=options,
        scale=_scale(ranked),
        by_value=sorted(
            (run for run in ranked if pd.notna(run["benefit_per_vehicle_h"])),
            key=lambda run: -run["benefit_per_vehicle_h"],
        ),
        grid=responses.grid(runs, settings),
        parts=_parts(ranked),
        classes=_classes(tables["comparison_classes"], ranked),
        route_changes=_route_changes(tables["comparison_routes"]),
        data={"curves": curves, **places.for_maps(tables, located, base, options[:RUNS_MAPPED])},
    )


def _verdict(comparison: pd.DataFrame, others: list[Row], base: Row) -> Verdict:
    names = {run["run"]: run["name"] for run in others} | {base["run"]: "the base"}
    found = verdict(comparison, names)
    named: set[str] = set()
    answers = (found.which, found.who_loses, found.how_sure)
    return Verdict(found.best, *(shortened_after_first(each, others, named) for each in answers))


def _scale(ranked: list[Row]) -> dict[str, float]:
    """The ends of the bars' axis, in rider-hours. It takes in 0, and each run's margin."""
    low = min([0.0, *(run["benefit_h"] - run["benefit_error_h"] for run in ranked)])
    high = max([0.0, *(run["benefit_h"] + run["benefit_error_h"] for run in ranked)])
    return {"low": low, "span": max(high - low, FEW_HOURS)}


def _parts(ranked: list[Row]) -> dict[str, Any] | None:
    """Those that change in some run."""
    largest = {part: max((abs(run[part]) for run in ranked), default=0) for part in PART_COLUMNS}
    names = {
        part: name
        for part, name in zip(PART_COLUMNS, _PARTS, strict=True)
        if largest[part] >= FEW_HOURS
    }
    return {"names": names, "largest": max(largest.values()), "runs": ranked} if names else None


def _classes(classes: pd.DataFrame, ranked: list[Row]) -> list[dict[str, Any]]:
    """For each run whose riders are of several classes."""
    by_run = {run: records(own) for run, own in classes.groupby("run") if len(own) > 1}
    return [{"run": run, "rows": by_run[run["run"]]} for run in ranked if run["run"] in by_run]


def _route_changes(routes: pd.DataFrame) -> dict[str, Any] | None:
    """The routes whose boardings change the most in any run."""
    largest = routes["change"].abs().groupby(routes["route_id"]).max()
    changed = largest[largest >= SMALLEST_CHANGE_NAMED].sort_values(ascending=False, kind="stable")
    if changed.empty:
        return None
    shown = changed.index[:ROUTES_SHOWN]
    by_route = routes.groupby("route_id").first()
    names = told_apart(by_route["route_name"], by_route.index.to_series())
    names = names.where(names.str.len() > _LONGEST_ROUTE_NUMBER, "Route " + names)
    change = routes.pivot(index="run", columns="route_id", values="change")[shown].fillna(0.0)
    return {
        "names": names[shown].tolist(),
        "base": (by_route["boardings"] - by_route["change"])[shown].tolist(),
        "by_run": dict(zip(change.index, change.to_numpy().tolist(), strict=True)),
        "largest": changed.iloc[0],
        "left_out": len(changed) - len(shown),
    }
