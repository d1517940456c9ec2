"""Progress and warnings."""

import math
import os

import pytest

from distsb._commands.display import Display
from distsb._commands.progress import following, iterations_left
from distsb._model.assignment import Iteration
from distsb._notices import Notice
from distsb._settings.model import Solver


def history(*gaps):
    return [Iteration(number, gap, 1, 1.0, 10.0) for number, gap in enumerate(gaps, start=1)]


@pytest.mark.parametrize(
    ("gaps", "left"),
    [
        ((0.12, 0.06, 0.04), (11, 42)),  # 0.12 / k is first under 0.0051 at k = 24
        ((0.12, 0.03, 0.12 / 9), (1, 4)),  # 0.12 / k² is at k = 5
        ((0.12, 0.06, 0.04, math.nan), (10, 40)),  # not every iteration measures the gap
        ((0.12, 0.06), None),
        ((0.12, 0.06, 0.005), None),
        ((0.12, 0.06, 0.2), None),
        ((0.12, 0.12, 0.1199999), None),
        ((math.nan,) * 9, None),
    ],
)
@pytest.mark.parametrize("limit", [50, None])
def test_iterations_left(gaps, left, limit):
    assert iterations_left(history(*gaps), Solver(gap=0.0051, max_iterations=limit)) == left


@pytest.mark.parametrize(("limit", "left"), [(30, (11, 27)), (20, None)])
def test_no_estimate_passes_the_limit(limit, left):
    solver = Solver(gap=0.0051, max_iterations=limit)
    assert iterations_left(history(0.12, 0.06, 0.04), solver) == left


def test_off_a_terminal_progress_is_plain_lines(capsys):
    with following(Display(), Solver(gap=0.0051)) as progress:
        for step in history(0.12, 0.03, 0.12 / 9):
            progress.stage("Loading")
            progress.iteration(step)
    assert capsys.readouterr() == (
        "",
        "Iteration 1: gap 12.000%\nIteration 2: gap 3.000%\n"
        "Iteration 3: gap 1.333%, perhaps 10 s to 40 s from solver.gap\n",
    )


def test_a_log_names_the_stage_after_a_long_silence(capsys, monkeypatch):
    monkeypatch.setattr("distsb._commands.progress.SILENCE_S", 0)
    with following(Display(), Solver()) as progress:
        progress.stage("Loading")
    assert capsys.readouterr().err == "Loading...\n"


def test_a_terminal_shows_the_last_gap_beside_the_stage(capsys, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    with following(Display(), Solver()) as progress:
        progress.iteration(*history(0.12))
        progress.stage("Loading")
    assert "Iteration 1: gap 12.000%. Loading" in capsys.readouterr().err


def test_output_that_nobody_reads_does_not_end_the_run(monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as pipe:
        monkeypatch.setattr("sys.stdout", pipe)
        Display().say(["one", "two"])
        assert os.path.sameopenfile(writing, os.open(os.devnull, os.O_RDONLY))


def test_what_the_output_cannot_encode_is_replaced(monkeypatch, tmp_path):
    with (tmp_path / "log").open("w", encoding="ascii") as log:
        monkeypatch.setattr("sys.stdout", log)
        Display().say(["20 ± 1"])
    assert (tmp_path / "log").read_text() == "20 ? 1\n"


def test_a_warning_is_shown_once_and_as_plain_text(capsys):
    display = Display()
    for _ in range(2):
        display.announce(Notice("read", "Read 3 stops."))
        display.announce(Notice("warning", "2 stops are far away.", 2, ("[/red]", "\x1b[2J")))
    assert capsys.readouterr().err == "Warning: 2 stops are far away. For example: [/red], ?[2J.\n"
