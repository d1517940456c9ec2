"""Earliest arrivals on the punctual timetable, by one pass over its hops in order of time.

A pass serves several journeys' beginnings at once, one to a lane.
"""

from typing import NamedTuple

import numpy as np

from distsb._compile import allocating_kernel, inline, kernel, natural
from distsb._model.arrays import NONE, Flags, Ints, Record, Records
from distsb._model.lanes import LANES, Rows, Vector, first_lane, load, rows, store, where

NEVER_S = 2**30
HOPS_BETWEEN_CHECKS = 512

HOP = np.dtype(
    [
        ("departure_s", np.int32),
        ("previous_s", np.int32),  # of the line's trip before, or -NEVER_S
        ("arrival_s", np.int32),
        ("from_stop", np.int32),  # NONE where nobody may board
        ("to_stop", np.int32),  # or alight
        ("trip", np.int32),
        ("call", np.int32),  # where it starts
        ("onward", np.int32),  # a call of another trip that is sure to be caught, or NONE
    ]
)


class Paths(NamedTuple):
    """The walks between each of some places and its stops."""

    first: Ints  # [place + 1]
    stop: Ints
    walk_s: Ints

    def reversed(self) -> "Paths":
        """Of walks between stops."""
        stops, order = np.arange(len(self.first)), np.argsort(self.stop, kind="stable")
        source = np.repeat(stops[:-1], np.diff(self.first))
        return Paths(np.searchsorted(self.stop[order], stops), source[order], self.walk_s[order])


class Day(NamedTuple):
    hops: Records  # HOP, by departure time
    access: Paths  # by zone
    egress: Paths
    transfer: Paths  # by stop
    first_call: Ints  # [trip + 1]
    trip: Ints  # [call]
    departure_s: Ints
    arrival_s: Ints
    alights_at: Ints  # [call]: the station, or NONE
    boards_at: Ints
    first_departure: Ints  # [station + 1]; a stop without one is its own
    departures: Ints  # calls, by station and time

    def mirrored(self, until_s: int) -> "Day":
        """For scans alone, back from this time and from destinations. Times change their sign.

        An arrival on it is the last time to leave for a rider who lets each first trip go.
        """
        own, last_call = self.hops[self.hops["arrival_s"] <= until_s], len(self.trip) - 1
        own = own[np.argsort(own["arrival_s"], kind="stable")[::-1]]
        hops, feeding = own.copy(), own[own["onward"] != NONE]
        hops["departure_s"], hops["arrival_s"] = -own["arrival_s"], -own["previous_s"]
        hops["from_stop"], hops["to_stop"] = own["to_stop"], own["from_stop"]
        onward = np.full(len(self.trip), NONE)
        onward[feeding["onward"]] = last_call - (feeding["call"] + 1)
        hops["call"], hops["onward"] = last_call - (own["call"] + 1), onward[own["call"]]
        day = self._replace(access=self.egress, egress=self.access, trip=self.trip[::-1].copy())
        return day._replace(hops=hops, transfer=self.transfer.reversed())


# The journeys of one lane are consecutive, and have the same origin and time.
JOURNEY = np.dtype([(name, np.int64) for name in ("origin", "leaving_s", "destination", "lane")])


class Reached(NamedTuple):
    """What a scan found. Times are whole seconds, which float32 holds exactly."""

    ready_s: Rows  # [stop]: when the rider can board there
    came_by: Rows  # [stop]: the call that they walked there from, or NONE
    alighted_s: Rows  # [stop]
    alighted: Rows  # [stop]: a call
    aboard: Ints  # [trip]: lanes
    promised: Ints  # [trip]: the lanes that are sure to board it further on
    boarded: Rows  # [trip]: a call
    fed_by: Rows  # [trip]: the call where they left the trip before, or NONE
    boarding_s: Rows  # [trip]: when they were ready for it
    unsettled: Ints  # [lane]: its first journey that may yet improve

    @classmethod
    def blank(cls, day: Day) -> "Reached":
        stops, trips = len(day.transfer.first) - 1, len(day.first_call) - 1
        by_stop = rows(stops), rows(stops, np.int32), rows(stops), rows(stops, np.int32)
        by_trip = rows(trips, np.int32), rows(trips, np.int32), rows(trips)
        aboard, promised = np.zeros((2, trips), np.uint16)
        return cls(*by_stop, aboard, promised, *by_trip, np.zeros(LANES, np.int64))


@kernel
def scan(
    day: Day, journeys: Records, until_s: int, misses_first: bool, reached: Reached, arrival_s: Ints
) -> None:
    """When each journey ends, by hops that start by `until_s`, or NEVER_S.

    With `misses_first`, the rider lets the first trip of each line go.
    """
    for stop in range(len(reached.ready_s)):
        store(reached.ready_s, stop, NEVER_S)
        store(reached.alighted_s, stop, NEVER_S)
    reached.aboard[:] = reached.promised[:] = 0
    lanes, first_s = 0, NEVER_S
    for index, journey in enumerate(journeys):
        if not lanes >> journey.lane & 1:
            lanes, first_s = lanes | 1 << journey.lane, min(first_s, journey.leaving_s)
            reached.unsettled[journey.lane] = index
            _walk(day.access, journey.origin, journey.leaving_s, NONE, 1 << journey.lane, reached)

    for first in range(_first_hop_from(day.hops, first_s), len(day.hops), HOPS_BETWEEN_CHECKS):
        lanes = _unsettled(day, journeys, day.hops[first].departure_s, lanes, reached)
        if not lanes or day.hops[first].departure_s > until_s:
            break
        for hop in day.hops[first : first + HOPS_BETWEEN_CHECKS]:
            aboard = _board(hop, misses_first, lanes, reached)
            if aboard and hop.departure_s <= until_s:
                _ride(day, hop, aboard, reached)
    for index, journey in enumerate(journeys):
        arrival_s[index] = _arrival(day, reached, journey)[0]


@inline
def _unsettled(day: Day, journeys: Records, time_s: int, lanes: int, reached: Reached) -> int:
    """Those of the lanes that have a journey which has not ended by this time."""
    for lane in range(LANES):
        while lanes >> lane & 1:
            index = reached.unsettled[lane]
            if index == len(journeys) or journeys[index].lane != lane:
                lanes &= ~(1 << lane)
            elif _arrival(day, reached, journeys[index])[0] > time_s:
                break
            reached.unsettled[lane] += 1
    return lanes


@inline
def _board(hop: Record, misses_first: bool, lanes: int, reached: Reached) -> int:
    """Returns those of the lanes that are aboard for the hop."""
    trip = natural(hop.trip)
    aboard = natural(reached.aboard[trip])
    promised = natural(reached.promised[trip]) & ~aboard
    while promised:
        lane = first_lane(promised)
        aboard |= (reached.boarded[trip, lane] <= hop.call) << lane
        promised &= promised - 1
    if hop.from_stop != NONE and lanes & ~aboard:
        ready_s = load(reached.ready_s, natural(hop.from_stop))
        new = (ready_s <= (hop.previous_s if misses_first else hop.departure_s)) & lanes & ~aboard
        if new:
            _set(reached.boarded, trip, new, hop.call)
            _set(reached.fed_by, trip, new, load(reached.came_by, natural(hop.from_stop)))
            _set(reached.boarding_s, trip, new, ready_s)
            aboard |= new
    reached.aboard[trip] = aboard
    return aboard & lanes


@inline
def _ride(day: Day, hop: Record, lanes: int, reached: Reached) -> None:
    if hop.onward != NONE:
        onward = day.trip[hop.onward]
        new = lanes & ~natural(reached.aboard[onward] | reached.promised[onward])
        _set(reached.boarded, onward, new, hop.onward)
        _set(reached.fed_by, onward, new, hop.call + 1)
        _set(reached.boarding_s, onward, new, hop.arrival_s)
        reached.promised[onward] |= new
    if hop.to_stop != NONE:
        stop = natural(hop.to_stop)
        sooner = (load(reached.alighted_s, stop) > hop.arrival_s) & lanes
        if sooner:
            _set(reached.alighted_s, stop, sooner, hop.arrival_s)
            _set(reached.alighted, stop, sooner, hop.call + 1)
            _walk(day.transfer, stop, hop.arrival_s, hop.call + 1, sooner, reached)


@inline
def _set(array: Rows, row: int, lanes: int, value: Vector) -> None:
    store(array, row, where(lanes, value, load(array, row)))


@inline
def _first_hop_from(hops: Records, time_s: int) -> int:
    low, high = 0, len(hops)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if hops[middle].departure_s < time_s else (low, middle)
    return low


@inline
def _walk(paths: Paths, place: int, time_s: int, call: int, lanes: int, reached: Reached) -> None:
    for path in range(natural(paths.first[place]), natural(paths.first[place + 1])):
        stop, ready_s = natural(paths.stop[path]), time_s + paths.walk_s[path]
        sooner = (load(reached.ready_s, stop) > ready_s) & lanes
        if sooner:
            _set(reached.ready_s, stop, sooner, ready_s)
            _set(reached.came_by, stop, sooner, call)


@inline
def _arrival(day: Day, reached: Reached, journey: Record) -> tuple[int, int]:
    """The time, and the call where the rider alights or NONE."""
    best_s, call, zone = NEVER_S, NONE, journey.destination
    for path in range(day.egress.first[zone], day.egress.first[zone + 1]):
        stop = day.egress.stop[path]
        arrival_s = int(reached.alighted_s[stop, journey.lane]) + day.egress.walk_s[path]
        if arrival_s < best_s:
            best_s, call = arrival_s, reached.alighted[stop, journey.lane]
    return best_s, call


@allocating_kernel
def mark_journeys(
    day: Day, reached: Reached, journeys: Records, until_s: Ints, spares: int, used: Flags
) -> None:
    """Mark the trips of each journey, and those of a rider who misses up to `spares`.

    `until_s` is by journey: spare trips that leave after it are of no use.
    """
    ends = np.empty(len(used), np.int64)  # of the journey's rides, from the last
    before_s, after_s = np.empty(spares + 1, np.int64), np.empty(spares + 1, np.int64)
    for index, journey in enumerate(journeys):
        rides, lane, call = 0, journey.lane, _arrival(day, reached, journey)[1]
        while call != NONE:
            ends[rides] = call
            rides, call = rides + 1, reached.fed_by[day.trip[call], lane]
        for ride in range(rides - 1, -1, -1):
            trip = day.trip[ends[ride]]
            used[trip] = True
            start, feeder = reached.boarded[trip, lane], reached.fed_by[trip, lane]
            change_s = int(reached.boarding_s[trip, lane]) - day.arrival_s[feeder]
            for missed in range(spares + 1):
                ready_s = after_s[missed] + change_s
                is_on_time = ride == rides - 1 or ready_s < day.departure_s[start]
                before_s[missed] = day.departure_s[start] if is_on_time else ready_s
                after_s[missed] = day.arrival_s[ends[ride]]
            _mark_spares(day, start, ends[ride], before_s, after_s, until_s[index], used)


@inline
def _mark_spares(
    day: Day, start: int, end: int, before_s: Ints, after_s: Ints, until_s: int, used: Flags
) -> None:
    """Any trip between the two stations will do: on a railway, few share all their stops.

    The times are the latest at which a rider is at either end, by the departures missed so far.
    """
    station, target = day.boards_at[start], day.alights_at[end]
    if station == NONE:  # only riders who stay aboard are on it
        return
    departures = day.departures[day.first_departure[station] : day.first_departure[station + 1]]
    for missed_before, ready_s in enumerate(before_s):
        missed = missed_before
        for call in departures:
            if missed >= len(before_s) or day.departure_s[call] > until_s:
                break
            if day.departure_s[call] < ready_s:
                continue
            for later in range(call + 1, day.first_call[day.trip[call] + 1]):
                if later == end or (target != NONE and day.alights_at[later] == target):
                    used[day.trip[call]] = True
                    after_s[missed] = max(after_s[missed], day.arrival_s[later])
                    missed += 1
                    break
