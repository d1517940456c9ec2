"""What versions 2, 3 and 5 stored must open in every release. Never write their folders again.

`town` is two iterations on a crowded town under the door rule, in three blocks of pruned tables. It
has a `config.yaml`, a packed `strategies.zip` and a `checkpoint.zip`.
"""

import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

import distsb

SERIAL = {"cluster": "serial", "results.report": False}


@pytest.fixture(params=["v2", "v3", "v5"])
def stored(request):
    return Path(__file__).parent / request.param / "town"


@pytest.fixture
def written(stored):
    return json.loads((stored / "summary.json").read_text())


def test_results_open(stored, written):
    results = distsb.open_results(stored)
    assert results.groups["passengers"].sum() == approx(600)
    assert results.loads["denied"].sum() == approx(written["denied"])


def test_strategies_replay(stored, written):
    groups, _, figures = distsb.replay(stored, days=3, settings=SERIAL)
    assert groups["passengers"].sum() == approx(600)
    assert figures["mean_cost_min"] == approx(written["mean_cost_min"], rel=0.2)


def test_a_checkpoint_resumes_with_the_saved_settings(stored, written, tmp_path):
    town = shutil.copytree(stored, tmp_path / "town")
    settings = SERIAL | {"resume": True, "solver.max_iterations": 100}
    results = distsb.assign(scenario=town / "config.yaml", out=town, settings=settings)
    assert results.summary["resumed_from"] == 2
    assert results.summary["converged"]
    assert results.convergence["gap"][1] == approx(written["gap"])


def test_the_tables_of_a_checkpoint_load_as_they_did(stored, written, tmp_path):
    town = shutil.copytree(stored, tmp_path / "town")
    settings = SERIAL | {"resume": True}
    results = distsb.assign(scenario=town / "config.yaml", out=town, settings=settings)
    assert results.summary["iterations"] == 2
    assert results.summary["mean_cost_min"] == approx(written["mean_cost_min"], rel=1e-6)
