"""One group's decisions, from a table of ranked lists."""

from collections.abc import Iterator

import numpy as np

from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.decisions import (
    LEAST_SHARE,
    Action,
    Decision,
    Option,
    Prospect,
    exit_option,
    merged,
)
from distsb._assignment.common.lists import KIND_MASK, KIND_SHIFT, OUTCOME_SHIFT, TIED
from distsb._assignment.common.model import Model
from distsb._assignment.informed.push import push
from distsb._assignment.informed.tasks import Strategies
from distsb._model.arrays import NONE, ORDINARY, THROUGH, Floats, Graph, Record, frozen
from distsb._model.costs import EXIT


def follow_group(
    model: Model, strategies: Strategies, conditions: Conditions, group: int
) -> list[Decision]:
    graph, (block, table) = model.network.graph, strategies
    cohorts = block.cohorts.copy()
    own = cohorts["group"] == group
    cohorts["riders"] = own / own.sum()
    taking = np.zeros(len(table.entries))
    alone = frozen(block._replace(cohorts=cohorts))
    rules = model.class_of(cohorts).rules
    push(graph, alone, rules, table, conditions.boarding_probability, taking)

    before = np.append(0, taking.cumsum())
    first, end = table.lists["first_entry"], table.lists["first_entry"] + table.lists["length"]
    decisions = []
    for a_list in table.lists[before[end] - before[first] > LEAST_SHARE]:
        node = (block.ends.starts if a_list["node"] < 0 else graph.nodes)[a_list["node"]]
        options = dict(_ranked(graph, strategies, node, a_list, taking))
        time_s = int(node["time_s"])
        decisions.append(Decision(int(node["call"]), False, time_s, time_s, options))
    return merged(decisions)


def _ranked(
    graph: Graph, strategies: Strategies, node: Record, a_list: Record, taking: Floats
) -> Iterator[tuple[Option, Prospect]]:
    """The options of one list that somebody takes, in the order of their best times."""
    slots = a_list["first_entry"] + np.arange(a_list["length"])
    tie = np.cumsum(strategies.table.entries[slots] & TIED == 0)  # equal for times that tie
    slots, tie = slots[taking[slots] > 0], tie[taking[slots] > 0]
    entries = strategies.table.entries[slots]
    listed = [_option(graph, strategies, node, a_list["lane"], slot) for slot in slots]
    options = list(dict.fromkeys(listed))
    ranks = np.array([options.index(option) for option in listed])

    for rank, option in enumerate(options):
        own = ranks == rank
        caught, overtaken = 1.0, 0.0
        if option.action not in (Action.walk, Action.last_resort):
            times = _times(graph, node, option)
            ahead = own & (tie <= tie[ranks > rank].min(initial=tie[-1]))
            limit_s = graph.outcomes["time_s"][entries[ahead] >> OUTCOME_SHIFT].max(
                initial=-(2**30)
            )
            overtaken = times["probability"][times["time_s"] > limit_s].sum()
            if entries[own][0] >> KIND_SHIFT & KIND_MASK == ORDINARY:
                caught -= times["probability"][
                    times["time_s"] < node["time_s"] + option.walk_s
                ].sum()
        tied = rank > 0 and tie[own][0] == tie[ranks == rank - 1][0]
        yield option, Prospect(taking[slots[own]].sum(), rank, caught, overtaken, float(tied))


def _option(graph: Graph, strategies: Strategies, node: Record, lane: int, slot: int) -> Option:
    (block, table), place = strategies, node["place"]
    kind = table.entries[slot] >> KIND_SHIFT & KIND_MASK
    if kind == EXIT:
        return exit_option(block.ends, place, int(lane))
    call = int(graph.outcomes["call"][table.entries[slot] >> OUTCOME_SHIFT])
    if call == NONE:
        return Option(Action.stay_on, NONE, 0)
    action = Action.stay_aboard if kind == THROUGH else Action.board
    return Option(action, call, int(table.walks_s[slot]))


def _times(graph: Graph, node: Record, option: Option) -> Record:
    if option.action is Action.stay_on:
        return graph.outcomes[node["first_hop"] : node["end_hop"]]
    call = graph.calls[option.call]
    return graph.outcomes[call["first_time"] : call["end_time"]]
