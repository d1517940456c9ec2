"""How the riders who follow one ranked list split over its outcomes."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.common.ends import Node
from distsb._assignment.common.lists import TIED, option_of
from distsb._assignment.informed.expectation import next_place
from distsb._assignment.informed.outcomes import NEGLIGIBLE, chance_of, openness_of
from distsb._compile import inline
from distsb._model.arrays import Floats, Graph, Ints


class Split(NamedTuple):
    """The result of the last split, and its scratch space. By position in the list."""

    taken: Floats  # share of the riders
    wanted: Floats  # the share that would take it if it were open to them
    at_margin: Floats  # single queue: that share among the last in line to find it open
    option: Ints
    chance: Floats
    openness: Floats
    stretch: Floats  # single queue: openness, wanted and taken for one stretch of the line
    missed: Floats  # [option]: the chance that it has offered nothing so far
    tied: Floats  # [option]: the chance that it offers something within the present tie
    company: Floats  # the distribution of how many other options tie


def new_split(graph: Graph, size: int) -> Split:
    options = len(graph.calls) + 2
    return Split(
        taken=np.empty(size),
        wanted=np.empty(size),
        at_margin=np.zeros(size),
        option=np.empty(size, np.int32),
        chance=np.empty(size),
        openness=np.empty(size),
        stretch=np.empty((3, size)),
        missed=np.empty(options),
        tied=np.zeros(options),
        company=np.empty(size + 1),
    )


@inline
def split_riders(
    graph: Graph,
    node: Node,
    entries: Ints,
    walks_s: Ints,
    boarding_probability: Floats,
    single_queue: bool,
    split: Split,
) -> float:
    """Fill `split`, and return the share of riders whose list runs out."""
    for slot in range(len(entries)):
        split.option[slot] = option = option_of(graph, entries[slot])
        split.chance[slot] = chance_of(graph, node, entries[slot], walks_s[slot])
        split.openness[slot] = openness_of(graph, entries[slot], boarding_probability)
        split.missed[option] = 1.0
    if single_queue:
        return _split_queue(entries, split)
    return _go_down(entries, split, split.openness, split.wanted, split.taken)


@inline
def _split_queue(entries: Ints, split: Split) -> float:
    """A departure is open to the riders whose place in line is within its boarding probability."""
    count = len(entries)
    is_open, wanted, taken = split.stretch[0], split.stretch[1], split.stretch[2]
    ahead = left_over = 0.0
    while ahead < 1:
        place = next_place(split.openness, count, ahead)
        for slot in range(count):
            is_open[slot] = split.openness[slot] >= place
            split.missed[split.option[slot]] = 1.0
        left_over += (place - ahead) * _go_down(entries, split, is_open, wanted, taken)
        for slot in range(count):
            if ahead == 0:
                split.wanted[slot] = split.taken[slot] = 0.0
            if ahead == 0 or is_open[slot]:
                split.at_margin[slot] = wanted[slot]
            split.wanted[slot] += (place - ahead) * wanted[slot]
            split.taken[slot] += (place - ahead) * taken[slot]
        ahead = place
    return left_over


@inline
def _go_down(entries: Ints, split: Split, openness: Floats, wanted: Floats, taken: Floats) -> float:
    """An outcome is taken if it is offered and no other option has offered a better one."""
    waiting = 1.0  # the product of `missed` over all options
    tie_end = 0
    for slot in range(len(entries)):
        if slot + 1 < len(entries) and entries[slot + 1] & TIED and slot >= tie_end:
            tie_end = _share_tie(entries, split, openness, wanted, slot, waiting)
        option = split.option[slot]
        others_missed = waiting / split.missed[option] if waiting > 0 else 0.0
        if slot >= tie_end:
            wanted[slot] = split.chance[slot] * others_missed
        taken[slot] = wanted[slot] * openness[slot]
        missed = split.missed[option] - split.chance[slot] * openness[slot]
        split.missed[option] = missed = missed if missed > NEGLIGIBLE else 0.0
        waiting = others_missed * missed
    return waiting


@inline
def _share_tie(
    entries: Ints, split: Split, openness: Floats, wanted: Floats, first: int, waiting: float
) -> int:
    """Split equally among the options that tie in each realisation. Returns where the tie ends."""
    end = first + 1
    while end < len(entries) and entries[end] & TIED:
        end += 1
    for slot in range(first, end):
        wanted[slot] = 0.0
    if waiting == 0:
        return end
    for slot in range(first, end):
        split.tied[split.option[slot]] += split.chance[slot] * openness[slot]
    for slot in range(first, end):
        others_missed = waiting / split.missed[split.option[slot]]
        wanted[slot] = split.chance[slot] * others_missed * _fair_share(split, slot, first, end)
    for slot in range(first, end):
        split.tied[split.option[slot]] = 0.0
    return end


@inline
def _fair_share(split: Split, own: int, first: int, end: int) -> float:
    """The mean of 1 / (1 + the number of other options that tie). A tie is sorted by option."""
    company = split.company
    company[0], others, certain = 1.0, 0, 0
    for slot in range(first, end):
        option = split.option[slot]
        if option == split.option[own] or (slot > first and option == split.option[slot - 1]):
            continue
        ties = split.tied[option] / split.missed[option]
        if ties == 0 or ties > 1 - NEGLIGIBLE:  # as in a punctual network, where ties are largest
            certain += ties > 0
            continue
        others += 1
        company[others] = 0.0
        for number in range(others, 0, -1):
            company[number] += ties * (company[number - 1] - company[number])
        company[0] *= 1 - ties
    share = 0.0
    for number in range(others + 1):
        share += company[number] / (1 + certain + number)
    return share
