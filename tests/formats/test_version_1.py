"""What version 1 of each format stored must open in every release. Never write `v1/` again."""

import shutil
from pathlib import Path

import pytest
from pytest import approx

import distsb

STORED = Path(__file__).parent / "v1"
SERIAL = {"cluster": "serial", "results.report": False}

# Appendix C of the paper, with capacity 60.
LOADS = [60, 46.8, 0, 40, 53.2, 0]


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(STORED / "two_trips", tmp_path / "run")


def test_results_open(run):
    results = distsb.open_results(run)
    assert results.loads["load"].tolist() == approx(LOADS)
    assert results.transfers["passengers"].tolist() == approx([13.2])
    assert results.summary["by_transit"] == 100


def test_the_report_is_drawn(run, command):
    assert command("job=report", f"run={run}").status == 0
    assert (run / "report.html").exists()


def test_strategies_replay(run):
    _, loads, _ = distsb.replay(run, days=3, settings=SERIAL)
    assert loads["load"].tolist()[::3] == approx([60, 40])


def test_saved_settings_and_link_times_solve_again(run):
    link_times = {"reliability.link_times": run / "inputs" / "link_times.csv"}
    results = distsb.assign(scenario=run / "config.yaml", settings=SERIAL | link_times)
    assert results.loads["load"].tolist() == approx(LOADS)


def test_a_checkpoint_resumes(tmp_path):
    shutil.copy(STORED / "checkpoint.zip", tmp_path)
    settings = SERIAL | {"reliability": "punctual", "resume": True}
    results = distsb.assign(scenario="tong_richardson", out=tmp_path, settings=settings)
    assert results.summary["resumed_from"] == 2
    assert results.summary["converged"]
