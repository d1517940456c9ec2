"""Visum's text matrices: the list, `$O`, and the square, `$V`.

After the line that names the format come a mode's number (if the format has an M), the hours and a
factor (unless it has an N), and then the cells. A line that starts with `*` is a comment. The zones
may be named at the end, under `$NAMES`, which is not read.
"""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from distsb._errors import InputError
from distsb._inputs.demand.groups import (
    Cells,
    NoRidersError,
    group_table,
    note_origins_unused,
    period_s,
)
from distsb._inputs.demand.pairs import note_repeats
from distsb._inputs.demand.words import lines_of, table_of, unmarked
from distsb._inputs.table import RowLimit, Table, TableReader, file_bytes
from distsb._inputs.text.clock import DAY_S, clock_text, parse_time, past_midnight
from distsb._inputs.text.faults import shown
from distsb._inputs.zone_ids import ZoneIds
from distsb._settings.inputs import Matrix

HEAD_BYTES = 4096
LARGEST_FACTOR = 1e6

_FORMAT = re.compile(
    rb"(?:\*[^\r\n]*+\s*+)*+\$(?:(?P<layout>[O0VEST])(?P<options>[MNR]*+)(?![^\s;,])|B[IKL])",
    re.IGNORECASE,
)
_HOURS_MINUTES = re.compile(r"(\d{1,2})(?:[.,](0|[0-5]\d))?", re.ASCII)


def is_visum(path: str) -> bool:
    return _format(file_bytes("demand", path, HEAD_BYTES)) is not None


class VisumFile:
    def __init__(self, path: str, reader: TableReader) -> None:
        self._name, self._reader = path, reader
        data = file_bytes("demand", path)
        code = _format(data[:HEAD_BYTES])
        if code is None or (code["layout"] or b"").upper() not in (b"O", b"0", b"V"):
            raise InputError(
                f"{path} is a Visum matrix in a format that is not read. Save it as $O or $V."
            )
        self._is_square, options = code["layout"].upper() == b"V", code["options"].upper()
        self._lines, self._rows = _content(lines_of(data, path, reader))
        if b"M" in options:
            self._take("the number of a mode", 1)
        self._hours, self._factor = ["-", "-"], 1.0
        if b"N" not in options:
            self._hours = self._take("the hours, such as 7.00 9.00", 2)
            self._factor = self._take_number("factor", 1 / LARGEST_FACTOR, LARGEST_FACTOR)

    @property
    def has_own_hours(self) -> bool:
        """Visum writes the whole day, or no hours, for a matrix that was given none."""
        return self._hours_s() not in (None, (0, DAY_S))

    def groups(self, matrix: Matrix, limit: RowLimit, zones: ZoneIds) -> pd.DataFrame:
        start_s, end_s = self._period_s(matrix)
        note_origins_unused(self._name, matrix, self._reader.notices)
        read = self._square if self._is_square else self._list
        origin, destination, riders = read(limit, zones)
        if self._factor != 1:
            message = f"{self._name}: its cells are multiplied by its factor, {self._factor:g}."
            self._reader.notices.add("read", message)
        return group_table(
            origin,
            destination,
            riders * self._factor,
            earliest_departure_s=start_s,
            spread_until_s=end_s,
        )

    def _hours_s(self) -> tuple[int, int] | None:
        start_s, end_s = map(_time_s, self._hours)
        if start_s is None or end_s is None:
            return None
        end_s = int(past_midnight(start_s, end_s))
        return (start_s, end_s) if start_s < end_s else None

    def _period_s(self, matrix: Matrix) -> tuple[int, int]:
        own_s, notices = self._hours_s(), self._reader.notices
        if own_s is None:
            if matrix.start is None or matrix.end is None:
                raise InputError(
                    f"{self._name} has {shown(' '.join(self._hours))} for its hours, which is no "
                    "period in hours.minutes, such as 7.00 8.30. Give the period, such as "
                    "matrix.start=07:00 matrix.end=08:30."
                )
            return period_s("matrix", matrix.start, matrix.end)
        start, end = map(clock_text, own_s)
        used_s = period_s("matrix", matrix.start or start, matrix.end or end)
        spread = f"{self._name}: riders are spread from {' to '.join(map(clock_text, used_s))}"
        if used_s != own_s:
            notices.add("assumed", f"{spread}, and not over its own hours, {start} to {end}.")
        elif self.has_own_hours:
            notices.add("read", f"{spread}, which are its own hours.")
        elif matrix.start is None:
            notices.add(
                "warning",
                f"{spread}, as it says. If it is not a whole day's demand, give matrix.start and "
                "matrix.end.",
            )
        return used_s

    def _list(self, limit: RowLimit, zones: ZoneIds) -> Cells:
        if len(faulty := np.flatnonzero(np.asarray(pc.list_value_length(self._lines)) != 3)):
            raise self._expected(faulty[0], "an origin, a destination and riders")
        words = {
            name: pc.list_element(self._lines, position)
            for position, name in enumerate(("origin", "destination", "riders"))
        }
        table = self._table(self._rows, **words)
        riders = self._riders(table, limit)
        table = table.select(riders > 0)
        origin, destination = (zones.in_column(table, end) for end in ("origin", "destination"))
        note_repeats(table, origin, destination, self._reader.notices)
        return origin, destination, riders[riders > 0]

    def _square(self, limit: RowLimit, zones: ZoneIds) -> Cells:
        """Lines may break anywhere among the zones' numbers and the cells."""
        size = int(self._take_number("number of zones", 1, 1e6, whole=True))
        words = pc.list_flatten(self._lines)
        if len(words) != size + size**2:
            raise InputError(
                f"{self._name} says that it has {size:,} zones, so their numbers and {size**2:,} "
                f"cells should follow, but {len(words):,} values do. Export it again."
            )
        rows = np.repeat(self._rows, np.asarray(pc.list_value_length(self._lines)))
        listed = self._table(rows[:size], zone=words[:size])
        listed.refuse_repeats(listed.text("zone"), "zone", "List each zone once.")
        ids = listed.text("zone").tolist()
        riders = self._riders(self._table(rows[size:], riders=words[size:]), limit)
        row, column = np.divmod(np.flatnonzero(riders), size)
        riders = riders[riders > 0]
        origin, destination = (zones.of_cells(self._name, ids, at, riders) for at in (row, column))
        return origin, destination, riders

    def _riders(self, table: Table, limit: RowLimit) -> NDArray[np.float64]:
        riders = table.numbers("riders", least=0, dash_is_zero=True) if len(table) else np.zeros(0)
        limit.check(f"{self._name}, as a list of pairs with riders,", int(np.count_nonzero(riders)))
        if not riders.any():
            raise NoRidersError(f"{self._name} has no riders: no cell is above 0. Check the file.")
        return riders

    def _take(self, what: str, count: int) -> list[str]:
        """The words of the next line of the head."""
        if not len(self._lines):
            raise InputError(f"{self._name} ends before {what}. Export it again.")
        if len(self._lines[0]) != count:
            raise self._expected(0, what)
        words: list[str] = self._lines[0].as_py()
        self._lines, self._rows = self._lines[1:], self._rows[1:]
        return words

    def _take_number(self, name: str, least: float, most: float, whole: bool = False) -> float:
        rows = self._rows[:1]
        table = self._table(rows, **{name: pa.array(self._take(f"the {name}", 1))})
        return float(table.numbers(name, least=least, most=most, whole=whole)[0])

    def _expected(self, line: int, what: str) -> InputError:
        found = shown(" ".join(self._lines[line].values[:40].to_pylist()))
        return InputError(
            f"{self._name}, row {self._rows[line]}: {found} should be {what}. Correct it, or start "
            "it with * if it is a comment."
        )

    def _table(self, rows: NDArray[np.intp], **words: pa.Array) -> Table:
        return table_of(self._name, self._reader, rows, **words)


def _format(head: bytes) -> re.Match[bytes] | None:
    """The binary formats start with the length of their code, 3."""
    return _FORMAT.match(unmarked(head).removeprefix(b"\3"))


def _content(lines: pa.Array) -> tuple[pa.Array, NDArray[np.intp]]:
    """The words of each line that has values, and its number in the file."""
    marks = np.asarray(pc.starts_with(lines, "$"))
    names = np.asarray(pc.starts_with(lines, "$NAMES", ignore_case=True))
    # Any other $ line is kept, and so refused: it may start a second matrix.
    is_name = (np.cumsum(names) > 0) & (np.cumsum(marks & ~names) == 1)
    is_blank = np.asarray(pc.match_substring_regex(lines, r"^(\*|$)"))
    kept = np.flatnonzero(~is_blank & ~is_name)[1:]
    return pc.utf8_split_whitespace(lines.take(kept)), kept + 1


def _time_s(word: str) -> int | None:
    """7.5 is no time: it could be 7:05, 7:30 or 7:50."""
    parts = _HOURS_MINUTES.fullmatch(word)
    return parse_time(f"{parts[1]}:{parts[2] or 0}" if parts else word)
