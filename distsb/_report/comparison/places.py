"""Where loads change, and which zones gain and lose."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from distsb._analysis.comparison.phrases import FEW_HOURS, FEW_RIDERS
from distsb._report.columns import numbers, records, rows_of
from distsb._report.comparison.runs import Row
from distsb._report.indexed import projected
from distsb._report.names import zone_names

LINKS_MAPPED = 10_000  # of each run
ZONES_NAMED = 3
ZONES_LISTED = 5

_ENDS = ["from_stop_id", "to_stop_id"]


class Places(NamedTuple):
    """Each with its id, name, x_m and y_m."""

    stops: pd.DataFrame
    zones: pd.DataFrame


def locate(tables: Mapping[str, pd.DataFrame]) -> Places:
    zones = tables["comparison_zones"].drop_duplicates("zone_id").reset_index(drop=True)
    stops, zones = projected(tables["comparison_stops"], zones)
    stops["name"] = stops["stop_name"].where(stops["stop_name"] != "", stops["stop_id"])
    return Places(stops, zones.assign(name=zone_names(zones, stops)))


def losing_zones(by_zone: pd.DataFrame, places: Places, runs: list[Row]) -> dict[str, pd.DataFrame]:
    """By run: the zones in which riders lose service or time, those with the most first."""
    zones = by_zone.join(places.zones.set_index("zone_id")["name"], on="zone_id")
    zones["losers"] = zones["lost_service"] + zones["worse_off"]
    zones = zones[zones["losers"] >= FEW_RIDERS].sort_values(
        "losers", ascending=False, kind="stable"
    )
    return {run["run"]: zones[zones["run"] == run["run"]] for run in runs}


def losing_tables(losing: Mapping[str, pd.DataFrame], runs: list[Row]) -> dict[str, Any] | None:
    """Unlike the maps, these hold every option at once, and so they print."""
    if all(zones.empty for zones in losing.values()):
        return None
    zones = pd.concat(losing.values())
    on_balance = zones[zones["net_benefit_h"] < -zones["benefit_error_h"].clip(lower=FEW_HOURS)]
    least_h = on_balance.groupby("name")["net_benefit_h"].agg(["max", "size"])
    always = least_h[least_h["size"] == len(runs)].sort_values("max").index
    return {
        "always": always.tolist() if len(runs) > 1 else [],
        "by_run": [
            {"run": run, "rows": records(own[:ZONES_LISTED]), "others": own[ZONES_LISTED:]}
            for run in runs
            if len(own := losing[run["run"]])
        ],
    }


def for_maps(
    tables: Mapping[str, pd.DataFrame], places: Places, base: Row, runs: list[Row]
) -> dict[str, Any]:
    """Tables go by column, so that no key is repeated."""
    links, stops = tables["comparison_links"], places.stops
    links = links[links["run"].isin([run["run"] for run in (base, *runs)])]
    links = links.assign(segment=links.groupby(_ENDS, sort=False).ngroup())
    segments = links.drop_duplicates("segment")
    return {
        "stops": _points(stops),
        "zones": _points(places.zones),
        "segments": {
            "from": rows_of(segments["from_stop_id"], stops["stop_id"]).tolist(),
            "to": rows_of(segments["to_stop_id"], stops["stop_id"]).tolist(),
            "riders": numbers(segments["load"] - segments["change"], 1, "amount"),
        },
        "runs": [
            {
                "name": run["name"],
                "about": _about(run),
                "links": _links(links[links["run"] == run["run"]]),
                "zones": _zones(tables["comparison_zones"], run, places),
                "reach": _reach(tables.get("comparison_accessibility"), run, places),
            }
            for run in runs
        ],
    }


def _about(run: Row) -> str:
    unsure = "The gaps could explain this option's benefit, so read little into its maps."
    return " ".join(filter(None, [*run["changes"], run["is_unsure"] and unsure]))


def _points(places: pd.DataFrame) -> dict[str, Any]:
    return {
        "name": places["name"].tolist(),
        "x": numbers(places["x_m"]),
        "y": numbers(places["y_m"]),
    }


def _links(links: pd.DataFrame) -> dict[str, Any]:
    """The largest changes come last, to lie on top."""
    shown = links.sort_values("change", key=abs, kind="stable").tail(LINKS_MAPPED)
    return {"segment": shown["segment"].tolist(), "change": numbers(shown["change"], 1, "amount")}


def _zones(by_zone: pd.DataFrame, run: Row, places: Places) -> dict[str, Any] | None:
    if pd.isna(run["benefit_h"]):
        return None
    own = by_zone[by_zone["run"] == run["run"]].set_index("zone_id")
    own = own.reindex(places.zones["zone_id"]).fillna(0.0)
    return {
        "benefit": numbers(own["benefit_h"], 2, "amount"),
        "error": numbers(own["benefit_error_h"], 2, "amount"),
        "riders": numbers(own["riders_compared"], 1, "amount"),
        "lost": numbers(own["lost_service"], 1, "amount"),
        "gained": numbers(own["gained_service"], 1, "amount"),
    }


def _reach(reach: pd.DataFrame | None, run: Row, places: Places) -> list[dict[str, Any]]:
    if reach is None:
        return []
    own = reach[reach["run"] == run["run"]].dropna(subset="change").set_index("zone_id")
    return [
        {
            "minutes": minutes,
            **{
                column: numbers(
                    rows[column].reindex(places.zones["zone_id"], fill_value=0.0), 1, "amount"
                )
                for column in ("opportunities", "change")
            },
        }
        for minutes, rows in own.groupby("minutes")
    ]
