"""Finds the few outcomes in one place that a rider might ever take.

A door's key is the price of waiting until its time, plus its cost-to-go. That ranks doors alike
for every rider, so most links are ruled out by two bounds on their call's keys.
"""

from typing import NamedTuple

import numpy as np

from distsb._compile import inline, natural
from distsb._model.arrays import (
    NONE,
    ORDINARY,
    THROUGH,
    TIE_S,
    TIMED,
    Graph,
    Ints,
    Records,
    trips_of,
)
from distsb._model.costs import (
    REFUSED,
    Prices,
    change_price,
    hop_price,
    reaching_price,
    waiting_price,
)
from distsb._model.lanes import (
    ALL_LANES,
    Rows,
    Vector,
    filled,
    load,
    prefetch,
    scratch_rows,
    store,
    where,
)
from distsb._strategy.ends import Ends, Node, as_node
from distsb._strategy.expectation import Outcomes, end_option, new_outcomes
from distsb._strategy.moves import (
    CARRY_ON,
    EXIT,
    HOP,
    MOVE,
    TRY,
    aboard_value,
    exit_value,
    move_price,
)

LEAST = 0  # of the keys labelled so far; once that is all, of its later trips' too
MOST = 1
# Keys hold clock times in float32, so a bound drawn from them is widened, by both of these.
KEY_SLACK_S, KEY_SLACK_SHARE = 0.25, 1e-6
ALL_LABELLED = -(2**31)  # as the time after which all states have their labels


class Labels(NamedTuple):
    """Rows of states are for arriving in them. As many more follow, for trying their doors."""

    cost_s: Rows  # the cost-to-go
    time_s: Rows  # the expected time to go; no rows unless there are arrival windows
    keys: Rows  # [2 × call + LEAST or MOST]
    rival_lanes: Ints  # [state]: those in which something may beat staying on
    scope: Ints  # [call]: the lanes in which its arrivals weigh their options. Others are rough


def new_labels(graph: Graph, with_time: bool, scope: Ints | None) -> Labels:
    count, keys = len(graph.nodes), scratch_rows(2 * len(graph.calls))
    keys[LEAST::2], keys[MOST::2] = np.inf, -np.inf
    scope = np.full(len(graph.calls), ALL_LANES, np.uint16) if scope is None else scope
    return Labels(
        scratch_rows(count),
        scratch_rows(count * with_time),
        keys,
        np.zeros(count // 2, np.uint16),
        scope,
    )


@inline
def door_row(graph: Graph, state: int) -> int:
    return natural(len(graph.nodes) // 2 + state)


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


class Found(NamedTuple):
    """Scratch space."""

    outcomes: Outcomes
    moves: Records  # MOVE, beside the outcomes; none if only their values are wanted
    departures: Records  # DEPARTURE: those that may be worth a look
    least_key: Rows  # beside those, with the walk
    floor: Rows  # at an origin, by link from its first: the least key of it and of all later ones


def new_found(size: int, with_moves: bool = True) -> Found:
    moves, departures = np.empty(size * with_moves, MOVE), np.empty(size, DEPARTURE)
    return Found(new_outcomes(size), moves, departures, scratch_rows(size), scratch_rows(size))


@inline
def after_refusal(graph: Graph, door: Node) -> Node:
    """Where a rider stands whom the door has refused."""
    stop, links = graph.calls[natural(door.call)].stop, (door.first_link, door.end_link)
    return as_node(door.time_s, REFUSED, stop, NONE, (0, 0), links, door.state)


@inline
def find_options(
    graph: Graph,
    ends: Ends,
    prices: Prices,
    labels: Labels,
    node: Node,
    lanes: int,
    labelled_after_s: int,
    found: Found,
) -> tuple[int, int]:
    """Fill `found` with what could be taken in some of the lanes.

    Returns the number of options, and the lanes in which staying on has a rival. At an origin,
    `found.floor` must be ready, and the node's `state` is the number of its row for the first link.
    """
    outcomes = found.outcomes
    exit_s = exit_value(ends, prices, node.place)
    hops = natural(node.end_hop - node.first_hop)
    worst_hop = filled(labels.cost_s, -np.inf if hops else np.inf)
    for slot in range(hops):
        hop = graph.outcomes[node.first_hop + slot]
        price = hop_price(prices, node.call, hop.time_s - node.time_s)
        value = load(labels.cost_s, natural(hop.state)) + price
        store(outcomes.value_s, slot, value)
        worst_hop = max(worst_hop, value)
    bound = where(lanes, min(exit_s, worst_hop), -np.inf)
    listed, limit = _shortlist(graph, prices, labels, node, bound, labelled_after_s, found)

    # Each outcome is noted, and kept by counting it, which spares a branch that is hard to guess.
    count = 0
    for slot in range(hops):
        hop, value = graph.outcomes[node.first_hop + slot], load(outcomes.value_s, slot)
        move = hop.state, hop.node, node.call, hop.time_s - node.time_s, 0, HOP
        _note(found, count, value, hop.probability, move)
        count += (value <= limit) != 0
    options = end_option(outcomes, 0, count)

    _note(found, count, exit_s, 1.0, (0, NONE, NONE, 0, 0, EXIT))
    count += (exit_s <= limit) != 0
    options, rival_s = end_option(outcomes, options, count), exit_s

    for slot in range(listed):
        count, least_s = _catchable(graph, prices, labels, node, limit, slot, count, found)
        options, rival_s = end_option(outcomes, options, count), min(rival_s, least_s)
    return options, rival_s <= limit


@inline
def _shortlist(
    graph: Graph,
    prices: Prices,
    labels: Labels,
    node: Node,
    bound: Vector,
    labelled_after_s: int,
    found: Found,
) -> tuple[int, Vector]:
    """Tighten the bound with the departures that are sure, and list those that are within it."""
    # An outcome's value is its key, plus this offset and a price for its walk.
    offset = np.float32(change_price(prices, node.call) - waiting_price(prices, node.time_s))
    slack = np.float32(KEY_SLACK_S + KEY_SLACK_SHARE * abs(offset))
    given = graph, prices, labels, node, labelled_after_s, slack, found
    end, key_bound = 0, bound - offset + slack

    for number in range(node.first_link, node.end_link):
        if node.call == NONE:
            floor = load(found.floor, natural(node.state + number - node.first_link))
            if not floor <= key_bound:
                break
        link = graph.links[number]
        call, walk_s = natural(link.call), natural(link.walk_s)
        if link.kind in (TIMED, THROUGH):  # too rare to be worth bounds of their own
            _list(found, end, call, walk_s, link.kind, 0, True, filled(labels.keys, -np.inf))
            end += 1
        else:
            end, key_bound = _consider(given, call, walk_s, trips_of(link) - 1, end, key_bound)

    # Lines are followed side by side, so that the keys of their next trips have time to arrive.
    slot = 0
    while slot < end:
        own = found.departures[natural(slot)]
        is_within = (load(found.least_key, natural(slot)) <= key_bound) != 0
        if (own.later_trips > 0) & (is_within | (not own.bounds_later)):
            call, walk_s = natural(graph.calls[natural(own.call)].next_trip), natural(own.walk_s)
            end, key_bound = _consider(given, call, walk_s, own.later_trips - 1, end, key_bound)
        slot += 1

    kept = 0
    for slot in range(end):
        found.departures[natural(kept)] = found.departures[slot]
        kept += (load(found.least_key, slot) <= key_bound) != 0
    for slot in range(kept):
        _fetch_times(graph, labels, natural(found.departures[slot].call))
    return kept, min(bound + TIE_S, (key_bound + offset) * (1 + KEY_SLACK_SHARE))


@inline
def _consider(
    given: tuple[Graph, Prices, Labels, Node, int, np.float32, Found],
    call: int,
    walk_s: int,
    later_trips: int,
    end: int,
    key_bound: Vector,
) -> tuple[int, Vector]:
    """List a departure if it or its later trips may be within the bound, and tighten that."""
    graph, prices, labels, node, labelled_after_s, slack, found = given
    own, walking = graph.calls[call], np.float32(reaching_price(prices, 1, -1)) * np.float32(walk_s)
    least, bounds_later = (
        load(labels.keys, 2 * call + LEAST) + walking,
        own.earliest_s > labelled_after_s,
    )
    _list(found, end, call, walk_s, ORDINARY, later_trips, bounds_later, least)
    is_listed = ((least <= key_bound) != 0) | ((later_trips > 0) & (not bounds_later))
    _fetch_keys_of(graph, labels, natural(own.next_trip) if is_listed else call)
    if_sure = walking + slack if own.earliest_s >= _ready_s(node, walk_s) else np.float32(np.inf)
    return end + is_listed, min(load(labels.keys, 2 * call + MOST) + if_sure, key_bound)


@inline
def _ready_s(node: Node, walk_s: int) -> int:
    """After a refusal only later departures count, which keeps the states in order."""
    return node.time_s + max(walk_s, int(node.call == REFUSED))


@inline
def _list(
    found: Found,
    slot: int,
    call: int,
    walk_s: int,
    kind: int,
    later_trips: int,
    bounds_later: bool,
    least_key: Vector,
) -> None:
    own = found.departures[natural(slot)]
    own.call, own.walk_s, own.kind = call, walk_s, kind
    own.later_trips, own.bounds_later = later_trips, bounds_later
    store(found.least_key, natural(slot), least_key)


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


@inline
def _catchable(
    graph: Graph,
    prices: Prices,
    labels: Labels,
    node: Node,
    limit: Vector,
    slot: int,
    count: int,
    found: Found,
) -> tuple[int, Vector]:
    """Add a listed departure's times. Returns the new count, and their least value."""
    own = found.departures[natural(slot)]
    call, walk_s, waits = natural(own.call), int(own.walk_s), own.kind in (TIMED, THROUGH)
    kind, ready_s = CARRY_ON if own.kind == THROUGH else TRY, _ready_s(node, walk_s)
    first, unlisted = natural(graph.calls[call].first_time), 1.0
    least_s = filled(labels.cost_s, np.inf)
    for state in range(natural(graph.calls[call].end_time) - 1, first - 1, -1):
        time = graph.outcomes[natural(state)]
        if time.time_s < ready_s:
            break
        chance, elapsed_s = time.probability, time.time_s - node.time_s
        if waits:
            if state > first and graph.outcomes[state - 1].time_s < ready_s:
                chance = unlisted
            unlisted -= time.probability
        if kind == CARRY_ON:
            value = aboard_value(graph, prices, labels.cost_s, time.node)
        else:
            value = load(labels.cost_s, door_row(graph, state))
        value += move_price(prices, node.call, kind, call, walk_s, elapsed_s)
        move = door_row(graph, state), time.node, call, elapsed_s, walk_s, kind
        _note(found, count, value, chance, move)
        count += ((value <= limit) != 0) & (chance > 0)
        least_s = min(least_s, value)
    return count, least_s


@inline
def _note(found: Found, slot: int, value: Vector, chance: float, fields: tuple[int, ...]) -> None:
    if len(found.moves):
        move = found.moves[natural(slot)]
        move.row, move.node, move.call, move.elapsed_s, move.walk_s, move.kind = fields
    found.outcomes.chance[natural(slot)] = chance
    store(found.outcomes.value_s, natural(slot), value)
