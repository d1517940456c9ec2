"""Travel time by origin, over all destinations."""

from typing import Any

import pandas as pd

from distsb._report.columns import numbers
from distsb._report.indexed import Run
from distsb._report.words import clock

MAX_ZONE_HOURS = 40_000


def origins(run: Run) -> dict[str, Any]:
    """For the whole period, and then by the hour in which a group's first riders are ready."""
    groups = run.groups[run.groups["passengers"] > 0]
    totals = groups[["origin", "passengers", "served"]].assign(
        hour=groups["ready_minute"] // 60, total_min=groups["served"] * groups["travel_min"]
    )
    hours = dict(list(totals.groupby("hour")))
    too_many = len(totals.drop_duplicates(["origin", "hour"])) > MAX_ZONE_HOURS
    periods = [_period("At any time", totals)]
    if len(hours) > 1 and not too_many:
        for own in hours.values():
            start = 60 * own["hour"].iloc[0]
            periods.append(_period(f"{clock(start)} to {clock(start + 59)}", own))
    return {"periods": periods, "hoursLeftOut": too_many}


def _period(name: str, totals: pd.DataFrame) -> dict[str, Any]:
    by_origin = totals.groupby("origin").sum()
    return {
        "name": name,
        "zone": by_origin.index.tolist(),
        "riders": numbers(by_origin["passengers"], 1, "amount"),
        "unserved": numbers(by_origin["passengers"] - by_origin["served"], 1, "amount"),
        "travelMin": numbers(by_origin["total_min"] / by_origin["served"], 1),
    }
