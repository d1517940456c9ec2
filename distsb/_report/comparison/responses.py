"""How the benefit responds to the settings that vary: a curve for each, and a grid for two."""

import math
from collections import defaultdict
from typing import Any

from distsb._analysis.comparison.phrases import FEW_HOURS, takes_service
from distsb._analysis.comparison.wording import sentence_case, wording
from distsb._report.comparison.runs import Row

LINES_DRAWN = 6


def curves(runs: list[Row], settings: list[str]) -> list[dict[str, Any]]:
    """For each numeric setting, a line through each set of runs that differ in it alone."""
    found = []
    for setting in settings:
        lines = defaultdict(list)
        for run in runs:
            if run["is_ranked"] and _is_number(run[setting]):
                rest = (wording(name).briefly(run[name]) for name in settings if name != setting)
                lines["; ".join(rest)].append(_point(run, setting))
        drawn = [
            {"name": name, "points": sorted(points, key=lambda point: point["value"])}
            for name, points in lines.items()
            if len({point["value"] for point in points}) > 1
        ]
        # A line through two points says no more than the table does.
        if sum(len(line["points"]) for line in drawn) > 2:
            left_out = max(len(drawn) - LINES_DRAWN, 0)
            heading = wording(setting).heading
            found.append({"setting": heading, "lines": drawn[:LINES_DRAWN], "leftOut": left_out})
    return found


def grid(runs: list[Row], settings: list[str]) -> dict[str, Any] | None:
    """The runs by their values of two settings, if they take every pair of those."""
    if len(settings) != 2:
        return None
    cells = {tuple(wording(name).value(run[name]) for name in settings): run for run in runs}
    rows, columns = (_in_order(name, [run[name] for run in runs]) for name in settings)
    benefits_h = [abs(run["net_benefit_h"]) for run in runs if run["is_ranked"]]
    is_whole = len(runs) == len(cells) == len(rows) * len(columns)
    if min(len(rows), len(columns), len(benefits_h)) < 2 or not is_whole:
        return None
    return {
        "settings": [sentence_case(wording(name).label) for name in settings],
        "columns": columns,
        "rows": {row: [cells[row, column] for column in columns] for row in rows},
        "largest": max(benefits_h) or 1.0,
    }


def _in_order(name: str, values: list[Any]) -> list[str]:
    ordered = sorted(values) if all(map(_is_number, values)) else values
    return list(dict.fromkeys(map(wording(name).value, ordered)))


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _point(run: Row, setting: str) -> dict[str, Any]:
    return {
        "value": run[setting],
        "name": run["name"],
        "benefit": run["net_benefit_h"],
        "error": run["benefit_error_h"] if run["benefit_error_h"] >= FEW_HOURS else 0,
        "lost": run["lost_service"] if takes_service(run) else 0,
    }
