"""Adds lines to a feed. Each direction is a trip that repeats, as in frequencies.txt."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from distsb import _geo
from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import UNKNOWN, Ints
from distsb._inputs.gtfs.calendar import WEEKDAYS, Calendar
from distsb._inputs.gtfs.feed import unedited
from distsb._notices import Notices
from distsb._service.hours import EditHours
from distsb._service.line_table import SETTING, NewLines
from distsb._service.words import HOUR_S, Edit, counted

DIRECTIONS = ("out", "back")
FASTEST_KMH = 350


def with_new_lines(
    feed: Feed, new: NewLines, day: int, notices: Notices
) -> tuple[Feed, list[Edit]]:
    """The lines run on that one day."""
    trips: list[dict[str, Any]] = []
    calls, edits = [], []
    for number, line in enumerate(new.lines.to_dict("records")):
        stop, offset_s = new.calls[new.calls["line"] == number][["stop", "offset_s"]].to_numpy().T
        ways = [(stop, offset_s), (stop[::-1], offset_s[-1] - offset_s[::-1])]
        ways = ways[: 1 + line["two_way"]]
        instances = -((line["start_s"] - line["end_s"]) // line["headway_s"])
        for direction, (stops, times_s) in enumerate(ways):
            trip = len(feed.trips) + len(trips)
            calls.append(_calls(trip, stops, line["start_s"] + times_s))
            trips.append(
                {
                    "trip": trip,
                    "trip_id": _free_id(f"{line['route_id']}-{DIRECTIONS[direction]}", feed),
                    "route": len(feed.routes) + number,
                    "direction_id": direction,
                    "headsign": new.stops["stop_name"][stops[-1]],
                    "start_s": line["start_s"],
                    "headway_s": line["headway_s"],
                    "instances": instances,
                }
            )
        served, count = new.stops.take(stop), instances * len(ways)
        _warn_if_too_fast(line["route_id"], served, offset_s[-1], notices)
        edits.append(Edit(_words(line, served, count), float(count * offset_s[-1] / HOUR_S)))

    weekly = feed.calendar.weekly
    once = pd.DataFrame([{"first_day": day, "last_day": day, **dict.fromkeys(WEEKDAYS, True)}])
    series = unedited(
        pd.DataFrame(trips).assign(
            service=len(weekly), block=UNKNOWN, shape_id="", source=0, row=UNKNOWN
        )
    )
    edited = replace(
        feed,
        stops=new.stops,
        routes=_extended(feed.routes, new.lines.assign(route_short_name=new.lines["route_name"])),
        trips=_extended(feed.trips, series),
        calls=_extended(feed.calls, pd.concat(calls)),
        calendar=Calendar(_extended(weekly, once), feed.calendar.exceptions),
        frequencies=_extended(feed.frequencies, series),
    )
    return edited, edits


def _extended(table: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([table, more[table.columns]], ignore_index=True)


def _calls(trip: int, stops: Ints, times_s: Ints) -> pd.DataFrame:
    calls = pd.DataFrame(
        {"trip": trip, "stop": stops, "arrival_s": times_s, "departure_s": times_s}
    )
    return calls.assign(stop_sequence=calls.index + 1, pickup=True, drop_off=True)


def _free_id(trip_id: str, feed: Feed) -> str:
    while trip_id in feed.known_trip_ids:
        trip_id += "+"
    return trip_id


def _words(line: dict[Any, Any], stops: pd.DataFrame, trips: int) -> str:
    first, last = stops["stop_name"].iloc[[0, -1]]
    way = f"between {first} and {last}" if line["two_way"] else f"from {first} to {last}"
    return (
        f"New {line['mode']} line {line['route_name']} {way}, every {line['headway_s'] / 60:g} min"
        f"{EditHours(line['start_s'], line['end_s']).words} ({counted(trips, 'trip')})"
    )


def _warn_if_too_fast(route_id: str, stops: pd.DataFrame, time_s: int, notices: Notices) -> None:
    points = _geo.points(stops["lat"], stops["lon"])
    speed_kmh = _geo.distance_m(points[:-1], points[1:]).sum() / 1000 / (max(time_s, 1) / HOUR_S)
    if speed_kmh > FASTEST_KMH:
        message = f"runs at {speed_kmh:,.0f} km/h. Check its minutes and its stops."
        notices.add("warning", f"{SETTING}: line {route_id!r} {message}")


def note_stops_without_walks(
    listed: Feed, edited: Feed, walk_links: pd.DataFrame | None, notices: Notices
) -> None:
    """A table of walks replaces those from coordinates, so it must name new stops too."""
    if walk_links is None:
        return
    kind = walk_links["kind"]
    reached = np.union1d(
        walk_links["origin"][kind != "access"], walk_links["destination"][kind != "egress"]
    )
    new = edited.stops["stop_id"].iloc[len(listed.stops) :]
    if len(cut_off := new[~new.index.isin(reached)]):
        message = f"No walk leads to or from {counted(len(cut_off), 'new stop')}."
        notices.add("warning", f"{message} Add walks to walk_links.", len(cut_off), cut_off)
