"""The headline figures of an assignment."""

from typing import Any

import numpy as np
import pandas as pd

from distsb._inputs.schema import Inputs
from distsb._model.arrays import Floats
from distsb._model.assignment import Loads
from distsb._prepare.vehicles import hop_km
from distsb._results.fleet import HOUR_S, cost_of
from distsb._results.tables import clock
from distsb._settings.service import Fleet

SPLIT = ("by_transit", "walk_only", "stranded", "unserved")
# A group is carried if less than this share of it is stranded.
CARRIED_BELOW = 0.01
# This share of the riders at either end, or one rider, does not stretch the demand's hours.
STRAY_SHARE, MOST_STRAY_SHARE = 0.005, 0.1


def rider_totals(groups: pd.DataFrame) -> dict[str, float | None]:
    is_carried = groups["stranded"] < CARRIED_BELOW * groups["passengers"]
    return {
        **{part: groups[part].sum() for part in SPLIT},
        "mean_cost_min": _mean_cost_min(groups),
        "carried_cost_min": _mean_cost_min(groups[is_carried]),
    }


def riders_refused(groups: pd.DataFrame) -> float | None:
    """At least once. None if the boarding rule does not tell."""
    served, chance = groups["passengers"] - groups["unserved"], groups["refused_probability"]
    return None if (chance.isna() & groups["refusals"].notna()).any() else (served * chance).sum()


def service_totals(inputs: Inputs, loads: Loads, prices: Fleet) -> dict[str, Any]:
    """Vehicles count within the demand's hours, as the period's end differs between runs."""
    calls, km = inputs.timetable.calls, hop_km(inputs.timetable)
    start_s, end_s = _demand_hours_s(inputs.demand)
    by_trip = calls.groupby("trip")
    first_s, last_s = by_trip["departure_s"].first(), by_trip["arrival_s"].last()
    running_s = last_s.clip(start_s, end_s) - first_s.clip(start_s, end_s)

    leaves_s = calls["departure_s"].to_numpy()
    arrives_s = np.maximum(np.roll(calls["arrival_s"].to_numpy(), -1), leaves_s + 1)
    within_s = arrives_s.clip(start_s, end_s) - leaves_s.clip(start_s, end_s)
    vehicle_hours = float(running_s.sum() / HOUR_S)
    vehicle_km = float((km * within_s / (arrives_s - leaves_s)).sum())
    cost = cost_of(vehicle_hours, vehicle_km, prices)
    return {
        "denied": float(loads.denied.sum()),
        "passenger_km": float((loads.load * km).sum()),
        "vehicle_hours": vehicle_hours,
        "vehicle_km": vehicle_km,
        "vehicle_period": clock(np.array([start_s, end_s])).tolist(),
        "operating_cost": None if np.isnan(cost) else cost,
    }


def _mean_cost_min(groups: pd.DataFrame) -> float | None:
    served = groups["passengers"] - groups["unserved"]
    return (served * groups["cost_min"]).sum() / served.sum() if served.sum() > 0 else None


def _demand_hours_s(demand: pd.DataFrame) -> tuple[int, int]:
    """At least an hour. Riders who give only an arrival time stand for the hour before it."""
    ready_s = demand["earliest_departure_s"]
    starts_s = ready_s.fillna(demand["earliest_arrival_s"] - HOUR_S).to_numpy(float)
    ends_s = demand["spread_until_s"].fillna(ready_s).fillna(demand["latest_arrival_s"])
    riders, ends = demand["passengers"].to_numpy(float), ends_s.to_numpy(float)
    first_s, last_s = _first_but_strays(starts_s, riders), -_first_but_strays(-ends, riders)
    margin_s = 2 * STRAY_SHARE * (last_s - first_s)  # so that an even demand keeps its very ends
    start_s = starts_s[starts_s >= min(first_s, first_s - margin_s)].min()
    end_s = ends[ends <= max(last_s, last_s + margin_s)].max()
    return int(start_s), int(max(end_s, start_s + HOUR_S))


def _first_but_strays(times_s: Floats, riders: Floats) -> float:
    strays = min(max(STRAY_SHARE * riders.sum(), 1.0), MOST_STRAY_SHARE * riders.sum())
    order = np.argsort(times_s)
    return float(times_s[order[np.argmax(riders[order].cumsum() > strays)]])
