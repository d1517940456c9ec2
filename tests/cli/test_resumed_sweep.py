"""`resume=true` keeps the finished runs of a sweep, if nothing that decides them has changed."""

import shutil
import signal
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import distsb

QUICK = "cluster=serial", "results.report=false", "results.format=csv", "out=a"
SWEEP = "-m", "scenario=two_trips", "capacity.scale=1,2", *QUICK


def solves(folder="a"):
    """How often each run has been solved."""
    logs = sorted(Path(folder).glob("*/distsb.log"))
    return [log.read_text().count("Making the results") for log in logs]


def test_a_sweep_that_is_stopped_in_every_go_ends(command, signal_on):
    words = "-m", "scenario=two_trips", "capacity.scale=1,2,3", *QUICK, "resume=true"
    assert command(*words).status == 0
    Path("a").rename("unbroken")
    for number in (2, 3):
        signal_on(f"Run {number} of 3", signal.SIGTERM)
        assert command(*words).status == 1
    outcome = command(*words, "solver.checkpoint_every_s=10", "cluster.workers=1")
    assert outcome.status == 0
    assert solves() == [1, 1, 1]
    assert "1_1 is finished, so it is kept" in outcome.err
    assert_frame_equal(pd.read_csv("a/comparison.csv"), pd.read_csv("unbroken/comparison.csv"))


@pytest.mark.parametrize("change", [["resume=true", "behaviour.wait_weight=3"], []])
def test_with_other_settings_or_without_resume_all_is_solved_again(command, change):
    command(*SWEEP)
    assert command(*SWEEP, *change).status == 0
    assert solves() == [2, 2]


def test_changed_inputs_and_lost_tables_are_solved_again(command):
    command(*SWEEP)
    demand = Path(shutil.copy("a/inputs/demand.csv", "demand.csv"))
    words = *SWEEP, "demand=demand.csv", "resume=true"
    command(*words)
    command(*words)
    assert solves() == [2, 2]

    demand.write_text(demand.read_text().replace("100", "50"))
    assert "not known to be of these settings and inputs" in command(*words).err
    assert list(pd.read_csv("a/comparison.csv")["passengers"]) == [50, 50]

    Path("a/2_2/groups.csv").unlink()
    assert command(*words).status == 0
    assert solves() == [3, 4]


def test_a_changed_data_frame_is_solved_again(command):
    command(*SWEEP)
    demand = pd.read_csv("a/inputs/demand.csv", dtype=str)
    settings = {"cluster": "serial", "results.report": False, "resume": True}
    for riders, times_solved in (("100", 1), ("100", 1), ("50", 2)):
        given = settings | {"demand": demand.assign(passengers=riders)}
        distsb.sweep({"capacity.scale": [1, 2]}, scenario="two_trips", settings=given, out="b")
        assert solves("b") == [times_solved] * 2


def test_a_run_starts_from_the_strategies_of_a_kept_one(command):
    city = "scenario=small_city", "reliability=punctual", "solver.max_iterations=1"
    words = "-m", *city, "capacity.scale=1,1.1", *QUICK, "resume=true"
    command(*words)
    shutil.rmtree("a/2_1.1")
    assert command(*words).status == 0
    assert solves() == [1, 1]
    assert "strategies of an earlier run" in Path("a/2_1.1/distsb.log").read_text()
