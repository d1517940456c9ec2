"""The chances of a vehicle's times, given that it waits for its feeders.

A vehicle that is due at some time leaves by a later one unless a feeder keeps it beyond that. With
independent feeders, the chance of that is a product. It then takes its hop from the time that it
left, and so is itself a later feeder. The graph comes with each trip's own delays, and with the
times that waiting needs (`later_times.py`).
"""

import math
from typing import NamedTuple

import numpy as np

from distsb._compile import allocating_kernel, inline
from distsb._model.arrays import (
    HELD,
    NONE,
    OUTCOME,
    THROUGH,
    TIMED,
    Floats,
    Graph,
    Ints,
    Record,
    Records,
    ranges,
)
from distsb._model.chances import cancelled_chance, real_walk_s

# One round in order of time settles all but the vehicles that feed each other in the same second.
SETTLED, MOST_ROUNDS = 1e-13, 1000

FEEDER = np.dtype(
    [
        ("call", np.int32),
        ("onward", np.int32),
        ("walk_s", np.int32),
        ("most_s", np.float64),  # that the vehicle waits for it
    ],
    align=True,
)


class _Holds(NamedTuple):
    first_feeder: Ints  # [call + 1]
    feeders: Records  # FEEDER, by onward call
    delay_trip: bool
    arrival_s: Ints  # [state]
    due: Floats  # [state]: the chance of arriving in it, if the trip runs


def with_holds(graph: Graph, delay_trip: bool, max_hold_s: float) -> Graph:
    """It uses the graph up. Chances are those of trips that run."""
    calls, states = graph.calls, len(graph.nodes) // 2
    arriving = np.empty(states, np.int64)
    is_arriving = graph.nodes["place"] != NONE
    arriving[graph.nodes["state"][is_arriving]] = np.flatnonzero(is_arriving)
    times = calls["end_time"] - calls["first_time"]
    feeders = _feeders(graph, arriving, max_hold_s)
    if not len(feeders):
        return graph
    holds = _Holds(
        np.searchsorted(feeders["onward"], np.arange(len(calls) + 1)),
        feeders,
        delay_trip,
        graph.nodes["time_s"][arriving],
        graph.outcomes["probability"][:states].copy(),
    )
    held = np.unique(feeders["onward"]) if delay_trip else feeders["onward"][:0]
    _settle(graph, holds, _from_holds_on(calls, held))

    seen = times[feeders["call"]] @ times[feeders["onward"]].astype(np.int64)
    rows = np.zeros(seen + times[held] @ (times[held] + 1).astype(np.int64), HELD)
    hops = np.zeros(times[held] @ times[held + 1].astype(np.int64), OUTCOME)
    used_rows, used_hops = _tabulate(graph, holds, held, arriving, rows, hops)
    rows = rows[:used_rows]
    return graph._replace(
        outcomes=np.concatenate([graph.outcomes, hops[:used_hops]], dtype=OUTCOME),
        held=rows[np.lexsort([rows["state"], rows["given"]])],
    )


def _feeders(graph: Graph, arriving: Ints, max_hold_s: float) -> Records:
    """Those that can be late enough to be waited for."""
    calls = graph.calls
    latest = graph.nodes[arriving[calls["end_time"][calls["end_time"] > calls["first_time"]] - 1]]
    waits = np.flatnonzero(np.isin(graph.links["kind"], (TIMED, THROUGH)))
    source = latest[np.searchsorted(latest["end_link"], waits, "right")]
    links = graph.links[waits]
    feeders = np.zeros(len(waits), FEEDER)
    feeders["call"], feeders["onward"] = source["call"], links["call"]
    feeders["walk_s"] = links["walk_s"]
    # A vehicle cannot leave without itself.
    feeders["most_s"] = np.where(links["kind"] == THROUGH, math.inf, max_hold_s)
    feeders = feeders[source["time_s"] + links["walk_s"] > calls["earliest_s"][links["call"]]]
    # A vehicle that continues as another trip may also be named in a timed rule.
    pairs = (feeders["onward"].astype(np.int64) << 32) + feeders["call"]
    return np.asarray(feeders[np.unique(pairs, return_index=True)[1]])


def _from_holds_on(calls: Records, held: Ints) -> Ints:
    """Each trip's calls from its first hold, in order of time."""
    first = held[np.unique(calls["trip"][held], return_index=True)[1]].astype(np.int64)
    own = ranges(first, np.searchsorted(calls["trip"], calls["trip"][first], "right") - first)
    return own[np.argsort(calls["earliest_s"][own], kind="stable")]


@inline
def _states_of(graph: Graph, call: int) -> range:
    return range(graph.calls[call].first_time, graph.calls[call].end_time)


@inline
def _hops_from(graph: Graph, state: int) -> range:
    node = graph.nodes[graph.outcomes[state].node]
    return range(node.first_hop, node.end_hop)


@inline
def _is_awaited(graph: Graph, holds: _Holds, feeder: Record, arrival: int, due: int) -> bool:
    """Whether the vehicle, due in one state, is still there for a feeder arriving in another."""
    ready_s = holds.arrival_s[arrival] + real_walk_s(feeder.walk_s)
    last_s = graph.outcomes[graph.calls[feeder.onward].end_time - 1].time_s
    return bool(ready_s <= min(graph.outcomes[due].time_s + feeder.most_s, last_s))


@inline
def _leaving(graph: Graph, holds: _Holds, call: int, due: int, but: int, chance: Floats) -> None:
    """By state, from `due` on: the chance of leaving then. It waits for all feeders `but` one."""
    gone_before = 0.0
    for state in range(due, graph.calls[call].end_time):
        gone, time_s = 1.0, graph.outcomes[state].time_s
        for number in range(holds.first_feeder[call], holds.first_feeder[call + 1]):
            feeder, keeps = holds.feeders[number], 0.0
            if number == but or not holds.delay_trip:
                continue
            for arrival in _states_of(graph, feeder.call):
                is_later = holds.arrival_s[arrival] + real_walk_s(feeder.walk_s) > time_s
                if is_later and _is_awaited(graph, holds, feeder, arrival, due):
                    keeps += holds.due[arrival]
            gone *= 1 - min(keeps, 1.0) * (1 - cancelled_chance(graph, feeder.call))
        chance[state], gone_before = gone - gone_before, gone


@allocating_kernel
def _settle(graph: Graph, holds: _Holds, calls: Ints) -> None:
    """Find the chances of leaving, in the graph, and those of being due."""
    chance, before = np.empty(len(holds.due)), holds.due.copy()
    for _ in range(MOST_ROUNDS):
        change = 0.0
        for call in calls:
            states = _states_of(graph, call)
            for state in states:
                graph.outcomes[state].probability = 0.0
            for due in states:
                change, before[due] = max(change, abs(holds.due[due] - before[due])), holds.due[due]
                _leaving(graph, holds, call, due, NONE, chance)
                for state in range(due, states.stop):
                    graph.outcomes[state].probability += holds.due[due] * chance[state]
            if len(_hops_from(graph, states.start)):
                for state in _states_of(graph, call + 1):
                    holds.due[state] = 0.0
                for state in states:
                    for number in _hops_from(graph, state):
                        hop = graph.outcomes[number]
                        holds.due[hop.state] += graph.outcomes[state].probability * hop.probability
        if change <= SETTLED:
            break


@allocating_kernel
def _tabulate(
    graph: Graph, holds: _Holds, held: Ints, arriving: Ints, rows: Records, hops: Records
) -> tuple[int, int]:
    """Fill in `Graph.held`, and give arrivals their hops. Returns how many there are of each."""
    chance, row, hop = np.empty(len(holds.due)), 0, 0
    for number in range(len(holds.feeders)):
        row = _as_seen_from(graph, holds, number, chance, rows, row)
    for call in held:
        states, runs = _states_of(graph, call), 1 - cancelled_chance(graph, call)
        for state in states:
            own = rows[row + state - states.start]
            own.given, own.state, own.probability = NONE, state, runs * holds.due[state]
        row += len(states)
        for due in states:
            chance[states.start : due] = 0.0
            _leaving(graph, holds, call, due, NONE, chance)
            for state in states:
                rows[row].given, rows[row].state, rows[row].probability = due, state, chance[state]
                row += 1
            if chance[due] < 1:
                node = graph.nodes[arriving[due]]
                node.first_hop = len(graph.outcomes) + hop
                hop += _mix_hops(graph, call, chance, hops[hop:])
                node.end_hop = len(graph.outcomes) + hop
    return row, hop


@inline
def _as_seen_from(
    graph: Graph, holds: _Holds, number: int, chance: Floats, rows: Records, first: int
) -> int:
    """The rows for a feeder's riders, who know when it came. Returns where they end."""
    feeder = holds.feeders[number]
    arrivals, states = _states_of(graph, feeder.call), _states_of(graph, feeder.onward)
    runs = 1 - cancelled_chance(graph, feeder.onward)
    for due in states:
        _leaving(graph, holds, feeder.onward, due, number, chance)
        for arrival in arrivals:
            row = first + (arrival - arrivals.start) * len(states) - states.start
            rows[row + due].given, rows[row + due].state = arrival, due
            is_awaited, waiting = _is_awaited(graph, holds, feeder, arrival, due), 0.0
            for state in range(due, states.stop):
                own = runs * holds.due[due] * chance[state]
                if graph.outcomes[state].time_s >= holds.arrival_s[arrival] + feeder.walk_s:
                    rows[row + state].probability += own + waiting
                    waiting = 0.0
                elif is_awaited:
                    waiting += own
    return first + len(arrivals) * len(states)


@inline
def _mix_hops(graph: Graph, call: int, chance: Floats, mixed: Records) -> int:
    """The hops of a vehicle that leaves with these chances. Returns how many there are."""
    following = _states_of(graph, call + 1)
    for slot in range(len(following)):
        mixed[slot].probability = 0.0
    for state in _states_of(graph, call):
        for number in _hops_from(graph, state):
            hop = graph.outcomes[number]
            own = mixed[hop.state - following.start]
            own.node, own.call, own.time_s, own.state = hop.node, NONE, hop.time_s, hop.state
            own.probability += chance[state] * hop.probability
    count = 0
    for slot in range(len(following)):
        mixed[count] = mixed[slot]
        count += mixed[slot].probability > 0
    return count
