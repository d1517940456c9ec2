"""Finds the few outcomes at a node that a rider might ever take."""

from typing import NamedTuple

import numpy as np

from distsb._compile import inline
from distsb._network.arrays import (
    ORDINARY,
    THROUGH,
    TIE_S,
    Flags,
    Graph,
    Ints,
    Prices,
    Record,
)
from distsb._strategy.block import Ends
from distsb._strategy.lanes import Rows, Vector, load, rows, store, where
from distsb._strategy.outcomes import (
    EXIT,
    boarding_price,
    chance_of,
    entry_of,
    price_of,
)

# Keys hold clock times in float32, so bounds drawn from them are widened by this much.
KEY_SLACK_S = 0.25


class Labels(NamedTuple):
    """What a sweep knows so far."""

    cost_s: Rows  # [node]: the cost-to-go
    time_s: Rows  # [node]: the expected time to go; no rows unless there are arrival windows
    # [call]: bounds on the key, waiting price × departure time + cost-to-go, over the call's
    # times swept so far. The key ranks departures in the same way for every rider.
    least_key: Rows
    most_key: Rows
    stay_lanes: Ints  # [node]: the lanes in which staying on beats every other outcome


class Candidates(NamedTuple):
    """Scratch space for one node's outcomes. Those of an option are consecutive."""

    value_s: Rows  # the price of getting there, plus the cost-to-go
    entry: Ints
    walk_s: Ints
    links: Ints  # those that passed the first look


def most_outcomes(graph: Graph, ends: Ends) -> int:
    """No node has more than this."""

    def longest(first: str, end: str, *tables: Ints) -> int:
        return max(int((table[end] - table[first]).max(initial=0)) for table in tables)

    links = longest("first_link", "end_link", graph.nodes, ends.starts)
    times = longest("first_time", "end_time", graph.calls)
    return (links + 1) * times + 1


def new_candidates(size: int) -> Candidates:
    return Candidates(rows(size), *(np.empty(size, np.int32) for _ in range(3)))


@inline
def exit_cost(ends: Ends, node: Record, prices: Prices) -> Vector:
    walk = load(ends.exit_s, node.place) * prices.walk
    return where(ends.stranding[node.place], walk + prices.stranding, walk)


@inline
def survey(
    graph: Graph,
    ends: Ends,
    prices: Prices,
    labels: Labels,
    has_room: Flags,
    node: Record,
    lanes: int,
    found: Candidates,
) -> tuple[int, Vector, int]:
    """Collect the outcomes that, in some of the lanes, are no dearer than the bound.

    The bound is the worst outcome of the best sure option. A departure is sure if it is always
    caught and `has_room`. Returns the count, the bound, and the lanes with a rival to staying on.
    """
    bound = exit_value = exit_cost(ends, node, prices)
    hops = node.end_hop - node.first_hop
    if hops:
        worst = exit_value * 0.0
        for slot in range(hops):
            hop = graph.outcomes[node.first_hop + slot]
            value = load(labels.cost_s, hop.node) + prices.ride * (hop.time_s - node.time_s)
            _note(found, slot, value, entry_of(node.first_hop + slot, ORDINARY), 0)
            worst = max(worst, value)
        bound = min(bound, worst)
    shortlisted, bound = _shortlist(graph, prices, labels, has_room, node, lanes, bound, found)

    limit = bound + TIE_S
    count = 0
    for slot in range(hops):
        _note(found, count, load(found.value_s, slot), found.entry[slot], 0)
        count += (load(found.value_s, count) <= limit) & lanes != 0
    rivals = (exit_value <= limit) & lanes
    _note(found, count, exit_value, entry_of(0, EXIT), 0)
    count += rivals != 0
    for slot in range(shortlisted):
        link = graph.links[found.links[slot]]
        if link.kind != THROUGH and not (_least(prices, labels, node, link) <= limit) & lanes:
            continue
        call = graph.calls[link.call]
        for outcome in range(call.end_time - 1, call.first_time - 1, -1):
            if graph.outcomes[outcome].time_s < node.time_s + link.walk_s:
                break
            entry = entry_of(outcome, link.kind)
            price = price_of(graph, node, entry, link.walk_s, prices)
            value = load(labels.cost_s, graph.outcomes[outcome].node) + price
            useful = (value <= limit) & lanes if chance_of(graph, node, entry, link.walk_s) else 0
            _note(found, count, value, entry, link.walk_s)
            count += useful != 0
            rivals |= useful
    return count, bound, rivals


@inline
def _shortlist(
    graph: Graph,
    prices: Prices,
    labels: Labels,
    has_room: Flags,
    node: Record,
    lanes: int,
    bound: Vector,
    found: Candidates,
) -> tuple[int, Vector]:
    """Rule out most links by their keys alone, and tighten the bound with those that are sure."""
    count = 0
    for number in range(node.first_link, node.end_link):
        link = graph.links[number]
        if link.kind == THROUGH:
            bound = min(bound, _worst_aboard(graph, prices, labels, node, link))
        elif not (_least(prices, labels, node, link) <= bound) & lanes:
            continue
        elif has_room[link.call] and _always_caught(graph, node, link):
            most = load(labels.most_key, link.call) + (
                _key_offset(prices, node, link) + KEY_SLACK_S
            )
            bound = min(bound, most)
        found.links[count] = number
        count += 1
    return count, bound


@inline
def _key_offset(prices: Prices, node: Record, link: Record) -> float:
    """An outcome's value is its key plus this."""
    ready_s: int = node.time_s + link.walk_s
    return float(prices.walk * link.walk_s - prices.wait * ready_s + boarding_price(node, prices))


@inline
def _least(prices: Prices, labels: Labels, node: Record, link: Record) -> Vector:
    return load(labels.least_key, link.call) + (_key_offset(prices, node, link) - KEY_SLACK_S)


@inline
def _always_caught(graph: Graph, node: Record, link: Record) -> bool:
    call = graph.calls[link.call]
    time_s = call.earliest_s if link.kind == ORDINARY else graph.outcomes[call.end_time - 1].time_s
    return bool(time_s >= node.time_s + link.walk_s)


@inline
def _worst_aboard(
    graph: Graph, prices: Prices, labels: Labels, node: Record, link: Record
) -> Vector:
    """Riding through has no key, since its time is not spent waiting."""
    worst = load(labels.cost_s, 0) * 0.0 + (0.0 if _always_caught(graph, node, link) else np.inf)
    call = graph.calls[link.call]
    for outcome in graph.outcomes[call.first_time : call.end_time]:
        if outcome.time_s >= node.time_s + link.walk_s:
            riding = prices.ride * (outcome.time_s - node.time_s)
            worst = max(worst, load(labels.cost_s, outcome.node) + riding)
    return worst


@inline
def _note(found: Candidates, slot: int, value: Vector, entry: int, walk_s: int) -> None:
    store(found.value_s, slot, value)
    found.entry[slot], found.walk_s[slot] = entry, walk_s
