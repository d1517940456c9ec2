"""From checked tables to the frozen network."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from distsb._inputs.schema import Inputs
from distsb._model.arrays import NONE, THROUGH, TIMED, Access, Floats, Ints, Network, frozen
from distsb._network import later_times, links
from distsb._network.delays import States, propagate
from distsb._network.drift import NO_FLOOR, drift_of
from distsb._network.graph import lay_out
from distsb._network.holds import with_holds
from distsb._network.lines import find_lines
from distsb._network.links import Links
from distsb._network.options import SAME_VEHICLE, STAY_ABOARD, WAITS, Policy, Service, Surroundings
from distsb._network.rounding import note_delays_lost_to_rounding
from distsb._network.spares import mark_spares
from distsb._network.walks import Walks, find_walks
from distsb._notices import Notices
from distsb._settings import Settings
from distsb._settings.model import Boarding, StopsPerLine


class _Changes(NamedTuple):
    service: Service
    near: Surroundings
    transfers: Links
    notices: Notices


def build_network(
    inputs: Inputs,
    settings: Settings,
    leaving_s: tuple[int, int],
    delay_scale: Floats,
    capacity: Floats,
    holds_delay_trip: bool,
    max_hold_s: float,
    cancelled: Floats,
    notices: Notices,
) -> Network:
    """Riders leave between the two times. `delay_scale` is by trip.

    `capacity` is by call, and only its ratios matter. The next three are as in `Variation`.
    """
    timetable = links.with_ways_off(inputs.timetable, cancelled)
    drift = drift_of(timetable, settings.reliability, delay_scale, inputs.link_times)
    with ThreadPoolExecutor(1) as thread:
        finding = thread.submit(lambda: (find_walks(inputs, settings.walk), find_lines(timetable)))
        states = propagate(timetable, drift, settings.reliability, settings.limits.states)
    walks, lines = finding.result()
    note_delays_lost_to_rounding(
        timetable, drift, states, settings.reliability, delay_scale, notices
    )
    policy = _policy(settings, walks)

    def changes(states: States, start_s: Ints | int) -> _Changes:
        service, own = links.service_of(timetable, lines, states, cancelled, start_s), Notices()
        near = links.near_stops(timetable, walks, service)
        found = links.transfer_links(timetable, near, states, service, policy)
        found = links.with_continuations(found, timetable, service.in_period, capacity, own)
        return _Changes(service, near, found, own)

    may_wait = timetable.transfer_rules["transfer_type"].isin([WAITS, STAY_ABOARD, SAME_VEHICLE])
    delay_trip = holds_delay_trip and bool(may_wait.any() and states.delay_s.any())
    if delay_trip:  # a vehicle that has waited makes other changes possible, or needed
        later = later_times.ForEveryone(timetable, drift, settings)
        states = later.added(states, changes(states, NO_FLOOR).transfers)
        linked = changes(states, later.start_s(leaving_s[0]))
        while (more := later.added(states, linked.transfers)) is not states:
            states, linked = more, changes(more, later.start_s(leaving_s[0]))
    else:
        linked = changes(states, leaving_s[0])
        states = later_times.for_riders_who_change(
            timetable, drift, states, linked.transfers, settings
        )
    service, near, transfers, of_changes = linked
    notices.extend(of_changes)
    if np.isin(transfers.links["kind"], (TIMED, THROUGH)).any():
        walk_s = transfers.links["walk_s"]
        np.maximum(walk_s, states.instant[transfers.source], out=walk_s)
    held = links.with_times(service, states)

    # Riders who wait at home, or for the next departure, may want any of the period's.
    leave_until_s = int(max(leaving_s[1], service.latest_s.max()))
    is_open_ended = policy.wait_for_next or settings.behaviour.departure_window_min is None
    access_s = leaving_s[0], leave_until_s if is_open_ended else leaving_s[1]
    access = links.access_links(timetable, walks, service, policy, access_s)

    at_door, can_fill = settings.behaviour.boarding is Boarding.at_door, settings.capacity.enabled
    refusals = Links(np.zeros_like(transfers.first_link), transfers.links[:0])
    if at_door and can_fill:
        refusals = links.refusal_links(timetable, near, held, policy)

    # One array holds the links of changes, then those of refusals, and then those of zones.
    graph = lay_out(
        timetable,
        states,
        service.in_period,
        transfers.first_link,
        len(transfers.links) + refusals.first_link,
        links.join_links(transfers.links, refusals.links, access.links),
        service.next_trip if at_door or can_fill else np.array(NONE),
        no_way_out=len(walks.places.points),
    )
    graph = graph._replace(cancelled=cancelled)
    if delay_trip or max_hold_s < math.inf:
        graph = with_holds(graph, delay_trip, max_hold_s)
    if len(cancelled):
        times = graph.outcomes[: len(graph.nodes) // 2]
        times["probability"] *= 1 - service.cancelled[times["call"]]
    if can_fill and not at_door:
        latest_arrival_s = timetable.calls["arrival_s"].to_numpy() + states.most_delay_s
        mark_spares(graph, transfers.first_link, latest_arrival_s)
    call, walk_s = access.links["call"], access.links["walk_s"]
    zone_access = Access(
        first_link=len(transfers.links) + len(refusals.links) + access.first_link,
        leave_earliest_s=service.earliest_s[call] - walk_s,
        leave_latest_s=_running_maximum(held.latest_s[call] - walk_s, access.source),
        max_wait_s=policy.max_wait_s,
        waits_for_next=policy.wait_for_next,
        leave_until_s=leave_until_s,
    )
    return frozen(Network(graph, zone_access, walks.places))


def _policy(settings: Settings, walks: Walks) -> Policy:
    behaviour = settings.behaviour
    return Policy(
        max_wait_s=round(60 * behaviour.max_wait_min),
        nearest_only=settings.walk.stops_per_line is StopsPerLine.nearest,
        change_within_route=behaviour.change_within_route,
        stop_when_sure=not (settings.capacity.enabled or _minds_crowding(settings)),
        measured_walks=walks.measured,
        wait_for_next=behaviour.wait_for_next,
        as_lines=behaviour.boarding is Boarding.at_door,
        tail=float(settings.reliability.tail),
    )


def _minds_crowding(settings: Settings) -> bool:
    by_class = (each.crowding_weight for each in settings.classes.values())
    return bool(settings.behaviour.crowding_weight) or any(by_class)


def _running_maximum(values: Ints, group: Ints) -> Ints:
    """Within each of the groups, which are sorted."""
    offset = group.astype(np.int64) << 32
    return np.asarray(np.maximum.accumulate(values + offset) - offset)
