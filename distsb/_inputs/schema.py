"""The checked tables that the readers hand on.

Every table has a plain 0..n-1 index. A column named for another table (`stop`, `trip`, `origin`)
holds row numbers of that table. Times are whole seconds on the service date's clock, and may be
negative or past 24 hours.
"""

from dataclasses import dataclass

import pandas as pd

ANY = -1  # in a transfer rule: this side names no route, or no trip
# The ids by which users' tables may speak of a trip, the most specific first.
TRIP_NAMES = ("trip_id", "copied_from", "feed_trip_id")


@dataclass(frozen=True)
class Timetable:
    """The trips that run during a period, each of them whole."""

    # stop_id, stop_name, lat, lon, station (a code shared by one station's platforms, else -1),
    # placed (if false, lat and lon only stand in, and nobody walks there by distance), and from a
    # feed, stop_code.
    # Every stop at which a vehicle can call, whatever the period.
    stops: pd.DataFrame
    # route_id, route_name, mode
    routes: pd.DataFrame
    # trip_id (unique: each instance of a headway or of another day has its own), feed_trip_id,
    # route, direction_id, headsign. Service edits set copied_from (else the trip_id) and speed
    # (else 1), by which the calls' times have been divided already.
    trips: pd.DataFrame
    # trip, stop, stop_sequence, arrival_s, departure_s, pickup, drop_off (both true if allowed).
    # Sorted by trip and then along it. A trip has two calls or more, and times never fall.
    # `service.changes` adds listed_sequence, the stop_sequence before it (-1 at a new call), and
    # hop_speed, its factor on the hop from here (NaN where a changed trip has no listed hop).
    calls: pd.DataFrame
    # from_stop, to_stop, from_route, to_route, from_trip, to_trip, transfer_type (0 to 5),
    # min_transfer_s (-1 if not given). Stations are expanded to platforms, and the blank stops of
    # types 4 and 5 are filled in. Of the rows that match a change, the first one holds.
    transfer_rules: pd.DataFrame


@dataclass(frozen=True)
class Inputs:
    """All that a network is built from."""

    timetable: Timetable
    # zone_id, lat, lon, zone_name
    zones: pd.DataFrame
    # group_id, origin, destination, passengers, in input order. Then, as floats that are NaN
    # where not given: earliest_departure_s, spread_until_s, earliest_arrival_s, latest_arrival_s.
    # A row without a departure time has an arrival time. Where rows have classes, rider_class
    # counts `Settings.class_names` from 1, and is 0 for none.
    demand: pd.DataFrame
    # kind (access, egress, transfer), origin, destination (zone or stop, by kind), seconds.
    # None: walks follow from coordinates.
    walk_links: pd.DataFrame | None
    # call (where the hop starts), first_stop (if true, `seconds` is the delay at the trip's first
    # stop and `call` is that stop's), delay_s (NaN: any), seconds, probability
    link_times: pd.DataFrame | None
