"""Reruns section 6 of Kumar and Khani, and sets our results beside theirs.

Sections 6.1 to 6.3 need no input. The paper's inputs for 6.4 are not public, so that section runs
on the case that the settings name, with the paper's behaviour and delays.

    python jobs/paper.py --out paper
    python jobs/paper.py gtfs=feed.zip date=2020-03-04 zones=zones.csv demand=demand.csv
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import paper_figures as figures
import paper_published as published
import paper_tables as tables
from paper_network import costs_min

import distsb

SMALL_NETWORK = {
    "scenario": "tong_richardson",
    "cluster": "serial",
    "solver.max_iterations": 1000,
    "results.report": False,
}
NO_CAPACITY = {"capacity.enabled": False}
NO_PENALTIES = {"behaviour.early_penalty": 0, "behaviour.late_penalty": 0}
FIXED_DEPARTURE = {"behaviour.departure_window_min": 0}
CASE_STUDY = {"behaviour": "paper", "reliability": "minneapolis", "solver.gap": 0.01}
LEAVING_MIN = range(9 * 60 + 50, 10 * 60 + 36)  # every minute at which some group may leave

Section = tuple[str, pd.DataFrame]


def main() -> None:
    options = parse_arguments()
    out = Path(options.out)
    sections = list(small_network(out, options.days))
    if options.settings:
        sections.append(case_study(out, dict(options.settings)))
    text = "\n".join(f"## {title}\n\n{markdown(table)}\n" for title, table in sections)
    (out / "paper.md").write_text(text, encoding="utf-8")
    print(text, f"These tables and the figures are in {out}.", sep="\n")
    print("docs/validation.md gives the reasons for the differences.")
    if not options.settings:
        print("To run section 6.4 too, name a case: scenario=small_city, or gtfs=... and so on.")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("settings", nargs="*", type=setting, metavar="SETTING=VALUE")
    parser.add_argument("--days", type=int, default=1000, help="for table 1; default: %(default)s")
    parser.add_argument("--out", default="results/paper", help="default: %(default)s")
    return parser.parse_intermixed_args()


def setting(word: str) -> tuple[str, str]:
    name, value = word.split("=", 1)
    return name, value


def small_network(out: Path, days: int) -> Iterator[Section]:
    """Sections 6.1 to 6.3."""
    runs, demand = solve_small_network(out)
    pairs = pd.DataFrame(list(published.PATH_RELIABILITY), columns=["origin", "destination"])
    trips = pairs.merge(pd.DataFrame({"leaving_s": [60 * at for at in LEAVING_MIN]}), how="cross")
    costs = pd.DataFrame(
        {name: costs_min(getattr(runs, name), trips) for name in ("free", "crowded", "punctual")}
    )
    draw_small_network(out, runs, trips, costs)

    reliability = tables.table_1(replay_every_minute(out, trips, days))
    yield "Counts", tables.counts(runs)
    yield "Table 1: path reliability", reliability
    yield "Table 2, without penalties", tables.table_2(runs.no_penalties, demand, penalties=False)
    yield "Table 2, with penalties", tables.table_2(runs.free, demand, penalties=True)
    yield "Iterations to a gap of 0.05%", tables.iterations(runs)
    drawn = (costs <= figures.MOST_COST_MIN).all(axis=1)
    yield "Findings", tables.findings(runs, trips.join(costs)[drawn], reliability)


def solve(out: Path, name: str, **settings: object) -> distsb.Results:
    return distsb.assign(out=out / "runs" / name, settings=SMALL_NETWORK | settings)


def solve_small_network(out: Path) -> tuple[tables.Runs, pd.DataFrame]:
    free = solve(out, "no_capacity", **NO_CAPACITY)
    demand = pd.read_csv(out / "runs" / "no_capacity" / "inputs" / "demand.csv", dtype=str)
    as_table_2 = demand.assign(earliest_departure=published.DEPARTURES[True].split())
    as_table_2 = as_table_2[["origin", "destination", "passengers", "earliest_departure"]]
    papers_step = {"solver.step": "paper"}
    runs = tables.Runs(
        free,
        no_penalties=solve(out, "no_penalties", **NO_CAPACITY, **NO_PENALTIES),
        as_table_2=solve(out, "as_table_2", demand=as_table_2, **NO_CAPACITY, **FIXED_DEPARTURE),
        crowded=solve(out, "capacity", **papers_step),
        punctual=solve(out, "punctual", reliability="punctual", **papers_step),
        weighted={
            "random delays": solve(out, "capacity_weighted"),
            "punctual": solve(out, "punctual_weighted", reliability="punctual"),
        },
    )
    return runs, demand


def replay_every_minute(out: Path, trips: pd.DataFrame, days: int) -> pd.DataFrame:
    clock = pd.to_datetime(trips["leaving_s"], unit="s").dt.strftime("%H:%M")
    demand = trips[["origin", "destination"]].assign(passengers=1, earliest_departure=clock)
    solve(out, "every_minute", demand=demand, **NO_CAPACITY, **FIXED_DEPARTURE)
    return distsb.replay(out / "runs" / "every_minute", days, settings={"cluster": "serial"})[0]


def draw_small_network(
    out: Path, runs: tables.Runs, trips: pd.DataFrame, costs: pd.DataFrame
) -> None:
    for name, title, cost_figure, flow_figure in [
        ("free", "Without capacity", 3, 4),
        ("crowded", "With capacity", 6, 8),
        ("punctual", "With capacity, and punctual", 9, 10),
    ]:
        figures.costs(trips, costs[name], title).savefig(out / f"figure_{cost_figure:02}.png")
        figures.flows(getattr(runs, name), title).savefig(out / f"figure_{flow_figure:02}.png")
    steps = {"Step 1/(k+1)": runs.crowded, "Step 2/(k+2)": runs.weighted["random delays"]}
    figures.convergence(steps).savefig(out / "figure_05.png")
    figures.departure_shares(runs.crowded).savefig(out / "figure_07.png")


def case_study(out: Path, settings: dict[str, str]) -> Section:
    """Section 6.4."""
    results = distsb.assign(out=out / "runs" / "case", settings={**CASE_STUDY, **settings})
    figures.travel_times(results).savefig(out / "figure_12.png")
    figures.flow_map(results).savefig(out / "figure_13.png")
    figures.routes(results).savefig(out / "figures_14_15.png")
    summary, iterations = results.summary, results.summary["iterations"]
    ours = {
        **{name: summary[name] for name in ("trips", "calls", "destinations", "states")},
        "routes": results.loads["route_id"].nunique(),
        "stops": results.loads["stop_id"].nunique(),
        "groups": len(results.groups),
        "iterations to a gap of 1%": iterations if summary["converged"] else f"over {iterations}",
        "seconds to solve": summary["seconds"]["solve"],
    }
    rows = [(name, theirs, ours[name]) for name, theirs in published.MINNEAPOLIS.items()]
    return "Case study", pd.DataFrame(rows, columns=["", "Minneapolis", "this case"], dtype=object)


def markdown(table: pd.DataFrame) -> str:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return "" if pd.isna(value) else f"{value:,.2f}"
        return f"{value:,}" if isinstance(value, int) else str(value)

    rows = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy(object).tolist()]
    return "\n".join(f"| {' | '.join(map(cell, row))} |" for row in rows)


if __name__ == "__main__":
    try:
        main()
    except (distsb.InputError, distsb.RunError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, distsb.InputError) else 1)
