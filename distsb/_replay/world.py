"""From a saved run to all that its days have in common."""

import math
from typing import Any

import numpy as np

from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.plans import Plan
from distsb._assignment.rule import rule_for
from distsb._cluster.executor import Executor
from distsb._model.arrays import Floats, Records, frozen
from distsb._model.problem import Problem
from distsb._model.variation import Variation
from distsb._replay.arrays import DEPARTURE, Demand, Guide, Service, World
from distsb._replay.guide import guide_block
from distsb._replay.joined_tables import join_tables
from distsb._replay.prices import Classes
from distsb._replay.turnout import parcels_of
from distsb._solver.size import scratch_bytes
from distsb._storage.strategies import SavedStrategies

# Where vehicles are punctual but riders hinder each other, demand divides into this many at most.
GRAINS = 500_000
# Exact costs-to-go take 4 bytes for each state and destination. Past this many, means stand in.
MOST_EXACT_COSTS = 200_000_000
# Strategies of an earlier format have always been replayed with those means.
EXACT_SINCE_VERSION = 5


def build_world(
    saved: SavedStrategies, service: Service, classes: Classes, executor: Executor
) -> World:
    """Takes the choice tables out of `saved`, to free their memory."""
    problem, graph = saved.problem, saved.problem.network.graph
    plans = _plans(saved, executor)
    lanes = [plan.lanes for plan in plans]
    common = executor.share(graph), executor.share(service), executor.share(classes)
    fits = len(graph.nodes) // 2 * sum(lanes) <= MOST_EXACT_COSTS
    by_state = bool(problem.at_door and fits and saved.version >= EXACT_SINCE_VERSION)
    work = [(*common, problem.at_door, by_state, *_to_guide(plan)) for plan in plans]
    guides, timetable_cost_s = zip(
        *executor.map(guide_block, work, scratch_bytes(problem)), strict=True
    )
    guide = Guide(*(np.concatenate(parts) for parts in zip(*guides, strict=True)))
    del guides, work

    nodes, departures, served = [graph.nodes], [], problem.cohorts.copy()
    for number, members in enumerate(saved.members):
        own = _departures(plans[number], timetable_cost_s[number])
        own["cohort"] = members[own["cohort"]]
        own["node"] += sum(map(len, nodes))
        own["destination"] += sum(lanes[:number])
        nodes.append(plans[number].starts)
        departures.append(own)
        served["riders"][members] *= plans[number].served_moments / served["moments"][members]

    tables, starts = [plan.table for plan in plans], [plan.start_nodes for plan in plans]
    del plans
    grain = _grain(problem)
    world = World(
        graph._replace(nodes=np.concatenate(nodes, dtype=graph.nodes.dtype)),
        len(graph.nodes),
        problem.at_door,
        bool(problem.classes[0].rules.single_queue),
        by_state,
        classes.tastes(),
        classes.by_call(None),
        classes.by_call(classes.standing),
        service,
        join_tables(tables, lanes, len(graph.nodes), starts),
        guide,
        _demand(served, np.concatenate(departures, dtype=DEPARTURE), grain, problem.variation),
        grain,
    )
    return frozen(world)


def _plans(saved: SavedStrategies, executor: Executor) -> list[Plan]:
    blocks, problem = saved.restored(), saved.problem
    saved.blocks.clear()
    common = executor.share(problem.network), executor.share(Conditions(saved.boarding_probability))
    work = [(*common, each) for each in blocks]
    return executor.map(rule_for(problem.at_door).replay_plan, work, scratch_bytes(problem))


def _to_guide(plan: Plan) -> tuple[Any, ...]:
    rider_class = int(plan.cohorts["rider_class"][0])
    return rider_class, plan.ends, plan.lanes, plan.starts[plan.start], plan.lane[plan.cohort]


def _grain(problem: Problem) -> float:
    is_punctual = np.isin(problem.network.graph.outcomes["probability"], (0, 1)).all()
    can_fill = np.isfinite(problem.capacity).any()
    if not is_punctual or problem.variation.riders_vary or (can_fill and not problem.at_door):
        return math.inf
    if can_fill or problem.minds_crowding:  # riders mix too many paths to follow each
        return math.fsum(problem.cohorts["riders"]) / GRAINS
    return 0.0


def _departures(plan: Plan, timetable_cost_s: Floats) -> Records:
    """Numbered within the block."""
    departures = np.zeros(len(plan.share), DEPARTURE)
    departures["share"] = plan.share
    departures["origin_wait_s"] = plan.origin_wait_s()
    departures["timetable_cost_s"] = timetable_cost_s
    departures["cohort"] = plan.cohort
    departures["node"] = plan.start
    departures["destination"] = plan.lane[plan.cohort]
    return departures


def _demand(cohorts: Records, departures: Records, grain: float, variation: Variation) -> Demand:
    departures = departures[np.argsort(departures["cohort"], kind="stable")]
    times = np.bincount(departures["cohort"], minlength=len(cohorts))
    cohorts["riders"][times == 0] = 0
    return Demand(
        cohorts,
        parcels=parcels_of(cohorts["riders"], times, grain),
        first_departure=np.append(0, times.cumsum()),
        departures=departures,
        groups=int(cohorts["group"].max()) + 1,
        is_poisson=bool(variation.riders_vary),
        cv=float(variation.demand_cv),
    )
