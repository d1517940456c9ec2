"""Text tables: any usual separator, with titles above the header and untidy rows."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from distsb._errors import InputError
from distsb._inputs.table import header
from distsb._inputs.table.grid import Grid, RowLimit, text_columns

SEPARATORS = ",;\t|"
HEAD_BYTES = 1 << 20

_EXCEL_SEPARATOR_LINE = re.compile(r'"?sep=([^\r\n"])"?[\r\n]', re.IGNORECASE)


def read_delimited(data: bytes, name: str, known: Collection[str], limit: RowLimit | None) -> Grid:
    """`data` is UTF-8. Rows are numbered as a spreadsheet or an editor shows them."""
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n").rstrip(b" \n\x1a\0") + b"\n"
    head = data[:HEAD_BYTES].decode(errors="ignore")
    if head.count("\0") > len(head) / 4 or head.startswith("\0"):
        raise InputError(f"{name} is not a table. Save it as CSV, xlsx or Parquet.")
    if limit:  # before the work of parsing; the exact count is checked afterwards
        limit.check(name, data.count(b"\n") - data.count(b"\n\n") - header.SEARCHED_ROWS)
    separator = _separator(head, known)
    top = _first_rows(head, separator)
    above = header.find_header(top, known) if top else 0
    headers = top[above] if top else []
    columns = _read_tidy(data, separator, above + 1, len(headers))
    if columns is None:
        rows = _checked_rows(data, name, separator, above + 1, len(headers))
        columns = text_columns(rows, len(headers))
    count = len(columns[0]) if columns else 0
    titles = sum(header.cells_filled(row) > 0 for row in top[:above])
    labels = np.arange(above + 2, above + 2 + count)
    return Grid(name, headers, columns, labels, separator=separator, rows_above=titles)


def _first_rows(head: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
    try:
        rows.extend(islice(reader, header.SEARCHED_ROWS))
    except csv.Error:
        return rows  # the full reading reports the fault, with its row
    return rows


def _separator(head: str, known: Collection[str]) -> str:
    declared = _EXCEL_SEPARATOR_LINE.match(head)
    if declared and declared[1] in SEPARATORS:
        return declared[1]

    def fit(separator: str) -> tuple[int, int]:
        rows = _first_rows(head, separator) or [[]]
        names = rows[header.find_header(rows, known)]
        as_wide = sum(len(row) == len(names) for row in rows) if len(names) > 1 else 0
        return header.names_matched(names, known), as_wide

    # Commas come last in a tie, because they also occur inside numbers.
    return max(SEPARATORS[1:] + SEPARATORS[0], key=fit)


def _read_tidy(data: bytes, separator: str, skip: int, width: int) -> list[pa.ChunkedArray] | None:
    """Arrow's fast reading, or None unless each line is exactly one row of the header's width."""
    if b'"' in data and (data.count(b'"') % 2 or f'{separator} "'.encode() in data):
        return None
    names = [str(index) for index in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(skip_rows=skip, column_names=names),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    one_row_per_line = table.num_rows == data.count(b"\n") - skip
    return list(table.columns) if width and one_row_per_line else None


def _checked_rows(
    data: bytes, name: str, separator: str, skip: int, width: int
) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = last_line = 0
    try:
        for number, row in enumerate(reader, 1):
            spans_lines, last_line = reader.line_num > last_line + 1, reader.line_num
            if spans_lines and _swallows_rows(row, separator, width):
                raise _open_quote(name, number)
            if number <= skip:
                continue
            if len(row) > width and header.cells_filled(row[width:]):
                raise InputError(
                    f"{name}, row {number}: {separator.join(row)[:80]!r} has {len(row)} values, "
                    f"but the header has {width}. Put quotes around any value that contains "
                    f"{separator!r}, or name the extra column."
                )
            yield row
    except csv.Error:  # a cell past the csv module's limit on length
        raise _open_quote(name, number + 1) from None


def _swallows_rows(row: list[str], separator: str, width: int) -> bool:
    """Whether a cell of several lines holds what look like rows of the table."""
    inner_lines = (line for cell in row for line in cell.split("\n")[1:])
    return any(line.count(separator) >= max(width - 2, 1) for line in inner_lines)


def _open_quote(name: str, row: int) -> InputError:
    return InputError(
        f'{name}, row {row}: a value runs on over the rows below. Close or remove its quote (").'
    )
