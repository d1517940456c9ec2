"""The page of a scaling study, and its few lines for the terminal. The page needs no script."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from distsb._report.page import render

Tables = Mapping[str, pd.DataFrame]

# A chart's plot, in a picture that a phone shows at about its own size.
_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 326, 12, 192
_MOST_X_TICKS, _MOST_Y_TICKS = 9, 5
_STRIP_CELLS = 120


class Point(NamedTuple):
    x: float
    y: float
    words: str


class Chart(NamedTuple):
    title: str
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    runs: list[Point]
    medians: list[Point]
    projected: list[Point]
    ideal: list[Point]


def scaling_html(tables: Tables, record: Mapping[str, Any]) -> str:
    strong, weak = tables.get("scaling"), tables.get("scaling_weak")
    context: dict[str, Any] = {"strong": None, "weak": None, "sizes": _sizes(tables)}
    if strong is not None:
        projection = tables["scaling_projection"].set_index("cores")
        measured = _medians(strong).assign(cores=lambda rows: rows["workers"].clip(lower=1))
        beyond = projection[projection.index > measured["cores"].max()]
        context["strong"] = {
            "rows": measured.join(projection, on="cores").to_dict("records"),
            "projected": beyond.reset_index().to_dict("records"),
            "charts": [
                _chart("Speed-up", strong, "speedup", beyond["projected_speedup"]),
                _chart("Efficiency", strong, "efficiency", beyond["projected_efficiency"]),
                _chart("Peak memory (MB)", strong, "peak_memory_mb"),
            ],
        }
    if weak is not None:
        context["weak"] = {
            "rows": _medians(weak).to_dict("records"),
            "charts": [
                _chart("Efficiency", weak, "efficiency"),
                _chart("Peak memory (MB)", weak, "peak_memory_mb"),
            ],
        }
    return render(
        "scaling.html",
        styles=["scaling.css"],
        title="Scaling",
        record=record,
        plot={"left": _LEFT, "right": _RIGHT, "top": _TOP, "bottom": _BOTTOM},
        activity=_activity(tables["tasks"]),
        **context,
    )


def scaling_lines(tables: Tables, record: Mapping[str, Any]) -> Iterator[str]:
    if not record["finished"]:
        yield "The study is unfinished. These are the runs that ended."
    for name, title, seconds in (
        ("scaling", "Strong scaling", "seconds"),
        ("scaling_weak", "Weak scaling, on a made-up region", "iterating_s"),
    ):
        if name in tables:
            columns = ["workers", seconds, "speedup", "efficiency", "peak_memory_mb"]
            yield f"{title} (medians):"
            yield from _medians(tables[name])[columns].round(2).to_string(index=False).splitlines()
    for row in _sizes(tables):
        yield (
            f"{row['size']:g} times the {row['study']}: {row['time_ratio']:.1f} times the time, "
            f"from {row['base_s']:.1f} s, and {row['memory_ratio']:.1f} times the memory."
        )
    if record["same_bits"] and len(tables["scaling"]) > 1:
        yield "The strong study's runs all gave the same bits."


def _medians(runs: pd.DataFrame) -> pd.DataFrame:
    by_workers = runs.groupby("workers")
    return by_workers.median(numeric_only=True).assign(runs=by_workers.size()).reset_index()


def _sizes(tables: Tables) -> list[dict[Any, Any]]:
    if (runs := tables.get("scaling_size")) is None:
        return []
    rows = runs.groupby(["study", "size"]).median(numeric_only=True).reset_index()
    rows["base_s"] = rows["seconds"] / rows["time_ratio"]
    return rows[rows["size"] > 1].to_dict("records")


def _chart(
    title: str, runs: pd.DataFrame, column: str, projected: "pd.Series[float] | None" = None
) -> Chart:
    """Cores double from one tick to the next."""
    cores = runs["workers"].clip(lower=1)
    beyond: dict[Any, float] = {} if projected is None else projected.to_dict()
    fewest, most = int(cores.min()), int(max([cores.max(), *beyond]))
    step, highest = _scale(max([runs[column].max(), *beyond.values()]))
    form = {"speedup": "{:.3g}×", "efficiency": "{:.0%}"}.get(column, "{:,.0f}")

    def point(count: Any, value: float) -> Point:
        across = math.log(count / fewest) / math.log(most / fewest) if most > fewest else 0.5
        x, y = _LEFT + across * (_RIGHT - _LEFT), _BOTTOM - value / highest * (_BOTTOM - _TOP)
        return Point(round(x, 1), round(y, 1), f"{count:g}: {form.format(value)}")

    doubled = [fewest * 2**n for n in range((most // fewest).bit_length())]
    labelled = doubled[:: math.ceil(len(doubled) / _MOST_X_TICKS)]
    labelled += [most] * (point(most, 0).x - point(labelled[-1], 0).x > 24)
    ideal = {
        "speedup": [(n, n / fewest) for n in np.geomspace(fewest, min(most, highest * fewest), 24)],
        "efficiency": [(fewest, 1), (most, 1)],
    }.get(column, [])
    medians = _medians(runs)
    return Chart(
        title,
        [(point(count, 0).x, str(count)) for count in labelled],
        [(point(most, at).y, form.format(at)) for at in np.arange(0, highest + step / 2, step)],
        list(map(point, cores, runs[column])),
        list(map(point, medians["workers"].clip(lower=1), medians[column])),
        list(map(point, beyond, beyond.values())),
        [point(*each) for each in ideal],
    )


def _scale(largest: float) -> tuple[float, float]:
    """A round step between ticks, and the first multiple of it that holds every value."""
    unit = 10 ** math.floor(math.log10(largest / _MOST_Y_TICKS))
    step = next(unit * n for n in (1, 2, 2.5, 5, 10) if unit * n * _MOST_Y_TICKS >= largest)
    return step, step * math.ceil(largest / step)


def _activity(tasks: pd.DataFrame) -> dict[str, Any]:
    """For each node, its mean number of running tasks in equal spells of the run."""
    end_s = float(tasks["end_s"].max())
    edges_s = np.linspace(0, end_s, _STRIP_CELLS + 1)
    nodes = []
    for node, own in tasks.groupby("node"):
        start_s, length_s = own["start_s"].to_numpy(), (own["end_s"] - own["start_s"]).to_numpy()
        done_s = [np.clip(edge_s - start_s, 0, length_s).sum() for edge_s in edges_s]
        running = np.diff(done_s) / np.diff(edges_s)
        shares = (running / max(1, running.max())).round(2).tolist()
        nodes.append({"name": node, "tasks": len(own), "task_s": length_s.sum(), "shares": shares})
    return {"end_s": end_s, "nodes": nodes}
