"""Finds the few outcomes at a node that a rider might ever take."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.common.ends import Ends, Node
from distsb._assignment.common.lists import entry_of
from distsb._assignment.informed.labels import Labels
from distsb._assignment.informed.outcomes import target_of
from distsb._assignment.informed.shortlist import Shortlist, new_shortlist, shortlist
from distsb._compile import inline, natural
from distsb._model.arrays import ORDINARY, TIE_S, Floats, Graph, Ints
from distsb._model.costs import EXIT, Prices, exit_prices, hop_price, link_price
from distsb._model.lanes import Rows, Vector, filled, load, prefetch, rows, store


class Candidates(NamedTuple):
    """Scratch space for one node's outcomes. Those of an option are consecutive."""

    value_s: Rows  # the price of getting there, plus the cost-to-go
    entry: Ints
    walk_s: Ints
    price_s: Floats
    shortlist: Shortlist


def new_candidates(size: int) -> Candidates:
    entry, walk_s = np.empty((2, size), np.int32)
    return Candidates(rows(size), entry, walk_s, np.empty(size), new_shortlist(size))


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
    exit_s, stranding = load(ends.exit_s, natural(node.place)), ends.stranding[node.place]
    bound = exit_value = exit_prices(prices, exit_s, stranding)
    hops = natural(node.end_hop - node.first_hop)
    worst = filled(labels.cost_s, 0.0 if hops else np.inf)
    for slot in range(hops):
        hop = graph.outcomes[node.first_hop + slot]
        price = hop_price(prices, node.call, hop.time_s - node.time_s)
        value = load(labels.cost_s, natural(hop.node)) + price
        store(found.value_s, slot, value)
        worst = max(worst, value)
    shortlisted, bound = shortlist(
        graph, prices, labels, sure_until_s, node, lanes, min(bound, worst), found.shortlist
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
        link = graph.links[natural(found.shortlist.links[slot])]
        call, walk_s, kind = (
            graph.calls[natural(link.call)],
            natural(link.walk_s),
            natural(link.kind),
        )
        for number in range(natural(call.end_time) - 1, natural(call.first_time) - 1, -1):
            outcome = graph.outcomes[natural(number)]
            elapsed_s = outcome.time_s - node.time_s
            if elapsed_s < walk_s:
                break
            prefetch(labels.cost_s, outcome.node)
            end = natural(end)
            found.entry[end], found.walk_s[end] = entry_of(number, kind), walk_s
            found.price_s[end] = link_price(prices, node.call, link.call, kind, walk_s, elapsed_s)
            end += (outcome.probability > 0) | (kind != ORDINARY)
    return end


@inline
def _note(found: Candidates, slot: int, value: Vector, entry: int, walk_s: int) -> None:
    store(found.value_s, natural(slot), value)
    found.entry[natural(slot)], found.walk_s[natural(slot)] = entry, walk_s
