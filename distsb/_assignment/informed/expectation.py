"""The expected least cost among independent options: equations 5 and 12 without listing θ or x."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.common.ends import Ends, Node
from distsb._assignment.common.lists import kind_of, option_of, outcome_of
from distsb._assignment.informed.labels import Labels
from distsb._assignment.informed.outcomes import chance_of, openness_of
from distsb._assignment.informed.survey import Candidates
from distsb._compile import inline, natural
from distsb._model.arrays import TIE_S, Floats, Graph, Ints
from distsb._model.costs import EXIT
from distsb._model.lanes import Rows, Vector, filled, load, rows, store, where

# Gauss-Legendre points on [0, 1]. They split a tie of up to eight options exactly.
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
TIE_POINTS = tuple((_POINTS + 1) / 2)
TIE_WEIGHTS = tuple(_WEIGHTS / 2)


class Odds(NamedTuple):
    """Scratch space, by candidate."""

    option: Ints
    chance: Floats  # of its time
    openness: Floats  # its boarding probability
    offered: Floats  # the chance that it can be taken
    taken: Rows  # the chance that it is the one taken
    beaten: Rows


def new_odds(size: int) -> Odds:
    chance, openness, offered = np.empty((3, size))
    return Odds(np.empty(size, np.int32), chance, openness, offered, rows(size), rows(size))


@inline
def expect(
    graph: Graph,
    ends: Ends,
    labels: Labels,
    boarding_probability: Floats,
    single_queue: bool,
    node: Node,
    found: Candidates,
    count: int,
    bound: Vector,
    odds: Odds,
) -> tuple[Vector, Vector]:
    """The cost-to-go and, if it is labelled, the time to go."""
    for slot in range(count):
        entry = found.entry[slot]
        odds.option[slot] = option_of(graph, entry)
        odds.chance[slot] = chance_of(graph, node, entry, found.walk_s[slot])
        odds.openness[slot] = openness_of(graph, entry, boarding_probability)

    cost = time = filled(odds.taken, 0.0)
    ahead = 0.0
    while ahead < 1:
        place = next_place(odds.openness, count, ahead) if single_queue else 1.0
        for slot in range(count):
            is_open = 1.0 * (odds.openness[slot] >= place) if single_queue else odds.openness[slot]
            odds.offered[slot] = odds.chance[slot] * is_open
        cost += _least_cost(found, count, bound, odds) * (place - ahead)
        if len(labels.time_s):
            time += _time_of_least(graph, ends, labels, node, found, count, odds) * (place - ahead)
        ahead = place
    return cost, time


@inline
def next_place(openness: Floats, count: int, ahead: float) -> float:
    """In a single queue, the same departures are open to all riders from `ahead` to this place."""
    place = 1.0
    for slot in range(count):
        if ahead < openness[slot] < place:
            place = openness[slot]
    return place


@inline
def _least_cost(found: Candidates, count: int, bound: Vector, odds: Odds) -> Vector:
    """Add one option at a time. An outcome wins the probability of those that it undercuts."""
    nothing_yet = 1.0
    first = 0
    while first < count:
        slot, mass = first, 0.0
        while slot < count and odds.option[slot] == odds.option[first]:
            value, offered = load(found.value_s, slot), filled(odds.taken, odds.offered[slot])
            dearer = filled(odds.taken, nothing_yet)
            for earlier in range(first):
                undercut = value < load(found.value_s, earlier)
                # Adding zero is far quicker than the masked store that leaving it out becomes.
                dearer += where(undercut, load(odds.taken, earlier), 0.0)
                beaten = load(odds.beaten, earlier) + where(undercut, offered, 0.0)
                store(odds.beaten, earlier, beaten)
            store(odds.taken, slot, dearer * offered)
            store(odds.beaten, slot, 0.0)
            mass += odds.offered[slot]
            slot += 1
        for earlier in range(first):
            kept = load(odds.taken, earlier) * (1.0 - load(odds.beaten, earlier))
            store(odds.taken, earlier, kept)
            store(odds.beaten, earlier, 0.0)
        nothing_yet *= 1 - mass
        first = slot

    cost = total = filled(odds.taken, 0.0)
    for slot in range(count):
        # Beyond the bound only rounding error is taken, which a huge value would magnify.
        cost += load(odds.taken, slot) * min(load(found.value_s, slot), bound)
        total += load(odds.taken, slot)
    return cost / total


@inline
def _time_of_least(
    graph: Graph,
    ends: Ends,
    labels: Labels,
    node: Node,
    found: Candidates,
    count: int,
    odds: Odds,
) -> Vector:
    """Outcomes of equal cost can differ in time, so here ties must be split as riders split."""
    time = total = filled(odds.taken, 0.0)
    for slot in range(count):
        if kind_of(found.entry[slot]) == EXIT:
            to_go = load(ends.exit_s, natural(node.place))
        else:
            outcome = outcome_of(graph, found.entry[slot])
            to_go = load(labels.time_s, outcome.node) + (outcome.time_s - node.time_s)
        taken = _unbeaten(found, count, odds, slot) * odds.offered[slot]
        time += where(taken <= 1e-6, 0.0, taken * to_go)
        total += where(taken <= 1e-6, 0.0, taken)
    return time / total


@inline
def _unbeaten(found: Candidates, count: int, odds: Odds, own: int) -> Vector:
    """∫₀¹ Π (1 − cheaper − z × tied) dz over the other options."""
    value = load(found.value_s, own)
    lowest, highest = value - TIE_S, value + TIE_S
    cheaper = no_dearer = filled(odds.taken, 0.0)
    first = second = third = fourth = filled(odds.taken, 1.0)
    for slot in range(count):
        if odds.option[slot] == odds.option[own]:
            continue
        other = load(found.value_s, slot)
        cheaper = where(other < lowest, cheaper + odds.offered[slot], cheaper)
        no_dearer = where(other <= highest, no_dearer + odds.offered[slot], no_dearer)
        if slot + 1 == count or odds.option[slot + 1] != odds.option[slot]:
            left, tied = 1.0 - cheaper, no_dearer - cheaper
            first *= left - tied * TIE_POINTS[0]
            second *= left - tied * TIE_POINTS[1]
            third *= left - tied * TIE_POINTS[2]
            fourth *= left - tied * TIE_POINTS[3]
            cheaper = no_dearer = filled(odds.taken, 0.0)
    return (first + fourth) * TIE_WEIGHTS[0] + (second + third) * TIE_WEIGHTS[1]
