"""Excel workbooks, read as the cells show."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np

from distsb._errors import InputError
from distsb._inputs.text import faults, grid
from distsb._inputs.text.cells import cell_text
from distsb._inputs.text.grid import Doubts, Grid, text_columns

# Excel shows a time past 24:00 as a date in the first days of its calendar.
EXCEL_DAY_ZERO = dt.datetime(1899, 12, 31)
HEAD_BYTES = 1 << 20
_POINTED = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


class _Book:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self.sheets = self._load(data_only=True).worksheets
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
            heads = [archive.open(name).read(HEAD_BYTES) for name in parts[:1]]
        self._is_from_script = any(map(_NEVER_CALCULATED.search, heads))

    def rows(self, sheet: Any, doubts: Doubts) -> Iterator[list[str]]:
        """Adds to `doubts` on the way."""
        as_typed = None  # a second reading, which most sheets do not need
        for number, row in enumerate(_cells(sheet), 1):
            texts = [_shown(cell) for cell in row]
            doubtful = [at for at, cell in enumerate(row) if self._may_lack_value(cell)]
            if doubtful and as_typed is None:
                as_typed = islice(_cells(self._formulas[sheet.title]), number - 1, None)
            typed = next(as_typed) if as_typed else row
            for at in doubtful:
                if typed[at].data_type == "f":
                    texts[at] = str(getattr(typed[at].value, "text", typed[at].value))
                    doubts.unsaved.setdefault(at, []).append(number)
            for at, cell in enumerate(row):
                if isinstance(cell.value, str) and _POINTED.fullmatch(text := cell.value.strip()):
                    doubts.pointed.setdefault(at, set()).add(text)
            yield texts

    def _may_lack_value(self, cell: Any) -> bool:
        """Scripts save nothing for a formula, or 0. Excel saves an empty text as such."""
        if not hasattr(cell, "row"):  # not in the file at all
            return False
        if self._is_from_script:
            return cell.value in (None, 0)
        return cell.value is None and cell.data_type != "str"

    @cached_property
    def _formulas(self) -> Any:
        return self._load(data_only=False)

    def _load(self, data_only: bool) -> Any:
        import openpyxl  # slow to import, and most runs have no workbook

        return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=data_only)


def read_workbook(data: bytes, name: str, known: Collection[str], titles: list[str]) -> Grid:
    """Read the sheet with the known columns. `titles` settle a tie between sheets, best first."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = _Book(data)
            sheet = _choose_sheet(book, name, known, titles)
            shown = f"{name}, sheet {sheet.title!r}" if len(book.sheets) > 1 else name
            return _read_sheet(book, sheet, shown, known)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets any error of zipfile or of XML through
        raise InputError(
            f"{name} is not an xlsx workbook that can be read ({error}). Save the table as xlsx "
            "or CSV; if this is an archive, unpack it."
        ) from None


def _choose_sheet(book: _Book, name: str, known: Collection[str], titles: list[str]) -> Any:
    def fit(sheet: Any) -> int:
        top = list(islice(book.rows(sheet, Doubts()), grid.SEARCHED_ROWS))
        if (width := max(map(grid.cells_filled, top), default=0)) < 2:
            return width - 2  # lines of notes come before an empty sheet, but after any table
        matched = max(grid.names_matched(row, known) for row in top)
        return matched if matched > 1 else 0

    sheets = book.sheets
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


def _read_sheet(book: _Book, sheet: Any, name: str, known: Collection[str]) -> Grid:
    doubts = Doubts()
    rows = book.rows(sheet, doubts)
    top = list(islice(rows, grid.SEARCHED_ROWS)) or [[]]
    above = grid.find_header(top, known)
    headers, below = top[above], [*top[above + 1 :], []][0]
    if formulas := [at for at, numbers in doubts.unsaved.items() if above + 1 in numbers]:
        raise InputError(faults.unsaved(name, above + 1, formulas[0], headers[formulas[0]], 0))
    if below and not below[0] and all(headers[:1]):  # a second header may reach past the first
        headers = headers + [""] * (len(below) - len(headers))
    columns, count = text_columns(chain(top[above + 1 :], rows), range(len(headers)))
    titles = sum(grid.cells_filled(row) > 0 for row in top[:above])
    labels = np.arange(above + 2, above + 2 + count)
    return Grid(name, headers, columns, labels, rows_above=titles, doubts=doubts)


def _cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs declare too small a range, which would hide rows
    yield from sheet.iter_rows()


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, dt.datetime) and value.year == 1900:
        return cell_text(value - EXCEL_DAY_ZERO)
    if isinstance(value, int) and set(cell.number_format) == {"0"}:
        return f"{value:0{len(cell.number_format)}}"  # an id such as 007
    return cell_text(value)
