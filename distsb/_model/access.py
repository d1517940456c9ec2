"""The two ends of a journey: leaving an origin, and walking to a destination."""

from typing import NamedTuple

import numpy as np

from distsb import _geo
from distsb._compile import kernel
from distsb._model.arrays import (
    FORBIDDEN_S,
    NODE,
    NONE,
    Access,
    Flags,
    Floats,
    Ints,
    Network,
    Places,
    Records,
)


class Exits(NamedTuple):
    """The walk from every place to some destinations, as [place, destination]."""

    walk_s: Floats
    stranding: Flags  # the walk is the last resort, not an egress or a short walk from the origin


def walk_seconds(metres: Floats, speed_mps: float) -> Floats:
    """Whole seconds, rounded up so that a walk catches the same vehicles as the exact one."""
    return np.asarray(np.ceil(metres / speed_mps - 1e-6).clip(min=0))


def exits_to(places: Places, destinations: Ints) -> Exits:
    targets = places.points[places.stops + destinations]
    metres = _geo.distance_m(places.points[:, None], targets[None])
    walk_s = np.full((len(metres) + 1, len(destinations)), FORBIDDEN_S)
    walk_s[:-1] = walk_seconds(metres, places.speed_mps)
    stranding = np.ones(walk_s.shape, np.bool_)
    stranding[places.stops : -1] = metres[places.stops :] > places.egress_m
    for column, zone in enumerate(destinations):
        egress = slice(places.first_egress[zone], places.first_egress[zone + 1])
        walk_s[places.egress_stop[egress], column] = places.egress_s[egress]
        stranding[places.egress_stop[egress], column] = False
    return Exits(walk_s, stranding)


def origin_nodes(network: Network, zones: Ints, times_s: Ints) -> Records:
    """A NODE for a rider who leaves each zone at each time. Sorted by zone and time is quickest.

    Its links are the departures with a time that needs no more than the longest wait, if there
    is one. A few of them may have left already.
    """
    nodes = np.zeros(len(zones), NODE)
    nodes["time_s"] = times_s
    nodes["place"] = network.places.stops + zones
    nodes["call"] = nodes["departing"] = nodes["state"] = NONE
    _find_links(network.access, zones, nodes)
    return nodes


@kernel
def _find_links(access: Access, zones: Ints, nodes: Records) -> None:
    offset = access.first_link[0]
    first = end = 0  # both only move on, for as long as the times do
    for index, node in enumerate(nodes):
        zone_first = access.first_link[zones[index]] - offset
        zone_end = access.first_link[zones[index] + 1] - offset
        if index == 0 or zones[index] != zones[index - 1] or node.time_s < nodes[index - 1].time_s:
            first = end = zone_first
        while first < zone_end and access.leave_latest_s[first] < node.time_s:
            first += 1
        if access.waits_for_next:
            end = zone_end
        while end < zone_end and access.leave_earliest_s[end] <= node.time_s + access.max_wait_s:
            end += 1
        node.first_link, node.end_link = offset + first, offset + end
