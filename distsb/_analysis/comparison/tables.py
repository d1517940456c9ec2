"""The tables of a comparison. Changes are measured from the base: the first run with results."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from distsb._analysis.comparison.benefits import COLUMNS, LATER_COLUMNS, benefits, excess_h
from distsb._analysis.comparison.breakdown import by_attribute
from distsb._analysis.comparison.changes import Option, changes_table
from distsb._analysis.comparison.costs import added, added_by_route
from distsb._analysis.comparison.digests import Digest, Entry
from distsb._analysis.comparison.replayed import Replayed
from distsb._text_columns import as_text

ROUTES_NAMED = 5
SMALLEST_CHANGE_NAMED = 0.5  # boardings
SMALLEST_CHANGE_LISTED = 0.05  # riders on a link

# The columns of each release keep their places, and later ones follow.
_OF_RELEASE_0_2 = (
    *("vehicle_hours", "passenger_km", "service_edits"),
    *(column for column in COLUMNS if column not in LATER_COLUMNS),
    *("benefit_note", "excess_h", "within_gap", "added_vehicle_hours", "benefit_per_vehicle_h"),
)
_NOT_REPLAYED = Replayed(math.nan, math.nan, math.nan, 0)


def compare(entries: Sequence[Entry]) -> dict[str, pd.DataFrame]:
    """At least one run must have results."""
    digests = {entry.run: entry.digest for entry in entries if entry.digest}
    base = next(iter(digests.values()))
    routes = {run: _route_changes(own, base) for run, own in digests.items()}
    totals, zones, classes = {}, {}, {}
    for entry in entries:
        if own := entry.digest:
            groups, note = benefits(base, own)
            totals[entry.run] = _totals(groups, base, own) | {"benefit_note": note}
            totals[entry.run] |= _replay_columns(entry.replayed or _NOT_REPLAYED)
            zones[entry.run] = _by_zone(groups, own.zones)
            classes[entry.run] = _summed(groups, "class")

    links = {run: _link_changes(own, base) for run, own in digests.items()}
    stops = pd.concat(own.stops for own in digests.values()).drop_duplicates("stop_id")
    tables = {
        "comparison": _with_totals(_runs(entries, routes), totals),
        "comparison_changes": _changes(entries),
        "comparison_routes": _stacked(routes),
        "comparison_zones": _last(_stacked(zones), LATER_COLUMNS),
        "comparison_classes": _stacked(classes),
        "comparison_links": _stacked(links),
        "comparison_stops": stops.reset_index(drop=True),
    }
    if reach := _reach_changes(digests, base):
        tables["comparison_accessibility"] = _stacked(reach)
    if known := [
        own.zone_attributes for own in digests.values() if own.zone_attributes is not None
    ]:
        by_run = {run: by_attribute(own, known[0]) for run, own in zones.items()}
        tables["comparison_breakdown"] = _stacked(by_run)
    return tables


def settings_in(comparison: pd.DataFrame) -> list[str]:
    """The names of those that vary."""
    return list(comparison.columns[1 : list(comparison).index("status")])


def _runs(entries: Sequence[Entry], routes: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    first = [
        {"run": entry.run, **entry.varied, "status": entry.status}
        | (entry.digest.figures if entry.digest else {})
        for entry in entries
    ]
    runs = pd.DataFrame(first).astype(
        {
            "mean_cost_min": float,
            "converged": "boolean",
            "iterations": "Int64",
            "full_hops": "Int64",
            "vehicle_hours": float,
        }
    )
    cost = runs["mean_cost_min"]
    cost_change = cost - cost[runs["run"].isin(routes)].iloc[0]
    runs.insert(list(runs).index("mean_cost_min") + 1, "cost_change_min", cost_change)
    runs["routes_changed_most"] = runs["run"].map({run: _named(routes[run]) for run in routes})
    runs["error"] = as_text(pd.Series([entry.error for entry in entries], runs.index))
    return runs


def _totals(groups: pd.DataFrame, base: Digest, own: Digest) -> dict[str, Any]:
    totals: dict[str, Any] = dict(groups[list(COLUMNS)].sum(min_count=1))
    is_judged = own is not base and pd.notna(totals["benefit_h"])
    return totals | {
        "excess_h": excess_h(own),
        "within_gap": abs(totals["benefit_h"]) <= totals["benefit_error_h"] if is_judged else None,
        **added(base.operation, own.operation, totals["net_benefit_h"]),
        "vehicle_period": own.operation.hours,
        "lost_service_price_min": base.settings.behaviour.stranded_penalty_min,
        "elasticity": own.response["elasticity"] if own.response else math.nan,
        "estimated_demand": own.estimated_demand,
    }


def _replay_columns(replayed: Replayed) -> dict[str, Any]:
    return {
        "replay_benefit_h": replayed.benefit_h,
        "replay_error_h": replayed.error_h,
        "bad_day_change_min": replayed.bad_day_change_min,
        "replay_days": replayed.days or None,
    }


def _with_totals(runs: pd.DataFrame, totals: Mapping[str, Mapping[str, object]]) -> pd.DataFrame:
    table = pd.DataFrame(list(totals.values()), list(totals))
    later = [column for column in table.columns if column not in _OF_RELEASE_0_2]
    runs = runs.join(table, on="run").astype(
        dict.fromkeys(("within_gap", "estimated_demand"), "boolean")
        | dict.fromkeys(("added_vehicles", "trips_moved", "replay_days"), "Int64")
    )
    runs["vehicle_period"] = as_text(runs["vehicle_period"])
    return _last(runs, [*_OF_RELEASE_0_2, *later, "unpriced_standing_h"])


def _last(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    return table[[*table.columns.drop(list(columns)), *columns]]


def _changes(entries: Sequence[Entry]) -> pd.DataFrame:
    """Of a run without results, only what the sweep varied is known."""
    options = {
        entry.run: Option(own.modelled, own.edits)
        if (own := entry.digest)
        else Option(entry.varied)
        for entry in entries
    }
    return changes_table(options, next(options[entry.run] for entry in entries if entry.digest))


def _stacked(by_run: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(by_run, names=["run"]).reset_index()


def _summed(groups: pd.DataFrame, by: str) -> pd.DataFrame:
    return groups.groupby(groups[by].astype(str))[list(COLUMNS)].sum(min_count=1)


def _by_zone(groups: pd.DataFrame, zones: pd.DataFrame) -> pd.DataFrame:
    """Every zone, also those in which no journey starts."""
    zones = zones.astype({"zone_id": str}).set_index("zone_id")
    nobody = 0.0 if groups["benefit_h"].notna().any() else float("nan")
    return _summed(groups, "origin").reindex(zones.index, fill_value=nobody).join(zones)


def _route_changes(run: Digest, base: Digest) -> pd.DataFrame:
    """Every route of either run, the largest change first. A dropped route has no boardings."""
    names = run.routes["route_name"].combine_first(base.routes["route_name"])
    boardings, before = (
        own.routes["boardings"].reindex(names.index, fill_value=0.0) for own in (run, base)
    )
    table = pd.DataFrame(
        {"route_name": names, "boardings": boardings, "change": boardings - before}
    )
    table = table.join(added_by_route(base.operation, run.operation))
    return table.sort_values("change", key=lambda column: -column.abs(), kind="stable")


def _named(changes: pd.DataFrame) -> str:
    most = changes[changes["change"].abs() >= SMALLEST_CHANGE_NAMED].head(ROUTES_NAMED)
    pairs = zip(most["route_name"], most["change"], strict=True)
    return "; ".join(f"{name} ({change:+.1f})" for name, change in pairs)


def _link_changes(run: Digest, base: Digest) -> pd.DataFrame:
    """All the base's links, and of another run those that change."""
    load, before = run.links.align(base.links, fill_value=0.0)
    table = pd.DataFrame({"load": load, "change": load - before})
    return table if run is base else table[table["change"].abs() >= SMALLEST_CHANGE_LISTED]


def _reach_changes(digests: Mapping[str, Digest], base: Digest) -> dict[str, pd.DataFrame]:
    return {
        run: pd.DataFrame({"opportunities": reach, "change": reach - base.accessibility}).dropna(
            subset="opportunities"
        )
        for run, own in digests.items()
        if (reach := own.accessibility) is not None and base.accessibility is not None
    }
