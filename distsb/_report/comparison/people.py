"""How the benefits fall on classes of rider, and on the people of `results.benefits_by`."""

from typing import Any

import pandas as pd

from distsb._analysis.comparison.wording import sentence_case
from distsb._report.columns import records
from distsb._report.comparison.runs import Row

CATEGORIES_LISTED = 12  # of each column


def classes(by_class: pd.DataFrame, ranked: list[Row]) -> list[dict[str, Any]]:
    """For each run whose riders are of several classes."""
    by_run = {run: records(own) for run, own in by_class.groupby("run") if len(own) > 1}
    return [{"run": run, "rows": by_run[run["run"]]} for run in ranked if run["run"] in by_run]


def breakdown(table: pd.DataFrame | None, ranked: list[Row]) -> dict[str, Any] | None:
    """Each option has the same rows, under one for all its riders."""
    if table is None or not ranked:
        return None
    table = table[table["run"].isin([run["run"] for run in ranked]) & (table["people"] > 0)]
    column = table["column"].str.replace("_", " ").map(sentence_case)
    table = table.assign(
        name=column.where(table["category"] == "", column + ": " + table["category"])
    )
    largest = table["saving_min"].abs().groupby([table["column"], table["name"]]).max()
    shown = (
        largest.sort_values(ascending=False, kind="stable")
        .groupby("column")
        .head(CATEGORIES_LISTED)
    )
    table = table[table["name"].isin(shown.index.get_level_values("name"))]
    return {
        "by_run": [
            {"run": run, "rows": [_all_riders(run), *records(table[table["run"] == run["run"]])]}
            for run in ranked
        ],
        "has_counts": table["net_benefit_h"].isna().any(),
        "left_out": len(largest) - len(shown),
    }


def _all_riders(run: Row) -> Row:
    people = run["riders_compared"] + run["lost_service"] + run["gained_service"]
    saving_min = 60 * run["net_benefit_h"] / people if people else 0.0
    return run | {"name": "All riders", "people": people, "saving_min": saving_min}
