"""Access and transfer links, from the walks, the timetable and its transfer rules."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from distsb._compile import kernel
from distsb._inputs.schema import Timetable
from distsb._model.arrays import LINK, NONE, THROUGH, TIMED, Flags, Floats, Ints, Records
from distsb._network import options
from distsb._network.delays import States
from distsb._network.lines import Lines, count_trips_behind, line_stops, next_trips
from distsb._network.options import Policy, Service, Surroundings
from distsb._network.walks import LONGEST_WALK_S, Walks
from distsb._notices import Notices

USUAL_LINKS = 64  # per call; with more, they are counted first
PARTS = 8  # linked side by side


class Links(NamedTuple):
    first_link: Ints  # [source + 1]
    links: Records  # LINK

    @property
    def source(self) -> Ints:
        return np.repeat(np.arange(len(self.first_link) - 1), np.diff(self.first_link))


def service_of(
    timetable: Timetable, lines: Lines, states: States, cancelled: Floats, start_s: Ints | int
) -> Service:
    """`cancelled` is as in `Graph`. The period may start at another time for each call."""
    scheduled_s = timetable.calls["departure_s"].to_numpy(np.int64, copy=True)
    trip = timetable.calls["trip"].to_numpy(np.int64, copy=True)
    earliest_s, latest_s = scheduled_s + states.least_delay_s, scheduled_s + states.most_delay_s
    in_period, next_trip = latest_s >= start_s, next_trips(lines, trip, earliest_s)
    trips_behind = np.empty(len(trip), np.int32)
    count_trips_behind(next_trip, in_period, trips_behind)
    return Service(
        lines,
        scheduled_s,
        earliest_s=earliest_s,
        latest_s=latest_s,
        trip=trip,
        route=timetable.trips["route"].to_numpy(np.int64)[trip],
        in_period=in_period,
        cancelled=cancelled[trip] if len(cancelled) else np.zeros(len(trip)),
        next_trip=next_trip,
        trips_behind=trips_behind,
        most_early_s=max(0, -int(states.delay_s.min())),
        most_late_s=_most_late_s(lines, trip, states),
    )


def with_times(service: Service, states: States) -> Service:
    """The same departures, in the same order, once some vehicles wait for connections."""
    return service._replace(
        earliest_s=service.scheduled_s + states.least_delay_s,
        latest_s=service.scheduled_s + states.most_delay_s,
        most_early_s=max(0, -int(states.delay_s.min())),
        most_late_s=_most_late_s(service.lines, service.trip, states),
    )


def _most_late_s(lines: Lines, trip: Ints, states: States) -> Ints:
    most_late_s = np.zeros(len(lines.first_trip) - 1, np.int64)
    np.maximum.at(most_late_s, lines.of_trip[trip], states.most_delay_s)
    return most_late_s


def access_links(
    timetable: Timetable, walks: Walks, service: Service, policy: Policy, leaving_s: tuple[int, int]
) -> Links:
    """For each zone, the departures open to riders who leave between the two times."""
    zones = len(walks.places.points) - walks.places.stops
    sources = np.zeros(zones, options.SOURCE)
    sources["place"] = np.arange(zones)
    sources["earliest_s"], sources["latest_s"] = leaving_s
    sources["scheduled_s"] = leaving_s[0]
    sources["trip"] = sources["line"] = sources["route"] = sources["call"] = NONE
    near = _surroundings(timetable, service, walks.access, zones, timetable.transfer_rules[:0])
    access = _link(sources, near, service, policy._replace(stop_when_sure=False, as_lines=False))
    leave_s = service.earliest_s[access.links["call"]] - access.links["walk_s"]
    order = np.argsort((access.source << 32) + leave_s, kind="stable")
    return access._replace(links=access.links.take(order))


def transfer_links(
    timetable: Timetable, near: Surroundings, states: States, service: Service, policy: Policy
) -> Links:
    calls, sources = timetable.calls, _calls_as_sources(service)
    arrival_s = calls["arrival_s"].to_numpy()
    after_hop = np.append(False, ~sources["ends_trip"][:-1] & service.in_period[:-1])
    sources["place"] = np.where(calls["drop_off"].to_numpy() & after_hop, calls["stop"], NONE)
    sources["scheduled_s"] = arrival_s
    sources["earliest_s"] = arrival_s + states.least_delay_s
    sources["latest_s"] = arrival_s + states.most_delay_s
    sources["least_walk_s"] = states.instant
    return _link(sources, near, service, policy)


def refusal_links(
    timetable: Timetable, near: Surroundings, service: Service, policy: Policy
) -> Links:
    """For riders whom a call's door refuses: as if they had alighted, but no vehicle waits."""
    calls, sources = timetable.calls, _calls_as_sources(service)
    has_door = service.in_period & calls["pickup"].to_numpy() & ~sources["ends_trip"]
    sources["place"] = np.where(has_door, calls["stop"], NONE)
    sources["scheduled_s"] = service.scheduled_s
    sources["earliest_s"], sources["latest_s"] = service.earliest_s, service.latest_s
    return _link(sources, near, service, policy._replace(after_refusal=True))


def _calls_as_sources(service: Service) -> Records:
    sources = np.zeros(len(service.trip), options.SOURCE)
    sources["call"] = np.arange(len(sources))
    sources["trip"], sources["route"] = service.trip, service.route
    sources["line"] = service.lines.of_trip[service.trip]
    sources["ends_trip"] = np.append(service.trip[1:] != service.trip[:-1], True)
    return sources


def near_stops(timetable: Timetable, walks: Walks, service: Service) -> Surroundings:
    stops = len(timetable.stops)
    return _surroundings(timetable, service, walks.transfer, stops, timetable.transfer_rules)


def with_continuations(
    transfers: Links, timetable: Timetable, in_period: Flags, capacity: Floats, notices: Notices
) -> Links:
    """Add the links between trips that one vehicle runs: transfer types 4 and 5."""
    rules = timetable.transfer_rules.drop_duplicates(
        ["from_trip", "to_trip", "from_stop", "to_stop"]
    )
    rules = rules[rules["transfer_type"] >= options.STAY_ABOARD]
    if rules.empty:
        return transfers
    pairs = calls_joined_by(rules, timetable.calls, in_period)
    through = (pairs["transfer_type"] == options.STAY_ABOARD).to_numpy()
    source, target = pairs["from_call"].to_numpy(), pairs["to_call"].to_numpy()
    brought = np.bincount(target, np.where(through, capacity[source], 0), len(capacity))[target]
    too_small = through & (brought > capacity[target])
    if too_small.any():
        notices.add(
            "assumed",
            f"{too_small.sum():,} stay-aboard transfers lead to a trip with fewer places than "
            "arrive, so their riders board it like anyone else.",
            too_small.sum(),
            timetable.trips["trip_id"].to_numpy()[pairs["to_trip"][too_small]],
        )
    added = np.zeros(len(pairs), LINK)
    added["call"] = target
    added["kind"] = np.where(through & ~too_small, THROUGH, TIMED)
    usable = through | (pairs["from_drop_off"] & pairs["to_pickup"]).to_numpy()
    order = np.flatnonzero(usable)[np.argsort(source[usable], kind="stable")]
    before = np.append(0, np.bincount(source[order], minlength=len(capacity)).cumsum())
    links = np.insert(transfers.links, transfers.first_link[source[order]], added[order])
    return Links(transfers.first_link + before, links)


def with_ways_off(timetable: Timetable, cancelled: Floats) -> Timetable:
    """Riders may alight at the end of a trip whose vehicle might not go on as the next."""
    rules, calls = timetable.transfer_rules, timetable.calls
    if not len(cancelled):
        return timetable
    stays = rules[rules["transfer_type"] == options.STAY_ABOARD]
    feeders = stays["from_trip"][cancelled[stays["to_trip"].to_numpy(np.intp)] > 0]
    ends = calls["trip"].isin(feeders) & ~calls.duplicated("trip", keep="last")
    return replace(timetable, calls=calls.assign(drop_off=calls["drop_off"] | ends))


def calls_joined_by(rules: pd.DataFrame, calls: pd.DataFrame, usable: Flags) -> pd.DataFrame:
    """Rules between two trips, with the columns of their calls as `from_...` and `to_...`."""
    calls = calls.reset_index(names="call")
    arriving = calls[calls.duplicated("trip") & usable]
    departing = calls[calls.duplicated("trip", keep="last") & usable]
    return (
        rules.merge(arriving.drop_duplicates(["trip", "stop"], keep="last").add_prefix("from_"))
        .merge(departing.drop_duplicates(["trip", "stop"]).add_prefix("to_"))
        .query("to_departure_s >= from_arrival_s and from_trip != to_trip")
        .drop_duplicates(["from_call", "to_call"])
    )


def _surroundings(
    timetable: Timetable, service: Service, walks: pd.DataFrame, places: int, rules: pd.DataFrame
) -> Surroundings:
    stops = line_stops(timetable, service.lines).sort_values(["line", "position"])
    near = walks.merge(stops.assign(rank=np.arange(len(stops))), on="stop")
    source, rank = near["source"].to_numpy(np.int64), near["rank"].to_numpy()
    order = np.argsort((source << 32) + rank, kind="stable")  # quicker than sorting by three keys
    rules = rules.sort_values("from_stop", kind="stable")
    rules["min_transfer_s"] = rules["min_transfer_s"].clip(upper=LONGEST_WALK_S)
    return Surroundings(
        np.append(0, np.bincount(source, minlength=places).cumsum()),
        _records(near, options.APPROACH).take(order),
        np.searchsorted(rules["from_stop"].to_numpy(np.int64), np.arange(places + 1)),
        _records(rules, options.RULE),
    )


def _records(table: pd.DataFrame, dtype: np.dtype[np.void]) -> Records:
    records = np.zeros(len(table), dtype)
    for name in dtype.names or ():
        records[name] = table[name].to_numpy()
    return records


def _link(sources: Records, near: Surroundings, service: Service, policy: Policy) -> Links:
    def link_some(some: Records) -> Links:
        first_link, rules = np.zeros(len(some) + 1, np.int64), np.empty_like(near.rules)
        # Pages left unwritten cost nothing.
        links = np.zeros(USUAL_LINKS * len(service.trip) // PARTS, LINK)
        options.link_sources(some, near, service, policy, rules, first_link, links)
        if first_link[-1] > len(links):
            links = np.zeros(first_link[-1], LINK)
            options.link_sources(some, near, service, policy, rules, first_link, links)
        return Links(first_link, links[: first_link[-1]])

    # Sources at one place look at the same lines, so taken together they find them in the cache.
    shares = np.array_split(np.argsort(sources["place"], kind="stable"), PARTS)
    with ThreadPoolExecutor(min(PARTS, os.cpu_count() or 1)) as threads:
        parts = list(threads.map(link_some, (sources.take(share) for share in shares)))
        counts = np.zeros(len(sources) + 1, np.int64)
        counts[1 + np.concatenate(shares)] = np.concatenate([np.diff(p.first_link) for p in parts])
        whole = Links(counts.cumsum(), np.empty(counts.sum(), LINK))
        list(threads.map(partial(_put_back, whole), shares, parts))
    return whole


@kernel
def _put_back(whole: Links, sources: Ints, part: Links) -> None:
    for index, source in enumerate(sources):
        shift = whole.first_link[source] - part.first_link[index]
        for number in range(part.first_link[index], part.first_link[index + 1]):
            whole.links[number + shift] = part.links[number]


def join_links(*parts: Records) -> Records:
    """As plain integers, which NumPy copies many times faster than records."""
    return np.concatenate([part.view(np.int64) for part in parts]).view(LINK)
