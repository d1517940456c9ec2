"""The best response of one lane at one node, as a ranked list."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.common.ends import Node
from distsb._assignment.common.lists import TIED, kind_of, option_of
from distsb._assignment.informed.outcomes import NEGLIGIBLE, chance_of, openness_of
from distsb._assignment.informed.situation import Situation, Survey, is_dependable
from distsb._compile import inline
from distsb._model.arrays import NONE, TIE_S, Floats, Graph, Ints
from distsb._model.costs import EXIT

# Leaving out an outcome counts as losing at least this, so that riders still split over ties.
LEAST_LOSS_S = 30.0
# A departure that may fill counts as this much less open, which keeps spares behind it.
CAUTION = 0.7


class Ranking(NamedTuple):
    """Scratch space. By rank, apart from the last."""

    entries: Ints
    walks_s: Ints
    value_s: Floats
    tie: Ints  # equal for outcomes that tie
    unlisted: Floats  # [option]: the chance of the times that are not yet ranked


def new_ranking(graph: Graph, size: int) -> Ranking:
    entries, walks_s, tie = np.empty((3, size), np.int32)
    return Ranking(entries, walks_s, np.empty(size), tie, np.empty(len(graph.calls) + 2))


@inline
def rank(
    situation: Situation, node: Node, lane: int, riders: float, surveyed: Survey, ranking: Ranking
) -> int:
    """Rank outcomes until a dependable option is sure, and return how many that takes."""
    graph, ends, pruning = situation.graph, situation.ends, situation.pruning
    found, count = surveyed.found, 0
    for slot in range(surveyed.size[0]):
        value_s = found.value_s[slot, lane]
        if value_s <= surveyed.limit_s[0, lane]:
            _insert(ranking, count, value_s, found.entry[slot], found.walk_s[slot])
            ranking.unlisted[option_of(graph, found.entry[slot])] = 1.0
            count += 1

    anchor = NONE  # the entry that completes the sure option
    tie_first = 0
    for slot in range(count):
        if ranking.value_s[slot] > ranking.value_s[tie_first] + TIE_S:
            if anchor != NONE:
                count = slot
                break
            tie_first = slot
        ranking.tie[slot] = tie_first
        entry = ranking.entries[slot]
        option = option_of(graph, entry)
        ranking.unlisted[option] -= chance_of(graph, node, entry, ranking.walks_s[slot])
        if (
            anchor == NONE
            and ranking.unlisted[option] < NEGLIGIBLE
            and is_dependable(situation, entry)
        ):
            anchor = entry

    strands = kind_of(anchor) == EXIT and ends.stranding[node.place] >> lane & 1
    if not pruning.exact and not strands:
        count = _thin(situation, node, riders, ranking, count, option_of(graph, anchor))
    _sort_ties(ranking, count)
    return count


@inline
def _insert(ranking: Ranking, count: int, value_s: float, entry: int, walk_s: int) -> None:
    slot = count
    while slot > 0 and ranking.value_s[slot - 1] > value_s:
        _move(ranking, slot - 1, slot)
        slot -= 1
    ranking.value_s[slot], ranking.entries[slot], ranking.walks_s[slot] = value_s, entry, walk_s


@inline
def _move(ranking: Ranking, slot: int, to: int) -> None:
    ranking.value_s[to] = ranking.value_s[slot]
    ranking.entries[to] = ranking.entries[slot]
    ranking.walks_s[to] = ranking.walks_s[slot]


@inline
def _thin(
    situation: Situation, node: Node, riders: float, ranking: Ranking, count: int, sure_option: int
) -> int:
    """Leave out what too few riders would gain from. The sure option stays whole."""
    graph = situation.graph
    worst_s = ranking.value_s[count - 1]
    for slot in range(count):
        ranking.unlisted[option_of(graph, ranking.entries[slot])] = 1.0
    kept = 0
    for slot in range(count):
        entry = ranking.entries[slot]
        option = option_of(graph, entry)
        chance = chance_of(graph, node, entry, ranking.walks_s[slot])
        if slot == 0 or ranking.tie[slot] == slot:
            waiting = riders  # all outcomes of a tie are judged by the riders who get to it
        gain = waiting * chance * (worst_s - ranking.value_s[slot] + LEAST_LOSS_S)
        if option != sure_option and gain < situation.pruning.rider_seconds:
            continue
        _move(ranking, slot, kept)
        ranking.tie[kept] = ranking.tie[slot]
        kept += 1
        openness = openness_of(graph, entry, situation.boarding_probability)
        offered = chance * openness * (1.0 if is_dependable(situation, entry) else CAUTION)
        missed = max(ranking.unlisted[option] - offered, NEGLIGIBLE)
        riders *= missed / ranking.unlisted[option]
        ranking.unlisted[option] = missed
    return kept


@inline
def _sort_ties(ranking: Ranking, count: int) -> None:
    """By entry, which puts an option's outcomes together and makes equal lists look alike."""
    entries, walks_s = ranking.entries, ranking.walks_s
    for end in range(1, count):
        slot = end
        while (
            slot and ranking.tie[slot - 1] == ranking.tie[end] and entries[slot - 1] > entries[slot]
        ):
            entries[slot - 1], entries[slot] = entries[slot], entries[slot - 1]
            walks_s[slot - 1], walks_s[slot] = walks_s[slot], walks_s[slot - 1]
            slot -= 1


@inline
def append_ranking(ranking: Ranking, count: int, entries: Ints, walks_s: Ints, listed: int) -> int:
    """Add the ranked outcomes that a list of `listed` entries lacks. Returns its new length."""
    length, last_tie = listed, NONE
    for slot in range(count):
        entry = ranking.entries[slot]
        is_new = True
        for old in entries[:listed]:
            is_new &= old & ~TIED != entry
        if is_new:
            entries[length] = entry | (TIED if ranking.tie[slot] == last_tie else 0)
            walks_s[length] = ranking.walks_s[slot]
            length, last_tie = length + 1, ranking.tie[slot]
    return length
