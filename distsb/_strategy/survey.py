"""Finds the few outcomes at a node that a rider might ever take."""

from typing import NamedTuple

import numpy as np

from distsb._compile import inline, natural
from distsb._network.arrays import (
    ORDINARY,
    THROUGH,
    TIE_S,
    Flags,
    Floats,
    Graph,
    Ints,
    Prices,
    Record,
)
from distsb._strategy.block import Ends, Node
from distsb._strategy.lanes import (
    ALL_LANES,
    Rows,
    Vector,
    filled,
    load,
    prefetch,
    rows,
    store,
    where,
)
from distsb._strategy.outcomes import (
    EXIT,
    boarding_price,
    entry_of,
    linear_price,
    price_of,
    target_of,
)

# Keys hold clock times in float32, so a bound drawn from them is widened, by both of these.
KEY_SLACK_S = 0.25
KEY_SLACK_SHARE = 1e-6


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
    price_s: Floats
    links: Ints  # those that passed the first look
    least_key: Rows  # of those links


def most_outcomes(graph: Graph, ends: Ends) -> int:
    """No node has more than this."""

    def longest(first: str, end: str, *tables: Ints) -> int:
        return max(int((table[end] - table[first]).max(initial=0)) for table in tables)

    links = longest("first_link", "end_link", graph.nodes, ends.starts)
    times = longest("first_time", "end_time", graph.calls)
    return (links + 1) * times + 1


def sure_until(graph: Graph, has_room: Flags) -> Ints:
    """By call: riders who are there by this time are sure to board."""
    return np.where(has_room, graph.calls["earliest_s"], np.iinfo(np.int32).min)


def new_candidates(size: int) -> Candidates:
    entry, walk_s, links = np.empty((3, size), np.int32)
    return Candidates(rows(size), entry, walk_s, np.empty(size), links, rows(size))


@inline
def exit_cost(ends: Ends, node: Node, prices: Prices) -> Vector:
    walk = load(ends.exit_s, natural(node.place)) * prices.walk
    return where(ends.stranding[node.place], walk + prices.stranding, walk)


@inline
def survey(
    graph: Graph,
    ends: Ends,
    prices: Prices,
    labels: Labels,
    sure_until_s: Ints,
    node: Node,
    lanes: int,
    found: Candidates,
) -> tuple[int, Vector, int]:
    """Collect the outcomes that, in some of the lanes, are no dearer than the bound.

    The bound is the worst outcome of the best sure option. Returns the count, the bound, and the
    lanes in which staying on has a rival.
    """
    bound = exit_value = exit_cost(ends, node, prices)
    hops = natural(node.end_hop - node.first_hop)
    worst = filled(labels.cost_s, 0.0 if hops else np.inf)
    for slot in range(hops):
        hop = graph.outcomes[node.first_hop + slot]
        value = load(labels.cost_s, natural(hop.node)) + prices.ride * (hop.time_s - node.time_s)
        store(found.value_s, slot, value)
        worst = max(worst, value)
    shortlisted, bound = _shortlist(
        graph, prices, labels, sure_until_s, node, lanes, min(bound, worst), found
    )

    # Each outcome is noted, and kept by counting it, which spares a branch that is hard to guess.
    limit = bound + TIE_S
    count = 0
    for slot in range(hops):
        value = load(found.value_s, slot)
        _note(found, count, value, entry_of(node.first_hop + slot, ORDINARY), 0)
        count += (value <= limit) & lanes != 0
    rivals = (exit_value <= limit) & lanes
    _note(found, count, exit_value, entry_of(0, EXIT), 0)
    count += rivals != 0
    first = count
    for slot in range(first, _catchable(graph, prices, labels, node, shortlisted, first, found)):
        entry = found.entry[slot]
        value = load(labels.cost_s, target_of(graph, entry)) + found.price_s[slot]
        useful = (value <= limit) & lanes
        _note(found, count, value, entry, found.walk_s[slot])
        count += useful != 0
        rivals |= useful
    return count, bound, rivals


@inline
def _shortlist(
    graph: Graph,
    prices: Prices,
    labels: Labels,
    sure_until_s: Ints,
    node: Node,
    lanes: int,
    bound: Vector,
    found: Candidates,
) -> tuple[int, Vector]:
    """Tighten the bound with the links that are sure, and rule out most links by their keys."""
    # An outcome's value is its key, plus these for the node and for each second of walking.
    offset = np.float32(boarding_price(node, prices) - prices.wait * node.time_s)
    per_walk_s = np.float32(prices.walk - prices.wait)
    slack = KEY_SLACK_S + KEY_SLACK_SHARE * abs(offset)
    key_bound = unimproved = bound - offset
    count = 0
    for number in range(node.first_link, node.end_link):
        link = graph.links[number]
        call, walking = natural(link.call), per_walk_s * link.walk_s
        least = load(labels.least_key, call) + walking
        most = load(labels.most_key, call) + walking
        if link.kind == THROUGH:
            least = filled(labels.cost_s, -np.inf)
            key_bound = min(key_bound, _worst_aboard(graph, prices, labels, node, link) - offset)
        else:
            sure = sure_until_s[call] >= node.time_s + link.walk_s
            key_bound = where(ALL_LANES * sure, min(key_bound, most), key_bound)
        store(found.least_key, natural(count), least)
        found.links[natural(count)] = number
        count += (least <= key_bound + slack) & lanes != 0

    kept = 0
    for slot in range(count):
        found.links[natural(kept)] = found.links[slot]
        kept += (load(found.least_key, slot) <= key_bound + slack) & lanes != 0
    for slot in range(kept):
        call = graph.calls[natural(graph.links[natural(found.links[slot])].call)]
        prefetch(graph.outcomes, call.end_time - 1)
        prefetch(graph.outcomes, call.end_time - 3)
        prefetch(graph.outcomes, call.first_time)
    widened = (key_bound + offset) * (1 + KEY_SLACK_SHARE) + slack
    return kept, where(key_bound < unimproved, min(bound, widened), bound)


@inline
def _catchable(
    graph: Graph,
    prices: Prices,
    labels: Labels,
    node: Node,
    links: int,
    end: int,
    found: Candidates,
) -> int:
    """Add the times that can be caught to the candidates, unvalued, and return their new end."""
    for slot in range(links):
        link = graph.links[natural(found.links[slot])]
        call, walk_s, kind = (
            graph.calls[natural(link.call)],
            natural(link.walk_s),
            natural(link.kind),
        )
        per_s, on_readiness = linear_price(node, kind, walk_s, prices)
        for number in range(natural(call.end_time) - 1, natural(call.first_time) - 1, -1):
            outcome = graph.outcomes[natural(number)]
            spare_s = outcome.time_s - node.time_s - walk_s
            if spare_s < 0:
                break
            prefetch(labels.cost_s, outcome.node)
            end = natural(end)
            found.entry[end], found.walk_s[end] = entry_of(number, kind), walk_s
            found.price_s[end] = on_readiness + per_s * spare_s
            end += (outcome.probability > 0) | (kind != ORDINARY)
    return end


@inline
def _worst_aboard(graph: Graph, prices: Prices, labels: Labels, node: Node, link: Record) -> Vector:
    """Riding through has no key, since its time is not spent waiting."""
    call, ready_s = graph.calls[link.call], node.time_s + link.walk_s
    caught = graph.outcomes[call.end_time - 1].time_s >= ready_s
    worst = filled(labels.cost_s, 0.0 if caught else np.inf)
    for outcome in range(call.first_time, call.end_time):
        if graph.outcomes[outcome].time_s >= ready_s:
            price = price_of(graph, node, entry_of(outcome, link.kind), link.walk_s, prices)
            worst = max(worst, load(labels.cost_s, graph.outcomes[outcome].node) + price)
    return worst


@inline
def _note(found: Candidates, slot: int, value: Vector, entry: int, walk_s: int) -> None:
    store(found.value_s, natural(slot), value)
    found.entry[natural(slot)], found.walk_s[natural(slot)] = entry, walk_s
