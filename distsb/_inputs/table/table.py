"""A user's table, with parsers whose errors name the file, the row, the value and the remedy."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from distsb._errors import InputError
from distsb._inputs.text import cells, clock, faults, numbers
from distsb._inputs.text.faults import did_you_mean, stray_row
from distsb._inputs.text.grid import Grid, key
from distsb._inputs.text.labels import Labels, note_respelt
from distsb._notices import Notices
from distsb._settings.inputs import DecimalMark

Column = str | int  # a name, in any case or spacing, or a position
Floats = NDArray[np.float64]

NOT_FOUND = -1
_DASHES = ("-", "--", "\u2013", "\u2014")
_NO_FIGURE = (*_DASHES, ".", "..", "#N/A", "#DIV/0!", "n.a.", "N.A.")
LARGEST_NUMBER = 1e15  # whole numbers are exact up to here, and sums stay finite


class Table:
    """Each parser returns one value per row.

    With `optional=True`, an empty cell or an absent column gives "" or NaN instead of an error.
    """

    def __init__(
        self, grid: Grid, decimal: DecimalMark | None = None, notices: Notices | None = None
    ) -> None:
        self._notices = Notices() if notices is None else notices
        self._grid = grid
        self._decimal = decimal
        self._coded: dict[int, cells.Coded] = {}
        self.name = grid.name
        self.headers = [cells.composed(name.strip(cells.PADDING)) for name in grid.headers]

    def __len__(self) -> int:
        return len(self._grid)

    def has(self, column: Column) -> bool:
        return isinstance(column, int) or self._grid.has(column)

    def first_of(self, *columns: str) -> str:
        """The first of some names for one column that the table uses; else the first of all."""
        return next(filter(self.has, columns), columns[0])

    def require(self, *columns: str) -> None:
        """Refuse a table that lacks one of these columns, or has no rows."""
        if not any(self.headers):
            raise InputError(f"{self.name} is empty. It needs the columns {', '.join(columns)}.")
        self._grid.require(columns)
        if not len(self):
            raise InputError(f"{self.name} has no rows below its header. Add at least one.")

    def unused(self, columns: Iterable[str]) -> list[str]:
        used = {position for column in columns for position in self._grid.positions(column)}
        return [name for at, name in enumerate(self.headers) if at not in used and key(name)]

    def select(self, keep: NDArray[np.bool_]) -> "Table":
        """Some of the rows, still numbered as in the file."""
        if keep.all():
            return self
        columns = [column.filter(pa.array(keep)) for column in self._grid.columns]
        grid = replace(self._grid, columns=columns, row_labels=self._grid.row_labels[keep])
        return Table(grid, self._decimal, self._notices)

    def with_headers(self, headers: Sequence[str]) -> "Table":
        return Table(replace(self._grid, headers=headers), self._decimal, self._notices)

    def with_numbers(self, columns: Mapping[str, Floats]) -> "Table":
        """With further columns, worked out from the file's own."""
        grid = replace(
            self._grid,
            headers=[*self._grid.headers, *columns],
            columns=[*self._grid.columns, *(pa.chunked_array([own]) for own in columns.values())],
        )
        return Table(grid, self._decimal, self._notices)

    def missing(self, column: Column) -> NDArray[np.bool_]:
        """Cells that are empty, or that say so in words or with a dash."""
        texts, codes = self._distinct(column, optional=True)
        return (numbers.is_missing(texts) | np.isin(texts.to_pylist(), _NO_FIGURE))[codes]

    def amounts(self, column: Column) -> Floats:
        """Numbers that are 0 or more, and NaN where they are `missing`."""
        values, given = np.full(len(self), np.nan), ~self.missing(column)
        if given.any():
            values[given] = self.select(given).numbers(column, least=0)
        return values

    def text(self, column: Column, *, optional: bool = False) -> pd.Series:
        """Ids and names, trimmed and otherwise as written."""
        texts, codes = self._distinct(column, optional)
        return pd.Series(texts.take(codes).to_pandas(), dtype=str)

    def distinct(
        self, column: Column, *, optional: bool = False
    ) -> tuple[list[str], NDArray[np.intp]]:
        """The distinct texts, and for each row the index of its own."""
        texts, codes = self._distinct(column, optional)
        merged = texts.dictionary_encode()
        return merged.dictionary.to_pylist(), np.asarray(merged.indices, np.intp)[codes]

    def find(
        self, column: Column, ids: Iterable[str], *, lenient: bool = False
    ) -> NDArray[np.intp]:
        """The position in `ids` of each row's text, or NOT_FOUND."""
        labels, (texts, codes) = Labels(ids, lenient=lenient), self.distinct(column, optional=True)
        self.note_respelt({text: labels.spelling(text) for text in texts})
        return np.array([(labels.rows(t) or [NOT_FOUND])[-1] for t in texts], np.intp)[codes]

    def note_respelt(self, spellings: Mapping[str, str]) -> None:
        note_respelt(self._notices, self.name, "id(s)", spellings)

    def lookup(
        self,
        column: Column,
        ids: Collection[str],
        what: str,
        remedy: str = "Correct the id.",
        *,
        lenient: bool = False,
    ) -> NDArray[np.intp]:
        """Like `find`, but every row must name one of the ids. `what` reads "a stop of …"."""
        self._distinct(column, optional=False)
        found = self.find(column, ids, lenient=lenient)
        if (unknown := found == NOT_FOUND).any():
            hint = did_you_mean(self.cell(column, int(unknown.argmax())), ids)
            self.refuse(unknown, column, f"is not {what}. {hint}{remedy}")
        return found

    def choice(self, column: Column, words: Sequence[str]) -> NDArray[np.intp]:
        """The position in `words` of each row's text, in any case."""
        texts, codes = self.distinct(column)
        known = [words.index(t.lower()) if t.lower() in words else NOT_FOUND for t in texts]
        found = np.array(known, np.intp)[codes]
        self.refuse(found == NOT_FOUND, column, f"is not known. Use one of {', '.join(words)}.")
        return found

    def numbers(
        self,
        column: Column,
        *,
        optional: bool = False,
        least: float = -LARGEST_NUMBER,
        most: float = LARGEST_NUMBER,
        whole: bool = False,
        remedy: str = "",
        dash_is_zero: bool = False,
    ) -> Floats:
        """Finite numbers. `remedy` replaces the advice for one that is out of range."""
        if optional and not self.has(column):
            return np.full(len(self), np.nan)
        raw = self._grid.columns[self._position(column)]
        if cells.is_number(raw):
            values = np.array(raw.cast(pa.float64(), safe=False), np.float64)
        else:
            values = self._parse_numbers(column, max(most, -least), dash_is_zero)
        if not optional and np.isnan(values).any():
            self.refuse(cells.empty(raw), column, faults.EMPTY)
            self.refuse(np.isnan(values), column, faults.NOT_A_NUMBER)
        fault = "negative" if least == 0 else f"below {least:g}"
        self.refuse(
            values < least, column, f"is {fault}. " + (remedy or f"Give {least:g} or more.")
        )
        self.refuse(values > most, column, f"is above {most:g}. " + (remedy or "Check its unit."))
        if whole:
            self.refuse(values % 1 > 0, column, "has a fraction. Give a whole number.")
        return values

    def times(
        self, column: Column, *, optional: bool = False, day: dt.date | None = None
    ) -> Floats:
        """Whole seconds on the service day's clock. With `day`, a cell may have a date as well."""
        texts, codes = self._distinct(column, optional)
        seconds = clock.parse_times(texts, day)
        excused = optional & numbers.is_missing(texts)
        self.refuse((np.isnan(seconds) & ~excused)[codes], column, faults.NOT_A_TIME)
        return seconds[codes]

    def dates(self, column: Column) -> NDArray[np.datetime64]:
        texts, codes = self._distinct(column, optional=False)
        days = clock.parse_dates(texts)[codes]
        self.refuse(np.isnat(days), column, faults.NOT_A_DATE)
        return days

    def cell(self, column: Column, row: int) -> str:
        texts, codes = cells.coded(self._grid.columns[self._position(column)].slice(row, 1))
        return str(texts[codes[0]].as_py())

    def where(self, row: int | np.intp) -> str:
        return f"{self._grid.row_word} {self._grid.row_labels[row]}"

    def refuse(self, faulty: ArrayLike, column: Column, problem: str) -> None:
        """Raise for the first faulty row, if any. `problem` continues "passengers '-1' …"."""
        rows = np.flatnonzero(np.asarray(faulty))
        if len(rows):
            self._fail(int(rows[0]), len(rows) - 1, column, problem)

    def refuse_repeats(self, keys: pd.DataFrame | pd.Series, column: Column, remedy: str) -> None:
        """Raise if two rows have the same keys. `keys` is indexed by row, and may omit rows."""
        frame = pd.DataFrame(keys)
        repeats = frame[frame.duplicated()]
        if len(repeats):
            first = int(frame.index[(frame == repeats.iloc[0]).all(axis="columns")][0])
            problem = f"repeats {self.where(first)}. {remedy}"
            self._fail(int(repeats.index[0]), len(repeats) - 1, column, problem)

    def _fail(self, row: int, others: int, column: Column, problem: str) -> NoReturn:
        label = f"column {column + 1}" if isinstance(column, int) else column
        value = self.cell(column, row) if self.has(column) else ""
        message = faults.in_cell(f"{self.name}, {self.where(row)}", label, value, problem, others)
        whole_row = [self.cell(position, row) for position in range(len(self.headers))]
        raise InputError(message + stray_row(whole_row, first=row == 0, last=row == len(self) - 1))

    def _position(self, column: Column) -> int:
        if isinstance(column, int):
            return column
        if not self.has(column):
            self.require(column)
        return self._grid.position(column)

    def _refuse_unsaved(self, position: int) -> None:
        """Only where a cell is used, so that formulas may stand in notes and totals."""
        labels, unsaved = self._grid.row_labels, self._grid.doubts.unsaved.get(position)
        if unsaved and len(rows := np.flatnonzero(np.isin(labels, unsaved))):
            first, formula = labels[rows[0]], self.cell(position, int(rows[0]))
            raise InputError(faults.unsaved(self.name, first, position, formula, len(rows) - 1))

    def _distinct(self, column: Column, optional: bool) -> cells.Coded:
        if optional and not self.has(column):
            return cells.blank(len(self))
        position = self._position(column)
        if position not in self._coded:
            self._refuse_unsaved(position)
            self._coded[position] = cells.coded(self._grid.columns[position])
        texts, codes = self._coded[position]
        if not optional:
            self.refuse(cells.empty(texts)[codes], column, faults.EMPTY)
        return self._coded[position]

    def _parse_numbers(self, column: Column, largest: float, dash_is_zero: bool) -> Floats:
        raw, separator = self._grid.columns[self._position(column)], self._grid.separator
        as_text = self._grid.doubts.pointed.get(self._position(column))
        has_points = separator in (",", "") and not as_text
        if has_points and (plain := numbers.plain_numbers(raw)) is not None:
            return plain
        texts, codes = self._distinct(column, optional=True)
        if dash_is_zero:
            texts = pc.if_else(pc.is_in(texts, pa.array(_DASHES)), "0", texts)
        read = numbers.readings(texts)
        self.refuse(
            (read.unreadable & ~numbers.is_missing(texts))[codes], column, faults.NOT_A_NUMBER
        )
        mark = numbers.evident_mark([read])
        has_commas = DecimalMark.comma in read.marks_needed
        read = read.up_to(largest)
        pointed = read.ambiguous & np.asarray(pc.match_substring(texts, "."))
        if as_text and not has_commas:  # these could have come from anywhere, unlike numbers
            pointed &= ~np.asarray(pc.is_in(texts, pa.array(as_text)))
        # Typed cells, and the programs that write comma-separated files, use decimal points.
        if separator in (",", "") and not has_commas:
            read = read.with_decimal_point(pointed)
        elif not separator:  # the cell may be a number, or text like its neighbours
            self.refuse(
                pointed[codes],
                column,
                "is ambiguous in a column with decimal commas. Store the column as numbers.",
            )
        if read.ambiguous.any():
            mark = mark or self._decimal or self._mark_of_table()
        if mark is None:
            self.refuse(
                read.ambiguous[codes],
                column,
                "is ambiguous: its mark may be decimal or set off thousands. Say which is decimal "
                "with reading.decimal=point or reading.decimal=comma.",
            )
        return read.values(mark)[codes]

    def _mark_of_table(self) -> DecimalMark | None:
        return numbers.evident_mark(
            numbers.readings(cells.coded(column).texts)
            for position, column in enumerate(self._grid.columns)
            if cells.is_text(column) and not key(self.headers[position]).endswith("id")
        )
