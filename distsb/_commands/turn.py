"""A run's dealings with the other runs of its sweep."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from distsb._assignment.common.partition import partition
from distsb._cluster.values import array_bytes
from distsb._model.problem import Problem
from distsb._settings.model import Solver
from distsb._solver.size import kept_bytes
from distsb._solver.supervision import Solution


class Need(NamedTuple):
    """What a run takes while it solves."""

    cores: int = 0
    kept_bytes: int = 0  # with the workers
    driver_bytes: int = 0

    @classmethod
    def of(cls, problem: Problem, solver: Solver) -> "Need":
        blocks = len(partition(problem, solver.block_size))
        return cls(blocks, kept_bytes(problem, solver), array_bytes(problem))


class Turn:
    """That of a run which has the cluster to itself."""

    def __init__(self) -> None:
        self.followers: list[Turn] = []  # the runs that start from this one
        self.is_awaiting = False  # whether the run that this one starts from has yet to solve
        self._earlier: Solution | Path | None = None  # a path to the strategies of a kept run

    def follow(self, earlier: "Turn") -> None:
        earlier.followers.append(self)
        self.is_awaiting = True

    def start_from(self, solution: Solution | None) -> None:
        self._earlier = solution

    def take_earlier(self) -> Solution | Path | None:
        """The solution to start from, unless its run failed. Others may read it too: spend none."""
        solution, self._earlier = self._earlier, None
        return solution

    @contextmanager
    def solving(self, problem: Problem, solver: Solver) -> Iterator[None]:
        """Entered once there is room for the run."""
        yield

    def pass_on(self, solution: Solution | Path | None) -> None:
        for follower in self.followers:
            if follower.is_awaiting:
                follower._earlier, follower.is_awaiting = solution, False

    def end(self) -> None:
        self.take_earlier()
        self.pass_on(None)

    @property
    def is_still_read(self) -> bool:
        return any(follower._earlier for follower in self.followers)
