"""Follows single groups through the choice tables."""

import numpy as np

from distsb._assignment.at_door.questions import following as door
from distsb._assignment.common.blocks import Blocks
from distsb._assignment.common.decisions import Decision
from distsb._assignment.common.search import Iterate
from distsb._assignment.informed import following as ranked


def decisions_of(blocks: Blocks, iterate: Iterate, groups: list[int]) -> list[list[Decision]]:
    """Each group's: at the origin, and then along each trip. Simply staying on is not one."""
    probability = blocks.executor.share(iterate.loading.boarding_probability)
    block_of = np.empty(blocks.problem.cohorts["group"].max() + 1, np.int64)
    for number, own in enumerate(blocks.members):
        block_of[blocks.problem.cohorts["group"][own]] = number
    work = [(blocks.model, iterate.tables[block_of[group]], probability, group) for group in groups]
    rule = door if blocks.problem.at_door else ranked
    return blocks.executor.map(rule.follow_group, work, blocks.scratch_bytes)
