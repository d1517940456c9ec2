"""Starting from another run's strategies, which saves time and moves results within the gap."""

from pathlib import Path
from typing import Any

import numpy as np

from distsb._assignment.common.blocks import Blocks, Tables
from distsb._assignment.common.pruning import is_exact
from distsb._assignment.common.search import Iterate, State
from distsb._assignment.rule import COUNTING
from distsb._assignment.thresholds import HEAD_START
from distsb._errors import InputError
from distsb._model.arrays import COHORT, Floats
from distsb._model.problem import Problem
from distsb._results.saved import verified_file
from distsb._storage import strategies
from distsb._storage.packing import restore

_FIELDS = COHORT.names or ()


def from_neighbour(blocks: Blocks, other: Blocks, iterate: Iterate) -> State | None:
    """None if the other run of a sweep has another network, or other rows of demand."""
    return from_tables(blocks, other, iterate.tables, iterate.loading.boarding_probability)


def from_tables(
    blocks: Blocks, other: Blocks, tables: Tables, boarding_probability: Floats
) -> State | None:
    if not _can_follow(blocks, other.problem, other.members):
        return None
    if not _has_same_riders(blocks, other.problem, other.members):
        work = [(blocks.model, *pair) for pair in zip(tables, blocks.cohorts(), strict=True)]
        tables = blocks.executor.map_and_keep(COUNTING.with_cohorts, work)[0]
    return _state(tables, boarding_probability)


def from_folder(blocks: Blocks, path: Path) -> State | None:
    """`path` is from `strategies_in`. None if that run had another network or other rows."""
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
    if is_exact(own, blocks.solver):  # exact iterates are the paper's
        return False
    if not _equal((own.at_door, own.network), (other.at_door, other.network)):
        return False
    # The door rule's tables hold shares, which serve any number of riders.
    ignored = ("riders", "group") if own.at_door else ()
    return _have_alike(blocks, other, members, [name for name in _FIELDS if name not in ignored])


def _has_same_riders(blocks: Blocks, other: Problem, members: list[Any]) -> bool:
    return _have_alike(blocks, other, members, ["riders", "group"])


def _have_alike(blocks: Blocks, other: Problem, members: list[Any], fields: list[str]) -> bool:
    """Block by block, and in each one's order."""
    return len(members) == len(blocks.members) and all(
        np.array_equal(blocks.problem.cohorts[field][own], other.cohorts[field][theirs])
        for own, theirs in zip(blocks.members, members, strict=True)
        for field in fields
    )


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
