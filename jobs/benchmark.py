"""Times distsb beside a yardstick, in turns within one run, so that a busy spell slows both.

    python jobs/benchmark.py CASE                                  # beside AequilibraE
    python jobs/benchmark.py CASE --studies release --release DIR  # beside another checkout
    python jobs/benchmark.py CASE --studies workers sweep settled

CASE is settings such as `scenario=small_city`, or `gtfs=… date=… zones=… demand=…`.

aequilibrae  One thread each, warm. AequilibraE has no timetable, no delays and no capacity, so its
             time is a floor to aim at. Install it with `pip install ".[benchmark]"`.
release      The whole command, with its time, its time with no task running, and its memory.
cold         The same, with nothing compiled.
workers      The whole command on --workers workers, with Ray's start, against one core without Ray.
sweep        A sweep of --vary, against the same runs made one by one.
settled      A default run's loads and refusals, against those of a far longer one.

With --release, every study but `settled` runs that checkout too.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import pandas as pd
from commands import command_s, run_figures, run_python, warm_up, words_of
from measuring import parser_for, problems, timed

import distsb
from distsb._cluster import machine
from distsb._cluster.serial import SerialExecutor
from distsb._model.assignment import Progress, load_change
from distsb._prepare.builder import Prepared
from distsb._settings import Settings
from distsb._solver.msa import blocks_for, search_for, solve, successive_averages
from distsb._solver.supervision import as_meant

FAR_LONGER = {"solver.gap": "0.0002", "solver.max_iterations": "120"}
HERE = Path(distsb.__file__).parent.parent

Given = dict[str, str]


def main() -> None:
    parser = parser_for(__doc__, "results/benchmark")
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=["aequilibrae"])
    parser.add_argument("--release", type=Path, help="a checkout of the release to compare with")
    parser.add_argument("--workers", type=int, default=2, help="default: %(default)s")
    parser.add_argument("--vary", default="capacity.scale=0.9,1,1.1,1.2", help="as %(default)s")
    parser.add_argument("--repeats", type=int, default=1, help="default: %(default)s")
    options = parser.parse_intermixed_args()
    if "release" in options.studies and not options.release:
        parser.error("the study `release` needs --release")
    if options.release and not (options.release / "distsb").is_dir():
        parser.error(f"--release {options.release} is not a checkout of distsb")
    if "," not in options.vary.partition("=")[2]:
        parser.error("--vary takes a setting and its values, as in capacity.scale=0.9,1")
    given = dict(options.settings or [("scenario", "small_city")])
    print(machine.description())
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
    table = pd.DataFrame(rows).T
    return (
        pd.concat([table, _release_beside_aequilibrae(given, options)])
        if options.release
        else table
    )


def _release_beside_aequilibrae(given: Given, options: argparse.Namespace) -> pd.DataFrame:
    """By its own benchmark, so that it too takes turns with the yardstick."""
    release = options.release.resolve()
    words = [str(release / "jobs/benchmark.py"), *words_of(given), f"--repeats={options.repeats}"]
    with tempfile.TemporaryDirectory() as folder:
        run_python(release, [*words, "--out=."], folder)
        table = pd.read_csv(Path(folder, "aequilibrae.csv"), index_col="what")
    return table.rename(index="release: {}".format)


def _hyperpaths(settings: Settings, prepared: Prepared) -> Callable[[], None]:
    try:
        from headway_graph import hyperpath_assignment
    except ImportError as error:
        sys.exit(f'{error}. Install the yardstick with: pip install ".[benchmark]"')
    start_s, end_s = prepared.period_s
    return hyperpath_assignment(prepared.inputs, settings.walk, end_s - start_s)


def _checkouts(options: argparse.Namespace) -> dict[str, Path]:
    checkouts = ({"release": options.release.resolve()} if options.release else {}) | {"this": HERE}
    for checkout in checkouts.values():
        warm_up(checkout)
    return checkouts


def _in_turns(cases: dict[str, Callable[[], dict[str, float]]], repeats: int) -> pd.DataFrame:
    """The medians. A long run is told as it ends, in case the next is never finished."""
    runs = []
    for name, case in [*cases.items()] * repeats:
        figures = case()
        print(name, *(f"{key}={value:.4g}" for key, value in figures.items()), flush=True)
        runs.append({"what": name, **figures})
    return pd.DataFrame(runs).groupby("what", sort=False).median()


def beside_release(given: Given, options: argparse.Namespace, cold: bool = False) -> pd.DataFrame:
    checkouts = _checkouts(options)
    cases = {name: partial(run_figures, path, given, cold=cold) for name, path in checkouts.items()}
    table = _in_turns({**cases}, options.repeats)
    if options.release:
        table["driver_pct_of_release"] = 100 * table["driver_s"] / table["command_s"]["release"]
        table.loc["release / this"] = table.loc["release"] / table.loc["this"]
    return table


def workers_against_one_core(given: Given, options: argparse.Namespace) -> pd.DataFrame:
    ways = {
        "one core": {"cluster": "serial"},
        f"{options.workers} workers": {"cluster.workers": str(options.workers)},
    }
    cases = {
        f"{name}: {way}": partial(run_figures, checkout, given | settings)
        for name, checkout in _checkouts(options).items()
        for way, settings in ways.items()
    }
    table = _in_turns({**cases}, options.repeats)
    return table.assign(times_one_core=_first_of_pair(table["command_s"]) / table["command_s"])


def sweep_against_runs(given: Given, options: argparse.Namespace) -> pd.DataFrame:
    setting, _, values = options.vary.partition("=")

    def one_by_one(checkout: Path) -> dict[str, float]:
        runs = (given | {setting: value} for value in values.split(","))
        return {"seconds": sum(command_s(checkout, run) for run in runs)}

    def swept(checkout: Path) -> dict[str, float]:
        return {"seconds": command_s(checkout, given | {setting: values}, "--multirun")}

    cases = {
        way if checkout == HERE else f"{name}: {way}": partial(timing, checkout)
        for name, checkout in _checkouts(options).items()
        for way, timing in {"one by one": one_by_one, "sweep": swept}.items()
    }
    table = _in_turns({**cases}, options.repeats)
    return table.assign(share=table["seconds"] / _first_of_pair(table["seconds"]))


def _first_of_pair(seconds: "pd.Series[float]") -> "pd.Series[float]":
    return seconds.iloc[::2].reindex(seconds.index).ffill()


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


STUDIES: dict[str, Callable[[Given, argparse.Namespace], pd.DataFrame]] = {
    "aequilibrae": beside_aequilibrae,
    "release": beside_release,
    "cold": partial(beside_release, cold=True),
    "workers": workers_against_one_core,
    "sweep": sweep_against_runs,
    "settled": default_against_longer,
}

if __name__ == "__main__":
    try:
        main()
    except (distsb.InputError, distsb.RunError) as failure:
        sys.exit(str(failure))
