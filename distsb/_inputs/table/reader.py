"""Opening a table, whatever holds it. Content decides the format, not the file's name."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from distsb._errors import InputError
from distsb._inputs.table import columnar, workbook
from distsb._inputs.table.table import Table
from distsb._inputs.text import cells, decoding, delimited
from distsb._inputs.text.grid import Grid, RowLimit
from distsb._notices import Notices
from distsb._settings.inputs import Reading

Frames = Mapping[str, pd.DataFrame]  # by the name of the setting whose file each replaces

_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or one with a password. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it",
    b"\x89HDF": "an HDF5 or OMX file, which only demand can be. Give a CSV or Parquet table",
    b"\0\0\x27\x0a": "a shapefile, which only zones can be. Export its table as CSV",
    b"SQLite format": "a database or GeoPackage. Export the table as CSV",
}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TableReader:
    reading: Reading
    frames: Frames
    notices: Notices

    def given(self, setting: str, path: object) -> bool:
        return setting in self.frames or bool(path)

    def read(
        self,
        setting: str,
        path: str | None,
        columns: Collection[str],
        limit: RowLimit | None = None,
    ) -> Table:
        """The table of a setting. `columns` are all it may have: they mark out the header row."""
        if setting in self.frames:
            grid = columnar.read_frame(self.frames[setting], f"The {setting} DataFrame")
            return self._tidied(grid, limit)
        if not path:
            raise InputError(f"{setting} is not set. Name its file: {setting}=FILE.")
        return self.parse(file_bytes(setting, path), str(path), columns, limit, setting)

    def read_optional(
        self, setting: str, path: str | None, columns: Collection[str]
    ) -> Table | None:
        """None if the table is not given or has no rows."""
        if not self.given(setting, path):
            return None
        table = self.read(setting, path, columns)
        # A lone row without a known name is data that lacks its header, which the caller refuses.
        if not len(table) and (any(map(table.has, columns)) or not any(table.headers)):
            self.notices.add("warning", f"{table.name} has no rows, so {setting} has no effect.")
            return None
        return table

    def parse(
        self,
        data: bytes,
        name: str,
        columns: Collection[str],
        limit: RowLimit | None = None,
        setting: str = "",
    ) -> Table:
        """The table in a file's bytes, which messages call `name`."""
        for signature, what in _NOT_TABLES.items():
            if data.startswith(signature):
                raise InputError(f"{name} is {what}.")
        if data.startswith(b"PAR1"):
            grid = columnar.read_parquet(data, name, limit)
        elif data.startswith(b"PK\3\4"):
            titles = [self.reading.sheet, setting.removesuffix(".file").split(".")[-1]]
            grid = workbook.read_workbook(data, name, columns, [t for t in titles if t])
        else:
            text = decoding.to_utf8(data, name, self.reading.encoding, self.notices)
            grid = delimited.read_delimited(text, name, columns, self.notices, limit)
        return self._tidied(grid, limit)

    def note_unused(self, table: Table, columns: Collection[str]) -> None:
        """Name the other columns, since one may be an optional column misspelt."""
        if unused := table.unused(columns):
            message = f"{table.name}: these columns are not used: {', '.join(unused[:20])}."
            self.notices.add("left_out", message, len(unused))

    def _tidied(self, grid: Grid, limit: RowLimit | None) -> Table:
        grid.note_titles(self.notices)
        empty = np.ones(len(grid), np.bool_)
        for column in grid.columns:
            if empty.any():
                empty &= cells.empty(column)
        table = Table(grid, self.reading.decimal, self.notices).select(~empty)
        if limit:
            limit.check(table.name, len(table))
        log.info("Read %s: %d rows of %s", table.name, len(table), ", ".join(table.headers[:20]))
        return table


def file_bytes(setting: str, path: str, size: int = -1) -> bytes:
    try:
        with Path(path).expanduser().open("rb") as file:
            return file.read(size)
    except FileNotFoundError:
        problem = f"there is no such file (looked for {Path(path).absolute()})"
    except IsADirectoryError:
        problem = "this is a folder, not a file"
    except (OSError, ValueError, RuntimeError) as error:
        problem = f"the file cannot be read ({error})"
    raise InputError(f"{setting}={path}: {problem}. Check the path.")
