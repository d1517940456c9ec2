"""Searches by Optuna's own sweeper, in which some runs fail."""

import pandas as pd
import pytest
import yaml
from pytest import approx

SEARCH = (
    *("-m", "distsb", "-m", "scenario=two_trips", "cluster=serial", "results.report=false"),
    *("solver.max_iterations=1", "hydra/sweeper=optuna", "hydra/sweeper/sampler=grid"),
    "hydra.sweeper.n_jobs=1",
)


@pytest.mark.parametrize(
    ("direction", "places", "cost_min"), [("minimize", 200, 20.28), ("maximize", 60, 20.608)]
)
def test_a_search_goes_on_and_never_picks_a_failed_run(
    neighbours, tmp_path, direction, places, cost_min
):
    words = "capacity.default=choice(-1,200,-2,60)", f"hydra.sweeper.direction={direction}"
    said = neighbours(*SEARCH, *words, f"out={tmp_path}", status=2).stderr
    assert said.splitlines()[-1].startswith("distsb: 2 of 4 runs failed")
    status = pd.read_csv(tmp_path / "comparison.csv").set_index("capacity.default")["status"]
    assert status.to_dict() == {-1: "failed", -2: "failed", 60: "done", 200: "done"}
    best = yaml.safe_load(next(tmp_path.glob(".hydra/*/optimization_results.yaml")).read_text())
    assert best["best_params"] == {"capacity.default": places}
    assert best["best_value"] == approx(cost_min, abs=1e-3)


def test_its_default_sampler_makes_every_trial(neighbours, tmp_path):
    # It draws ten at random, and then learns from their costs.
    words = "hydra.sweeper.sampler.seed=1", "hydra.sweeper.n_trials=12", f"out={tmp_path}"
    search = [word for word in SEARCH if "sampler" not in word]
    neighbours(*search, *words, "capacity.scale=interval(-1,2)", status=2)
    runs = pd.read_csv(tmp_path / "comparison.csv")
    assert len(runs) == 12
    assert list(runs["status"] == "failed") == list(runs["capacity.scale"] <= 0)
    assert (runs["status"][:10] == "failed").any()
