"""`report.html`: one run."""

from typing import Any

import pandas as pd

from distsb._report.columns import numbers
from distsb._report.indexed import Run, index
from distsb._report.names import in_natural_order
from distsb._report.page import render
from distsb._report.views import (
    counts,
    departures,
    estimate,
    fleet,
    network,
    origins,
    periods,
    routes,
    stations,
    trips,
)
from distsb._report.views.headline import headline
from distsb._report.views.replay import Replay, replay_points, replay_tables
from distsb._results.fullness import FULL_LOAD_FACTOR, OFTEN
from distsb._results.saved import Results

# Each may use what those before it define.
_SCRIPTS = (
    "words.js",
    "elements.js",
    "colours.js",
    "chart.js",
    "map.js",
    "map_layers.js",
    "packed.js",
    "explorer/flows.js",
    "explorer/paths.js",
    "explorer/canvas.js",
    "explorer/layers.js",
    "explorer/panel.js",
    "explorer/slider.js",
    "explorer/explorer.js",
    "station_table.js",
    "origin_map.js",
    "route_grid.js",
    "route_view.js",
    "pair_view.js",
    "small_charts.js",
    "replay_chart.js",
    "count_profiles.js",
    "count_views.js",
    "reach_map.js",
    "main.js",
)


def report_html(
    results: Results, title: str, replay: Replay | None = None, *, has_stale_replay: bool = False
) -> str:
    run = index(results)
    return render(
        "report.html",
        _SCRIPTS,
        ["explorer/explorer.css"],
        title=title,
        summary=run.summary,
        headline=headline(run),
        stations=stations.listed_stations(run),
        fullest_trips=trips.fullest_trips(run),
        ridership=routes.ridership(run),
        transfers=routes.transfers(run),
        fleet=fleet.fleet(run, results),
        replay=replay_tables(run, replay) if replay else None,
        has_stale_replay=has_stale_replay,
        fit=counts.fit_tables(run, results),
        estimate=estimate.estimate(run, results),
        periods=periods.period_rows(results),
        data=_data_for_scripts(run, results.convergence, replay)
        | {
            "counts": counts.fit_marks(run, results),
            "accessibility": periods.accessibility(results),
        },
    )


def _data_for_scripts(run: Run, convergence: pd.DataFrame, replay: Replay | None) -> dict[str, Any]:
    """Tables go by column, so that no key is repeated."""
    return {
        "fullLoadFactor": FULL_LOAD_FACTOR,
        "oftenShare": OFTEN,
        "daysDiffer": run.days_differ,
        "capacityEnabled": run.summary["capacity_enabled"],
        "mostLoadFactor": numbers([run.calls["load_factor"].max()], 3)[0],
        "stops": network.stops(run),
        "stations": stations.stations(run),
        "segments": network.segments(run),
        "zones": {
            "name": run.zones["name"].tolist(),
            "x": numbers(run.zones["x_m"]),
            "y": numbers(run.zones["y_m"]),
            "order": in_natural_order(run.zones["name"]),
        },
        "routes": {
            "name": run.routes["name"].tolist(),
            "order": in_natural_order(run.routes["name"].take(run.trips["route"].unique())),
        },
        "origins": origins.origins(run),
        "trips": trips.trip_loads(run),
        "profile": departures.departure_profile(run),
        "pairs": departures.pairs(run),
        "replay": replay_points(run, replay) if replay else None,
        "convergence": {
            "iteration": convergence["iteration"].tolist(),
            "gap": numbers(convergence["gap"], 9),
            "gapWithin": numbers(convergence["gap_within"], 9),
            "finalGap": run.summary["gap"],
        },
    }
