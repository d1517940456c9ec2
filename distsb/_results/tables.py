"""An assignment's arrays, as the tables that users read."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from distsb._inputs.schema import Inputs, Timetable
from distsb._model.arrays import Floats, Ints, Records
from distsb._model.assignment import Assignment, Journeys
from distsb._model.costs import cost_parts_s, fare_paid
from distsb._results.stations import with_stations
from distsb._settings.model import Behaviour
from distsb._text_columns import as_text


def clock(time_s: Ints) -> pd.Series:
    """As GTFS writes times: 25:30:00 is half past one the next morning."""
    codes, distinct = pd.factorize(np.asarray(time_s))
    texts = [
        f"{'-' * (time < 0)}{abs(time) // 3600:02}:{abs(time) // 60 % 60:02}:{abs(time) % 60:02}"
        for time in distinct.tolist()
    ]
    return pick(pd.Series(texts, dtype="str"), codes)


def seconds_of(clock_times: pd.Series) -> Ints:
    """The inverse of `clock`."""
    codes, distinct = pd.factorize(clock_times)
    return np.array([_seconds(text) for text in distinct.tolist()], np.int64)[codes]


def _seconds(text: str) -> int:
    hours, minutes, seconds = map(int, text.lstrip("-").split(":"))
    return (3600 * hours + 60 * minutes + seconds) * (-1 if text.startswith("-") else 1)


def pick(column: pd.Series, rows: Any) -> pd.Series:
    return column.take(np.asarray(rows, np.int64)).reset_index(drop=True)


def named_calls(timetable: Timetable) -> pd.DataFrame:
    calls, trips = timetable.calls, timetable.trips
    route = pick(trips["route"], calls["trip"])
    return pd.DataFrame(
        {
            "trip_id": pick(trips["trip_id"], calls["trip"]),
            "route_id": pick(timetable.routes["route_id"], route),
            "stop_sequence": calls["stop_sequence"],
            "stop_id": pick(timetable.stops["stop_id"], calls["stop"]),
            "arrival_time": clock(calls["arrival_s"].to_numpy()),
            "departure_time": clock(calls["departure_s"].to_numpy()),
        }
    )


def loads_table(calls: pd.DataFrame, assignment: Assignment, capacity: Floats) -> pd.DataFrame:
    loads = assignment.loads
    return calls.assign(
        boardings=loads.boardings,
        alightings=loads.alightings,
        load=loads.load,
        capacity=capacity,
        denied=loads.denied,
        boarding_probability=loads.boarding_probability,
        full_share=loads.full_share,
        load_p90=loads.load_p90,
    )


def calls_with_links(loads: pd.DataFrame) -> pd.DataFrame:
    """`loads` with `departure_s`, and `to_stop_id`, which is empty at the end of a trip."""
    goes_on = loads["trip_id"] == loads["trip_id"].shift(-1)
    return loads.assign(
        departure_s=seconds_of(loads["departure_time"]),
        to_stop_id=loads["stop_id"].shift(-1).where(goes_on, ""),
    )


def named_groups(inputs: Inputs, cohorts: Records) -> pd.DataFrame:
    demand, parts = inputs.demand, np.bincount(cohorts["group"], minlength=len(inputs.demand))
    ends = {end: pick(inputs.zones["zone_id"], demand[end]) for end in ("origin", "destination")}
    ready_time = clock(cohorts["ready_s"][parts.cumsum() - parts])
    return pd.DataFrame({"group_id": demand["group_id"], **ends, "ready_time": ready_time})


def group_means(cohorts: Records, journeys: Journeys) -> Callable[[Floats], Floats]:
    """From values by cohort to their means over each group's served riders, or NaN."""
    served = np.bincount(cohorts["group"], journeys.served)
    served = np.where(served > 0, served, np.nan)
    return lambda by_cohort: _served_total(cohorts, journeys, by_cohort) / served


def _served_total(cohorts: Records, journeys: Journeys, by_cohort: Floats) -> Floats:
    weighted = np.where(journeys.served, journeys.served * by_cohort, 0)
    return np.asarray(np.bincount(cohorts["group"], weighted))


def groups_table(
    inputs: Inputs,
    cohorts: Records,
    behaviours: Mapping[str, Behaviour],
    assignment: Assignment,
    reason: pd.Series,
) -> pd.DataFrame:
    """Means are over a row's served riders. Its cohorts are all of one size."""
    demand, journeys, group = inputs.demand, assignment.journeys, cohorts["group"]

    mean, served = group_means(cohorts, journeys), np.bincount(group, journeys.served, len(demand))
    parts = np.bincount(group, minlength=len(demand))
    passengers = demand["passengers"].to_numpy(float)
    named = named_groups(inputs, cohorts)
    rider_class = cohorts["rider_class"][parts.cumsum() - parts]
    priced = _priced_by_class(cohorts, behaviours, journeys)

    def riders(share: Floats) -> Floats:
        return np.asarray(passengers * (_served_total(cohorts, journeys, share.round(12)) / parts))

    return pd.DataFrame(
        {
            **{column: named[column] for column in ("group_id", "origin", "destination")},
            "passengers": passengers,
            "by_transit": riders((1 - journeys.walk_only - journeys.stranded).clip(min=0)),
            "walk_only": riders(journeys.walk_only),
            "stranded": riders(journeys.stranded),
            "unserved": passengers * (1 - served / parts),
            "reason": reason,
            "cost_min": mean(journeys.cost_s) / 60,
            "best_cost_min": mean(journeys.best_cost_s) / 60,
            "travel_min": mean(journeys.ride_s + journeys.wait_s + journeys.walk_s) / 60,
            "ride_min": mean(journeys.ride_s) / 60,
            "wait_min": mean(journeys.wait_s) / 60,
            "walk_min": mean(journeys.walk_s) / 60,
            "transfers": mean(journeys.transfers),
            "ready_time": named["ready_time"],
            "class": pick(pd.Series(list(behaviours), dtype="str"), rider_class),
            "origin_wait_min": mean(journeys.origin_wait_s) / 60,
            "refusals": mean(journeys.refusals),
            "refused_probability": mean(journeys.refused),
            "standing_min": mean(journeys.standing_s) / 60,
            **{column: mean(by_cohort) for column, by_cohort in priced.items()},
        }
    )


def _priced_by_class(
    cohorts: Records, behaviours: Mapping[str, Behaviour], journeys: Journeys
) -> dict[str, Floats]:
    """By cohort: the columns of `groups` that depend on the class's own prices."""
    columns: dict[str, Floats] = defaultdict(lambda: np.zeros(len(cohorts)))
    for number, behaviour in enumerate(behaviours.values()):
        is_member = cohorts["rider_class"] == number
        own = Journeys(*(column[is_member] for column in journeys))
        columns["fare"][is_member] = fare_paid(behaviour, own)
        for part, cost_s in cost_parts_s(behaviour, own).items():
            columns[f"{part}_cost_min"][is_member] = cost_s / 60
    return columns


def departures_table(inputs: Inputs, cohorts: Records, assignment: Assignment) -> pd.DataFrame:
    cohort, time_s, share = assignment.departures
    first_s = time_s.min(initial=0)
    shape = len(inputs.demand), time_s.max(initial=0) - first_s + 1
    # A city has millions of these, and grouping them in pandas takes several times their memory.
    summed = sparse.csr_array((share, (cohorts["group"][cohort], time_s - first_s)), shape).tocoo()
    return pd.DataFrame(
        {
            "group_id": pick(inputs.demand["group_id"], summed.row),
            "departure_time": clock(summed.col + first_s),
            "probability": summed.data / np.bincount(summed.row, summed.data)[summed.row],
        },
        copy=False,
    )


def transfers_table(calls: pd.DataFrame, assignment: Assignment) -> pd.DataFrame:
    from_call, to_call, riders = assignment.transfers
    columns = {
        f"{side}_{name}": pick(calls[name], call)
        for side, call in (("from", from_call), ("to", to_call))
        for name in ("trip_id", "stop_id", "stop_sequence")
    }
    return pd.DataFrame(columns).assign(passengers=riders)


def method_tables(
    inputs: Inputs, calls: pd.DataFrame, assignment: Assignment
) -> dict[str, pd.DataFrame]:
    """The linear program's duals, with ids for numbers."""
    tables = {}
    for name, columns in assignment.extra_tables.items():
        table = calls[["trip_id", "stop_sequence", "stop_id"]].take(columns["call"])
        table = table.reset_index(drop=True)
        if "time_s" in columns:
            table["arrival_time"] = clock(columns["time_s"])
            table["destination"] = pick(inputs.zones["zone_id"], columns["destination"])
        tables[name] = table.assign(cost_min=columns["cost_s"] / 60)
    return tables


def link_shapes_table(timetable: Timetable, shapes: pd.DataFrame) -> pd.DataFrame:
    ids = timetable.stops["stop_id"]
    ends = {f"{end}_id": pick(ids, shapes[end]) for end in ("from_stop", "to_stop")}
    return pd.DataFrame(ends).join(shapes[["lat", "lon"]])


def name_tables(inputs: Inputs, stations: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """What the ids stand for, so that results can be read and drawn without the inputs."""
    timetable = inputs.timetable
    trips = timetable.trips[["trip_id", "feed_trip_id", "direction_id", "headsign"]].copy()
    trips.insert(1, "route_id", pick(timetable.routes["route_id"], timetable.trips["route"]))
    stops = timetable.stops[["stop_id", "stop_name", "lat", "lon", "station"]]
    stops = with_stations(stops.join(as_text(stations), on="station").drop(columns="station"))
    stops["stop_code"] = as_text(
        timetable.stops.reindex(columns=["stop_code"])["stop_code"].fillna("")
    )
    return {
        "stops": stops.take(np.unique(timetable.calls["stop"])).reset_index(drop=True),
        "routes": timetable.routes[["route_id", "route_name", "mode"]],
        "trips": trips,
        "zones": inputs.zones[["zone_id", "zone_name", "lat", "lon"]],
    }
