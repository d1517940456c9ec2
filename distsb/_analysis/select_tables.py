"""The tables that `results.select` asks for."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from distsb._analysis.selection import Hops
from distsb._analysis.tracing import Traced
from distsb._assignment.common.decisions import Action, Decision
from distsb._model.arrays import NONE
from distsb._results.tables import clock, pick

_OPTION_COLUMNS = {
    **dict.fromkeys(("group", "decision", "call", "earliest_s", "latest_s", "rank", "to"), "int64"),
    **dict.fromkeys(("walk_s", "caught", "probability", "share"), "float64"),
    "action": "str",
    "refused": "bool",
}


def selected_loads(hops: list[Hops], traced: Traced, groups: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "kind": pick(pd.Series([each.kind for each in hops]), traced.selection),
            "selected": pick(pd.Series([each.name for each in hops]), traced.selection),
            **{
                column: pick(groups[column], traced.group)
                for column in ("group_id", "origin", "destination")
            },
            "boardings": traced.boardings,
            "load": traced.load,
        }
    )


def selected_strategies(
    decisions: Mapping[int, list[Decision]], groups: pd.DataFrame, loads: pd.DataFrame
) -> pd.DataFrame:
    """One row for each option of each decision. `decisions` is by row of `groups`."""
    rows = pd.DataFrame(_options(decisions), columns=list(_OPTION_COLUMNS)).astype(_OPTION_COLUMNS)

    def of_call(column: str, call: pd.Series) -> pd.Series:
        values = pick(loads[column], call)
        return (values.astype("Int64") if column == "stop_sequence" else values).mask(call == NONE)

    place = "trip_id", "stop_id", "stop_sequence"
    boards = rows["action"] == Action.board.value
    return pd.DataFrame(
        {
            "group_id": pick(groups["group_id"], rows["group"]),
            "decision": rows["decision"],
            **{f"from_{column}": of_call(column, rows["call"]) for column in place},
            "earliest_time": clock(np.asarray(rows["earliest_s"])),
            "latest_time": clock(np.asarray(rows["latest_s"])),
            "rank": rows["rank"],
            "action": rows["action"],
            **{f"to_{column}": of_call(column, rows["to"]) for column in place},
            "departure_time": of_call("departure_time", rows["to"]),
            "walk_min": rows["walk_s"] / 60,
            "catch_probability": rows["caught"].where(boards),
            "boarding_probability": of_call("boarding_probability", rows["to"]).where(boards),
            "probability": rows["probability"],
            "share": rows["share"],
            "after_refusal": rows["refused"],
        }
    )


def _options(decisions: Mapping[int, list[Decision]]) -> Iterator[dict[str, Any]]:
    for group, own in decisions.items():
        for number, decision in enumerate(own, start=1):
            for rank, (option, prospect) in enumerate(decision.options.items(), start=1):
                yield {
                    "group": group,
                    "decision": number,
                    "call": decision.call,
                    "refused": decision.refused,
                    "earliest_s": decision.earliest_s,
                    "latest_s": decision.latest_s,
                    "rank": rank,
                    "action": option.action.value,
                    "to": option.call,
                    "walk_s": option.walk_s,
                    "caught": prospect.caught,
                    "probability": prospect.share / decision.share,
                    "share": prospect.share,
                }
