"""How far to trust an estimate of demand, and its largest flows. Both drawings are plain SVG."""

from typing import Any

import numpy as np
import pandas as pd

from distsb._report.columns import records
from distsb._report.indexed import Run
from distsb._results.saved import Results

FLOWS_DRAWN, FLOWS_LISTED = 150, 10
MOST_DOTS, MOST_STOPS = 2000, 5000
MAP_WIDTH, MAP_HEIGHT, MARGIN, WIDEST_FLOW = 640, 480, 16, 9
CHART_SIZE = 300
ZONES_NAMED, NAMES_APART = 6, 0.09  # of the map's height


def estimate(run: Run, results: Results) -> dict[str, Any] | None:
    if not (figures := run.summary["estimate"]):
        return None
    counts = results.tables["estimate_counts"].dropna(subset="held_out")
    return {**figures, "chart": _chart(counts) if len(counts) else None, "map": _map(run)}


def _chart(counts: pd.DataFrame) -> dict[str, Any]:
    """On square-root scales, where chance scatters small and large counts alike."""
    riders = counts[["passengers", "held_out"]].iloc[:: -(-len(counts) // MOST_DOTS)]
    most = max(float(riders.to_numpy().max()), 1.0)
    ticks = np.array([float(f"{most * share:.1g}") for share in (0, 0.05, 0.25, 0.6)])

    def placed(values: Any) -> Any:
        return np.round(CHART_SIZE * np.sqrt(np.asarray(values) / most), 1).tolist()

    return {
        "size": CHART_SIZE,
        "dots": list(zip(placed(riders), riders.to_numpy().tolist(), strict=True)),
        "ticks": list(zip(ticks.tolist(), placed(ticks), strict=True)),
    }


def _map(run: Run) -> dict[str, Any]:
    pairs = run.groups.groupby(["origin", "destination"], as_index=False)[["passengers"]].sum()
    flows = pairs.nlargest(FLOWS_DRAWN, "passengers").reset_index(drop=True)
    stops = run.stops.iloc[:: -(-len(run.stops) // MOST_STOPS)]
    ends = [run.zones.iloc[flows[end]].reset_index(drop=True) for end in ("origin", "destination")]
    low, high = pd.concat([stops, *ends])[["x_m", "y_m"]].agg(["min", "max"]).to_numpy(float)
    size = np.array([MAP_WIDTH, MAP_HEIGHT])
    scale = ((size - 2 * MARGIN) / np.maximum(high - low, 1)).min()

    def placed(places: pd.DataFrame) -> np.ndarray:
        metres = places[["x_m", "y_m"]].to_numpy(float) - (low + high) / 2
        return np.asarray(size / 2 + metres * scale * [1, -1])

    start, end = map(placed, ends)
    bend = (start + end) / 2 + 0.15 * (end - start)[:, ::-1] * [-1, 1]  # to the rider's right
    flows = flows.assign(
        origin=ends[0]["name"],
        destination=ends[1]["name"],
        path=[
            "M{:.1f} {:.1f}Q{:.1f} {:.1f} {:.1f} {:.1f}".format(*row)
            for row in np.c_[start, bend, end]
        ],
        width=(WIDEST_FLOW * flows["passengers"] / flows["passengers"].max()).clip(0.5).round(1),
    )
    return {
        "width": MAP_WIDTH,
        "height": MAP_HEIGHT,
        "stops": "".join(f"M{x:.0f} {y:.0f}h0" for x, y in placed(stops)),
        "flows": records(flows),
        "names": _names(
            [*flows["destination"][:1], *flows["origin"]], np.r_[end[:1], start] / size
        ),
        "listed": FLOWS_LISTED,
        "share": flows["passengers"].sum() / pairs["passengers"].sum(),
    }


def _names(names: list[str], places: np.ndarray) -> list[dict[str, Any]]:
    """The first few that have a line of the map to themselves. Places are shares of its sides."""
    named: list[dict[str, Any]] = []
    for name, (x, y) in zip(names, places.tolist(), strict=True):
        if all(abs(y - other["y"]) >= NAMES_APART for other in named):
            named.append({"name": name, "x": x, "y": y})
    return named[:ZONES_NAMED]
