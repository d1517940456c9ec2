"""The settings that edit routes, as a list of changes to their departures."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from distsb._figures import counted
from distsb._inputs import Feed
from distsb._inputs.by_trip import routes_named
from distsb._notices import Notices
from distsb._service.departures import vehicle_hours
from distsb._service.hours import EditHours
from distsb._service.respacing import at_frequency, at_headway
from distsb._service.words import Edit, trip_counts
from distsb._settings import Settings

Change = Callable[[pd.DataFrame, float, Feed, EditHours, Notices], pd.DataFrame]


@dataclass(frozen=True)
class RouteEdit:
    setting: str
    routes: list[int]
    words: str
    change: Change  # from the routes' departures to their new ones
    amount: float  # a factor or some minutes, as the change takes it
    if_moved: str = ""  # ends a notice, where moving trips is not what was asked for

    def apply(
        self, departures: pd.DataFrame, feed: Feed, hours: EditHours, notices: Notices
    ) -> tuple[pd.DataFrame, Edit]:
        own = departures["route"].isin(self.routes)
        old = departures[own]
        new = self.change(old, self.amount, feed, hours, notices) if len(old) else old
        if _timings(old) == _timings(new):
            why = "no trip leaves" if not hours.hold(old["start_s"]).any() else "nothing changes"
            notices.add("warning", f"{self.setting} has no effect: {why}{hours.words} on the date.")
        added, moved = len(new) - len(old), _trips_moved(old, new)
        if moved and self.if_moved:
            message = f"{self.setting} moves {counted(moved, 'listed trip')}, {self.if_moved}"
            notices.add("assumed", message, moved)
        words = self.words + hours.words + trip_counts(added, moved)
        edit = Edit(words, vehicle_hours(new) - vehicle_hours(old), moved)
        return pd.concat([departures[~own], new], ignore_index=True), edit


def _trips_moved(old: pd.DataFrame, new: pd.DataFrame) -> int:
    both = old[~old["is_copy"]].merge(new[~new["is_copy"]], on="trip")
    return int((both["start_s_x"] != both["start_s_y"]).sum())


def _timings(departures: pd.DataFrame) -> list[list[float]]:
    return sorted(departures[["trip", "start_s", "speed"]].to_numpy().tolist())


def route_edits(settings: Settings, feed: Feed, notices: Notices) -> list[RouteEdit]:
    """In the order in which they apply: how many trips run, how fast, and then when."""
    service = settings.service
    named = partial(_named, feed=feed, dropped=_dropped(settings, feed), notices=notices)
    headways = [
        RouteEdit(key, routes, f"{who} every {minutes:g} min", at_headway, minutes)
        for key, routes, who, minutes in named("headway_min", service.headway_min_by_route)
    ]
    evened = {route for edit in headways for route in edit.routes}
    frequencies, overall = [], service.frequency
    frequency = partial(_frequency, retime=service.retime)
    own_frequency = set(evened)
    for key, routes, who, factor in named("frequency", service.frequency_by_route):
        own_frequency.update(routes)
        if factor != 1 and evened.intersection(routes):
            notices.add("warning", f"{key} gives way to service.headway_min_by_route.")
        if overall != 1 and math.isclose(overall * factor, 1):
            notices.add("warning", f"{key}={factor:g} cancels service.frequency={overall:g}.")
        frequencies += frequency(key, sorted(set(routes) - evened), who, overall * factor)
    if overall != 1 and evened:
        notices.add("assumed", "service.frequency does not apply to routes with a new headway.")
    others = sorted(set(feed.routes.index) - own_frequency)
    who = "Every other route" if own_frequency else "Every route"
    frequencies += frequency("service.frequency", others, who, overall)
    if headways and not service.retime:
        notices.add("warning", "service.retime=false does not stop a new headway moving trips.")

    speeds = [
        RouteEdit(key, routes, f"{who} at {factor:g} times its speed", _at_speed, factor)
        for key, routes, who, factor in named("speed", service.speed_by_route)
        if factor != 1
    ]
    shifts = [
        RouteEdit(key, routes, f"{who} {_earlier_or_later(minutes)}", _shifted, minutes)
        for key, routes, who, minutes in named("shift_min", service.shift_min_by_route)
        if minutes
    ]
    return [*headways, *frequencies, *speeds, *shifts]


def _frequency(
    setting: str, routes: list[int], who: str, factor: float, retime: bool
) -> list[RouteEdit]:
    if not routes or math.isclose(factor, 1):
        return []
    words = f"{who} at {factor:g} times its frequency"
    if_moved = (
        "to space them evenly. That alone can help or harm riders, as where it breaks a "
        f"connection. With service.retime=false it only {'adds' if factor > 1 else 'takes out'} "
        "trips."
    )
    change = partial(at_frequency, retime=retime)
    return [RouteEdit(setting, routes, words, change, factor, if_moved)]


def _earlier_or_later(minutes: float) -> str:
    return f"{abs(minutes):g} min {'later' if minutes > 0 else 'earlier'}"


def _at_speed(
    departures: pd.DataFrame, factor: float, _feed: Feed, hours: EditHours, _notices: Notices
) -> pd.DataFrame:
    return departures.assign(speed=np.where(hours.hold(departures["start_s"]), factor, 1.0))


def _shifted(
    departures: pd.DataFrame, minutes: float, _feed: Feed, hours: EditHours, _notices: Notices
) -> pd.DataFrame:
    start_s = departures["start_s"]
    return departures.assign(start_s=start_s + round(60 * minutes) * hours.hold(start_s))


def _named(
    what: str, amounts: Mapping[str, float], feed: Feed, dropped: set[int], notices: Notices
) -> Iterator[tuple[str, list[int], str, float]]:
    """For each entry: its setting, its routes, their name in words, and its amount."""
    setting, ids = f"service.{what}_by_route", feed.routes["route_id"]
    spelt = {name: feed.route_names.find(name).spelling for name in amounts}
    for name, amount in amounts.items():
        routes = feed.routes[ids.isin(routes_named(feed, name, setting))]
        others = set(spelt.values()) - {spelt[name]}
        if twice := sorted(set(routes["route_id"]) & others):
            notices.add("warning", f"{setting}.{name} gives way to {setting}.{twice[0]}.")
            routes = routes[~routes["route_id"].isin(twice)]
        if dropped.intersection(routes.index):
            notices.add("warning", f"drop.routes cancels {setting}.{name}.")
        if len(routes):
            own = routes.index.tolist()
            yield f"{setting}.{name}", own, route_words(feed, own), amount


def route_words(feed: Feed, routes: list[int]) -> str:
    """For routes of one name. Their ids follow it, if other routes have it too."""
    own, names = feed.routes.iloc[routes], feed.routes["route_name"]
    name = own["route_name"].iloc[0]
    return f"Route {name}" + f" ({', '.join(own['route_id'])})" * (len(own) < sum(names == name))


def _dropped(settings: Settings, feed: Feed) -> set[int]:
    return {row for name in settings.drop.routes for row in feed.route_names.find(str(name)).rows}
