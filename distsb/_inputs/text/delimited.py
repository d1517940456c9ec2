"""Text tables: any usual separator, with titles above the header and untidy rows."""

import csv
import io
import logging
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from distsb._errors import InputError
from distsb._inputs.text import grid
from distsb._inputs.text.grid import Grid, RowLimit
from distsb._notices import Notices

SEPARATORS = ",;\t|"
HEAD_BYTES = 1 << 20
LONGEST_CELL = 1 << 24  # in letters: the outline of a zone, as WKT, can take megabytes

_EXCEL_SEPARATOR_LINE = re.compile(r'"?sep=([^\r\n"])"?[\r\n]', re.IGNORECASE)

log = logging.getLogger(__name__)


def read_delimited(
    data: bytes,
    name: str,
    known: Collection[str],
    notices: Notices,
    limit: RowLimit | None = None,
    *,
    only_known: bool = False,
) -> Grid:
    """`data` is UTF-8, and the `known` names mark out its header.

    Rows are numbered as a spreadsheet shows them. With `only_known`, other columns are left empty.
    """
    data = data.rstrip(b" \r\n\x1a\0")
    head = data[:HEAD_BYTES].decode(errors="ignore")
    if head.count("\0") > len(head) / 4 or head.startswith("\0"):
        raise InputError(f"{name} is not a table. Save it as CSV.")
    if limit:  # before the work of parsing; the exact count is checked afterwards
        empty_lines = data.count(b"\n\n") + data.count(b"\n\r\n")
        limit.check(name, data.count(b"\n") - empty_lines - grid.SEARCHED_ROWS)
    separator = _separator(head, known)
    top = _first_rows(head, separator) or [[]]
    above = grid.find_header(top, known)
    headers, keys = top[above], {grid.key(name) for name in known}
    kept = [at for at, header in enumerate(headers) if not only_known or grid.key(header) in keys]

    layout = separator, above + 1, len(headers)
    if (table := _read_tidy(data, *layout, kept)) is not None:
        columns, count = table.columns[: len(kept)], table.num_rows
    else:
        log.debug("%s is untidy, so it is read row by row", name)
        with _long_cells():
            columns, count = grid.text_columns(_checked_rows(data, name, *layout, notices), kept)
    read, unread = dict(zip(kept, columns, strict=True)), pa.chunked_array([], pa.string())
    log.debug("%s: %d rows below row %d, separated by %r", name, count, above + 1, separator)
    return Grid(
        name,
        headers,
        [read.get(at, unread) for at in range(len(headers))],
        np.arange(above + 2, above + 2 + count),
        separator=separator,
        rows_above=sum(grid.cells_filled(row) > 0 for row in top[:above]),
    )


def _first_rows(head: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    reader = csv.reader(io.StringIO(head, None), delimiter=separator, skipinitialspace=True)
    try:
        rows.extend(islice(reader, grid.SEARCHED_ROWS))
    except csv.Error:
        return rows  # the full reading reports the fault, with its row
    return rows


def _separator(head: str, known: Collection[str]) -> str:
    declared = _EXCEL_SEPARATOR_LINE.match(head)
    if declared and declared[1] in SEPARATORS:
        return declared[1]

    def fit(separator: str) -> tuple[int, int]:
        rows = _first_rows(head, separator) or [[]]
        names = rows[grid.find_header(rows, known)]
        as_wide = sum(len(row) == len(names) for row in rows) if len(names) > 1 else 0
        return grid.names_matched(names, known), as_wide

    # Commas come last in a tie, because they also occur inside numbers.
    present = [separator for separator in SEPARATORS[1:] if separator in head]
    return max([*present, ","], key=fit) if present else ","


def _read_tidy(
    data: bytes, separator: str, skip: int, width: int, kept: Sequence[int]
) -> pa.Table | None:
    """Arrow's fast reading, or None unless each line is exactly one row of the header's width."""
    has_quotes = b'"' in data
    if not width or (has_quotes and f'{separator} "'.encode() in data):
        return None  # Arrow would keep a quote that follows a space as part of the value
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(skip_rows=skip, column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=[names[position] for position in kept],
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    swallowed_lines = has_quotes and table.num_rows != data.count(b"\n") + 1 - skip
    return None if swallowed_lines else table


@contextmanager
def _long_cells() -> Iterator[None]:
    """The csv module has one limit for the whole process."""
    usual = csv.field_size_limit(LONGEST_CELL)
    try:
        yield
    finally:
        csv.field_size_limit(usual)


def _checked_rows(
    data: bytes, name: str, separator: str, skip: int, width: int, notices: Notices
) -> Iterator[list[str]]:
    """Rows may be short or span lines. One that is too long, or an open quote, is refused."""
    lines: list[str] = []  # those of the present row

    def each_line() -> Iterator[str]:
        for line in io.TextIOWrapper(io.BytesIO(data), "utf-8"):
            lines.append(line)
            yield line

    number, doubtful = 0, []
    try:
        reader = csv.reader(each_line(), delimiter=separator, skipinitialspace=True)
        for number, row in enumerate(reader, 1):
            if len(lines) > 1:
                inner = (line for cell in row for line in cell.split("\n")[1:])
                separators = max((line.count(separator) for line in inner), default=0)
                if separators and not _quotes_are_closed(lines, separator):
                    raise _open_quote(name, number, lines[0])
                if separators >= max(width - 2, 1):
                    doubtful.append(f"row {number}")
            if number > skip:
                if len(row) > width and grid.cells_filled(row[width:]):
                    raise InputError(
                        f"{name}, row {number}: {lines[0].strip()[:80]!r} has {len(row)} values, "
                        f"but the header has {width}. Put quotes around any value that contains "
                        f"{separator!r}, or name the extra column."
                    )
                yield row
            lines.clear()
    except csv.Error:  # a cell past the csv module's limit on length
        raise _open_quote(name, number + 1, lines[0]) from None
    if doubtful:
        message = (
            f"{name}: {len(doubtful):,} quoted value(s) hold lines that look like rows. If they "
            "are rows, remove the quotes."
        )
        notices.add("warning", message, len(doubtful), doubtful)


def _quotes_are_closed(lines: list[str], separator: str) -> bool:
    try:
        next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def _open_quote(name: str, row: int, line: str) -> InputError:
    return InputError(
        f"{name}, row {row}: a quote is not closed in {line.strip()[:80]!r}. Close it or remove it."
    )
