"""Excel workbooks, read as the cells show."""

import datetime as dt
import io
import warnings
from collections.abc import Collection, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from distsb._errors import InputError
from distsb._inputs.text import grid
from distsb._inputs.text.cells import cell_text
from distsb._inputs.text.grid import Grid, text_columns

# Excel shows a time past 24:00 as a date in the first days of its calendar.
EXCEL_DAY_ZERO = dt.datetime(1899, 12, 31)


def read_workbook(data: bytes, name: str, known: Collection[str], titles: list[str]) -> Grid:
    """Read the sheet with the known columns. `titles` settle a tie between sheets, best first."""
    import openpyxl  # slow to import, and most runs have no workbook

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheet = _choose_sheet(book.worksheets, name, known, titles)
            shown = f"{name}, sheet {sheet.title!r}" if len(book.worksheets) > 1 else name
            return _read_sheet(sheet, shown, known)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets any error of zipfile or of XML through
        raise InputError(
            f"{name} is not an xlsx workbook that can be read ({error}). Save the table as xlsx "
            "or CSV; if this is an archive, unpack it."
        ) from None


def _choose_sheet(sheets: list[Any], name: str, known: Collection[str], titles: list[str]) -> Any:
    def fit(sheet: Any) -> int:
        top = list(islice(_rows(sheet), grid.SEARCHED_ROWS))
        if not any(map(grid.cells_filled, top)):
            return -1
        matched = max(grid.names_matched(row, known) for row in top)
        return matched if matched > 1 else 0

    fits = [fit(sheet) for sheet in sheets]
    best = [sheet for sheet, own in zip(sheets, fits, strict=True) if own == max(fits)]
    for title in titles:
        for sheet, own in zip(sheets, fits, strict=True):
            if grid.key(sheet.title) == grid.key(title) and own >= min(max(fits), 1):
                return sheet
    if len(best) > 1 and max(fits) >= 0:
        listed = ", ".join(repr(sheet.title) for sheet in best)
        raise InputError(
            f"{name} has several sheets that could be the table: {listed}. Choose one with "
            "reading.sheet."
        )
    return best[0]


def _read_sheet(sheet: Any, name: str, known: Collection[str]) -> Grid:
    rows = _rows(sheet)
    top = list(islice(rows, grid.SEARCHED_ROWS)) or [[]]
    above = grid.find_header(top, known)
    headers, below = top[above], [*top[above + 1 :], []][0]
    if below and not below[0] and all(headers[:1]):  # a second header may reach past the first
        headers = headers + [""] * (len(below) - len(headers))
    columns, count = text_columns(chain(top[above + 1 :], rows), range(len(headers)))
    titles = sum(grid.cells_filled(row) > 0 for row in top[:above])
    labels = np.arange(above + 2, above + 2 + count)
    return Grid(name, headers, columns, labels, rows_above=titles)


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs declare too small a range, which would hide rows
    for row in sheet.iter_rows():
        yield [_shown(cell) for cell in row]


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, dt.datetime) and value.year == 1900:
        return cell_text(value - EXCEL_DAY_ZERO)
    if isinstance(value, int) and set(cell.number_format) == {"0"}:
        return f"{value:0{len(cell.number_format)}}"  # an id such as 007
    return cell_text(value)
