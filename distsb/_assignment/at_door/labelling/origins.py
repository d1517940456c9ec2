"""Costs-to-go from the starts that a block's riders might use."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.block import Block
from distsb._assignment.at_door.labelling.bellman import time_to_go
from distsb._assignment.at_door.labelling.expectation import expected_least
from distsb._assignment.at_door.labelling.labels import LEAST, Labels, door_row
from distsb._assignment.at_door.labelling.options import Found, find_options, new_found
from distsb._assignment.at_door.labelling.shortlist import KEY_SLACK_S
from distsb._assignment.at_door.moves import exit_value
from distsb._assignment.common.ends import Node, as_node
from distsb._compile import inline, kernel, natural
from distsb._model.arrays import DEPARTURE_GRID_S, NONE, OPEN_ENDED, TIE_S, Graph, Ints, Network
from distsb._model.costs import (
    TIME,
    Prices,
    Rules,
    origin_wait_price,
    reaching_price,
    waiting_price,
)
from distsb._model.lanes import Rows, Vector, filled, load, scratch_rows, store, where

# Under a logit, a minute that is this many scales dearer than the best gets 6 riders in a million.
LOGIT_SCALES = 12


class StartLabels(NamedTuple):
    starts: Ints  # rising
    cost_s: Rows  # infinite in the lanes whose riders surely have a better start
    time_s: Rows  # no rows unless there are arrival windows


class _Home(NamedTuple):
    """Least costs to a rider who has waited since midnight, at the cheaper price of waiting."""

    by_call: Rows  # of trying its door
    floor: Rows  # [link of one zone]: by it or a later one


def label_starts(
    network: Network, block: Block, rules: Rules, labels: Labels, everywhere: bool
) -> StartLabels:
    size = len(block.start_lanes)  # pages that are never written cost nothing
    out = StartLabels(
        np.empty(size, np.int64), scratch_rows(size), scratch_rows(size * (len(labels.time_s) > 0))
    )
    margin_s = TIE_S + KEY_SLACK_S + LOGIT_SCALES * rules.departure_logit_s
    most, calls = block.ends.most_outcomes, len(network.graph.calls)
    home = _Home(scratch_rows(calls), scratch_rows(most))
    given = network, block, rules.prices, TIME, labels, np.inf if everywhere else margin_s
    count = _label_starts(*given, new_found(most, len(labels.time_s) > 0), home, out)
    return StartLabels(*(part[:count] for part in out))


@kernel
def _label_starts(
    network: Network,
    block: Block,
    prices: Prices,
    clock: Prices,
    labels: Labels,
    margin_s: float,
    found: Found,
    home: _Home,
    out: StartLabels,
) -> int:
    """Riders with no window stop looking once no later start could make up for the wait."""
    graph, ends = network.graph, block.ends
    is_open_ended, count, zone = block.cohorts[0].choices == OPEN_ENDED, 0, NONE
    for call in range(len(graph.calls)):
        store(home.by_call, call, _least_from_home(graph, prices, labels, call))
    for series in block.series:
        if series.origin != zone:
            zone = series.origin
            find_floor(network, prices, labels, zone, found)
            _find_home_floor(network, prices, labels, zone, home)
        best, looking, link = filled(labels.cost_s, np.inf), 0, 0
        for start in range(series.first_start, series.end_start):
            lanes = natural(block.start_lanes[start])
            if not lanes | looking:
                continue
            waited_s = DEPARTURE_GRID_S * (start - series.first_start)
            node = start_node(network, zone, series.first_s + waited_s, link)
            link, at_home = node.state, origin_wait_price(prices, waited_s)
            if is_open_ended:
                best = where(lanes, np.inf, best)  # of those who became ready last
                floor = load(home.floor, link) - _cheaper_wait(prices, node.time_s)
                floor = min(floor, exit_value(ends, prices, node.place)) + at_home
                lanes = looking = (lanes | looking) & (floor <= best + margin_s)
                if not lanes:
                    continue

            options, _ = find_options(graph, ends, prices, labels, node, lanes, found)
            cost = where(lanes, expected_least(found.outcomes, options), np.inf)
            best = min(best, cost + at_home)
            out.starts[count] = start
            store(out.cost_s, count, cost)
            if len(labels.time_s):
                time = time_to_go(graph, ends, clock, labels, node, options, found)
                store(out.time_s, count, where(lanes, time, 0.0))
            count += 1
    return count


@inline
def start_node(network: Network, zone: int, time_s: int, link: int) -> Node:
    """Its `state` is its first link, counted from the zone's, and is no less than `link`."""
    access = network.access
    first = access.first_link[zone] - access.first_link[0]
    links = access.first_link[zone + 1] - access.first_link[zone]
    while link < links and access.leave_latest_s[first + link] < time_s:
        link += 1
    end = links if access.waits_for_next else link
    while end < links and access.leave_earliest_s[first + end] <= time_s + access.max_wait_s:
        end += 1
    place, offset = int(network.places.stops + zone), access.first_link[zone]
    return as_node(time_s, NONE, place, NONE, (0, 0), (offset + link, offset + end), link)


@inline
def find_floor(network: Network, prices: Prices, labels: Labels, zone: int, found: Found) -> None:
    first, floor = network.access.first_link[zone], filled(labels.keys, np.inf)
    for number in range(network.access.first_link[zone + 1] - 1, first - 1, -1):
        link = network.graph.links[number]
        walking = reaching_price(prices, link.walk_s, -link.walk_s)
        floor = min(floor, load(labels.keys, 2 * natural(link.call) + LEAST) + walking)
        store(found.listed.floor, number - first, floor)


@inline
def _find_home_floor(
    network: Network, prices: Prices, labels: Labels, zone: int, home: _Home
) -> None:
    graph, (first, end) = network.graph, network.access.first_link[zone : zone + 2]
    floor = filled(labels.keys, np.inf)
    store(home.floor, end - first, floor)
    for number in range(end - 1, first - 1, -1):
        call, walk_s = natural(graph.links[number].call), graph.links[number].walk_s
        price = reaching_price(prices, walk_s, 0) - _cheaper_wait(prices, walk_s)
        floor = min(floor, load(home.by_call, call) + price)
        store(home.floor, number - first, floor)


@inline
def _least_from_home(graph: Graph, prices: Prices, labels: Labels, call: int) -> Vector:
    least = filled(labels.keys, np.inf)
    for state in range(natural(graph.calls[call].first_time), natural(graph.calls[call].end_time)):
        waiting = _cheaper_wait(prices, graph.outcomes[state].time_s)
        least = min(least, load(labels.cost_s, door_row(graph, state)) + waiting)
    return least


@inline
def _cheaper_wait(prices: Prices, seconds: int) -> float:
    return float(min(origin_wait_price(prices, 1), waiting_price(prices, 1)) * seconds)
