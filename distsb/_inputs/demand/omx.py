"""Demand as an OMX matrix: origins are rows, and zones are matched by the lookup's ids."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from distsb._errors import InputError
from distsb._inputs.demand import named
from distsb._inputs.demand.groups import Cells, NoRidersError, oriented_groups, period_s
from distsb._inputs.table import RowLimit, file_bytes
from distsb._inputs.text.cells import cell_text, composed
from distsb._inputs.zone_ids import ZoneIds
from distsb._notices import Notices
from distsb._settings.inputs import Matrix

SIGNATURE = b"\x89HDF\r\n\x1a\n"
CELLS_PER_READ = 4_000_000


def is_omx(path: str) -> bool:
    return file_bytes("demand", path, len(SIGNATURE)) == SIGNATURE


class OmxFile:
    def __init__(self, path: str, notices: Notices) -> None:
        self.path, self._notices = path, notices
        with _opened(path) as file:
            self.names = list(_arrays(file, "data", 2))
        if not self.names:
            raise InputError(f"{path} has no matrix under /data. Export it as OMX.")

    def has(self, name: str) -> bool:
        return name in self.names

    def groups(self, matrix: Matrix, limit: RowLimit, zones: ZoneIds) -> pd.DataFrame:
        start_s, end_s = period_s("matrix", matrix.start, matrix.end)
        path, names = self.path, named.chosen(self, matrix)
        source = f"{path}, matrix {' + '.join(map(repr, names))}"
        with _opened(path) as file:
            lookups, matrices = _arrays(file, "lookup", 1), _arrays(file, "data", 2)
            shape, *others = {matrices[name].shape for name in names}
            if others:
                raise InputError(f"{source}: they differ in size. Add up only like matrices.")
            ids = [_ids(path, lookups, matrix, axis, shape[axis], self._notices) for axis in (0, 1)]
            parts: list[Cells] = []
            for name in names:
                cells = _cells_with_riders(f"{path}, matrix {name!r}", matrices[name], ids, limit)
                parts = [named.added([*parts, cells])]
                limit.check(f"{source}, as a list of pairs with riders,", len(parts[0][0]))

        row, column, riders = parts[0]
        if not len(riders):
            raise NoRidersError(f"{source} has no riders: every cell is 0. Check matrix.name.")
        down = zones.of_cells(source, ids[0], row, riders)
        across = zones.of_cells(source, ids[1], column, riders)
        return oriented_groups(matrix, down, across, riders, start_s, end_s)


@contextmanager
def _opened(path: str) -> Iterator[Any]:
    # Unlike openmatrix, h5py also sees matrices that were stored unchunked.
    import h5py  # type: ignore[import-untyped, unused-ignore]

    try:
        with h5py.File(Path(path).expanduser(), "r") as file:
            yield file
    except (OSError, RuntimeError, KeyError) as error:
        raise InputError(f"{path} is a damaged OMX file ({error}). Export it again.") from None


def _arrays(file: Any, folder: str, dimensions: int) -> dict[str, Any]:
    group = file.get(folder)
    members = group.items() if hasattr(group, "items") else ()
    return {name: node for name, node in members if getattr(node, "ndim", 0) == dimensions}


def _choose_lookup(path: str, what: str, names: Sequence[str], chosen: str | None) -> str:
    if chosen is None and len(names) == 1:
        return names[0]
    if chosen in names:
        return str(chosen)
    fault = f"has several {what}" if chosen is None else f"has no {chosen!r} among its {what}"
    listed = ", ".join(map(repr, names))
    raise InputError(f"{path} {fault}: {listed}. Choose one with matrix.lookup.")


def _ids(
    path: str, lookups: dict[str, Any], matrix: Matrix, axis: int, size: int, notices: Notices
) -> list[str]:
    if not lookups and matrix.lookup is None:
        notices.add("assumed", f"{path} has no lookup, so its zones are taken as 1 to {size}.")
        return [str(number) for number in range(1, size + 1)]
    fitting = [
        name
        for name, lookup in lookups.items()
        if len(lookup) == size and np.all(lookup.attrs.get("DIM", axis) == axis)
    ]
    # A lookup that is for the other axis only does not choose among this one's.
    for_other_axis = matrix.lookup in lookups and matrix.lookup not in fitting
    what = f"lookups of {size} {('rows', 'columns')[axis]}"
    if not fitting:
        raise InputError(f"{path} has no {what}. Export it with its zone ids.")
    name = _choose_lookup(path, what, fitting, None if for_other_axis else matrix.lookup)
    ids = pd.Index([composed(cell_text(label).strip()) for label in lookups[name][:]])
    if ids.has_duplicates:
        raise InputError(
            f"{path}: lookup {name!r} lists {ids[ids.duplicated()][0]!r} twice. Choose the lookup "
            "of zone ids with matrix.lookup."
        )
    return list(ids)


def _cells_with_riders(name: str, cells: Any, ids: list[list[str]], limit: RowLimit) -> Cells:
    """Row, column and value of each cell but zeros and the declared missing value."""
    if cells.dtype.kind not in "iuf" or not cells.size:
        raise InputError(f"{name} holds no numbers. Choose another with matrix.name.")
    missing = np.ravel(cells.attrs.get("NA", []))
    missing = missing.astype(cells.dtype) if missing.dtype.kind in "iuf" else np.array([])
    step = max(CELLS_PER_READ // cells.shape[1], 1)
    found, count = [], 0
    for first in range(0, len(cells), step):
        block = cells[first : first + step]
        absent = np.isin(block, missing) | (np.isnan(block) & np.isnan(missing).any())
        row, column = np.nonzero((block != 0) & ~absent)
        limit.check(f"{name}, as a list of pairs with riders,", count := count + len(row))
        found.append((first + row, column, block[row, column].astype(np.float64)))
    rows, columns, riders = (np.concatenate(part) for part in zip(*found, strict=True))
    if (faulty := ~np.isfinite(riders) | (riders < 0)).any():
        at = faulty.argmax()
        raise InputError(
            f"{name}, from zone {ids[0][rows[at]]!r} to {ids[1][columns[at]]!r}: {riders[at]:g} is "
            "not a count of riders. Give 0 or more."
        )
    return rows, columns, riders
