"""One block's strategies under the door rule as `strategies.zip` holds them, and back again."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.block import Block, make_block
from distsb._assignment.at_door.hyperpaths.open_ended import OpenEnded
from distsb._assignment.at_door.hyperpaths.windowed import Windowed
from distsb._assignment.at_door.tasks import Strategies
from distsb._assignment.common.model import Model
from distsb._model.access import origin_nodes
from distsb._model.arrays import Floats, Ints, Network, Records, frozen
from distsb._model.lanes import LANES, rows
from distsb._storage.packed import Packed, fractions_of, lanes_with, pack, steps_of, unpack


class PackedStrategies(NamedTuple):
    table: Packed
    starts: Ints
    lanes: Ints  # [start]: whose riders leave then
    leaving: Ints | Floats  # steps for each of those lanes, or else the shares of `Windowed`


def packed(network: Network, strategies: Strategies, opens: Floats) -> PackedStrategies:
    """`opens` is the boarding probability by call."""
    block, table, leaving = strategies
    riders, nodes = leaving.riders(block), _nodes(network, block, leaving.starts)
    shares = steps_of(leaving.share[riders > 0]) if block.is_open_ended else leaving.share
    small = pack(network.graph, table, nodes, riders, opens)
    return PackedStrategies(small, leaving.starts, lanes_with(riders), shares)


def unpacked(model: Model, cohorts: Records, saved: PackedStrategies) -> Strategies:
    network, starts = model.network, saved.starts
    block = make_block(network, *frozen((cohorts,)), model.most_outcomes)
    table = unpack(network.graph, saved.table, _nodes(network, block, starts), starts, saved.lanes)
    if not block.is_open_ended:
        return Strategies(block, table, Windowed(starts, saved.leaving))
    share = rows(len(starts))
    share[saved.lanes[:, None] >> np.arange(LANES) & 1 == 1] = fractions_of(saved.leaving)
    blank = OpenEnded.blank(block, starts)
    np.maximum(share, blank.share, out=share)
    return Strategies(block, table, frozen(blank._replace(share=share)))


def _nodes(network: Network, block: Block, starts: Ints) -> Records:
    zones = block.series["origin"][block.series_of(starts)]
    return frozen((origin_nodes(network, zones, block.time_s(starts)),))[0]
