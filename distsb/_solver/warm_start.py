"""Starting from another run's strategies, which saves time and moves results within the gap."""

from pathlib import Path
from typing import Any

import numpy as np

from distsb._assignment.common.blocks import Blocks, Tables
from distsb._assignment.common.pruning import is_exact
from distsb._assignment.common.search import Iterate, State
from distsb._assignment.thresholds import HEAD_START
from distsb._errors import InputError
from distsb._model.arrays import Floats
from distsb._model.problem import Problem
from distsb._results.saved import verified_file
from distsb._storage import strategies
from distsb._storage.packing import restore


def from_neighbour(blocks: Blocks, other: Blocks, iterate: Iterate) -> State | None:
    """None if the other run of a sweep has another network or other riders."""
    if not _can_follow(blocks, other.problem, other.members):
        return None
    return _state(iterate.tables, iterate.loading.boarding_probability)


def from_folder(blocks: Blocks, path: Path) -> State | None:
    """`path` is from `strategies_in`. None if that run had another network or other riders."""
    saved = strategies.read_strategies(path)
    if not _can_follow(blocks, saved.problem, saved.members):
        return None
    return _state(blocks.adopt(restore, saved.blocks), saved.boarding_probability)


def strategies_in(folder: Path) -> Path:
    if (path := verified_file(folder, strategies.FILE_NAME)) is None:
        raise InputError(
            f"solver.start_from={folder} holds no {strategies.FILE_NAME}. Give the `out` folder "
            "of a finished assignment, or leave the setting out."
        )
    return path


def _can_follow(blocks: Blocks, other: Problem, members: list[Any]) -> bool:
    own = blocks.problem
    theirs = other.at_door, other.network, other.cohorts, tuple(members)
    is_alike = _equal((own.at_door, own.network, own.cohorts, tuple(blocks.members)), theirs)
    return is_alike and not is_exact(own, blocks.solver)  # exact iterates are the paper's


def _equal(these: Any, those: Any) -> bool:
    if these is those:
        return True
    if isinstance(these, tuple):
        return len(these) == len(those) and all(map(_equal, these, those))
    return bool(np.array_equal(these, those))


def _state(tables: Tables, boarding_probability: Floats) -> State:
    calls = len(boarding_probability)
    uncrowded, unknown = np.ones(calls, np.bool_), np.full(calls, np.nan)
    return State(tables, boarding_probability.copy(), uncrowded, unknown, head_start=HEAD_START)
