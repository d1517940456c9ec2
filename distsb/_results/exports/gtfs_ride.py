"""Loads in the GTFS-ride format of 2018-01-01, which joins to the feed."""

from pathlib import Path

import numpy as np
import pandas as pd

from distsb._inputs.schema import Timetable
from distsb._model.arrays import Floats, Ints
from distsb._model.assignment import load_factor
from distsb._results.table_files import table_writers
from distsb._results.tables import clock, pick
from distsb._settings import TableFormat

BOARD_ALIGHT = "board_alight.txt"
FEED_INFO = "ride_feed_info.txt"

# The format's codes
HAS_COUNTS = 0  # record_use
ON_DEPARTURE = 1  # load_type
MODEL_ESTIMATE = 3  # source
BOARD_ALIGHT_ONLY = 0  # ride_files

DAY_S = 24 * 3600


def listed_runs(trips: pd.DataFrame, date: str) -> pd.DataFrame:
    """By trip: its trip_id and service `date` in the feed that was read."""
    return pd.DataFrame({"trip_id": trips["feed_trip_id"], "date": service_days(trips, date)})


def write_board_alight(
    timetable: Timetable, runs: pd.DataFrame, loads: pd.DataFrame, date: str, path: Path
) -> None:
    """`runs` is as `listed_runs` gives it, for the feed that the file is to join."""
    calls, trip = timetable.calls, timetable.calls["trip"]
    boardings, alightings, load = whole_riders(
        *(loads[column].to_numpy() for column in ("boardings", "alightings", "load"))
    )
    day = runs["date"]
    shift_s = DAY_S * (pd.Timestamp(date) - day).dt.days.to_numpy()[trip]
    percent = 100 * load_factor(loads["load"].to_numpy(), loads["capacity"].to_numpy())
    table = {
        "trip_id": pick(runs["trip_id"], trip),
        "stop_id": loads["stop_id"],
        "stop_sequence": loads["stop_sequence"],
        "record_use": HAS_COUNTS,
        "boardings": boardings,
        "alightings": alightings,
        "current_load": _whole(percent),
        "load_count": load,
        "load_type": ON_DEPARTURE,
        "service_date": pick(day.dt.strftime("%Y%m%d").astype(int), trip),
        "service_arrival_time": clock(calls["arrival_s"].to_numpy() + shift_s),
        "service_departure_time": clock(calls["departure_s"].to_numpy() + shift_s),
        "source": MODEL_ESTIMATE,
    }
    (write,) = table_writers({path.stem: pd.DataFrame(table)}, TableFormat.csv).values()
    write(path)


def write_feed_info(runs: pd.DataFrame, path: Path) -> None:
    days = runs["date"].dt.strftime("%Y%m%d")
    end = days.max() if days.nunique() > 1 else ""  # it must be later than the start
    header = "ride_files,ride_start_date,ride_end_date"
    path.write_text(f"{header}\n{BOARD_ALIGHT_ONLY},{days.min()},{end}\n", "utf-8")


def whole_riders(boardings: Floats, alightings: Floats, load: Floats) -> tuple[Ints, Ints, Ints]:
    """Round the loads, and make the counts explain them. Rounded alone, thin flows vanish."""
    arriving, leaving = _whole(load - boardings + alightings), _whole(load)
    # Places that change hands do not show in the load, so their fractions carry to later calls.
    exchanged = np.diff(_whole(np.minimum(boardings, alightings).cumsum()), prepend=0)
    staying = (np.minimum(arriving, leaving) - exchanged).clip(min=0)
    return leaving - staying, arriving - staying, leaving


def _whole(riders: Floats) -> Ints:
    # The nudge sends a half the same way whichever side of it rounding error has left it.
    return np.floor(riders + 0.500001).astype(np.int64)


def service_days(trips: pd.DataFrame, date: str) -> pd.Series:
    """By trip. A run of another day has that day in its id, after the feed's own id."""
    pairs = zip(trips["trip_id"].tolist(), trips["feed_trip_id"].tolist(), strict=True)
    added = pd.Series([run.removeprefix(trip) for run, trip in pairs])
    return pd.to_datetime(added.str.extract(r"@(\d{4}-\d\d-\d\d)")[0].fillna(date))
