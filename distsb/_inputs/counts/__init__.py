"""Observed riders, from agencies' tables or from GTFS-ride.

The ids are not looked up here, since counts are also compared with saved runs, which have no feed.
"""

import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from distsb._errors import InputError
from distsb._inputs.counts import ride
from distsb._inputs.counts.columns import known_names, require_named_columns, with_one_header
from distsb._inputs.counts.repeats import merged
from distsb._inputs.counts.rows import (
    ALIGHTINGS,
    ANY_DIRECTION,
    BOARDINGS,
    ENTRIES,
    EXITS,
    LOAD,
    MEASURES,
    Counts,
)
from distsb._inputs.counts.table import table_counts
from distsb._inputs.gtfs.source import open_source
from distsb._inputs.periods import Hours
from distsb._inputs.table import Table, TableReader
from distsb._inputs.text.clock import parse_date
from distsb._settings import Settings

__all__ = [
    "ALIGHTINGS",
    "ANY_DIRECTION",
    "BOARDINGS",
    "ENTRIES",
    "EXITS",
    "LOAD",
    "MEASURES",
    "Counts",
    "read_counts",
]


def read_counts(
    reader: TableReader, settings: Settings, date: str | None, periods: Mapping[str, Hours]
) -> Counts | None:
    if not reader.given("counts", settings.counts):
        return None
    counting, day, notices = settings.counting, parse_date(str(date)), reader.notices
    known = (*known_names(counting), *ride.COLUMNS, *periods)
    tables = [with_one_header(table) for table in _tables(reader, settings.counts, known)]
    require_named_columns(tables, counting)
    parts = []
    for table in tables:
        if ride.is_by_call(table) and not any(map(table.has, counting.columns.values())):
            rows = ride.call_counts(table, notices)
        else:
            rows = table_counts(table, counting, periods, day, notices)
        prefix = f"{table.name}, " if len(tables) > 1 else ""
        parts.append(rows.assign(source=table.name, row=prefix + rows["row"]))
    source = ", ".join(table.name for table in tables)
    rows = merged(pd.concat(parts, ignore_index=True), source, counting.repeats, notices)
    return Counts(source, rows, day)


def _tables(
    reader: TableReader, paths: str | list[str] | None, known: tuple[str, ...]
) -> Iterator[Table]:
    if "counts" in reader.frames:
        yield reader.read("counts", None, known)
        return
    for path in [paths] if isinstance(paths, str) else paths or []:
        names = _ride_files(Path(path))
        if not names:
            yield reader.read("counts", path, known)
        for name in names:
            source = open_source(Path(path), name)
            yield reader.parse(source.read(name) or b"", source.label(name), known)


def _ride_files(path: Path) -> list[str]:
    """Those in a folder, or in a zip that is not a workbook."""
    try:
        with zipfile.ZipFile(path) as archive:
            is_feed = "[Content_Types].xml" not in archive.namelist()
            names = [Path(name).name for name in archive.namelist()]
    except (OSError, zipfile.BadZipFile):
        is_feed = path.is_dir()
        names = [file.name for file in (*path.glob("*.*"), *path.glob("*/*.*"))] if is_feed else []
    found = [name for name in ride.FILES if name in map(str.lower, names)]
    if is_feed and not found:
        raise InputError(
            f"counts={path} has no {' or '.join(ride.FILES)}. Give a GTFS-ride feed that has one, "
            "or the table of counts itself."
        )
    return found
