"""What each route takes to run, over the whole service day."""

from typing import Any

from distsb._report.columns import records
from distsb._report.indexed import Run
from distsb._results.saved import Results


def fleet(run: Run, results: Results) -> dict[str, Any] | None:
    """The largest first. Runs of release 0.2.0 and before have none."""
    table = results.tables.get("fleet")
    if table is None or table.empty:
        return None
    names = run.routes["name"].set_axis(results.tables["routes"]["route_id"])
    figures = table.drop(columns="route_id").dropna(axis="columns", how="all")
    rows = figures.assign(name=table["route_id"].map(names).fillna(table["route_id"]))
    return {
        "rows": records(rows.sort_values("vehicle_hours", ascending=False, kind="stable")),
        "total": figures.sum().to_dict(),
    }
