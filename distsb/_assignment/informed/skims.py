"""One block's skims under the older rules, whose tables list each cohort's minutes of leaving.

So a pair is a single cohort that has every minute as a choice, and its shares are set here.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.ends import node_count, served_lanes
from distsb._assignment.common.journeys import journeys_of
from distsb._assignment.common.lists import empty_table
from distsb._assignment.common.mode_choice import ModeChoiceParts, mode_choice_parts
from distsb._assignment.common.model import Model
from distsb._assignment.common.pruning import Pruning
from distsb._assignment.common.skim_pairs import Minutes, pairs_of
from distsb._assignment.informed.block import Block, make_block
from distsb._assignment.informed.evaluate import Evaluator
from distsb._assignment.informed.response import Averaging, averaged, best_response
from distsb._model.arrays import DEPARTURE_GRID_S, TIE_S, Flags, Floats, Ints, frozen
from distsb._model.assignment import Journeys
from distsb._model.costs import Rules, origin_wait_price
from distsb._model.lanes import LANES

# A task's arrays by origin, minute and lane, and its lists for leaving each origin.
SCRATCH_BYTES_PER_CHOICE = 150


def skim_bytes(zones: int, minutes: Minutes) -> int:
    return SCRATCH_BYTES_PER_CHOICE * zones * minutes.leaving * LANES


def skim(
    model: Model,
    conditions: Conditions,
    rider_class: int,
    destinations: Ints,
    minutes: Minutes,
    pruning: Pruning,
    hop_km: Floats,
) -> tuple[Journeys, ModeChoiceParts]:
    """By origin and then by destination."""
    zones = len(model.network.places.points) - model.network.places.stops
    pairs = pairs_of(np.arange(zones), destinations, rider_class)
    pairs["ready_s"], pairs["choices"] = minutes.first_s, minutes.leaving
    graph, rules = model.network.graph, model.rules(pairs, conditions)
    block = make_block(model.network, pairs, model.most_outcomes)
    probability = conditions.boarding_probability
    response = best_response(graph, block, rules, probability)

    say = _say(_has_path(model, block).reshape(-1, minutes.leaving), minutes)
    cost_s = block.choices().of(response.labels.cost_s).reshape(-1, minutes.leaving)
    share = _departure_shares(cost_s, say, rules, minutes)

    # Labels hold only cost. Its parts come from the table of riders who all follow the response.
    table = averaged(
        graph,
        block,
        rules,
        probability,
        empty_table(node_count(graph, block.ends), share.size),
        response._replace(departure_share=share.ravel()),
        frozen(Averaging(1.0, probability >= 1, pruning)),
    )
    best_cost_s = response.cost_s
    del response  # labels are large
    evaluation = Evaluator(graph, block, rules, table, probability)
    evaluation.served = say.sum(axis=1)
    journeys = journeys_of(
        evaluation, model.class_of(pairs), model.vehicles, conditions.standing, best_cost_s
    )

    # The cohort waits from the first minute, and its riders only from their own.
    ready_s = DEPARTURE_GRID_S * say @ np.arange(len(minutes.ready))
    journeys = journeys._replace(
        origin_wait_s=(journeys.origin_wait_s - ready_s).clip(min=0),
        cost_s=(journeys.cost_s - origin_wait_price(rules.prices, ready_s)).clip(min=0),
    )
    return journeys, mode_choice_parts(evaluation, journeys, model, hop_km)


def _has_path(model: Model, block: Block) -> Flags:
    lanes = served_lanes(model.network.graph, block.ends)[block.choice_node]
    return np.asarray(lanes >> block.choice_lane & 1 > 0)


def _windows(by_minute: Ints, minutes: Minutes, beyond: float) -> Ints:
    """A view by pair, ready minute and the minutes by which leaving is put off."""
    window = minutes.window or minutes.leaving
    padding = (0, 0), (0, len(minutes.ready) + window - 1 - minutes.leaving)
    return sliding_window_view(np.pad(by_minute, padding, constant_values=beyond), window, axis=1)


def _say(has_path: Flags, minutes: Minutes) -> Floats:
    """By pair and ready minute. Each that is served has an equal say."""
    served = _windows(has_path, minutes, False).any(axis=2) & minutes.ready
    return np.asarray(served / served.sum(axis=1, keepdims=True).clip(min=1))


def _departure_shares(cost_s: Floats, say: Floats, rules: Rules, minutes: Minutes) -> Floats:
    """By pair and minute of leaving."""
    at_home_s = origin_wait_price(rules.prices, DEPARTURE_GRID_S * np.arange(minutes.leaving))
    windows_s, logit_s = _windows(cost_s + at_home_s, minutes, np.inf), rules.departure_logit_s
    least_s = windows_s.min(axis=2)

    def weights() -> Iterator[Floats]:
        for later_s in np.moveaxis(windows_s, 2, 0):
            yield np.exp((least_s - later_s) / logit_s) if logit_s else later_s <= least_s + TIE_S

    per_weight, ready = say / sum(weights()), len(minutes.ready)
    share = np.zeros((len(cost_s), ready + windows_s.shape[2]))
    for later, weight in enumerate(weights()):
        share[:, later : later + ready] += per_weight * weight
    return np.ascontiguousarray(share[:, : minutes.leaving])
