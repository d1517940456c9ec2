"""Ridership by route, and transfers between routes."""

from typing import Any

import pandas as pd

from distsb._report.columns import records
from distsb._report.indexed import FEW_RIDERS, Run
from distsb._report.names import in_natural_order

ROUTES_IN_MATRIX = 12
TRANSFERS_LISTED = 10


def ridership(run: Run) -> list[dict[str, Any]]:
    calls = run.calls
    table = calls.groupby("route").agg(
        boardings=("boardings", "sum"), denied=("denied", "sum"), fullest=("load_factor", "max")
    )
    full_trips = calls[calls["fills"]].groupby("route")["trip"].nunique()
    table["full_trips"] = full_trips.reindex(table.index, fill_value=0)
    table["name"] = run.routes["name"]
    return records(table.sort_values("boardings", ascending=False, kind="stable").reset_index())


def transfers(run: Run) -> dict[str, Any] | None:
    """The largest flows, and a matrix of the routes that take part in them."""
    at_stops = run.transfers.groupby(["from_route", "to_route", "stop"], as_index=False).sum()
    flows = (
        at_stops.sort_values("passengers", ascending=False, kind="stable")
        .groupby(["from_route", "to_route"], as_index=False)
        .agg(riders=("passengers", "sum"), main_stop=("stop", "first"))
        .sort_values("riders", ascending=False, kind="stable")
    )
    total, flows = flows["riders"].sum(), flows[flows["riders"] >= FEW_RIDERS]
    if flows.empty:
        return None

    involved = pd.unique(flows[["from_route", "to_route"]].to_numpy().ravel())
    shown = in_natural_order(run.routes["name"].take(involved[:ROUTES_IN_MATRIX]))
    riders = flows.set_index(["from_route", "to_route"])["riders"]
    matrix = [[riders.get((a, b), 0.0) for b in shown] for a in shown]
    largest = flows.head(TRANSFERS_LISTED)
    largest = largest.assign(
        from_name=largest["from_route"].map(run.routes["name"]),
        to_name=largest["to_route"].map(run.routes["name"]),
        stop_name=largest["main_stop"].map(run.stops["name"]),
    )
    return {
        "total": total,
        "largest": records(largest),
        "names": run.routes["name"].take(shown).tolist(),
        "matrix": matrix,
        "routes_left_out": len(involved) - len(shown),
        "share_shown": sum(map(sum, matrix)) / total,
    }
