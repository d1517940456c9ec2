"""States and links, laid out as a graph whose node numbers rise along every journey."""

import numpy as np

from distsb._compile import kernel
from distsb._inputs.schema import Timetable
from distsb._network.arrays import CALL, NODE, NONE, OUTCOME, Flags, Graph, Ints, Records, ranges
from distsb._network.delays import States


def lay_out(
    timetable: Timetable,
    states: States,
    in_period: Flags,
    first_link: Ints,
    links: Records,
    no_way_out: int,
) -> Graph:
    """`first_link` is by call. `no_way_out` is the place of calls where nobody may alight."""
    table = timetable.calls
    call_of_state = np.repeat(np.arange(len(table)), np.diff(states.first_state))
    state = np.flatnonzero(in_period[call_of_state])
    call = call_of_state[state]
    arrival_s = table["arrival_s"].to_numpy()[call] + states.delay_s[state]
    departure_s = table["departure_s"].to_numpy()[call] + states.delay_s[state]
    arriving, departing = _number_nodes(arrival_s, departure_s, states.instant[call])

    # Hops are stored in the order of their nodes, so that a sweep reads them in sequence.
    by_departure = np.argsort(departing)
    hop_count = np.diff(states.first_hop)[state]
    end_hop = np.empty_like(hop_count)
    end_hop[by_departure] = len(state) + hop_count[by_departure].cumsum()
    first_hop = end_hop - hop_count
    hop = ranges(states.first_hop[state][by_departure], hop_count[by_departure])
    target = (np.cumsum(in_period[call_of_state]) - 1)[states.hop_state[hop]]

    outcomes = np.zeros(len(state) + len(hop), OUTCOME)
    outcomes["probability"] = np.append(states.probability[state], states.hop_probability[hop])
    outcomes["node"] = np.append(departing, arriving[target])
    outcomes["call"] = np.append(call, np.full(len(hop), NONE))
    outcomes["time_s"] = np.append(departure_s, arrival_s[target])

    nodes = np.zeros(2 * len(state), NODE)
    place = np.where(table["drop_off"], table["stop"], no_way_out)[call]
    for field, on_arriving, on_departing in [
        ("time_s", arrival_s, departure_s),
        ("call", call, call),
        ("place", place, NONE),
        ("departing", departing, NONE),
        ("first_hop", first_hop, first_hop),
        ("end_hop", end_hop, end_hop),
        ("first_link", first_link[call], 0),
        ("end_link", first_link[call + 1], 0),
    ]:
        nodes[field][arriving], nodes[field][departing] = on_arriving, on_departing

    calls = np.zeros(len(table), CALL)
    bounds = np.searchsorted(call, np.arange(len(table) + 1))
    calls["first_time"], calls["end_time"] = bounds[:-1], bounds[1:]
    calls["earliest_s"] = table["departure_s"].to_numpy() + states.least_delay_s
    calls["trip"] = table["trip"]

    graph = Graph(nodes, outcomes, calls, links)
    if not _leads_forward(graph):
        raise AssertionError("The network's states are not in order. Please report this feed.")
    return graph


def _number_nodes(arrival_s: Ints, departure_s: Ints, instant: Flags) -> tuple[Ints, Ints]:
    """By time. Within a second: arrivals, then departures and instant hops along each trip."""
    keys = np.column_stack([2 * arrival_s + instant, 2 * departure_s + 1]).ravel()
    number = np.empty(len(keys), np.int64)
    number[np.argsort(keys, kind="stable")] = np.arange(len(keys))
    return number[0::2], number[1::2]


@kernel
def _leads_forward(graph: Graph) -> bool:
    for index, node in enumerate(graph.nodes):
        for hop in graph.outcomes[node.first_hop : node.end_hop]:
            if hop.node <= max(index, node.departing):
                return False
        for link in graph.links[node.first_link : node.end_link]:
            if link.walk_s > 0:  # it leads to a later time, and nodes are sorted by time
                continue
            call = graph.calls[link.call]
            for outcome in graph.outcomes[call.first_time : call.end_time]:
                if outcome.time_s >= node.time_s and outcome.node <= index:
                    return False
    return True
