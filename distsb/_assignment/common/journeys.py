"""Riders' mean journeys, from any kind of choice table."""

from typing import Protocol

import numpy as np

from distsb._model.arrays import Floats
from distsb._model.assignment import Journeys
from distsb._model.costs import (
    Prices,
    RiderClass,
    Vehicles,
    origin_wait_price,
    parts_of_journeys,
    rules_for,
)


class Evaluation(Protocol):
    """What a block's riders can expect under one table and one loading. All is by cohort."""

    served: Floats
    is_anyone_refused: bool

    def mean(self, prices: Prices) -> Floats:
        """Of the journey at these prices, from leaving the origin."""

    def origin_wait_s(self) -> Floats: ...

    def first_wait_s(self) -> Floats:
        """At stops until the first boarding, however many vehicles refuse the rider."""

    def arrival_penalty_s(self) -> Floats: ...

    def walk_only(self) -> Floats: ...

    def refused(self) -> Floats:
        """The share who are refused at least once, or NaN if the rule does not tell."""


def journeys_of(
    evaluation: Evaluation,
    riders: RiderClass,
    vehicles: Vehicles,
    standing: Floats,
    best_cost_s: Floats,
) -> Journeys:
    nothing = np.zeros(len(best_cost_s))
    asked = parts_of_journeys(riders, vehicles, standing)
    asked["refusals"] = Prices(refusal=1.0) if evaluation.is_anyone_refused else None
    distinct = {id(prices): prices for prices in asked.values() if prices is not None}
    means = {key: evaluation.mean(prices) for key, prices in distinct.items()}
    parts = {name: means.get(id(prices), nothing) for name, prices in asked.items()}

    prices = rules_for(riders, vehicles, standing).prices
    parts["arrival_penalty_s"] = evaluation.arrival_penalty_s()
    parts["origin_wait_s"] = evaluation.origin_wait_s()
    at_home_s = origin_wait_price(prices, parts["origin_wait_s"])
    parts["cost_s"] = evaluation.mean(prices) + at_home_s + parts["arrival_penalty_s"]
    parts["best_cost_s"] = np.minimum(best_cost_s, parts["cost_s"])
    parts["walk_only"] = evaluation.walk_only().clip(0, 1)
    parts["refused"] = evaluation.refused().clip(0, 1)
    parts["stranded"] = parts["stranded"].clip(0, 1)
    served = evaluation.served
    return Journeys(served, **{name: np.where(served, parts[name], np.nan) for name in parts})
