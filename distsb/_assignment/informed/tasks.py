"""The pure functions that run on workers under the older two rules, each for one block."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.departure import taste_s
from distsb._assignment.common.ends import node_count
from distsb._assignment.common.journeys import journeys_of
from distsb._assignment.common.lists import ChoiceTable, empty_table
from distsb._assignment.common.model import Costs, Model, empty_problem
from distsb._assignment.common.pruning import EXACT
from distsb._assignment.informed.block import Block, make_block
from distsb._assignment.informed.changes import changes_of
from distsb._assignment.informed.evaluate import Evaluator
from distsb._assignment.informed.push import push
from distsb._assignment.informed.response import Averaging, averaged, best_response
from distsb._model.arrays import Floats, Records, frozen
from distsb._model.assignment import BlockResults, Departures


class Strategies(NamedTuple):
    """What one block's riders do. It stays on the worker that made it."""

    block: Block
    table: ChoiceTable


def begin(model: Model, cohorts: Records, averaging: Averaging) -> tuple[Strategies, Floats]:
    """The best response to empty vehicles, and its cost by cohort."""
    conditions = Conditions.empty_vehicles(len(model.network.graph.calls))
    graph, rules = model.network.graph, model.rules(cohorts, conditions)
    block = make_block(model.network, cohorts, model.most_outcomes)
    table = empty_table(node_count(graph, block.ends), len(block.choice_node))
    probability = conditions.boarding_probability
    response = best_response(graph, block, rules, probability)
    table = averaged(graph, block, rules, probability, table, response, averaging)
    return Strategies(block, table), response.cost_s


def respond(
    model: Model, strategies: Strategies, conditions: Conditions, averaging: Averaging | None
) -> tuple[Strategies | None, Costs]:
    """Measure the strategies against the best response, and average that into them if asked."""
    graph, (block, table) = model.network.graph, strategies
    rules, probability = model.rules(block.cohorts, conditions), conditions.boarding_probability
    response = best_response(graph, block, rules, probability)
    tastes_s: Floats | float = 0.0
    if logit_s := rules.departure_logit_s:
        loaded_s, best_s = (taste_s(t.departure_share, logit_s) for t in (table, response))
        tastes_s = block.summed(loaded_s - best_s)
    costs = measure(model, strategies, conditions, response.cost_s, tastes_s)
    if averaging is None:
        return None, costs
    table = averaged(graph, block, rules, probability, table, response, averaging)
    return Strategies(block, table), costs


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
    block, table = strategies
    rules = model.rules(block.cohorts, conditions)
    return Evaluator(model.network.graph, block, rules, table, conditions.boarding_probability)


def load(model: Model, strategies: Strategies, conditions: Conditions) -> Floats:
    block, table = strategies
    rules = model.class_of(block.cohorts).rules
    return push(model.network.graph, block, rules, table, conditions.boarding_probability)


def finish(
    model: Model, strategies: Strategies, conditions: Conditions, best_cost_s: Floats
) -> BlockResults:
    graph, (block, table) = model.network.graph, strategies
    riders, found = model.class_of(block.cohorts), evaluation(model, strategies, conditions)
    return BlockResults(
        journeys_of(found, riders, model.vehicles, conditions.standing, best_cost_s),
        Departures(found.choices.cohort, found.leaving_s, found.share),
        *changes_of(graph, block, riders.rules, table, conditions.boarding_probability),
    )


def empty_strategies() -> tuple[Model, Strategies, Conditions]:
    model, cohorts = empty_problem()
    cohorts["choices"] = 1
    strategies, _ = begin(model, cohorts, frozen(Averaging(1.0, np.zeros(0, np.bool_), EXACT)))
    return model, strategies, frozen(Conditions(*np.zeros((2, 0))))


def compile_kernels() -> None:
    """Solving a problem with no vehicles compiles or loads every kernel."""
    finish(*empty_strategies(), *frozen((np.zeros(1),)))
