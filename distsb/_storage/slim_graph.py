"""A graph less all that can be worked out again, for storing. It comes back to the bit."""

from typing import NamedTuple

import numpy as np

from distsb._model.arrays import NODE, NONE, OUTCOME, Floats, Graph, Ints, Records, frozen

ARRIVING, DEPARTING = 0, 1  # a node's side


class SlimGraph(NamedTuple):
    calls: Records
    links: Records
    order: Ints  # [node]: 2 × its state + its side
    time_s: Ints  # [node]
    hops: Ints  # [state]: how many
    hop_state: Ints  # [hop]: the state that it leads to, less the one that it leaves
    probability: Floats  # [outcome]
    place: Ints  # [call]
    first_link: Ints  # [side × calls + call]
    end_link: Ints


def slimmed(graph: Graph) -> SlimGraph:
    nodes, calls, states = graph.nodes, len(graph.calls), len(graph.nodes) // 2
    departs, state = nodes["place"] == NONE, nodes["state"]
    hops, own = np.zeros(states, np.int32), departs * calls + nodes["call"]
    hops[state] = nodes["end_hop"] - nodes["first_hop"]
    place, first_link, end_link = np.zeros((3, 2 * calls), np.int32)
    place[own], first_link[own], end_link[own] = (
        nodes[column] for column in ("place", "first_link", "end_link")
    )
    return SlimGraph(
        graph.calls,
        graph.links,
        order=2 * state + departs,
        time_s=nodes["time_s"],
        hops=hops,
        hop_state=graph.outcomes["state"][states:] - state[departs].repeat(hops[state[departs]]),
        probability=graph.outcomes["probability"],
        place=place[:calls],
        first_link=first_link,
        end_link=end_link,
    )


def fleshed_out(slim: SlimGraph) -> Graph:
    calls, states = slim.calls, len(slim.hops)
    state, side = np.divmod(slim.order, 2)
    node_of = np.empty((states, 2), np.int32)
    node_of[state, side] = np.arange(len(state))
    call_of = np.arange(len(calls)).repeat(calls["end_time"] - calls["first_time"])
    leaving, end_hop = state[side == DEPARTING], np.empty(states, np.int32)
    end_hop[leaving] = states + slim.hops[leaving].cumsum()

    nodes, call = np.zeros(len(state), NODE), call_of[state]
    nodes["time_s"], nodes["call"], nodes["state"] = slim.time_s, call, state
    nodes["place"] = np.where(side == ARRIVING, slim.place[call], NONE)
    nodes["departing"] = np.where(side == ARRIVING, node_of[state, DEPARTING], NONE)
    nodes["first_hop"], nodes["end_hop"] = (end_hop - slim.hops)[state], end_hop[state]
    nodes["first_link"] = slim.first_link[side * len(calls) + call]
    nodes["end_link"] = slim.end_link[side * len(calls) + call]

    outcomes = np.zeros(len(slim.probability), OUTCOME)
    reached = leaving.repeat(slim.hops[leaving]) + slim.hop_state
    outcomes["probability"] = slim.probability
    outcomes["state"] = np.append(np.arange(states), reached)
    outcomes["node"] = np.append(node_of[:, DEPARTING], node_of[reached, ARRIVING])
    outcomes["call"][:states], outcomes["call"][states:] = call_of, NONE
    outcomes["time_s"] = slim.time_s[outcomes["node"]]
    return frozen(Graph(nodes, outcomes, calls, slim.links))
