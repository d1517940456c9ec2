"""From the choice tables: whose riders are on chosen hops, and what chosen groups decide."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from distsb._assignment.common.blocks import Blocks
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.decisions import Decision
from distsb._assignment.common.journeys import Evaluation
from distsb._assignment.common.model import Model
from distsb._assignment.common.search import Iterate
from distsb._assignment.rule import Strategies, rule_for
from distsb._model.arrays import Floats, Ints
from distsb._model.costs import Prices, call_prices


class Traced(NamedTuple):
    """One row for each selection and group with riders there. Both counts are sums over hops."""

    selection: Ints
    group: Ints
    boardings: Floats
    load: Floats


def trace(blocks: Blocks, iterate: Iterate, selections: list[Ints]) -> Traced:
    """A selection is the calls at which its hops start. A toll of one on each hop counts riders."""
    executor = blocks.executor
    conditions = blocks.conditions(iterate.loading)
    shared = executor.share(tuple(selections))
    work = [
        (blocks.model, table, conditions, shared, rule_for(blocks.problem.at_door).evaluation)
        for table in iterate.tables
    ]
    rows = _joined(executor.map(trace_block, work, blocks.scratch_bytes))
    order = np.lexsort([rows.group, rows.selection])
    return Traced(*(column[order] for column in rows))


def trace_block(
    model: Model,
    strategies: Strategies,
    conditions: Conditions,
    selections: tuple[Ints, ...],
    evaluate: Callable[..., Evaluation],
) -> Traced:
    graph, block = model.network.graph, strategies.block
    evaluator = evaluate(model, strategies, conditions)
    groups, group = np.unique(block.cohorts["group"], return_inverse=True)
    served = block.cohorts["riders"] * evaluator.served  # means are over these alone

    def riders(calls: Ints, paid_for: str) -> Floats:
        toll = np.zeros(len(graph.calls))
        toll[calls] = 1.0
        prices = Prices(by_call=call_prices(len(toll), **{paid_for: toll}))
        return np.asarray(np.bincount(group, served * evaluator.mean(prices)))

    parts = []
    for number, calls in enumerate(selections):
        boardings, load = riders(calls, "boarding"), riders(calls, "hop")
        used = np.flatnonzero(load > 0)
        parts.append(Traced(np.full(len(used), number), groups[used], boardings[used], load[used]))
    return _joined(parts)


def _joined(parts: list[Traced]) -> Traced:
    return Traced(*map(np.concatenate, zip(*parts, strict=True)))


def decisions_of(blocks: Blocks, iterate: Iterate, groups: list[int]) -> list[list[Decision]]:
    """Each group's: at the origin, and then along each trip. Simply staying on is not one."""
    conditions = blocks.conditions(iterate.loading)
    block_of = np.empty(blocks.problem.cohorts["group"].max() + 1, np.int64)
    for number, own in enumerate(blocks.members):
        block_of[blocks.problem.cohorts["group"][own]] = number
    work = [(blocks.model, iterate.tables[block_of[group]], conditions, group) for group in groups]
    rule = rule_for(blocks.problem.at_door)
    return blocks.executor.map(rule.follow_group, work, blocks.scratch_bytes)
