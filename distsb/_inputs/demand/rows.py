"""Demand as a table with one row for each group of riders."""

import numpy as np
import pandas as pd

from distsb._inputs.demand import columns
from distsb._inputs.demand.groups import group_table
from distsb._inputs.table import Table, TableReader
from distsb._inputs.text.clock import parse_date, past_midnight
from distsb._inputs.zone_ids import ZoneIds
from distsb._settings import Settings

PAST_MIDNIGHT = "Write 24:10 for ten past midnight."


def read_groups(
    table: Table, reader: TableReader, settings: Settings, zones: ZoneIds
) -> pd.DataFrame:
    ends = columns.ends(table)
    # Beside an arrival time of ours, a departure by another name is a result and not a wish.
    has_arrivals = any(map(table.has, columns.ARRIVALS))
    departure = columns.DEPARTURE[0] if has_arrivals else table.first_of(*columns.DEPARTURE)
    times = (departure, *columns.TIMES[1:])
    riders = columns.riders_columns(table, settings.matrix) if columns.has_ends(table) else []
    if not riders and columns.has_ends(table) and columns.others(table):
        raise columns.no_riders_column(table)
    riders = riders or [columns.RIDERS[0]]
    table.require(*ends, *riders, table.first_of(departure, *columns.ARRIVALS))
    columns.note_unused(table, reader, settings.class_names, *riders, *times)
    if settings.matrix.start is not None:
        reader.notices.add("warning", f"{table.name} has its own times, so matrix.* is not used.")
    origin, destination = (zones.in_column(table, end) for end in ends)
    passengers = columns.riders_in(table, riders)

    day = parse_date(str(settings.date))
    leave, until, earliest, latest = (table.times(name, optional=True, day=day) for name in times)
    written = np.array([until, latest])
    until, latest = ends_s = past_midnight([leave, earliest], written)
    if len(overnight := np.flatnonzero((ends_s > written).any(axis=0))):
        message = f"{table.name}: the hours of {len(overnight):,} row(s) end on the next morning."
        reader.notices.add("assumed", message, len(overnight), map(table.where, overnight))
    free = np.isnan(leave)
    table.refuse(
        free & np.isnan(earliest) & np.isnan(latest),
        departure,
        "is empty, and the row has no arrival time. Give one or the other.",
    )
    table.refuse(
        free & ~np.isnan(until), "spread_until", "needs an earliest_departure to spread from."
    )
    table.refuse(until < leave, "spread_until", f"is before earliest_departure. {PAST_MIDNIGHT}")
    table.refuse(
        latest < earliest, "latest_arrival", f"is before earliest_arrival. {PAST_MIDNIGHT}"
    )
    if count := int((too_soon := latest < leave).sum()):
        reader.notices.add(
            "warning",
            f"{table.name}: {count:,} groups must arrive before they may leave. {PAST_MIDNIGHT}",
            count,
            (table.where(row) for row in np.flatnonzero(too_soon)),
        )

    groups = group_table(
        origin,
        destination,
        passengers,
        columns.group_ids(table),
        earliest_departure_s=leave,
        spread_until_s=np.where(until > leave, until, np.nan),
        # A group that gives one time and nothing else wants to arrive then, not at any time before.
        earliest_arrival_s=np.where(free, np.fmin(earliest, latest), earliest),
        latest_arrival_s=np.where(free, np.fmax(earliest, latest), latest),
    )
    return columns.with_classes(groups, table, settings.class_names)
