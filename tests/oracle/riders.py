"""The random networks again, with everything that riders can mind."""

import random
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from distsb._model.costs import RiderClass
from distsb._model.problem import Problem
from tests.oracle.cases import step_of
from tests.oracle.networks import START_MIN, clock, write_network
from tests.reference.problems import problem_of, solve_by

MODES = 3


@cache
def minding_problem(seed: int, rule: str, capacity: bool = True) -> Problem:
    """Each feature comes and goes with the seed, so that they meet in many combinations."""
    rng = random.Random(f"riders {seed}")
    with tempfile.TemporaryDirectory() as folder:
        given = write_network(Path(folder), seed) | {
            "behaviour.boarding": rule,
            "capacity.enabled": capacity,
            "capacity.binds": "average",  # `test_days.py` has the other
            "behaviour.origin_wait_weight": rng.choice([0, 0.5, 0.5, 1]),
            "behaviour.departure_logit_min": 2 if seed % 4 == 3 else 0,
        }
        if seed % 3:
            given |= {"behaviour.departure_window_min": None, "behaviour.wait_for_next": True}
            given["behaviour.spread_step_min"] = rng.choice([1, 2, 3])
            _spread_some_rows(Path(given["demand"]), rng)
        problem = problem_of(Path(folder), given)
    return _with_prices(problem, rng) if seed % 6 else problem


@cache
def minding_reference(seed: int, rule: str, iterations: int, capacity: bool = True):
    problem = minding_problem(seed, rule, capacity)
    return solve_by("reference", problem, step=step_of(seed), gap=0, max_iterations=iterations)


def _spread_some_rows(path: Path, rng: random.Random) -> None:
    demand = pd.read_csv(path, dtype=str)
    spreads = demand["latest_arrival"].isna() & np.array([rng.random() < 0.5 for _ in demand.index])
    # The later end is after the last departure from most stops.
    until = [clock(START_MIN + rng.choice([5, 5, 16])) for _ in demand.index]
    demand["spread_until"] = np.where(spreads, until, "")
    demand.to_csv(path, index=False)


def _with_prices(problem: Problem, rng: random.Random) -> Problem:
    trip = problem.network.graph.calls["trip"]

    def by_trip(*values):
        return np.array(rng.choices(values, k=trip.max() + 1))[trip]

    vehicles = problem.vehicles._replace(
        mode=by_trip(*range(MODES)),
        seats=problem.vehicles.capacity * by_trip(0, 0.5, 0.5, 1),
        boarding_fare=by_trip(0.0, 0.25, 0.5),
        hop_fare=np.array(rng.choices([0, 0.125], k=len(trip))),
    )
    classes = tuple(_a_class(problem.classes[0], rng) for _ in range(rng.choice([1, 2, 3])))
    cohorts = problem.cohorts.copy()
    cohorts["rider_class"] = rng.choices(range(len(classes)), k=len(cohorts))
    return replace(problem, vehicles=vehicles, classes=classes, cohorts=cohorts)


def _a_class(usual: RiderClass, rng: random.Random) -> RiderClass:
    prices = usual.rules.prices
    prices = prices._replace(
        wait=prices.wait * rng.choice([1, 1, 1.5]), transfer=prices.transfer + rng.choice([0, 30])
    )
    return RiderClass(
        usual.rules._replace(prices=prices, late_penalty=rng.choice([0.5, 2.0])),
        ride_weight_by_mode=np.array(rng.choices([1, 1, 0.75, 1.25], k=MODES), np.float64),
        crowding_weight=rng.choice([0.0, 0.5, 1.0]),
        seconds_per_fare=rng.choice([0.0, 120.0, 240.0]),
    )
