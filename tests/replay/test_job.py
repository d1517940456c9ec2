"""`job=replay` as users meet it."""

import json

import pandas as pd
import pytest

import distsb
from tests.replay.runs import replay, solve, solve_town

SOLVE = "scenario=two_trips", "cluster=serial", "out=run"
REPLAY = "job=replay", "run=run", "cluster=serial", "days=20"
FILES = {"replay.json", "replay_groups.parquet", "replay_loads.parquet"}


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


def test_it_writes_beside_the_run_and_leaves_its_tables_alone(command, tmp_path):
    command(*SOLVE, "results.report=false")
    before = contents(tmp_path / "run")
    outcome = command(*REPLAY)
    assert outcome.status == 0
    assert "Replayed 20 days" in outcome.out
    after = contents(tmp_path / "run")
    assert set(after) - set(before) == FILES
    assert after["distsb.log"].startswith(before.pop("distsb.log"))
    assert all(after[name] == before[name] for name in before)
    record = json.loads(after["replay.json"])
    assert (record["format_version"], record["days"], len(record["daily_cost_min"])) == (1, 20, 20)


def test_out_and_format_are_obeyed_and_the_run_needs_only_its_folder(command, tmp_path):
    command(*SOLVE, "results.format=csv")
    for file in (tmp_path / "run" / "inputs").iterdir():
        file.unlink()
    before = contents(tmp_path / "run")
    assert command(*REPLAY, "out=days", "results.format=csv").status == 0
    assert contents(tmp_path / "run") == before
    assert pd.read_csv(tmp_path / "days" / "replay_groups.csv")["passengers"].tolist() == [100]


def test_every_column_and_figure_is_documented(tmp_path, pytestconfig):
    groups, loads, figures = replay(solve(tmp_path, scenario="two_trips"), 2)
    page = (pytestconfig.rootpath / "docs" / "replay.md").read_text()
    names = [*groups, *loads, *figures, *figures["comparison"], *figures["loads"]]
    assert [name for name in names if f"`{name}`" not in page] == []
    assert not (tmp_path / "run" / "replay.json").exists()


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["job=replay"], "needs run="),
        (["job=replay", "run=nowhere"], "no readable summary.json"),
        (["job=replay", "run=run", "days=0"], "days"),
    ],
)
def test_bad_settings_are_refused(command, words, advice):
    outcome = command(*words)
    assert outcome.status == 2
    assert advice in outcome.err


def test_lost_strategies_are_refused(command, tmp_path):
    command(*SOLVE, "results.report=false")
    strategies = tmp_path / "run" / "strategies.zip"
    for damage in (lambda: strategies.write_text("?"), strategies.unlink):
        damage()
        outcome = command(*REPLAY)
        assert outcome.status == 2
        assert "Run the assignment again" in outcome.err


def test_another_run_s_strategies_are_refused_by_all_that_read_them(command, tmp_path):
    solve = ["scenario=two_trips", "cluster=serial", "results.report=false"]
    command(*solve, "out=run")
    command(*solve, "out=other", "capacity.default=200")
    (tmp_path / "other" / "strategies.zip").replace(tmp_path / "run" / "strategies.zip")
    for words in (REPLAY, [*solve, "solver.start_from=run", "out=next"]):
        outcome = command(*words)
        assert outcome.status == 2
        assert "strategies.zip is not the file that this run saved" in outcome.err


def test_groups_without_riders_or_service_have_no_means(tmp_path):
    demand = [("A", "B", 0, "8:00"), ("B", "A", 2, "8:00")]
    groups, loads, figures = replay(solve_town(tmp_path, {"t": "A 8:00, B 8:10"}, demand), 3)
    assert groups["unserved"].tolist() == [0, 2]
    assert groups[["cost_min", "travel_p90_min"]].isna().all(axis=None)
    assert loads["load_max"].max() == 0
    assert figures["mean_cost_min"] is None


def test_a_day_depends_on_its_seed_and_number_alone(tmp_path):
    results = solve(tmp_path, scenario="tong_richardson")
    groups, loads, figures = replay(results, 120)
    assert replay(results, 60)[2]["daily_cost_min"] == figures["daily_cost_min"][:60]
    assert replay(results, 60, seed=2)[2]["daily_cost_min"] != figures["daily_cost_min"][:60]
    on_ray = distsb.replay(results.folder, 120, settings={"cluster.workers": 2})
    pd.testing.assert_frame_equal(on_ray[0], groups, check_exact=True)
    pd.testing.assert_frame_equal(on_ray[1], loads, check_exact=True)
