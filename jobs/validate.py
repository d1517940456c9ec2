"""How far is the model from replayed days, and which of its assumptions cause how much of that?

Solves each case with and without capacity. It then replays the equilibrium several times, first
with all of the model's assumptions and then dropping them one by one, on the same days.
`london` is instead compared with a survey, for three kinds of rider.

    python jobs/validate.py bart campus vilnius --data DIR
    python jobs/validate.py london --data DIR reliability=punctual
    python jobs/validate.py small_city --days 20 cluster=serial
"""

import argparse
import math
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import NormalDist

import observed
import pandas as pd
from hoping import hoped_for_refusals

import distsb

# Replaying under the model's own assumptions is no part of the public API.
from distsb._cluster import open_executor
from distsb._replay.arrays import Realism
from distsb._replay.replay import Replayer, strategies_of
from distsb._settings.compose import compose

CASES: dict[str, dict[str, object]] = {
    "bart": {"date": "2016-03-31", "capacity.default": 1100},
    "campus": {"date": "2020-03-04", "capacity.default": 60},
    "vilnius": {"date": "2015-10-07"},
}
# Enough for a standard error of about 0.01 minutes in the mean cost.
DAYS, DAYS_BY_CASE = 100, {"campus": 2000}
STEPS = {
    Realism.MODEL: "control: all assumptions kept",
    Realism.ONE_TRAJECTORY: "one trajectory a trip",
    Realism.VEHICLES_WAIT: "vehicles wait for feeders",
    Realism.REFUSALS_TAKE_TIME: "refusals take time",
    Realism.DAILY_CAPACITY: "capacity and crowding each day",
}
PENALTY_STEP = "penalty on each arrival"
# The control has no luck that all riders share, so fewer days give it as small an error.
CONTROL_SHARE = 0.2
FEWEST_AT_A_PEAK = 10  # riders. Smaller counts are far from normal

Row = dict[str, object]


def main() -> None:
    options = parse_arguments()
    cases = [word for word in options.words if "=" not in word] or list(CASES)
    settings: Row = dict(word.split("=", 1) for word in options.words if "=" in word)
    if observed.CASE in cases:
        cases.remove(observed.CASE)
        fit_to_survey(settings, options)
    if cases:
        replay_cases(cases, settings, options)


def fit_to_survey(settings: Row, options: argparse.Namespace) -> None:
    rows = observed.study(folder_of(observed.CASE, options.data), settings, options.out)
    table, path = pd.DataFrame(rows).set_index("riders"), options.out / f"{observed.CASE}.csv"
    table.to_csv(path)
    print(table.T.to_string(float_format="{:.3f}".format))
    print(f"Saved as {path}")


def replay_cases(cases: list[str], settings: Row, options: argparse.Namespace) -> None:
    rows: list[Row] = []
    for case in cases:
        for capacity in (True,) if options.real_days_only else (False, True):
            given = inputs_of(case, options.data) | settings | {"capacity.enabled": capacity}
            folder = options.out / f"{Path(case).stem}_{'capacity' if capacity else 'no_capacity'}"
            print(f"Solving and replaying {folder.name}", file=sys.stderr)
            days = options.days or DAYS_BY_CASE.get(case, DAYS)
            steps = study(given, folder, days, options.real_days_only)
            rows += [{"case": case, "capacity": capacity, **step} for step in steps]
            pd.DataFrame(rows).to_csv(options.out / "validation.csv", index=False)
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.3f}".format, na_rep=""))
    print(f"Saved as {options.out / 'validation.csv'}")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("words", nargs="*", metavar="CASE | SCENARIO | SETTING=VALUE")
    parser.add_argument("--data", default=os.environ.get("DISTSB_DATA"), help="it holds cases/")
    parser.add_argument("--days", type=int, help=f"default: {DAYS}, but {DAYS_BY_CASE}")
    parser.add_argument("--real-days-only", action="store_true", help="with capacity, in one step")
    parser.add_argument("--out", type=Path, default="results/validate", help="default: %(default)s")
    return parser.parse_intermixed_args()


def inputs_of(case: str, data: str | None) -> Row:
    if case not in CASES:
        return {"scenario": case}
    files = {"gtfs": "gtfs.zip", "zones": "zones.csv", "demand": "demand.csv"}
    return {name: folder_of(case, data) / file for name, file in files.items()} | CASES[case]


def folder_of(case: str, data: str | None) -> Path:
    if data is None:
        raise distsb.InputError(f"Give --data, the folder that holds cases/{case}.")
    return Path(data, "cases", case)


def study(given: Row, folder: Path, days: int, real_days_only: bool) -> Iterator[Row]:
    """The model's figures, and then those after each step towards real days."""
    given = {"results.report": False, **given}
    settings = compose({**given, "days": days})
    results = distsb.assign(out=folder, settings=given)
    with open_executor(settings.cluster) as executor:
        saved = strategies_of(results, folder)
        hoping = hoped_for_refusals(saved, results.loads["load"].to_numpy())
        replayer = Replayer(results, saved, executor)
        before = pd.Series(results.summary["mean_cost_min"], range(days))
        levels = replayer.levels_that_matter[-1 if real_days_only else 0 :]
        for realism in levels:
            control, began = realism is Realism.MODEL, time.perf_counter()
            count = max(2, round(CONTROL_SHARE * days)) if control else days
            _, loads, daily, figures = replayer.replay(count, settings.seed, realism)
            seconds = time.perf_counter() - began
            if realism is levels[0]:
                model = {name: both["model"] for name, both in figures["comparison"].items()}
                yield {
                    "step": "model",
                    **shown(model),
                    **hoping,
                    "peak_spread": peak_spread(results.loads),
                    "seconds": results.summary["seconds"]["solve"],
                }
            if control:
                added = daily["journey_cost_min"] - model["journey_cost_min"]
                # The next step is measured from the model itself, which has no sampling error.
                penalty = daily["arrival_penalty_min"] - model["arrival_penalty_min"]
                before = pd.Series(model["cost_min"] + penalty.mean(), range(days))
            else:
                added, before = daily["cost_min"] - before, daily["cost_min"]
            yield {
                "step": STEPS[realism],
                **shown({name: daily[name].mean() for name in daily.columns}),
                "seconds": seconds,
                **change(added),
                "denied_apart_by_route": apart_by_route(results.loads, loads),
                "peak_spread": peak_spread(loads),
                "cost_error_min": figures["comparison"]["cost_min"]["error"],
                **{f"load_{name}": value for name, value in figures["loads"].items()},
                **{name: figures[name] for name in ("fallback_riders", "path_reliability")},
            }
            if control and model["arrival_penalty_min"] + penalty.mean() > 0:
                yield {"step": PENALTY_STEP, **change(penalty)}


def apart_by_route(model: pd.DataFrame, replay: pd.DataFrame) -> float:
    """The routes' differences in refusals, summed, as a share of the replay's refusals."""
    ours, theirs = (loads.groupby("route_id")["denied"].sum() for loads in (model, replay))
    return float((ours - theirs).abs().sum() / theirs.sum()) if theirs.sum() else math.nan


def peak_spread(loads: pd.DataFrame) -> float:
    """The c for which a trip's peak load has a variance of its mean plus (c × its mean)².

    It is taken from the 90th percentile, as if loads were normal, on trips with room on all days.
    """
    peaks = loads.loc[loads.groupby("trip_id")["load"].idxmax()]
    peaks = peaks[(peaks["load"] >= FEWEST_AT_A_PEAK) & (peaks["full_share"] == 0)]
    variance = ((peaks["load_p90"] - peaks["load"]) / NormalDist().inv_cdf(0.9)) ** 2
    beyond = max((variance - peaks["load"]).sum(), 0)
    return math.sqrt(beyond / (peaks["load"] ** 2).sum()) if len(peaks) else math.nan


def shown(figures: dict[str, float]) -> Row:
    names = "cost_min", "travel_min", "transfers", "denied", "stranded"
    return {name: figures[name] for name in names}


def change(by_day_min: "pd.Series[float]") -> Row:
    return {"added_min": by_day_min.mean(), "added_error_min": by_day_min.sem()}


if __name__ == "__main__":
    try:
        main()
    except (distsb.InputError, distsb.RunError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, distsb.InputError) else 1)
