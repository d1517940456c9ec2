"""The two older rules, as `Rule` asks for them."""

from distsb._assignment.common.blocks import Blocks
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.counters import NOBODY_COUNTED, Counted, Counters
from distsb._assignment.common.model import Model
from distsb._assignment.common.search import Search, State
from distsb._assignment.informed.block import make_block
from distsb._assignment.informed.following import follow_group
from distsb._assignment.informed.replay_plan import costs_to_go, replay_plan
from distsb._assignment.informed.search import RankedSearch
from distsb._assignment.informed.skims import skim, skim_bytes
from distsb._assignment.informed.tasks import (
    Strategies,
    compile_kernels,
    empty_strategies,
    evaluation,
)

GENERATIONS = 2  # lists that were loaded are kept until their successors have been measured


def search(blocks: Blocks, state: State | None) -> Search:
    return RankedSearch(blocks, state)


def task_bytes(calls: int, states: int, table_bytes: int) -> int:
    return 600 * states


def count_by_origin(
    model: Model, strategies: Strategies, conditions: Conditions, counters: Counters, parcel: float
) -> Counted:
    """Nobody: parcels follow plain shares, which ranked lists do not have."""
    return NOBODY_COUNTED


__all__ = [
    "GENERATIONS",
    "compile_kernels",
    "costs_to_go",
    "count_by_origin",
    "empty_strategies",
    "evaluation",
    "follow_group",
    "make_block",
    "replay_plan",
    "search",
    "skim",
    "skim_bytes",
    "task_bytes",
]
