"""Replaces a job's results in a folder as one set, and loses nothing of the user's.

Each job has a record, such as `summary.json`, with a checksum of each file that it wrote. Only a
file that still has that checksum is ever replaced or removed.
"""

import logging
import os
import shutil
import socket
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from distsb._errors import InputError, RunError
from distsb._results.file_system import LONGEST_INNER_PATH, has_room_for_names, is_held_open, move
from distsb._results.lock import locked
from distsb._results.log_file import logging_to, remove_log
from distsb._results.record import (
    checksum,
    is_inside,
    listed_files,
    read_as_stored,
    read_record,
    sealed,
    versioned,
    write_record,
)
from distsb._results.schema import Record
from distsb._results.space import SMALLEST_JOB_BYTES, is_disk_full, require_space

# Writes one file at the path that it is given, whose folder exists.
Writer = Callable[[Path], None]

MOST_WRITING_THREADS = 4  # each holds a copy of what it writes


@dataclass(frozen=True)
class Concurrent:
    """A writer that needs no workers and changes nothing, so it may run beside the others."""

    write: Writer

    def __call__(self, path: Path) -> None:
        self.write(path)


_STAGING = ".distsb-staging-"
_ABANDONED_AFTER_S = 24 * 3600

_log = logging.getLogger(__name__)


class _State(Enum):
    """What holds a name in the folder."""

    FREE = auto()
    UNCHANGED = auto()  # may be replaced
    UNVERIFIED = auto()  # ours, with no checksum to tell whether it was changed: is set aside
    CHANGED = auto()  # stays
    OPEN = auto()  # stays: unchanged, but Windows will not move what another program has open
    FOREIGN = auto()  # stays: not written by this job, or read by it


# Each with the words that say why.
_STAYING = {
    _State.CHANGED: "you changed",
    _State.OPEN: "is open in another program",
    _State.FOREIGN: "is an input or was not written by distsb",
}


@dataclass(frozen=True)
class Store:
    folder: Path
    record_name: str
    inputs: Sequence[Path] = ()  # kept, even if an earlier run wrote them
    warn: Callable[[str], None] = _log.warning  # is told of each file that is kept

    @contextmanager
    def reserved(self, names: Iterable[str] = ()) -> Iterator[None]:
        """Hold the folder, make sure that these files can be written, and keep a log."""
        lineage = [self.folder, *self.folder.parents]
        missing = list(takewhile(lambda folder: not os.path.lexists(folder), lineage))
        try:
            self._check_writable()
            with self.held():
                self._check_free([self.record_name, *names])
                require_space(self.folder, SMALLEST_JOB_BYTES)
                with logging_to(self.folder):
                    yield
        finally:
            _remove_if_empty(missing)

    @contextmanager
    def held(self) -> Iterator[None]:
        """Meanwhile any other command is refused the folder, whatever its job."""
        with ExitStack() as holding:
            try:
                holding.enter_context(locked(self.folder, self.warn))
            except OSError as error:
                raise self._cannot_write(error) from error
            yield

    def publish(
        self,
        files: Mapping[str, Writer],
        record: Callable[[], Mapping[str, Any]],
        *,
        keep_earlier: str | None = None,
    ) -> Record:
        """Write the files aside, then swap them in. `record` is called between the two.

        `keep_earlier` is a reason to move the earlier results into a subfolder, and not drop them.
        If the folder does not take the files, they are kept elsewhere, and the error says where.
        """
        try:
            return self._swap_in(files, record, keep_earlier)
        except RunError as error:
            if isinstance(error.__cause__, OSError) and (refuge := self._rescue(files, record)):
                raise RunError(
                    f"{self._why_not_written(error.__cause__)} The new ones are safe in {refuge}, "
                    f"on {socket.gethostname()}, so the work need not be done again. Move that "
                    "folder to where you want it."
                ) from error
            raise

    def _rescue(
        self, files: Mapping[str, Writer], record: Callable[[], Mapping[str, Any]]
    ) -> Path | None:
        """The home comes first, since a scheduler empties a job's temporary folder."""
        for parent in (Path.home, tempfile.gettempdir):
            made = []
            with suppress(OSError, RuntimeError):
                made = [Path(tempfile.mkdtemp(prefix="distsb-rescued-", dir=parent()))]
                Store(made[0], self.record_name)._swap_in(files, record, None)
                return made[0]
            _remove_if_empty(made)
        return None

    def _swap_in(
        self,
        files: Mapping[str, Writer],
        record: Callable[[], Mapping[str, Any]],
        keep_earlier: str | None,
    ) -> Record:
        with self._staging() as staging:
            new = staging / "new"
            checksums = {name: checksum(new / name) for name in _stage(files, new)}
            earlier = self._stored_record()
            states = self._states(earlier)
            names = {name: self._free_name(name, states) for name in checksums}
            listing = {
                "files": names,
                "checksums": self._checksums_of_staying(earlier, states, checksums)
                | {names[name]: each for name, each in checksums.items()},
            }
            content = sealed(versioned({**record(), **listing}, self.record_name), self.record_name)
            _stage({self.record_name: partial(write_record, content)}, new)

            keeps_all = keep_earlier or _State.UNVERIFIED in states.values()
            aside = folder_for_earlier(self.folder) if keeps_all else staging / "old"
            moves = []
            for name, state in states.items():
                if state not in _STAYING:
                    moves.append((self.folder / name, aside / name))
                elif keeps_all and (self.folder / name).is_file():  # so that the set is whole
                    _stage({name: partial(copy_file, self.folder / name)}, staging / "copies")
                    moves.append((staging / "copies" / name, aside / name))
            # The record leaves first and arrives last, so it never stands beside a mixed set.
            moves += [(new / name, self.folder / saved) for name, saved in names.items()]
            _move_all([*moves, (new / self.record_name, self.folder / self.record_name)])
        self._tidy(states)
        _log.info("Saved %d files in %s.", len(names) + 1, self.folder)
        self._tell_of_staying(names, states)
        if keeps_all and states:
            self._tell_of_earlier(keep_earlier, aside)
        return content

    def add(self, name: str, write: Writer, figures: Mapping[str, Any] = {}) -> str:
        """Join one more file to the published set, or replace it. Returns the name that it got.

        `figures` go into the record with it.
        """
        with self._staging() as staging:
            _stage({name: write}, staging)
            earlier = self._stored_record()
            saved = self.free_name(name)
            record = earlier | {
                **figures,
                "files": earlier["files"] | {name: saved},
                "checksums": earlier.get("checksums", {}) | {saved: checksum(staging / name)},
            }
            if self._state(self.record_name, earlier) is _State.UNCHANGED:
                record = sealed(record, self.record_name)
            _stage({self.record_name: partial(write_record, record)}, staging)
            if self._state(saved, earlier) is _State.UNVERIFIED:
                aside = folder_for_earlier(self.folder) / saved
                _move_all([(self.folder / saved, aside)])
                self._tell_of_earlier(None, aside)
            # The record first, so that no file of ours is ever unlisted.
            move(staging / self.record_name, self.folder / self.record_name)
            move(staging / name, self.folder / saved)
        self._tell_of_staying({name: saved}, {})
        return saved

    def clear(self) -> None:
        """Remove this job's results, and the folder if nothing else is in it."""
        with suppress(OSError, InputError):
            states = self._states(self._stored_record()) if self.earlier_record() else {}
            if _State.UNVERIFIED in states.values():
                self.warn(f"{self.folder} is out of date, and is kept as it may hold your changes.")
                return
            for name, state in states.items():
                if state is _State.UNCHANGED:
                    (self.folder / name).unlink()
            self._tell_of_staying({}, states)
            remove_log(self.folder)
            self._tidy(states)
            self.folder.rmdir()

    def earlier_record(self) -> Record:
        return read_record(self.folder / self.record_name) or {}

    def checksum_as_written(self, name: str) -> str | None:
        """Of what this job once wrote under the name, whatever is there now."""
        checksums: dict[str, str] = self._stored_record().get("checksums", {})
        return checksums.get(name)

    def free_name(self, name: str) -> str:
        """A result gives way to a user's file: beside their zones.csv it is zones.distsb.csv."""
        earlier = self._stored_record()
        while self._state(name, earlier) in _STAYING:
            name = _giving_way(name)
        return name

    def _free_name(self, name: str, states: Mapping[str, _State]) -> str:
        """The same, without reading any file again."""
        while states.get(name, _State.FOREIGN) in _STAYING and os.path.lexists(self.folder / name):
            name = _giving_way(name)
        return name

    def _stored_record(self) -> Record:
        return read_as_stored(self.folder / self.record_name) or {}

    def _states(self, earlier: Record) -> dict[str, _State]:
        """Of the record, and then of each file that it knows and that is still there."""
        listed = listed_files(earlier, self.folder).values() if earlier else ()
        known = [name for name in earlier.get("checksums", ()) if is_inside(name, self.folder)]
        states = {
            name: self._state(name, earlier)
            for name in dict.fromkeys([self.record_name, *listed, *known])
        }
        if states[self.record_name] is _State.FOREIGN:  # it came during the run, and must make way
            states[self.record_name] = _State.UNVERIFIED
        return {name: state for name, state in states.items() if state is not _State.FREE}

    def _state(self, name: str, earlier: Record) -> _State:
        path = self.folder / name
        if not os.path.lexists(path):
            return _State.FREE
        is_input = path.resolve() in {each.resolve() for each in self.inputs}
        if not earlier or is_input or path.is_symlink() or not path.is_file():
            return _State.FOREIGN
        if name == self.record_name:
            return _State.UNCHANGED if earlier == sealed(earlier, name) else _State.UNVERIFIED
        if written := earlier.get("checksums", {}).get(name):
            if _differs(path, written):
                return _State.CHANGED
            return _State.OPEN if is_held_open(path) else _State.UNCHANGED
        return _State.UNVERIFIED if name in earlier["files"].values() else _State.FOREIGN

    def _checksums_of_staying(
        self, earlier: Record, states: Mapping[str, _State], new: Mapping[str, str]
    ) -> dict[str, str]:
        """What each changed file was at first, so that later runs know it for a changed one."""
        first = {**new, **earlier.get("checksums", {})}
        return {
            name: first[name]
            for name, state in states.items()
            if state is _State.OPEN
            or (state in _STAYING and name in first and _differs(self.folder / name, first[name]))
        }

    def _tell_of_staying(self, names: Mapping[str, str], states: Mapping[str, _State]) -> None:
        for name, saved in names.items():
            own = self.folder / name
            if states.get(name) is _State.OPEN:
                self.warn(f"{own} is open in another program, so the new one is {saved}.")
            elif saved != name:
                self.warn(f"Your own {own} is kept, so the result of that name is {saved}.")
        for name, state in states.items():
            if state is _State.CHANGED and name not in names:
                self.warn(f"You changed {self.folder / name}, so it is kept. It is out of date.")
            elif state is _State.OPEN and name not in names:
                self.warn(f"{self.folder / name} is open in another program, and is out of date.")

    def _tell_of_earlier(self, reason: str | None, aside: Path) -> None:
        reason = reason or "What was here may hold changes of yours"
        self.warn(f"{reason}, so it is kept as {aside}. The new results are in {self.folder}.")

    @contextmanager
    def _staging(self) -> Iterator[Path]:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=_STAGING, dir=self.folder) as staging:
                yield Path(staging)
        except OSError as error:
            raise self._cannot_write(error) from error

    def _check_writable(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.folder).close()
        except OSError as error:
            if is_disk_full(error):
                raise self._cannot_write(error) from error
            reason = "It is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(
                f"Results cannot be written to out={self.folder}: {reason}. Choose another folder."
            ) from None
        if not has_room_for_names(self.folder):
            raise InputError(
                f"The path of out={self.folder} is too long: results add up to "
                f"{LONGEST_INNER_PATH} characters to it. Choose a shorter one, or on Windows turn "
                "on long paths."
            )

    def _check_free(self, names: list[str]) -> None:
        earlier = self._stored_record()
        for name in names:
            if (state := self._state(name, earlier)) in _STAYING:
                remedy = "Close it" if state is _State.OPEN else "Move it"
                raise InputError(
                    f"The results would replace {self.folder / name}, which {_STAYING[state]}. "
                    f"{remedy}, or choose another folder with out=."
                )

    def _cannot_write(self, error: OSError) -> RunError:
        remedy = (
            "Free some space" if is_disk_full(error) else "Close any program that has them open"
        )
        return RunError(
            f"{self._why_not_written(error)} {remedy}, or choose another folder with out=."
        )

    def _why_not_written(self, error: OSError) -> str:
        problem = "the disk is full" if is_disk_full(error) else error
        return (
            f"Results cannot be written to {self.folder}: {problem}. Earlier results there are "
            "unchanged."
        )

    def _tidy(self, removed: Iterable[str]) -> None:
        _remove_if_empty(
            self.folder / folder for name in removed for folder in Path(name).parents[:-1]
        )
        for staging in self.folder.glob(f"{_STAGING}*"):  # left by a run that was killed
            with suppress(OSError):
                if time.time() - staging.stat().st_mtime > _ABANDONED_AFTER_S:
                    shutil.rmtree(staging)


def folder_for_earlier(folder: Path) -> Path:
    names = (f"earlier_{number}" if number > 1 else "earlier" for number in count(1))
    return next(folder / name for name in names if not os.path.lexists(folder / name))


def _stage(files: Mapping[str, Writer], folder: Path) -> list[str]:
    """The names of all files written, as a writer may fill a folder."""
    folder.mkdir(exist_ok=True)
    for name in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
    threads = ThreadPoolExecutor(max(1, min((os.cpu_count() or 1) - 1, MOST_WRITING_THREADS)))
    try:
        begun = {
            name: threads.submit(write, folder / name)
            for name, write in files.items()
            if isinstance(write, Concurrent)
        }
        for name, write in files.items():
            if name not in begun:
                write(folder / name)
        for name, writing in reversed(begun.items()):
            if writing.cancel():  # no thread has come to it yet
                files[name](folder / name)
            else:
                writing.result()
        written = sorted(path for path in folder.rglob("*") if path.is_file())
        list(threads.map(_flush, written))
    finally:
        threads.shutdown(cancel_futures=True)
    return [path.relative_to(folder).as_posix() for path in written]


def _giving_way(name: str) -> str:
    return Path(name).with_suffix(".distsb" + Path(name).suffix).as_posix()


def _differs(path: Path, written: str) -> bool:
    return path.is_file() and checksum(path) != written


def copy_file(source: Path, target: Path) -> None:
    shutil.copyfile(source, target)


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move, or none."""
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            target.parent.mkdir(parents=True, exist_ok=True)
            move(source, target)
    except BaseException:
        for source, target in reversed(begun):
            if not os.path.lexists(source):
                move(target, source)
        raise


def _remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
