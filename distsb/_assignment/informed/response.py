"""One block's best response to given boarding probabilities."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.common.departure import best_shares, timing_price_s
from distsb._assignment.common.ends import ends_of, most_outcomes
from distsb._assignment.common.lists import ChoiceTable
from distsb._assignment.common.pruning import Pruning
from distsb._assignment.informed.blend import blend
from distsb._assignment.informed.block import Block
from distsb._assignment.informed.labelling import label_nodes
from distsb._assignment.informed.labels import Labels
from distsb._assignment.informed.shortlist import sure_until
from distsb._assignment.informed.situation import Situation
from distsb._model.arrays import NODE, Flags, Floats, Graph, Ints, Network
from distsb._model.costs import Rules
from distsb._model.lanes import LANES, Rows


class Response(NamedTuple):
    labels: Labels
    cost_s: Floats  # [cohort], with the price of its timing
    departure_share: Floats  # [choice]


class Averaging(NamedTuple):
    """How to blend a response into the tables."""

    step: float
    uncrowded: Flags  # [call]: not expected to fill
    pruning: Pruning


def best_response(
    graph: Graph, block: Block, rules: Rules, boarding_probability: Floats
) -> Response:
    labels = label_nodes(graph, block.ends, rules, boarding_probability, block.has_windows)
    choices = block.choices()
    travel_s = choices.of(labels.time_s) if block.has_windows else None
    cost_s = choices.of(labels.cost_s)
    cost_s += timing_price_s(
        block.cohorts, rules, choices.cohort, block.leaving_s(choices), travel_s
    )
    cost_s, share = best_shares(cost_s, block.first_choice, rules.departure_logit_s)
    return Response(labels, cost_s, share * block.by_choice(block.served))


def averaged(
    graph: Graph,
    block: Block,
    rules: Rules,
    boarding_probability: Floats,
    table: ChoiceTable,
    response: Response,
    averaging: Averaging,
) -> ChoiceTable:
    step, uncrowded, pruning = averaging
    share = _average_departures(
        block, table.departure_share, response.departure_share, step, pruning.riders
    )
    situation = Situation(
        graph,
        block.ends,
        rules,
        response.labels,
        boarding_probability,
        uncrowded,
        sure_until(graph, uncrowded),
        pruning,
    )
    return blend(situation, block, table, share, step)


def _average_departures(
    block: Block, old: Floats, best: Floats, step: float, least_riders: float
) -> Floats:
    """R̂ after one more response. A time with too few riders hands them to the best."""
    kept = old * (1 - step)
    kept[kept * block.by_choice(block.cohorts["riders"]) < least_riders] = 0
    freed = 1 - block.summed(kept)
    return kept + best * block.by_choice(np.where(freed > 1e-12, freed, 0))


def costs_to_go(
    network: Network, rules: Rules, destinations: Ints, boarding_probability: Floats
) -> Rows:
    """The paper's Ĵ in seconds, as [node, destination]."""
    columns = []
    for first in range(0, len(destinations), LANES):
        some = np.asarray(destinations[first : first + LANES])
        ends = ends_of(
            network, some, np.zeros(0, NODE), np.zeros(0, np.uint16), most_outcomes(network)
        )
        labels = label_nodes(network.graph, ends, rules, boarding_probability)
        columns.append(labels.cost_s[:, : len(some)])
    return np.hstack(columns)
