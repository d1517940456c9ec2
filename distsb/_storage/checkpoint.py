"""`checkpoint.zip`: the state of the loop between two iterations."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from distsb._assignment.common.blocks import Blocks, Tables
from distsb._assignment.common.partition import partition
from distsb._assignment.common.search import Iterate, Measure, State
from distsb._errors import InputError
from distsb._model.assignment import Iteration
from distsb._model.problem import Problem
from distsb._results.store import folder_for_earlier
from distsb._settings.model import Solver
from distsb._storage.archive import Archive, Member, open_archive, replacing
from distsb._storage.entries import Entry, quick_entries
from distsb._storage.fingerprint import Fingerprint
from distsb._storage.migrations import (
    FORMAT_VERSION,
    MIGRATIONS,
    fingerprint_in_1,
    history_in,
    not_implied,
)
from distsb._storage.packing import restore, whole
from distsb._storage.schema import LOADING, PROBLEM, STRATEGIES

FILE_NAME = "checkpoint.zip"
_START_AFRESH = "Leave out resume=true to start afresh."
_WORK_PER_WRITE = 100  # so that early checkpoints after the first take 1% of the time


def version_begun_in(path: Path) -> int | None:
    """Of the first checkpoint of this one's run. None if it cannot be read."""
    with suppress(InputError, OSError), open_archive(path, MIGRATIONS, "") as archive:
        return int(archive.header.get("begun_in", archive.header["format_version"]))
    return None


class Checkpoint:
    def __init__(
        self,
        folder: Path,
        problem: Problem,
        solver: Solver,
        warn: Callable[[str], None],
        *,
        is_early: bool = False,
    ) -> None:
        """One that `is_early` is due at once, and then as often as costs little."""
        self.path = folder / FILE_NAME
        self._draft = folder / f".{FILE_NAME}.part"
        self._problem, self._solver = problem, solver
        self._solver_words = f"{solver.step.name} {solver.exact} {solver.block_size}"
        self._saved_at = self._began_at = time.monotonic()
        self._is_early, self._writing_s = is_early, 0.0
        self._warn = warn
        self._begun_in: int | None = FORMAT_VERSION
        self._is_ours = False  # until this run has written the file, or gone on from it

    @property
    def is_due(self) -> bool:
        since_s = time.monotonic() - self._saved_at
        is_cheap = self._is_early and since_s >= _WORK_PER_WRITE * self._writing_s
        return is_cheap or since_s >= self._solver.checkpoint_every_s

    @property
    def is_only_early(self) -> bool:
        """Whether the run is too short to have had one otherwise."""
        is_short = time.monotonic() - self._began_at < self._solver.checkpoint_every_s
        return self._is_early and self._is_ours and is_short

    def save(self, blocks: Blocks, state: State) -> None:
        """The last checkpoint stays whole until this one is on disk."""
        best, began_at = state.best, time.monotonic()

        def members() -> Iterator[Member]:
            yield "boarding_probability", state.boarding_probability
            yield "roomy", state.uncrowded
            yield "load", state.load
            for number, own in enumerate(blocks.members):
                yield f"members/{number}", own
            if best:
                yield from LOADING.members("best/loading", best.loading)
                for number, cost_s in enumerate(best.measure.best_cost_s):
                    yield f"best/cost_s/{number}", cost_s

        header: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "begun_in": self._begun_in,
            "history": state.history,
            "best": best.number if best else None,
            "head_start": state.head_start,
        }
        generations = {"next": state.tables, "best": best.tables if best else []}
        work = [
            (f"{name}/{number}", table)
            for name, tables in generations.items()
            for number, table in enumerate(tables)
        ]
        try:
            fingerprint = blocks.meanwhile(lambda: self._fingerprint)
            by_table = blocks.executor.map(_checkpoint_entries, work)
            header["fingerprint"] = fingerprint()._asdict()
            entries = chain(quick_entries(members()), *by_table)
            with replacing(self.path, self._draft, header, entries):
                self._set_aside_another_run_s()
            self._is_ours = True
        finally:
            self._saved_at = time.monotonic()
            self._writing_s = self._saved_at - began_at

    def verify(self) -> None:
        with open_archive(self.path, MIGRATIONS, _START_AFRESH) as archive:
            saved = archive.header["fingerprint"]
            if archive.header["format_version"] == 1:
                members = dict(PROBLEM.members("", self._problem))
                is_same = saved == fingerprint_in_1(self._solver_words, members)
            else:
                is_same = self._fingerprint.matches(Fingerprint(**saved))
            if not is_same:
                raise InputError(
                    f"The inputs or settings have changed since {self.path} was written. "
                    f"Restore them, or start again. {_START_AFRESH}"
                )

    def load(self, blocks: Blocks) -> State:
        self._is_ours, self._begun_in = True, version_begun_in(self.path)
        with open_archive(self.path, MIGRATIONS, _START_AFRESH) as archive:
            history = history_in(archive.header)
            # Another processor or release may group zones otherwise. Version 1 does not say how.
            count = sum(name.startswith("members/") for name in archive.names)
            blocks.members = [archive.read(f"members/{n}") for n in range(count)] or partition(
                blocks.problem, blocks.solver.block_size, as_earlier=True
            )
            return State(
                _tables(archive, "next", blocks),
                archive.read("boarding_probability").copy(),
                archive.read("roomy"),
                archive.read("load"),
                _best(archive, history, blocks),
                history,
                archive.header.get("head_start", 0),
            )

    def discard(self) -> None:
        """Once the results are saved. They supersede any checkpoint of the same problem."""
        with suppress(InputError, OSError):
            if self.path.exists() and not self._is_ours:
                self.verify()
            self.path.unlink(missing_ok=True)
        with suppress(OSError):  # or else it stays where it is
            self._set_aside_another_run_s()
        self._draft.unlink(missing_ok=True)

    def _set_aside_another_run_s(self) -> None:
        if not self._is_ours and os.path.lexists(self.path):
            aside = folder_for_earlier(self.path.parent)
            aside.mkdir()
            self.path.replace(aside / FILE_NAME)
            self._warn(
                f"An earlier run left {self.path}, so it is kept in {aside}. To go on with that "
                f"run, give its command with out={aside} resume=true."
            )

    @cached_property
    def _fingerprint(self) -> Fingerprint:
        """Of all that shapes the iterates. The target gap and the iteration limit may change."""
        return Fingerprint.of(self._solver_words, not_implied(PROBLEM.members("", self._problem)))


def _checkpoint_entries(name: str, strategies: Any) -> list[Entry]:
    """On a worker, so that only about a sixth of a table's bytes need travel."""
    return list(quick_entries(STRATEGIES.members(name, whole(strategies))))


def _best(archive: Archive, history: list[Iteration], blocks: Blocks) -> Iterate | None:
    if (number := archive.header["best"]) is None:
        return None
    costs = [archive.read(f"best/cost_s/{block}") for block in range(len(blocks.members))]
    loading, measure = (
        LOADING.read("best/loading", archive.read),
        Measure(history[number - 1].gap, costs),
    )
    return Iterate(number, _tables(archive, "best", blocks), loading, measure)


def _tables(archive: Archive, name: str, blocks: Blocks) -> Tables:
    numbers = range(len(blocks.members))
    saved = (STRATEGIES.read(f"{name}/{number}", archive.read) for number in numbers)
    return blocks.adopt(restore, saved)
