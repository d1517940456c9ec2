"""Finds the calls that each count is of, and what the model carries there."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from distsb._analysis.count_labels import Named, routes_named, stops_named, trips_named
from distsb._analysis.count_runs import calls_counted
from distsb._inputs.counts import (
    ALIGHTINGS,
    ANY_DIRECTION,
    BOARDINGS,
    ENTRIES,
    EXITS,
    LOAD,
    Counts,
)
from distsb._inputs.text.clock import DAY_S
from distsb._model.arrays import Floats, Ints
from distsb._notices import Notices
from distsb._results.tables import calls_with_links, seconds_of

Tables = Mapping[str, pd.DataFrame]

UNKNOWN_STOP = "no modelled trip serves its stop"
UNKNOWN_ROUTE = "its route is not known"
UNKNOWN_TRIP = "its trip is not modelled"
ONLY_ARRIVALS = "every trip ends at its stop"
ONLY_DEPARTURES = "every trip starts at its stop"
NO_LINK = "no trip runs straight from the one stop to the other"
NOT_ON_ROUTE = "its route does not run there"
NOT_THAT_WAY = "no trip there has its direction_id"
NOT_ON_TRIP = "its trip has no such call"
NOT_IN_HOURS = "no modelled trip runs there in its hours"
NO_RIDERS = "the demand does not cover its hours"
NO_HOP = "its load is of a vehicle that has not started its trip, or has ended it"

ON_ARRIVAL = (ALIGHTINGS, EXITS)  # the measures that are timed by the vehicle's arrival
NIGHT_END_S = 6 * 3600
_NONE = np.zeros(0, np.int64)


@dataclass(frozen=True)
class Matched:
    """`rows` are the counts, with a `reason` for each that has no calls, and "" for the others.

    `modelled_route_id` and `direction_id` are those that all of a count's calls share, or else ""
    and ANY_DIRECTION. `given_direction_id` is the file's. `modelled_stop_id` and
    `modelled_to_stop_id` place it on a map. A single call has its time as `start_s` and `end_s`.
    """

    rows: pd.DataFrame
    calls: sparse.csr_array  # [count, call]: ones at the rows of `loads` that the count sums
    timetable: pd.DataFrame  # by call: its ids, direction_id, to_stop_id, arrival_s, departure_s

    def modelled(self, riders: Mapping[str, Floats]) -> Floats:
        """By count, from each measure's riders by call. NaN where there is a `reason`."""
        values = np.full(len(self.rows), np.nan)
        for measure, own in self.rows[self.rows["reason"] == ""].groupby("measure"):
            values[own.index] = self.calls[own.index.to_numpy()] @ riders[str(measure)]
        return values


def riders_by_call(tables: Tables) -> dict[str, Floats]:
    """For each measure, from the tables `loads` and `transfers`."""
    loads, transfers = tables["loads"], tables["transfers"]
    riders = {name: loads[name].to_numpy(float) for name in (BOARDINGS, ALIGHTINGS, LOAD)}
    calls = pd.MultiIndex.from_frame(loads[["trip_id", "stop_sequence"]])
    for measure, with_changes, side in ((ENTRIES, BOARDINGS, "to"), (EXITS, ALIGHTINGS, "from")):
        changes = transfers.groupby([f"{side}_trip_id", f"{side}_stop_sequence"])["passengers"]
        changing = changes.sum().reindex(calls, fill_value=0).to_numpy(float)
        riders[measure] = (riders[with_changes] - changing).clip(min=0)
    return riders


def match_counts(counts: Counts, tables: Tables, notices: Notices | None = None) -> Matched:
    """Needs no solve: only `stops`, `routes`, `trips`, and `named_calls` as `loads` or `calls`."""
    notices = Notices() if notices is None else notices
    calls = _timetable(tables)
    rows = _on_the_service_day(counts.rows, calls, notices)
    named = _with_names(rows, tables, notices)
    by_call = rows["by_call"].to_numpy()
    found = dict.fromkeys(rows.index, _NONE)
    reason = named["reason"].to_numpy(object, copy=True)
    _find_in_hours(named[~by_call & (reason == "")], calls, found, reason)
    if by_call.any():
        _find_single(named[by_call & (reason == "")], counts, calls, tables, found, reason, notices)

    sizes = [len(own) for own in found.values()]
    matrix = sparse.csr_array(
        (np.ones(sum(sizes)), np.concatenate(list(found.values())), np.cumsum([0, *sizes])),
        (len(rows), len(calls)),
    )
    rows = _resolved(rows.assign(reason=pd.Series(reason, dtype="str")), matrix, calls)
    rows = _with_days_averaged(rows)
    return Matched(rows.reset_index(drop=True), matrix[rows.index.to_numpy()], calls)


def _timetable(tables: Tables) -> pd.DataFrame:
    calls = calls_with_links(tables["loads" if "loads" in tables else "calls"])
    trips, stops = (pd.Index(tables[f"{name}s"][f"{name}_id"]) for name in ("trip", "stop"))
    trip = trips.get_indexer(pd.Index(calls["trip_id"]))
    direction = tables["trips"]["direction_id"].fillna(ANY_DIRECTION).to_numpy(np.int64)
    ids = ["trip_id", "route_id", "stop_id", "stop_sequence", "to_stop_id", "departure_s"]
    return calls[ids].assign(
        arrival_s=seconds_of(calls["arrival_time"]),
        direction_id=direction[trip],
        trip=trip,
        route=pd.Index(tables["routes"]["route_id"]).get_indexer(pd.Index(calls["route_id"])),
        stop=stops.get_indexer(pd.Index(calls["stop_id"])),
        to_stop=stops.get_indexer(pd.Index(calls["to_stop_id"])),
        is_first=np.diff(trip, prepend=-1) != 0,
    )


def _on_the_service_day(rows: pd.DataFrame, calls: pd.DataFrame, notices: Notices) -> pd.DataFrame:
    """A count from 00:00 to 01:00 is of the night after, if only that is modelled."""
    first_s, last_s = calls["departure_s"].min(), calls["arrival_s"].max()
    is_late = (rows["end_s"] <= min(first_s, NIGHT_END_S)) & (rows["start_s"] + DAY_S <= last_s)
    if is_late.any():
        message = f"{is_late.sum():,} in the small hours are taken to be of the night after."
        notices.add("assumed", message, is_late.sum(), rows["row"][is_late].unique())
    shift_s = DAY_S * is_late
    return rows.assign(start_s=rows["start_s"] + shift_s, end_s=rows["end_s"] + shift_s)


def _with_names(rows: pd.DataFrame, tables: Tables, notices: Notices) -> pd.DataFrame:
    """Adds the rows of `stops`, `routes` and `trips` that each count names. None named is any."""
    parts = []
    for source, own in rows.groupby("source", sort=False):
        at = own["stop_id"] + own["from_stop_id"]
        labels = {*at, *own["to_stop_id"]}
        stops = stops_named(labels, tables["stops"], str(source), notices, any(own["by_code"]))
        routes = routes_named(set(own["route_id"]), tables["routes"], str(source), notices)
        trips = trips_named(set(own["trip_id"]), tables["trips"], str(source), notices)
        reason, columns = pd.Series("", own.index, dtype="str"), {}
        wanted: list[tuple[str, pd.Series, Named, str]] = [
            ("routes", own["route_id"], routes, UNKNOWN_ROUTE),
            ("to_stops", own["to_stop_id"], stops, UNKNOWN_STOP),
            ("stops", at, stops, UNKNOWN_STOP),
            ("trips", own["trip_id"], trips, UNKNOWN_TRIP),
        ]
        for name, texts, known, why in wanted:
            columns[name] = pd.Series([known.get(t, ()) for t in texts.tolist()], own.index, object)
            reason[(texts != "") & ~texts.isin(known)] = why
        parts.append(own.assign(reason=reason, **columns))
    return pd.concat(parts).sort_index()


def _find_in_hours(
    rows: pd.DataFrame,
    calls: pd.DataFrame,
    found: dict[int, Ints],
    reason: np.ndarray,
) -> None:
    """Counts of one place share the search for its calls, and differ only in their hours."""
    column = {name: calls[name].to_numpy() for name in calls.select_dtypes(["number", "bool"])}
    calls_of = {name: calls.groupby(name).indices for name in ("stop", "trip", "route")}
    places: dict[tuple[Any, ...], list[int]] = {}
    keys = [rows[name] for name in ("stops", "to_stops", "routes", "trips", "direction_id")]
    for at, place in enumerate(zip(*keys, rows["measure"].isin(ON_ARRIVAL), strict=True)):
        places.setdefault(place, []).append(at)
    hours_s, count = rows[["start_s", "end_s"]].to_numpy(), rows.index.to_numpy()

    for (stops, to_stops, routes, trips, direction, on_arrival), members in places.items():
        name, wanted = ("stop", stops) if stops else ("trip", trips) if trips else ("route", routes)
        lists = [np.asarray(calls_of[name].get(each, _NONE)) for each in wanted]
        own = np.concatenate(lists) if wanted else np.arange(len(calls))
        why = ""
        for name, wanted, otherwise in (
            ("to_stop", to_stops, NO_LINK),
            ("route", routes, NOT_ON_ROUTE),
            ("trip", trips, NOT_ON_TRIP),
            ("direction_id", () if direction == ANY_DIRECTION else (direction,), NOT_THAT_WAY),
        ):
            if wanted and not why:
                own = own[(column[name][own, None] == wanted).any(axis=1)]
                why = "" if len(own) else otherwise
        if len(own):
            own = own[~column["is_first"][own] if on_arrival else column["to_stop"][own] >= 0]
            why = "" if len(own) else ONLY_DEPARTURES if on_arrival else ONLY_ARRIVALS
        time_s = column["arrival_s" if on_arrival else "departure_s"][own]
        for at in members:
            found[count[at]] = own[(hours_s[at, 0] <= time_s) & (time_s < hours_s[at, 1])]
            reason[count[at]] = why or ("" if len(found[count[at]]) else NOT_IN_HOURS)


def _find_single(
    rows: pd.DataFrame,
    counts: Counts,
    calls: pd.DataFrame,
    tables: Tables,
    found: dict[int, Ints],
    reason: np.ndarray,
    notices: Notices,
) -> None:
    call = calls_counted(rows, calls, tables["trips"], counts.day)
    listed = calls["stop_sequence"].to_numpy()[call]
    if (moved := (call >= 0) & (listed != rows["stop_sequence"].to_numpy())).any():
        notices.add(
            "repaired",
            f"{counts.source}: {moved.sum():,} count(s) were matched by stop_id, since their "
            f"stop_sequence is not the feed's. One has {rows['stop_sequence'][moved].iloc[0]:.0f} "
            f"where the feed has {listed[moved][0]}.",
            moved.sum(),
            rows["row"][moved].unique(),
        )
    # The load on arrival is that of the hop before, which a first call lacks.
    hop = call - rows["on_arrival"].to_numpy()
    has_hop = np.append(calls["to_stop_id"] != "", False)[hop.clip(min=-1)]
    why = np.select([call < 0, (rows["measure"] == LOAD) & ~has_hop], [NOT_ON_TRIP, NO_HOP], "")
    reason[rows.index] = why
    found.update(zip(rows.index[why == ""], hop[why == "", None], strict=True))


def _resolved(rows: pd.DataFrame, matrix: sparse.csr_array, calls: pd.DataFrame) -> pd.DataFrame:
    has_calls = np.diff(matrix.indptr) > 0
    starts = matrix.indptr[:-1][has_calls]
    first = calls.iloc[matrix.indices[starts]].set_axis(rows.index[has_calls]).reindex(rows.index)

    def is_shared(name: str) -> np.ndarray:
        values, shared = calls[name].to_numpy()[matrix.indices], has_calls.copy()
        least, most = (extreme.reduceat(values, starts) for extreme in (np.minimum, np.maximum))
        shared[has_calls] = least == most
        return np.asarray(shared)

    is_load, is_single = rows["measure"] == LOAD, rows["by_call"] & has_calls
    has_stop = has_calls & (rows["stop_id"] + rows["from_stop_id"] != "")
    time_s = first["arrival_s"].where(rows["measure"].isin(ON_ARRIVAL), first["departure_s"])
    direction = first["direction_id"].where(is_shared("direction_id"), rows["direction_id"])
    return rows.assign(
        modelled_route_id=first["route_id"].where(is_shared("route"), ""),
        given_direction_id=rows["direction_id"],
        direction_id=direction.astype(np.int64),
        modelled_stop_id=first["stop_id"].where(has_stop, ""),
        modelled_to_stop_id=first["to_stop_id"].where(has_stop & is_load, ""),
        route_id=first["route_id"].where(is_single, rows["route_id"]),
        trip_id=first["trip_id"].where(is_single, rows["trip_id"]),
        stop_sequence=first["stop_sequence"].where(is_single, rows["stop_sequence"]),
        stop_id=rows["stop_id"].mask(is_single & is_load, ""),
        from_stop_id=first["stop_id"].where(is_single & is_load, rows["from_stop_id"]),
        to_stop_id=first["to_stop_id"].where(is_single & is_load, rows["to_stop_id"]),
        start_s=time_s.where(rows["by_call"], rows["start_s"]).astype(float),
        end_s=time_s.where(rows["by_call"], rows["end_s"]).astype(float),
    )


def _with_days_averaged(rows: pd.DataFrame) -> pd.DataFrame:
    """The model is of an average day, so a call that was counted on several has their mean."""
    key = ["measure", "trip_id", "stop_sequence", "stop_id", "from_stop_id"]
    single = rows[rows["by_call"]]
    mean = single.groupby(key)["passengers"].transform("mean").reindex(rows.index)
    averaged = rows.assign(passengers=mean.fillna(rows["passengers"]))
    return averaged.drop(single.index[single.duplicated(key)])
