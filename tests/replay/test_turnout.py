"""Days on which more or fewer riders set out."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.replay.runs import about, replay, solve_town

DAYS = 2000
BUSES = {f"r/{start}": f"A 8:{start:02}, B 8:{start + 10}" for start in (0, 15, 30)}
VARYING = {"behaviour.boarding": "at_door", "reliability.riders_vary": True}
LATE_ON_HALF = {("0", 1): {10: 0.5, 20: 0.5}}


def poisson(mean):
    return np.array([math.exp(-mean) * mean**count / math.factorial(count) for count in range(60)])


@pytest.mark.parametrize("groups", [1, 40])
def test_eight_riders_on_average_overfill_a_punctual_bus_of_ten(tmp_path, groups):
    """E[(N − 10)⁺] is 0.426 for a Poisson N of mean 8. Each of those waits 15 minutes."""
    demand = [("A", "B", 8 / groups, "8:00")] * groups
    results = solve_town(tmp_path, BUSES, demand, **VARYING, **{"capacity.default": 10})
    _, loads, figures = replay(results, DAYS)
    denied, cost = (figures["comparison"][name] for name in ("denied", "cost_min"))
    beyond = (np.arange(60) - 10).clip(min=0)
    deviation = math.sqrt(poisson(8) @ (beyond - 0.426) ** 2)
    assert denied["error"] == approx(deviation / math.sqrt(DAYS), rel=0.2)
    assert denied["replay"] == approx(0.426, abs=4 * denied["error"])
    # The mean of the days' means would be 10.5, since the refused travel on busy days.
    assert cost["replay"] == approx(10 + 15 * 0.426 / 8, abs=4 * cost["error"])
    assert figures["mean_cost_min"] == approx(cost["replay"])
    assert loads["full_share"][0] == about(poisson(8)[10:].sum(), DAYS)
    assert (loads["load_max"] % 1 == 0).all()
    assert (figures["by_transit"], figures["travel_p90_min"]) == (approx(8), 10)


def test_a_groups_error_comes_from_its_journeys_and_not_from_their_number(tmp_path):
    """A day's N riders all take 10 or 20 minutes, so the error is 5 √(E[N²] ÷ days) ÷ E[N]."""
    demand = [("A", "B", 0.5, "8:00"), ("A", "B", 3, "8:15"), ("A", "B", 1e-9, "8:00")]
    results = solve_town(tmp_path, BUSES, demand, LATE_ON_HALF, **VARYING)
    groups, _, figures = replay(results, DAYS)
    rare, punctual, absent = groups.itertuples()
    assert rare.cost_error_min == approx(5 * math.sqrt(0.75 / DAYS) / 0.5, rel=0.1)
    assert rare.cost_min == approx(15, abs=4 * rare.cost_error_min)
    assert rare.journeys == approx(0.5 * DAYS, abs=4 * math.sqrt(0.5 * DAYS))
    assert (rare.by_transit, rare.travel_p90_min) == (approx(0.5), 20)
    assert (punctual.cost_min, punctual.cost_error_min) == approx((10, 0), abs=1e-6)
    assert absent.journeys == 0
    assert np.isnan([absent.cost_min, absent.travel_median_min, absent.by_transit]).all()
    assert figures["daily_cost_min"].count(None) / DAYS == about(math.exp(-3.5), DAYS)


def test_days_without_any_rider_have_no_means(tmp_path):
    _, loads, figures = replay(
        solve_town(tmp_path, BUSES, [("A", "B", 1e-9, "8:00")], **VARYING), 3
    )
    assert figures["mean_cost_min"] is figures["comparison"]["cost_min"]["replay"] is None
    assert loads["load_max"].max() == 0


@pytest.mark.parametrize(("vary", "variance"), [(False, 25), (True, 25 + 20)])
def test_all_of_a_days_riders_share_one_factor(tmp_path, vary, variance):
    """Two groups of 10 with a cv of 0.25 spread by 5. Poisson riders add their mean."""
    settings = VARYING | {"reliability.riders_vary": vary, "reliability.demand_cv": 0.25}
    results = solve_town(tmp_path, BUSES, [("A", "B", 10, "8:00")] * 2, **settings)
    groups, loads, _ = replay(results, DAYS)
    assert loads["load_error"][0] == approx(math.sqrt(variance / DAYS), rel=0.07)
    assert loads["load"][0] == approx(20, abs=4 * loads["load_error"][0])
    assert groups["cost_min"].tolist() == approx([10, 10])
