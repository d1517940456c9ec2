"""The words with which a job ends."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from distsb._analysis.comparison.verdict import verdict
from distsb._commands.display import duration, notice_line, percent
from distsb._figures import agreeing, counted, rounded
from distsb._model.assignment import Assignment
from distsb._notices import NOT_CONVERGED
from distsb._results.fullness import days_differ
from distsb._results.saved import Results
from distsb._results.stranding import WARN_ABOVE
from distsb._settings.model import Method, Solver

_SPLIT = {
    "by_transit": "by transit",
    "walk_only": "on foot",
    "stranded": "stranded",
    "unserved": "unserved",
}
_COMPARED = {
    "net_benefit_h": "{:,.2f}",
    "benefit_h": "{:,.2f}",
    "benefit_error_h": "{:,.2f}",
    "lost_service": "{:,.1f}",
    "gained_service": "{:,.1f}",
    "mean_cost_min": "{:.2f}",
    "denied": "{:,.1f}",
    "gap": "{:.3%}",
}
# Shown where some run has a figure other than 0.
_ALSO_COMPARED = {
    "replay_benefit_h": "{:,.2f}",
    "replay_error_h": "{:,.2f}",
    "new_riders": "{:,.1f}",
    "added_cost": "{:,.0f}",
}


def assignment_lines(results: Results) -> Iterator[str]:
    summary = results.summary
    ending = "Converged" if summary["converged"] else "Not converged"
    iterations = counted(summary["iterations"], "iteration")
    seconds = duration(sum(s for stage, s in summary["seconds"].items() if stage != "driver"))
    if summary["method"] == Method.lp.name:
        yield f"Solved in {seconds}. Capacity adds {percent(summary['gap'])} to the least cost."
    else:
        yield f"{ending}: gap {percent(summary['gap'])} after {iterations}, in {seconds}."
    split = ", ".join(f"{_riders(summary[key])} {words}" for key, words in _SPLIT.items())
    yield f"  Riders     {_riders(summary['passengers'])}: {split}"
    if summary["mean_cost_min"] is not None:
        yield f"  Mean cost  {_mean_costs(summary)}"
    if summary["max_load_factor"]:
        yield f"  Crowding   {_crowding(results)}"
    if response := summary["response"]:
        yield (
            f"  Response   {response['new_riders']:+,.1f} riders against {response['base']}, at an "
            f"elasticity of {response['elasticity']:g}"
        )
    if summary["operating_cost"] is not None:
        fleet = results.tables["fleet"]
        vehicles = counted(
            fleet["peak_vehicles"].sum(), "vehicle, which costs|vehicles, which cost"
        )
        yield (f"  Fleet      {vehicles} {fleet['cost'].sum():,.0f} a day")
    if summary["estimated_demand"]:
        yield from _estimate_lines(summary["estimate"])
    if summary["counts"]:
        yield fit_line(summary["counts"])
    if results.folder:
        yield f"  Results    {results.folder}"


def _estimate_lines(estimate: Mapping[str, Any] | None) -> Iterator[str]:
    if estimate is None:
        yield "  Demand     estimated from counts"
        return
    yield (
        f"  Demand     estimated from counts: journeys of {estimate['mean_km']:.1f} km in a "
        f"straight line, with {estimate['transfers']:.2f} changes"
    )
    for name, label in ("held_out", "Held out"), ("fitted", "Fitted"):
        if (fit := estimate[name]) and fit["rmse_pct"] is not None:
            yield f"  {label:<9}  {fit['n']:,} pooled counts: RMSE {fit['rmse_pct']:.1f}%"
    if prior := estimate["prior"]:
        yield (
            f"  Prior      {_riders(prior['passengers'])} riders, {prior['mean_km']:.1f} km. Its "
            f"cells moved by {prior['cells_moved_pct']:.1f}%, origins by "
            f"{prior['origins_moved_pct']:.1f}%, destinations by "
            f"{prior['destinations_moved_pct']:.1f}%"
        )


def fit_line(fit: Mapping[str, Any]) -> str:
    words = f"  Counts     {fit['n']:,} of {fit['n'] + fit['unmatched']:,} compared"
    if fit["rmse_pct"] is None:
        return words
    if len(measures := fit.get("by_measure", {})) > 1:
        each = (
            f"{name.replace('_', ' ')} {own['rmse_pct']:.1f}% (total {own['total_ratio']:.1%})"
            for name, own in measures.items()
            if own["rmse_pct"] is not None
        )
        return f"{words}: RMSE of {', '.join(each)}"
    return (
        f"{words}: RMSE {fit['rmse_pct']:.1f}% of the mean count, "
        f"total {fit['total_ratio']:.1%} of that counted"
    )


def comparison_lines(comparison: pd.DataFrame) -> list[str]:
    shown = comparison[["run", "status"]].copy()
    also = {name: form for name, form in _ALSO_COMPARED.items() if comparison[name].any()}
    for column, form in (_COMPARED | also).items():
        shown[column] = ["" if pd.isna(cell) else form.format(cell) for cell in comparison[column]]
    found = verdict(comparison)
    noted = comparison[comparison["benefit_note"].fillna("") != ""]
    return [
        *shown.to_string(index=False).splitlines(),
        *found.which,
        *filter(None, [" ".join(found.at_what_cost)]),
        *found.who_loses,
        *filter(None, [" ".join(found.how_sure)]),
        *found.hangs_on,
        *(noted["run"] + " is not ranked. " + noted["benefit_note"]),
    ]


def notice_lines(record: Mapping[str, Any]) -> Iterator[str]:
    for notice in record.get("notices", ()):
        yield notice_line(notice["kind"], notice["message"], notice["examples"])


def figure_lines(figures: Mapping[str, Any]) -> Iterator[str]:
    """The plain figures of a record. Its lists and sections are left to the file."""
    plain = {name: value for name, value in figures.items() if isinstance(value, int | float | str)}
    for version in ("format_version", "distsb_version"):
        plain.pop(version, None)
    for name, value in plain.items():
        shown = value if isinstance(value, str | bool) else f"{round(value, 3):,}"
        yield f"  {name:<{max(map(len, plain))}}  {shown}"


def not_converged(assignment: Assignment, solver: Solver) -> str:
    further = f"Set solver.max_iterations above {len(assignment.history)} to go further."
    if assignment.gap <= solver.gap:
        return (
            f"{NOT_CONVERGED}: its gap of {percent(assignment.gap)} would do, but the loading on "
            f"which it was measured is unfinished. {further}"
        )
    return (
        f"{NOT_CONVERGED}: its gap is {percent(assignment.gap)}, and solver.gap asks for "
        f"{percent(solver.gap)}. Riders could still gain by choosing differently, so loads may "
        f"yet shift. {further}"
    )


def _crowding(results: Results) -> str:
    summary, average = results.summary, " on average" * days_differ(results.loads)
    words = (
        f"fullest vehicle at {summary['max_load_factor']:.0%} of capacity{average}, "
        f"{agreeing(_riders(summary['denied']), 'boarding')} refused"
    )
    riders = _riders(summary["riders_refused"] or 0)
    return words if riders == "0" else f"{words} ({agreeing(riders, 'rider')} at least once)"


def _mean_costs(summary: Mapping[str, Any]) -> str:
    words, carried_min = f"{summary['mean_cost_min']:.2f} min", summary["carried_cost_min"]
    if carried_min is None or summary["stranded"] <= WARN_ABOVE * summary["passengers"]:
        return words
    return f"{words}, or {carried_min:.2f} without the groups that strand riders"


def _riders(count: float) -> str:
    return f"{rounded(count):,.0f}" if count >= 100 else f"{rounded(count, 1):g}"
