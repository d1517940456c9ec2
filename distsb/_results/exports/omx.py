"""The Open Matrix format, and `skims.omx`."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from distsb._model.arrays import Floats

FILE_NAME = "skims.omx"
LOOKUP = "zone_id"

_PLAIN_NUMBER = re.compile(r"0|[1-9][0-9]{0,8}")
_CELLS_IN_A_CHUNK = 2**16  # half of HDF5's default cache, so that reading by rows is quick

ByClass = dict[str, dict[str, Floats]]  # then by measure. Riders of no class are ""


class Skims(NamedTuple):
    whole: ByClass
    by_period: dict[str, ByClass]  # without those in which no rider is ready


def write_skims(skims: Skims, zone_ids: Sequence[str], path: Path) -> None:
    matrices = dict(_named(skims.whole))
    for period, own in skims.by_period.items():
        matrices |= {f"{re.sub('_+', '_', name)}__{period}": each for name, each in _named(own)}
    write_omx(matrices, zone_ids, path)


def write_omx(matrices: Mapping[str, Floats], zone_ids: Sequence[str], path: Path) -> None:
    write_matrices(matrices.items(), _labels(zone_ids), np.nan, path)


def write_matrices(
    matrices: Iterable[tuple[str, Floats]], lookup: NDArray[Any], missing: float, path: Path
) -> None:
    """`missing` is the value that they have for no service."""
    # Here, so that runs without skims do not load HDF5.
    import h5py  # type: ignore[import-untyped, unused-ignore]

    zones = len(lookup)
    # Readers built on PyTables see only chunked matrices, and need text of fixed length.
    chunks = int(np.clip(_CELLS_IN_A_CHUNK // zones, 1, zones)), zones
    image = io.BytesIO()  # HDF5 can crash the process once a write to a full disk has failed
    with h5py.File(image, "w") as file:
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        file.attrs["OMX_CREATED_WITH"] = np.bytes_("distsb")
        file.attrs["SHAPE"] = np.array([zones, zones], np.int32)
        file.create_group("lookup")[LOOKUP] = lookup
        data = file.create_group("data")
        for name, matrix in matrices:
            stored = data.create_dataset(
                name, data=matrix, chunks=chunks, compression=1, shuffle=True
            )
            stored.attrs["NA"] = missing
    path.write_bytes(image.getbuffer())


def _named(by_class: ByClass) -> Iterator[tuple[str, Floats]]:
    for name, matrices in by_class.items():
        suffix = f"__class_{quote(name, safe='')}" if name else ""  # HDF5 splits names at a slash
        yield from ((measure + suffix, matrix) for measure, matrix in matrices.items())


def _labels(zone_ids: Sequence[str]) -> NDArray[Any]:
    """Integers, as travel models expect, unless that would change an id such as 007."""
    if all(map(_PLAIN_NUMBER.fullmatch, zone_ids)):
        return np.array([int(zone) for zone in zone_ids], np.int32)
    return np.array([zone.encode() for zone in zone_ids])
