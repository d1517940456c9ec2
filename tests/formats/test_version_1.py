"""What version 1 of each format stored must open in every release. Never write `v1/` again.

Release 0.1.0 wrote these folders:

- `two_trips`: that scenario, in Parquet.
- `csv`: the same in CSV, with skims, selections, exports and a replay of five days.
- `town`: two iterations on a crowded town, in three blocks of pruned tables, with a checkpoint.
- `checkpoint.zip`: two iterations of a punctual `tong_richardson`, in exact tables.
- `sweep`: `two_trips` with 200 and with 60 places.
- `check`, `calibration`: those jobs on the feed of `two_trips`. In the log that was fitted, both
  trips reach their second stop 3 minutes late every day.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml
from pytest import approx

import distsb
from tests.analysis.solving import read_skims

STORED = Path(__file__).parent / "v1"
SERIAL = {"cluster": "serial", "results.report": False}

# Appendix C of the paper, with capacity 60.
LOADS = [60, 46.8, 0, 40, 53.2, 0]
COST_MIN = 20.608


@pytest.fixture(params=["two_trips", "csv"])
def run(request, stored):
    return stored(request.param)


def test_results_open(run):
    results = distsb.open_results(run)
    assert results.loads["load"].tolist() == approx(LOADS)
    assert results.loads["trip_id"].tolist() == list("111222")
    assert results.transfers["passengers"].tolist() == approx([13.2])
    assert results.summary["by_transit"] == 100


@pytest.mark.parametrize("name", ["two_trips", "csv", "town", "sweep/2_60"])
def test_every_figure_table_and_column_is_there(name):
    written = json.loads((STORED / name / "summary.json").read_text())
    results = distsb.open_results(STORED / name)
    text = str(pd.Series(dtype="str").dtype)  # "object" in pandas 2
    for file, stored in written.pop("tables").items():
        types = {column: text if kind == "str" else kind for column, kind in stored.items()}
        assert results.tables[Path(file).stem].dtypes.astype(str).to_dict().items() >= types.items()
    del written["files"], written["format_version"]
    assert results.summary.items() >= written.items()


def test_skims_open():
    assert read_skims(STORED / "csv")["cost_min"].loc["o", "d"] == approx(COST_MIN)


@pytest.mark.parametrize("name", ["two_trips", "town"])
def test_the_report_is_drawn(stored, command, name):
    run = stored(name)
    assert command("job=report", f"run={run}").status == 0
    assert (run / "report.html").exists()


def test_a_replay_is_shown_in_the_report(stored, command):
    run = stored("csv")
    outcome = command("job=report", f"run={run}")
    assert (outcome.status, outcome.err) == (0, "")
    assert "5 simulated days" in (run / "report.html").read_text()


def test_a_sweep_is_compared_again(stored, command):
    sweep = stored("sweep")
    assert command("job=report", f"run={sweep}").status == 0
    assert "2_60/report.html" in (sweep / "comparison.html").read_text()
    assert distsb.open_results(sweep / "1_200").summary["mean_cost_min"] == approx(20.28)


def test_a_check_is_renewed(stored, command):
    out = stored("check")
    assert command("job=check", "scenario=tong_richardson", f"out={out}").status == 0
    assert json.loads((out / "check.json").read_text())["calls"] == 84


def test_strategies_replay(run):
    _, loads, _ = distsb.replay(run, days=3, settings=SERIAL)
    assert loads["load"].tolist()[::3] == approx([60, 40])


def test_pruned_strategies_in_several_blocks_replay():
    groups, _, figures = distsb.replay(STORED / "town", days=3, settings=SERIAL)
    assert groups["passengers"].sum() == approx(600)
    assert figures["comparison"]["cost_min"]["model"] == approx(28.027310)
    assert figures["mean_cost_min"] == approx(28.027310, rel=0.2)


def test_saved_settings_and_link_times_solve_again(run):
    link_times = {"reliability.link_times": run / "inputs" / "link_times.csv"}
    settings = SERIAL | link_times
    results = distsb.assign(scenario=run / "config.yaml", settings=settings, out=run / "again")
    assert results.loads["load"].tolist() == approx(LOADS)


def test_fitted_link_times_are_assigned_on():
    fitted = STORED / "calibration" / "link_times.parquet"
    settings = SERIAL | {"reliability.link_times": fitted, "capacity.enabled": False}
    results = distsb.assign(scenario="two_trips", settings=settings)
    assert results.groups["travel_min"].item() == approx(19 + 1, abs=0.5)


def test_a_checkpoint_resumes(tmp_path):
    shutil.copy(STORED / "checkpoint.zip", tmp_path)
    settings = SERIAL | {"reliability": "punctual", "resume": True}
    results = distsb.assign(scenario="tong_richardson", out=tmp_path, settings=settings)
    assert results.summary["resumed_from"] == 2
    assert results.summary["converged"]


def test_the_command_that_began_a_run_resumes_it_whatever_the_defaults_are_now(stored):
    town = stored("town")
    then = yaml.safe_load((town / "config.yaml").read_text())
    then["behaviour"] = "planning"
    (town / "command.yaml").write_text(yaml.safe_dump(then))
    for done in (2, 3):  # the second time, from a checkpoint of today's format
        more = {"resume": True, "solver.max_iterations": done + 1, "solver.checkpoint_every_s": 0}
        results = distsb.assign(scenario=town / "command.yaml", out=town, settings=SERIAL | more)
        assert results.summary["resumed_from"] == done
    assert results.convergence["gap"][:3].tolist() == approx([0.90503, 0.26129, 0.11866], abs=1e-4)


def test_a_checkpoint_of_pruned_tables_goes_on_as_it_did_in_its_own_release(stored):
    town = stored("town")
    settings = SERIAL | {"resume": True, "solver.max_iterations": 100}
    results = distsb.assign(scenario=town / "config.yaml", out=town, settings=settings)
    assert results.summary["resumed_from"] == 2
    assert results.summary["converged"]
    assert results.convergence["gap"][:4].tolist() == approx(
        [0.90503, 0.26129, 0.11866, 0.04478], abs=1e-4
    )
    assert results.summary["mean_cost_min"] == approx(26.16706, rel=0.002)
    pd.testing.assert_frame_equal(distsb.open_results(town).loads, results.loads)
