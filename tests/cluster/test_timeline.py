"""The record of a run's tasks, whatever the nodes' clocks say and whoever shares the workers."""

import json
import threading

import numpy as np
import pytest

import distsb
from distsb._cluster import timeline
from distsb._cluster.clocks import NodeClock
from distsb._cluster.serial import SerialExecutor


@pytest.mark.parametrize(
    ("intervals", "idle_s"),
    [([], 10), ([(1, 4), (2, 3), (3, 6), (8, 9)], 4), ([(-5, 1), (9, 20), (30, 40)], 8)],
)
def test_idle_time_counts_overlaps_once_and_nothing_outside_the_run(intervals, idle_s):
    assert timeline.uncovered_s(intervals, 0, 10) == idle_s


@pytest.mark.parametrize(("offset_s", "drift"), [(0, 0), (-86_400, 5e-5), (3_600, -5e-5)])
def test_a_task_lies_between_its_sending_and_its_report_on_any_clock(offset_s, drift):
    rng, clock, now_s = np.random.default_rng(1), NodeClock(), 1000.0
    for number in range(3000):
        start_s = now_s + 0.001
        end_s = start_s + rng.uniform(0, 2)
        heard_s = end_s + (0.5 if number % 10 else 0.001)  # a driver that is mostly busy
        start, end = (offset_s + (1 + drift) * at_s for at_s in (start_s, end_s))
        clock.heard(end, heard_s)
        assert now_s <= clock.on_driver(start) <= clock.on_driver(end) <= heard_s + 1e-9
        assert clock.on_driver(end) == pytest.approx(end_s, abs=0.005)
        now_s = heard_s


def test_runs_that_share_an_executor_each_record_their_own_tasks():
    executor, both, kinds = SerialExecutor(), threading.Barrier(2), {}

    def run(function):
        with timeline.recording() as recorded:
            both.wait()
            executor.map(function, [(1,), (2,)])
            both.wait()
        kinds[function] = [task.kind for each in recorded.rounds for task in each.tasks]

    threads = [threading.Thread(target=run, args=[function]) for function in (abs, str)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert kinds == {abs: ["abs", "abs"], str: ["str", "str"]}


def test_the_tasks_of_another_run_are_not_this_driver_s_time():
    recorded = timeline.Timeline()
    recorded.shares_workers([(recorded.start_s - 1, recorded.start_s + 1000)])
    assert recorded.idle_s() == 0


@pytest.mark.parametrize("form", ["parquet", "csv"])
def test_a_run_writes_its_timeline(tmp_path, form):
    given = {"cluster": "serial", "results.report": False, "results.format": form}
    given |= {"results.timeline": True, "solver.block_size": 1, "solver.max_iterations": 2}
    results = distsb.assign(scenario="tong_richardson", settings=given, out=tmp_path)
    tasks, seconds = distsb.open_results(tmp_path).tables["tasks"], results.summary["seconds"]
    assert tasks.equals(results.tables["tasks"])
    assert set(tasks["iteration"].dropna()) == set(results.convergence["iteration"])
    assert set(tasks["block"].dropna()) == set(range(results.summary["destinations"]))
    assert (tasks["start_s"] <= tasks["end_s"]).all()

    events = json.loads((tmp_path / "timeline.json").read_text())["traceEvents"]
    slices = {kind: [e for e in events if e.get("cat") == kind] for kind in ("stage", "task")}
    assert [e["name"] for e in slices["stage"]] == ["read", "build", "solve", "answer", "write"]
    assert sorted(e["ts"] / 1e6 for e in slices["task"]) == pytest.approx(
        tasks["start_s"].tolist(), abs=1e-6
    )
    # Tasks of a serial run never overlap. The summary is made after the trace.
    traced_s = (slices["stage"][-1]["ts"] + slices["stage"][-1]["dur"]) / 1e6
    idle_s = traced_s - (tasks["end_s"] - tasks["start_s"]).sum()
    assert idle_s - 1e-5 <= seconds["driver"] <= idle_s + seconds["write"]


def test_without_the_setting_there_is_only_the_driver_s_time():
    results = distsb.assign(scenario="two_trips", settings={"cluster": "serial"})
    assert "tasks" not in results.tables
    assert results.summary["seconds"]["driver"] > 0
