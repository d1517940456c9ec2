"""Replaces a job's results in a folder as one set, and leaves every other file alone.

Each job has a record, such as `summary.json`, that lists the files that it wrote. Only those are
ever replaced or removed.
"""

import errno
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from distsb._errors import InputError, RunError
from distsb._results.product import Writer
from distsb._results.record import listed_files, read_record, write_record

_STAGING = ".distsb-staging-"
_ABANDONED_AFTER_S = 24 * 3600


@dataclass(frozen=True)
class Store:
    folder: Path
    record_name: str
    inputs: Sequence[Path] = ()  # kept, even if an earlier run wrote them

    @contextmanager
    def reserved(self, names: Iterable[str] = ()) -> Iterator[None]:
        """Make sure, before the work, that these files can be written. Leaves no empty folder."""
        lineage = [self.folder, *self.folder.parents]
        missing = list(takewhile(lambda folder: not os.path.lexists(folder), lineage))
        try:
            self._check_writable()
            self._check_free([self.record_name, *names])
            yield
        finally:
            _remove_if_empty(missing)

    def publish(
        self, files: Mapping[str, Writer], record: Callable[[], dict[str, Any]]
    ) -> dict[str, Any]:
        """Write the files aside, then swap them in. `record` is called between the two."""
        try:
            with tempfile.TemporaryDirectory(prefix=_STAGING, dir=self.folder) as staging:
                new, old = Path(staging, "new"), Path(staging, "old")
                ours = self._replaceable()
                names = {name: self._free_name(name, ours) for name in _stage(files, new)}
                content = {**record(), "files": names}
                write_record(content, new / self.record_name)
                _flush(new / self.record_name)
                # The record leaves first and arrives last, so it never stands beside a mixed set.
                names = {**names, self.record_name: self.record_name}
                _move_all(
                    [(self.folder / name, old / name) for name in ours]
                    + [(new / name, self.folder / saved) for name, saved in names.items()]
                )
        except OSError as error:
            raise self._cannot_write(error) from error
        self._tidy(ours)
        return content

    def add(self, name: str, write: Writer) -> str:
        """Join one more file to the published set, or replace it. Returns the name that it got."""
        record = self.earlier_record()
        saved = self._free_name(name, self._replaceable())
        try:
            with tempfile.TemporaryDirectory(prefix=_STAGING, dir=self.folder) as staging:
                listing = record | {"files": record["files"] | {name: saved}}
                files: dict[str, Writer] = {
                    self.record_name: partial(write_record, listing),
                    saved: write,
                }
                _stage(files, Path(staging, "new"))
                for file in files:  # the record first, so that no file of ours is ever unlisted
                    Path(staging, "new", file).replace(self.folder / file)
        except OSError as error:
            raise self._cannot_write(error) from error
        return saved

    def clear(self) -> None:
        """Remove this job's results, and the folder if nothing else is in it."""
        with suppress(OSError, InputError):
            ours = self._replaceable()
            for name in ours:
                (self.folder / name).unlink()
            self._tidy(ours)
            self.folder.rmdir()

    def earlier_record(self) -> dict[str, Any]:
        return read_record(self.folder / self.record_name) or {}

    def _replaceable(self) -> list[str]:
        record = self.earlier_record()
        names = [self.record_name, *listed_files(record, self.folder).values()] if record else []
        inputs = {path.resolve() for path in self.inputs}
        files = {name: (self.folder / name).resolve() for name in names}
        return [name for name, file in files.items() if file not in inputs]

    def _is_taken(self, name: str, ours: list[str]) -> bool:
        return name not in ours and os.path.lexists(self.folder / name)

    def _free_name(self, name: str, ours: list[str]) -> str:
        """A result gives way to a user's file: beside their zones.csv it is zones.distsb.csv."""
        while self._is_taken(name, ours):
            name = Path(name).with_suffix(".distsb" + Path(name).suffix).as_posix()
        return name

    def _check_writable(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.folder).close()
        except OSError as error:
            if _is_disk_full(error):
                raise self._cannot_write(error) from error
            reason = "It is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(
                f"Results cannot be written to out={self.folder}: {reason}. Choose another folder."
            ) from None

    def _check_free(self, names: list[str]) -> None:
        ours = self._replaceable()
        for name in names:
            if self._is_taken(name, ours):
                raise InputError(
                    f"The results would replace {self.folder / name}, which is an input or was "
                    "not written by distsb. Move it, or choose another folder with out=."
                )

    def _cannot_write(self, error: OSError) -> RunError:
        if _is_disk_full(error):
            problem, remedy = "the disk is full", "Free some space"
        else:
            problem, remedy = str(error), "Close any program that has them open"
        return RunError(
            f"Results cannot be written to {self.folder}: {problem}. Earlier results there are "
            f"unchanged. {remedy}, or choose another folder with out=."
        )

    def _tidy(self, removed: list[str]) -> None:
        _remove_if_empty(
            self.folder / folder for name in removed for folder in Path(name).parents[:-1]
        )
        for staging in self.folder.glob(f"{_STAGING}*"):  # left by a run that was killed
            with suppress(OSError):
                if time.time() - staging.stat().st_mtime > _ABANDONED_AFTER_S:
                    shutil.rmtree(staging)


def _stage(files: Mapping[str, Writer], folder: Path) -> list[str]:
    """The names of all files written, as a writer may fill a folder."""
    folder.mkdir()
    for name, write in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write(folder / name)
    written = sorted(path for path in folder.rglob("*") if path.is_file())
    for path in written:
        _flush(path)
    return [path.relative_to(folder).as_posix() for path in written]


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
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):
            if not os.path.lexists(source):
                target.replace(source)
        raise


def _remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def _is_disk_full(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT)
