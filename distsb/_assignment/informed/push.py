"""Sends a block's riders through its choice table, at given boarding probabilities."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.common.ends import Ends, Node, node_at, node_count
from distsb._assignment.common.lists import ChoiceTable, kind_of, outcome_of, ranking_of
from distsb._assignment.common.rationing import AT_MARGIN, BOARDING, LEAVING, RUN_OUT, WANTING
from distsb._assignment.informed.block import Block
from distsb._assignment.informed.lookahead import fetch_entry, fetch_hops
from distsb._assignment.informed.split import Split, new_split, split_riders
from distsb._compile import inline, kernel, natural
from distsb._model.arrays import NONE, THROUGH, Floats, Graph
from distsb._model.costs import EXIT, Rules
from distsb._model.lanes import Rows, load, rows, store, where


class _Counts(NamedTuple):
    riders: Rows  # [node, lane]
    tally: Floats
    by_entry: Floats  # empty unless asked for


def push(
    graph: Graph,
    block: Block,
    rules: Rules,
    table: ChoiceTable,
    boarding_probability: Floats,
    by_entry: Floats | None = None,
) -> Floats:
    """The block's tally. `by_entry` receives the riders who take each entry of the table."""
    counts = _Counts(
        rows(node_count(graph, block.ends), np.float64),
        np.zeros((len(graph.calls) + 1, 4 if rules.single_queue else 2)),
        np.empty(0) if by_entry is None else by_entry,
    )
    _set_out(block, table, counts.riders)
    split = new_split(graph, block.ends.most_outcomes)
    _push(graph, block.ends, rules.single_queue, table, boarding_probability, counts, split)
    return counts.tally


@kernel
def _set_out(block: Block, table: ChoiceTable, riders: Rows) -> None:
    for cohort, first in zip(block.cohorts, block.first_choice):  # noqa: B905 (not in kernels)
        for choice in range(first, first + cohort.choices):
            if table.departure_share[choice]:
                leaving = cohort.riders * table.departure_share[choice]
                riders[block.choice_node[choice], block.choice_lane[choice]] += leaving


@kernel
def _push(
    graph: Graph,
    ends: Ends,
    single_queue: bool,
    table: ChoiceTable,
    boarding_probability: Floats,
    counts: _Counts,
    split: Split,
) -> None:
    riders = counts.riders
    number = 0
    for index in range(-len(ends.starts), len(graph.nodes)):
        staying = np.int64(table.reached[index])
        if not staying:
            continue
        node = node_at(graph, ends, index)
        if node.place == NONE:
            fetch_hops(graph, index, 1, riders)
            aboard = load(riders, index)
            for outcome in range(node.first_hop, node.end_hop):
                hop = graph.outcomes[outcome]
                store(
                    riders,
                    natural(hop.node),
                    load(riders, natural(hop.node)) + aboard * hop.probability,
                )
            continue
        while number < len(table.lists) and table.lists[number].node == index:
            staying &= ~(1 << table.lists[number].lane)
            _follow(graph, node, single_queue, table, number, boarding_probability, counts, split)
            number += 1
        if staying:
            stayers = where(staying, load(riders, index), 0.0)
            store(riders, node.departing, load(riders, node.departing) + stayers)


@inline
def _follow(
    graph: Graph,
    node: Node,
    single_queue: bool,
    table: ChoiceTable,
    number: int,
    boarding_probability: Floats,
    counts: _Counts,
    split: Split,
) -> None:
    riders, tally, by_entry = counts
    a_list = table.lists[number]
    followers = riders[a_list.node, a_list.lane] * a_list.weight
    if not followers:
        return
    entries, walks_s = ranking_of(table, number)
    if not len(entries):
        riders[node.departing, a_list.lane] += followers
        return
    leaving = followers * split_riders(
        graph, node, entries, walks_s, boarding_probability, single_queue, split
    )
    tally[RUN_OUT] += leaving
    for slot, entry in enumerate(entries):
        fetch_entry(graph, table.entries, a_list.first_entry + slot, 1, riders)
        taking = followers * split.taken[slot]
        if len(by_entry):
            by_entry[a_list.first_entry + slot] = taking
        if kind_of(entry) == EXIT:
            leaving += taking
            continue
        outcome = outcome_of(graph, entry)
        riders[outcome.node, a_list.lane] += taking
        if outcome.call == NONE:
            continue
        leaving += taking
        if kind_of(entry) == THROUGH:
            tally[outcome.call, LEAVING] -= taking
            continue
        tally[outcome.call, WANTING] += followers * split.wanted[slot]
        if single_queue:
            tally[outcome.call, BOARDING] += taking
            tally[outcome.call, AT_MARGIN] += followers * split.at_margin[slot]
    if node.call != NONE:
        tally[node.call, LEAVING] += leaving
