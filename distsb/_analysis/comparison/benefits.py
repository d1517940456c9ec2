"""What each group of riders gains or loses between the base and another run."""

from typing import Any

import numpy as np
import pandas as pd

from distsb._analysis.comparison.differences import differing_weights
from distsb._analysis.comparison.digests import Digest
from distsb._analysis.comparison.riders import PARTS

NOTICED_MIN = 1.0  # a smaller change leaves a rider neither better nor worse off
_NOBODY = 1e-6  # of a group

PART_COLUMNS = tuple(f"benefit_{part}_h" for part in PARTS)
LATER_COLUMNS = ("net_benefit_h", "new_riders", "worse_off_h")  # than release 0.2.0
COLUMNS = (
    "benefit_h",
    "lost_service",
    "gained_service",
    "benefit_error_h",
    "riders_compared",
    "better_off",
    "worse_off",
    *PART_COLUMNS,
    *LATER_COLUMNS,
)


def benefits(base: Digest, run: Digest) -> tuple[pd.DataFrame, str]:
    """`COLUMNS` by group, with its origin and class; and what a reader must know, if anything.

    Where the demands differ, `COLUMNS` are empty.
    """
    before, after = base.riders, run.riders
    if base.response or run.response:  # their riders no longer put the rows in order
        before, after = (
            riders.sort_values(["journey", "row"], ignore_index=True) for riders in (before, after)
        )
    if reason := _how_demands_differ(base, run):
        empty = dict.fromkeys(COLUMNS, np.nan)
        return after[["origin", "class"]].assign(**empty), f"The demands differ: {reason}."
    named = after if (after["class"] != "").any() else before
    table = named[["origin", "class"]].join(_by_group(before, after))
    if run is base:
        table["benefit_error_h"] = 0.0
    if weights := differing_weights(base.settings, run.settings):
        return table, f"Costs are not in the same units, as the runs differ in {weights}."
    return table, ""


def excess_h(run: Digest) -> float:
    """The rider-hours by which the riders with service fall short of their best strategies."""
    return float((_carried(run.riders) * run.riders["excess_min"]).sum() / 60)


def _how_demands_differ(base: Digest, run: Digest) -> str:
    before, after = base.riders, run.riders
    theirs, ours = _totals(base), _totals(run)
    if set(ours).isdisjoint(theirs):
        return f"{ours[0]} riders against the base's {theirs[0]}"
    if len(before) != len(after):
        return f"{len(after):,} rows against the base's {len(before):,}"
    same = before["journey"] == after["journey"]
    if not (base.response or run.response):
        same &= np.isclose(before["passengers"], after["passengers"], rtol=_NOBODY)
    if not same.all():
        return "the rows do not have the same zones, times and riders"
    if base.settings.matrix.end != run.settings.matrix.end:  # which no row shows
        return "matrix.end spreads the riders over other hours"
    return ""


def _totals(run: Digest) -> list[str]:
    """Its riders: first before they respond, if they do."""
    pivot = [run.response["base_passengers"]] if run.response else []
    return [f"{riders:,.6g}" for riders in (*pivot, run.riders["passengers"].sum())]


def _by_group(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """By the rule of a half: a saving counts for the mean of the two runs' riders."""
    old, new = before["passengers"], after["passengers"]
    had, has = ((_carried(run) / run["passengers"]).fillna(0.0) for run in (before, after))
    change = (has - had).where((has - had).abs() > _NOBODY, 0.0)
    has_riders = np.minimum(had, has) > _NOBODY
    table = pd.DataFrame(
        {
            "lost_service": old * (0.0 - change).clip(lower=0),
            "gained_service": new * change.clip(lower=0),
            "riders_compared": (old + new) / 2 * np.minimum(had, has),
            "new_riders": (new - old).where((new - old).abs() > _NOBODY * old, 0.0),
        }
    )
    # At the base's price, so that all options pay the same.
    service_min = (table["gained_service"] - table["lost_service"]) * before["stranded_penalty_min"]

    before, after, riders = before[has_riders], after[has_riders], table["riders_compared"]
    parts_min = pd.DataFrame({part: _saving_min(before, after, part) for part in PARTS})
    saving_min = parts_min.sum(axis=1)
    error_min = (before["excess_min"] + after["excess_min"]).clip(lower=0)
    is_noticed = saving_min.abs().round(6) >= np.maximum(error_min, NOTICED_MIN)
    per_rider = {
        "benefit_h": saving_min / 60,
        "benefit_error_h": error_min / 60,
        "better_off": is_noticed & (saving_min > 0),
        "worse_off": is_noticed & (saving_min < 0),
        "worse_off_h": (0.0 - saving_min).clip(lower=0) * is_noticed / 60,
        **{column: parts_min[part] / 60 for column, part in zip(PART_COLUMNS, PARTS, strict=True)},
    }
    totals = pd.DataFrame(per_rider, dtype=float).mul(riders, axis=0).fillna(0.0)
    return table.join(totals).assign(net_benefit_h=totals["benefit_h"] + service_min / 60)


def _carried(riders: pd.DataFrame) -> pd.Series:
    return (riders["served"] - riders["stranded"]).clip(lower=0)


def _saving_min(before: pd.DataFrame, after: pd.DataFrame, part: str) -> pd.Series:
    """For a rider who is not stranded.

    A group's mean includes its stranded riders, whose own cost is known only to lie between nothing
    and a bound. This is the saving nearest to 0 that those allow, so it is exact where both runs
    strand the same share, and the last resort's long walk never passes for a gain or a loss.
    """
    runs = [(run[part], run["stranded"] / run["served"]) for run in (before, after)]

    def carried_min(stranded_min: pd.Series | float) -> tuple[pd.Series, pd.Series]:
        old, new = ((mean_min - share * stranded_min) / (1 - share) for mean_min, share in runs)
        return old, new

    most_min: Any = np.maximum(*carried_min(0.0))
    if (column := f"last_resort_{part}_min") in before:
        most_min += np.maximum(before[column], after[column])
    for mean_min, share in runs:  # the stranded cannot have spent more than the whole group
        most_min = np.fmin(most_min, (mean_min / share).where(share > _NOBODY))
    one, other = (np.subtract(*carried_min(stranded_min)) for stranded_min in (0.0, most_min))
    return pd.Series(np.clip(0.0, np.minimum(one, other), np.maximum(one, other)), before.index)
