"""A graph less all that can be worked out again, for storing. It comes back to the bit."""

from typing import NamedTuple

import numpy as np

from distsb._model.arrays import NODE, NONE, OUTCOME, Floats, Graph, Ints, Records, frozen

ARRIVING, DEPARTING = 0, 1  # a node's side


class SlimGraph(NamedTuple):
    calls: Records
    links: Records
    held: Records
    cancelled: Floats
    order: Ints  # [node]: 2 × its state + its side
    time_s: Ints  # [node]
    hops: Ints  # [state]: how many
    held_hops: Ints  # [state]: likewise, if its arriving node has its own. Empty if none has
    hop_state: Ints  # [hop]: the state that it leads to, less the one that it leaves
    probability: Floats  # [outcome]
    place: Ints  # [call]
    first_link: Ints  # [side × calls + call]
    end_link: Ints


def slimmed(graph: Graph) -> SlimGraph:
    nodes, calls, states = graph.nodes, len(graph.calls), len(graph.nodes) // 2
    departs, state = nodes["place"] == NONE, nodes["state"]
    hops, own = np.zeros(states, np.int32), departs * calls + nodes["call"]
    count, held_hops = nodes["end_hop"] - nodes["first_hop"], np.zeros(states, np.int32)
    hops[state[departs]] = count[departs]
    is_held = ~departs & (nodes["first_hop"] >= states + hops.sum())
    held_hops[state[is_held]] = count[is_held]
    place, first_link, end_link = np.zeros((3, 2 * calls), np.int32)
    place[own], first_link[own], end_link[own] = (
        nodes[column] for column in ("place", "first_link", "end_link")
    )
    return SlimGraph(
        graph.calls,
        graph.links,
        graph.held,
        graph.cancelled,
        order=2 * state + departs,
        time_s=nodes["time_s"],
        hops=hops,
        held_hops=held_hops[: states * held_hops.any()],
        hop_state=graph.outcomes["state"][states:] - _left(state[departs], hops, held_hops),
        probability=graph.outcomes["probability"],
        place=place[:calls],
        first_link=first_link,
        end_link=end_link,
    )


def _left(leaving: Ints, hops: Ints, held_hops: Ints) -> Ints:
    """By hop, the state that it leaves. `leaving` has the states of the departing nodes."""
    held = np.arange(len(held_hops), dtype=leaving.dtype).repeat(held_hops)
    return np.append(leaving.repeat(hops[leaving]), held)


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
    held = np.flatnonzero(slim.held_hops)
    own, end = node_of[held, ARRIVING], states + slim.hops.sum() + slim.held_hops[held].cumsum()
    nodes["first_hop"][own], nodes["end_hop"][own] = end - slim.held_hops[held], end
    nodes["first_link"] = slim.first_link[side * len(calls) + call]
    nodes["end_link"] = slim.end_link[side * len(calls) + call]

    outcomes = np.zeros(len(slim.probability), OUTCOME)
    reached = _left(leaving, slim.hops, slim.held_hops) + slim.hop_state
    outcomes["probability"] = slim.probability
    outcomes["state"] = np.append(np.arange(states), reached)
    outcomes["node"] = np.append(node_of[:, DEPARTING], node_of[reached, ARRIVING])
    outcomes["call"][:states], outcomes["call"][states:] = call_of, NONE
    outcomes["time_s"] = slim.time_s[outcomes["node"]]
    return frozen(Graph(nodes, outcomes, calls, slim.links, slim.held, slim.cancelled))
