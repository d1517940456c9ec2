"""A run's tables by named period. Periods may overlap, or leave gaps.

Riders belong to the period in which they become ready, and calls to that in which they leave.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from distsb._inputs.periods import Hours
from distsb._model.arrays import Floats, Records
from distsb._model.assignment import load_factor
from distsb._results.tables import calls_with_links, clock
from distsb._results.totals import SPLIT, rider_totals

_AT_STOPS = ["boardings", "alightings", "denied"]


def period_tables(
    periods: Mapping[str, Hours],
    cohorts: Records,
    served: Floats,
    groups: pd.DataFrame,
    loads: pd.DataFrame,
) -> dict[str, pd.DataFrame]:
    """`served` is each cohort's share."""
    if not periods:
        return {}
    calls = calls_with_links(loads).assign(
        max_load_factor=load_factor(loads["load"].to_numpy(), loads["capacity"].to_numpy())
    )
    by_period = {
        name: _tables(hours, _riders_in(hours, cohorts, served, groups), calls)
        for name, hours in periods.items()
    }
    return {
        table: stacked({name: own[table] for name, own in by_period.items()})
        for table in next(iter(by_period.values()))
    }


def stacked(by_period: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(by_period, names=["period", None]).reset_index("period")
    return table.reset_index(drop=True).astype({"period": "str"})


def ready_share(hours: Hours, cohorts: Records, of_first: Floats | float = 1.0) -> Floats:
    """By cohort, the share of its riders who become ready within the hours.

    Only the share `of_first` who are ready soonest are counted.
    """
    counted = np.round(of_first * cohorts["moments"])
    first, end = (
        np.ceil((time_s - cohorts["ready_s"]) / cohorts["step_s"]).clip(0, counted)
        for time_s in hours
    )
    return np.asarray((end - first) / cohorts["moments"])


def _riders_in(
    hours: Hours, cohorts: Records, served: Floats, groups: pd.DataFrame
) -> pd.DataFrame:
    """`groups`, with only the period's riders. A group's cohorts are all of one size."""
    group = cohorts["group"]
    ready = np.bincount(group, ready_share(hours, cohorts))
    # A cohort's served riders are its first, since they can wait for whatever serves the later.
    served_here = np.bincount(group, ready_share(hours, cohorts, served))
    served_in_all = np.bincount(group, served)
    share = served_here / np.where(served_in_all > 0, served_in_all, 1)
    parts = np.bincount(group)
    return groups.assign(
        **{name: share * groups[name] for name in SPLIT if name != "unserved"},
        passengers=ready / parts * groups["passengers"],
        unserved=(ready - served_here) / parts * groups["passengers"],
    )


def _tables(hours: Hours, riders: pd.DataFrame, calls: pd.DataFrame) -> dict[str, pd.DataFrame]:
    calls = calls[calls["departure_s"].between(*hours, inclusive="left")]
    hops = calls[calls["to_stop_id"] != ""].rename(columns={"stop_id": "from_stop_id"})
    start, end = clock(np.array(hours))
    totals = {
        "passengers": riders["passengers"].sum(),
        **rider_totals(riders),
        **calls[["boardings", "denied"]].sum(),
    }
    overall = pd.DataFrame([{"start": start, "end": end, **totals}])
    fullest = {"max_load_factor": ("max_load_factor", "max")}
    links = hops.groupby(["route_id", "from_stop_id", "to_stop_id"]).agg(
        trips=("load", "size"), load=("load", "sum"), capacity=("capacity", "sum"), **fullest
    )
    routes = hops.groupby("route_id").agg(
        boardings=("boardings", "sum"), denied=("denied", "sum"), **fullest
    )
    return {
        "periods": overall.astype(dict.fromkeys(totals, float)),
        "period_routes": routes.reset_index(),
        "period_links": links.reset_index(),
        "period_stops": calls.groupby("stop_id")[_AT_STOPS].sum().reset_index(),
    }
