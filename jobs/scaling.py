"""How time and memory follow the workers and the size of the problem, with a table and a plot.

    python jobs/scaling.py --studies calls destinations rows hours
    python jobs/scaling.py gtfs=feed.zip date=2015-10-07 zones=zones.csv demand=demand.csv \\
        --studies strong projection

`strong` and `projection` solve the case that you give, by its own stopping rule. The other studies
make up their cases, and time reading, building and a fixed number of iterations.

For nodes, run it into one folder for each size of cluster. Its rows are added to the table:

    python jobs/scaling.py cluster=existing cluster.nodes=4 --workers 64 --studies strong
"""

import hashlib
import multiprocessing
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from matplotlib.figure import Figure
from measuring import hardware, parser_for, problems, timed

import distsb
from distsb._cluster import open_executor, timeline
from distsb._cluster.memory import PeakMemory
from distsb._cluster.serial import SerialExecutor
from distsb._inputs.text.clock import clock_text
from distsb._model.assignment import Progress
from distsb._scaling.projection import RayCosts, Work, projected_s
from distsb._scenarios import service
from distsb._settings.cluster import ClusterKind
from distsb._solver.msa import blocks_for, solve

SIZES = ["calls", "destinations", "rows", "hours"]
STUDIES = ["strong", "weak", *SIZES, "projection"]
CASE = ["study", "nodes", "workers", "size"]
SERIAL = 0  # as a number of workers: no Ray
PROJECTED_CORES = (2, 16, 64, 256)
FIRST_RIDER_S = 7 * 3600

Given = dict[str, object]


def main() -> None:
    parser = parser_for(__doc__, "results/scaling")
    parser.add_argument("--workers", type=int, nargs="+", help="default: 0 (no Ray), 1, 2, 4…")
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=STUDIES)
    parser.add_argument("--iterations", type=int, default=4, help="of made-up cases; default: 4")
    parser.add_argument("--repeats", type=int, default=3, help="default: %(default)s")
    options = parser.parse_intermixed_args()
    given: Given = dict(options.settings)
    if "gtfs" not in given:
        given.setdefault("scenario", "small_city")
    most = (os.cpu_count() or 1).bit_length()
    workers = options.workers or [SERIAL, *(2**n for n in range(most))]
    print(hardware())
    options.out.mkdir(parents=True, exist_ok=True)

    if studies := [study for study in options.studies if study != "projection"]:
        # Repeats take turns, so that a busy spell slows every case alike.
        runs = pd.DataFrame(runs_of(studies * options.repeats, given, workers, options.iterations))
        table = with_earlier_rows(medians(runs), options.out / "scaling.csv")
        table.to_csv(options.out / "scaling.csv", index=False)
        print(f"\n{table.round(3).to_string(index=False)}")
        plot(table).savefig(options.out / "scaling.png", dpi=150)
        if "strong" in studies:
            if runs.loc[runs["study"] == "strong", "bits"].nunique() > 1:
                sys.exit("The strong study's runs did not all give the same bits.")
            print("The strong study's runs all gave the same bits.")
    if "projection" in options.studies:
        projection = project(given)
        projection.to_csv(options.out / "projection.csv", index=False)
        print(f"A projection, not a measurement:\n{projection.round(2).to_string(index=False)}")


def runs_of(
    studies: list[str], given: Given, workers: list[int], iterations: int
) -> Iterator[Given]:
    common = {name: value for name, value in given.items() if name.startswith("cluster")}
    common |= {"solver.gap": 0, "solver.max_iterations": iterations}
    # A new process for each run, so that none inherits another's peak of memory.
    spawn = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder:
        for study in studies:
            if study == "strong":
                cases = [(count, 1, given) for count in workers]
            elif study == "weak":
                cases = [(n, n, common | region(destinations=64 * n)) for n in workers if n]
            else:
                cases = [(SERIAL, n, common | sized(study, n, Path(folder))) for n in (1, 10)]
            for count, size, case in cases:
                with ProcessPoolExecutor(1, spawn) as fresh:
                    row = fresh.submit(measure, case, count, study).result()
                print(
                    f"{study} x{size}, {count or 'no'} workers: {row['seconds']:.1f} s", flush=True
                )
                yield {"study": study, "workers": count, "size": size} | row


def region(towns: int = 2, destinations: int = 32, riders: int = 8000) -> Given:
    size = {"towns": towns, "zones": max(320, destinations), "destinations": destinations}
    named = {f"synthetic.{name}": value for name, value in (size | {"riders": riders}).items()}
    return {"scenario": "synthetic_region", **named}


def sized(study: str, times: int, folder: Path) -> Given:
    """Riders grow only with the service, so that vehicles are about as full at each size."""
    if study == "calls":
        return region(towns=2 * times, riders=8000 * times)
    if study == "destinations":
        return region(destinations=32 * times)
    minutes = 60 * (times if study == "hours" else 1)
    rows, riders = 2000 * times, 4000 * minutes / 60
    rng, path = np.random.default_rng(0), folder / f"{study}_{times}.csv"
    demand = {
        "origin": [f"Z{zone}" for zone in rng.integers(33, 321, rows)],
        "destination": [f"Z{zone}" for zone in rng.integers(1, 33, rows)],
        "passengers": riders / rows,
        "earliest_departure": [
            clock_text(FIRST_RIDER_S + 60 * int(minute))
            for minute in rng.integers(minutes, size=rows)
        ],
    }
    pd.DataFrame(demand).to_csv(path, index=False)
    return region() | {"demand": str(path)}


def measure(given: Given, workers: int, study: str) -> Given:
    """Memory is the peak above that of a process which has already solved a tiny case."""
    if study == "hours":
        service.SERVICE_UNTIL_S = FIRST_RIDER_S + 12 * 3600  # the made-up region's ends at 10:00
    with problems() as prepare:
        settings, tiny = prepare({"scenario": "two_trips"})
        solve(tiny.problem, settings.solver, SerialExecutor())
        idle_mb = psutil.Process().memory_info().rss / 2**20
        with PeakMemory() as memory:
            settings, prepared = prepare(given)
            problem, cluster = prepared.problem, replace(settings.cluster, workers=workers or 1)
            if workers == SERIAL:
                cluster = replace(cluster, kind=ClusterKind.serial, nodes=1)
            with open_executor(cluster) as executor:
                blocks = len(
                    blocks_for(problem, settings.solver, executor, Progress()).members
                )  # loads kernels
                with timeline.recording() as recorded:
                    assignment = solve(problem, settings.solver, executor)
                solve_s, driver_s = time.perf_counter() - recorded.start_s, recorded.idle_s()
    outcome = np.append(assignment.loads.load, assignment.gap)
    build_s = sum(prepared.seconds.values())
    return {
        "nodes": cluster.nodes,
        "calls": len(problem.network.graph.calls),
        "destinations": len(np.unique(problem.cohorts["destination"])),
        "rows": len(prepared.inputs.demand),
        "blocks": blocks,
        "iterations": len(assignment.history),
        "passes": sum(row.loading_passes for row in assignment.history),
        "seconds": solve_s + (build_s if study in SIZES else 0),
        "build_s": build_s,
        "task_s": sum(t.end_s - t.start_s for each in recorded.rounds for t in each.tasks),
        "driver_s": driver_s,
        "memory_mb": memory.peak_mb - idle_mb,
        "bits": hashlib.sha256(outcome.tobytes()).hexdigest()[:8],
    }


def medians(runs: pd.DataFrame) -> pd.DataFrame:
    by_case = runs.groupby(CASE)
    spread = by_case["seconds"].agg(least_s="min", most_s="max")
    return by_case.median(numeric_only=True).join([spread, by_case["bits"].first()]).reset_index()


def with_earlier_rows(table: pd.DataFrame, path: Path) -> pd.DataFrame:
    """The ratios are each row's time and memory over those of the first row of its study."""
    if path.exists() and set(table) <= set(earlier := pd.read_csv(path, dtype={"bits": str})):
        table = pd.concat([earlier, table])
    table = table.drop_duplicates(CASE, keep="last").sort_values(CASE, ignore_index=True)
    figures = table[["seconds", "memory_mb"]]
    ratios = figures / figures.groupby(table["study"]).transform("first")
    return table.assign(ratio=ratios["seconds"], memory_ratio=ratios["memory_mb"])


def project(given: Given) -> pd.DataFrame:
    """From one serial solve. The driver's own work does not divide."""
    with problems() as prepare:
        settings, prepared = prepare(given)
        with timeline.recording() as recorded:
            one_core_s = timed(lambda: solve(prepared.problem, settings.solver, SerialExecutor()))
    work = Work.of(recorded, recorded.start_s + one_core_s)
    kind = (
        ClusterKind.laptop if settings.cluster.kind is ClusterKind.serial else settings.cluster.kind
    )
    with open_executor(replace(settings.cluster, kind=kind)) as executor:
        ray, driver_s, rounds = RayCosts.measured(executor), work.undivided_s, work.rounds
    print(
        f"\nMeasured: {one_core_s:.1f} s on one core, {driver_s:.1f} s of it on the driver, in "
        f"{len(rounds)} rounds of tasks. Ray takes {1e3 * ray.round_s:.1f} ms a round, "
        f"{1e3 * ray.task_s:.2f} ms a task and {1e9 * ray.byte_s:.2f} ms a megabyte."
    )
    cores = np.array(PROJECTED_CORES)
    seconds = np.array([projected_s(work, count, ray) for count in PROJECTED_CORES])
    return pd.DataFrame(
        {
            "cores": cores,
            "cores_in_use": cores.clip(max=max(len(each.task_s) for each in rounds)),
            "projected_seconds": seconds,
            "projected_speed_up": one_core_s / seconds,
        }
    )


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
