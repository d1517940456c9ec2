"""Demand in each of its forms, read into the groups of `schema.Inputs.demand`."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pandas as pd

from distsb._inputs.demand import omx, rows, square, trip_list
from distsb._inputs.table import RowLimit, Table, TableReader, file_bytes
from distsb._settings import Settings


class DemandSource(NamedTuple):
    """Demand whose form is known. Its zones may depend on that, so they are supplied later."""

    groups: Callable[[pd.DataFrame], pd.DataFrame]
    is_trip_list: bool = False


def open_demand(reader: TableReader, settings: Settings) -> DemandSource:
    limit = RowLimit(settings.limits.demand_rows, "limits.demand_rows")
    path = None if "demand" in reader.frames else settings.demand
    if path and file_bytes("demand", path, len(omx.SIGNATURE)) == omx.SIGNATURE:
        return DemandSource(partial(omx.read_groups, path, settings.matrix, limit, reader.notices))
    table = reader.read("demand", path, (*rows.COLUMNS, *trip_list.COLUMNS), limit)
    if table.has("o_taz") or table.has("d_taz"):
        return DemandSource(partial(trip_list.read_groups, table, reader.notices), True)
    return DemandSource(partial(_rows_or_square, table, reader, settings, limit))


def _rows_or_square(
    table: Table, reader: TableReader, settings: Settings, limit: RowLimit, zones: pd.DataFrame
) -> pd.DataFrame:
    if square.is_matrix(table, zones):
        return square.read_groups(table, settings.matrix, limit, reader.notices, zones)
    return rows.read_groups(table, reader, settings, zones)
