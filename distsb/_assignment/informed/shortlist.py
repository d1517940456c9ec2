"""Rules out most of a node's links by bounds on their keys, without looking at their times."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.common.ends import Node
from distsb._assignment.common.lists import entry_of
from distsb._assignment.informed.labels import LEAST, MOST, Labels
from distsb._assignment.informed.lookahead import fetch_keys, fetch_times
from distsb._assignment.informed.outcomes import price_of
from distsb._compile import inline, natural
from distsb._model.arrays import THROUGH, Flags, Graph, Ints, Record
from distsb._model.costs import Prices, change_price, reaching_price, waiting_price
from distsb._model.lanes import (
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

# Keys hold clock times in float32, so a bound drawn from them is widened, by both of these.
KEY_SLACK_S = 0.25
KEY_SLACK_SHARE = 1e-6


class Shortlist(NamedTuple):
    links: Ints
    least_key: Rows  # with the link's walk


def new_shortlist(size: int) -> Shortlist:
    return Shortlist(np.empty(size, np.int32), rows(size))


def sure_until(graph: Graph, has_room: Flags) -> Ints:
    """By call: riders who are there by this time are sure to board."""
    return np.where(has_room, graph.calls["earliest_s"], np.iinfo(np.int32).min)


@inline
def shortlist(
    graph: Graph,
    prices: Prices,
    labels: Labels,
    sure_until_s: Ints,
    node: Node,
    lanes: int,
    bound: Vector,
    found: Shortlist,
) -> tuple[int, Vector]:
    """Tighten the bound with the links that are sure. Returns how many links are within it.

    It works in rounds, so that a round's keys are all fetched from memory at once. The first has
    the links that are not spares, and each further one the next trips of those that were kept.
    """
    # An outcome's value is its key, plus these for the node and for each second of walking.
    offset = np.float32(change_price(prices, node.call) - waiting_price(prices, node.time_s))
    per_walk_s = np.float32(reaching_price(prices, 1, -1))
    slack = KEY_SLACK_S + KEY_SLACK_SHARE * abs(offset)
    key_bound = unimproved = bound - offset

    kept, end = 0, _first_round(graph, labels, node, found)
    while kept < end:
        first = kept
        for slot in range(first, end):
            link = graph.links[natural(found.links[slot])]
            call, walking = natural(link.call), per_walk_s * link.walk_s
            least = load(labels.keys, 2 * call + LEAST) + walking
            most = load(labels.keys, 2 * call + MOST) + walking
            if link.kind == THROUGH:
                least = filled(labels.cost_s, -np.inf)
                aboard = _worst_aboard(graph, prices, labels, node, link)
                key_bound = min(key_bound, aboard - offset)
            else:
                sure = sure_until_s[call] >= node.time_s + link.walk_s
                key_bound = where(ALL_LANES * sure, min(key_bound, most), key_bound)
            store(found.least_key, slot, least)
        for slot in range(first, end):
            found.links[natural(kept)] = found.links[slot]
            kept += (load(found.least_key, slot) <= key_bound + slack) & lanes != 0
        end = _next_round(graph, found, first, kept)

    for slot in range(kept):
        fetch_times(graph, graph.links[natural(found.links[slot])].call)
    widened = (key_bound + offset) * (1 + KEY_SLACK_SHARE) + slack
    return kept, where(key_bound < unimproved, min(bound, widened), bound)


@inline
def _first_round(graph: Graph, labels: Labels, node: Node, found: Shortlist) -> int:
    end, number = 0, node.first_link
    while number < node.end_link:
        link = graph.links[natural(number)]
        fetch_keys(labels.keys, link.call)
        found.links[natural(end)] = number
        end, number = end + 1, number + 1 + link.later_trips
    return end


@inline
def _next_round(graph: Graph, found: Shortlist, first: int, kept: int) -> int:
    end = kept
    for slot in range(first, kept):
        link = graph.links[natural(found.links[slot])]
        prefetch(graph.calls, link.call)
        found.links[natural(end)] = found.links[slot] + 1
        end += link.later_trips > 0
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
