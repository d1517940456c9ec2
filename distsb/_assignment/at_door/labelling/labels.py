"""What a backward pass over the network leaves behind, for one block.

A door's key is the price of waiting until its time, plus its cost-to-go. That ranks doors alike
for every rider, so two bounds on each call's keys are kept too.
"""

from typing import NamedTuple

import numpy as np

from distsb._compile import inline, natural
from distsb._model.arrays import NONE, Flags, Graph, Ints
from distsb._model.lanes import Rows, Vector, load, scratch_rows, store

LEAST = 0  # of the keys labelled so far; once that is all, of its later trips' too
MOST = 1


class Labels(NamedTuple):
    """Rows of states are for arriving in them. As many more follow, for trying their doors."""

    cost_s: Rows  # the cost-to-go
    time_s: Rows  # the expected time to go; no rows unless there are arrival windows
    keys: Rows  # [2 × call + LEAST or MOST]
    is_labelled: Flags  # [call]: all its doors are
    rival_lanes: Ints  # [state]: those in which something may beat staying on


def new_labels(graph: Graph, with_time: bool) -> Labels:
    count, keys = len(graph.nodes), scratch_rows(2 * len(graph.calls))
    keys[LEAST::2], keys[MOST::2] = np.inf, -np.inf
    time_s, rival_lanes = scratch_rows(count * with_time), np.zeros(count // 2, np.uint16)
    is_labelled = np.zeros(len(graph.calls), np.bool_)
    return Labels(scratch_rows(count), time_s, keys, is_labelled, rival_lanes)


@inline
def door_row(graph: Graph, state: int) -> int:
    return natural(len(graph.nodes) // 2 + state)


@inline
def bound_keys(graph: Graph, labels: Labels, call: int, state: int, key: Vector) -> None:
    """Note the key of one of the call's doors. The earliest comes last."""
    row, is_last = 2 * natural(call), state == graph.calls[natural(call)].first_time
    store(labels.keys, row + MOST, max(load(labels.keys, row + MOST), key))
    store(labels.keys, row + LEAST, min(load(labels.keys, row + LEAST), key))
    if is_last:
        labels.is_labelled[natural(call)] = True
        cover_next_trip(graph, labels, call)


@inline
def cover_next_trip(graph: Graph, labels: Labels, call: int) -> None:
    row, next_trip = 2 * natural(call) + LEAST, graph.calls[natural(call)].next_trip
    if next_trip != NONE:
        theirs = load(labels.keys, 2 * natural(next_trip) + LEAST)
        store(labels.keys, row, min(load(labels.keys, row), theirs))
