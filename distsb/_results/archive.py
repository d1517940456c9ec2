"""A versioned file of named bundles of arrays: a zip of Zstandard-compressed `.npy` members."""

import io
import json
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

import numpy as np
import pyarrow as pa

from distsb._errors import InputError

Bundle = TypeVar("Bundle")

_HEADER = "header.json"


def write_archive(path: Path, header: dict[str, Any], bundles: Iterable[tuple[str, Any]]) -> None:
    """A bundle is an array, a number, or a NamedTuple of bundles. One is held at a time."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(_HEADER, json.dumps(header))
        for name, bundle in bundles:
            for member, array in leaves(name, bundle):
                raw = io.BytesIO()
                np.save(raw, array, allow_pickle=False)
                packed = pa.Codec("zstd", 1).compress(raw.getbuffer())
                archive.writestr(f"{member}.npy.zst", memoryview(packed))


def leaves(name: str, bundle: Any) -> Iterator[tuple[str, np.ndarray]]:
    if hasattr(bundle, "_fields"):
        for field, part in bundle._asdict().items():
            yield from leaves(f"{name}/{field}", part)
    else:
        yield name, np.asarray(bundle)


class Archive:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.header: dict[str, Any] = json.loads(archive.read(_HEADER))

    def array(self, name: str) -> Any:
        """A read-only array, or a plain number."""
        packed = pa.BufferReader(self._archive.read(f"{name}.npy.zst"))
        array = np.load(io.BytesIO(pa.CompressedInputStream(packed, "zstd").read()))
        array = array.view(_aligned(array.dtype))
        array.flags.writeable = False
        return array if array.ndim else array.item()

    def bundle(self, name: str, kind: type[Bundle]) -> Bundle:
        parts = (
            self.bundle(f"{name}/{field}", part)
            if hasattr(part, "_fields")
            else self.array(f"{name}/{field}")
            for field, part in get_type_hints(kind).items()
        )
        return kind(*parts)


def _aligned(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """`.npy` forgets that a record type was aligned, and to Numba that makes it another type."""
    if dtype.names is None:
        return dtype
    aligned = np.dtype([(name, dtype[name]) for name in dtype.names], align=True)
    return aligned if aligned == dtype else dtype


@contextmanager
def open_archive(path: Path, newest_version: int, remedy: str) -> Iterator[Archive]:
    try:
        with zipfile.ZipFile(path) as file:
            archive = Archive(file)
            if (version := archive.header["format_version"]) > newest_version:
                raise InputError(
                    f"{path} has format version {version}, and this distsb reads up to "
                    f"{newest_version}. Upgrade distsb."
                )
            yield archive
    except (zipfile.BadZipFile, KeyError, json.JSONDecodeError, FileNotFoundError) as error:
        raise InputError(f"{path} is missing or damaged ({error}). {remedy}") from error
