"""What every file format is read into, before any cell is interpreted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import pyarrow as pa
from numpy.typing import NDArray

from distsb._errors import InputError

ROWS_PER_BATCH = 50_000


@dataclass(frozen=True)
class Grid:
    name: str  # how messages refer to the table
    headers: Sequence[str]  # as written
    columns: Sequence[pa.ChunkedArray]  # text, or the file's own types
    row_labels: NDArray[Any]  # what the user sees beside each row
    row_word: str = "row"
    separator: str = ""  # of a text file
    rows_above: int = 0  # titles and the like, above the header


class RowLimit(NamedTuple):
    rows: int
    setting: str

    def check(self, name: str, rows: int) -> None:
        if rows > self.rows:
            raise InputError(
                f"{name} has more than {self.rows:,} rows. Merge rows that are alike, or raise "
                f"{self.setting}."
            )


def text_columns(rows: Iterable[Sequence[str]], width: int) -> list[pa.ChunkedArray]:
    """Turn rows into columns, padding short rows. Batches bound the Python objects alive."""
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    remaining = iter(rows)
    while batch := list(islice(remaining, ROWS_PER_BATCH)):
        for index, column in enumerate(chunks):
            cells = [row[index] if index < len(row) else "" for row in batch]
            column.append(pa.array(cells, pa.string()))
    return [pa.chunked_array(column, pa.string()) for column in chunks]
