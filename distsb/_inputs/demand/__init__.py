"""Demand in each of its forms, read into the groups of `schema.Inputs.demand`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from distsb._inputs.demand import by_period, columns, pairs, rows, square, trip_list, visum
from distsb._inputs.table import RowLimit, Table, TableReader
from distsb._inputs.zone_ids import ZoneIds
from distsb._settings import Settings


class DemandSource(NamedTuple):
    """Demand whose form is known. Its zones may depend on that, so they are supplied later."""

    groups: Callable[[ZoneIds], pd.DataFrame]
    is_trip_list: bool = False


def open_demand(reader: TableReader, settings: Settings) -> DemandSource:
    limit = RowLimit(settings.limits.demand_rows, "limits.demand_rows")
    path = None if "demand" in reader.frames else settings.demand
    if isinstance(path, list) or (path and Path(path).is_dir()):
        return DemandSource(partial(by_period.groups_of_files, path, reader, settings, limit))
    if path and (matrices := by_period.open_named(path, reader)):
        if _follows_periods(settings):
            return DemandSource(
                partial(by_period.groups_of_named, matrices, reader, settings, limit)
            )
        return DemandSource(partial(matrices.groups, settings.matrix, limit))
    if path and visum.is_visum(path):
        file = visum.VisumFile(path, reader)
        if _follows_periods(settings) and (settings.matrix.by_period or not file.has_own_hours):
            return DemandSource(partial(by_period.groups_of_files, [path], reader, settings, limit))
        return DemandSource(partial(file.groups, settings.matrix, limit))
    table = reader.read("demand", path, (*columns.IN_A_HEADER, *trip_list.COLUMNS), limit)
    if trip_list.is_trip_list(table):
        return DemandSource(partial(trip_list.read_groups, table, reader.notices), True)
    return DemandSource(partial(_groups_of_table, table, path, reader, settings, limit))


def _groups_of_table(
    table: Table,
    path: str | None,
    reader: TableReader,
    settings: Settings,
    limit: RowLimit,
    zones: ZoneIds,
) -> pd.DataFrame:
    is_square = square.is_matrix(table, zones)
    if not is_square and not pairs.is_list(table):
        return rows.read_groups(table, reader, settings, zones)
    if _follows_periods(settings):
        if not is_square:
            return by_period.groups_of_list(table, reader, settings, limit, zones)
        if path:
            return by_period.groups_of_files([path], reader, settings, limit, zones)
    if is_square:
        return square.read_groups(table, settings.matrix, limit, reader.notices, zones)
    return pairs.read_groups(table, settings.matrix, reader, settings, zones)


def _follows_periods(settings: Settings) -> bool:
    """Whether matrices take their hours from `periods`, and not from `matrix.start`."""
    return bool(settings.periods) and settings.matrix.start is None
