"""When vehicles leave, given that they may be cancelled, and that they wait for their feeders.

Of the graph's chances it reads only each trip's own: how it starts, and the hop from each time of
leaving. All else is worked out again here.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from distsb._model.arrays import NONE, THROUGH, TIMED
from distsb._model.problem import Problem

Chances: TypeAlias = dict[int, float]  # by the number of a node

SETTLED = 1e-13


class Feeder(NamedTuple):
    call: int
    walk_s: int
    stays_aboard: bool


class Times:
    def __init__(self, problem: Problem) -> None:
        self._graph, self._variation = problem.network.graph, problem.variation
        self._time_s: list[int] = self._graph.nodes["time_s"].tolist()
        self._departing: list[int] = self._graph.nodes["departing"].tolist()
        self._times: dict[int, list[int]] = defaultdict(list)  # by call: its departing nodes
        self._feeders: dict[int, set[Feeder]] = defaultdict(set)
        self._arrives: dict[int, Chances] = defaultdict(dict)  # by call, if its trip runs
        for number, node in enumerate(self._graph.nodes):
            call = int(node["call"])
            if node["place"] == NONE:
                self._times[call].append(number)
                continue
            self._arrives[call][number] = self._starting_chance(call, int(node["state"]))
            for link in self._graph.links[node["first_link"] : node["end_link"]]:
                if link["kind"] in (TIMED, THROUGH) and self._variation.holds_delay_trip:
                    feeder = Feeder(call, int(link["walk_s"]), bool(link["kind"] == THROUGH))
                    self._feeders[int(link["call"])].add(feeder)
        while self._run_all_trips() > SETTLED:  # a feeder may itself have waited
            pass

    def hop(self, number: int) -> Chances:
        """Where a vehicle arrives next, given that it has come to a node."""
        node = self._graph.nodes[number]
        if node["place"] == NONE:
            hops = self._graph.outcomes[node["first_hop"] : node["end_hop"]]
            return _summed((int(hop["node"]), float(hop["probability"])) for hop in hops)
        call = int(node["call"])
        return _summed(
            (to, chance * hop_chance)
            for leaves, chance in self._leaves(call, number, self._feeders[call]).items()
            for to, hop_chance in self.hop(leaves).items()
        )

    def departure(self, call: int, feeder: Feeder | None = None, there_s: int = 0) -> Chances:
        """As riders find it, or those of a feeder that has come. The rest is its cancellation."""
        others = {each for each in self._feeders[call] if each != feeder}
        found = []
        for arrival, chance in self._arrives[call].items():
            least = NONE
            if feeder and self._waits(arrival, feeder, there_s):
                least = self._first_from(call, there_s + feeder.walk_s)
            for leaves, own in self._leaves(call, arrival, others).items():
                found.append((max(leaves, least), self._runs(call) * chance * own))
        return _summed(found)

    def _leaves(self, call: int, arrival: int, feeders: set[Feeder]) -> Chances:
        """At the latest of its own time and those that its feeders keep it until."""
        leaves = {self._departing[arrival]: 1.0}
        for feeder in sorted(feeders):
            until = [(NONE, 1 - self._runs(feeder.call))]
            for theirs, chance in self._arrives[feeder.call].items():
                there_s = self._time_s[theirs]
                ready = self._first_from(call, there_s + _real_walk_s(feeder))
                waits = self._waits(arrival, feeder, there_s)
                until.append((ready if waits else NONE, self._runs(feeder.call) * chance))
            leaves = _summed((max(a, b), p * q) for a, p in leaves.items() for b, q in until)
        return leaves

    def _waits(self, arrival: int, feeder: Feeder, there_s: int) -> bool:
        hold_s = there_s + _real_walk_s(feeder) - self._time_s[self._departing[arrival]]
        return hold_s <= (math.inf if feeder.stays_aboard else self._variation.max_hold_s)

    def _first_from(self, call: int, time_s: int) -> int:
        return next((node for node in self._times[call] if self._time_s[node] >= time_s), NONE)

    def _run_all_trips(self) -> float:
        """Returns the largest change in a chance."""
        change = 0.0
        for call in sorted(self._arrives):
            following = _summed(
                (to, chance * own)
                for arrival, chance in self._arrives[call].items()
                for to, own in self.hop(arrival).items()
            )
            if following:
                before, self._arrives[call + 1] = self._arrives[call + 1], following
                changes = (following.get(n, 0) - before.get(n, 0) for n in following | before)
                change = max(change, *map(abs, changes))
        return change

    def _starting_chance(self, call: int, state: int) -> float:
        """It stands only for a trip's first call."""
        held = self._graph.held
        unheld = held["probability"][(held["given"] == NONE) & (held["state"] == state)]
        chance = unheld[0] if len(unheld) else self._graph.outcomes[state]["probability"]
        return float(chance / self._runs(call)) if chance else 0.0

    def _runs(self, call: int) -> float:
        cancelled = self._variation.cancelled
        return 1 - float(cancelled[self._graph.calls[call]["trip"]]) if len(cancelled) else 1.0


def _real_walk_s(feeder: Feeder) -> int:
    """A change that takes no time is given a second, which only its riders need."""
    return 0 if feeder.walk_s == 1 else feeder.walk_s


def _summed(chances: Iterable[tuple[int, float]]) -> Chances:
    total: Chances = {}
    for node, chance in chances:
        if chance > 0:
            total[node] = total.get(node, 0.0) + chance
    return total
