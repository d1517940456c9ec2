"""Demand as a table with origins down the side and destinations along the top."""

import re
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsb._errors import InputError
from distsb._inputs.demand import columns
from distsb._inputs.demand.groups import NoRidersError, oriented_groups, period_s
from distsb._inputs.table import NOT_FOUND, RowLimit, Table
from distsb._inputs.text.clock import parse_time
from distsb._inputs.text.grid import key
from distsb._inputs.zone_ids import ZoneIds
from distsb._notices import Notices
from distsb._settings.inputs import Axis, Matrix

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

TOTALS = ("total", "totals", "grand total", "sum", "all")
# A total may differ from its cells by their rounding, but by no more than this share in all.
ROUNDED_SHARE = 0.01


def is_matrix(table: Table, zones: ZoneIds) -> bool:
    labels = [label for label in table.headers[_side(table) + 1 :] if label]
    zone_labels = sum(label in zones for label in labels)
    # A list of groups that has lost its header also has a zone or two in its first row.
    has_times = any(parse_time(label) is not None for label in labels[:20])
    # Zones may be called O and D, and so may the columns of a list.
    needed = len(labels) // 2 if columns.has_ends(table) else 0
    return zone_labels > needed and not has_times and not table.has("passengers")


def read_groups(
    table: Table, matrix: Matrix, limit: RowLimit, notices: Notices, zones: ZoneIds
) -> pd.DataFrame:
    first = _side(table)
    if matrix.origins is None:
        _check_corner(table, first, notices, zones)
    start_s, end_s = period_s("matrix", matrix.start, matrix.end)
    table, positions, riders = _without_totals(table, first, notices, zones)
    side, top = ("origin", "destination")[:: -1 if matrix.origins is Axis.columns else 1]
    down = zones.in_column(table, first)
    table.refuse_repeats(pd.Series(down), first, f"Give each {side} one row.")
    across = zones.find(table.name, [table.headers[position] for position in positions])
    for position, zone, repeats in zip(
        positions, across, pd.Index(across).duplicated(), strict=True
    ):
        label = table.headers[position]
        where = f"{table.name}, column {position + 1}: {top} {label!r}"
        if zone == NOT_FOUND:
            total = " If it is a total, it does not equal the sums: delete it."
            raise InputError(
                f"{where} {zones.not_known(label)}{total * (position == positions[-1])}"
            )
        if repeats:
            raise InputError(f"{where} is there twice. Give each {top} one column.")

    row, column = np.nonzero(riders)
    limit.check(f"{table.name}, as a list of pairs with riders,", len(row))
    if not len(row):
        raise NoRidersError(
            f"{table.name} has no riders: every cell is empty or 0. Check the file."
        )
    return oriented_groups(matrix, down[row], across[column], riders[row, column], start_s, end_s)


def _side(table: Table) -> int:
    """The position of the column of zones, which empty ones may precede."""
    is_used = (
        label or any(table.distinct(at, optional=True)[0]) for at, label in enumerate(table.headers)
    )
    return next((at for at, used in enumerate(is_used) if used), 0) if len(table) else 0


def _check_corner(table: Table, first: int, notices: Notices, zones: ZoneIds) -> None:
    """The top left cell can show that the table is not what it is taken for."""
    corner, *labels = table.headers[first:]
    is_square = set(labels) == set(table.distinct(first, optional=True)[0])
    if corner in zones and sum(map(bool, labels)) == 2 and not is_square:
        raise InputError(
            f"{table.name} starts with the zone {corner!r}, so it may be a list without a header. "
            "If so, put origin,destination,trips above it. If it is a matrix with zones along its "
            "top, say so with matrix.origins=rows."
        )
    if key(re.split(r"[/\\|]", corner)[0]) in map(key, columns.DESTINATION):
        notices.add(
            "warning",
            f"{table.name} has {corner!r} in its corner, but its rows are taken as origins. If "
            "origins run along the top, set matrix.origins=columns.",
        )


def _without_totals(
    table: Table, first: int, notices: Notices, zones: ZoneIds
) -> tuple[Table, list[int], Floats]:
    """The other rows, the positions of the other columns, and their cells."""
    totals = {
        label
        for label in (*table.headers[first + 1 :], *table.distinct(first, optional=True)[0])
        if label.lower() in TOTALS and label not in zones
    }
    table = table.select(table.find(first, totals) == NOT_FOUND)
    positions = [
        position
        for position, label in enumerate(table.headers[first + 1 :], first + 1)
        if label not in totals and (label or any(table.distinct(position, optional=True)[0]))
    ]
    read = partial(table.numbers, optional=True, least=0, dash_is_zero=True)
    cells = np.nan_to_num(np.column_stack([read(at) for at in positions]))

    side = table.text(first, optional=True).tolist()
    top = [table.headers[position] for position in positions]
    zone_rows, zone_columns = (np.array([at in zones for at in own], bool) for own in (side, top))
    rows_kept = ~_are_totals(cells, zone_rows, zone_columns)
    columns_kept = ~_are_totals(cells.T, zone_columns, zone_rows)
    totals.update(side[at] for at in np.flatnonzero(~rows_kept))
    totals.update(top[at] for at in np.flatnonzero(~columns_kept))
    if totals:
        named = ", ".join(map(repr, sorted(totals)))
        message = f"{table.name}: skipped its totals, {named}."
        notices.add("repaired", message, len(totals), sorted(totals))
    return (
        table.select(rows_kept),
        [positions[at] for at in np.flatnonzero(columns_kept)],
        cells[np.ix_(rows_kept, columns_kept)],
    )


def _are_totals(cells: Floats, is_zone: Flags, is_zone_across: Flags) -> Flags:
    """By row: whether it is the first or last, is no zone, and equals the sum of the others."""
    found = np.zeros(len(cells), np.bool_)
    if outer := [at for at in {0, len(cells) - 1} if is_zone.any() and not is_zone[at]]:
        others = np.delete(cells, outer, axis=0)
        rounding = _last_digit(others) * (len(others) + 1) / 2
        for at in outer:
            gaps = abs(cells[at] - others.sum(axis=0))
            gaps[~is_zone_across & (cells[at] == 0)] = 0  # the grand total may be left empty
            allowed = ROUNDED_SHARE * others[:, is_zone_across].sum()
            found[at] = (gaps <= rounding).all() and gaps.sum() <= allowed
    return found


def _last_digit(cells: Floats) -> float:
    """1 for whole numbers, 0.1 for those with one decimal, and so on."""
    decimals = next((count for count in range(3) if (cells.round(count) == cells).all()), 3)
    return 10.0**-decimals
