"""Choice tables: the paper's P̂ and R̂ for one block, without θ and x.

A best response at a node is a ranked list of outcomes: take the first that is realised and open.
An average of best responses is a weighted set of such lists.

An entry names an outcome: one integer that holds its number in `Graph.outcomes`, its kind, and
whether it ties with the entry before it in a list.
"""

from typing import NamedTuple

import numpy as np

from distsb._compile import inline, natural
from distsb._model.arrays import Floats, Graph, Ints, Record, Records, frozen
from distsb._model.costs import EXIT

# An entry's kind is that of its link, or EXIT. Hops are ORDINARY.
TIED = 1
KIND_SHIFT, KIND_MASK = 1, 3
OUTCOME_SHIFT = 3

LIST = np.dtype(
    [
        ("weight", np.float64),  # the weights of one node and lane sum to 1
        ("node", np.int32),
        ("first_entry", np.int32),
        ("length", np.int16),  # 0: stay on
        ("lane", np.int8),
    ]
)


class ChoiceTable(NamedTuple):
    """Riders who reach a node with no list stay on. Those whose list runs out take the exit."""

    reached: Ints  # [node]: the lanes whose riders can get there
    lists: Records  # LIST, by node and then by lane
    entries: Ints
    walks_s: Ints  # [entry]
    departure_share: Floats  # [choice]; 0 for a cohort that is not served

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self)


def blank_table(
    nodes: int, departure_share: Floats, lists: int = 0, entries: int = 0
) -> ChoiceTable:
    return ChoiceTable(
        np.zeros(nodes, np.uint16),
        np.empty(lists, LIST),
        np.empty(entries, np.int32),
        np.empty(entries, np.int16),
        departure_share,
    )


def empty_table(nodes: int, choices: int) -> ChoiceTable:
    """The table before the first response: it reaches nowhere."""
    return frozen(blank_table(nodes, np.zeros(choices)))


@inline
def ranking_of(table: ChoiceTable, number: int) -> tuple[Ints, Ints]:
    """One list's entries and their walks."""
    first = table.lists[number].first_entry
    end = first + table.lists[number].length
    return table.entries[first:end], table.walks_s[first:end]


@inline
def entry_of(outcome: int, kind: int) -> int:
    return outcome << OUTCOME_SHIFT | kind << KIND_SHIFT


@inline
def kind_of(entry: int) -> int:
    return entry >> KIND_SHIFT & KIND_MASK


@inline
def outcome_of(graph: Graph, entry: int) -> Record:
    return graph.outcomes[natural(entry) >> OUTCOME_SHIFT]


@inline
def option_of(graph: Graph, entry: int) -> int:
    """The call that is boarded, or -1 for staying on, or -2 for the exit."""
    return -2 if kind_of(entry) == EXIT else int(outcome_of(graph, entry).call)
