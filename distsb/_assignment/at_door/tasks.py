"""The pure functions that run on workers under the door rule, each for one block."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.block import Block, make_block
from distsb._assignment.at_door.column_generation.extension import extended
from distsb._assignment.at_door.column_generation.reach import Reach
from distsb._assignment.at_door.column_generation.vicinity import calls_far_from
from distsb._assignment.at_door.hyperpaths.averaging import Response, averaged, best_within
from distsb._assignment.at_door.hyperpaths.changes import changes_of
from distsb._assignment.at_door.hyperpaths.evaluate import Evaluator
from distsb._assignment.at_door.hyperpaths.open_ended import OpenEnded
from distsb._assignment.at_door.hyperpaths.push import count, push
from distsb._assignment.at_door.hyperpaths.rates import Rates
from distsb._assignment.at_door.hyperpaths.table import EMPTY, Averaging, Table
from distsb._assignment.at_door.hyperpaths.windowed import Windowed
from distsb._assignment.at_door.labelling.bellman import label_states
from distsb._assignment.at_door.labelling.labels import Labels
from distsb._assignment.at_door.labelling.origins import StartLabels, label_starts
from distsb._assignment.at_door.labelling.scan import scan_hops
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.journeys import journeys_of
from distsb._assignment.common.model import Costs, Model
from distsb._assignment.common.rationing import RUN_OUT
from distsb._model.arrays import Floats, Records, frozen
from distsb._model.assignment import BlockResults, Departures
from distsb._model.costs import TIME, Rules
from distsb._model.lanes import rows


class Strategies(NamedTuple):
    """A block's riders, and what they do. It stays on the worker that made it."""

    block: Block  # alone says how many they are, so that demand can change while the rest stays
    table: Table
    leaving: OpenEnded | Windowed


class Saving(NamedTuple):
    """What the best of a table's own moves would save a block's riders, in rider-seconds."""

    excess: float
    best: float  # their cost, if they took it


class BestResponse(NamedTuple):
    labels: Labels
    leaving: OpenEnded | Windowed
    cost_s: Floats  # [cohort], with the price of its timing


def begin(
    model: Model, cohorts: Records, conditions: Conditions, reach: Reach, by_scan: bool
) -> tuple[Strategies, Floats]:
    """The best response to some conditions, or a scan's near miss, and its cost by cohort."""
    block = make_block(model.network, cohorts, model.most_outcomes)
    rules = model.rules(cohorts, conditions)
    best = best_response(model, block, rules, conditions, reach.everywhere, by_scan)
    return with_moves_of(
        model, Strategies(block, EMPTY, best.leaving), rules, conditions, best, reach
    ), best.cost_s


def respond(
    model: Model,
    strategies: Strategies,
    conditions: Conditions,
    reach: Reach,
    averaging: Averaging | None,
) -> tuple[Strategies | None, Costs]:
    """Measure the strategies against the best response, and average that into them if asked."""
    block, rules = strategies.block, model.rules(strategies.block.cohorts, conditions)
    best = best_response(model, block, rules, conditions, reach.everywhere)
    tastes_s: Floats | float = 0.0
    if logit_s := rules.departure_logit_s:
        tastes_s = strategies.leaving.taste_s(block, logit_s) - best.leaving.taste_s(block, logit_s)
    costs = measure(model, strategies, conditions, best.cost_s, tastes_s)
    if averaging is None:
        return None, costs
    strategies = with_moves_of(model, strategies, rules, conditions, best, reach)
    del best  # labels are large
    return respond_within(model, strategies, conditions, averaging)[0], costs


def respond_by_scan(
    model: Model, strategies: Strategies, conditions: Conditions, reach: Reach, averaging: Averaging
) -> tuple[Strategies, Saving]:
    """Look for new moves with approximate labels, which give no gap, and average them in."""
    block, rules = strategies.block, model.rules(strategies.block.cohorts, conditions)
    best = best_response(model, block, rules, conditions, reach.everywhere, True, strategies.table)
    strategies = with_moves_of(model, strategies, rules, conditions, best, reach)
    del best
    return respond_within(model, strategies, conditions, averaging)


def answer_refusals(
    model: Model,
    strategies: Strategies,
    conditions: Conditions,
    reach: Reach,
    few_riders: float,
    by_scan: bool,
) -> tuple[Strategies, None]:
    """Give further options to riders who run out of them, if there are more than a few."""
    block, table, leaving = strategies
    if push(table, leaving.riders(block), conditions)[RUN_OUT] <= few_riders:
        return strategies, None
    rules = model.rules(block.cohorts, conditions)
    given = model.network.graph, model.order, block.ends, rules.prices, conditions
    labels = scan_hops(*given, calls_far_from(model, table)) if by_scan else label_states(*given)
    best = BestResponse(labels, strategies.leaving, np.zeros(0))
    return with_moves_of(
        model, strategies, rules, conditions, best, reach._replace(mending=True)
    ), None


def respond_within(
    model: Model, strategies: Strategies, conditions: Conditions, averaging: Averaging
) -> tuple[Strategies, Saving]:
    """Average in the best of the table's own moves."""
    block, table, leaving = strategies
    rules = model.rules(block.cohorts, conditions)
    response, labels = labels_within(model, strategies, rules, conditions)
    following, at_home = leaving.averaged(block, rules, labels, averaging)
    riders = leaving.riders(block), following.riders(block)
    table, on_the_way = averaged(table, block.ends, response, conditions, averaging, riders)
    cost_s = block.cohorts["riders"] * block.served * _cost_s(block, rules, leaving, labels)
    saving = Saving(at_home + on_the_way, float(cost_s.sum()) - at_home)
    return Strategies(block, table, following), saving


def labels_within(
    model: Model, strategies: Strategies, rules: Rules, conditions: Conditions
) -> tuple[Response, StartLabels]:
    block, table, leaving = strategies
    response = best_within(table, block.ends, rules.prices, conditions)
    time_s = rows(0)
    if block.has_arrival_windows:
        rates = Rates(*(each.view() for each in response.rates))
        best = strategies._replace(table=frozen(table._replace(rates=rates)))
        time_s = evaluation(model, best, conditions).by_start(TIME)
    return response, StartLabels(leaving.starts, response.cost_s, time_s)


def saving_within(model: Model, strategies: Strategies, conditions: Conditions) -> Saving:
    return respond_within(model, strategies, conditions, Averaging(0.0, 0.0, False))[1]


def best_response(
    model: Model,
    block: Block,
    rules: Rules,
    conditions: Conditions,
    everywhere: bool,
    by_scan: bool = False,
    near: Table = EMPTY,
) -> BestResponse:
    given = model.network.graph, model.order, block.ends, rules.prices, conditions
    with_time = block.has_arrival_windows  # a scan gives no times to go
    if by_scan and not with_time:
        labels = scan_hops(*given, calls_far_from(model, near))
    else:
        labels = label_states(*given, with_time)
    starts = label_starts(model.network, block, rules, labels, everywhere)
    kind = OpenEnded if block.is_open_ended else Windowed
    leaving = kind.blank(block, starts.starts).best(block, rules, starts)
    return BestResponse(labels, leaving, _cost_s(block, rules, leaving, starts))


def _cost_s(
    block: Block, rules: Rules, leaving: OpenEnded | Windowed, starts: StartLabels
) -> Floats:
    """By cohort, with the price of its timing."""
    cost_s = leaving.means(block, starts.cost_s, rules.prices)
    if block.has_arrival_windows:
        cost_s += leaving.arrival_penalty_s(block, rules, starts.time_s)
    return cost_s


def with_moves_of(
    model: Model,
    strategies: Strategies,
    rules: Rules,
    conditions: Conditions,
    best: BestResponse,
    reach: Reach,
) -> Strategies:
    block, table, leaving = strategies
    both = (leaving,) if leaving is best.leaving else (leaving, best.leaving)
    riders = [each.riders(block) for each in both]
    used = [by_start.any(axis=1) | reach.everywhere for by_start in riders]
    starts = np.unique(
        np.concatenate([each.starts[own] for each, own in zip(both, used, strict=True)])
    )
    starts.flags.writeable = False
    placed = np.zeros((len(both), len(starts), riders[0].shape[1]), np.float32)
    for there, each, by_start, own in zip(placed, both, riders, used, strict=True):
        there[np.searchsorted(starts, each.starts[own])] = by_start[own].clip(
            min=1e-35 * (by_start[own] > 0)
        )
    given = rules.prices, best.labels, conditions, reach
    table = extended(model.network, block, *given, table, starts, (placed[0], placed[-1]))
    return Strategies(block, table, leaving.on(block, starts))


def measure(
    model: Model,
    strategies: Strategies,
    conditions: Conditions,
    best_cost_s: Floats,
    tastes_s: Floats | float = 0.0,
) -> Costs:
    cost_s = evaluation(model, strategies, conditions).mean_cost_s()
    riders = strategies.block.cohorts["riders"] * strategies.block.served
    return Costs.of(riders, cost_s, best_cost_s, tastes_s)


def evaluation(model: Model, strategies: Strategies, conditions: Conditions) -> Evaluator:
    block, table, leaving = strategies
    calls, rules = model.network.graph.calls, model.rules(block.cohorts, conditions)
    return Evaluator(calls, block, rules, table, leaving, conditions)


def load(
    model: Model, strategies: Strategies, conditions: Conditions, is_precise: bool, states: int
) -> Floats:
    block, table, leaving = strategies
    return count(model.network.graph, table, leaving.riders(block), conditions, is_precise, states)


def finish(
    model: Model, strategies: Strategies, conditions: Conditions, best_cost_s: Floats
) -> BlockResults:
    block, table, leaving = strategies
    riders, found = model.class_of(block.cohorts), evaluation(model, strategies, conditions)
    used = leaving.choices(block)
    return BlockResults(
        journeys_of(found, riders, model.vehicles, conditions.standing, best_cost_s),
        Departures(used.cohort, block.time_s(leaving.starts)[used.start], used.share),
        *changes_of(table, leaving.riders(block), conditions),
    )
