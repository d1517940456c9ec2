"""Our results on the network of Tong and Richardson, beside the paper's."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import paper_published as published
from paper_network import costs_min, transfer_links

import distsb

WINDOW_S = 15 * 60  # δ₃
SAME_MIN = 0.01

Finding = tuple[str, bool, str]  # the claim, whether it holds, and our figures


class Runs(NamedTuple):
    free: distsb.Results  # without capacity
    no_penalties: distsb.Results  # nor arrival penalties
    as_table_2: distsb.Results  # without capacity, leaving when the paper's table 2 says
    crowded: distsb.Results  # with capacity, and the paper's step
    punctual: distsb.Results  # likewise
    weighted: dict[str, distsb.Results]  # those two with the step 2/(k+2)


def counts(runs: Runs) -> pd.DataFrame:
    loads, groups = runs.free.loads, runs.free.groups
    by_trip = loads.groupby("trip_id")
    has_next, has_previous = by_trip.cumcount(ascending=False) > 0, by_trip.cumcount() > 0
    ours = {
        "calls": len(loads),
        "hops": has_next.sum(),
        "access links": (has_next & loads["stop_id"].isin(groups["origin"])).sum(),
        "egress links": (has_previous & loads["stop_id"].isin(groups["destination"])).sum(),
    }
    rows = [(name, count, ours[name]) for name, count in published.COUNTS.items()]
    for capacity, results in {False: runs.free, True: runs.crowded}.items():
        links = transfer_links(results)
        at_one_stop = (links["from_stop_id"] == links["to_stop_id"]).sum()
        found = at_one_stop, len(links) - at_one_stop, results.summary["states"]
        ending = "with capacity" if capacity else "no capacity"
        names = (
            f"{name}, {ending}" for name in ("waiting transfers", "walking transfers", "states")
        )
        rows += zip(names, published.LINKS_AND_STATES[capacity], found, strict=True)
    return pd.DataFrame(rows, columns=["count", "paper", "ours"])


def table_1(replay_groups: pd.DataFrame) -> pd.DataFrame:
    """`replay_groups` has a row for each pair and minute of leaving."""
    by_pair = replay_groups.groupby(["origin", "destination"])["path_reliability"]
    ours = by_pair.agg(["mean", "min", "max"]).loc[list(published.PATH_RELIABILITY)]
    ours.insert(0, "paper", list(published.PATH_RELIABILITY.values()))
    names = {"mean": "ours", "min": "worst minute", "max": "best minute"}
    return ours.rename(columns=names).reset_index()


def table_2(results: distsb.Results, demand: pd.DataFrame, penalties: bool) -> pd.DataFrame:
    """With what the paper's time would cost beyond ours, and whether the group may leave then."""
    times = pd.Series(published.DEPARTURES[penalties].split())
    trips = demand[["origin", "destination"]].assign(
        leaving_s=_seconds(times),
        earliest_arrival_s=_seconds(demand["earliest_arrival"]),
        latest_arrival_s=_seconds(demand["latest_arrival"]),
    )
    after_s = trips["leaving_s"] - _seconds(demand["earliest_departure"])
    allowed = after_s.between(0, WINDOW_S)
    extra_min = (costs_min(results, trips) - results.groups["cost_min"]).round(4) + 0.0
    ours = results.departures.groupby("group_id")["departure_time"]
    return pd.DataFrame(
        {
            "group": demand["group_id"],
            "paper": times,
            "ours": demand["group_id"].map(ours.agg(lambda own: " ".join(own.str[:5]))),
            "extra_min": extra_min.where(allowed),
            "verdict": np.select(
                [~allowed, extra_min < SAME_MIN], ["outside the window", "optimal"], "dearer"
            ),
        }
    )


def iterations(runs: Runs) -> pd.DataFrame:
    rows: list[tuple[object, ...]] = []
    for (name, paper), results in zip(
        published.CONVERGENCE.items(), (runs.crowded, runs.punctual), strict=True
    ):
        rows.append((name, "paper", *paper))
        for step, ours in {"1/(k+1)": results, "2/(k+2)": runs.weighted[name]}.items():
            count = ours.summary["iterations"]
            shown = count if ours.summary["converged"] else f"over {count}"
            rows.append((name, f"ours, step {step}", shown, ours.summary["seconds"]["solve"]))
    return pd.DataFrame(rows, columns=["vehicles", "solver", "iterations", "seconds"])


def findings(runs: Runs, costs: pd.DataFrame, reliability: pd.DataFrame) -> pd.DataFrame:
    """`costs` has a column for three of the runs, and a row for each pair and minute."""
    rows = [*_without_capacity(runs, costs, reliability), *_with_capacity(runs, costs)]
    table = pd.DataFrame([*rows, *_punctual(runs)], columns=["the paper finds", "holds", "ours"])
    return table.assign(holds=np.where(table["holds"], "yes", "no"))


def _without_capacity(runs: Runs, costs: pd.DataFrame, table: pd.DataFrame) -> Iterator[Finding]:
    to_5, to_6 = costs.groupby("destination")["free"].mean()
    yield "Stop 6 is cheaper to reach than stop 5", to_6 < to_5, f"{to_6:.1f} and {to_5:.1f} min"
    least = "–".join(table.nsmallest(1, "ours")[["origin", "destination"]].iloc[0])
    yield "The path 7–5 is the least reliable", least == "7–5", f"{least} is"
    for claim, results in [
        ("Without capacity, Orange 1, Red 2 and Violet 2 carry over 20", runs.free),
        ("The same, if groups leave when table 2 says", runs.as_table_2),
    ]:
        over = _overfull(results)
        yield claim, {"Orange 1", "Red 2", "Violet 2"} <= set(over), f"{', '.join(over)} do"


def _with_capacity(runs: Runs, costs: pd.DataFrame) -> Iterator[Finding]:
    fullest = runs.crowded.loads["load"].max()
    yield "With capacity, no trip does", not _overfull(runs.crowded), f"at most {fullest:.2f}"
    for origin, destination in [("1", "6"), ("7", "5")]:
        pair = costs[(costs["origin"] == origin) & (costs["destination"] == destination)]
        rise = (pair["crowded"] - pair["free"]).mean()
        claim = f"Capacity raises the cost of {origin}–{destination}"
        yield claim, rise > SAME_MIN, f"{rise:+.2f} min"
    stranded = runs.crowded.summary["stranded"]
    yield "Nobody has to walk to the destination", stranded < 0.05, f"{stranded:.3f} riders do"
    several = runs.crowded.departures.query("probability >= 0.01")["group_id"].value_counts() > 1
    yield "14 groups use several departure times", several.sum() == 14, f"{several.sum()} do"


def _punctual(runs: Runs) -> Iterator[Finding]:
    late, punctual = (each.summary["mean_cost_min"] for each in (runs.crowded, runs.punctual))
    yield "Punctual vehicles lower costs", punctual < late, f"from {late:.2f} to {punctual:.2f} min"
    late, punctual = (each.transfers["passengers"].sum() for each in (runs.crowded, runs.punctual))
    yield "They raise transfers", punctual > late, f"from {late:.1f} to {punctual:.1f}"


def _overfull(results: distsb.Results) -> list[str]:
    """Trips that carry more than the capacity, by route and number."""
    trips = results.loads[results.loads["load"] > published.CAPACITY + 0.01]
    return sorted(set(trips["route_id"] + " " + trips["trip_id"].str[-1]))


def _seconds(clock: "pd.Series[str]") -> "pd.Series[int]":
    return 3600 * clock.str[:2].astype(int) + 60 * clock.str[3:5].astype(int)
