"""What every executor promises, held on the serial one and on a private Ray."""

import os
import sys
import weakref
from pathlib import Path

import numpy as np
import pytest

from distsb._cluster import open_executor, timeline
from distsb._cluster.memory import PeakMemory
from distsb._errors import InputError, RunError
from distsb._settings.cluster import Cluster, ClusterKind
from tests.cluster import toy
from tests.cluster.waiting import eventually


@pytest.fixture(scope="module")
def serial():
    with open_executor(Cluster(ClusterKind.serial)) as executor:
        yield executor


@pytest.fixture(scope="module")
def laptop():
    with open_executor(Cluster(ClusterKind.laptop, workers=2)) as executor:
        yield executor


@pytest.fixture(params=["serial", pytest.param("laptop", marks=pytest.mark.thorough)])
def executor(request):
    return request.getfixturevalue(request.param)


def stored_mb() -> float:
    import ray

    free_bytes = ray.available_resources()["object_store_memory"]
    return (ray.cluster_resources()["object_store_memory"] - free_bytes) / 2**20


def test_results_come_in_the_order_of_the_tasks(executor):
    base = executor.share(2)
    assert executor.map(pow, [(base, power) for power in range(9)]) == [2**n for n in range(9)]
    assert executor.map(pow, []) == []


def test_a_kept_value_can_be_fetched_and_used(executor):
    kept, remainders = executor.map_and_keep(divmod, [(17, 5), (9, 2)])
    assert remainders == [2, 1]
    assert [executor.fetch(each) for each in kept] == [3, 4]
    assert executor.map(pow, [tuple(kept)]) == [81]


def test_arrays_arrive_read_only_aligned_and_with_their_record_type(executor):
    def describe(network, plain):
        arrays = network.outcomes, network.nested[0], plain
        return [(a.flags.writeable, a.flags.aligned, a.dtype.isalignedstruct) for a in arrays]

    network = toy.network()
    [seen] = executor.map(describe, [(executor.share(network), np.ones(3))])
    assert seen == [(False, True, True), (False, True, False), (False, True, False)]
    assert network.outcomes.flags.writeable


@pytest.mark.parametrize("error", [InputError("Row 3 is wrong."), RunError("The disk is full.")])
def test_our_errors_reach_the_caller_as_themselves(executor, error):
    with pytest.raises(type(error)) as caught:
        executor.total(toy.fail, [(error,)] * 5)
    assert (type(caught.value), str(caught.value)) == (type(error), str(error))
    assert executor.map(abs, [(-1,)]) == [1]


def test_a_fault_in_a_task_keeps_its_type(executor):
    with pytest.raises(ZeroDivisionError):
        executor.map(divmod, [(1, 0)])


def test_too_little_memory_is_explained(executor):
    with pytest.raises(RunError, match="One task needs"):
        executor.map(abs, [(1,)], memory_bytes=2**50)
    with pytest.raises(RunError, match="out of memory"):
        executor.map(toy.fail, [(MemoryError(),)])


def test_prepare_runs_once_on_the_machine(executor, tmp_path):
    def note():
        with (tmp_path / "log").open("a") as log:
            log.write("ran")

    executor.prepare(note)
    assert (tmp_path / "log").read_text() == "ran"


@pytest.mark.parametrize("blocks", [1, 3, 20])
def test_ray_gives_the_same_bits_as_serial(serial, laptop, blocks):
    assert toy.solve(laptop, blocks).tobytes() == toy.solve(serial, blocks).tobytes()


def test_sums_merged_on_workers_give_the_same_bits(serial, laptop, monkeypatch):
    monkeypatch.setattr(type(laptop), "workers", 64)  # as if each task had a worker to itself
    monkeypatch.setattr(laptop, "_last_total_s", np.inf)
    fetched, fetch = [], laptop.fetch
    monkeypatch.setattr(laptop, "fetch", lambda part: fetched.append(part) or fetch(part))
    assert toy.solve(laptop, 70, 1).tobytes() == toy.solve(serial, 70, 1).tobytes()
    assert 0 < len(fetched) <= 8


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_shared_arrays_are_not_copied(laptop):
    def mapped_from(network):
        files = []
        for line in Path("/proc/self/maps").read_text().splitlines():
            start, end = (int(bound, 16) for bound in line.split()[0].split("-"))
            for array in (network.outcomes, network.nested[0]):
                files += [line] * (start <= array.ctypes.data < end)
        return files

    [files] = laptop.map(mapped_from, [(laptop.share(toy.network()),)])
    assert ["plasma" in file for file in files] == [True, True]


def test_dropped_tables_and_what_they_were_made_from_are_freed(laptop):
    toy.solve(laptop)
    tables, _ = laptop.map_and_keep(toy.table_of, [(20,)] * 3)
    assert eventually(lambda: stored_mb() >= 60)
    del tables
    assert eventually(lambda: stored_mb() < 0.1)


def test_a_spent_value_cannot_be_used(executor):
    tables, _ = executor.map_and_keep(divmod, [(17, 5), (9, 2)])
    with pytest.raises(ValueError, match="no other task"):
        executor.map_and_keep(divmod, [tuple(tables)] * 2, spent=tables)
    halves, _ = executor.map_and_keep(divmod, [(table, 2) for table in tables], spent=tables)
    assert [executor.fetch(each) for each in halves] == [1, 2]
    with pytest.raises(ValueError, match="was spent"):
        executor.fetch(tables[0])
    with pytest.raises(ValueError, match="was spent"):
        executor.map(abs, [(tables[1],)])


def test_a_spent_value_is_freed_before_the_next_task(serial):
    made = []

    def renew(_):
        alive = sum(each() is not None for each in made)
        made.append(weakref.ref(table := np.ones(3)))
        return table, alive

    tables, _ = serial.map_and_keep(renew, [(None,)] * 4)
    assert serial.map_and_keep(renew, [(each,) for each in tables], spent=tables)[1] == [4] * 4


def test_on_ray_a_spent_value_is_freed_while_later_tasks_run(laptop):
    def renew(_, is_last):
        return None, not is_last or eventually(lambda: 19 < stored_mb() < 21)

    tables, _ = laptop.map_and_keep(toy.table_of, [(20,)] * 3)
    assert eventually(lambda: stored_mb() >= 60)
    tasks = [(table, table is tables[-1]) for table in tables]
    assert laptop.map_and_keep(renew, tasks, spent=tables)[1] == [True] * 3
    assert eventually(lambda: stored_mb() < 0.1)


def test_scratch_memory_limits_the_tasks_in_flight(laptop):
    intervals = laptop.map(toy.interval, [()] * 4, memory_bytes=laptop.memory_bytes)
    assert toy.most_at_once(intervals) == 1


def test_workers_see_the_drivers_kernel_cache_and_stay_light(laptop):
    def look():
        return os.environ["XDG_CACHE_HOME"], {"pandas", "hydra"} & set(sys.modules)

    cache = os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache")
    assert laptop.map(look, [()]) == [(cache, set())]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere shared pages count in each process")
def test_peak_memory_counts_the_store_once(laptop):
    laptop.map(toy.interval, [()] * 4)
    with PeakMemory() as memory:
        before_mb = memory.peak_mb
        [table], _ = laptop.map_and_keep(toy.table_of, [(400,)])
        laptop.map(np.sum, [(table,)] * 4)
        assert laptop.fetch(table).all()
    # Three processes map it. A fourth copy, in the task that made it, may have been seen too.
    assert 300 < memory.peak_mb - before_mb < 900


def test_a_running_ray_is_used_and_left_running(laptop):
    with open_executor(Cluster(ClusterKind.laptop, workers=1)) as inner:
        assert inner.workers == 1
        assert toy.most_at_once(inner.map(toy.interval, [()] * 4)) == 1
    assert laptop.map(abs, [(-1,)]) == [1]


def test_a_task_whose_worker_is_killed_runs_again(laptop, tmp_path):
    assert laptop.map(toy.die_once, [(tmp_path / "died",)]) == ["survived"]


def test_a_task_that_always_kills_its_worker_is_reported(laptop, monkeypatch):
    monkeypatch.setattr("distsb._cluster.dispatch._RETRIES", 1)
    with open_executor(Cluster()) as executor, pytest.raises(RunError, match="died each time"):
        executor.map(toy.die, [()])


def test_every_task_is_recorded_once_and_within_its_round(executor):
    with timeline.recording() as recorded:
        executor.map(abs, [(0,)] * 3)
        with recorded.iterating(4):
            executor.total(np.ones, [(2,)] * 20)
    for each, expected in zip(recorded.rounds, [(None, "abs", 3), (4, "ones", 20)], strict=True):
        iteration, kind, count = expected
        assert each.iteration == iteration
        assert sorted(task.block for task in each.tasks if task.kind == kind) == [*range(count)]
        assert all(each.start_s <= t.start_s <= t.end_s <= each.end_s for t in each.tasks)
