"""The task that fits one block's strategies to an edited network."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door import tasks
from distsb._assignment.at_door.adaptation.carrying import Renumbering, carried
from distsb._assignment.at_door.adaptation.leaving import carried_leaving, renumbered_starts
from distsb._assignment.at_door.adaptation.regret import (
    Regrets,
    keeping_share,
    keys_of,
    readjusted,
    regrets_of,
)
from distsb._assignment.at_door.block import make_block
from distsb._assignment.at_door.column_generation.reach import Reach
from distsb._assignment.at_door.hyperpaths.averaging import Response
from distsb._assignment.at_door.hyperpaths.open_ended import OpenEnded
from distsb._assignment.at_door.hyperpaths.table import REFUSAL, Table
from distsb._assignment.at_door.hyperpaths.windowed import Windowed
from distsb._assignment.at_door.tasks import Strategies
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.model import Model
from distsb._model.arrays import NONE, Flags, Floats, Ints, frozen
from distsb._model.lanes import Rows


class _Review(NamedTuple):
    """The best of some strategies' own moves, and what keeping to the strategies loses."""

    response: Response
    on_the_way: Regrets
    leaving: OpenEnded | Windowed
    at_home_s: Rows | Floats  # by start, or by cohort for riders with a window


def adapt(
    model: Model,
    old: Strategies,
    old_model: Model,
    old_conditions: Conditions,
    nodes: Ints,
    conditions: Conditions,
    reach: Reach,
    by_scan: bool,
) -> tuple[Strategies, None]:
    """`nodes` has the new number of each old node. Riders keep to what the edit leaves alone."""
    _, on_the_way, _, at_home_s = _review(old_model, old, old_conditions)
    block = make_block(model.network, old.block.cohorts, model.most_outcomes)
    rules = model.rules(block.cohorts, conditions)
    best = tasks.best_response(model, block, rules, conditions, False, by_scan)

    to = Renumbering(renumbered_starts(old.block, block, old.leaving.starts), nodes)
    table, places = carried(model.network, block, rules.prices, best.labels, old.table, to)
    before = Regrets(keys_of(table.points), on_the_way.at(places))
    holed = Strategies(block, table, carried_leaving(old.block, block, old.leaving, best.leaving))
    reach = frozen(reach._replace(may_fill=reach.may_fill | _had_filled(model, old.table, nodes)))
    _, table, leaving = new = tasks.with_moves_of(model, holed, rules, conditions, best, reach)
    del best, holed

    now = _review(model, new, conditions)
    before_s = before.at(keys_of(table.points[now.on_the_way.keys]))
    table = readjusted(table, now.response, now.on_the_way, before_s)
    if isinstance(leaving, Windowed):
        keeping = keeping_share(at_home_s, now.at_home_s)[leaving.cohorts(block)]
    else:
        is_kept = to.starts != NONE
        before_s = Regrets(to.starts[is_kept], at_home_s[is_kept]).at(leaving.starts)
        keeping = keeping_share(before_s, now.at_home_s)
    share = leaving.share.copy()
    share[:] = np.where(
        keeping < 1, now.leaving.share + keeping * (share - now.leaving.share), share
    )
    return Strategies(block, table, frozen(leaving._replace(share=share))), None


def _had_filled(model: Model, old: Table, nodes: Ints) -> Flags:
    """By new call: whether the old table had an answer for those whom it refuses."""
    graph, doors = model.network.graph, nodes[old.points["node"][old.points["kind"] == REFUSAL]]
    had_filled = np.zeros(len(graph.calls), np.bool_)
    had_filled[graph.nodes["call"][doors[doors != NONE]]] = True
    return had_filled


def _review(model: Model, strategies: Strategies, conditions: Conditions) -> _Review:
    block, table, leaving = strategies
    rules = model.rules(block.cohorts, conditions)
    response, labels = tasks.labels_within(model, strategies, rules, conditions)
    regrets = regrets_of(table, response, conditions)
    return _Review(response, regrets, *leaving.reviewed(block, rules, labels))
