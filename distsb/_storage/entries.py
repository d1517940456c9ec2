"""How an array becomes entries of a zip, and comes back to the bit. See `docs/formats.md`."""

import io
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.lib import format as npy
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Entry: TypeAlias = tuple[str, bytes]  # its name is `member[.column].layout.zst`
Index: TypeAlias = dict[str, list[str]]  # the names of each member's entries

WHOLE, PLANES, STEPS = "npy", "planes", "steps"  # layouts
_SAMPLE = 20_000  # values, on which layouts are compared
_QUICK, _SMALL = 1, 3  # levels of Zstandard


def quick_entries(members: Iterable[tuple[str, Array]]) -> Iterator[Entry]:
    """One member is held at a time."""
    for name, array in members:
        yield f"{name}.{WHOLE}.zst", _encoded(array, WHOLE, _QUICK)


def small_entries(members: Iterable[tuple[str, Array]]) -> Iterator[Entry]:
    """Records go by columns, and each column in the layout that suits it."""
    for member, array in members:
        columns = {f"{member}.{column}": array[column] for column in array.dtype.names or ()}
        for name, values in (columns or {member: array}).items():
            layout = _best_layout(values)
            yield f"{name}.{layout}.zst", _encoded(values, layout, _SMALL)


def index_of(names: Iterable[str]) -> Index:
    index = defaultdict(list)
    for name in names:
        index[name.partition(".")[0]].append(name)
    return dict(index)


def array_of(entries: list[Entry]) -> Array:
    """From all the entries of one member."""
    columns = {}
    for name, content in entries:
        _, *column, layout, _ = name.split(".")
        columns["".join(column)] = _decoded(content, layout)
    if "" in columns:
        return columns[""]
    dtype = [(name, values.dtype) for name, values in columns.items()]
    return np.asarray(np.rec.fromarrays(list(columns.values()), dtype))


def _best_layout(values: Array) -> str:
    if values.ndim != 1 or values.dtype.kind not in "iuf" or not len(values):
        return WHOLE
    sample = values[max(len(values) - _SAMPLE, 0) // 2 :][:_SAMPLE]
    layouts = (WHOLE, PLANES) if values.dtype.kind == "f" else (WHOLE, PLANES, STEPS)
    return min(layouts, key=lambda layout: len(_encoded(sample, layout, _SMALL)))


def _encoded(array: Array, layout: str, level: int) -> bytes:
    raw = io.BytesIO()
    if layout == WHOLE:
        np.save(raw, np.asarray(array, order="C"), allow_pickle=False)
    else:
        array = _steps(array) if layout == STEPS else np.ascontiguousarray(array)
        npy.write_array_header_1_0(raw, npy.header_data_from_array_1_0(array))
        for plane in array.view(np.uint8).reshape(len(array), -1).T:
            raw.write(plane.copy().data)
    return bytes(pa.Codec("zstd", level).compress(raw.getbuffer(), asbytes=True))


def _decoded(content: bytes, layout: str) -> Array:
    raw = io.BytesIO(pa.CompressedInputStream(pa.BufferReader(content), "zstd").read())
    array: Array = np.load(raw)
    if layout == WHOLE:
        return array
    planes = array.view(np.uint8).reshape(array.itemsize, -1)
    array = np.stack(list(planes), axis=1).view(array.dtype).ravel()
    return _sums(array) if layout == STEPS else array


def _steps(values: Array) -> Array:
    """Differences, which may wrap round, with 0, -1, 1, -2 ... written as 0, 1, 2, 3 ..."""
    steps = np.diff(values, prepend=values.dtype.type(0)).view(f"i{values.itemsize}")
    return np.asarray((steps << 1) ^ (steps >> (8 * values.itemsize - 1))).view(values.dtype)


def _sums(steps: Array) -> Array:
    folded = steps.view(f"u{steps.itemsize}")
    return np.cumsum((folded >> 1) ^ -(folded & 1), dtype=folded.dtype).view(steps.dtype)
