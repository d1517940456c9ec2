"""The files of one feed as rows, with errors that point at the faulty value.

`text` does the reading. What sets these rows apart from a `Table` is that they are kept as codes,
so that millions can be sorted and filtered cheaply, and that GTFS settles what a number means.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from distsb._errors import InputError
from distsb._inputs.gtfs.arrays import UNKNOWN, Flags, Floats, Ints
from distsb._inputs.gtfs.source import FeedSource
from distsb._inputs.text import cells, clock, faults, numbers
from distsb._inputs.text.cells import Coded
from distsb._inputs.text.decoding import to_utf8
from distsb._inputs.text.delimited import read_delimited
from distsb._notices import EXAMPLES_KEPT, Kind, Notices

WHOLE_NUMBERS_END = 10**10  # so that a trip and a stop_sequence fit into one integer


@dataclass(frozen=True)
class Files:
    source: FeedSource
    encoding: str | None
    notices: Notices

    def required(self, name: str, needs: Sequence[str], may_have: Sequence[str] = ()) -> "Rows":
        rows = self.optional(name, needs, may_have)
        if not len(rows):
            fault = "has no rows" if name in self.source.members else "is missing"
            raise InputError(f"{rows.label} {fault}. Every GTFS feed needs it; add it.")
        return rows

    def optional(self, name: str, needs: Sequence[str], may_have: Sequence[str] = ()) -> "Rows":
        """An absent file has no rows, and an absent column of `may_have` is blank."""
        label, wanted, notices = self.source.label(name), [*needs, *may_have], self.notices
        # A feed's files share their code page, so ids match even if it is guessed wrongly.
        data = to_utf8(self.source.read(name) or b"", label, self.encoding, notices, guess=True)
        grid = read_delimited(data, label, wanted, notices, only_known=True)
        grid.note_titles(notices)
        if len(grid) or grid.rows_above:
            grid.require(needs)
        found = {
            column: grid.columns[grid.position(column)] for column in wanted if grid.has(column)
        }
        with ThreadPoolExecutor() as threads:
            coded = dict(zip(found, threads.map(cells.coded, found.values()), strict=True))
        columns = {column: coded.get(column) or cells.blank(len(grid)) for column in wanted}
        rows = Rows(label, columns, grid.row_labels, notices)
        filled = np.logical_or.reduce([rows.given(column) for column in found or wanted])
        return rows if filled.all() else rows.take(filled)


@dataclass(frozen=True)
class Rows:
    """Parsed values are floats. With `optional=True`, a cell without a value gives NaN."""

    label: str
    columns: dict[str, Coded]
    row_numbers: Ints  # in the file
    notices: Notices

    def __len__(self) -> int:
        return len(self.row_numbers)

    def take(self, which: Flags | Ints) -> "Rows":
        columns = {name: Coded(c.texts, c.codes[which]) for name, c in self.columns.items()}
        return Rows(self.label, columns, self.row_numbers[which], self.notices)

    def without(self, name: str) -> "Rows":
        columns = {other: coded for other, coded in self.columns.items() if other != name}
        return Rows(self.label, columns, self.row_numbers, self.notices)

    def text(self, name: str) -> "pd.Series[str]":
        texts, codes = self.columns[name]
        return pd.Series(texts.take(codes), dtype="str")

    def given(self, name: str) -> Flags:
        texts, codes = self.columns[name]
        filled: Flags = pc.not_equal(texts, "").to_numpy(zero_copy_only=False)
        return filled[codes]

    def find(self, name: str, ids: "pd.Series[str]") -> Ints:
        """The position of each value among `ids`, or UNKNOWN."""
        texts, codes = self.columns[name]
        found = pc.index_in(texts, value_set=pa.array(ids, pa.string()))
        return np.asarray(found.fill_null(UNKNOWN), dtype=np.int64)[codes]

    def numbers(self, name: str, *, optional: bool = False) -> Floats:
        return self._parse(name, _decimals, faults.NOT_A_NUMBER, optional)

    def hints(self, name: str) -> Floats:
        """Numbers that the reader can do without: what is not one counts as blank."""
        texts, codes = self.columns[name]
        return _decimals(texts)[codes]

    def is_among(self, name: str, wanted: Sequence[int]) -> Flags:
        texts, codes = self.columns[name]
        among: Flags = np.isin(_decimals(texts), wanted)
        return among[codes] if among.any() else np.zeros(len(self), np.bool_)

    def whole_numbers(self, name: str, *, optional: bool = False) -> Floats:
        problem = "is not a whole number. Write 0 or more, in digits only."
        return self._parse(name, _whole_numbers, problem, optional)

    def times_s(self, name: str, *, optional: bool = False) -> Floats:
        return self._parse(name, clock.parse_times, faults.NOT_A_TIME, optional)

    def days(self, name: str) -> Ints:
        """Dates, as days since 1970."""
        return self._parse(name, _days, faults.NOT_A_DATE, optional=False).astype(np.int64)

    def choices(self, name: str, allowed: range) -> Ints:
        """A column of GTFS codes. Where 0 is among them, it is also what a blank means."""
        problem = f"is not allowed. Write a number from {allowed[0]} to {allowed[-1]}."
        codes = self._parse(name, _whole_numbers, problem, optional=0 in allowed)
        self.refuse((codes < allowed[0]) | (codes > allowed[-1]), name, problem)
        return np.where(np.isnan(codes), 0, codes).astype(np.int64)

    def require(self, *names: str) -> None:
        for name in names:
            self.refuse(~self.given(name), name, faults.EMPTY)

    def refuse(self, faulty: Flags, name: str, problem: str) -> None:
        """Raise for the first faulty row, if there is one."""
        if faulty.any():
            row, others = int(faulty.argmax()), int(faulty.sum()) - 1
            where = f"{self.label}, row {self.row_numbers[row]}"
            raise InputError(faults.in_cell(where, name, self._value(name, row), problem, others))

    def note(
        self,
        kind: Kind,
        which: Flags,
        name: str,
        message: str,
        detail: Callable[[int], str] | None = None,
    ) -> None:
        """Record a notice about some rows, if there are any. The message follows their count."""
        rows = np.flatnonzero(which)
        if len(rows):
            shown = [
                f"{self._value(name, row)} (row {self.row_numbers[row]}"
                f"{f': {detail(row)}' if detail else ''})".lstrip()
                for row in rows[:EXAMPLES_KEPT]
            ]
            self.notices.add(kind, f"{self.label}: {len(rows):,} {message}", len(rows), shown)

    def unique_by(self, *key: str) -> "Rows":
        """Sort by the key. Exact repeats go; rows that contradict each other are refused."""
        self.require(*key)
        texts = pd.DataFrame({name: self.text(name) for name in self.columns})
        repeat = texts.duplicated().to_numpy()
        self.note("repaired", repeat, key[0], "row(s) repeat an earlier one and were read once.")
        self.refuse(
            texts.duplicated(list(key)).to_numpy() & ~repeat,
            key[0],
            f"repeats the {' and '.join(key)} of an earlier row with other values. Remove one.",
        )
        return self.take(texts[~repeat].sort_values(list(key)).index.to_numpy())

    def _value(self, name: str, row: int) -> str:
        texts, codes = self.columns[name]
        return str(texts[codes[row]].as_py())

    def _parse(
        self, name: str, parser: Callable[[pa.Array], Floats], problem: str, optional: bool
    ) -> Floats:
        texts, codes = self.columns[name]
        parsed = parser(texts)
        faulty = np.isnan(parsed) & ~(optional & numbers.is_missing(texts))
        if faulty.any():
            if not optional:
                self.require(name)
            self.refuse(faulty[codes], name, problem)
        return parsed[codes]


def _decimals(texts: pa.Array) -> Floats:
    """GTFS sets off no thousands, so the mark in `52,500` is decimal."""
    if (plain := numbers.plain_numbers(texts)) is not None:
        return plain
    read = numbers.readings(texts)
    return np.where(abs(read.comma) < abs(read.point), read.comma, read.values(None))


def _whole_numbers(texts: pa.Array) -> Floats:
    """`1.000` is 1 in GTFS, and `1,000` could be either."""
    read = numbers.readings(texts)
    values = read.values(None)
    sound = (values >= 0) & (values < WHOLE_NUMBERS_END) & (values == np.floor(values))
    return np.where(sound & ~(read.comma < read.point), values, np.nan)


def _days(texts: pa.Array) -> Floats:
    days = clock.parse_dates(texts)
    return np.where(np.isnat(days), np.nan, days.astype(np.int64))
