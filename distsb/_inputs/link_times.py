"""Observed distributions of hop times and of delays at the first stop."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsb._errors import InputError
from distsb._inputs.by_trip import read_trip_ids
from distsb._inputs.gtfs import Feed
from distsb._inputs.schema import TRIP_NAMES, Timetable
from distsb._inputs.table import NOT_FOUND, Frames, Table, TableReader
from distsb._notices import Notices
from distsb._settings import Settings
from distsb._settings.model import DelayModel

SETTING = "reliability.link_times"
REQUIRED = ("trip_id", "stop_sequence", "seconds", "probability")
STOP = ("from_stop_id", "stop_id")  # where the hop starts, as a check on its stop_sequence
COLUMNS = (*REQUIRED, *STOP, "delay_s", "format_version")
FORMAT_VERSION = 1

FIRST_STOP = -1  # the stop_sequence of rows that give the delay at a trip's first stop
LONGEST_S = 86_400
SUM_TOLERANCE = 0.0011  # three times 0.333 will do

_TYPES = {
    "call": np.int64,
    "first_stop": np.bool_,
    "delay_s": np.float64,
    "seconds": np.int64,
    "probability": np.float64,
}


def read_link_times(
    settings: Settings, frames: Frames, feed: Feed, timetable: Timetable, notices: Notices
) -> pd.DataFrame | None:
    """The table of `schema.Inputs`, sorted by its columns in their order."""
    reader = TableReader(settings.reading, frames, notices)
    given = reader.given(SETTING, settings.reliability.link_times)
    if settings.reliability.model is not DelayModel.observed:
        if given:
            notices.add("warning", f"{SETTING} is not used. To use it, set reliability=observed.")
        return None
    if not given:
        raise InputError(
            f"reliability=observed needs a table of link times. Name it with {SETTING}=FILE; "
            "job=calibrate makes one from observed arrivals."
        )
    table = reader.read_optional(SETTING, settings.reliability.link_times, COLUMNS)
    if table is None:
        return pd.DataFrame(columns=list(_TYPES)).astype(_TYPES)

    version = table.numbers("format_version", optional=True)
    table.refuse(
        ~np.isnan(version) & (version != FORMAT_VERSION),
        "format_version",
        f"is not {FORMAT_VERSION}, which this distsb reads. Run job=calibrate again.",
    )
    table.require(*REQUIRED)
    reader.note_unused(table, COLUMNS)
    trip_ids = read_trip_ids(table, feed).cat
    rows = _outcomes(table, trip_ids.codes)
    hops = _hops(table, rows, trip_ids.categories, timetable)
    _check_stops(table, rows, hops, timetable)
    _note_coverage(table, hops, timetable, notices)
    outcomes = rows[rows["probability"] > 0].merge(hops, on=["id", "stop_sequence"])
    speed = timetable.trips["speed"].to_numpy()[outcomes["trip"]] * outcomes["hop_speed"]
    outcomes["seconds"] = (outcomes["seconds"] / np.where(outcomes["first_stop"], 1, speed)).round()
    columns = list(_TYPES)
    return outcomes[columns].astype(_TYPES).sort_values(columns[:-1], ignore_index=True)


def _outcomes(table: Table, trip: pd.Series) -> pd.DataFrame:
    """The table's rows as numbers, with each distribution scaled to sum to exactly 1."""
    sequence = table.numbers("stop_sequence", optional=True, least=0, whole=True)
    seconds = table.numbers("seconds", least=-LONGEST_S, most=LONGEST_S)
    table.refuse(
        (seconds < 0) & ~np.isnan(sequence), "seconds", "is negative. Give the time the hop takes."
    )
    delay_s = table.numbers("delay_s", optional=True, least=-LONGEST_S, most=LONGEST_S)
    table.refuse(
        np.isnan(sequence) & ~np.isnan(delay_s),
        "delay_s",
        "is given for the first stop, where no earlier delay exists. Leave it empty.",
    )
    remedy = "Give a share from 0 to 1."
    rows = pd.DataFrame(
        {
            "id": trip,
            "stop_sequence": np.nan_to_num(sequence, nan=FIRST_STOP).astype(np.int64),
            "delay_s": delay_s,
            "seconds": seconds.round(),
            "probability": table.numbers("probability", least=0, most=1 + 1e-9, remedy=remedy),
        }
    )
    distributions = rows.groupby(["id", "stop_sequence", "delay_s"], dropna=False, sort=False)
    total = distributions["probability"].transform("sum")
    if (wrong := (abs(total - 1) > SUM_TOLERANCE).to_numpy()).any():
        row = int(wrong.argmax())
        hop = "its first stop" if np.isnan(sequence[row]) else f"stop_sequence {sequence[row]:.0f}"
        late = "" if np.isnan(delay_s[row]) else f" and delay_s {delay_s[row]:g}"
        table.refuse(
            wrong & (distributions.cumcount() == 0).to_numpy(),
            "trip_id",
            f"has probabilities that sum to {total.iloc[row]:.6g} at {hop}{late}. Make them sum "
            "to 1.",
        )
    return rows.assign(probability=rows["probability"] / total)


def _hops(table: Table, rows: pd.DataFrame, ids: pd.Index, timetable: Timetable) -> pd.DataFrame:
    """The `call` and `first_stop` of each `id` and `stop_sequence`: one row for each instance."""
    trips = timetable.trips
    instances = pd.concat(
        pd.DataFrame({"id": ids.get_indexer(pd.Index(trips[column])), "trip": trips.index})
        for column in TRIP_NAMES
    ).drop_duplicates()
    instances = instances[instances["id"] != NOT_FOUND]
    listed = rows[["id", "stop_sequence"]].drop_duplicates().reset_index(names="row")
    calls = _as_listed(timetable.calls)
    hops = instances.merge(listed, on="id").merge(
        _hop_starts(calls), "left", ["trip", "stop_sequence"]
    )
    # What was observed of a hop that `service.changes` took away says nothing of the new one.
    hops = hops[hops["call"].notna() | ~hops["trip"].isin(calls["trip"][calls["hop_speed"].isna()])]
    unknown: NDArray[np.bool_] = np.zeros(len(table), np.bool_)
    unknown[hops.loc[hops["call"].isna(), "row"]] = True
    table.refuse(
        unknown,
        "stop_sequence",
        "starts no hop of this trip. Give the stop_sequence, from stop_times.txt, of the stop "
        "where the hop starts; the last stop has none.",
    )
    # Merging keeps the order, so an instance's own rows come before those of its trip.
    hops = hops.drop_duplicates(["trip", "stop_sequence"])
    return hops.assign(first_stop=hops["stop_sequence"] == FIRST_STOP)


def _check_stops(
    table: Table, rows: pd.DataFrame, hops: pd.DataFrame, timetable: Timetable
) -> None:
    """A stop that differs may as well be the hop's end, so it cannot settle which hop is meant."""
    if not table.has(column := table.first_of(*STOP)):
        return
    stop_ids = timetable.stops["stop_id"].tolist()
    named = rows[["id", "stop_sequence"]].assign(stop=table.find(column, stop_ids))
    named = named[named["stop"] != NOT_FOUND].drop_duplicates().reset_index(names="at")
    named = named.merge(hops, on=["id", "stop_sequence"])
    named["listed"] = timetable.calls["stop"].to_numpy()[named["call"].to_numpy(np.intp)]
    if len(wrong := named[named["stop"] != named["listed"]].sort_values("at")):
        number, listed = (int(wrong[name].iloc[0]) for name in ("stop_sequence", "listed"))
        call = "the first stop" if number == FIRST_STOP else f"stop_sequence {number}"
        table.refuse(
            np.isin(np.arange(len(table)), wrong["at"]),
            column,
            f"disagrees with {call}, which is {stop_ids[listed]!r} on this trip. Give both as in "
            f"stop_times.txt, for the stop where the hop starts, or delete the column {column}.",
        )


def _as_listed(calls: pd.DataFrame) -> pd.DataFrame:
    sequence = calls.get("listed_sequence", calls["stop_sequence"])
    listed = calls[["trip"]].assign(stop_sequence=sequence).astype(np.int64)
    return listed.assign(hop_speed=calls.get("hop_speed", 1.0)).reset_index(names="call")


def _hop_starts(calls: pd.DataFrame) -> pd.DataFrame:
    firsts = calls.drop_duplicates("trip").assign(stop_sequence=FIRST_STOP)
    goes_on = calls["trip"].duplicated(keep="last") & calls["hop_speed"].notna()
    return pd.concat([firsts, calls[goes_on]])


def _note_coverage(
    table: Table, hops: pd.DataFrame, timetable: Timetable, notices: Notices
) -> None:
    covered, total = int((~hops["first_stop"]).sum()), len(timetable.calls) - len(timetable.trips)
    notices.add(
        "read" if len(hops) else "warning",
        f"{table.name} gives the times of {covered:,} of the period's {total:,} hops. Any others "
        "follow reliability.otherwise.",
        covered,
    )
