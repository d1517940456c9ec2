"""Files that hold several matrices, among which `matrix.name` chooses those to add up."""

from collections.abc import Collection, Sequence
from typing import Protocol

import numpy as np
import pandas as pd

from distsb._errors import InputError
from distsb._inputs.demand.groups import Cells
from distsb._inputs.table import RowLimit
from distsb._inputs.zone_ids import ZoneIds
from distsb._settings.inputs import Matrix

NAMES_SHOWN = 40


class NamedMatrices(Protocol):
    path: str
    names: list[str]

    def has(self, name: str) -> bool:
        """A matrix may have another name than the one that is listed."""

    def groups(self, matrix: Matrix, limit: RowLimit, zones: ZoneIds) -> pd.DataFrame: ...


def wanted(matrix: Matrix) -> list[str]:
    """The setting `matrix.name`, as a list without repeats."""
    names = [matrix.name] if isinstance(matrix.name, str) else matrix.name or []
    return list(dict.fromkeys(names))


def chosen(file: NamedMatrices, matrix: Matrix) -> list[str]:
    names = wanted(matrix) or file.names[:1] * (len(file.names) == 1)
    lacking = [name for name in names if not file.has(name)]
    if names and not lacking:
        return names
    fault = f"has no {lacking[0]!r} among its" if lacking else "has several"
    raise InputError(f"{file.path} {fault} matrices: {listed(file.names)}. {choose(file.names)}")


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:NAMES_SHOWN])) or "none"


def choose(names: Collection[str]) -> str:
    """The remedy, with names that would work."""
    both = ",".join(list(names)[:2])
    to_add = f", or add several up with matrix.name=[{both}]" if len(names) > 1 else ""
    return f"Choose one with matrix.name{to_add}."


def added(parts: Sequence[Cells]) -> Cells:
    """The sum of matrices."""
    if len(parts) == 1:
        return parts[0]
    row, column, riders = (np.concatenate(own) for own in zip(*parts, strict=True))
    width = column.max(initial=0) + 1
    pairs, pair = np.unique(row * width + column, return_inverse=True)
    return pairs // width, pairs % width, np.bincount(pair, riders).astype(np.float64)
