"""The weighted lists of one lane at one node, after one more best response."""

from typing import NamedTuple

import numpy as np

from distsb._compile import inline
from distsb._network.arrays import NONE, Ints, Record
from distsb._strategy.block import node_at
from distsb._strategy.outcomes import (
    EXIT,
    NEGLIGIBLE,
    exit_price,
    kind_of,
    option_of,
    outcome_of,
    price_of,
)
from distsb._strategy.ranking import (
    LEAST_LOSS_S,
    Outlook,
    Ranking,
    append_ranking,
    is_dependable,
    new_ranking,
    rank,
)
from distsb._strategy.split import Split, new_split, split_riders
from distsb._strategy.survey import Candidates, most_outcomes, new_candidates
from distsb._strategy.table import ChoiceTable, ranking_of

# However few follow a list now, it must be this close to the best: refusals may send more.
MOST_REGRET_S = 120.0
MOST_LISTS = 100_000  # one iteration adds at most one to a node and lane


class Writer(NamedTuple):
    table: ChoiceTable
    used: Ints  # lists, and entries


class Workspace(NamedTuple):
    found: Candidates
    ranking: Ranking
    split: Split
    needs_spares: Ints  # by old list


def new_workspace(outlook: Outlook) -> Workspace:
    graph = outlook.graph
    size = most_outcomes(graph, outlook.ends)
    spares = np.empty(MOST_LISTS, np.bool_)
    return Workspace(new_candidates(size), new_ranking(graph, size), new_split(graph, size), spares)


@inline
def mix_lists(
    outlook: Outlook,
    index: int,
    lane: int,
    riders: float,
    old: ChoiceTable,
    first: int,
    end: int,
    step: float,
    out: Writer,
    work: Workspace,
) -> bool:
    """Write the successors of the old lists `first` to `end`. False if there is no room."""
    pruning, node = outlook.pruning, node_at(outlook.graph, outlook.ends, index)
    room = (end - first + 2) * len(work.ranking.entries)
    if out.used[0] + end - first + 2 > len(out.table.lists):
        return False
    if out.used[1] + room > len(out.table.entries):
        return False
    affordable_s = pruning.rider_seconds / max(riders, 1e-30)
    tolerance_s = (
        -np.inf if pruning.exact else max(pruning.regret_s, min(affordable_s, MOST_REGRET_S))
    )
    first_new = out.used[0]

    if first == end:
        stayed = old.reached[index] >> lane & 1
        if stayed or (node.end_hop > node.first_hop and affordable_s > LEAST_LOSS_S):
            if _regret_of_staying(outlook, index, lane) <= tolerance_s:
                return True
        if stayed and (1 - step) * riders >= pruning.riders and step < 1:
            _close(out, index, lane, 0, 1 - step, first_new)

    best, least_regret_s, ranked = NONE, tolerance_s, False
    for number in range(first, 0 if pruning.exact else end):
        regret_s, needs_spares = _review(outlook, node, old, number, work.split)
        work.needs_spares[number - first] = needs_spares
        ranked |= needs_spares
        if regret_s <= least_regret_s:
            best, least_regret_s = number, regret_s

    count = 0
    if ranked or (best == NONE and not outlook.labels.stay_lanes[index] >> lane & 1):
        count = rank(outlook, node, lane, riders, work.found, work.ranking)

    for number in range(first, end):
        weight = old.lists[number].weight * (1 - step)
        if number != best and weight > 0 and weight * riders >= pruning.riders:
            spares = count if not pruning.exact and work.needs_spares[number - first] else 0
            length = _write(out, ranking_of(old, number), work.ranking, spares)
            _close(out, index, lane, length, weight, first_new)

    weight = 1.0
    for number in range(first_new, out.used[0]):
        weight -= out.table.lists[number].weight
    if best != NONE:
        spares = count if work.needs_spares[best - first] else 0
        _close(
            out,
            index,
            lane,
            _write(out, ranking_of(old, best), work.ranking, spares),
            weight,
            first_new,
        )
    elif weight > NEGLIGIBLE:
        spares = 0 if _only_stays(outlook, work.ranking, count) else count
        length = _write(out, (old.entries[:0], old.walks_s[:0]), work.ranking, spares)
        _close(out, index, lane, length, weight, first_new)

    if out.used[0] == first_new + 1 and out.table.lists[first_new].length == 0:
        out.used[0] = first_new  # staying on needs no list
    return True


@inline
def _regret_of_staying(outlook: Outlook, index: int, lane: int) -> float:
    nodes, cost_s = outlook.graph.nodes, outlook.labels.cost_s
    departing = nodes[index].departing
    dwell = outlook.rules.prices.ride * (nodes[departing].time_s - nodes[index].time_s)
    return float(dwell + cost_s[departing, lane] - cost_s[index, lane])


@inline
def _review(
    outlook: Outlook, node: Record, old: ChoiceTable, number: int, split: Split
) -> tuple[float, bool]:
    """How much dearer a list is than the best response, and whether it may run out."""
    graph, ends, rules, labels, boarding_probability, _, _ = outlook
    index, lane = old.lists[number].node, old.lists[number].lane
    entries, walks_s = ranking_of(old, number)
    if not len(entries):
        return _regret_of_staying(outlook, index, lane), False
    exiting = split_riders(
        graph, node, entries, walks_s, boarding_probability, rules.single_queue, split
    )
    cost_s, sound = 0.0, False
    for slot, entry in enumerate(entries):
        sound |= split.missed[split.option[slot]] == 0 and is_dependable(outlook, entry)
        if kind_of(entry) == EXIT:
            exiting += split.taken[slot]
        else:
            price = price_of(graph, node, entry, walks_s[slot], rules.prices)
            cost_s += split.taken[slot] * (
                price + labels.cost_s[outcome_of(graph, entry).node, lane]
            )
    if exiting:
        cost_s += exiting * exit_price(ends, node, lane, rules.prices)
    return cost_s - labels.cost_s[index, lane], not sound


@inline
def _only_stays(outlook: Outlook, ranking: Ranking, count: int) -> bool:
    for entry in ranking.entries[:count]:  # noqa: SIM110 (kernels have no generators)
        if option_of(outlook.graph, entry) != NONE:
            return False
    return True


@inline
def _write(out: Writer, head: tuple[Ints, Ints], ranking: Ranking, count: int) -> int:
    """Put a list, extended by the ranking, at the table's end. Returns its length."""
    entries, walks_s = out.table.entries[out.used[1] :], out.table.walks_s[out.used[1] :]
    for slot in range(len(head[0])):
        entries[slot], walks_s[slot] = head[0][slot], head[1][slot]
    return append_ranking(ranking, count, entries, walks_s, len(head[0]))


@inline
def _close(out: Writer, index: int, lane: int, length: int, weight: float, first: int) -> None:
    """Record the list just written, unless the lists from `first` on already have its like."""
    table, start = out.table, out.used[1]
    for number in range(first, out.used[0]):
        other, same = table.lists[number].first_entry, 0
        if table.lists[number].length == length:
            while same < length and table.entries[other + same] == table.entries[start + same]:
                same += 1
            if same == length:
                table.lists[number].weight += weight
                return
    record = table.lists[out.used[0]]
    record.weight, record.node, record.lane = weight, index, lane
    record.first_entry, record.length = start, length
    out.used[0] += 1
    out.used[1] += length
