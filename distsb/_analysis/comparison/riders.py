"""A run's groups, in a form that lines up with those of any run of the same demand."""

import numpy as np
import pandas as pd

from distsb import _geo
from distsb._model.arrays import Floats
from distsb._results.saved import Results
from distsb._settings import Settings
from distsb._settings.model import Behaviour, Method

# Of the cost of a journey. The penalty for being stranded is none of them.
PARTS = ("ride", "wait", "walk", "transfer", "crowding", "fare", "arrival")


def riders_of(results: Results, settings: Settings) -> pd.DataFrame:
    """One row for each group, sorted by `journey`, which stands for its zones and its time.

    Columns in minutes are costs. `PARTS` and `excess_min` are means over the served riders.
    """
    groups = results.groups
    if groups["ride_cost_min"].isna().all():
        groups = _with_parts(groups, settings.behaviour)
    journey = groups[["origin", "destination", "ready_time"]].astype(str)
    # The linear program is exact: there the excess is what capacity costs.
    is_exact = results.summary["method"] == Method.lp.name
    walk_weight = (groups["walk_cost_min"] / groups["walk_min"]).fillna(0.0)
    last_resort_min = _longest_last_resort_min(results, settings)
    late_penalties = (tastes.late_penalty or 0.0 for tastes in settings.classes.values())
    late_penalty = max([settings.behaviour.late_penalty, *late_penalties])
    riders = pd.DataFrame(
        {
            "journey": pd.util.hash_pandas_object(journey, index=False),
            "row": np.arange(len(groups), dtype=np.int32),  # of `groups`
            "origin": journey["origin"].astype("category"),
            "class": groups["class"].fillna("").astype("category"),
            "passengers": groups["passengers"],
            "served": groups["passengers"] - groups["unserved"],
            "stranded": groups["stranded"],
            **{part: groups[f"{part}_cost_min"] for part in PARTS},
            "excess_min": 0.0 if is_exact else groups["cost_min"] - groups["best_cost_min"],
            "stranded_penalty_min": _stranded_penalty_min(groups["class"], settings),
            "last_resort_walk_min": walk_weight * last_resort_min,
            "last_resort_arrival_min": late_penalty * last_resort_min,
        }
    )
    order = riders.assign(group_id=groups["group_id"], passengers=riders["passengers"].round(6))
    order = order.sort_values(["journey", "passengers", "group_id"], kind="stable")
    return riders.loc[order.index].reset_index(drop=True)


def _stranded_penalty_min(classes: pd.Series, settings: Settings) -> pd.Series:
    own = {name: tastes.stranded_penalty_min for name, tastes in settings.classes.items()}
    return classes.map(own).astype(float).fillna(settings.behaviour.stranded_penalty_min)


def _with_parts(groups: pd.DataFrame, behaviour: Behaviour) -> pd.DataFrame:
    """Release 0.1.0 saved minutes but not their costs. It had no classes, crowding or fares."""
    stranded = groups["stranded"] / (groups["passengers"] - groups["unserved"])
    parts = {
        "ride_cost_min": groups["ride_min"],
        "wait_cost_min": behaviour.wait_weight * groups["wait_min"],
        "walk_cost_min": behaviour.walk_weight * groups["walk_min"],
        "transfer_cost_min": behaviour.transfer_penalty_min * groups["transfers"],
    }
    rest_min = groups["cost_min"] - sum(parts.values()) - behaviour.stranded_penalty_min * stranded
    return groups.assign(
        **parts, crowding_cost_min=0.0, fare_cost_min=0.0, arrival_cost_min=rest_min
    )


def _longest_last_resort_min(results: Results, settings: Settings) -> Floats:
    """To a stop in the wrong direction, and from there to the destination."""
    zones = results.tables["zones"].set_index("zone_id")
    ends = (zones.loc[results.groups[end]] for end in ("origin", "destination"))
    origin, destination = (_geo.points(places["lat"], places["lon"]) for places in ends)
    walk_m = _geo.distance_m(origin, destination) + 2 * settings.walk.access_m
    return np.asarray(walk_m / settings.walk.speed_mps / 60)
