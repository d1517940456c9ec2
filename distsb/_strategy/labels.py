"""What a backward pass over the network leaves behind, for one block.

A door's key is the price of waiting until its time, plus its cost-to-go. That ranks doors alike
for every rider, so two bounds on each call's keys are kept too.
"""

from typing import NamedTuple

import numpy as np

from distsb._compile import inline, natural
from distsb._model.arrays import Graph, Ints
from distsb._model.lanes import ALL_LANES, Rows, scratch_rows

LEAST = 0  # of the keys labelled so far; once that is all, of its later trips' too
MOST = 1


class Labels(NamedTuple):
    """Rows of states are for arriving in them. As many more follow, for trying their doors."""

    cost_s: Rows  # the cost-to-go
    time_s: Rows  # the expected time to go; no rows unless there are arrival windows
    keys: Rows  # [2 × call + LEAST or MOST]
    rival_lanes: Ints  # [state]: those in which something may beat staying on
    scope: Ints  # [call]: the lanes in which its arrivals weigh their options. Others are rough


def new_labels(graph: Graph, with_time: bool, scope: Ints | None) -> Labels:
    count, keys = len(graph.nodes), scratch_rows(2 * len(graph.calls))
    keys[LEAST::2], keys[MOST::2] = np.inf, -np.inf
    scope = np.full(len(graph.calls), ALL_LANES, np.uint16) if scope is None else scope
    return Labels(
        scratch_rows(count),
        scratch_rows(count * with_time),
        keys,
        np.zeros(count // 2, np.uint16),
        scope,
    )


@inline
def door_row(graph: Graph, state: int) -> int:
    return natural(len(graph.nodes) // 2 + state)
