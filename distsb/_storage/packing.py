"""One block's strategies as they are stored, and back again. Its riders are stored apart."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from distsb._assignment.at_door import tasks as door
from distsb._assignment.at_door.block import Block, make_block
from distsb._assignment.at_door.hyperpaths.open_ended import OpenEnded
from distsb._assignment.at_door.hyperpaths.windowed import Windowed
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.lists import ChoiceTable
from distsb._assignment.common.model import Model
from distsb._assignment.informed import block as ranked_block
from distsb._assignment.informed import tasks as ranked
from distsb._model.access import origin_nodes
from distsb._model.arrays import Floats, Ints, Network, Records, frozen
from distsb._model.lanes import LANES, rows
from distsb._storage.listed import Listed, listed, unlisted
from distsb._storage.packed import Packed, fractions_of, lanes_with, pack, steps_of, unpack


class RankedStrategies(NamedTuple):
    table: ChoiceTable


class ListedStrategies(NamedTuple):
    table: Listed
    starts: Ints
    leaving: Floats  # the `share` of `OpenEnded` or `Windowed`


class PackedStrategies(NamedTuple):
    table: Packed
    starts: Ints
    lanes: Ints  # [start]: whose riders leave then
    leaving: Ints | Floats  # steps for each of those lanes, or else the shares of `Windowed`


Stored: TypeAlias = RankedStrategies | ListedStrategies | PackedStrategies


def whole(strategies: door.Strategies | ranked.Strategies) -> Stored:
    if isinstance(strategies, ranked.Strategies):
        return RankedStrategies(strategies.table)
    _, table, leaving = strategies
    return ListedStrategies(listed(table), leaving.starts, leaving.share)


def packed(network: Network, strategies: door.Strategies, conditions: Conditions) -> Stored:
    block, table, leaving = strategies
    riders, nodes = leaving.riders(block), _nodes(network, block, leaving.starts)
    shares = steps_of(leaving.share[riders > 0]) if block.is_open_ended else leaving.share
    small = pack(network.graph, table, nodes, riders, conditions)
    return PackedStrategies(small, leaving.starts, lanes_with(riders), shares)


def restored(model: Model, cohorts: Records, saved: Stored) -> Any:
    """The strategies of whichever rule stored them."""
    network, given = model.network, (model.network, *frozen((cohorts,)), model.most_outcomes)
    if isinstance(saved, RankedStrategies):
        return ranked.Strategies(ranked_block.make_block(*given), saved.table)
    block, starts = make_block(*given), saved.starts
    nodes = _nodes(network, block, starts)
    if isinstance(saved, ListedStrategies):
        table = unlisted(network.graph, saved.table, nodes)
    else:
        table = unpack(network.graph, saved.table, nodes, starts, saved.lanes)
    if not block.is_open_ended:
        return door.Strategies(block, table, Windowed(starts, saved.leaving))

    blank, share = OpenEnded.blank(block, starts), rows(len(starts))
    if isinstance(saved, ListedStrategies):
        share[:] = saved.leaving
    else:
        share[saved.lanes[:, None] >> np.arange(LANES) & 1 == 1] = fractions_of(saved.leaving)
    np.maximum(share, blank.share, out=share)
    return door.Strategies(block, table, frozen(blank._replace(share=share)))


def restore(model: Model, cohorts: Records, saved: Stored) -> tuple[Any, None]:
    """The task for `Blocks.adopt`."""
    return restored(model, cohorts, saved), None


def _nodes(network: Network, block: Block, starts: Ints) -> Records:
    zones = block.series["origin"][block.series_of(starts)]
    return frozen((origin_nodes(network, zones, block.time_s(starts)),))[0]
