"""A vehicle log, from the simple table or from TIDES."""

import re
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from distsb._errors import InputError
from distsb._inputs.gtfs import Feed
from distsb._inputs.gtfs.arrays import Flags, Floats, Ints
from distsb._inputs.gtfs.calendar import clock_zero_s
from distsb._inputs.gtfs.service_date import YEARS
from distsb._inputs.table import Table, TableReader
from distsb._inputs.text.labels import Labels, note_respelt
from distsb._notices import EXAMPLES_KEPT, Kind, Notices

ARRIVAL, DEPARTURE = "actual_arrival_time", "actual_departure_time"
TRIP_START = "schedule_trip_start"
SIMPLE_KEY = ("service_date", "trip_id", "stop_sequence")
TIDES_KEY = ("service_date", "trip_id_performed", "trip_stop_sequence")
COLUMNS = (
    *SIMPLE_KEY,
    *TIDES_KEY,
    ARRIVAL,
    DEPARTURE,
    TRIP_START,
    "scheduled_stop_sequence",
    "trip_id_scheduled",
    "stop_id",
    "stop_code",
)
PERFORMED_COLUMNS = ("service_date", "trip_id_performed", "trip_id_scheduled", TRIP_START)
TABLE_SUFFIXES = (".csv", ".parquet", ".xlsx", ".txt")
TIDES_MISSING = ("", "NA", "NaN")

RUN_ID = r"^(?P<trip_id>.*)@(?P<start>\d\d:[0-5]\d:[0-5]\d)$"
STARTS_WITH_DATE = r"(?:19|2[01])\d\d-\d\d-\d\d[ T]\d"
ENDS_WITH_OFFSET = r"(?:Z|[-+]\d\d(?::?\d\d)?)$"


@dataclass(frozen=True)
class Log:
    table: Table
    # By row of the table: day, journey_id (one vehicle's trip that day), trip_id, stop_sequence
    # (NaN if not given), visit (the order within the journey), stop_id, arrival_s, departure_s,
    # trip_start_s (when the journey was due to start, or NaN),
    # served (false if the log itself says that the call was not made as scheduled).
    visits: pd.DataFrame
    sequence_column: str  # what the file calls the numbers of its calls
    notices: Notices

    def note(self, kind: Kind, rows: "pd.Index[int]", message: str) -> None:
        """Record a notice about some rows, if there are any. The message follows their count."""
        if len(rows):
            shown = [
                f"{self.visits['trip_id'][row]} ({self.table.where(row)})"
                for row in rows.sort_values()[:EXAMPLES_KEPT]
            ]
            self.notices.add(kind, f"{self.table.name}: {len(rows):,} {message}", len(rows), shown)


def read_log(reader: TableReader, path: str | None, feed: Feed) -> Log:
    timezone, trips = feed.timezone, Labels(feed.known_trip_ids, lenient=True)
    if path and "observations" not in reader.frames and Path(path).is_dir():
        if (inside := _table_in(Path(path), "stop_visits")) is None:
            raise InputError(f"observations={path} has no stop_visits.csv. Name the log's file.")
        path = inside
    table = reader.read("observations", path, COLUMNS)
    is_tides = table.has("trip_id_performed")
    _, journey_column, order_column = key = TIDES_KEY if is_tides else SIMPLE_KEY
    table.require(*key, table.first_of(ARRIVAL, DEPARTURE))
    day, journey_id = _days(table), table.text(journey_column)
    order = table.numbers(order_column, least=0, whole=True)
    visits = pd.DataFrame(
        {
            "day": day,
            "journey_id": journey_id,
            "trip_id": _trip_ids(table, journey_column, trips, reader.notices),
            "stop_sequence": order,
            "visit": order,
            "stop_id": table.text(table.first_of("stop_id", "stop_code"), optional=True),
            "arrival_s": _logged_times_s(table, ARRIVAL, day, timezone),
            "departure_s": _logged_times_s(table, DEPARTURE, day, timezone),
            "trip_start_s": _logged_times_s(table, TRIP_START, day, timezone),
            "served": _is_none_of(table, "schedule_relationship", "skipped", "added", "missing"),
        }
    )
    sequence_column = order_column
    if is_tides:
        scheduled = table.first_of("scheduled_stop_sequence", "stop_sequence")
        visits["stop_sequence"] = table.numbers(scheduled, optional=True, least=0, whole=True)
        sequence_column = scheduled if visits["stop_sequence"].notna().any() else order_column
        visits["stop_id"] = visits["stop_id"].mask(visits["stop_id"].isin(TIDES_MISSING), "")
        beside = _table_in(Path(path).parent, "trips_performed") if path else None
        if performed := reader.read_optional("trips_performed", beside, PERFORMED_COLUMNS):
            visits = _with_scheduled_trips(visits, performed, timezone)
    spellings = {label: _spelling(label, trips) for label in visits["trip_id"].unique()}
    note_respelt(reader.notices, table.name, "trip(s)", spellings)
    visits["trip_id"] = visits["trip_id"].map({t: id_ or t for t, id_ in spellings.items()})
    if not is_tides:
        visits["journey_id"] = visits["trip_id"]
    return Log(table, visits, sequence_column, reader.notices)


def _spelling(label: str, trips: Labels) -> str:
    """A trip or one of its instances as the feed writes it, or ""."""
    if (whole := trips.spelling(label)) or not (run := re.match(RUN_ID, label)):
        return whole
    return f"{trip}@{run['start']}" if (trip := trips.spelling(run["trip_id"])) else ""


def _trip_ids(table: Table, journey_column: str, trips: Labels, notices: Notices) -> pd.Series:
    """Exports that join TIDES's tables have a journey's own id and the feed's side by side."""
    own = table.text(journey_column)
    if table.has("trip_id_scheduled"):
        scheduled = table.text("trip_id_scheduled", optional=True)
        return scheduled.mask(scheduled.isin(TIDES_MISSING), own)
    if journey_column == "trip_id" or not table.has("trip_id"):
        return own
    columns = {journey_column: own, "trip_id": table.text("trip_id", optional=True)}
    known = {
        name: ids.map({label: _spelling(label, trips) for label in ids.unique()})
        for name, ids in columns.items()
    }
    worse, better = sorted(known, key=lambda name: int((known[name] != "").sum()))
    if 2 * ((known[worse] != "") & (known[worse] != known[better])).sum() > len(table):
        raise InputError(
            f"{table.name}: both {journey_column} and trip_id name trips of the feed, and they "
            "differ. Put the feed's ids in a column called trip_id_scheduled."
        )
    if not known[worse].equals(known[better]):
        message = (
            f"{table.name}: {better} names more of the feed's trips than {worse}, and is used."
        )
        notices.add("assumed", message)
    return columns[better]


def _with_scheduled_trips(visits: pd.DataFrame, table: Table, timezone: ZoneInfo) -> pd.DataFrame:
    """A journey that `trips_performed` does not tie to a scheduled trip keeps its own id."""
    table.require(*PERFORMED_COLUMNS[:2])
    scheduled_id = table.text("trip_id_scheduled", optional=True)
    trip_type = table.text("trip_type", optional=True)
    in_service = trip_type.isin(TIDES_MISSING) | (trip_type.str.lower() == "in service")
    day = _days(table)
    key = pd.DataFrame({"day": day, "journey_id": table.text("trip_id_performed")})
    table.refuse_repeats(key, "trip_id_performed", "Give each journey of a day one row.")
    performed = key.assign(
        trip_id=scheduled_id.mask(scheduled_id.isin(TIDES_MISSING)),
        trip_start_s=_logged_times_s(table, TRIP_START, day, timezone),
        served=in_service & _is_none_of(table, "schedule_relationship", "canceled", "duplicated"),
    )
    journeys = Labels(key["journey_id"].unique(), lenient=True)
    spellings = {label: journeys.spelling(label) for label in visits["journey_id"].unique()}
    wanted = visits[["day"]].assign(journey_id=visits["journey_id"].map(spellings))
    found = wanted.merge(performed, how="left")
    return visits.assign(
        trip_id=found["trip_id"].fillna(visits["trip_id"]),
        trip_start_s=found["trip_start_s"].fillna(visits["trip_start_s"]),
        served=visits["served"] & found["served"].ne(False),
    )


def _days(table: Table) -> Ints:
    dates = table.dates("service_date")
    year = dates.astype("datetime64[Y]").astype(np.int64) + 1970
    table.refuse(~np.isin(year, YEARS), "service_date", "is in no likely year. Correct it.")
    return dates.astype(np.int64)


def _is_none_of(table: Table, column: str, *words: str) -> Flags:
    return ~table.text(column, optional=True).str.lower().isin(words).to_numpy()


def _table_in(folder: Path, stem: str) -> str | None:
    files = (folder / f"{stem}{suffix}" for suffix in TABLE_SUFFIXES)
    return next((str(file) for file in files if file.is_file()), None)


def _logged_times_s(table: Table, column: str, day: Ints, timezone: ZoneInfo) -> Floats:
    """Seconds on the clock of each row's service day, or NaN where nothing was logged."""
    distinct, codes = table.distinct(column, optional=True)
    texts = pd.Series(distinct, dtype="str")
    is_stamp = texts.str.match(STARTS_WITH_DATE).to_numpy()
    unix_s = _unix_times_s(texts[is_stamp], timezone).reindex(texts.index).to_numpy()[codes]
    stamped = is_stamp[codes]
    problem = "is not a timestamp. Write it like 2024-08-11T15:03:59-04:00."
    table.refuse(stamped & np.isnan(unix_s), column, problem)

    days, of_row = np.unique(day, return_inverse=True)
    times_s: Floats = unix_s - np.array([clock_zero_s(each, timezone) for each in days])[of_row]
    if not stamped.all():
        times_s[~stamped] = table.select(~stamped).times(column, optional=True)
    return times_s


def _unix_times_s(stamps: "pd.Series[str]", timezone: ZoneInfo) -> "pd.Series[float]":
    """A timestamp without an offset is local time; in an hour that repeats, its first pass."""
    has_offset = stamps.str.contains(ENDS_WITH_OFFSET)
    absolute = pd.to_datetime(stamps[has_offset], format="ISO8601", errors="coerce", utc=True)
    local = pd.to_datetime(stamps[~has_offset], format="ISO8601", errors="coerce", utc=True)
    local = local.dt.tz_localize(None).dt.tz_localize(
        timezone, ambiguous=np.ones(len(local), np.bool_), nonexistent="shift_forward"
    )
    epoch = pd.Timestamp(0, tz="UTC")
    return pd.concat([(part - epoch).dt.total_seconds() for part in (absolute, local)]).round()
