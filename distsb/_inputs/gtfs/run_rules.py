"""Carries the transfer rules that name trips over to the runs of those trips."""

import numpy as np
import pandas as pd

from distsb._errors import InputError
from distsb._inputs.gtfs.transfers import LONGEST_LAYOVER_S, RULE_COLUMNS, SAME_VEHICLE, SIDES
from distsb._inputs.schema import ANY


def rules_between_runs(rules: pd.DataFrame, runs: pd.DataFrame, limit: int) -> pd.DataFrame:
    """Keep the order of `rules`. One that names a trip with no run in the period lapses."""
    rules = rules.assign(rank=rules.index)
    runs = runs[["trip", "start_s", "end_s"]].assign(run=runs.index)
    same_vehicle = rules["transfer_type"].isin(SAME_VEHICLE)
    linked = pd.concat(
        [_next_run(rules[same_vehicle], runs), _every_run(rules[~same_vehicle], runs, limit)]
    )
    linked = linked.assign(from_trip=linked["from_run"], to_trip=linked["to_run"])
    linked = linked.sort_values(["rank", "from_trip", "to_trip"], ignore_index=True)
    return linked[RULE_COLUMNS].astype(np.int64)


def _next_run(rules: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """A vehicle goes on as the first run to leave once it is in, on whichever service day."""
    linked = pd.merge_asof(
        rules.merge(runs.add_prefix("from_"), on="from_trip").sort_values("from_end_s"),
        runs.add_prefix("to_").sort_values("to_start_s"),
        left_on="from_end_s",
        right_on="to_start_s",
        by="to_trip",
        direction="forward",
        tolerance=LONGEST_LAYOVER_S,
    ).dropna(subset="to_run")
    # Where runs arrive more often than they go on, only the last one in can be that vehicle.
    return linked[linked["from_run"] != linked["to_run"]].drop_duplicates(
        ["rank", "to_run"], keep="last"
    )


def _every_run(rules: pd.DataFrame, runs: pd.DataFrame, limit: int) -> pd.DataFrame:
    choices = pd.concat([runs[["trip", "run"]], pd.DataFrame({"trip": [ANY], "run": [ANY]})])
    runs_of = choices["trip"].value_counts()
    added = int((rules["from_trip"].map(runs_of) * rules["to_trip"].map(runs_of) - 1).sum())
    if added > limit:
        raise InputError(
            f"transfers.txt links {added:,} pairs of runs of trips in frequencies.txt, above the "
            f"limit of {limit:,}. Name routes in place of those trips, or raise limits.runs."
        )
    for side in SIDES:
        rules = rules.merge(choices.add_prefix(f"{side}_"), on=f"{side}_trip")
    return rules
