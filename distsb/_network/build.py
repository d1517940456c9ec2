"""From checked tables to the frozen network."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from distsb._inputs.schema import Inputs, Timetable
from distsb._model.arrays import NONE, THROUGH, TIMED, Access, Floats, Ints, Network, frozen
from distsb._network import links
from distsb._network.delays import States, propagate
from distsb._network.drift import NO_FLOOR, Drift, drift_of
from distsb._network.graph import lay_out
from distsb._network.lines import find_lines
from distsb._network.links import Links
from distsb._network.options import Policy
from distsb._network.rounding import note_delays_lost_to_rounding
from distsb._network.spares import mark_spares
from distsb._network.walks import Walks, find_walks
from distsb._notices import Notices
from distsb._settings import Settings
from distsb._settings.model import Boarding, StopsPerLine

# A vehicle that waits may make a further one wait. This many are followed.
HOLDS_IN_A_ROW = 3


def build_network(
    inputs: Inputs,
    settings: Settings,
    leaving_s: tuple[int, int],
    delay_scale: Floats,
    capacity: Floats,
    notices: Notices,
) -> Network:
    """Riders leave between the two times. `delay_scale` is by trip.

    `capacity` is by call, and only its ratios matter.
    """
    timetable = inputs.timetable
    drift = drift_of(timetable, settings.reliability, delay_scale, inputs.link_times)
    with ThreadPoolExecutor(1) as thread:
        finding = thread.submit(lambda: (find_walks(inputs, settings.walk), find_lines(timetable)))
        states = propagate(timetable, drift, settings.reliability, settings.limits.states)
    walks, lines = finding.result()
    note_delays_lost_to_rounding(
        timetable, drift, states, settings.reliability, delay_scale, notices
    )
    service = links.service_of(timetable, lines, states, leaving_s[0])
    policy = _policy(settings, walks)

    # Riders who wait at home, or for the next departure, may want any of the period's.
    leave_until_s = int(max(leaving_s[1], service.latest_s.max()))
    is_open_ended = policy.wait_for_next or settings.behaviour.departure_window_min is None
    access_s = leaving_s[0], leave_until_s if is_open_ended else leaving_s[1]
    access = links.access_links(timetable, walks, service, policy, access_s)

    near = links.near_stops(timetable, walks, service)
    transfers = links.transfer_links(timetable, near, states, service, policy)
    transfers = links.with_continuations(transfers, timetable, service.in_period, capacity, notices)
    states = _hold_connections(timetable, drift, states, transfers, settings)
    held = links.with_times(service, states)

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
    )


def _minds_crowding(settings: Settings) -> bool:
    by_class = (each.crowding_weight for each in settings.classes.values())
    return bool(settings.behaviour.crowding_weight) or any(by_class)


def _hold_connections(
    timetable: Timetable, drift: Drift, states: States, transfers: Links, settings: Settings
) -> States:
    """Give vehicles that wait for a connection the later times that they need."""
    waits = np.flatnonzero(np.isin(transfers.links["kind"], (TIMED, THROUGH)))
    if not len(waits):
        return states
    arrival_s, departure_s = timetable.calls[["arrival_s", "departure_s"]].to_numpy(np.int64).T
    source, walk_s = transfers.source, transfers.links["walk_s"]
    feeder, onward = source[waits], transfers.links["call"][waits]
    held_s = np.full(len(arrival_s), NO_FLOOR)
    for _ in range(HOLDS_IN_A_ROW):
        walked_s = np.maximum(walk_s[waits], states.instant[feeder])
        ready_s = (arrival_s + states.most_delay_s)[feeder] + walked_s
        np.maximum.at(held_s, onward, ready_s - departure_s[onward])
        if (held_s <= states.most_delay_s).all():
            break
        states = propagate(timetable, drift, settings.reliability, settings.limits.states, held_s)
    np.maximum(walk_s, states.instant[source], out=walk_s)
    return states


def _running_maximum(values: Ints, group: Ints) -> Ints:
    """Within each of the groups, which are sorted."""
    offset = group.astype(np.int64) << 32
    return np.asarray(np.maximum.accumulate(values + offset) - offset)
