"""Estimates of the memory that a problem needs, and the refusal of one that cannot fit."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from distsb._assignment.common.partition import kinds_of
from distsb._assignment.rule import rule_for
from distsb._cluster import machine
from distsb._cluster.executor import Executor
from distsb._errors import RunError
from distsb._model.arrays import Records
from distsb._model.lanes import LANES
from distsb._model.problem import Problem
from distsb._settings import Settings
from distsb._settings.cluster import ClusterKind
from distsb._settings.model import Boarding, Solver

# In bytes. Tables follow what riders reach, so theirs are rough, and are those of large networks.
NETWORK_PER_STATE, NETWORK_PER_CALL = 160, 200  # until it is built
PRUNED_TABLE, EXACT_TABLE = 2, 100  # for each state and destination

COARSER_STEPS_S = 120, 180, 300


class Size(NamedTuple):
    calls: int
    states: int
    network_bytes: int
    destinations: int  # once for each kind of rider that is solved apart
    at_door: bool
    exact: bool

    @classmethod
    def of(cls, problem: Problem, exact: bool) -> "Size":
        graph, destinations = problem.network.graph, _destinations(problem.cohorts)
        counts = len(graph.calls), len(graph.nodes) // 2, sum(array.nbytes for array in graph)
        return cls(*counts, destinations, problem.at_door, exact)

    @property
    def kept_bytes(self) -> int:
        generations = rule_for(self.at_door).GENERATIONS
        return self.network_bytes + generations * self._table_bytes(self.destinations)

    @property
    def scratch_bytes(self) -> int:
        table_bytes = self._table_bytes(min(self.destinations, LANES))
        return rule_for(self.at_door).task_bytes(self.calls, self.states, table_bytes)

    def with_states(self, states: float) -> "Size":
        fewer = NETWORK_PER_STATE * (self.states - round(states))
        return self._replace(states=round(states), network_bytes=self.network_bytes - fewer)

    def _table_bytes(self, destinations: int) -> int:
        return self.states * destinations * (EXACT_TABLE if self.exact else PRUNED_TABLE)


def scratch_bytes(problem: Problem) -> int:
    """Of one task."""
    return Size.of(problem, exact=False).scratch_bytes


def kept_bytes(problem: Problem, solver: Solver) -> int:
    """The network and the choice tables."""
    return Size.of(problem, solver.exact).kept_bytes


def require_machine(settings: Settings, calls: int, states: int, cohorts: Records) -> None:
    """Before the network is built. A cluster's room is known only once it has been joined."""
    if settings.cluster.kind is not ClusterKind.existing:
        network_bytes = NETWORK_PER_STATE * states + NETWORK_PER_CALL * calls
        at_door, exact = settings.behaviour.boarding is Boarding.at_door, settings.solver.exact
        size = Size(calls, states, network_bytes, _destinations(cohorts), at_door, exact)
        room_bytes = machine.memory_bytes(settings.cluster.memory_gb)
        _require(size, lambda each: each.kept_bytes + each.scratch_bytes, room_bytes, settings)


def require_memory(problem: Problem, settings: Settings, executor: Executor) -> None:
    size = Size.of(problem, settings.solver.exact)
    _require(size, lambda each: each.kept_bytes, executor.memory_bytes, settings)


def _require(size: Size, need: Callable[[Size], int], room_bytes: int, settings: Settings) -> None:
    if need(size) <= room_bytes:
        return
    fitting = (words for words, less in _smaller(size, settings) if need(less) <= room_bytes)
    share = math.floor(100 * room_bytes / need(size))
    remedies = [next(fitting, ""), f"{max(share, 1)}% of the demand's hours", "more machines"]
    if settings.cluster.memory_gb and need(size) <= machine.memory_bytes():
        remedies.insert(0, "a larger cluster.memory_gb")
    raise RunError(
        f"The run needs about {need(size) / machine.BYTES_PER_GB:,.1f} GB of memory, and there is "
        f"room for {room_bytes / machine.BYTES_PER_GB:,.1f} GB. It should fit with "
        f"{', or with '.join(filter(None, remedies))}."
    )


def _smaller(size: Size, settings: Settings) -> list[tuple[str, Size]]:
    """Settings, from those that change results least, and the sizes that they would give."""
    step_s, pruned = settings.reliability.step_s, size._replace(exact=False)
    spread_s = (size.states - size.calls) * step_s
    states = {
        f"reliability.step_s={coarser_s}": size.calls + spread_s / coarser_s
        for coarser_s in COARSER_STEPS_S
        if coarser_s > step_s
    }
    states["reliability=punctual"] = size.calls
    also = "solver.exact=false " * size.exact
    return [(also.strip(), pruned)] + [
        (also + words, pruned.with_states(count)) for words, count in states.items()
    ]


def _destinations(cohorts: Records) -> int:
    return len(np.unique((kinds_of(cohorts).astype(np.int64) << 32) + cohorts["destination"]))
