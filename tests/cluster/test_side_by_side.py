"""The runs of a sweep at once: when they may begin, and what a whole command then does."""

import gc
import signal
import threading
import time
import weakref
from contextlib import closing
from types import SimpleNamespace

import pandas as pd
import pytest

import distsb
from distsb._commands import sweep
from distsb._commands.side_by_side import Room
from distsb._commands.turn import Need, Turn
from distsb._solver.interrupt import deferred_interrupt, heed_stop
from tests.cluster.lab import finish
from tests.cluster.runs import DISTSB, read_until, results
from tests.cluster.waiting import PATIENCE_S

# Each run has three blocks, so two solve at once.
# Runs that start from each other would not be under way at once.
SWEEP = [
    *DISTSB,
    "-m",
    "scenario=small_city",
    "cluster.workers=4",
    "solver.gap=0",
    "solver.warm_sweeps=false",
]
ONE_CORE = Need(cores=1)


@pytest.fixture
def room_for(monkeypatch):
    monkeypatch.setattr(Need, "of", lambda need, _: need)

    def make(runs, workers=8, memory_bytes=100):
        asked = []
        cluster = SimpleNamespace(workers=workers, memory_bytes=memory_bytes, ask_for=asked.append)
        return Room(cluster, runs), asked

    return make


def run_all(room, solve, need=ONE_CORE, stop=None):
    def work(number):
        try:
            with room.seats[number].solving(need, None):
                return solve(number)
        except KeyboardInterrupt:
            return "interrupted"

    return room.run(lambda number: lambda: work(number), stop or threading.Event())


@pytest.mark.parametrize(
    ("need", "at_once"),
    [
        (Need(cores=1), 6),
        (Need(cores=3), 3),
        (Need(cores=8), 1),
        (Need(cores=1, kept_bytes=40), 2),
        (Need(cores=1, kept_bytes=400), 1),
        (Need(cores=1, driver_bytes=2**60), 1),
    ],
)
def test_as_many_runs_solve_at_once_as_cores_and_memory_allow(room_for, need, at_once):
    room, _ = room_for(6)
    together, solving = threading.Barrier(at_once, timeout=PATIENCE_S), set()

    def solve(number):
        solving.add(number)
        together.wait()
        time.sleep(0.02)  # for one too many to come in
        seen = len(solving)
        together.wait()
        solving.remove(number)
        return seen

    assert dict(run_all(room, solve, need)) == dict.fromkeys(range(6), at_once)


def test_cores_are_asked_for_the_runs_that_wait(room_for):
    room, asked = room_for(5, workers=2)
    assert len(list(run_all(room, lambda _: time.sleep(0.15), Need(cores=3)))) == 5
    assert (max(asked), asked[-1]) == (15, 0)


def test_a_run_waits_for_the_one_it_starts_from_even_if_that_fails(room_for):
    room, _ = room_for(4)
    seats, last_has_begun = room.seats, threading.Event()
    seats[1].follow(seats[0])
    seats[2].follow(seats[1])

    def solve(number):
        if number == 0:
            assert last_has_begun.wait(PATIENCE_S)
            seats[0].pass_on("solution 0")
        if number == 3:
            last_has_begun.set()
        return seats[number].take_earlier()

    assert dict(run_all(room, solve)) == {0: None, 1: "solution 0", 2: None, 3: None}


def test_a_stop_spares_runs_that_defer_it_and_begins_no_more(room_for):
    room, _ = room_for(3, workers=2)
    stop, both = threading.Event(), threading.Barrier(2, timeout=PATIENCE_S)

    def solve(number):
        if number == 0:
            with deferred_interrupt(print) as requested:
                both.wait()
                assert requested.wait(PATIENCE_S)
                return heed_stop() or "saved"
        both.wait()
        stop.set()
        return heed_stop()

    assert dict(run_all(room, solve, stop=stop)) == {0: "saved", 1: "interrupted"}


def test_an_abort_ends_every_thread(room_for):
    room, _ = room_for(2)
    before, both = threading.active_count(), threading.Barrier(2, timeout=PATIENCE_S)

    def solve(number):
        with deferred_interrupt(print):
            both.wait()
            while number:
                heed_stop()

    with closing(run_all(room, solve)) as ending:
        assert next(ending) == (0, None)
    assert threading.active_count() == before


def test_a_solution_reaches_the_runs_that_wait_and_is_then_dropped(monkeypatch):
    made, taken, found, pass_on, take_earlier = [], [], [], Turn.pass_on, Turn.take_earlier

    def taking(turn):
        earlier = take_earlier(turn)
        taken.append(earlier and [each() is earlier for each in made].index(True))
        return earlier

    def watched(turn, solution):
        if solution:
            gc.collect()
            found.append((taken[-1], [each() is not None for each in made]))
            made.append(weakref.ref(solution))
        pass_on(turn, solution)

    monkeypatch.setattr(Turn, "pass_on", watched)
    monkeypatch.setattr(Turn, "take_earlier", taking)
    monkeypatch.setattr(sweep, "starts_from", lambda _: [None, 0, 0, None])
    settings = {"cluster": "serial"}
    distsb.sweep(vary={"capacity.scale": [1, 2, 3, 4]}, scenario="two_trips", settings=settings)
    assert found == [(None, []), (0, [True]), (0, [False, False]), (None, [False] * 3)]


def test_runs_at_once_give_the_same_bits_and_keep_their_own_logs_and_tasks(host, tmp_path):
    words = ["solver.max_iterations=10", "results.report=false", "capacity.scale=0.5,1,-1"]
    words += ["results.timeline=true"]
    output = host.run(*SWEEP, *words, f"out={tmp_path / 'ray'}", status=2)
    one_core = [word for word in SWEEP if not word.startswith("cluster.")]
    host.run(*one_core, *words, "cluster=serial", f"out={tmp_path / 'serial'}", status=2)

    assert output.index("Run 2 of 3") < output.index("Run 1: Iteration 10:")
    for run in ("1_0.5", "2_1"):
        assert results(tmp_path / "ray" / run) == results(tmp_path / "serial" / run)
        tasks = (pd.read_parquet(tmp_path / on / run / "tasks.parquet") for on in ("ray", "serial"))
        on_ray, serial = (each.groupby(["iteration", "kind", "block"]).size() for each in tasks)
        assert on_ray.to_dict() == serial.to_dict() != {}
        assert (tmp_path / "ray" / run / "distsb.log").read_text().count("Iteration 10:") == 1
    assert "failed. capacity.scale" in (tmp_path / "ray/distsb.log").read_text()
    assert not host.leftovers()


def test_a_signal_saves_every_run_under_way(host, tmp_path):
    words = ["solver.max_iterations=9999", "results.report=false", "capacity.scale=0.5,0.6,0.7"]
    run = host.start(*SWEEP, *words, f"out={tmp_path}")
    read_until(run, "Run 2: Iteration 1:")
    run.send_signal(signal.SIGTERM)
    finish(run, status=1)
    status = pd.read_csv(tmp_path / "comparison.csv")["status"]
    assert list(status) == ["interrupted", "interrupted", "not_run"]
    assert len(list(tmp_path.glob("*/checkpoint.zip"))) == 2
    assert not host.leftovers()


def test_warm_starts_across_edits_give_the_same_bits_on_ray(host, tmp_path):
    words = [*DISTSB, "-m", "scenario=small_city", "results.report=false"]
    words += ["solver.max_iterations=4", "service.frequency_by_route.5=1,2"]
    words += ["service.start=07:30", "service.end=08:30"]
    host.run(*words, "cluster.workers=3", f"out={tmp_path / 'ray'}")
    host.run(*words, "cluster=serial", f"out={tmp_path / 'serial'}")
    assert "another run already suit" in (tmp_path / "ray/2_2/distsb.log").read_text()
    assert results(tmp_path / "ray/2_2") == results(tmp_path / "serial/2_2")
