"""Demand as a list of origin, destination and riders: a matrix, one cell to a row."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsb._errors import InputError
from distsb._inputs.demand import columns
from distsb._inputs.demand.groups import NoRidersError, group_table, note_origins_unused, period_s
from distsb._inputs.table import Table, TableReader
from distsb._inputs.text.clock import parse_time
from distsb._inputs.zone_ids import ZoneIds
from distsb._notices import Notices
from distsb._settings import Settings
from distsb._settings.inputs import Matrix


def is_list(table: Table) -> bool:
    has_times = any(map(table.has, (*columns.DEPARTURE, *columns.TIMES)))
    return columns.has_ends(table) and not has_times


def read_groups(
    table: Table,
    matrix: Matrix,
    reader: TableReader,
    settings: Settings,
    zones: ZoneIds,
    read_elsewhere: Collection[str] = (),
) -> pd.DataFrame:
    table.require(*columns.ends(table))
    _check_for_times(table, settings.matrix, reader.notices)
    used = columns.riders_columns(table, matrix) or [_only_other_column(table, reader.notices)]
    start_s, end_s = period_s("matrix", matrix.start, matrix.end)
    columns.note_unused(table, reader, settings.class_names, *used, *read_elsewhere)
    note_origins_unused(table.name, matrix, reader.notices)

    # Where several matrices share the rows, each leaves the pairs that it lacks empty.
    riders = columns.riders_in(table, used, optional=matrix.name is not None)
    ids, travelled = columns.group_ids(table), riders > 0
    if not travelled.any():
        what = " + ".join(used)
        raise NoRidersError(
            f"{table.name} has no riders: {what} is 0 in every row. Check the file."
        )
    table = table.select(travelled)
    origin, destination = (zones.in_column(table, end) for end in columns.ends(table))
    if ids is None and not (settings.class_names and table.has("class")):
        note_repeats(table, origin, destination, reader.notices)
    groups = group_table(
        origin,
        destination,
        riders[travelled],
        None if ids is None else ids[travelled].reset_index(drop=True),
        earliest_departure_s=start_s,
        spread_until_s=end_s,
    )
    return columns.with_classes(groups, table, settings.class_names)


def note_repeats(
    table: Table, origin: NDArray[np.intp], destination: NDArray[np.intp], notices: Notices
) -> None:
    repeats = np.flatnonzero(pd.Index(origin * (destination.max() + 1) + destination).duplicated())
    if len(repeats):
        notices.add(
            "warning",
            f"{table.name}: {len(repeats):,} row(s) repeat a pair of zones. All their riders "
            "travel, in the same period.",
            len(repeats),
            map(table.where, repeats),
        )


def _only_other_column(table: Table, notices: Notices) -> str:
    others = columns.others(table)
    if len(others) != 1:
        raise columns.no_riders_column(table)
    notices.add("assumed", f"{table.name}: the column {others[0]!r} is taken as the riders.")
    return others[0]


def _check_for_times(table: Table, matrix: Matrix, notices: Notices) -> None:
    """Times under a name that is not known must not pass unseen."""
    for position, header in enumerate(table.headers):
        cell = table.cell(position, 0)
        if header in columns.others(table) and parse_time(cell) is not None:
            found = (
                f"{table.name} has times such as {cell!r} in the column {header!r}, which is not "
                "used. If riders leave then, rename it earliest_departure."
            )
            if matrix.start is None:
                raise InputError(f"{found} If not, give matrix.start and matrix.end.")
            notices.add("warning", found)
