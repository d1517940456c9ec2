"""Follows single groups through the choice tables."""

import numpy as np

from distsb._assignment.common.blocks import Blocks
from distsb._assignment.common.decisions import Decision
from distsb._assignment.common.search import Iterate
from distsb._assignment.rule import rule_for


def decisions_of(blocks: Blocks, iterate: Iterate, groups: list[int]) -> list[list[Decision]]:
    """Each group's: at the origin, and then along each trip. Simply staying on is not one."""
    conditions = blocks.conditions(iterate.loading)
    block_of = np.empty(blocks.problem.cohorts["group"].max() + 1, np.int64)
    for number, own in enumerate(blocks.members):
        block_of[blocks.problem.cohorts["group"][own]] = number
    work = [(blocks.model, iterate.tables[block_of[group]], conditions, group) for group in groups]
    rule = rule_for(blocks.problem.at_door)
    return blocks.executor.map(rule.follow_group, work, blocks.scratch_bytes)
