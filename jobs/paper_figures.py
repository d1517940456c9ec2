"""The figures of the paper's section 6, drawn from result tables."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import distsb

# A departure that risks the last resort costs hours, which would flatten every other curve.
MOST_COST_MIN = 50
MOST_ROUTES = 15
LABEL = {"facecolor": "white", "linewidth": 0, "pad": 1}


def costs(trips: pd.DataFrame, cost_min: "pd.Series[float]", title: str) -> Figure:
    """Figures 3, 6 and 9. `trips` has an origin, a destination and a time of leaving."""
    figure = _figure(title)
    shown = trips.assign(cost_min=cost_min.where(cost_min <= MOST_COST_MIN))
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (destination, rows) in zip(panels, shown.groupby("destination"), strict=True):
        for origin, curve in rows.groupby("origin", sort=False):
            axes.plot(curve["leaving_s"] / 60, curve["cost_min"], ".-", label=f"From {origin}")
        axes.set(title=f"To {destination}", xlabel="Leaving at")
        axes.xaxis.set_major_formatter(
            lambda minute, _: f"{minute // 60:02.0f}:{minute % 60:02.0f}"
        )
    panels[0].set(ylabel="Expected cost (min)")
    panels[0].legend()
    return figure


def flows(results: distsb.Results, title: str) -> Figure:
    """Figures 4, 8 and 10: a map for each route's first trip, second trip, and so on."""
    figure, hops = _figure(title, height=7), _hops(results)
    stops = results.tables["stops"].set_index("stop_id")
    changes = results.transfers.query("passengers >= 0.05")
    panels = figure.subplots(2, 2).flat
    for axes, (run, own) in zip(panels, hops.groupby(hops["trip_id"].str[-1]), strict=True):
        own = own[own["load"] >= 0.05]
        segments = _segments(stops, own["stop_id"], own["next_stop_id"])
        ridden = LineCollection(segments)
        ridden.set(linewidth=0.5 + own["load"] / 4, color=own["route_id"].str.lower().tolist())
        for segment, load in zip(segments, own["load"], strict=True):
            lon, lat = segment.mean(axis=0)
            axes.text(lon, lat, f"{load:.1f}", ha="center", va="center", fontsize=8, bbox=LABEL)
        walks = changes[changes["from_trip_id"].str[-1] == run]
        walked = LineCollection(_segments(stops, walks["from_stop_id"], walks["to_stop_id"]))
        walked.set(linewidth=0.5 + walks["passengers"] / 8, color="grey", linestyle="dashed")
        axes.add_collection(ridden)
        axes.add_collection(walked)
        axes.scatter(stops["lon"], stops["lat"], s=170, color="white", edgecolors="black", zorder=3)
        for stop, lon, lat in zip(stops.index, stops["lon"], stops["lat"], strict=True):
            axes.text(lon, lat, stop, ha="center", va="center", fontsize=7, zorder=4)
        axes.set_title(f"Riders on trip {run} of each route; changes from it are dashed", size=9)
        axes.set_axis_off()
    return figure


def convergence(runs: dict[str, distsb.Results]) -> Figure:
    """Figure 5."""
    figure = _figure("Convergence with capacity")
    axes = figure.subplots()
    for name, results in runs.items():
        axes.loglog(results.convergence["iteration"], 100 * results.convergence["gap"], label=name)
    axes.set(xlabel="Iteration", ylabel="Gap (%)")
    axes.legend()
    return figure


def departure_shares(results: distsb.Results) -> Figure:
    """Figure 7."""
    figure, rows = _figure("When the groups leave"), results.departures
    rows = rows[rows["probability"] >= 0.001].sort_values("departure_time")
    axes = figure.subplots()
    group, time = rows["group_id"].astype(int), rows["departure_time"].str[:5]
    dots = axes.scatter(group, time, c=rows["probability"], cmap="cividis_r", vmin=0, vmax=1)
    axes.set(xlabel="Group", ylabel="Leaving at", xticks=group.unique())
    figure.colorbar(dots, label="Share of the group")
    return figure


def travel_times(results: distsb.Results) -> Figure:
    """Figure 12."""
    figure, groups = (
        _figure("Travel time by origin", height=7),
        results.groups.dropna(subset="travel_min"),
    )
    sums = groups.assign(minutes=groups["travel_min"] * groups["passengers"]).groupby("origin")
    zones = results.tables["zones"].set_index("zone_id")
    zones["travel_min"] = sums["minutes"].sum() / sums["passengers"].sum()
    axes = _map(figure, zones)
    dots = axes.scatter(zones["lon"], zones["lat"], c=zones["travel_min"], s=60, cmap="cividis_r")
    figure.colorbar(dots, label="Mean over the origin's riders (min)")
    return figure


def flow_map(results: distsb.Results) -> Figure:
    """Figures 11 and 13."""
    figure, stops = _figure("Riders between stops", height=7), results.tables["stops"]
    pairs = _hops(results).groupby(["stop_id", "next_stop_id"])["load"].sum().sort_values()
    ends = pairs.reset_index()
    lines = LineCollection(
        _segments(stops.set_index("stop_id"), ends["stop_id"], ends["next_stop_id"])
    )
    lines.set(array=pairs.to_numpy(), cmap="cividis_r", linewidth=0.7 + 4 * pairs / pairs.max())
    axes = _map(figure, stops)
    axes.add_collection(lines)
    axes.autoscale()
    figure.colorbar(lines, label="Riders over all trips")
    return figure


def routes(results: distsb.Results) -> Figure:
    """Figures 14 and 15, for the busiest routes."""
    figure, tables = _figure("Ridership, and changes between routes", height=5), results.tables
    boardings = results.loads.groupby("route_id")["boardings"].sum().nlargest(MOST_ROUTES)
    names = tables["routes"].set_index("route_id")["route_name"][boardings.index].tolist()
    route_of = tables["trips"].set_index("trip_id")["route_id"]
    sides = [results.transfers[f"{side}_trip_id"].map(route_of) for side in ("from", "to")]
    changes = results.transfers.groupby(sides)["passengers"].sum().unstack()
    changes = changes.reindex(index=boardings.index, columns=boardings.index).fillna(0)

    bars, grid = figure.subplots(1, 2, sharey=True)
    bars.barh(range(len(names)), boardings)
    bars.set(xlabel="Boardings", ylabel="Route", yticks=range(len(names)), yticklabels=names)
    cells = grid.imshow(changes, cmap="cividis_r", aspect="auto")
    grid.set_xticks(range(len(names)), names, rotation=90)
    grid.set(xlabel="To route")
    figure.colorbar(cells, label="Riders who change")
    return figure


def _figure(title: str, height: float = 4.5) -> Figure:
    figure = Figure(figsize=(10, height), layout="constrained")
    figure.suptitle(title)
    return figure


def _map(figure: Figure, points: pd.DataFrame) -> Axes:
    axes = figure.subplots()
    aspect = 1 / np.cos(np.radians(points["lat"].mean()))
    axes.set(xlabel="Longitude (°)", ylabel="Latitude (°)", aspect=aspect)
    return axes


def _hops(results: distsb.Results) -> pd.DataFrame:
    next_stop = results.loads.groupby("trip_id")["stop_id"].shift(-1)
    return results.loads.assign(next_stop_id=next_stop).dropna(subset="next_stop_id")


def _segments(stops: pd.DataFrame, *ends: "pd.Series[str]") -> list[np.ndarray]:
    return list(np.stack([stops[["lon", "lat"]].reindex(ids).to_numpy() for ids in ends], axis=1))
