"""The rows of one GTFS file: typed columns, and errors that point at the faulty value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from distsb._errors import InputError
from distsb._inputs.gtfs.arrays import Flags, Floats, Ints
from distsb._notices import EXAMPLES_KEPT, Kind, Notices

NUMBER = r"^(?P<value>[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,2})?)$"
WHOLE_NUMBER = r"^(?P<value>\d{1,10})(?:\.0*)?$"
TIME = r"^(?P<hours>\d{1,4}):(?P<minutes>[0-5]?\d)(?::(?P<seconds>[0-5]?\d|60))?$"


@dataclass(frozen=True)
class Column:
    """Text as codes into its distinct values, so that each value is parsed only once."""

    codes: Ints
    values: pa.Array

    @classmethod
    def encode(cls, cells: pa.ChunkedArray) -> "Column":
        encoded = cells.dictionary_encode().combine_chunks()
        return cls(encoded.indices.to_numpy(), pc.utf8_trim_whitespace(encoded.dictionary))

    @classmethod
    def blank(cls, length: int) -> "Column":
        return cls(np.zeros(length, dtype=np.int64), pa.array([""]))


@dataclass(frozen=True)
class Rows:
    """Parsed numbers are floats, with NaN for a blank."""

    label: str
    columns: dict[str, Column]
    lines: Ints  # where each row is in the file, counting from 1
    notices: Notices

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, which: Flags | Ints) -> "Rows":
        columns = {name: Column(c.codes[which], c.values) for name, c in self.columns.items()}
        return Rows(self.label, columns, self.lines[which], self.notices)

    def text(self, name: str) -> "pd.Series[str]":
        column = self.columns[name]
        return pd.Series(column.values.take(column.codes), dtype="str")

    def given(self, name: str) -> Flags:
        column = self.columns[name]
        filled: Flags = pc.not_equal(column.values, "").to_numpy(zero_copy_only=False)
        return filled[column.codes]

    def find(self, name: str, ids: "pd.Series[str]") -> Ints:
        """The place of each value among `ids`, or UNKNOWN."""
        column = self.columns[name]
        found = pc.index_in(column.values, value_set=pa.array(ids, pa.string()))
        return np.asarray(found.fill_null(-1), dtype=np.int64)[column.codes]

    def numbers(self, name: str) -> Floats:
        return self._parse(name, _numbers, "is not a number. Write it like 52.5.")

    def hints(self, name: str) -> Floats:
        """Numbers that the reader can do without: what is not one counts as blank."""
        column = self.columns[name]
        return _numbers(column.values)[column.codes]

    def whole_numbers(self, name: str) -> Floats:
        return self._parse(name, _whole_numbers, "is not a whole number. Write 0 or more.")

    def times_s(self, name: str) -> Floats:
        return self._parse(name, _times_s, "is not a time. Write HH:MM:SS, like 08:05:00.")

    def days(self, name: str) -> Floats:
        """Dates, as days since 1970."""
        return self._parse(name, _days, "is not a date. Write YYYYMMDD, like 20240131.")

    def choices(self, name: str, allowed: range, blank: int = 0) -> Ints:
        """A column of GTFS codes."""
        problem = f"is not allowed. Write a number from {allowed[0]} to {allowed[-1]}."
        codes = self._parse(name, _whole_numbers, problem)
        self.refuse((codes < allowed[0]) | (codes > allowed[-1]), name, problem)
        return np.where(np.isnan(codes), blank, codes).astype(np.int64)

    def require(self, *names: str) -> None:
        for name in names:
            self.refuse(~self.given(name), name, "is blank. Fill it in, or remove the row.")

    def refuse(self, faulty: Flags, name: str, problem: str) -> None:
        """Raise for the first faulty row, if there is one."""
        if faulty.any():
            row, others = int(faulty.argmax()), int(faulty.sum()) - 1
            value = self._value(name, row)
            subject = f"{name} {value[:60]!r}" if value else name
            more = f" {others:,} more row(s) have the same fault." if others else ""
            raise InputError(f"{self.label}, row {self.lines[row]}: {subject} {problem}{more}")

    def note(self, kind: Kind, which: Flags, name: str, message: str) -> None:
        """Record a notice about some rows, if there are any. The message follows their count."""
        rows = np.flatnonzero(which)
        if len(rows):
            shown = [f"{self._value(name, r)} (row {self.lines[r]})" for r in rows[:EXAMPLES_KEPT]]
            self.notices.add(kind, f"{self.label}: {len(rows):,} {message}", len(rows), shown)

    def unique_by(self, *key: str) -> "Rows":
        """Sort by the key. Exact repeats go; rows that contradict each other are refused."""
        self.require(*key)
        cells = pd.DataFrame({name: self.text(name) for name in self.columns})
        repeat = cells.duplicated().to_numpy()
        self.note("repaired", repeat, key[0], "row(s) repeat an earlier one and were read once.")
        self.refuse(
            cells.duplicated(list(key)).to_numpy() & ~repeat,
            key[0],
            f"repeats the {' and '.join(key)} of an earlier row with other values. Remove one.",
        )
        return self.take(cells[~repeat].sort_values(list(key)).index.to_numpy())

    def _value(self, name: str, row: int) -> str:
        column = self.columns[name]
        return str(column.values[column.codes[row]].as_py())

    def _parse(self, name: str, parser: Callable[[pa.Array], Floats], problem: str) -> Floats:
        column = self.columns[name]
        parsed = parser(column.values)[column.codes]
        self.refuse(np.isnan(parsed) & self.given(name), name, problem)
        return parsed


def _captured(values: pa.Array, pattern: str) -> Sequence[Floats]:
    """Each group of the pattern as a number: NaN without a match, 0 where the group is unused."""
    groups = pc.extract_regex(values, pattern).flatten()
    digits = [pc.replace_substring(pc.utf8_lpad(group, 1, "0"), ",", ".") for group in groups]
    return [text.cast(pa.float64()).to_numpy(zero_copy_only=False) for text in digits]


def _numbers(values: pa.Array) -> Floats:
    return _captured(values, NUMBER)[0]


def _whole_numbers(values: pa.Array) -> Floats:
    return _captured(values, WHOLE_NUMBER)[0]


def _times_s(values: pa.Array) -> Floats:
    hours, minutes, seconds = _captured(values, TIME)
    return 3600 * hours + 60 * minutes + seconds


def _days(values: pa.Array) -> Floats:
    digits = pd.Series(values, dtype="str").str.replace("-", "")
    dates = pd.to_datetime(digits.where(digits.str.len() == 8), format="%Y%m%d", errors="coerce")
    days = dates.to_numpy().astype("datetime64[D]")
    return np.where(np.isnat(days), np.nan, days.astype(np.int64))
