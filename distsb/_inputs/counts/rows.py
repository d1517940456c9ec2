"""What every form of counts is read into."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from distsb._inputs.table import Table

MEASURES = BOARDINGS, ALIGHTINGS, LOAD, ENTRIES, EXITS = (
    "boardings",
    "alightings",
    "load",
    "entries",
    "exits",
)
ANY_DIRECTION = -1
WHOLE_DAY_END_S = 30 * 3600  # night services run on until about six

# The columns beside `row`, `source`, `measure` and `passengers`, with their values if not given.
NOT_GIVEN = {
    "route_id": "",
    "direction_id": ANY_DIRECTION,
    "trip_id": "",
    "stop_id": "",  # empty for a load, and for the total of a route or trip
    "from_stop_id": "",  # of a load
    "to_stop_id": "",  # empty for a load on leaving a stop, wherever to
    "by_code": False,  # the stops are known to be given by their stop_code
    "start_s": 0.0,
    "end_s": float(WHOLE_DAY_END_S),
    "whole_day": True,
    "date": "",
    "stop_sequence": np.nan,
    # Only GTFS-ride's counts of single calls have these. Their stop is always in `stop_id`.
    "by_call": False,
    "on_arrival": False,
    "departure_s": np.nan,
}


@dataclass(frozen=True)
class Counts:
    """One row for each count of one measure, in riders a day. `row` is its place, in words."""

    source: str
    rows: pd.DataFrame
    day: dt.date | None = None  # that is modelled


def described(table: Table, **columns: object) -> pd.DataFrame:
    """By row of the table: what its counts are of."""
    places = pd.Series([table.where(row) for row in range(len(table))], dtype="str")
    return pd.DataFrame({"row": places, **NOT_GIVEN, **columns})
