"""Rules out most of a place's links by their calls' keys, before any of their times is read."""

import math
from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.labelling.expectation import SURE
from distsb._assignment.at_door.labelling.labels import LEAST, MOST, Labels, door_row
from distsb._assignment.common.ends import Node
from distsb._compile import inline, natural
from distsb._model.arrays import NONE, ORDINARY, THROUGH, TIE_S, TIMED, Graph, Records, trips_of
from distsb._model.chances import cancelled_chance
from distsb._model.costs import REFUSED, Prices, change_price, reaching_price, waiting_price
from distsb._model.lanes import Rows, Vector, filled, load, prefetch, scratch_rows, store

# Keys hold clock times in float32, so a bound drawn from them is widened, by both of these.
KEY_SLACK_S, KEY_SLACK_SHARE = 0.25, 1e-6

# By whether a departure is sure. Looking it up spares a branch that is hard to guess.
_UNLESS_SURE = np.array([np.inf, 0], np.float32)

# Departures that may be cancelled are together as good as sure once they have this many points.
# Each has its share of the logarithm of 1 − SURE: at 2%, it takes three of them.
POINTS = 24

DEPARTURE = np.dtype(
    [
        ("call", np.int32),
        ("walk_s", np.int32),
        ("later_trips", np.int16),
        ("kind", np.int8),
        ("bounds_later", np.bool_),  # its least key holds for those trips too
    ],
    align=True,
)


class Shortlist(NamedTuple):
    """Scratch space."""

    departures: Records  # DEPARTURE: those that may be worth a look
    least_key: Rows  # beside those, with the walk
    floor: Rows  # at an origin, by link from its first: the least key of it and of all later ones
    key_by_points: Rows  # [n]: the least key within which departures have more than n POINTS


def new_shortlist(size: int) -> Shortlist:
    return Shortlist(np.empty(size, DEPARTURE), *map(scratch_rows, (size, size, POINTS)))


@inline
def shortlist(
    graph: Graph,
    prices: Prices,
    labels: Labels,
    node: Node,
    bound: Vector,
    listed: Shortlist,
) -> tuple[int, Vector]:
    """Tighten the bound with the departures that are sure, and list those that are within it."""
    # An outcome's value is its key, plus this offset and a price for its walk.
    offset = np.float32(change_price(prices, node.call) - waiting_price(prices, node.time_s))
    slack = np.float32(KEY_SLACK_S + KEY_SLACK_SHARE * abs(offset))
    given = graph, prices, labels, node, slack, listed
    end, key_bound = 0, bound - offset + slack
    for points in range(POINTS if len(graph.cancelled) else 0):
        store(listed.key_by_points, points, np.inf)

    for number in range(node.first_link, node.end_link):
        if node.call == NONE:
            floor = load(listed.floor, natural(node.state + number - node.first_link))
            if not floor <= key_bound:
                break
        link = graph.links[number]
        call, walk_s = natural(link.call), natural(link.walk_s)
        if link.kind in (TIMED, THROUGH):  # too rare to be worth bounds of their own
            _list(listed, end, call, walk_s, link.kind, 0, True, filled(labels.keys, -np.inf))
            end += 1
        else:
            end, key_bound = _consider(given, call, walk_s, trips_of(link) - 1, end, key_bound)

    # Lines are followed side by side, so that the keys of their next trips have time to arrive.
    for slot in range(end):
        _fetch_keys_of(graph, labels, graph.calls[natural(listed.departures[slot].call)].next_trip)
    slot = 0
    while slot < end:
        own = listed.departures[natural(slot)]
        is_within = (load(listed.least_key, natural(slot)) <= key_bound) != 0
        if (own.later_trips > 0) & (is_within | (not own.bounds_later)):
            call, walk_s = natural(graph.calls[natural(own.call)].next_trip), natural(own.walk_s)
            end, key_bound = _consider(given, call, walk_s, own.later_trips - 1, end, key_bound)
        slot += 1

    kept = 0
    for slot in range(end):
        listed.departures[natural(kept)] = listed.departures[slot]
        kept += (load(listed.least_key, slot) <= key_bound) != 0
    for slot in range(kept):
        _fetch_times(graph, labels, natural(listed.departures[slot].call))
    return kept, min(bound + TIE_S, (key_bound + offset) * (1 + KEY_SLACK_SHARE))


@inline
def _consider(
    given: tuple[Graph, Prices, Labels, Node, np.float32, Shortlist],
    call: int,
    walk_s: int,
    later_trips: int,
    end: int,
    key_bound: Vector,
) -> tuple[int, Vector]:
    """List a departure if it or its later trips may be within the bound, and tighten that."""
    graph, prices, labels, node, slack, listed = given
    own, walking = graph.calls[call], np.float32(reaching_price(prices, 1, -1)) * np.float32(walk_s)
    least = load(labels.keys, 2 * call + LEAST) + walking
    bounds_later = labels.is_labelled[call]
    _list(listed, end, call, walk_s, ORDINARY, later_trips, bounds_later, least)
    is_listed = ((least <= key_bound) != 0) | ((later_trips > 0) & (not bounds_later))
    is_sure = bounds_later & (own.earliest_s >= ready_to_board_s(node, walk_s))
    if_sure = walking + slack + _UNLESS_SURE[int(is_sure)]
    # With no labels yet, that sum is NaN, and `min` then gives its second argument.
    most, cancelled = load(labels.keys, 2 * call + MOST) + if_sure, cancelled_chance(graph, call)
    if cancelled and most < key_bound:
        most = _sure_together(listed.key_by_points, most, cancelled)
    return end + is_listed, min(most, key_bound)


@inline
def _sure_together(key_by_points: Rows, most: Vector, cancelled: float) -> Vector:
    """Add a departure that is caught if it runs. Returns the key within which one surely is."""
    own = min(int(POINTS * math.log(cancelled) / math.log(1 - SURE)), POINTS)
    for points in range(POINTS - 1, -1, -1):
        key = max(most, load(key_by_points, points - own)) if points >= own else most
        store(key_by_points, points, min(key, load(key_by_points, points)))
    return load(key_by_points, POINTS - 1)


@inline
def dearest_fallback(
    graph: Graph, prices: Prices, labels: Labels, node: Node, listed: Shortlist, count: int
) -> Vector:
    """The most that riders need pay who take a listed line's first trip that they cannot miss."""
    least = filled(labels.keys, np.inf)
    for own in listed.departures[:count]:
        call, ready_s = natural(own.call), ready_to_board_s(node, own.walk_s)
        for _ in range(own.later_trips):
            if graph.calls[call].earliest_s >= ready_s:
                break
            call = natural(graph.calls[call].next_trip)
        is_sure = labels.is_labelled[call] and graph.calls[call].earliest_s >= ready_s
        if is_sure and own.kind == ORDINARY and not cancelled_chance(graph, call):
            walking = reaching_price(prices, own.walk_s, -own.walk_s)
            least = min(least, load(labels.keys, 2 * call + MOST) + walking)
    return least + (change_price(prices, node.call) - waiting_price(prices, node.time_s))


@inline
def ready_to_board_s(node: Node, walk_s: int) -> int:
    """After a refusal only later departures count, which keeps the states in order."""
    return node.time_s + max(walk_s, int(node.call == REFUSED))


@inline
def _list(
    listed: Shortlist,
    slot: int,
    call: int,
    walk_s: int,
    kind: int,
    later_trips: int,
    bounds_later: bool,
    least_key: Vector,
) -> None:
    own = listed.departures[natural(slot)]
    own.call, own.walk_s, own.kind = call, walk_s, kind
    own.later_trips, own.bounds_later = later_trips, bounds_later
    store(listed.least_key, natural(slot), least_key)


@inline
def fetch_keys(graph: Graph, labels: Labels, first_link: int, end_link: int) -> None:
    for number in range(natural(first_link), natural(end_link)):
        _fetch_keys_of(graph, labels, natural(graph.links[number].call))


@inline
def _fetch_keys_of(graph: Graph, labels: Labels, call: int) -> None:
    prefetch(labels.keys, 2 * call + LEAST)
    prefetch(labels.keys, 2 * call + MOST)
    prefetch(graph.calls, call)


@inline
def _fetch_times(graph: Graph, labels: Labels, call: int) -> None:
    last = graph.calls[call].end_time - 1
    prefetch(graph.outcomes, last)
    prefetch(graph.outcomes, last - 3)
    for back in range(4):
        prefetch(labels.cost_s, door_row(graph, last) - back)
