"""The door rule, as `Rule` asks for it."""

from distsb._assignment.at_door.block import make_block
from distsb._assignment.at_door.questions.following import follow_group
from distsb._assignment.at_door.questions.parcels import count_by_origin
from distsb._assignment.at_door.questions.replay_plan import costs_to_go, replay_plan
from distsb._assignment.at_door.questions.skims import skim, skim_bytes
from distsb._assignment.at_door.rehearsal import compile_kernels, empty_strategies
from distsb._assignment.at_door.search import DoorSearch
from distsb._assignment.at_door.tasks import evaluation
from distsb._assignment.common.blocks import Blocks
from distsb._assignment.common.search import Search, State

GENERATIONS = 1


def search(blocks: Blocks, state: State | None) -> Search:
    return DoorSearch(blocks, state)


def task_bytes(calls: int, states: int, table_bytes: int) -> int:
    """Labels by state, keys by call, and the old table beside the new."""
    return 160 * states + 128 * calls + 2 * table_bytes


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
