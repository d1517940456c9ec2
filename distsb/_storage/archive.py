"""A versioned file of named arrays: a zip with an entry for each, or for each of its columns.

A schema says which member holds which part of a value, so names in the code are free to change.
"""

import json
import os
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from distsb._errors import InputError
from distsb._storage.entries import Entry, Index, array_of, index_of

Member = tuple[str, NDArray[Any]]
Read = Callable[[str], Any]  # a member by name: a read-only array, or a plain number
# Given how to read a file of one version, says how to read it as if it were of the next.
Migration = Callable[[Read], Read]

_HEADER = "header.json"


class Schema(Protocol):
    def members(self, name: str, value: Any) -> Iterator[Member]: ...

    def read(self, name: str, read: Read) -> Any: ...


class Plain:
    """An array or a number, stored as it is."""

    def members(self, name: str, value: Any) -> Iterator[Member]:
        yield name, np.asarray(value)

    def read(self, name: str, read: Read) -> Any:
        return read(name)


PLAIN = Plain()


class Columns:
    """An array of records. `columns` are stored names, with `stored=field` where those differ."""

    def __init__(self, dtype: np.dtype[np.void], columns: str) -> None:
        self._dtype = dtype
        self._fields = {word.split("=")[0]: word.split("=")[-1] for word in columns.split()}
        assert set(self._fields.values()) == set(dtype.names or ()), "a field has no column"

    def members(self, name: str, value: Any) -> Iterator[Member]:
        stored = np.empty(len(value), [(c, self._dtype[f]) for c, f in self._fields.items()])
        for column, field in self._fields.items():
            stored[column] = value[field]
        yield name, stored

    def read(self, name: str, read: Read) -> Any:
        stored = read(name)
        records = np.zeros(len(stored), self._dtype)
        for column, field in self._fields.items():
            records[field] = stored[column]
        records.flags.writeable = False
        return records


class Folder:
    """A value with named parts. Keys are stored names, or `stored=attribute` where those differ."""

    def __init__(self, kind: type, parts: Mapping[str, Schema]) -> None:
        self.kind = kind
        self._parts = [(key.split("=")[0], key.split("=")[-1], parts[key]) for key in parts]

    def members(self, name: str, value: Any) -> Iterator[Member]:
        for stored, attribute, schema in self._parts:
            yield from schema.members(_inside(name, stored), getattr(value, attribute))

    def read(self, name: str, read: Read) -> Any:
        parts = {own: schema.read(_inside(name, key), read) for key, own, schema in self._parts}
        return self.kind(**parts)


class Several:
    """A tuple of like values, numbered from 0."""

    def __init__(self, each: Schema) -> None:
        self._each = each

    def members(self, name: str, value: Any) -> Iterator[Member]:
        yield f"{name}/count", np.asarray(len(value))
        for number, item in enumerate(value):
            yield from self._each.members(f"{name}/{number}", item)

    def read(self, name: str, read: Read) -> Any:
        return tuple(self._each.read(f"{name}/{n}", read) for n in range(read(f"{name}/count")))


class OneOf:
    """A value of one of several kinds. The member `kind` names it."""

    def __init__(self, **kinds: Folder) -> None:
        self._kinds = kinds

    def members(self, name: str, value: Any) -> Iterator[Member]:
        kind = next(kind for kind, each in self._kinds.items() if isinstance(value, each.kind))
        yield f"{name}/kind", np.asarray(kind)
        yield from self._kinds[kind].members(name, value)

    def read(self, name: str, read: Read) -> Any:
        return self._kinds[read(f"{name}/kind")].read(name, read)


def plain(names: str) -> dict[str, Schema]:
    return dict.fromkeys(names.split(), PLAIN)


def _inside(folder: str, name: str) -> str:
    return f"{folder}/{name}" if folder else name


def write_archive(path: Path, header: dict[str, Any], entries: Iterable[Entry]) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(_HEADER, json.dumps(header))
        for name, content in entries:
            archive.writestr(name, content)


@contextmanager
def replacing(
    path: Path, draft: Path, header: dict[str, Any], entries: Iterable[Entry]
) -> Iterator[None]:
    """The body runs once the draft is on disk. Until it ends, the file at `path` stays whole."""
    try:
        write_archive(draft, header, entries)
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        yield
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@dataclass(frozen=True)
class Archive:
    header: dict[str, Any]  # as it was written
    read: Read  # as if it were of the newest version
    names: Collection[str]  # of its members, as they were written


@contextmanager
def open_archive(path: Path, migrations: Mapping[int, Migration], remedy: str) -> Iterator[Archive]:
    """`migrations` are by the version that they start from."""
    try:
        with zipfile.ZipFile(path) as file:
            header = json.loads(file.read(_HEADER))
            version, newest = header["format_version"], len(migrations) + 1
            if version > newest:
                raise InputError(
                    f"{path} has format version {version}, and this distsb reads up to "
                    f"{newest}. Upgrade distsb."
                )
            index = index_of(file.namelist())
            read: Read = partial(_member, file, index)
            for older in range(version, newest):
                read = migrations[older](read)
            yield Archive(header, read, index)
    except (zipfile.BadZipFile, KeyError, json.JSONDecodeError, FileNotFoundError) as error:
        raise InputError(f"{path} is missing or damaged ({error}). {remedy}") from error


def _member(file: zipfile.ZipFile, index: Index, name: str) -> Any:
    array = array_of([(entry, file.read(entry)) for entry in index[name]])
    array.flags.writeable = False
    return array if array.ndim else array.item()
