"""The feed's call for each row of a log, from its number and its stop."""

from functools import cache

import numpy as np
import pandas as pd

from distsb._calibration.log import Log
from distsb._errors import InputError
from distsb._inputs import call_numbers
from distsb._inputs.call_numbers import NO_PLACE, Visit
from distsb._inputs.gtfs import Feed
from distsb._inputs.gtfs.arrays import Flags, Ints
from distsb._inputs.text.labels import Labels, note_respelt

NONE = -1  # as a call or a stop


def find_calls(rows: pd.DataFrame, log: Log, feed: Feed) -> pd.DataFrame:
    """Adds `call`, or NONE, and `in_doubt` where the log's numbers leave it open."""
    station = feed.stops["station"].to_numpy()
    # A vehicle at another platform of the station still makes the same call.
    site = np.where(station >= 0, len(station) + station, np.arange(len(station)))
    listed = site[feed.calls["stop"].to_numpy()]
    rows = rows.assign(
        number=rows["stop_sequence"].fillna(rows["visit"]).astype(np.int64),
        site=_sites(rows, site, listed, log, feed),
    )
    numbered = _by_number(rows, feed)
    is_named = rows["site"].to_numpy() != NONE
    differs = is_named & ((numbered == NONE) | (listed[numbered] != rows["site"]))
    journey = np.asarray(rows.groupby(["day", "journey_id", "trip"]).ngroup(), np.int64)

    call, by_stop = numbered.copy(), np.isin(journey, journey[differs])
    call[by_stop] = _by_stop(rows[by_stop], journey[by_stop], listed, feed)
    moved = rows["stop_sequence"].notna().to_numpy() & (call != NONE) & (call != numbered)
    if moved.any():
        first = int(moved.argmax())
        log.note(
            "repaired",
            rows.index[moved],
            f"row(s) were matched by stop_id, since their {log.sequence_column} is not the feed's. "
            f"One has {rows['number'].iloc[first]} where the feed has "
            f"{feed.calls['stop_sequence'].iloc[call[first]]}.",
        )
    in_doubt, is_bare = by_stop & (call == NONE), ~np.isin(journey, journey[is_named])
    in_doubt[is_bare] = _numbered_otherwise(rows[is_bare], numbered[is_bare] == NONE, log, feed)
    return rows.assign(call=call, in_doubt=in_doubt)


def _sites(rows: pd.DataFrame, site: Ints, listed: Ints, log: Log, feed: Feed) -> Ints:
    """By row. The log's stops are the feed's ids or its codes, whichever lie on their trips."""
    codes, labels = pd.factorize(rows["stop_id"])
    if not (named := int((rows["stop_id"] != "").sum())):
        return np.full(len(rows), NONE)
    sites = int(site.max()) + 1
    served = feed.calls["trip"].to_numpy(np.int64) * sites + listed

    def read_as(column: str) -> tuple[int, Ints, dict[str, str]]:
        known = Labels(feed.stops[column].tolist(), lenient=True)
        own = np.array([site[found[0]] if (found := known.rows(t)) else NONE for t in labels])[
            codes
        ]
        on_trip = (own != NONE) & np.isin(rows["trip"].to_numpy(np.int64) * sites + own, served)
        return int(on_trip.sum()), own, {label: known.spelling(label) for label in labels}

    readings = {name: read_as(name) for name in ("stop_id", "stop_code") if name in feed.stops}
    column = max(readings, key=lambda name: readings[name][0])
    on_trip, own, spellings = readings[column]
    if 2 * on_trip < named:
        log.notices.add(
            "warning",
            f"{log.table.name}: only {on_trip:,} of {named:,} rows have a stop_id that their trip "
            f"serves, so {log.sequence_column} alone is used. Check that the feed is the one that "
            "was in force.",
        )
        return np.full(len(rows), NONE)
    if column != "stop_id":
        log.notices.add("assumed", f"{log.table.name}: stop_id is read as the feed's {column}.")
    note_respelt(log.notices, log.table.name, "stop(s)", spellings)
    return own


def _by_number(rows: pd.DataFrame, feed: Feed) -> Ints:
    """By stop_sequence; without one, by the order of the visits, which TIDES counts from 1."""
    calls = feed.calls.loc[feed.calls["trip"].isin(rows["trip"]), ["trip", "stop_sequence"]]
    calls = calls.reset_index(names="call").rename(columns={"stop_sequence": "number"})
    listed = rows[["trip", "number"]].merge(calls, how="left")["call"].fillna(NONE)
    trip, number = rows["trip"].to_numpy(), rows["number"].to_numpy()
    nth = feed.first_call[trip] + number - 1
    nth[(number < 1) | (nth >= feed.first_call[trip + 1])] = NONE
    return np.where(rows["stop_sequence"].notna(), listed.to_numpy(np.int64), nth)


def _by_stop(rows: pd.DataFrame, journey: Ints, listed: Ints, feed: Feed) -> Ints:
    trip, number, site = (rows[name].to_numpy() for name in ("trip", "number", "site"))
    sequence, call = feed.calls["stop_sequence"].to_numpy(), np.full(len(rows), NONE)
    places = cache(call_numbers.places)  # most journeys repeat the pattern of another
    for own in rows.groupby(journey).indices.values():
        calls = slice(*feed.first_call[trip[own[0]] : trip[own[0]] + 2])
        logged = zip(number[own].tolist(), site[own].tolist(), strict=True)
        visits = tuple(Visit(n, () if stop == NONE else (stop,)) for n, stop in logged)
        trip_calls = tuple(sequence[calls].tolist()), tuple(listed[calls].tolist())
        found = np.array(places(*trip_calls, visits), np.int64)
        call[own] = np.where(found == NO_PLACE, NONE, calls.start + found)
    return call


def _numbered_otherwise(rows: pd.DataFrame, is_unknown: Flags, log: Log, feed: Feed) -> Flags:
    """Without stops, only numbers that a trip lacks show that its others mean other calls."""
    sequence, doubts = feed.calls["stop_sequence"].to_numpy(), {}
    trip, number = rows["trip"].to_numpy(), rows["number"].to_numpy()
    by_order = rows["stop_sequence"].isna().to_numpy()
    trips = rows.groupby("trip").indices
    for each in np.unique(trip[is_unknown]):
        own, listed = trips[each], sequence[feed.first_call[each] : feed.first_call[each + 1]]
        expected = list(range(1, len(listed) + 1)) if by_order[own].all() else listed.tolist()
        if call_numbers.is_numbered_otherwise(expected, logged := np.unique(number[own]).tolist()):
            doubts[each] = (
                f"Trip {feed.trips['trip_id'].iloc[each]!r} has {_some(logged)} from "
                f"{log.table.where(rows.index[own[0]])}, and {_some(expected)} in the feed"
            )
    if 2 * len(doubts) > len(trips) and 2 * len(rows) > len(log.visits):
        raise InputError(
            f"{log.table.name}: its {log.sequence_column} does not number the calls as the feed "
            f"does. {next(iter(doubts.values()))}. Add the feed's stop_id to each row, or give "
            "the stop_sequence of stop_times.txt."
        )
    return np.isin(trip, list(doubts))


def _some(numbers: list[int]) -> str:
    return ", ".join(map(str, numbers if len(numbers) < 7 else [*numbers[:4], "…", numbers[-1]]))
