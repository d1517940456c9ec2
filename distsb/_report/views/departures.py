"""When riders set out, and what it costs them: in all, and for each pair of zones."""

from typing import Any

import numpy as np
import pandas as pd

from distsb._report.columns import numbers, starts
from distsb._report.indexed import Run

MAX_PAIR_NUMBERS = 900_000
SMALLEST_SHARE = 0.0005  # smaller would be shown as 0.0%
MOST_BARS = 60

_NUMBERS_PER_PAIR, _NUMBERS_PER_GROUP, _NUMBERS_PER_DEPARTURE = 3, 7, 2
_BAR_WIDTHS_MIN = (1, 2, 5, 10, 15, 30)


def departure_profile(run: Run) -> dict[str, Any]:
    """The share of all served riders who set out in each few minutes."""
    minute = run.departures["minute"]
    riders = (
        run.departures["probability"] * run.groups["served"].to_numpy()[run.departures["group"]]
    )
    span_min = minute.max() - minute.min()
    width_min = next((width for width in _BAR_WIDTHS_MIN if span_min / width <= MOST_BARS), 60)
    bars = riders.groupby(minute // width_min * width_min).sum()
    bars = bars[bars > 0]
    return {
        "widthMin": width_min,
        "minute": numbers(bars.index),
        "riders": numbers(bars, 1, "amount"),
        "share": numbers(bars / bars.sum(), 5, shown=3),
    }


def pairs(run: Run) -> dict[str, Any]:
    """Pairs, the busiest first; then their groups, and the groups' departures, end to end."""
    used = run.departures[run.departures["probability"] >= SMALLEST_SHARE]
    groups = _groups_with_riders(run, used)
    table = groups.groupby("pair").agg(
        origin=("origin", "first"),
        destination=("destination", "first"),
        riders=("passengers", "sum"),
        groups=("passengers", "size"),
        departures=("departures", "sum"),
    )
    table = table.sort_values(["riders", "groups"], ascending=False, kind="stable")
    shown = table[_numbers_needed(table).cumsum() <= MAX_PAIR_NUMBERS]
    groups = _in_order_of(groups, "pair", shown.index, then="leaves_minute")
    used = _in_order_of(used, "group", groups.index, then="minute")
    return {
        "origin": shown["origin"].tolist(),
        "destination": shown["destination"].tolist(),
        "firstGroup": starts(shown["groups"]),
        "groups": {
            "readyMinute": numbers(np.floor(groups["ready_minute"])),
            "leavesMinute": numbers(groups["leaves_minute"]),
            "riders": numbers(groups["passengers"], 2, "amount"),
            "unserved": numbers(groups["unserved"], 2, "amount"),
            "costMin": numbers(groups["cost_min"], 1),
            "travelMin": numbers(groups["travel_min"], 1),
            "firstDeparture": starts(groups["departures"]),
        },
        "departures": {
            "minute": numbers(np.floor(used["minute"])),
            "share": numbers(used["probability"], 3),
        },
        "leftOut": len(table) - len(shown),
        "riderShare": float(shown["riders"].sum() / (table["riders"].sum() or 1)),
    }


def _groups_with_riders(run: Run, used: pd.DataFrame) -> pd.DataFrame:
    groups, departures = run.groups, run.departures
    mean_minute = (departures["minute"] * departures["probability"]).groupby(departures["group"])
    groups = groups.assign(
        pair=groups["origin"] * len(run.zones) + groups["destination"],
        leaves_minute=mean_minute.sum().reindex(groups.index).fillna(groups["ready_minute"]),
        departures=np.bincount(used["group"], minlength=len(groups)),
    )
    return groups[groups["passengers"] > 0]


def _numbers_needed(table: pd.DataFrame) -> pd.Series:
    for_groups = _NUMBERS_PER_GROUP * table["groups"]
    return _NUMBERS_PER_PAIR + for_groups + _NUMBERS_PER_DEPARTURE * table["departures"]


def _in_order_of(table: pd.DataFrame, owner: str, owners: pd.Index, then: str) -> pd.DataFrame:
    """The rows that belong to these owners, in the owners' order."""
    table = table.assign(place=owners.get_indexer(pd.Index(table[owner])))
    return table[table["place"] >= 0].sort_values(["place", then])
