"""The weighted lists of one lane at one node, after one more best response."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.common.ends import Node
from distsb._assignment.common.lists import ChoiceTable, kind_of, option_of, ranking_of
from distsb._assignment.common.pruning import Pruning
from distsb._assignment.informed.lookahead import fetch_entry
from distsb._assignment.informed.outcomes import NEGLIGIBLE, exit_price_of, price_of, target_of
from distsb._assignment.informed.ranking import LEAST_LOSS_S, Ranking, new_ranking, rank
from distsb._assignment.informed.situation import (
    Situation,
    Survey,
    is_dependable,
    look_around,
    new_survey,
)
from distsb._assignment.informed.split import Split, new_split, split_riders
from distsb._assignment.informed.writer import (
    Site,
    Writer,
    add_list,
    omit_plain_stay,
    unspent_weight,
)
from distsb._compile import inline
from distsb._model.arrays import NONE, Flags
from distsb._model.costs import EXIT, aboard_price

# However few follow a list now, it must be this close to the best: refusals may send more.
MOST_REGRET_S = 120.0


class Workspace(NamedTuple):
    surveyed: Survey
    ranking: Ranking
    split: Split
    needs_spares: Flags  # by list of the old table


def new_workspace(situation: Situation, old: ChoiceTable) -> Workspace:
    graph = situation.graph
    size = situation.ends.most_outcomes
    spares = np.zeros(len(old.lists), np.bool_)
    return Workspace(new_survey(size), new_ranking(graph, size), new_split(graph, size), spares)


@inline
def mix_lists(
    situation: Situation,
    node: Node,
    site: Site,
    old: ChoiceTable,
    step: float,
    out: Writer,
    work: Workspace,
) -> None:
    """Old lists keep 1 − step of their weight, and the best list gets the rest.

    That is an old list if one is near enough to the best response, and otherwise a new one.
    """
    pruning, no_head = situation.pruning, (old.entries[:0], old.walks_s[:0])
    if site.first_old == site.end_old:
        stayed = old.reached[site.node] >> site.lane & 1
        if _staying_will_do(situation, node, site, stayed):
            return
        if stayed and _is_kept(pruning, site, 1 - step):
            add_list(out, site, 1 - step, no_head, work.ranking, 0)

    best, needs_ranking = _best_old_list(situation, node, site, old, work)
    ranked = 0
    if needs_ranking:
        look_around(situation, node, site.lanes_left, work.surveyed)
        ranked = rank(situation, node, site.lane, site.riders, work.surveyed, work.ranking)

    for number in range(site.first_old, site.end_old):
        weight = old.lists[number].weight * (1 - step)
        if number != best and _is_kept(pruning, site, weight):
            spares = ranked * work.needs_spares[number]
            add_list(out, site, weight, ranking_of(old, number), work.ranking, spares)

    weight = unspent_weight(out, site)
    if best != NONE:
        spares = ranked * work.needs_spares[best]
        add_list(out, site, weight, ranking_of(old, best), work.ranking, spares)
    elif weight > NEGLIGIBLE:
        ranked *= _has_rival(situation, work.ranking, ranked)
        add_list(out, site, weight, no_head, work.ranking, ranked)
    omit_plain_stay(out, site)


@inline
def _is_kept(pruning: Pruning, site: Site, weight: float) -> bool:
    return weight > 0 and weight * site.riders >= pruning.riders


@inline
def _tolerance_s(pruning: Pruning, site: Site) -> float:
    """The regret up to which a list serves as the best."""
    affordable_s = pruning.rider_seconds / max(site.riders, NEGLIGIBLE**2)
    return -np.inf if pruning.exact else max(pruning.regret_s, min(affordable_s, MOST_REGRET_S))


@inline
def _staying_will_do(situation: Situation, node: Node, site: Site, stayed: int) -> bool:
    """At a node that is reached for the first time, only a thin flow may skip the ranking."""
    thin = site.riders * LEAST_LOSS_S < situation.pruning.rider_seconds
    if not (stayed or (thin and node.end_hop > node.first_hop)):
        return False
    return _regret_of_staying(situation, site.node, site.lane) <= _tolerance_s(
        situation.pruning, site
    )


@inline
def _best_old_list(
    situation: Situation, node: Node, site: Site, old: ChoiceTable, work: Workspace
) -> tuple[int, bool]:
    """The list that serves as the best, or NONE, and whether a ranking is needed."""
    best, least_regret_s, any_needs_spares = NONE, _tolerance_s(situation.pruning, site), False
    if not situation.pruning.exact:
        for number in range(site.first_old, site.end_old):
            regret_s, work.needs_spares[number] = _review(situation, node, old, number, work.split)
            any_needs_spares |= work.needs_spares[number]
            if regret_s <= least_regret_s:
                best, least_regret_s = number, regret_s
    staying_wins = situation.labels.stay_lanes[site.node] >> site.lane & 1
    return best, any_needs_spares or (best == NONE and not staying_wins)


@inline
def _has_rival(situation: Situation, ranking: Ranking, ranked: int) -> bool:
    """Whether the ranking holds anything but staying on."""
    rival = False
    for entry in ranking.entries[:ranked]:
        rival |= option_of(situation.graph, entry) != NONE
    return rival


@inline
def _regret_of_staying(situation: Situation, index: int, lane: int) -> float:
    nodes, cost_s = situation.graph.nodes, situation.labels.cost_s
    departing = nodes[index].departing
    dwell_s = nodes[departing].time_s - nodes[index].time_s
    dwell = aboard_price(situation.rules.prices, nodes[index].call, dwell_s)
    return float(dwell + cost_s[departing, lane] - cost_s[index, lane])


@inline
def _review(
    situation: Situation, node: Node, old: ChoiceTable, number: int, split: Split
) -> tuple[float, bool]:
    """How much dearer a list is than the best response, and whether it may run out."""
    graph, ends, rules, labels, boarding_probability = situation[:5]
    index, lane = old.lists[number].node, old.lists[number].lane
    entries, walks_s = ranking_of(old, number)
    if not len(entries):
        return _regret_of_staying(situation, index, lane), False
    exiting = split_riders(
        graph, node, entries, walks_s, boarding_probability, rules.single_queue, split
    )
    cost_s, sound = 0.0, False
    for slot, entry in enumerate(entries):
        fetch_entry(graph, old.entries, old.lists[number].first_entry + slot, 1, labels.cost_s)
        sound |= split.missed[split.option[slot]] == 0 and is_dependable(situation, entry)
        if kind_of(entry) == EXIT:
            exiting += split.taken[slot]
        else:
            price = price_of(graph, node, entry, walks_s[slot], rules.prices)
            cost_s += split.taken[slot] * (price + labels.cost_s[target_of(graph, entry), lane])
    if exiting:
        cost_s += exiting * exit_price_of(ends, node, lane, rules.prices)
    return cost_s - labels.cost_s[index, lane], not sound
