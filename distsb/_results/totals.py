"""The headline figures of an assignment."""

import numpy as np
import pandas as pd

from distsb._inputs.schema import Inputs
from distsb._model.assignment import Loads
from distsb._prepare.vehicles import hop_km

SPLIT = ("by_transit", "walk_only", "stranded", "unserved")
# A group is carried if less than this share of it is stranded.
CARRIED_BELOW = 0.01
HOUR_S = 3600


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


def service_totals(inputs: Inputs, loads: Loads) -> dict[str, float]:
    """Vehicles count within the demand's hours, as the period's end differs between runs."""
    calls, km = inputs.timetable.calls, hop_km(inputs.timetable)
    start_s, end_s = _demand_hours_s(inputs.demand)
    by_trip = calls.groupby("trip")
    first_s, last_s = by_trip["departure_s"].first(), by_trip["arrival_s"].last()
    running_s = last_s.clip(start_s, end_s) - first_s.clip(start_s, end_s)

    leaves_s = calls["departure_s"].to_numpy()
    arrives_s = np.maximum(np.roll(calls["arrival_s"].to_numpy(), -1), leaves_s + 1)
    within_s = arrives_s.clip(start_s, end_s) - leaves_s.clip(start_s, end_s)
    return {
        "denied": float(loads.denied.sum()),
        "passenger_km": float((loads.load * km).sum()),
        "vehicle_hours": float(running_s.sum() / HOUR_S),
        "vehicle_km": float((km * within_s / (arrives_s - leaves_s)).sum()),
    }


def _mean_cost_min(groups: pd.DataFrame) -> float | None:
    served = groups["passengers"] - groups["unserved"]
    return (served * groups["cost_min"]).sum() / served.sum() if served.sum() > 0 else None


def _demand_hours_s(demand: pd.DataFrame) -> tuple[int, int]:
    """At least an hour. Riders who give only an arrival time stand for the hour before it."""
    ready_s = demand["earliest_departure_s"]
    start_s = ready_s.fillna(demand["earliest_arrival_s"] - HOUR_S).min()
    end_s = demand["spread_until_s"].fillna(ready_s).fillna(demand["latest_arrival_s"]).max()
    return int(start_s), int(max(end_s, start_s + HOUR_S))
