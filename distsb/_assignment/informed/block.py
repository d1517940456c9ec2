"""A block: the destinations that one task solves together, one to a lane, and their riders."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.common.ends import Ends, ends_of, served_lanes
from distsb._compile import kernel
from distsb._model.access import origin_nodes
from distsb._model.arrays import (
    DEPARTURE_GRID_S,
    Flags,
    Floats,
    Ints,
    Network,
    Records,
    frozen,
    ranges,
)
from distsb._model.lanes import Rows


class Choices(NamedTuple):
    """Some of a block's choices. A choice is a cohort with one of its departure times."""

    cohort: Ints
    node: Ints
    lane: Ints

    def of(self, by_node: Rows) -> Floats:
        return by_node[self.node, self.lane].astype(np.float64)


class Block(NamedTuple):
    ends: Ends
    cohorts: Records  # COHORT
    served: Flags  # [cohort]
    first_choice: Ints  # [cohort]
    choice_node: Ints  # [choice]
    choice_lane: Ints  # [choice]

    def by_choice(self, by_cohort: Ints) -> Ints:
        return np.repeat(by_cohort, self.cohorts["choices"])

    def summed(self, by_choice: Floats) -> Floats:
        return np.add.reduceat(by_choice, self.first_choice)

    def choices(self, which: Ints | slice = slice(None)) -> Choices:
        cohort = self.by_choice(np.arange(len(self.cohorts)))
        return Choices(cohort[which], self.choice_node[which], self.choice_lane[which])

    def leaving_s(self, choices: Choices) -> Ints:
        return self.ends.starts["time_s"][choices.node]

    @property
    def has_windows(self) -> bool:
        bounds = self.cohorts["earliest_arrival_s"], self.cohorts["latest_arrival_s"]
        return bool(np.isfinite(bounds).any())


def make_block(network: Network, cohorts: Records, most_outcomes: int) -> Block:
    destinations, lane = np.unique(cohorts["destination"], return_inverse=True)
    choices = cohorts["choices"].astype(np.int64)
    first_choice = choices.cumsum() - choices
    choice_lane = np.repeat(lane, choices).astype(np.uint8)

    # One integer holds origin and time, so that a plain sort finds the distinct starts.
    zero_s = int(cohorts["ready_s"].min())
    ready = (cohorts["origin"].astype(np.int64) << 32) + (cohorts["ready_s"] - zero_s)
    keys = np.repeat(ready, choices) + DEPARTURE_GRID_S * ranges(0 * choices, choices)
    keys, start = np.unique(keys, return_inverse=True)
    start_lanes = np.zeros(len(keys), np.uint16)
    _add_lanes(start, choice_lane, start_lanes)
    starts = origin_nodes(network, keys >> 32, zero_s + (keys & 0xFFFFFFFF))
    ends = ends_of(network, destinations, starts, start_lanes, most_outcomes)

    choice_node = (start - len(starts)).astype(np.int32)
    possible = served_lanes(network.graph, ends)[choice_node] >> choice_lane & 1
    served = np.logical_or.reduceat(possible, first_choice)
    return frozen(Block(ends, cohorts, served, first_choice, choice_node, choice_lane))


@kernel
def _add_lanes(start: Ints, lane: Ints, start_lanes: Ints) -> None:
    for choice in range(len(start)):
        start_lanes[start[choice]] |= 1 << lane[choice]
