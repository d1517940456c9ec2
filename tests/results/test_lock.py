"""One command at a time works in a folder, and a dead one is no obstacle."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from distsb import RunError
from distsb._results.store import Store

SOLVE = ["scenario=two_trips", "cluster=serial", "results.report=false", "out=run"]

HOLDER = """
import socket, sys
from pathlib import Path
from distsb._results.store import Store

if sys.argv[2]:
    socket.gethostname = lambda: sys.argv[2]
with Store(Path(sys.argv[1]), "summary.json").reserved():
    print("holding", flush=True)
    sys.stdin.read()
"""


@contextmanager
def another_command(folder, host=""):
    words = [sys.executable, "-c", HOLDER, folder, host]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"holding\n"
        yield process


def markers(folder):
    return list(folder.glob(".distsb-lock-*"))


def test_a_second_command_is_refused_whatever_its_job(command, tmp_path):
    assert command(*SOLVE).status == 0
    with another_command(tmp_path / "run") as first:
        before = {path: path.read_bytes() for path in (tmp_path / "run").glob("*.*")}
        for words in (
            SOLVE,
            [*SOLVE, "job=check"],
            ["-m", *SOLVE, "seed=1,2"],
            ["job=replay", "run=run", "cluster=serial"],
            ["job=report", "run=run"],
        ):
            outcome = command(*words)
            assert outcome.status == 1, words
            assert f"Another distsb command is working in run: process {first.pid}" in outcome.err
        assert {path: path.read_bytes() for path in (tmp_path / "run").glob("*.*")} == before
    assert command(*SOLVE).status == 0
    assert not markers(tmp_path / "run")


def test_a_killed_command_does_not_block_the_next(command, tmp_path):
    with another_command(tmp_path / "run") as first:
        first.kill()
        first.wait()
        assert markers(tmp_path / "run")
        assert command(*SOLVE).status == 0
    assert not markers(tmp_path / "run")


def test_a_command_on_another_machine_counts_for_as_long_as_it_gives_signs_of_life(
    command, tmp_path, monkeypatch
):
    with another_command(tmp_path / "run", host="node7") as first:
        assert f"process {first.pid} on node7" in command(*SOLVE).err
        first.kill()
    monkeypatch.setattr("distsb._results.lock.DEAD_AFTER_S", 1.0)
    assert command(*SOLVE).status == 0
    assert not markers(tmp_path / "run")


def test_of_commands_that_start_together_one_goes_ahead(tmp_path):
    start, decided = threading.Barrier(2), threading.Barrier(2)

    def goes_ahead(_):
        start.wait()
        try:
            with Store(tmp_path, "summary.json").reserved():
                decided.wait()
        except RunError:
            decided.wait()
            return False
        return True

    with ThreadPoolExecutor(2) as threads:
        assert sorted(threads.map(goes_ahead, range(2))) == [False, True]
