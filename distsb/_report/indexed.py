"""A run's saved tables, joined once for all the views."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from distsb._report.columns import minutes_of, rows_of
from distsb._report.names import route_names, zone_names
from distsb._results.fullness import OFTEN, days_differ, full_share
from distsb._results.saved import Results
from distsb._results.schema import FORMATS, SUMMARY
from distsb._results.stations import stations_table, with_stations

FEW_RIDERS = 0.05  # fewer would be shown as 0
METRES_PER_DEGREE = 111_195


@dataclass(frozen=True)
class Run:
    """A column named for another table holds its row numbers. Minutes count from midnight."""

    summary: Mapping[str, Any]
    days_differ: bool  # so a vehicle whose mean load fits may be full on some
    stops: pd.DataFrame  # name, x_m, y_m, station
    stations: pd.DataFrame  # as saved, and name, x_m, y_m
    zones: pd.DataFrame  # name, x_m, y_m
    routes: pd.DataFrame  # name
    trips: pd.DataFrame  # route, first_call, last_call, towards (the name of its last stop)
    # As in `loads`, and trip, route, stop, minute, is_hop, fills (often), load_factor (infinite
    # for riders in a vehicle with no places). Sorted by trip and then along it.
    calls: pd.DataFrame
    groups: pd.DataFrame  # as saved, with origin and destination as rows; ready_minute, served
    departures: pd.DataFrame  # group, minute, probability
    transfers: pd.DataFrame  # from_route, to_route, stop (where riders alight), passengers
    # As saved, and empty if the run has none. A link is its stop and next_stop.
    link_shapes: pd.DataFrame  # with x_m, y_m
    link_origins: pd.DataFrame
    station_origins: pd.DataFrame  # with the station as `row`


def index(results: Results) -> Run:
    tables = results.tables
    stops = with_stations(tables["stops"])
    stations = stations_table(stops, results.loads, results.transfers)
    shapes = _by_link(_table(results, "link_shapes"), stops)
    stops, zones, stations, shapes = projected(stops, tables["zones"], stations, shapes)
    stops["station"] = rows_of(stops["station_id"], stations["station_id"])
    name = stations["station_name"]
    stations["name"] = name.where(name != "", stations["station_id"])
    stops["name"] = stops["stop_name"].where(stops["stop_name"] != "", stops["stop_id"])
    zones["name"] = zone_names(zones, stops)

    route = rows_of(tables["trips"]["route_id"], tables["routes"]["route_id"])
    trips = tables["trips"].assign(route=route)
    calls = _calls(results.loads, trips, stops)
    ends = calls.index.to_series().groupby(calls["trip"])
    trips = trips.assign(first_call=ends.min(), last_call=ends.max())

    last_stop = calls["stop"].to_numpy()[trips["last_call"]]
    trips["towards"] = stops["name"].take(last_stop).set_axis(trips.index)
    towards = trips.groupby("route")["towards"].first().reindex(tables["routes"].index)
    link_origins, station_origins = (
        origins.assign(origin=rows_of(origins["origin"], zones["zone_id"]))
        for origins in (_table(results, "link_origins"), _table(results, "station_origins"))
    )
    station = rows_of(station_origins["station_id"], stations["station_id"])
    return Run(
        summary=results.summary,
        days_differ=days_differ(results.loads),
        stops=stops,
        stations=stations,
        zones=zones,
        routes=pd.DataFrame({"name": route_names(tables["routes"], towards)}),
        trips=trips,
        calls=calls,
        groups=_groups(results.groups, zones),
        departures=_departures(results.departures, results.groups),
        transfers=_transfers(results.transfers, trips, stops),
        link_shapes=shapes,
        link_origins=_by_link(link_origins, stops),
        station_origins=station_origins.assign(row=station),
    )


def _table(results: Results, name: str) -> pd.DataFrame:
    """One that earlier releases did not save."""
    form = FORMATS[SUMMARY]
    return results.tables.get(name, form.current_table(name, pd.DataFrame(), form.version))


def _by_link(table: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    return table.assign(
        stop=rows_of(table["from_stop_id"], stops["stop_id"]),
        next_stop=rows_of(table["to_stop_id"], stops["stop_id"]),
    )


def projected(stops: pd.DataFrame, *others: pd.DataFrame) -> list[pd.DataFrame]:
    """Metres east and north of the middle of the network."""
    lat, lon = (stops[axis].quantile(0.5, interpolation="lower") for axis in ("lat", "lon"))

    def project(places: pd.DataFrame) -> pd.DataFrame:
        east_degrees = (places["lon"] - lon + 180) % 360 - 180
        return places.assign(
            x_m=east_degrees * np.cos(np.radians(lat)) * METRES_PER_DEGREE,
            y_m=(places["lat"] - lat) * METRES_PER_DEGREE,
        )

    return [project(places) for places in (stops, *others)]


def _calls(loads: pd.DataFrame, trips: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    trip = rows_of(loads["trip_id"], trips["trip_id"])
    is_hop = np.append(trip[1:] == trip[:-1], False)
    load_factor = (loads["load"] / loads["capacity"]).where(is_hop & (loads["load"] > 1e-9), 0.0)
    share = full_share(loads).where(is_hop, 0.0)
    return loads.reindex(columns=["boardings", "load", "load_p90", "capacity", "denied"]).assign(
        trip=trip,
        route=trips["route"].to_numpy()[trip],
        stop=rows_of(loads["stop_id"], stops["stop_id"]),
        minute=minutes_of(loads["departure_time"]),
        is_hop=is_hop,
        load_factor=load_factor,
        full_share=share,
        fills=share >= OFTEN,
    )


def _groups(groups: pd.DataFrame, zones: pd.DataFrame) -> pd.DataFrame:
    return groups.assign(
        origin=rows_of(groups["origin"], zones["zone_id"]),
        destination=rows_of(groups["destination"], zones["zone_id"]),
        ready_minute=minutes_of(groups["ready_time"]),
        served=groups["passengers"] - groups["unserved"],
    )


def _departures(departures: pd.DataFrame, groups: pd.DataFrame) -> pd.DataFrame:
    return departures[["probability"]].assign(
        group=rows_of(departures["group_id"], groups["group_id"]),
        minute=minutes_of(departures["departure_time"]),
    )


def _transfers(transfers: pd.DataFrame, trips: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    route = trips["route"].to_numpy()
    return transfers[["passengers"]].assign(
        from_route=route[rows_of(transfers["from_trip_id"], trips["trip_id"])],
        to_route=route[rows_of(transfers["to_trip_id"], trips["trip_id"])],
        stop=rows_of(transfers["from_stop_id"], stops["stop_id"]),
    )
