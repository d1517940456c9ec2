"""transfers.txt: rules between platforms and trips, in their order of precedence."""

import numpy as np
import pandas as pd

from distsb._errors import InputError
from distsb._inputs.gtfs.arrays import UNKNOWN, Ints
from distsb._inputs.gtfs.rows import Files, Rows
from distsb._inputs.gtfs.suspect_transfers import note_idle_times, note_impossible_changes
from distsb._inputs.schema import ANY
from distsb._inputs.text.clock import DAY_S

SIDES = ("from", "to")
ID_COLUMNS = [f"{side}_{kind}_id" for kind in ("stop", "route", "trip") for side in SIDES]
RULE_COLUMNS = [
    *(name.removesuffix("_id") for name in ID_COLUMNS),
    "transfer_type",
    "min_transfer_s",
]
SAME_VEHICLE = (4, 5)  # values of transfer_type
STRICTEST_FIRST = (3, 5, 4, 2, 0, 1)
LONGEST_LAYOVER_S = DAY_S // 2
_RANKED_COLUMNS = [*RULE_COLUMNS, "from_by_station", "to_by_station"]


def read_transfers(
    files: Files,
    stops: pd.DataFrame,
    stations: pd.DataFrame,
    routes: pd.DataFrame,
    trips: pd.DataFrame,
    calls: pd.DataFrame,
    frequencies: pd.DataFrame,
) -> pd.DataFrame:
    """The rules of `schema.Timetable`, but between the feed's trips, not yet between instances."""
    rows = files.optional("transfers.txt", ["transfer_type"], [*ID_COLUMNS, "min_transfer_time"])
    if not len(rows):
        return pd.DataFrame(np.empty((0, len(_RANKED_COLUMNS)), np.int64), columns=_RANKED_COLUMNS)
    min_transfer_s = rows.whole_numbers("min_transfer_time", optional=True)
    rules = pd.DataFrame(
        {
            "transfer_type": rows.choices("transfer_type", range(6)),
            "min_transfer_s": np.nan_to_num(min_transfer_s, nan=-1),
        }
    ).astype(np.int64)
    usable = np.ones(len(rows), dtype=np.bool_)

    def leave_out(faulty: "pd.Series[bool] | np.ndarray", name: str, reason: str) -> None:
        rows.note("left_out", usable & np.asarray(faulty), name, f"row(s) were left out: {reason}.")
        usable[faulty] = False

    same_vehicle = rules["transfer_type"].isin(SAME_VEHICLE).to_numpy()
    named_stops = _named_stops(stops, stations)
    for side in SIDES:
        stop_id, route_id, trip_id = (f"{side}_{kind}_id" for kind in ("stop", "route", "trip"))
        trip, route = rows.find(trip_id, trips["trip_id"]), rows.find(route_id, routes["route_id"])
        by_route = rows.given(route_id) & ~rows.given(trip_id)  # a trip overrules its route
        unknown_stop = rows.given(stop_id) & (rows.find(stop_id, named_stops["id"]) == UNKNOWN)
        leave_out(same_vehicle & ~rows.given(trip_id), trip_id, f"types 4 and 5 need a {trip_id}")
        leave_out(~same_vehicle & ~rows.given(stop_id), stop_id, f"types 0 to 3 need a {stop_id}")
        leave_out(rows.given(trip_id) & (trip == UNKNOWN), trip_id, f"their {trip_id} is unknown")
        leave_out(by_route & (route == UNKNOWN), route_id, f"their {route_id} is unknown")
        leave_out(unknown_stop, stop_id, f"their {stop_id} is neither a stop nor a station of one")
        rules[f"{side}_trip"] = np.where(rows.given(trip_id), trip, ANY)
        rules[f"{side}_route"] = np.where(by_route, route, ANY)
        rules[f"{side}_stop_id"] = rows.text(stop_id)

    _fill_ends(rules, rows, stops, calls)
    # The times of a headway's template say nothing of when it runs.
    repeats = np.isin(rules[["from_trip", "to_trip"]], frequencies["trip"]).any(axis=1)
    leave_out(
        same_vehicle & ~repeats & rules["overlap_s"].between(1, LONGEST_LAYOVER_S),
        "to_trip_id",
        "the vehicle would begin its next trip before it ends the first",
    )
    note_idle_times(rows, rules, usable)
    rules = _between_platforms(rules[usable].reset_index(names="position"), named_stops)
    note_impossible_changes(rows, rules, stops)
    return _in_precedence(rules)


def _named_stops(stops: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """What a stop id in a rule stands for: id, stop, and whether the id is a station's."""
    own = pd.DataFrame({"id": stops["stop_id"], "stop": stops.index, "by_station": 0})
    platforms = own.assign(id=stops["station"].map(stations["station_id"]), by_station=1)
    return pd.concat([own, platforms.dropna().astype({"id": "str"})])


def _fill_ends(rules: pd.DataFrame, rows: Rows, stops: pd.DataFrame, calls: pd.DataFrame) -> None:
    """Put the trips' ends in place of blank stops, and add `overlap_s` between the two trips."""
    ends = {}
    for side, end in (("from", "last"), ("to", "first")):
        named = calls[calls["trip"].isin(rules[f"{side}_trip"])]
        ends[side] = named.groupby("trip").agg(end).reindex(rules[f"{side}_trip"])
        stop_id = stops["stop_id"].reindex(ends[side]["stop"]).to_numpy()
        name = f"{side}_stop_id"
        rules[name] = rules[name].where(rows.given(name), stop_id)
    rules["overlap_s"] = ends["from"]["arrival_s"].to_numpy() - ends["to"]["departure_s"].to_numpy()


def _between_platforms(rules: pd.DataFrame, named_stops: pd.DataFrame) -> pd.DataFrame:
    for side in SIDES:
        rules = rules.merge(
            named_stops.add_prefix(f"{side}_"), left_on=f"{side}_stop_id", right_on=f"{side}_id"
        )
    return rules


def _in_precedence(rules: pd.DataFrame) -> pd.DataFrame:
    def sides_with(kind: str) -> Ints:
        return np.asarray((rules[[f"from_{kind}", f"to_{kind}"]] != ANY).sum(axis=1))

    rank: dict[str, Ints | pd.Series[int]] = {
        "trips_named": -sides_with("trip"),
        "routes_named": -sides_with("route"),
        "stations_named": rules["from_by_station"] + rules["to_by_station"],
        "leniency": np.argsort(STRICTEST_FIRST)[rules["transfer_type"]],
        "brevity": -rules["min_transfer_s"],
    }
    ranked = rules.assign(**rank).sort_values([*rank, *RULE_COLUMNS])
    distinct = ranked.drop_duplicates(RULE_COLUMNS, ignore_index=True)
    return distinct[_RANKED_COLUMNS].astype(np.int64)


def carried_over(rules: pd.DataFrame, instances: pd.DataFrame, limit: int) -> pd.DataFrame:
    """Carry the rules that name trips over to their instances. Each keeps its index and order.

    A rule that names a trip with no instance lapses.
    """
    if rules.empty:
        return rules.astype(np.int64)
    columns = list(rules.columns)
    rules = rules.assign(rank=rules.index)
    instances = instances[["trip", "start_s", "end_s"]].assign(instance=instances.index)
    same_vehicle = rules["transfer_type"].isin(SAME_VEHICLE)
    linked = pd.concat(
        [
            _next_instance(rules[same_vehicle], instances),
            _every_instance(rules[~same_vehicle], instances, limit),
        ]
    )
    linked = linked.assign(from_trip=linked["from_instance"], to_trip=linked["to_instance"])
    linked = linked.sort_values(["rank", "from_trip", "to_trip"]).set_index("rank")
    return linked[columns].astype(np.int64).rename_axis(None)


def _next_instance(rules: pd.DataFrame, instances: pd.DataFrame) -> pd.DataFrame:
    """A vehicle goes on as the first instance to leave once it is in, on whichever service day."""
    linked = pd.merge_asof(
        rules.merge(instances.add_prefix("from_"), on="from_trip").sort_values("from_end_s"),
        instances.add_prefix("to_").sort_values("to_start_s"),
        left_on="from_end_s",
        right_on="to_start_s",
        by="to_trip",
        direction="forward",
        tolerance=LONGEST_LAYOVER_S,
    ).dropna(subset="to_instance")
    # Where instances arrive more often than they go on, only the last one in can be that vehicle.
    return linked[linked["from_instance"] != linked["to_instance"]].drop_duplicates(
        ["rank", "to_instance"], keep="last"
    )


def _every_instance(rules: pd.DataFrame, instances: pd.DataFrame, limit: int) -> pd.DataFrame:
    choices = pd.concat(
        [instances[["trip", "instance"]], pd.DataFrame({"trip": [ANY], "instance": [ANY]})]
    )
    instances_of = choices["trip"].value_counts()
    added = int(
        (rules["from_trip"].map(instances_of) * rules["to_trip"].map(instances_of) - 1).sum()
    )
    if added > limit:
        raise InputError(
            f"transfers.txt links {added:,} pairs of trip instances in frequencies.txt, above the "
            f"limit of {limit:,}. Name routes in place of those trips, or raise limits.runs."
        )
    for side in SIDES:
        rules = rules.merge(choices.add_prefix(f"{side}_"), on=f"{side}_trip")
    return rules
