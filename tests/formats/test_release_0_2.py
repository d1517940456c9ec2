"""Each kind of file that release 0.2.0 wrote must open in every release. Never write it again.

`written_by_0_2.py` made `release_0_2/`. Its town has delays, capacity, crowding, fares, classes,
timed transfers, riders who stay aboard, and riders with and without an arrival time. Three runs of
it stopped after two iterations, and each has a checkpoint and a replay of 20 days:

- `door`: pruned tables under the door rule, so packed strategies. In Parquet, with every export.
- `exact`: exact tables under the door rule, in CSV.
- `ranked`: `behaviour=informed`, in CSV.

`resumed/` has what the release went on to from each checkpoint. `lp`, `check`, and `sweep` with its
`comparison` are of `two_trips`. In `calibration`, every feeder takes 11 minutes.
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
from tests.feeds import DATE

STORED = Path(__file__).parent / "release_0_2"
SERIAL = {"cluster": "serial", "results.report": False}
TOWNS = ["door", "exact", "ranked"]


@pytest.fixture
def copied(tmp_path):
    return lambda name: shutil.copytree(STORED / name, tmp_path / name)


def record(path):
    return json.loads((STORED / path).read_text("utf-8"))


def as_written(folder, name):
    """A table as pandas alone reads it."""
    (path,) = (STORED / folder).glob(f"{name}.[pc][as]*")
    return pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path)


def assert_same_numbers(table, written, tolerance=1e-9):
    assert len(table) == len(written)
    for column in written.select_dtypes("number"):
        if pd.api.types.is_numeric_dtype(table[column]):  # in CSV, ids look like numbers
            ours, theirs = (each[column].astype(float).to_numpy() for each in (table, written))
            assert ours == approx(theirs, rel=tolerance, abs=tolerance, nan_ok=True), column


def flat(mapping, prefix=""):
    found = {}
    for key, value in mapping.items():
        is_nested = isinstance(value, dict)
        found |= flat(value, f"{prefix}{key}.") if is_nested else {f"{prefix}{key}": value}
    return found


@pytest.mark.parametrize("name", [*TOWNS, "lp", "sweep/2_60"])
def test_every_figure_table_and_column_is_there(name):
    written, results = record(f"{name}/summary.json"), distsb.open_results(STORED / name)
    text = str(pd.Series(dtype="str").dtype)  # "object" in pandas 2
    for file, stored in written.pop("tables").items():
        table = results.tables[Path(file).stem]
        types = {column: text if kind == "str" else kind for column, kind in stored.items()}
        assert table.dtypes.astype(str).to_dict().items() >= types.items()
        assert_same_numbers(table, as_written(name, Path(file).stem))
    del written["files"], written["checksums"], written["format_version"]
    assert results.summary.items() >= written.items()


@pytest.mark.parametrize("name", TOWNS)
def test_an_id_stays_text(name):
    assert distsb.open_results(STORED / name).groups["group_id"].iloc[-2] == "007"


@pytest.mark.parametrize("name", TOWNS)
def test_strategies_replay_to_the_release_s_figures(name):
    groups, loads, figures = distsb.replay(STORED / name, 20, settings=SERIAL)

    assert_same_numbers(groups, as_written(name, "replay_groups"))
    assert_same_numbers(loads, as_written(name, "replay_loads"))
    written = record(f"{name}/replay.json")
    for key in ("format_version", "files", "tables", "checksums", "seconds"):
        del written[key]
    figures = flat(figures)
    for key, value in flat(written).items():
        assert figures[key] == approx(value, rel=1e-9, abs=1e-9), key
    assert written["refused_probability"] > 0.01


@pytest.mark.parametrize("name", TOWNS)
def test_the_tables_of_a_checkpoint_load_as_they_did(copied, name):
    run = copied(name)
    results = distsb.assign(scenario=run / "config.yaml", out=run, settings={"resume": True})
    assert (results.summary["resumed_from"], results.summary["iterations"]) == (2, 2)
    for table in ("loads", "groups", "transfers"):
        assert_same_numbers(results.tables[table], as_written(name, table), 1e-6)


@pytest.mark.parametrize("name", TOWNS)
def test_a_checkpoint_goes_on_as_it_did_in_its_own_release(copied, name):
    run, then = copied(name), record(f"resumed/{name}.json")
    further = {"resume": True, "solver.max_iterations": 100}
    results = distsb.assign(scenario=run / "config.yaml", out=run, settings=further)
    assert results.summary["resumed_from"] == 2
    assert results.summary["converged"]
    # The third loading is of the stored tables. Later ones depend on today's solver.
    assert results.convergence["denied"][:3].tolist() == approx(then["denied"][:3], rel=1e-5)
    assert results.summary["mean_cost_min"] == approx(then["mean_cost_min"], rel=0.005)


@pytest.mark.parametrize("name", TOWNS)
def test_a_run_starts_from_saved_strategies(name, tmp_path):
    settings = {"solver.start_from": STORED / name, "solver.max_iterations": 100}
    results = distsb.assign(scenario=STORED / name / "config.yaml", out=tmp_path, settings=settings)
    assert results.summary["converged"]
    cost_min = record(f"resumed/{name}.json")["mean_cost_min"]
    assert results.summary["mean_cost_min"] == approx(cost_min, rel=0.01)


@pytest.mark.parametrize("name", [*TOWNS, "lp", "sweep/2_60"])
def test_saved_settings_keep_their_values_whatever_the_defaults_are_now(command, name):
    config = STORED / name / "config.yaml"
    outcome = command(f"scenario={config}", "--cfg", "job")
    assert outcome.status == 0, outcome.err
    then, now = flat(yaml.safe_load(config.read_text())), flat(yaml.safe_load(outcome.out))
    del then["format_version"], then["given"]
    for key, value in then.items():
        is_path = isinstance(value, str) and "inputs/" in value
        assert now[key] == (str((config.parent / value).resolve()) if is_path else value), key


@pytest.mark.parametrize("name", ["exact", "ranked", "lp", "sweep/2_60"])
def test_saved_settings_solve_again(name):
    results = distsb.assign(scenario=STORED / name / "config.yaml")
    assert_same_numbers(results.loads, as_written(name, "loads"), 1e-5)


def test_the_exported_feed_and_gtfs_ride_counts_are_inputs(tmp_path):
    door = STORED / "door"
    exports = {"gtfs": door / "gtfs.zip", "counts": door / "board_alight.txt"}
    results = distsb.assign(scenario=door / "config.yaml", out=tmp_path, settings=exports)
    assert results.loads["trip_id"].tolist() == as_written("door", "loads")["trip_id"].tolist()
    assert results.summary["counts"]["total_ratio"] == approx(1, abs=0.02)  # they are whole riders


def test_skims_and_segments_open():
    skims = read_skims(STORED / "door")
    assert {"cost_min__early", "cost_min_class_student__early"} <= set(skims)
    assert skims["ride_min"].loc["F", "G"] == approx(5, abs=0.5)
    segments = record("door/segments.geojson")["features"]
    riders = sum(each["properties"]["load"] for each in segments)
    assert riders == approx(distsb.open_results(STORED / "door").loads["load"].sum(), rel=1e-3)


@pytest.mark.parametrize("name", TOWNS)
def test_the_report_is_drawn_with_the_replay(copied, command, name):
    run = copied(name)
    outcome = command("job=report", f"run={run}")
    assert (outcome.status, outcome.err) == (0, "")
    assert "20 simulated days" in (run / "report.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["sweep", "comparison"])
def test_a_comparison_is_drawn_again(copied, command, name):
    folder = copied(name)
    (folder / "comparison.html").unlink(missing_ok=True)
    outcome = command("job=report", f"run={folder}")
    assert (outcome.status, outcome.err) == (0, "")
    assert "2_60" in (folder / "comparison.html").read_text("utf-8")


def test_a_sweep_s_runs_compare_as_they_did():
    runs = distsb.compare([STORED / "sweep" / "1_200", STORED / "sweep" / "2_60"])
    assert runs["mean_cost_min"].tolist() == approx([20.28, 20.608])  # the paper's appendix C
    assert_same_numbers(runs, as_written("comparison", "comparison"))


def test_a_new_run_knows_the_release_s_files_from_the_user_s(copied):
    run = copied("lp")
    with (run / "stops.csv").open("a") as stops:
        stops.write("my own note\n")
    distsb.assign(scenario="two_trips", out=run, settings=SERIAL)
    assert not list(run.rglob("capacity_duals.csv"))
    assert any("my own note" in path.read_text() for path in run.rglob("stops.csv"))


def test_a_check_is_renewed(copied, command):
    out = copied("check")
    assert command("job=check", "scenario=tong_richardson", f"out={out}").status == 0
    assert json.loads((out / "check.json").read_text())["calls"] == 84


def test_fitted_link_times_are_assigned_on():
    inputs = STORED / "door" / "inputs"
    row = {"origin": "J", "destination": "A", "passengers": 1, "earliest_departure": "07:00"}
    fitted = {"reliability.link_times": STORED / "calibration" / "link_times.parquet"}
    results = distsb.assign(
        gtfs=inputs / "gtfs",
        date=DATE,
        zones=inputs / "zones.csv",
        demand=pd.DataFrame([row]),
        settings=SERIAL | fitted | {"reliability": "observed"},
    )
    assert results.groups["ride_min"].item() == approx(11, abs=0.5)
