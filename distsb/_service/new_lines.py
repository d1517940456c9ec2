"""Adds lines to a feed. Each direction is a trip that repeats, as in frequencies.txt."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from distsb import _geo
from distsb._figures import counted
from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import UNKNOWN, Ints
from distsb._inputs.gtfs.calendar import WEEKDAYS, Calendar
from distsb._inputs.gtfs.feed import unedited
from distsb._notices import Notices
from distsb._service.hours import EditHours
from distsb._service.line_table import SETTING, NewLines
from distsb._service.words import HOUR_S, Edit

DIRECTIONS = ("out", "back")
FASTEST_KMH = 350


def with_new_lines(
    feed: Feed, new: NewLines, day: int, notices: Notices
) -> tuple[Feed, list[Edit]]:
    """The lines run on that one day."""
    trips: list[dict[str, Any]] = []
    calls, edits, sizes = [], [], {}
    routes = new.lines.drop_duplicates("route_id")
    route_of = {id_: len(feed.routes) + place for place, id_ in enumerate(routes["route_id"])}
    listings = new.lines.groupby("route_id").cumcount() + 1
    for number, line in enumerate(new.lines.to_dict("records")):
        stop, offset_s = new.calls[new.calls["line"] == number][["stop", "offset_s"]].to_numpy().T
        ways = [(stop, offset_s), (stop[::-1], offset_s[-1] - offset_s[::-1])]
        ways = ways[: 1 + line["two_way"]]
        instances = -((line["start_s"] - line["end_s"]) // line["headway_s"])
        for direction, (stops, times_s) in enumerate(ways):
            trip = len(feed.trips) + len(trips)
            again = f"-{listings[number]}" if listings[number] > 1 else ""
            trip_id = f"{line['route_id']}-{DIRECTIONS[direction]}{again}"
            while trip_id in feed.known_trip_ids or trip_id in sizes:
                trip_id += "+"
            sizes[trip_id] = line["capacity"], line["seats"]
            calls.append(_calls(trip, stops, line["start_s"] + times_s))
            trips.append(
                {
                    "trip": trip,
                    "trip_id": trip_id,
                    "route": route_of[line["route_id"]],
                    "direction_id": direction,
                    "headsign": new.stops["stop_name"][stops[-1]],
                    "start_s": line["start_s"],
                    "headway_s": line["headway_s"],
                    "instances": instances,
                }
            )
        served, count = new.stops.take(stop), instances * len(ways)
        warn_if_too_fast(f"{SETTING}: line {line['route_id']!r}", served, offset_s[-1], notices)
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
        routes=_extended(
            feed.routes, routes.assign(route_short_name=routes["route_name"], route_long_name="")
        ),
        trips=_extended(feed.trips, series),
        calls=_extended(feed.calls, pd.concat(calls)),
        calendar=Calendar(_extended(weekly, once), feed.calendar.exceptions),
        frequencies=_extended(feed.frequencies, series),
        new_line_sizes=sizes,
    )
    return edited, edits


def _extended(table: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([table, more[table.columns]], ignore_index=True)


def _calls(trip: int, stops: Ints, times_s: Ints) -> pd.DataFrame:
    calls = pd.DataFrame(
        {"trip": trip, "stop": stops, "arrival_s": times_s, "departure_s": times_s}
    )
    return calls.assign(stop_sequence=calls.index + 1, pickup=True, drop_off=True)


def _words(line: dict[Any, Any], stops: pd.DataFrame, trips: int) -> str:
    first, last = stops["stop_name"].iloc[[0, -1]]
    way = f"between {first} and {last}" if line["two_way"] else f"from {first} to {last}"
    size = "" if np.isnan(line["capacity"]) else f" with {line['capacity']:,g} places"
    return (
        f"New {line['mode']} line {line['route_name']} {way}{size}, every "
        f"{line['headway_s'] / 60:g} min{EditHours(line['start_s'], line['end_s']).words} "
        f"({counted(trips, 'trip')})"
    )


def warn_if_too_fast(what: str, stops: pd.DataFrame, time_s: int, notices: Notices) -> None:
    points = _geo.points(stops["lat"], stops["lon"])
    speed_kmh = _geo.distance_m(points[:-1], points[1:]).sum() / 1000 / (max(time_s, 1) / HOUR_S)
    if speed_kmh > FASTEST_KMH:
        message = f"runs at {speed_kmh:,.0f} km/h. Check its minutes and its stops."
        notices.add("warning", f"{what} {message}")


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
