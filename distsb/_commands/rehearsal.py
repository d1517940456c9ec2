"""What a run will ask of kernels once its network is built, for compiling them meanwhile."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from distsb._assignment.common.counters import Counters
from distsb._assignment.common.daily import DailyRationer
from distsb._assignment.common.model import empty_problem
from distsb._assignment.rule import Rule, rule_for
from distsb._model.arrays import CALL, NONE, frozen
from distsb._model.problem import Problem
from distsb._model.variation import Variation
from distsb._settings import Settings
from distsb._settings.model import Boarding
from distsb._storage.packing import packed


def rule_of(settings: Settings) -> Rule:
    return rule_for(settings.behaviour.boarding is Boarding.at_door)


def rehearsal_of(settings: Settings) -> Callable[[], None]:
    rule = rule_of(settings)
    parts: list[Callable[[], None]] = [rule.compile_kernels]
    if settings.behaviour.boarding is Boarding.at_door:
        parts += [_ration_by_day] * settings.capacity.enabled
        parts += [partial(_pack, rule.empty_strategies)] * bool(settings.out)
        origins = partial(_count_origins, rule.empty_strategies, rule.count_by_origin)
        parts += [origins] * settings.results.report
    return partial(_in_turn, parts)


def _in_turn(parts: Sequence[Callable[[], None]]) -> None:
    for part in parts:
        part()


def _ration_by_day() -> None:
    (model, cohorts), calls = empty_problem(), np.zeros(1, CALL)
    calls["next_trip"] = NONE
    network = frozen(model.network._replace(graph=model.network.graph._replace(calls=calls)))
    variation, capacity = Variation(seeds=np.zeros(1, np.uint64)), np.ones(1)
    problem = Problem(network, cohorts, capacity, model.classes, model.vehicles, True, variation)
    DailyRationer(problem, is_exact=False).ration(np.zeros((2, 2)), np.ones(1), np.zeros(0))


def _pack(empty_strategies: Callable[[], Any]) -> None:
    model, strategies, conditions = empty_strategies()
    packed(model.network, strategies, conditions)


def _count_origins(empty_strategies: Callable[[], Any], count: Callable[..., object]) -> None:
    nowhere = np.zeros(0, np.int64)
    count(*empty_strategies(), frozen(Counters(nowhere, nowhere, 0)), 1.0)
