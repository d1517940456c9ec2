"""`results.select`: checked against the inputs before anything is solved, and then its tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from distsb._analysis.tracing import Traced
from distsb._assignment.common.decisions import Action, Decision
from distsb._errors import InputError
from distsb._inputs.schema import Inputs, Timetable
from distsb._inputs.table import did_you_mean
from distsb._model.arrays import NONE, Flags, Ints
from distsb._notices import Notices
from distsb._results.tables import clock, pick
from distsb._settings import Select

_OPTION_COLUMNS = {
    **dict.fromkeys(("group", "decision", "call", "earliest_s", "latest_s", "rank", "to"), "int64"),
    **dict.fromkeys(("walk_s", "caught", "probability", "share"), "float64"),
    "action": "str",
    "refused": "bool",
}


class Hops(NamedTuple):
    kind: str  # route, trip or hop
    name: str  # as the user gave it
    calls: Ints  # where the hops start


@dataclass(frozen=True)
class Selection:
    hops: list[Hops]
    groups: list[int]  # rows of the demand


def selection_of(select: Select, inputs: Inputs, notices: Notices) -> Selection:
    hops = [
        Hops(kind, name, np.flatnonzero(calls_of(name, inputs.timetable)))
        for kind, names, calls_of in [
            ("route", select.routes, _route_calls),
            ("trip", select.trips, _trip_calls),
            ("hop", select.hops, _hop_calls),
        ]
        for name in dict.fromkeys(names)
    ]
    for kind, name, calls in hops:
        if not len(calls):
            message = f"results.select.{kind}s names {name!r}, which has no trip in the period."
            notices.add("warning", message)
    groups = [_row(name, inputs.demand) for name in dict.fromkeys(select.groups)]
    return Selection(hops, groups)


def _route_calls(name: str, timetable: Timetable) -> Flags:
    """An id wins over another route's name."""
    ids, names = timetable.routes["route_id"], timetable.routes["route_name"]
    named = ids == name if (ids == name).any() else names == name
    if not named.any():
        raise InputError(
            f"results.select.routes: the feed has no route {name!r}. "
            f"{did_you_mean(name, [*ids, *names])}Give a route's id or name from routes.txt."
        )
    return np.asarray(named.to_numpy()[timetable.trips["route"]][timetable.calls["trip"]])


def _trip_calls(name: str, timetable: Timetable, setting: str = "results.select.trips") -> Flags:
    """A trip of the feed stands for all its runs."""
    trips = timetable.trips
    named = (trips["trip_id"] == name) | (trips["feed_trip_id"] == name)
    if not named.any():
        raise InputError(
            f"{setting}: no trip {name!r} runs in the period. "
            f"{did_you_mean(name, trips['trip_id'])}Give a trip_id that the loads table has."
        )
    return np.asarray(named.to_numpy()[timetable.calls["trip"]])


def _hop_calls(name: str, timetable: Timetable) -> Flags:
    trip, _, sequence = name.rpartition(":")
    if not trip or not sequence.isdecimal():
        raise InputError(
            f"results.select.hops: {name!r} is not a hop. Give trip_id:stop_sequence, with the "
            "stop_sequence at which the hop starts."
        )
    calls = timetable.calls
    starts = _trip_calls(trip, timetable, "results.select.hops") & calls.duplicated("trip", "last")
    named = starts & (calls["stop_sequence"] == int(sequence))
    if not named.any():
        known = ", ".join(map(str, calls["stop_sequence"][starts].unique()))
        raise InputError(
            f"results.select.hops: no hop of trip {trip!r} starts at stop_sequence {sequence}. "
            f"Give one of {known}."
        )
    return np.asarray(named)


def _row(name: str, demand: pd.DataFrame) -> int:
    named = demand["group_id"] == name
    if not named.any():
        raise InputError(
            f"results.select.groups: the demand has no group {name!r}. "
            f"{did_you_mean(name, demand['group_id'])}Give a group_id that the groups table has."
        )
    return int(named.argmax())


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
