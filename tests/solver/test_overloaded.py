"""Default runs on networks with far too few places."""

import random

import numpy as np
import pytest
from pytest import approx

import distsb

QUIET = {"cluster": "serial", "results.report": False, "results.exports": False}


def overloaded_town(seed):
    rng = random.Random(f"overloaded {seed}")
    return QUIET | {
        "scenario": "synthetic_region",
        "seed": seed,
        "synthetic.towns": 1,
        "synthetic.zones": rng.randint(6, 12),
        "synthetic.riders": rng.choice([1500, 3000]),
        "capacity.scale": rng.choice([0.15, 0.25, 0.4]),
        "reliability": rng.choice(["typical", "typical", "punctual"]),
        "reliability.cancelled": rng.choice([0, 0, 0.03]),
    }


def assert_converges_early_and_late(settings):
    whole = distsb.assign(settings=settings).summary
    cut = distsb.assign(settings=settings | {"solver.max_iterations": 20}).summary
    assert whole["denied"] > 0.1 * whole["passengers"]
    assert whole["converged"]
    assert max(whole["max_load_factor"], cut["max_load_factor"]) <= 1.001
    assert cut["mean_cost_min"] == approx(whole["mean_cost_min"], rel=0.05)


@pytest.mark.parametrize(
    "seed", [1, 2, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in (3, 4, 6, 7, 8))]
)
def test_random_towns_converge_and_are_near_their_cost_when_cut_short(seed):
    assert_converges_early_and_late(overloaded_town(seed))


@pytest.mark.thorough
@pytest.mark.parametrize("scale", [0.5, 0.2])
def test_so_does_the_small_city(scale):
    assert_converges_early_and_late(QUIET | {"scenario": "small_city", "capacity.scale": scale})


@pytest.mark.parametrize(
    ("case", "date", "places"), [("bart", "2016-03-31", 550), ("campus", "2020-03-04", 20)]
)
def test_so_do_real_networks(data, case, date, places):
    files = {"gtfs": "gtfs.zip", "zones": "zones.csv", "demand": "demand.csv"}
    given = {name: data / "cases" / case / file for name, file in files.items()}
    assert_converges_early_and_late(QUIET | given | {"date": date, "capacity.default": places})


def test_a_warm_start_that_does_not_help_is_dropped(tmp_path):
    town = overloaded_town(1) | {"reliability": "typical", "reliability.cancelled": 0}
    distsb.assign(settings=town | {"capacity.scale": 0.1, "solver.max_iterations": 8}, out=tmp_path)
    roomy = town | {"capacity.scale": 2}
    warm = distsb.assign(settings=roomy | {"solver.start_from": tmp_path})
    assert np.array_equal(warm.loads["load"], distsb.assign(settings=roomy).loads["load"])


@pytest.mark.thorough
def test_a_sweep_gives_the_same_costs_in_either_order():
    scales = [0.2, 0.4, 0.5, 1, 2]
    rising, falling = (
        distsb.sweep({"capacity.scale": order}, scenario="small_city", settings=QUIET)
        .set_index("capacity.scale")["mean_cost_min"]
        .sort_index()
        for order in (scales, scales[::-1])
    )
    assert rising.tolist() == approx(falling.tolist(), rel=0.005)
    assert rising.is_monotonic_decreasing
