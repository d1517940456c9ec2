"""All that a comparison needs of a run, so that a long sweep need not keep its tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from distsb import _geo
from distsb._analysis.comparison.costs import Operation, operation_of
from distsb._analysis.comparison.differences import modelled_settings
from distsb._analysis.comparison.replayed import Replayed
from distsb._analysis.comparison.riders import riders_of
from distsb._results.fullness import crowded_share, full_share, unpriced_standing_h
from distsb._results.saved import Results
from distsb._settings import Settings
from distsb._text_columns import as_text

_FROM_SUMMARY = (
    "mean_cost_min",
    "passengers",
    "by_transit",
    "walk_only",
    "stranded",
    "unserved",
    "max_load_factor",
    "gap",
    "converged",
    "iterations",
)


@dataclass(frozen=True)
class Digest:
    settings: Settings
    modelled: dict[str, object]  # see `modelled_settings`
    edits: list[str]  # of the feed, as sentences
    figures: dict[str, Any]  # columns of `comparison` that need no other run
    made_up_demand: bool
    estimated_demand: bool
    response: Mapping[str, Any] | None  # as in the summary
    operation: Operation
    riders: pd.DataFrame  # see `riders_of`
    routes: pd.DataFrame  # route_name and boardings, by route_id
    links: pd.Series  # riders, by from_stop_id and to_stop_id
    stops: pd.DataFrame
    zones: pd.DataFrame
    zone_attributes: pd.DataFrame | None
    accessibility: pd.Series | None  # opportunities, by zone_id and minutes


@dataclass(frozen=True)
class Entry:
    run: str  # the name of its folder
    varied: Mapping[str, object]
    status: str  # done, interrupted, failed or not_run
    digest: Digest | None = None
    error: str | None = None
    replayed: Replayed | None = None  # against the base, where `days` was given


def digest(results: Results, settings: Settings) -> Digest:
    tables, links = results.tables, _links(results.loads)
    routes = results.loads.groupby(results.loads["route_id"].astype(str))[["boardings"]].sum()
    names = tables["routes"].astype({"route_id": str}).set_index("route_id")["route_name"]
    reach = tables.get("accessibility")
    edits = [edit["words"].rstrip(".") + "." for edit in results.summary["service_edits"] or ()]
    return Digest(
        settings=settings,
        modelled=modelled_settings(settings, results.folder),
        edits=edits,
        figures=_figures(results, links) | {"service_edits": " ".join(edits)},
        response=results.summary.get("response"),
        operation=operation_of(results),
        made_up_demand=bool(results.summary["made_up_demand"]),
        estimated_demand=bool(results.summary["estimated_demand"]),
        riders=riders_of(results, settings),
        routes=routes.assign(route_name=as_text(names)),
        links=links,
        stops=tables["stops"][["stop_id", "stop_name", "lat", "lon"]],
        zones=tables["zones"][["zone_id", "zone_name", "lat", "lon"]],
        zone_attributes=tables.get("zone_attributes"),
        accessibility=None if reach is None else _by_zone_and_minutes(reach),
    )


def _figures(results: Results, links: pd.Series) -> dict[str, Any]:
    loads, summary = results.loads, results.summary
    passenger_km = summary["passenger_km"]
    return {name: summary[name] for name in _FROM_SUMMARY} | {
        "denied": loads["denied"].sum(),
        "transfers": results.transfers["passengers"].sum(),
        "full_hops": round(full_share(loads).sum()),
        "crowded_share": crowded_share(loads),
        "vehicle_hours": summary["vehicle_hours"],
        "passenger_km": _km(links, results) if passenger_km is None else passenger_km,
        "unpriced_standing_h": unpriced_standing_h(results.groups),
    }


def _links(loads: pd.DataFrame) -> pd.Series:
    stop = loads["stop_id"].astype(str)
    hops = loads[["load"]].assign(from_stop_id=stop, to_stop_id=stop.shift(-1))
    hops = hops[loads["trip_id"].duplicated(keep="last")]
    return hops.groupby(["from_stop_id", "to_stop_id"])["load"].sum()


def _km(links: pd.Series, results: Results) -> float:
    """Passenger-km, which release 0.1.0 did not save."""
    stops = results.tables["stops"].set_index("stop_id")
    ends = (stops.loc[links.index.get_level_values(end)] for end in (0, 1))
    start, end = (_geo.points(places["lat"], places["lon"]) for places in ends)
    return float((links * _geo.distance_m(start, end)).sum() / 1000)


def _by_zone_and_minutes(reach: pd.DataFrame) -> pd.Series:
    reach = reach.astype({"zone_id": str, "minutes": float, "opportunities": float})
    return reach.set_index(["zone_id", "minutes"])["opportunities"]
