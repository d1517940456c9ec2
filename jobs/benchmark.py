"""Times distsb beside a yardstick, in turns within one run, so that a busy spell slows both.

    python jobs/benchmark.py CASE                                  # beside AequilibraE
    python jobs/benchmark.py CASE --studies release --release DIR  # beside another checkout
    python jobs/benchmark.py CASE --studies sweep settled

CASE is settings such as `scenario=small_city`, or `gtfs=… date=… zones=… demand=…`.

aequilibrae  One thread each, warm. AequilibraE has no timetable, no delays and no capacity, so its
             time is a floor to aim at. Install it with `pip install ".[benchmark]"`.
release      The whole command, with its time, memory and saved strategies.
sweep        A sweep of capacity, against the same runs made one by one.
settled      A default run's loads and refusals, against those of a far longer one.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean, median

import pandas as pd
from measuring import hardware, parser_for, problems, timed

import distsb
from distsb._cluster.serial import SerialExecutor
from distsb._model.assignment import Progress, load_change
from distsb._prepare.builder import Prepared
from distsb._settings import Settings
from distsb._solver.msa import blocks_for, search_for, solve, successive_averages
from distsb._solver.supervision import as_meant

CAPACITY_SCALES = "0.9", "1", "1.1", "1.2"
FAR_LONGER = {"solver.gap": "0.0002", "solver.max_iterations": "120"}
HERE = Path(distsb.__file__).parent.parent

Given = dict[str, str]


def main() -> None:
    parser = parser_for(__doc__, "results/benchmark")
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=["aequilibrae"])
    parser.add_argument("--release", type=Path, help="a checkout of the release to compare with")
    parser.add_argument("--repeats", type=int, default=1, help="default: %(default)s")
    options = parser.parse_intermixed_args()
    if "release" in options.studies and not options.release:
        parser.error("the study `release` needs --release")
    given = dict(options.settings or [("scenario", "small_city")])
    print(hardware())
    options.out.mkdir(parents=True, exist_ok=True)
    for name in options.studies:
        table = STUDIES[name](given, options)
        table.to_csv(options.out / f"{name}.csv", index_label="what")
        print(f"\n{table.round(3).to_string()}", flush=True)


def beside_aequilibrae(given: Given, options: argparse.Namespace) -> pd.DataFrame:
    with problems() as prepare:
        settings, punctual = prepare(given | {"reliability": "punctual", "capacity.enabled": False})
        yardstick = _hyperpaths(settings, punctual)
        whole = partial(solve, punctual.problem, settings.solver, SerialExecutor())
        yardstick(), whole()
        turns = [(timed(yardstick), timed(whole)) for _ in range(5 * options.repeats)]

        settings, prepared = prepare(given)
        solver = as_meant(settings, prepared.problem)
        search = search_for(blocks_for(prepared.problem, solver, SerialExecutor(), Progress()))
        between = [timed(yardstick) for _ in successive_averages(search)]

    def row(seconds: float, yardstick_s: float) -> dict[str, float]:
        ms = 1e3 * seconds / prepared.inputs.demand["destination"].nunique()
        return {"ms_per_destination": ms, "times_aequilibrae": seconds / yardstick_s}

    theirs, ours = map(median, zip(*turns, strict=True))
    steps = pd.DataFrame(search.history)
    kinds = {"full": steps["gap"].notna(), "others": steps["gap"].isna()}
    rows = {
        "AequilibraE, whole assignment": row(theirs, theirs),
        "punctual, no capacity: whole assignment": row(ours, theirs),
        f"as set: mean of {len(steps)} iterations": row(steps["seconds"].mean(), median(between)),
    } | {
        f"as set: mean of {own.sum()} {kind}": row(steps["seconds"][own].mean(), median(between))
        for kind, own in kinds.items()
    }
    return pd.DataFrame(rows).T


def _hyperpaths(settings: Settings, prepared: Prepared) -> Callable[[], None]:
    try:
        from headway_graph import hyperpath_assignment
    except ImportError as error:
        sys.exit(f'{error}. Install the yardstick with: pip install ".[benchmark]"')
    start_s, end_s = prepared.period_s
    return hyperpath_assignment(prepared.inputs, settings.walk, end_s - start_s)


def beside_release(given: Given, options: argparse.Namespace) -> pd.DataFrame:
    checkouts = {"release": options.release.resolve(), "this": HERE}
    for checkout in checkouts.values():  # so that compiling is not timed
        _command(checkout, {"scenario": "small_city", "cluster": "serial"})
    runs = [
        {"what": name, **_command(checkout, given)}
        for _ in range(options.repeats)
        for name, checkout in checkouts.items()
    ]
    table = pd.DataFrame(runs).groupby("what", sort=False).median()
    table.loc["release / this"] = table.loc["release"] / table.loc["this"]
    return table


def sweep_against_runs(given: Given, options: argparse.Namespace) -> pd.DataFrame:
    _command(HERE, {"scenario": "small_city", "cluster": "serial"})
    together, apart = [], []
    for _ in range(options.repeats):
        swept = given | {"capacity.scale": ",".join(CAPACITY_SCALES)}
        together.append(_command(HERE, swept, "--multirun")["command_s"])
        runs = (_command(HERE, given | {"capacity.scale": scale}) for scale in CAPACITY_SCALES)
        apart.append(sum(run["command_s"] for run in runs))
    seconds = pd.Series({"one by one": fmean(apart), "sweep": fmean(together)})
    return pd.DataFrame({"seconds": seconds, "share": seconds / seconds["one by one"]})


def default_against_longer(given: Given, _: argparse.Namespace) -> pd.DataFrame:
    quiet: dict[str, object] = {**given, "results.report": False}
    runs = {"default": distsb.assign(settings=quiet)}
    runs["far longer"] = limit = distsb.assign(settings=quiet | FAR_LONGER)
    rows = {
        name: {
            **{key: run.summary[key] for key in ("iterations", "denied", "mean_cost_min")},
            "gap_pct": 100 * run.summary["gap"],
            "refusals_off_pct": 100 * (run.summary["denied"] / (limit.summary["denied"] or 1) - 1),
            "loads_off_pct": 100 * load_change(*(r.loads["load"].to_numpy() for r in (run, limit))),
        }
        for name, run in runs.items()
    }
    return pd.DataFrame(rows).T


def _command(checkout: Path, given: Given, *flags: str) -> dict[str, float]:
    """Runs that checkout's command. Ray's workers would import from the present folder."""
    given = {name: _from_anywhere(value) for name, value in given.items()}
    with tempfile.TemporaryDirectory() as out:
        words = [f"{name}={value}" for name, value in (given | {"out": out}).items()]
        command = [sys.executable, "-m", "distsb", *flags, *words]
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        ended: list[subprocess.CompletedProcess[str]] = []
        run = partial(subprocess.run, command, cwd=out, env=environment, capture_output=True)
        figures = {"command_s": timed(lambda: ended.append(run(text=True)))}
        if ended[0].returncode:
            sys.exit(f"The run in {checkout} failed:\n{ended[0].stderr}")
        if flags:
            return figures
        summary = json.loads(Path(out, "summary.json").read_text(encoding="utf-8"))
        return figures | {
            "solve_s": summary["seconds"]["solve"],
            "iterations": summary["iterations"],
            "gap_pct": 100 * summary["gap"],
            "memory_gb": summary["peak_memory_mb"] / 1e3,
            "strategies_mb": Path(out, "strategies.zip").stat().st_size / 1e6,
        }


def _from_anywhere(value: str) -> str:
    return str(Path(value).resolve()) if value and Path(value).exists() else value


STUDIES = {
    "aequilibrae": beside_aequilibrae,
    "release": beside_release,
    "sweep": sweep_against_runs,
    "settled": default_against_longer,
}

if __name__ == "__main__":
    try:
        main()
    except (distsb.InputError, distsb.RunError) as failure:
        sys.exit(str(failure))
