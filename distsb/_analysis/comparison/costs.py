"""What a run's service takes and earns beyond the base's, and what riders get for that."""

import math
from dataclasses import dataclass
from numbers import Real

import pandas as pd

from distsb._results.saved import Results
from distsb._results.tables import seconds_of

_FEW_VEHICLE_HOURS = 1 / 60
_LITTLE_MONEY = 0.005
# Over the whole service day, by the column of `fleet` that each comes from.
_OF_FLEET = {
    "peak_vehicles": "added_vehicles",
    "vehicle_hours": "added_day_vehicle_hours",
    "cost": "added_cost",
    "revenue": "added_revenue",
}


@dataclass(frozen=True)
class Operation:
    """NaN stands for what a run was not given the prices for, or is too old to have saved."""

    fleet: pd.DataFrame | None  # by route_id
    vehicle_hours: float  # this and the cost are within `hours`
    cost: float
    hours: str | None  # such as 07:00-09:00. Release 0.2.0 took those of all its riders
    spans_all_riders: bool
    moved: dict[str, float]  # trips, by the words of the edit that moved them


def operation_of(results: Results) -> Operation:
    summary, fleet = results.summary, results.tables.get("fleet")
    period = summary.get("vehicle_period")
    ready_s = seconds_of(results.groups["ready_time"])
    start_s, end_s = seconds_of(pd.Series(period)) if period else (-math.inf, math.inf)
    return Operation(
        fleet=None if fleet is None else fleet.astype({"route_id": str}).set_index("route_id"),
        vehicle_hours=_number(summary["vehicle_hours"]),
        cost=_number(summary.get("operating_cost")),
        hours="-".join(time.rpartition(":")[0] for time in period) if period else None,
        spans_all_riders=bool(start_s <= ready_s.min() and ready_s.max() <= end_s),
        moved={
            edit["words"]: _number(edit.get("trips_moved"))
            for edit in summary.get("service_edits") or ()
        },
    )


def added(base: Operation, run: Operation, net_benefit_h: float) -> dict[str, float]:
    """Columns of `comparison`. A benefit is set against the hours that its riders are in."""
    is_like = _in_same_hours(base, run) and not math.isnan(net_benefit_h)
    hours = run.vehicle_hours - base.vehicle_hours if is_like else math.nan
    cost = run.cost - base.cost if is_like else math.nan
    return {
        "added_vehicle_hours": hours,
        "benefit_per_vehicle_h": net_benefit_h / hours if hours >= _FEW_VEHICLE_HOURS else math.nan,
        "added_operating_cost": cost,
        "benefit_per_cost": net_benefit_h / cost if cost >= _LITTLE_MONEY else math.nan,
        **{str(name): total for name, total in added_by_route(base, run).sum(min_count=1).items()},
        "trips_moved": _trips_moved(base, run),
    }


def added_by_route(base: Operation, run: Operation) -> pd.DataFrame:
    if base.fleet is None or run.fleet is None:
        return pd.DataFrame(columns=list(_OF_FLEET.values()), dtype=float)
    after, before = (own[list(_OF_FLEET)].astype(float) for own in (run.fleet, base.fleet))
    # A run without fares earns nothing, but one without prices still has a cost.
    change = after.sub(before, fill_value=0.0)
    if after["cost"].isna().any() or before["cost"].isna().any():
        change["cost"] = math.nan
    return change.rename(columns=_OF_FLEET)


def _in_same_hours(base: Operation, run: Operation) -> bool:
    if base.hours and run.hours:
        return base.hours == run.hours
    return base.spans_all_riders and run.spans_all_riders


def _trips_moved(base: Operation, run: Operation) -> float:
    """By the edits that only one of them has. If both have some, those move much the same trips."""
    totals = [
        sum(trips for words, trips in one.moved.items() if not _shares(other, words, trips))
        for one, other in ((base, run), (run, base))
    ]
    return float(pd.Series(totals).max(skipna=False))


def _shares(run: Operation, words: str, trips: float) -> bool:
    return words in run.moved and not abs(run.moved[words] - trips) > 0


def _number(value: object) -> float:
    return float(value) if isinstance(value, Real) else math.nan
