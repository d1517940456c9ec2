"""Costs-to-go for riders who know of room beforehand: Algorithms 1 and 3 as the paper has them.

A rider at a node sees θ, the times at which the vehicles in reach will leave, and x, which of them
have room. `../bellman.py` explains the rest.

    J(node) = E over θ and x of [ min over open options of ( price + J(where it leads) ) ]
"""

import numpy as np

from distsb._assignment.common.ends import Ends, Node, node_at, node_count
from distsb._assignment.informed.expectation import Odds, expect, new_odds
from distsb._assignment.informed.labels import LEAST, MOST, Labels, new_labels
from distsb._assignment.informed.lookahead import fetch_call, fetch_hops, fetch_links
from distsb._assignment.informed.shortlist import sure_until
from distsb._assignment.informed.survey import Candidates, new_candidates, survey
from distsb._compile import inline, kernel, natural
from distsb._model.arrays import NONE, Floats, Graph, Ints
from distsb._model.costs import Rules, aboard_price, boarding_price, hop_price, waiting_price
from distsb._model.lanes import ALL_LANES, filled, load, store


def label_nodes(
    graph: Graph, ends: Ends, rules: Rules, boarding_probability: Floats, with_time: bool = False
) -> Labels:
    labels = new_labels(node_count(graph, ends), len(graph.calls), with_time)
    sure_until_s = sure_until(graph, boarding_probability >= 1)
    scratch = new_candidates(ends.most_outcomes), new_odds(ends.most_outcomes)
    _label_nodes(graph, ends, rules, boarding_probability, sure_until_s, labels, *scratch)
    return labels


@kernel
def _label_nodes(
    graph: Graph,
    ends: Ends,
    rules: Rules,
    boarding_probability: Floats,
    sure_until_s: Ints,
    labels: Labels,
    found: Candidates,
    odds: Odds,
) -> None:
    for index in range(len(graph.nodes) - 1, -len(ends.starts) - 1, -1):
        node = node_at(graph, ends, index)
        fetch_links(graph, index, -1)
        fetch_call(graph, index, labels.keys)
        fetch_hops(graph, index, -1, labels.cost_s)
        if node.place == NONE:
            _label_departure(graph, rules, labels, node, index)
            continue
        lanes = np.int64(ends.start_lanes[index] if index < 0 else ALL_LANES)
        count, bound, rivals = survey(
            graph, ends, rules.prices, labels, sure_until_s, node, int(lanes), found
        )
        labels.stay_lanes[index] = ~rivals
        if not rivals:
            _label_stay(graph, rules, labels, index)
            continue
        cost, time = expect(
            graph,
            ends,
            labels,
            boarding_probability,
            rules.single_queue,
            node,
            found,
            count,
            bound,
            odds,
        )
        store(labels.cost_s, index, cost)
        if len(labels.time_s):
            store(labels.time_s, index, time)


@inline
def _label_departure(graph: Graph, rules: Rules, labels: Labels, node: Node, index: int) -> None:
    cost = time = filled(labels.cost_s, 0.0)
    for number in range(node.first_hop, node.end_hop):
        hop = graph.outcomes[number]
        ride_s = hop.time_s - node.time_s
        price = hop_price(rules.prices, node.call, ride_s)
        cost += (load(labels.cost_s, natural(hop.node)) + price) * hop.probability
        if len(labels.time_s):
            time += (load(labels.time_s, natural(hop.node)) + ride_s) * hop.probability
    store(labels.cost_s, index, cost)
    if len(labels.time_s):
        store(labels.time_s, index, time)
    key = cost + (
        waiting_price(rules.prices, node.time_s) + boarding_price(rules.prices, node.call)
    )
    call, row = graph.calls[natural(node.call)], 2 * natural(node.call)
    store(labels.keys, row + MOST, max(load(labels.keys, row + MOST), key))
    if node.time_s == call.earliest_s and call.next_trip != NONE:
        key = min(key, load(labels.keys, 2 * natural(call.next_trip) + LEAST))
    store(labels.keys, row + LEAST, min(load(labels.keys, row + LEAST), key))


@inline
def _label_stay(graph: Graph, rules: Rules, labels: Labels, index: int) -> None:
    departing = graph.nodes[index].departing
    dwell_s = graph.nodes[departing].time_s - graph.nodes[index].time_s
    dwell = aboard_price(rules.prices, graph.nodes[index].call, dwell_s)
    store(labels.cost_s, index, load(labels.cost_s, departing) + dwell)
    if len(labels.time_s):
        store(labels.time_s, index, load(labels.time_s, departing) + dwell_s)
