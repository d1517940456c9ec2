"""No job replaces a file that the user changed, or good results with rough ones."""

import io
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import distsb
from distsb._solver.interrupt import deferred_interrupt

QUICK = ("cluster=serial", "results.report=false", "results.format=csv", "out=a")
TWO_TRIPS = ("scenario=two_trips", *QUICK)
PAPER = ("scenario=tong_richardson", "reliability=punctual", *QUICK)
FIRST_RELEASE = Path(__file__).parents[1] / "formats" / "v1"


def files_in(folder):
    return {path: path.read_bytes() for path in Path(folder).glob("*.*") if path.suffix != ".log"}


def summary_of(folder):
    return distsb.open_results(folder).summary


def halve_the_demand():
    demand = Path("a/inputs/demand.csv")
    demand.write_text(text := demand.read_text().replace("100", "50"))
    return text


def add_a_line(path):
    Path(path).write_text(text := Path(path).read_text() + "\n")
    return text


@pytest.mark.parametrize("by_first_release", [False, True])
def test_an_edited_input_is_kept_and_read(command, by_first_release):
    if by_first_release:
        shutil.copytree(FIRST_RELEASE / "two_trips", "a")
    else:
        command(*TWO_TRIPS)
    edited = halve_the_demand()
    for _ in range(2):
        outcome = command(*TWO_TRIPS)
        assert Path("a/inputs/demand.csv").read_text() == edited
        assert "You changed a/inputs/demand.csv, so it is read" in outcome.err
        assert summary_of("a")["passengers"] == 50
    assert distsb.assign(scenario="a/config.yaml").summary["passengers"] == 50

    Path("a/inputs/demand.csv").unlink()
    command(*TWO_TRIPS)
    assert summary_of("a")["passengers"] == 100
    assert not list(Path("a/inputs").glob("*.distsb.*"))


def test_an_edit_to_another_scenario_is_kept_and_not_read(command):
    command(*TWO_TRIPS)
    edited = halve_the_demand()
    for _ in range(2):
        assert "Your own a/inputs/demand.csv is kept" in command(*PAPER).err
        assert summary_of("a")["passengers"] == 128
        assert Path("a/inputs/demand.csv").read_text() == edited


def test_changed_results_stay_where_they_are(command):
    command(*TWO_TRIPS, "results.report=true")
    names = "config.yaml", "stops.csv", "report.html", "segments.geojson"
    mine = {name: add_a_line(f"a/{name}") for name in names}
    assert command("job=report", "run=a").status == 0
    for _ in range(2):
        outcome = command(*TWO_TRIPS, "results.exports=false")
        assert {name: Path("a", name).read_text() for name in names} == mine
        assert all(name in outcome.err for name in names)
        assert len(distsb.open_results("a").tables["stops"]) == 5


@pytest.mark.parametrize(
    ("job", "name"),
    [
        (TWO_TRIPS, "loads.csv"),
        (("job=replay", "run=a", "days=2", *QUICK), "replay_loads.csv"),
        (("-m", *TWO_TRIPS, "capacity.scale=1,2"), "comparison.csv"),
    ],
)
def test_a_changed_table_that_scripts_rely_on_stops_the_job(command, job, name):
    command(*TWO_TRIPS)
    command(*job)
    mine = add_a_line(f"a/{name}")
    outcome = command(*job)
    assert Path("a", name).read_text() == mine
    assert outcome.status == 2
    assert f"{name}, which you changed" in outcome.err


def test_a_changed_record_is_set_aside(command):
    command(*TWO_TRIPS)
    record = Path("a/summary.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"note": "mine"}))
    assert "a/earlier" in command(*TWO_TRIPS).err
    assert summary_of("a/earlier")["note"] == "mine"


def test_results_without_checksums_are_set_aside_once(command):
    shutil.copytree(FIRST_RELEASE / "csv", "a")
    mine = add_a_line("a/selected_strategies.txt")
    assert command("job=report", "run=a").status == 0
    assert "a/earlier" in command(*TWO_TRIPS, "capacity.default=200").err
    assert Path("a/earlier/selected_strategies.txt").read_text() == mine
    assert summary_of("a/earlier")["mean_cost_min"] == approx(20.608)
    assert "earlier" not in command(*TWO_TRIPS).err


def test_a_sweep_reads_edited_inputs_and_keeps_changes_to_runs_that_it_drops(command):
    command("-m", *TWO_TRIPS, "capacity.scale=1,2")
    edited, mine = halve_the_demand(), add_a_line("a/2_2/loads.csv")
    outcome = command("-m", *TWO_TRIPS, "capacity.scale=3,4")
    assert Path("a/inputs/demand.csv").read_text() == edited
    assert list(pd.read_csv("a/comparison.csv")["passengers"]) == [50, 50]
    assert not Path("a/1_1").exists()
    assert [path.read_text() for path in Path("a/2_2").iterdir()] == [mine]
    assert "You changed a/2_2/loads.csv" in outcome.err


def test_a_sweep_keeps_the_runs_that_it_cannot_vouch_for(command):
    shutil.copytree(FIRST_RELEASE / "sweep", "a")
    mine = add_a_line("a/2_60/loads.csv")
    assert "a/2_60" in command("-m", *TWO_TRIPS, "capacity.scale=3,4").err
    assert Path("a/2_60/loads.csv").read_text() == mine


def test_an_interrupted_run_steps_aside_for_converged_results_and_resumes(command, signal_on):
    command(*PAPER, "capacity.scale=2")
    converged = files_in("a")
    signal_on("Iteration 1:", signal.SIGINT)
    outcome = command(*PAPER)
    assert outcome.status == 1
    assert files_in("a").items() >= converged.items()
    assert "results in a are converged" in outcome.err
    assert "a/interrupted" in outcome.err
    assert summary_of("a/interrupted")["iterations"] == 2

    assert command(*PAPER, "resume=true").status == 0
    assert (summary_of("a")["resumed_from"], summary_of("a")["converged"]) == (2, True)
    assert not Path("a/interrupted").exists()


def test_converged_results_step_aside_for_a_run_that_ends_short(command):
    command(*PAPER)
    converged = summary_of("a")
    for _ in range(2):
        command(*PAPER, "solver.max_iterations=1")
        assert summary_of("a/earlier") == converged
        assert summary_of("a")["iterations"] == 1
    assert not Path("a/earlier_2").exists()


def test_an_interrupted_sweep_keeps_the_whole_comparison(command, signal_on):
    sweep = "-m", *PAPER, "capacity.scale=1,2"
    command(*sweep)
    whole = Path("a/comparison.csv").read_text()
    signal_on("Iteration 1:", signal.SIGINT)
    assert command(*sweep).status == 1
    assert summary_of("a/1_1")["converged"]
    assert Path("a/earlier/comparison.csv").read_text() == whole


def test_ctrl_c_while_results_are_written_waits_for_them(command, monkeypatch):
    pending = [signal.SIGINT]
    monkeypatch.setattr(os, "fsync", lambda _: pending and signal.raise_signal(pending.pop()))
    assert command(*TWO_TRIPS).status == 1
    assert summary_of("a")["converged"]


def test_ctrl_c_in_the_middle_of_a_write_is_acknowledged_after_it():
    written = []

    class Interrupted(io.RawIOBase):
        def writable(self):
            return True

        def write(self, text):
            if not written:
                signal.raise_signal(signal.SIGINT)
            written.append(bytes(text))
            return len(text)

    with io.BufferedWriter(Interrupted()) as stream:
        with deferred_interrupt(lambda: stream.write(b"Stopping")) as stop:
            stream.write(b"Iteration 2")
            stream.flush()
        assert stop.is_set()
    assert written == [b"Iteration 2", b"Stopping"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has none of these signals")
class TestSchedulers:
    def test_sigterm_saves_a_run_in_the_background(self, tmp_path):
        endless = *PAPER, "solver.gap=0", "solver.max_iterations=100000", f"out={tmp_path}"
        endless = [word for word in endless if word != "out=a"]
        deaf = ["sh", "-c", 'trap "" INT; exec "$@"', "-", sys.executable, "-m", "distsb"]
        with subprocess.Popen([*deaf, *endless], stderr=subprocess.PIPE, text=True) as run:
            next(line for line in run.stderr if line.startswith("Iteration 2"))
            run.terminate()
            assert "best results so far" in run.stderr.read()
        assert run.returncode == 1
        assert summary_of(tmp_path)["interrupted"]
        assert (tmp_path / "checkpoint.zip").exists()

    @pytest.mark.parametrize("names", ["SIGHUP SIGHUP", "SIGUSR1 SIGTERM", "SIGINT SIGTERM"])
    def test_a_second_signal_does_not_abort_the_save(self, tmp_path, signal_on, names):
        numbers = [signal.Signals[name] for name in names.split()]
        before = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
        signal_on("Iteration 1:", *numbers)
        settings = {"cluster": "serial", "reliability": "punctual", "results.report": False}
        with pytest.raises(KeyboardInterrupt):
            distsb.assign(
                scenario="tong_richardson", out=tmp_path, settings=settings, progress=True
            )
        assert signal.signal(signal.SIGHUP, before) is signal.SIG_DFL
        assert summary_of(tmp_path)["iterations"] == 2

    def test_under_nohup_a_closed_terminal_changes_nothing(self, command, signal_on):
        before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
        signal_on("Iteration 1:", signal.SIGHUP)
        outcome = command(*PAPER)
        signal.signal(signal.SIGHUP, before)
        assert outcome.status == 0
        assert summary_of("a")["converged"]

    def test_a_terminal_that_closes_leaves_the_run_saved(self, tmp_path):
        import pty

        words = [word for word in PAPER if word != "out=a"] + [f"out={tmp_path}"]
        words += ["solver.gap=0", "solver.max_iterations=100000"]
        screen, terminal = pty.openpty()
        streams = {"stdout": terminal, "stderr": terminal, "env": os.environ | {"TERM": "xterm"}}
        heard = ["env", "--default-signal=HUP", sys.executable, "-m", "distsb"]
        with subprocess.Popen([*heard, *words], **streams) as run:
            os.close(terminal)
            while b"Iteration" not in os.read(screen, 10_000):
                pass
            os.close(screen)
            run.send_signal(signal.SIGHUP)
        assert summary_of(tmp_path)["interrupted"]


def test_a_second_ctrl_c_aborts(command, signal_on):
    signal_on("Iteration 1:", signal.SIGINT, signal.SIGINT)
    assert command(*PAPER).status == 1
    assert not Path("a/summary.json").exists()
