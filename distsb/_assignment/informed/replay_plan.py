"""All that replay knows of ranked lists and their labels."""

import numpy as np

from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.ends import Ends
from distsb._assignment.common.plans import Plan
from distsb._assignment.informed.labelling import label_nodes
from distsb._assignment.informed.tasks import Strategies
from distsb._model.arrays import Graph, Network
from distsb._model.costs import Rules
from distsb._model.lanes import Rows, rows


def replay_plan(network: Network, conditions: Conditions, strategies: Strategies) -> Plan:
    block, table = strategies
    used = np.flatnonzero(table.departure_share)
    nodes, start = np.unique(block.choice_node[used], return_inverse=True)
    return Plan(
        block.ends,
        block.cohorts,
        block.choice_lane[block.first_choice],
        block.served.astype(np.int64),
        starts=block.ends.starts[nodes],
        start_nodes=nodes,
        cohort=np.searchsorted(block.first_choice, used, "right") - 1,
        start=start,
        share=table.departure_share[used],
        table=table,
    )


def costs_to_go(
    graph: Graph, ends: Ends, rules: Rules, conditions: Conditions, by_state: bool
) -> tuple[Rows, Rows]:
    assert not by_state
    cost_s = label_nodes(graph, ends, rules, conditions.boarding_probability).cost_s
    times = graph.outcomes[: graph.calls["end_time"].max()]
    weighted_s = cost_s[times["node"]] * times["probability"].astype(np.float32)[:, None]
    has_times, mean_s = graph.calls["end_time"] > graph.calls["first_time"], rows(len(graph.calls))
    mean_s[has_times] = np.add.reduceat(weighted_s, graph.calls["first_time"][has_times])
    return mean_s, rows(0)
