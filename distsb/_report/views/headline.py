"""The figures and warnings with which a report opens."""

from collections.abc import Iterator, Mapping
from typing import Any

from distsb._figures import counted, rounded
from distsb._notices import NOT_CONVERGED
from distsb._report.indexed import FEW_RIDERS, Run
from distsb._report.words import percent
from distsb._results.fullness import crowded_share, unpriced_standing_h

_MEANS = ("travel_min", "ride_min", "wait_min", "walk_min", "transfers")


def headline(run: Run) -> dict[str, Any]:
    groups, calls = run.groups, run.calls
    served = groups["served"].sum()
    means = {mean: (groups[mean] * groups["served"]).sum() / (served or 1) for mean in _MEANS}
    return {
        "means": means if served > 0 else None,
        "carried_cost_min": _carried_cost_min(run.summary),
        "denied": calls["denied"].sum(),
        "full_trips": calls["trip"][calls["fills"]].nunique(),
        "ridden_trips": calls["trip"][calls["load"] >= FEW_RIDERS].nunique(),
        "crowded_share": crowded_share(calls),
        "unpriced_standing_h": unpriced_standing_h(groups),
        "warnings": list(_warnings(run.summary)),
    }


def _carried_cost_min(summary: Mapping[str, Any]) -> float | None:
    """Where it tells another story than the mean. Runs of release 0.1.0 have none."""
    carried, mean = summary.get("carried_cost_min"), summary["mean_cost_min"]
    return float(carried) if carried and rounded(carried, 1) < rounded(mean, 1) else None


def _warnings(summary: Mapping[str, Any]) -> Iterator[str]:
    """About the outcome, beyond the summary's notices."""
    if summary["interrupted"]:
        yield "The run was interrupted. These are its best results so far."
    is_noted = any(notice["message"].startswith(NOT_CONVERGED) for notice in summary["notices"])
    if not summary["converged"] and not is_noted:
        yield (
            f"{NOT_CONVERGED}. After {counted(summary['iterations'], 'iteration')}, "
            f"riders could still save {percent(summary['gap'], 1)} of their cost by choosing "
            "differently, so loads may yet shift. Raise solver.max_iterations."
        )
    if not summary["capacity_enabled"]:
        yield (
            "Capacity was switched off. Nobody is refused, and a vehicle may carry more riders "
            "than it has places. Crowding is measured against the places that it would have."
        )
    if summary["stranded"] >= FEW_RIDERS:
        yield (
            f"Stranded: {counted(summary['stranded'], 'rider')} had a way by transit, but ran out "
            "of vehicles to board and walked the rest. Those walks and their penalty are in the "
            "mean cost."
        )
