"""The lines that a table uses or could change to. In a region, a scan passes over all others.

A better way may need two lines beyond these. The next scan then finds the second, or a full
response does, and until then it shows in the gap.
"""

import numpy as np

from distsb._assignment.at_door.block import Block
from distsb._assignment.at_door.hyperpaths.table import START, Table
from distsb._assignment.common.model import Model
from distsb._compile import inline, kernel, natural
from distsb._model.arrays import Flags, Graph, Ints, Network, Records, frozen


def calls_far_from(model: Model, block: Block, table: Table) -> Flags:
    """By call. Empty where none is to be passed over, as before there is a table."""
    line = model.order.line if len(table.points) else model.order.line[:0]
    is_near = np.zeros(line.max(initial=0) + 1, np.bool_)
    if len(line):
        _mark_lines(model.network, block.series, table.points, line, is_near)
    return frozen((~is_near[line],))[0]


@kernel
def _mark_lines(
    network: Network, series: Records, points: Records, line: Ints, is_near: Flags
) -> None:
    graph, by_zone = network.graph, network.access.first_link
    for each in series:
        _mark_links(graph, by_zone[each.origin], by_zone[each.origin + 1], line, is_near)
    for point in points:
        if point.kind != START:
            is_near[natural(line[natural(point.call)])] = True
            if point.busy:
                node = graph.nodes[natural(point.node)]
                _mark_links(graph, node.first_link, node.end_link, line, is_near)


@inline
def _mark_links(graph: Graph, first: int, end: int, line: Ints, is_near: Flags) -> None:
    for number in range(natural(first), natural(end)):
        is_near[natural(line[natural(graph.links[number].call)])] = True
