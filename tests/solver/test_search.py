"""When a search under the door rule stops, and where it may start."""

import numpy as np
import pytest
from pytest import approx

import distsb

CITY = {
    "scenario": "small_city",
    "behaviour": "planning",
    "reliability": "punctual",
    "cluster": "serial",
    "results.report": False,
    "results.exports": False,
}


def run(out=None, **settings):
    return distsb.assign(
        out=out, settings=CITY | {k.replace("__", "."): v for k, v in settings.items()}
    )


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    return run(tmp_path_factory.mktemp("base"))


@pytest.fixture(scope="module")
def roomier():
    return run(capacity__scale=1.1)


def is_as_cheap(one, other):
    gaps = one.summary["gap"] + other.summary["gap"]
    return one.summary["mean_cost_min"] == approx(other.summary["mean_cost_min"], rel=gaps)


def test_by_default_it_goes_on_until_loads_and_refusals_settle(base):
    steps = base.convergence
    assert base.summary["converged"]
    assert steps["gap"].iloc[-1] == base.summary["gap"] <= 0.005
    assert steps["load_change"].iloc[-1] <= 0.012
    assert steps["denied"].iloc[-1] == approx(base.loads["denied"].sum())
    assert (steps["gap"].notna() | steps["gap_within"].notna()).all()


def test_a_gap_that_is_given_is_all_that_is_asked(base):
    rough = run(solver__gap=0.03)
    assert rough.summary["converged"]
    assert rough.convergence["load_change"].iloc[-1] > 0.012
    assert rough.summary["iterations"] < base.summary["iterations"]


@pytest.mark.parametrize("iterations", [1, 2, 5])
def test_a_run_that_hits_its_limit_still_has_a_full_gap_and_fits_its_vehicles(iterations):
    results = run(solver__max_iterations=iterations)
    groups = results.groups
    served = groups["passengers"] - groups["unserved"]
    assert results.summary["iterations"] == iterations
    assert results.summary["gap"] == approx(
        (served * groups["cost_min"]).sum() / (served * groups["best_cost_min"]).sum() - 1
    )
    assert results.summary["max_load_factor"] <= 1.001
    assert results.loads["boardings"].sum() == approx(results.loads["alightings"].sum())


@pytest.mark.parametrize("limit", [2, 4])
def test_the_iterate_before_the_last_is_not_kept_once_its_tables_are_spent(tmp_path, limit):
    run(tmp_path, solver__max_iterations=limit, solver__checkpoint_every_s=0)
    assert run(tmp_path, resume=True).summary["resumed_from"] == limit


def test_a_start_from_a_saved_run_is_quicker_and_as_good(base, roomier):
    warm = run(capacity__scale=1.1, solver__start_from=base.folder)
    assert warm.summary["converged"]
    assert warm.summary["iterations"] < roomier.summary["iterations"]
    assert is_as_cheap(warm, roomier)


def test_a_start_from_an_unlike_network_is_passed_over_with_a_warning(base, capsys):
    settings = CITY | {"service.frequency": 2, "solver.max_iterations": 1}
    warm = distsb.assign(settings=settings | {"solver.start_from": base.folder}, progress=True)
    assert "is not used" in capsys.readouterr().err
    assert np.array_equal(warm.loads["load"], distsb.assign(settings=settings).loads["load"])


def test_a_start_from_no_run_is_refused(tmp_path):
    with pytest.raises(distsb.InputError, match=r"solver.start_from=.* holds no strategies.zip"):
        run(solver__start_from=tmp_path)


def test_the_runs_of_a_sweep_start_from_each_other(tmp_path, base, roomier, command):
    words = [f"{name}={value}" for name, value in CITY.items()]
    assert command("-m", *words, "capacity.scale=1,1.1", f"out={tmp_path}").status == 0
    first, second = (
        distsb.open_results(run.parent) for run in sorted(tmp_path.glob("*/summary.json"))
    )
    assert np.array_equal(first.loads["load"], base.loads["load"])
    assert second.summary["iterations"] < roomier.summary["iterations"]
    assert is_as_cheap(second, roomier)
