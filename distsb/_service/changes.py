"""Applies the rows of `service.changes`, each to what the rows above it have left."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from distsb._figures import counted
from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import Flags, Floats, Ints
from distsb._inputs.gtfs.blocks import NEAR_M
from distsb._inputs.gtfs.instances import instances_of_day
from distsb._inputs.gtfs.timetable import calls_of
from distsb._inputs.schema import Timetable
from distsb._inputs.text.faults import shown
from distsb._notices import Notices
from distsb._service import changed_calls
from distsb._service.by_route import route_words
from distsb._service.change_table import FROM, SETTING, TO, Change
from distsb._service.departures import departures_of, vehicle_hours
from distsb._service.layout import Layout
from distsb._service.named_stops import OFFERED, NamedStops
from distsb._service.new_lines import warn_if_too_fast
from distsb._service.respacing import with_more_trips
from distsb._service.rewrite import with_departures, written_out
from distsb._service.trip_parts import with_calls
from distsb._service.words import Edit, clock

# The way back runs over a stretch even where its stops are staggered, or in the next street.
STRETCH_END_M = 500


def with_changes(
    feed: Feed, changes: Sequence[Change], day: int, limit: int, notices: Notices
) -> tuple[Feed, list[Edit]]:
    own = feed.trips["route"].isin([route for change in changes for route in change.routes])
    feed = written_out(feed, own.to_numpy(), day, limit)
    calls = feed.calls.assign(listed_sequence=feed.calls["stop_sequence"], hop_speed=1.0)
    listed = feed = replace(feed, calls=calls)
    # Extending a trip must not take it out of the hours of the next row.
    start_s = pd.Series(dtype=np.int64)
    edits = []
    for change in changes:
        own = feed.trips["route"].isin(change.routes)
        if change.direction_id is not None:
            own &= feed.trips["direction_id"] == change.direction_id
        instances = instances_of_day(feed, day, own.to_numpy(), limit)
        start_s = start_s.combine_first(instances.set_index("trip")["start_s"])
        if change.kind in ("skip", "insert"):
            instances = instances[change.hours.hold(start_s[instances["trip"]].to_numpy())]
        # Where nothing else tells which way is out, it is that of the first in trips.txt.
        order = np.argsort(feed.trips["row"].to_numpy()[instances["trip"]], kind="stable")
        instances = instances.iloc[order].reset_index(drop=True)
        row = _Row(change, listed, feed, instances, day, limit, notices)
        feed, edit = getattr(row, change.kind)()
        edits.append(edit)
    return feed, edits


def note_changes_out_of_period(
    changes: Sequence[Change], timetable: Timetable, notices: Notices
) -> None:
    """Only if all rows are, since a table for the whole day also serves a run of one peak."""
    calls = timetable.calls
    route, time_s = timetable.trips["route"].to_numpy()[calls["trip"]], calls["departure_s"]
    if changes and not any(c.hours.hold(time_s[np.isin(route, c.routes)]).any() for c in changes):
        notices.add(
            "warning",
            f"{SETTING} meets none of the trips modelled, which run from {clock(time_s.min())} to "
            f"{clock(time_s.max())}. Check its hours, and that its routes are not dropped.",
        )


class _Row:
    """One change, and the trips that it may touch. There is a method for each kind."""

    def __init__(
        self,
        change: Change,
        listed: Feed,
        feed: Feed,
        instances: pd.DataFrame,
        day: int,
        limit: int,
        notices: Notices,
    ) -> None:
        self.change, self.feed, self.instances = change, feed, instances
        self.day, self.limit, self.notices = day, limit, notices
        self.calls = calls_of(instances, feed)
        by_instance = feed.trips["direction_id"].to_numpy()[instances["trip"]]
        self.direction_id = by_instance[self.calls["trip"]]  # by call
        self.layout = Layout(change.routes, [listed, feed])
        self.route = route_words(feed, change.routes)

    def cut(self) -> tuple[Feed, Edit]:
        share, between = self._stretch()
        return self._done(changed_calls.cut(self.calls, share > 0), f"cut {between}")

    def speed(self) -> tuple[Feed, Edit]:
        (share, between), factor = self._stretch(), self.change.value
        faster = changed_calls.at_speed(self.calls, share, factor)
        return self._done(faster, f"at {factor:g} times its speed {between}")

    def skip(self) -> tuple[Feed, Edit]:
        (stops, name), saving_s = self._on_route(FROM), round(self.change.value)
        passed = np.isin(self.calls["stop"], self._with_twins(stops))
        self._warn_if_one_way(passed)
        calls, short = changed_calls.skipping(self.calls, passed, saving_s)
        if len(short):
            self._warn(
                f"{counted(len(short), 'trip')} cannot save {saving_s:,} s at {name}, which is "
                "more than the time between the stops on either side. They save that time"
            )
        return self._done(calls, f"passes {name}" + f", saving {saving_s:,} s" * (saving_s > 0))

    def insert(self) -> tuple[Feed, Edit]:
        change, calls, points = self.change, self.calls, self.layout.points
        (stops, name), (new, new_name) = self._on_route(FROM), self._in_feed(TO)
        self._refuse_same(stops, new)
        at = np.isin(calls["stop"], self._with_twins(stops, but=new))
        self._warn_if_one_way(at)
        both_ways = self.direction_id if change.direction_id is None else None
        side = changed_calls.sides_of_insertion(calls, at, new, points, both_ways)
        added_s = round(60 * change.value)
        longer = changed_calls.inserting(calls, side, new, points, added_s)
        stop = calls.groupby("trip")["stop"]
        beyond = pd.concat([stop.shift(-1)[side > 0], stop.shift()[side < 0]]).dropna()
        words = f"also calls at {new_name}"
        if len(beyond):
            words += f" between {name} and {self._commonest(beyond)}"
        elif side.any():
            words = f"extended from {name} to {new_name}"
            hop = self.feed.stops.iloc[[stops[0], new[0]]]
            warn_if_too_fast(f"{change.where}: the extension", hop, added_s, self.notices)
        return self._done(longer, f"{words}, adding {change.value:g} min")

    def add_trips(self) -> tuple[Feed, Edit]:
        count, hours = round(self.change.value), self.change.hours
        old = departures_of(self.feed, self.instances)
        new = with_more_trips(old, count, self.feed, hours) if len(old) else old
        each_way = " each way" * (self.change.direction_id is None)
        words = self._words(f"with {counted(count, 'more trip')}{each_way}")
        if len(new) == len(old):
            self._warn(f"no effect, since no gap lies between two trips{hours.words} on the date")
            return self.feed, Edit(words, 0.0)
        feed = with_departures(self.feed, old, new, self.day, self.limit, self.notices)
        words += f" ({counted(len(new) - len(old), 'trip')} more)"
        return feed, Edit(words, vehicle_hours(new) - vehicle_hours(old))

    def _done(self, calls: pd.DataFrame, what: str) -> tuple[Feed, Edit]:
        changed = with_calls(
            self.feed, self.instances, self.calls, calls, self.day, self.limit, self.notices
        )
        if not changed.trips:
            self._warn(f"no effect, since it changes no trip{self.change.hours.words} on the date")
        words = f"{self._words(what)} ({counted(changed.trips, 'trip')})"
        return changed.feed, Edit(words, changed.vehicle_hours, len(changed.moved))

    def _words(self, what: str) -> str:
        towards = ""
        if self.change.direction_id is not None and len(self.calls):
            termini = self.calls.groupby("trip")["stop"].last()
            towards = f" towards {self._commonest(termini)}"
        return f"{self.route}{towards} {what}{self.change.hours.words}"

    def _commonest(self, stops: "pd.Series[int]") -> str:
        return str(stops.map(self.feed.stops["stop_name"]).mode().iloc[0])

    def _stretch(self) -> tuple[Floats, str]:
        """By call, its hop's share between the row's two stops and within its hours; and words."""
        (here, name), (there, other_name) = self._on_route(FROM), self._on_route(TO)
        self._refuse_same(here, there)
        twins = partial(self._with_twins, within_m=STRETCH_END_M)
        share = self.layout.shares_between(twins(here, there), twins(there, here), self.calls)
        self._warn_if_one_way(share > 0)
        share = changed_calls.entered_within(self.calls, share, self.change.hours)
        return share, f"between {name} and {other_name}"

    def _on_route(self, column: str) -> tuple[Ints, str]:
        label, own = self.change.stops[column], NamedStops(self.feed, self.layout.stops)
        stops, name = own.find(label)
        if not len(stops):
            hint = own.suggest(label, likeness=0)
            if len(elsewhere := NamedStops(self.feed).find(label)[0]):
                names = self.feed.stops["stop_name"].iloc[self.layout.by_distance(elsewhere[0])]
                hint = f"Its nearest are {', '.join(map(shown, names.unique()[:OFFERED]))}. "
            remedy = "Give the id, name or code of a stop or station at which it calls."
            self.change.refuse(column, f"is not a stop of r{self.route[1:]}. {hint}{remedy}")
        return stops, name

    def _in_feed(self, column: str) -> tuple[Ints, str]:
        label, known = self.change.stops[column], NamedStops(self.feed)
        stops, name = known.find(label)
        if not len(stops):
            remedy = "For a new stop, give lat and lon too."
            self.change.refuse(column, f"is not a stop of the feed. {known.suggest(label)}{remedy}")
        return stops, name

    def _with_twins(
        self, stops: Ints, but: Ints | tuple[()] = (), within_m: float = NEAR_M
    ) -> Ints:
        twins = np.setdiff1d(self.layout.twins(stops, within_m), but).astype(np.int64)
        if len(called := twins[np.isin(twins, self.calls["stop"])]):
            ids = self.feed.stops["stop_id"]
            message = f"stop {ids[stops[0]]} stands also for {', '.join(ids[called])}"
            why = "where the route's other trips call"
            self.notices.add("assumed", f"{self.change.where}: {message}, {why}.", len(called))
        return np.union1d(stops, twins)

    def _refuse_same(self, here: Ints, there: Ints) -> None:
        if np.isin(here, there).any():
            self.change.refuse(TO, f"is the same stop as {FROM}. Name another.")

    def _warn_if_one_way(self, touched: Flags) -> None:
        if len(ways := set(self.direction_id[touched])) == 1 < len(set(self.direction_id)):
            self._warn(
                f"only direction {ways.pop()} is changed, since the way back has no stop there. "
                "Give each direction a row, with its direction_id and its own stops"
            )

    def _warn(self, problem: str) -> None:
        self.notices.add("warning", f"{self.change.where}: {problem}.")
