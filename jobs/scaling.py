"""Runs `distsb job=scaling`, and adds its medians to a table and a plot that span several studies.

    python jobs/scaling.py --studies calls destinations rows hours
    python jobs/scaling.py gtfs=feed.zip date=2015-10-07 zones=zones.csv demand=demand.csv \\
        --studies strong projection

For nodes, run it into one folder for each size of cluster. Its rows are added to the table:

    python jobs/scaling.py cluster=existing cluster.nodes=4 --workers 64 --studies strong
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from measuring import parser_for

import distsb
from distsb._cluster import machine
from distsb._commands.display import Display
from distsb._commands.scaling import scaling
from distsb._commands.session import Session
from distsb._settings import Settings
from distsb._settings.cluster import ClusterKind
from distsb._settings.compose import compose
from distsb._settings.scaling import SIZES, STRONG, STUDIES, WEAK, WITHOUT_RAY

PROJECTION = "projection"
CASE = ["study", "nodes", "workers", "size"]


def main() -> None:
    parser, studies = parser_for(__doc__, "results/scaling"), [*STUDIES, PROJECTION]
    parser.add_argument("--workers", type=int, nargs="+", help="default: 0 (no Ray), 1, 2, 4…")
    parser.add_argument("--studies", nargs="+", choices=studies, default=studies)
    parser.add_argument("--iterations", type=int, default=4, help="of made-up cases; default: 4")
    parser.add_argument("--repeats", type=int, default=3, help="default: %(default)s")
    options = parser.parse_intermixed_args()
    print(machine.description())
    with Session(Display()) as session:
        tables = scaling(settings_for(options), session)

    if set(options.studies) != {PROJECTION}:
        table = with_earlier_rows(medians(tables), options.out / "scaling.csv")
        table.to_csv(options.out / "scaling.csv", index=False)
        plot(table).savefig(options.out / "scaling.png", dpi=150)
    if PROJECTION in options.studies:
        projection = tables["scaling_projection"].drop(columns="projected_efficiency")
        projection = projection.rename(columns={"projected_speedup": "projected_speed_up"})
        projection.to_csv(options.out / "projection.csv", index=False)
        print(f"A projection, not a measurement:\n{projection.round(2).to_string(index=False)}")


def settings_for(options: argparse.Namespace) -> Settings:
    given: dict[str, object] = dict(options.settings)
    if "gtfs" not in given:
        given.setdefault("scenario", "small_city")
    workers = options.workers or [WITHOUT_RAY, *(2**n for n in range(machine.cores().bit_length()))]
    only_projects = set(options.studies) == {PROJECTION}
    settings = compose(
        given
        | {
            "job": "scaling",
            "out": options.out,
            "results.format": "parquet",  # `scaling.csv` is this script's own
            "scaling.studies": [STRONG if each == PROJECTION else each for each in options.studies],
            "scaling.workers": [WITHOUT_RAY] if only_projects else workers,
            "scaling.repeats": 1 if only_projects else options.repeats,
            "scaling.iterations": options.iterations,
        }
    )
    cluster = settings.cluster
    if cluster.kind is ClusterKind.serial:
        settings.scaling.workers = [WITHOUT_RAY]
    if cluster.kind is not ClusterKind.existing:
        needs_ray = any(settings.scaling.workers) or PROJECTION in options.studies  # for its costs
        kind = ClusterKind.laptop if needs_ray else ClusterKind.serial
        settings.cluster = replace(cluster, kind=kind, workers=max(workers) or None)
    return settings


def medians(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    labels: dict[str, dict[str, Any]] = {
        "scaling": {"study": STRONG, "size": 1},
        "scaling_weak": {"study": WEAK, "size": lambda rows: rows["workers"].clip(lower=1)},
        "scaling_size": {"workers": WITHOUT_RAY},
    }
    runs = pd.concat(tables[name].assign(**labels[name]) for name in labels if name in tables)
    by_case = runs.rename(columns={"added_memory_mb": "memory_mb"}).groupby(CASE)
    figures = "calls destinations rows blocks iterations passes seconds build_s task_s driver_s"
    spread = by_case["seconds"].agg(least_s="min", most_s="max")
    table = by_case[[*figures.split(), "memory_mb"]].median()
    return table.join([spread, by_case["bits"].first()]).reset_index()


def with_earlier_rows(table: pd.DataFrame, path: Path) -> pd.DataFrame:
    """The ratios are each row's time and memory over those of the first row of its study."""
    if path.exists() and set(table) <= set(earlier := pd.read_csv(path, dtype={"bits": str})):
        table = pd.concat([earlier, table])
    table = table.drop_duplicates(CASE, keep="last").sort_values(CASE, ignore_index=True)
    figures = table[["seconds", "memory_mb"]]
    ratios = figures / figures.groupby(table["study"]).transform("first")
    return table.assign(ratio=ratios["seconds"], memory_ratio=ratios["memory_mb"])


def plot(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(12, 3.6), layout="constrained")
    *by_workers, by_size = figure.subplots(1, 3)
    for axes, study in zip(by_workers, ("strong", "weak"), strict=True):
        rows = table[(table["study"] == study) & (table["workers"] > 0)]
        for nodes, runs in rows.groupby("nodes"):
            axes.plot(runs["workers"], runs["seconds"], "o-", label=f"{nodes} node(s)")
            axes.legend()
        axes.set(title=f"{study.capitalize()} scaling", xlabel="Workers", ylabel="Seconds")
        axes.set_ylim(bottom=0)
    larger = table[table["study"].isin(SIZES) & (table["size"] > 1)]
    for offset, column, label in (-0.2, "ratio", "Time"), (0.2, "memory_ratio", "Memory"):
        by_size.bar(np.arange(len(larger)) + offset, larger[column], 0.4, label=label)
    by_size.set_xticks(range(len(larger)), larger["study"])
    by_size.set(title="Ten times the…", ylabel="Times as much")
    by_size.legend()
    return figure


if __name__ == "__main__":
    try:
        main()
    except (distsb.InputError, distsb.RunError) as failure:
        sys.exit(str(failure))
