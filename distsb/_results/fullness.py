"""How often vehicles are full, from the tables of any release."""

import pandas as pd

FULL_LOAD_FACTOR = 0.99  # where all days are taken to be alike
OFTEN = 0.1  # of days: a vehicle that is full this often "fills", and its `load_p90` shows it


def days_differ(loads: pd.DataFrame) -> bool:
    """Whether the table tells more than mean loads do."""
    return "load_p90" in loads and bool(((loads["load_p90"] - loads["load"]).abs() > 1e-6).any())


def full_share(loads: pd.DataFrame) -> pd.Series:
    """Of days. A run without capacity is measured against the places that it would have."""
    if days_differ(loads):
        return loads["full_share"].mask(loads["load"] > loads["capacity"], 1.0)
    is_full = (loads["load"] > 1e-9) & (loads["load"] >= FULL_LOAD_FACTOR * loads["capacity"])
    return is_full.astype(float)


def crowded_share(loads: pd.DataFrame) -> float:
    """Of all riders' hops, those in a vehicle that is full on the day."""
    share, rider_hops = full_share(loads), loads["load"].sum()
    aboard = loads[["load", "capacity"]].max(axis=1) if days_differ(loads) else loads["load"]
    return float((share * aboard)[share > 0].sum() / rider_hops) if rider_hops else 0.0


def unpriced_standing_h(groups: pd.DataFrame) -> float:
    """The sum of `standing_min` over the riders to whom it costs nothing."""
    served = groups["passengers"] - groups["unserved"]
    return float((served * groups["standing_min"])[groups["crowding_cost_min"] == 0].sum() / 60)
