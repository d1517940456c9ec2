"""What every file format is read into, and how its header is found and its columns named."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import pyarrow as pa
from numpy.typing import NDArray

from distsb._errors import InputError
from distsb._inputs.text.faults import shown
from distsb._notices import Notices

ROWS_PER_BATCH = 2_000

SEARCHED_ROWS = 100

_UNITS = re.compile(r"\([^()]*\)\s*$|\[[^\[\]]*\]\s*$")


@dataclass(frozen=True)
class Doubts:
    """By column of a workbook: what the text of its cells no longer shows."""

    unsaved: dict[int, list[int]] = field(default_factory=dict)  # rows of formulas without a value
    pointed: dict[int, set[str]] = field(default_factory=dict)  # such as 1.200, stored as text


@dataclass(frozen=True)
class Grid:
    name: str  # how messages refer to the table
    headers: Sequence[str]  # as written
    columns: Sequence[pa.ChunkedArray]  # text, or the file's own types
    row_labels: NDArray[Any]  # what the user sees beside each row
    row_word: str = "row"
    separator: str = ""  # of a text file
    rows_above: int = 0  # titles and the like, above the header
    doubts: Doubts = field(default_factory=Doubts)

    def __len__(self) -> int:
        return len(self.row_labels)

    def has(self, column: str) -> bool:
        return key(column) in self._positions

    def positions(self, column: str) -> list[int]:
        """Where a column may be. Its very name wins over a like one, such as `name (en)`."""
        alike = self._positions.get(key(column), [])
        return [at for at in alike if self.headers[at].strip().lower() == column] or alike

    def position(self, column: str) -> int:
        self.require([column])
        first, *others = self.positions(column)
        if others:
            raise InputError(
                f"{self.name} has {column} in both column {first + 1} and column "
                f"{others[0] + 1}. Delete or rename one."
            )
        return first

    def require(self, columns: Sequence[str]) -> None:
        if missing := [column for column in columns if not self.has(column)]:
            found = ", ".join(shown(name.strip()) for name in self.headers[:20] if name.strip())
            raise InputError(
                f"{self.name} has no column {' or '.join(missing)}. Its columns are {found}. "
                f"Add or rename columns so that it has {', '.join(columns)}."
            )

    def note_titles(self, notices: Notices) -> None:
        if self.rows_above:
            message = f"{self.name}: skipped {self.rows_above} row(s) of text above the header."
            notices.add("repaired", message, self.rows_above)

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.headers):
            positions.setdefault(key(name), []).append(position)
        return positions


class RowLimit(NamedTuple):
    rows: int
    setting: str

    def check(self, name: str, rows: int) -> None:
        if rows > self.rows:
            raise InputError(
                f"{name} has more than {self.rows:,} rows. Merge rows that are alike, or raise "
                f"{self.setting}."
            )


def text_columns(
    rows: Iterable[Sequence[str]], positions: Sequence[int]
) -> tuple[list[pa.ChunkedArray], int]:
    """Some columns of the rows, and their length. Batches bound the Python objects alive."""
    chunks: list[list[pa.Array]] = [[] for _ in positions]
    remaining, count = iter(rows), 0
    while batch := list(islice(remaining, ROWS_PER_BATCH)):
        count += len(batch)
        for at, column in zip(positions, chunks, strict=True):
            column.append(
                pa.array([row[at] if at < len(row) else "" for row in batch], pa.string())
            )
    return [pa.chunked_array(column, pa.string()) for column in chunks], count


def key(name: str) -> str:
    """The form in which `Zone ID`, `zone_id` and `ZoneId (text)` are one name."""
    return "".join(letter for letter in _UNITS.sub("", name).casefold() if letter.isalnum())


def names_matched(row: Sequence[str], known: Collection[str]) -> int:
    return len({key(cell) for cell in row} & {key(name) for name in known})


def cells_filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def find_header(rows: Sequence[Sequence[str]], known: Collection[str]) -> int:
    """The index of the header among the first rows of a table. There must be a row."""
    keys = {key(name) for name in known}
    matched = [len(keys.intersection(map(key, row))) for row in rows]
    if max(matched) > 1:
        return matched.index(max(matched))
    # A matrix has no known names. Its header is the first full row, and the corner may be empty.
    filled = [cells_filled(row[1:]) for row in rows]
    if max(filled) == 0:
        filled = [cells_filled(row) for row in rows]
    return next(index for index, count in enumerate(filled) if count >= max(filled) * 0.6)
