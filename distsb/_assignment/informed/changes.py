"""Where a block's riders change vehicles, and where they stay aboard into another trip."""

import numpy as np

from distsb._assignment.common.lists import KIND_MASK, KIND_SHIFT, OUTCOME_SHIFT, ChoiceTable
from distsb._assignment.informed.block import Block
from distsb._assignment.informed.push import push
from distsb._model.arrays import THROUGH, Floats, Graph
from distsb._model.assignment import Transfers, merged
from distsb._model.costs import Rules


def changes_of(
    graph: Graph, block: Block, rules: Rules, table: ChoiceTable, boarding_probability: Floats
) -> tuple[Transfers, Transfers]:
    riders = np.zeros(len(table.entries))
    push(graph, block, rules, table, boarding_probability, riders)
    node = np.repeat(table.lists["node"], table.lists["length"])
    used = np.flatnonzero((riders > 0) & (node >= 0))
    kind = table.entries[used] >> KIND_SHIFT & KIND_MASK
    from_call = graph.nodes["call"][node[used]]
    to_call = graph.outcomes["call"][table.entries[used] >> OUTCOME_SHIFT]
    changes, through = (
        merged(Transfers(from_call[rows], to_call[rows], riders[used][rows]))
        for rows in ((kind < THROUGH) & (to_call >= 0), (kind == THROUGH))
    )
    return changes, through
