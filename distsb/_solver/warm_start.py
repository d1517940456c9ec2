"""Starting from another run's strategies, which saves time and moves results within the gap."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from distsb._assignment.common.blocks import Blocks, Tables
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.measures import LOAD
from distsb._assignment.common.partition import partition
from distsb._assignment.common.pruning import is_exact
from distsb._assignment.common.search import Edit, Iterate, State
from distsb._assignment.rule import COUNTING
from distsb._assignment.thresholds import HEAD_START, LEAST_UNTOUCHED
from distsb._errors import InputError
from distsb._model.arrays import COHORT, NONE, Floats, Ints
from distsb._model.assignment import Progress
from distsb._model.problem import Problem
from distsb._results.saved import verified_file
from distsb._solver.matching import matching_calls, matching_nodes
from distsb._storage import strategies
from distsb._storage.packing import restore

_FIELDS = COHORT.names or ()


def from_neighbour(blocks: Blocks, other: Blocks, iterate: Iterate) -> State | None:
    """None if the other run of a sweep has too unlike a network, or other rows of demand."""
    probability = iterate.loading.boarding_probability
    if not _can_follow(blocks, other.problem, other.members):
        return None
    if _has_same_network(blocks, other.problem):
        state = _state(_with_own_riders(blocks, other, iterate.tables), probability)
        has_converged = iterate.measure.gap <= blocks.solver.gap
        return replace(state, is_suited=has_converged and _only_room_differs(blocks, other))
    if (calls := _calls_kept(blocks, other.problem, probability)) is None:
        return None
    tables = _with_own_riders(blocks, other, iterate.tables)
    return _after_edit(blocks, other, calls, tables, probability, iterate.loading.load)


def from_tables(
    blocks: Blocks, other: Blocks, tables: Tables, boarding_probability: Floats
) -> State | None:
    """None unless the network is the same."""
    problem = other.problem
    if not (_can_follow(blocks, problem, other.members) and _has_same_network(blocks, problem)):
        return None
    return _state(_with_own_riders(blocks, other, tables), boarding_probability)


def from_folder(blocks: Blocks, path: Path) -> State | None:
    """`path` is from `strategies_in`. None as for `from_neighbour`."""
    saved = strategies.read_strategies(path)
    probability = saved.boarding_probability
    if not _can_follow(blocks, saved.problem, saved.members):
        return None
    if _has_same_network(blocks, saved.problem):
        return _state(blocks.adopt(restore, saved.blocks), probability)
    if (calls := _calls_kept(blocks, saved.problem, probability)) is None:
        return None
    other = Blocks(saved.problem, blocks.solver, blocks.executor, blocks.scratch_bytes, Progress())
    other.members = saved.members
    tables = other.adopt(restore, saved.blocks)
    load = _load_of(other, tables, probability)
    tables = _with_own_riders(blocks, other, tables)
    return _after_edit(blocks, other, calls, tables, probability, load)


def strategies_in(folder: Path) -> Path:
    if (path := verified_file(folder, strategies.FILE_NAME)) is None:
        raise InputError(
            f"solver.start_from={folder} holds no {strategies.FILE_NAME}. Give the `out` folder "
            "of a finished assignment, or leave the setting out."
        )
    return path


def _can_follow(blocks: Blocks, other: Problem, members: list[Any]) -> bool:
    """If so, `blocks` has the other run's members."""
    own = blocks.problem
    if is_exact(own, blocks.solver):  # exact iterates are the paper's
        return False
    if own.at_door != other.at_door:
        return False
    # The door rule's tables hold shares, which serve any number of riders.
    ignored = ("riders", "group") if own.at_door else ()
    fields, own_members = [name for name in _FIELDS if name not in ignored], blocks.members
    if len(members) > len(own_members):  # they may have come down from an earlier release
        blocks.members = partition(own, blocks.solver.block_size, as_earlier=True)
    if not (is_alike := _have_alike(blocks, other, members, fields)):
        blocks.members = own_members
    return is_alike


def _has_same_network(blocks: Blocks, other: Problem) -> bool:
    return _equal(blocks.problem.network, other.network)


def _only_room_differs(blocks: Blocks, other: Blocks) -> bool:
    """On one network. Room then changes riders' costs only through boarding probabilities."""

    def prices(problem: Problem) -> tuple[Any, ...]:
        vehicles = problem.vehicles
        standing = (vehicles.seats, vehicles.capacity) if problem.minds_crowding else ()
        return problem.classes, vehicles.mode, vehicles.hop_fare, vehicles.boarding_fare, standing

    has_same_riders = _have_alike(blocks, other.problem, other.members, ["riders"])
    return has_same_riders and _equal(prices(blocks.problem), prices(other.problem))


def _calls_kept(blocks: Blocks, other: Problem, boarding_probability: Floats) -> Ints | None:
    """By call of the other network, this one's or NONE. None if a fresh start would be quicker.

    Without crowds a run takes one best response, as fitting strategies to it would.
    """
    own = blocks.problem
    if not (own.at_door and (other.minds_crowding or (boarding_probability < 1).any())):
        return None
    calls = matching_calls(other.network, own.network)
    is_alike = np.count_nonzero(calls != NONE) >= LEAST_UNTOUCHED * max(
        len(calls), len(own.capacity)
    )
    return calls if is_alike else None


def _after_edit(
    blocks: Blocks,
    other: Blocks,
    calls: Ints,
    tables: Tables,
    boarding_probability: Floats,
    load: Floats,
) -> State:
    def carried(by_old_call: Floats, if_new: float) -> Floats:
        by_call = np.full(len(blocks.problem.capacity), if_new)
        by_call[calls[calls != NONE]] = by_old_call[calls != NONE]
        return by_call

    nodes = matching_nodes(other.problem.network.graph, blocks.problem.network.graph, calls)
    conditions = Conditions.of(other.problem, boarding_probability, load)
    state = _state(tables, carried(boarding_probability, 1.0))
    return replace(state, edit=Edit(other.model, conditions, nodes, carried(load, np.nan)))


def _load_of(blocks: Blocks, tables: Tables, boarding_probability: Floats) -> Floats:
    conditions = blocks.executor.share(Conditions(boarding_probability))
    riders = (blocks.problem.cohorts["riders"][own] for own in blocks.members)
    pairs = zip(tables, riders, strict=True)
    work = [(blocks.model, table, conditions, own, False) for table, own in pairs]
    return blocks.executor.total(COUNTING.counted, work, blocks.scratch_bytes)[:, LOAD]


def _with_own_riders(blocks: Blocks, other: Blocks, tables: Tables) -> Tables:
    if _have_alike(blocks, other.problem, other.members, ["riders", "group"]):
        return tables
    work = [(blocks.model, *pair) for pair in zip(tables, blocks.cohorts(), strict=True)]
    return blocks.executor.map_and_keep(COUNTING.with_cohorts, work)[0]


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
