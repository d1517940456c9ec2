"""Where refusals swing evenly to and fro, a whole step lands on one side or the other."""

import math

import pytest
from pytest import approx

from distsb._assignment.at_door import search
from distsb._model.assignment import Iteration, is_see_sawing
from tests.riders.punctual import READY, assign, table


def history(denied):
    return [Iteration(n, math.nan, 1, 1.0, 1.0, denied=each) for n, each in enumerate(denied, 1)]


@pytest.mark.parametrize(
    ("denied", "expected"),
    [
        ([4, 6] * 10, True),
        ([4, 6] * 9, False),  # early swings die down of themselves
        ([4, 6, 5] * 7, False),
        (list(range(20)), False),
        ([5] * 20, False),
    ],
)
def test_only_long_and_even_swings_count(denied, expected):
    assert is_see_sawing(history(denied)) == expected


def test_half_a_step_lands_between(tmp_path, monkeypatch):
    """15 of 30 riders try the express, since 20a + 50(1 − a) is the slow bus's 30 at a = 10/15."""
    trips = {"x/X": "A 8:10, B 8:20", "s/S": "A 8:05, B 8:30", "x/X2": "A 8:40, B 8:50"}
    settings = {
        "behaviour.wait_weight": 1,
        "behaviour.departure_window_min": 0,
        "capacity.file": table("trip_id,capacity", "X,10", "S,80", "X2,80"),
        "solver.gap": 0.005,
        "solver.max_iterations": 50,
    }
    demand = table(READY, "A,B,30,8:00")
    damped = assign(tmp_path, trips, demand, settings).summary
    monkeypatch.setattr(search, "is_see_sawing", lambda _: False)
    undamped = assign(tmp_path, trips, demand, settings).summary
    assert damped["converged"]
    # Each rider too many makes trying 4/3 minutes dearer for 15 riders, which is a gap of 1/45.
    assert damped["denied"] == approx(5, abs=45 * damped["gap"] * 1.02)
    assert damped["gap"] < 0.005
    assert not undamped["converged"]
