"""Averages the best response into a block's choice table: line 8 of Algorithm 5.

It follows the riders forward, so that only the nodes that they can reach get lists, and so that
it knows which lists have too few followers to deserve care.
"""

import numpy as np

from distsb._assignment.common.ends import Node, node_at, node_count
from distsb._assignment.common.lists import ChoiceTable, blank_table, kind_of, ranking_of
from distsb._assignment.informed.block import Block
from distsb._assignment.informed.lookahead import fetch_hops, fetch_links
from distsb._assignment.informed.mixture import Workspace, mix_lists, new_workspace
from distsb._assignment.informed.outcomes import target_of
from distsb._assignment.informed.situation import Situation, move_on
from distsb._assignment.informed.split import Split, split_riders
from distsb._assignment.informed.writer import LISTS, Site, Writer, has_room
from distsb._compile import inline, kernel, natural
from distsb._model.arrays import NONE, Floats, Graph, Ints, frozen
from distsb._model.costs import EXIT
from distsb._model.lanes import Rows, first_lane, load, rows, store, where


def blend(
    situation: Situation, block: Block, old: ChoiceTable, departure_share: Floats, step: float
) -> ChoiceTable:
    """The old lists with weight 1 − step, and the best response with weight step."""
    nodes = node_count(situation.graph, block.ends)
    work = new_workspace(situation, old)
    # Pages that are never written cost nothing, so room is generous.
    lists = 2 * len(old.lists) + 4 * nodes + 1024
    entries = 2 * len(old.entries) + 32 * nodes + 65536
    while True:
        out = Writer(blank_table(nodes, departure_share, lists, entries), np.zeros(2, np.int64))
        riders = rows(nodes)
        _set_out(block, departure_share, situation.pruning.exact, out.table.reached, riders)
        if _blend(situation, old, step, riders, out, work):
            lists, entries = out.used
            return frozen(
                out.table._replace(
                    lists=out.table.lists[:lists],
                    entries=out.table.entries[:entries],
                    walks_s=out.table.walks_s[:entries],
                )
            )
        lists, entries = 4 * lists, 4 * entries


def _set_out(block: Block, share: Floats, everywhere: bool, reached: Ints, riders: Rows) -> None:
    used = np.flatnonzero(share)
    cohort, node, lane = block.choices(used)
    np.add.at(riders, (node, lane), block.cohorts["riders"][cohort] * share[used])
    np.bitwise_or.at(reached, node, np.uint16(1) << lane)
    if everywhere:
        reached[:] = np.bitwise_or.reduce(block.ends.start_lanes)
        reached[-len(block.ends.starts) :] = block.ends.start_lanes


@kernel
def _blend(
    situation: Situation, old: ChoiceTable, step: float, riders: Rows, out: Writer, work: Workspace
) -> bool:
    """Returns false if the new table has too little room."""
    graph, reached = situation.graph, out.table.reached
    cursor = 0
    for index in range(-len(situation.ends.starts), len(graph.nodes)):
        if not reached[index]:
            continue
        node = node_at(graph, situation.ends, index)
        fetch_links(graph, index, 1)
        if node.place == NONE:
            _ride(graph, node, index, riders, reached)
            continue

        cursor, end, listed = _old_lists_at(old, index, cursor)
        staying = natural(reached[index])
        choosing = staying & (listed | ~natural(situation.labels.stay_lanes[index]))
        move_on(work.surveyed)
        while choosing:
            lane = first_lane(choosing)
            while cursor < end and old.lists[cursor].lane < lane:
                cursor += 1
            first_old = cursor
            while cursor < end and old.lists[cursor].lane == lane:
                cursor += 1
            here = float(riders[index, lane])
            site = Site(index, lane, choosing, here, first_old, cursor, out.used[LISTS])
            choosing &= choosing - 1
            if not has_room(out, cursor - first_old + 2, len(work.ranking.entries)):
                return False
            mix_lists(situation, node, site, old, step, out, work)
            for number in range(site.first_new, out.used[LISTS]):
                staying &= ~(1 << lane)
                _follow(situation, node, out.table, number, riders, work.split)
        if staying:
            stayers = where(staying, load(riders, index), 0.0)
            store(riders, node.departing, load(riders, node.departing) + stayers)
            reached[node.departing] |= staying
    return True


@inline
def _old_lists_at(old: ChoiceTable, index: int, first: int) -> tuple[int, int, int]:
    """Their first and end, looking on from `first`, and their lanes."""
    while first < len(old.lists) and old.lists[first].node < index:
        first += 1
    end, lanes = first, 0
    while end < len(old.lists) and old.lists[end].node == index:
        lanes |= 1 << old.lists[end].lane
        end += 1
    return first, end, lanes


@inline
def _ride(graph: Graph, node: Node, index: int, riders: Rows, reached: Ints) -> None:
    fetch_hops(graph, index, 1, riders)
    aboard = load(riders, index)
    for number in range(node.first_hop, node.end_hop):
        target, probability = (
            natural(graph.outcomes[number].node),
            graph.outcomes[number].probability,
        )
        store(riders, target, load(riders, target) + aboard * probability)
        reached[target] |= reached[index]


@inline
def _follow(
    situation: Situation, node: Node, table: ChoiceTable, number: int, riders: Rows, split: Split
) -> None:
    graph, lane = situation.graph, table.lists[number].lane
    followers = riders[table.lists[number].node, lane] * table.lists[number].weight
    entries, walks_s = ranking_of(table, number)
    if not len(entries):
        riders[node.departing, lane] += followers
        table.reached[node.departing] |= 1 << lane
    split_riders(graph, node, entries, walks_s, situation.boarding_probability, False, split)
    for slot, entry in enumerate(entries):
        if kind_of(entry) != EXIT:
            riders[target_of(graph, entry), lane] += followers * split.taken[slot]
            table.reached[target_of(graph, entry)] |= 1 << lane
