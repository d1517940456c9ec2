"""Whole commands, on the paper's `two_trips`. Its figures are those of the paper's appendix C."""

import json
from pathlib import Path

import pandas as pd
import pytest

import distsb
from distsb._commands import workers
from distsb._commands.pipeline import Pipeline

TWO_TRIPS = ("scenario=two_trips", "cluster=serial")


def files_in(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files if path.name != "distsb.log"}


@pytest.fixture
def executors_opened(monkeypatch):
    opened, open_executor = [], workers.open_executor
    monkeypatch.setattr(
        workers, "open_executor", lambda *given: opened.append(given[0]) or open_executor(*given)
    )
    return opened


@pytest.fixture
def ctrl_c_in_second_run(monkeypatch):
    assign, calls = Pipeline.assign, []

    def interrupted(*arguments):
        calls.append(product := assign(*arguments))
        product.summary["interrupted"] = len(calls) == 2
        return product

    monkeypatch.setattr(Pipeline, "assign", interrupted)


def test_a_run_leaves_one_dated_folder_and_says_where(command):
    outcome = command(*TWO_TRIPS, "capacity.enabled=false")
    assert outcome.status == 0
    assert [path.name for path in Path().iterdir()] == ["results"]
    (out,) = Path("results").iterdir()
    assert str(out) in outcome.out
    assert "20.28 min" in outcome.out
    assert {"loads.parquet", "config.yaml", "inputs"} <= {path.name for path in out.iterdir()}
    assert not list(out.glob(".*"))
    summary = json.loads((out / "summary.json").read_text())
    assert summary["format_version"] == 1
    assert {"read", "build", "solve", "write"} <= set(summary["seconds"])
    assert summary["peak_memory_mb"] > 0


def test_a_run_s_config_repeats_it_from_elsewhere(command, monkeypatch):
    command(*TWO_TRIPS, "out=made é, [1]")
    names = {"gtfs": "gtfs.zip", "zones": "zones.csv", "demand": "demand.csv"}
    own = [f"{key}=made é, [1]/inputs/{name}" for key, name in names.items()]
    assert command(*TWO_TRIPS, *own, "capacity.default=70", "out=first").status == 0
    monkeypatch.chdir("first")
    assert command("scenario=config.yaml", "out=../second", "results.format=csv").status == 0
    first, second = distsb.open_results("."), distsb.open_results("../second")
    assert second.loads["capacity"].max() == 70
    for name in set(first.tables) - {"convergence"}:
        pd.testing.assert_frame_equal(first.tables[name], second.tables[name])


def test_a_run_that_does_not_converge_warns_and_succeeds(command):
    outcome = command(
        "scenario=tong_richardson", "cluster=serial", "solver.max_iterations=1", "out=out"
    )
    assert outcome.status == 0
    assert "did not converge" in outcome.err
    summary = distsb.open_results("out").summary
    assert summary["converged"] is False
    assert sum("did not converge" in notice["message"] for notice in summary["notices"]) == 1
    assert Path("out/report.html").read_text("utf-8").count("did not converge") == 1


@pytest.mark.parametrize(
    ("words", "status", "saved"),
    [
        (["solver.max_iterations=1"], 3, "summary.json"),
        (["-m", "solver.max_iterations=1,500"], 3, "comparison.csv"),
        ([], 0, "summary.json"),
    ],
)
def test_a_run_that_must_converge_and_does_not_is_saved_and_fails(command, words, status, saved):
    given = "scenario=tong_richardson", "cluster=serial", "out=out", "results.report=false"
    assert command(*words, *given, "solver.require_convergence=true").status == status
    assert Path("out", saved).exists()


def test_in_python_its_error_holds_the_results():
    settings = {"cluster": "serial", "solver.require_convergence": True}
    given = {"scenario": "tong_richardson", "settings": settings}
    with pytest.raises(distsb.ConvergenceError) as raised:
        distsb.sweep({"solver.max_iterations": [1, 500]}, **given)
    assert raised.value.results["converged"].tolist() == [False, True]
    settings["solver.max_iterations"] = 1
    with pytest.raises(distsb.ConvergenceError) as raised:
        distsb.assign(**given)
    assert raised.value.results.summary["iterations"] == 1


@pytest.mark.parametrize(
    "word", ["cancelled=1.5", "cancelled=-0.1", "cancelled_by_route.1=2", "max_hold_s=-1"]
)
def test_an_impossible_chance_or_hold_gets_a_short_error(command, word):
    outcome = command(*TWO_TRIPS, f"reliability.{word}")
    assert outcome.status == 2
    (line,) = outcome.err.splitlines()
    assert f"reliability.{word.partition('=')[0]} must be" in line


def test_bad_input_starts_no_workers_and_touches_no_results(command, executors_opened):
    command(*TWO_TRIPS, "out=out")
    before = files_in("out")
    for out in ("out", "new/deep"):
        outcome = command(*TWO_TRIPS, "demand=missing.csv", f"out={out}")
        assert outcome.status == 2
        assert "missing.csv" in outcome.err
    assert files_in("out") == before
    assert not files_in("new")
    assert "missing.csv" in Path("new/deep/distsb.log").read_text()
    assert len(executors_opened) == 1


@pytest.mark.parametrize("out", ["config.yaml", "config.yaml/below", "."])
def test_a_user_s_file_in_the_way_is_caught_before_solving(command, executors_opened, out):
    Path("config.yaml").write_text("mine")
    outcome = command(*TWO_TRIPS, f"out={out}")
    assert outcome.status == 2
    assert "config.yaml" in outcome.err
    assert Path("config.yaml").read_text() == "mine"
    assert not executors_opened


def test_check_neither_solves_nor_writes(command, executors_opened):
    outcome = command("job=check", "scenario=tong_richardson")
    assert outcome.status == 0
    assert ["calls", "84"] in [line.split() for line in outcome.out.splitlines()]
    assert not executors_opened
    assert not list(Path().iterdir())


def test_a_sweep_goes_on_past_failures_and_compares_the_rest(command, executors_opened):
    sweep = "-m", *TWO_TRIPS, "solver.max_iterations=1", "out=out"
    outcome = command(*sweep, "capacity.default=-1,200,60")
    assert outcome.status == 2
    assert len(executors_opened) == 1

    failed, roomy, full = pd.read_csv("out/comparison.csv").to_dict("records")
    assert (failed["capacity.default"], failed["status"]) == (-1, "failed")
    assert "must be more than 0" in failed["error"]
    figures = ["mean_cost_min", "cost_change_min", "transfers", "denied", "full_hops"]
    assert [roomy[name] for name in figures] == pytest.approx([20.28, 0, 22, 0, 0], abs=1e-3)
    # 60 ride A-B, the one full hop, of whom 13.2 change. The other 40 take trip 2, at 21.1.
    assert [full[name] for name in figures] == pytest.approx([20.608, 0.328, 13.2, 40, 1], abs=1e-3)
    assert full["crowded_share"] == pytest.approx(60 / 200, abs=1e-3)
    assert full["routes_changed_most"] == "1 (-40.0); 2 (+31.2)"
    assert sorted(path.name for path in Path("out").glob("*/")) == ["2_200", "3_60", "inputs"]

    Path("out/3_60/notes.txt").write_text("mine")
    assert command(*sweep, "drop.routes=[],[1]").status == 0
    assert not Path("out/2_200").exists()
    assert list(files_in("out/3_60").values()) == [b"mine"]
    changes = pd.read_csv("out/comparison_routes.csv").set_index(["run", "route_id"])["change"]
    # Without route 1, route 2 goes from 53.2 boardings to its 60 places.
    assert changes["2_1"].to_dict() == pytest.approx({1: -60, 2: 6.8}, abs=0.1)


@pytest.mark.usefixtures("ctrl_c_in_second_run")
def test_ctrl_c_ends_a_sweep(command):
    assert command("-m", *TWO_TRIPS, "capacity.scale=1,2,3", "out=out").status == 1
    assert list(pd.read_csv("out/comparison.csv")["status"]) == ["done", "interrupted", "not_run"]
