"""Groups' strategies in words, for `selected_strategies.txt`."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from textwrap import fill

import numpy as np
import pandas as pd

from distsb._assignment.common.decisions import Action, Decision, Option, Prospect
from distsb._inputs.schema import Inputs
from distsb._model.arrays import NONE
from distsb._results.tables import clock

FILE_NAME = "selected_strategies.txt"

# A choice is told if it has this many riders for each who makes the commonest decision.
WORTH_TELLING = 0.01
NOTABLE_RISK = 0.005
NOTABLE_WAIT_MIN = 0.05

_HOW_TO_READ = (
    "Each step lists a rider's choices, best first, with the share of that step's riders who take "
    "each. Vehicles are named by their timetabled departure. Riders see live times, and stay on "
    "wherever no step says otherwise."
)
_AT_THE_DOOR = " They learn that a vehicle is full only at its door, and then choose again."


class Narrator:
    def __init__(
        self, inputs: Inputs, groups: pd.DataFrame, loads: pd.DataFrame, at_door: bool
    ) -> None:
        self._inputs, self._groups, self._loads = inputs, groups, loads
        self._timetable, self._at_door = inputs.timetable, at_door

    def text(self, decisions: Mapping[int, list[Decision]]) -> str:
        """`decisions` is by row of `groups`."""
        stories = ("\n\n".join(self._paragraphs(*item)) for item in decisions.items())
        return (
            "\n\n\n".join([fill(_HOW_TO_READ + _AT_THE_DOOR * self._at_door, 100), *stories]) + "\n"
        )

    def _paragraphs(self, group: int, decisions: list[Decision]) -> Iterator[str]:
        row, demand = self._groups.iloc[group], self._inputs.demand.iloc[group]
        origin, destination = (self._zone(demand[end]) for end in ("origin", "destination"))
        ready = row["ready_time"][:-3]
        if demand["spread_until_s"] > demand["earliest_departure_s"]:
            ready = f"{ready} to {_time(demand['spread_until_s'])}"
        title = f"Group {row['group_id']}: {origin} to {destination}"
        yield f"{title}\n{'=' * len(title)}"
        riders = f"Riders: {row['passengers']:,.6g}, ready from {ready}."
        if not decisions:
            yield f"{riders} They have no journey: {row['reason']}."
            return
        wait_min = row["origin_wait_min"]
        at_home = f"put off leaving by {wait_min:.1f} min and " * int(wait_min >= NOTABLE_WAIT_MIN)
        yield fill(
            f"{riders} On average they {at_home}travel for {row['travel_min']:.1f} min, with "
            f"{row['transfers']:.2f} transfers.",
            100,
        )

        least = WORTH_TELLING * max(decision.share for decision in decisions)
        told = [decision for decision in decisions if _moving(decision, least)]
        by_place = groupby(self._in_order(told), lambda each: (each.call, each.refused))
        for (call, refused), steps in by_place:
            lines = (line for step in steps for line in self._step(step, destination, least))
            yield "\n".join([self._heading(call, refused, origin), *lines])
        yield fill(_left_out(decisions, least, row), 100)

    def _in_order(self, decisions: list[Decision]) -> list[Decision]:
        """The origin, and then one vehicle after another."""
        trip = self._timetable.calls["trip"]
        first_s: dict[int, int] = {}
        for each in decisions:
            if each.call != NONE:
                first_s.setdefault(trip[each.call], each.earliest_s)
        return sorted(
            decisions, key=lambda each: -np.inf if each.call == NONE else first_s[trip[each.call]]
        )

    def _heading(self, call: int, refused: bool, origin: str) -> str:
        if call == NONE:
            return f"At {origin}"
        if refused:
            return f"Refused by {self._departure(call)} at {self._stop(call)}"
        due = _time(self._timetable.calls["arrival_s"][call])
        return f"On {self._service(call)}, due at {self._stop(call)} at {due}"

    def _step(self, decision: Decision, destination: str, least: float) -> Iterator[str]:
        when = " to ".join(dict.fromkeys(map(_time, (decision.earliest_s, decision.latest_s))))
        verb = "Leaving" if decision.call == NONE else "At" if decision.refused else "Arriving"
        yield f"  {verb} {when} ({_percent(decision.share)} of the group):"
        told = [item for item in decision.options.items() if item[1].share >= least]
        for rank, (option, prospect) in enumerate(told):
            link = "" if not rank else "or, as good, " if prospect.tied > 0.5 else "else "
            advice = self._advice(decision, option, destination)
            conditions = self._conditions(option, prospect, rank + 1 < len(told))
            yield f"  {_percent(prospect.share / decision.share):>6}  {link}{advice}{conditions}"

    def _advice(self, decision: Decision, option: Option, destination: str) -> str:
        minutes = f"{option.walk_s / 60:.0f}" if option.walk_s >= 60 else "under 1"
        is_aboard = decision.call != NONE and not decision.refused
        get_off = "get off and " if is_aboard else ""
        match option.action:
            case Action.stay_on:
                return "stay on"
            case Action.stay_aboard:
                return f"stay aboard as it becomes {self._departure(option.call)}"
            case Action.walk:
                return f"{get_off}walk {minutes} min to {destination}"
            case Action.last_resort:
                return f"give up and walk {minutes} min to {destination}, as the last resort"
            case Action.board:
                verb = "change to" if is_aboard else "take"
                if self._at_door and self._refusing(option) > NOTABLE_RISK:
                    verb = f"{get_off}try"
                away = f" ({minutes} min on foot)" if option.walk_s else ""
                return f"{verb} {self._departure(option.call)} from {self._stop(option.call)}{away}"

    def _conditions(self, option: Option, prospect: Prospect, has_fallback: bool) -> str:
        refusing = self._refusing(option)
        risks = {
            "you catch it": 1 - prospect.caught,
            "it has room": 0 if self._at_door else refusing,
            "live times favour it": prospect.overtaken * has_fallback,
        }
        conditions = [words for words, risk in risks.items() if risk > NOTABLE_RISK]
        text = f" if {' and '.join(conditions)}" if conditions else ""
        if self._at_door and refusing > NOTABLE_RISK:
            text += f"; it refuses {_percent(refusing)}"
        return text

    def _refusing(self, option: Option) -> float:
        if option.action is not Action.board:
            return 0.0
        return float(1 - self._loads["boarding_probability"][option.call])

    def _departure(self, call: int) -> str:
        return f"the {_time(self._timetable.calls['departure_s'][call])} {self._service(call)}"

    def _service(self, call: int) -> str:
        calls = self._timetable.calls
        trip = self._timetable.trips.iloc[calls["trip"][call]]
        route = self._timetable.routes.iloc[trip["route"]]
        last_call = int(calls["trip"].searchsorted(calls["trip"][call], "right")) - 1
        towards = _one_line(trip["headsign"]) or self._stop(last_call)
        return f"{route['mode']} {_one_line(route['route_name'])} towards {towards}"

    def _stop(self, call: int) -> str:
        stop = self._timetable.stops.iloc[self._timetable.calls["stop"][call]]
        return _one_line(stop["stop_name"] or stop["stop_id"])

    def _zone(self, number: int) -> str:
        zone = self._inputs.zones.iloc[number]
        is_named = zone["zone_name"] not in ("", zone["zone_id"])
        return _one_line(zone["zone_name"] if is_named else f"zone {zone['zone_id']}")


def _moving(decision: Decision, least: float) -> float:
    """The share of the group who board or get off here, by options that have at least `least`."""
    return sum(
        prospect.share
        for option, prospect in decision.options.items()
        if option.action is not Action.stay_on and prospect.share >= least
    )


def _left_out(decisions: list[Decision], least: float, row: pd.Series) -> str:
    told, every = (sum(_moving(each, limit) for each in decisions) for limit in (least, 0))
    sentence = "No choice that these riders take is left out."
    if told < every:
        sentence = (
            f"Left out: choices that fewer than {100 * least:.2g}% of the group take, which are "
            f"{_percent(1 - told / every)} of its tries to board and final walks. They are in the "
            "table selected_strategies."
        )
    if row["unserved"]:
        sentence += f" {row['unserved']:,.3g} riders have no journey: {row['reason']}."
    return sentence


def _time(time_s: float) -> str:
    """Without seconds, as in a printed timetable."""
    return str(clock(np.array([int(time_s)]))[0])[:-3]


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.005 else "<1%"


def _one_line(name: str) -> str:
    return " ".join(name.split())
