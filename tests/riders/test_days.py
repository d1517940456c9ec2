"""Capacity binds on each day. Every figure is derived by hand, with all weights 1."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import distsb
from distsb._assignment.common import loading
from tests.riders.punctual import READY, assign, said, table

TWO_BUSES = {"x/first": "A 8:00, B 8:10, C 8:20", "x/second": "A 8:30, B 8:40, C 8:50"}
VARYING = {
    "behaviour.wait_weight": 1,
    "behaviour.departure_window_min": 0,
    "reliability.riders_vary": True,
    "capacity.file": table("trip_id,capacity", "first,10", "second,500"),
}


def beyond(places, mean):
    """E[max(N − places, 0)] for a Poisson N."""
    counts = np.arange(places, 10 * places + 50)
    return float((counts - places) @ stats.poisson.pmf(counts, mean))


@pytest.mark.parametrize("method", ["msa", "reference"])
def test_a_bus_whose_mean_load_fits_refuses_some(tmp_path, method):
    settings = VARYING | {"solver.method": method}
    results = assign(tmp_path, TWO_BUSES, table(READY, "A,C,8,8:00"), settings)
    first = results.loads.iloc[0]
    assert beyond(10, 8) == approx(0.426, abs=5e-4)
    assert first.denied == approx(0.426, rel=0.02)
    assert first.load == approx(8 - first.denied)
    assert first.full_share == approx(stats.poisson.sf(9, 8), abs=0.01)
    assert first.load_p90 == approx(10)
    assert results.summary["mean_cost_min"] == approx(20 + 30 * 0.426 / 8, rel=0.002)


def test_on_an_average_day_it_refuses_nobody(tmp_path):
    settings = VARYING | {"capacity.binds": "average"}
    assert assign(tmp_path, TWO_BUSES, table(READY, "A,C,8,8:00"), settings).summary["denied"] == 0


def test_riders_from_two_stops_fill_it_as_those_from_one_would(tmp_path):
    """The sum of two Poisson counts is one, and the sample of their pairs is good to a quarter."""
    results = assign(tmp_path, TWO_BUSES, table(READY, "A,C,5,8:00", "B,C,5,8:10"), VARYING)
    assert results.summary["denied"] == approx(beyond(10, 10), rel=0.25)


def test_a_bad_day_s_load_is_known_without_capacity(tmp_path):
    settings = VARYING | {"capacity.enabled": False}
    first = assign(tmp_path, TWO_BUSES, table(READY, "A,C,100,8:00"), settings).loads.iloc[0]
    assert (first.load, first.denied, first.full_share) == (approx(100), 0, 0)
    assert first.load_p90 == approx(stats.poisson.ppf(0.9, 100), abs=1.5)


def test_a_busy_day_is_busy_for_everyone(tmp_path):
    """With a spread of 1, the day's factor is exponential: E[max(8f − 10, 0)] = 8 exp(−10/8)."""
    settings = VARYING | {"reliability.riders_vary": False, "reliability.demand_cv": 1}
    results = assign(tmp_path, TWO_BUSES, table(READY, "A,C,8,8:00"), settings)
    assert results.summary["denied"] == approx(8 * np.exp(-10 / 8), rel=0.01)


def test_a_late_bus_fills_though_its_mean_load_fits(tmp_path):
    """16 riders come at 8:12, and catch a bus of 10 places on the half of days when it is late."""
    late = table("trip_id,stop_sequence,seconds,probability", "first,1,600,0.5", "first,1,840,0.5")
    settings = VARYING | {
        "reliability": "observed",
        "reliability.link_times": late,
        "reliability.otherwise": "punctual",
        "reliability.riders_vary": False,
    }
    results = assign(tmp_path, TWO_BUSES, table(READY, "B,C,16,8:12"), settings)
    call = results.loads.iloc[1]
    assert call.boardings + call.denied == approx(8)
    assert 0 < call.denied <= 3.001  # 6 on half of the days, less what a rival is taken to pull


def test_the_trip_behind_a_cancelled_one_gets_its_riders_all_at_once(tmp_path):
    """On a quarter of days, 8 more come for the 2 places that the second bus has to spare."""
    trips = {"x/1": "A 8:00, B 8:10", "x/2": "A 8:10, B 8:20", "x/3": "A 8:20, B 8:30"}
    trips |= {f"x/{n}": f"A 9:{n:02}, B 9:{n + 10}" for n in range(4, 12)}
    settings = VARYING | {
        "capacity.file": None,
        "capacity.default": 10,
        "reliability.riders_vary": False,
        "reliability.cancelled": 0.25,
    }
    loads = assign(tmp_path, trips, table(READY, "A,B,8,8:00", "A,B,8,8:10"), settings).loads
    second = loads[loads["trip_id"] == "2"].iloc[0]
    assert second.denied == approx(0.75 * 0.25 * 6, rel=0.01)
    assert second.full_share == approx(0.75 * 0.25, rel=0.01)


def test_the_order_of_trips_and_an_unrelated_line_change_nothing(tmp_path):
    demand = table(READY, "A,C,5,8:00", "B,C,5,8:10")
    others = {"y/back": "C 7:55, B 8:05", **dict(reversed(TWO_BUSES.items()))}
    one, other = (
        assign(tmp_path / str(number), trips, demand, VARYING).loads.query("route_id == 'x'")
        for number, trips in enumerate([TWO_BUSES, others])
    )
    columns = ["load", "denied", "full_share", "load_p90"]
    pd.testing.assert_frame_equal(*(each[columns].reset_index(drop=True) for each in (one, other)))


@pytest.mark.parametrize("behaviour", ["paper", "informed"])
def test_the_older_rules_have_only_an_average_day(behaviour):
    settings = {"behaviour": behaviour, "capacity.binds": "daily", "cluster": "serial"}
    with pytest.raises(distsb.InputError, match=r"cannot have capacity.binds=daily"):
        distsb.assign(scenario="two_trips", settings=settings)


def test_an_unfinished_loading_is_not_blamed_on_the_gap(tmp_path, monkeypatch):
    """One pass refuses nobody, so all 20 have their best journey, on a bus of 10 places."""
    monkeypatch.setattr(loading, "MOST_PASSES", 1)
    settings = VARYING | {"solver.max_iterations": 1}
    results = assign(tmp_path, TWO_BUSES, table(READY, "A,C,20,8:00"), settings)
    warnings = said(results, "warning")
    assert not results.summary["converged"]
    assert "is unfinished" in warnings
    assert "Try more iterations" in warnings  # the older rules have no daily capacity
