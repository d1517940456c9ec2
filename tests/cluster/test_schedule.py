import pytest

from distsb._cluster.schedule import ClusterNode, Occupancy, Schedule, batch_length, slots
from distsb._errors import InputError, RunError
from distsb._settings.compose import compose

GB = 2**30
SMALL = ClusterNode("small", "", cores=2, scratch_bytes=2 * GB, store_bytes=4 * GB)
LARGE = ClusterNode("large", "", cores=8, scratch_bytes=8 * GB, store_bytes=16 * GB)


@pytest.mark.parametrize(
    ("workers", "task_gb", "expected"),
    [
        (None, 0, {SMALL: 2, LARGE: 8}),
        (3, 0, {SMALL: 2, LARGE: 1}),
        (6, 0, {SMALL: 2, LARGE: 4}),
        (99, 2, {SMALL: 1, LARGE: 4}),
        (None, 5, {SMALL: 1, LARGE: 1}),
        (None, 7, {LARGE: 1}),
    ],
)
def test_tasks_in_flight_follow_cores_memory_and_the_limit(workers, task_gb, expected):
    assert slots([SMALL, LARGE], workers, task_gb * GB) == expected


@pytest.mark.parametrize(
    ("total_s", "workers", "length"),
    [(0.001, 2, 48), (0.6, 2, 24), (100, 2, 6), (0.6, 256, 3), (100, 256, 1)],
)
def test_short_tasks_share_a_batch_even_where_workers_are_left_idle(total_s, workers, length):
    assert batch_length(48, total_s, workers) == length


def test_a_task_that_fits_nowhere_is_refused():
    with pytest.raises(RunError, match=r"needs 30\.0 GB .* more than 24\.0 GB"):
        slots([SMALL, LARGE], None, 30 * GB)


def test_tasks_without_a_living_home_spread_out_in_order():
    schedule = Schedule({SMALL: 1, LARGE: 2}, [None, "dead", None, None], rebalance=False)
    assert list(schedule.startable()) == [(0, SMALL), (1, LARGE), (2, LARGE)]
    schedule.finished(SMALL)
    assert list(schedule.startable()) == [(3, SMALL)]


def test_tasks_wait_for_their_home_although_another_node_is_idle():
    schedule = Schedule({SMALL: 1, LARGE: 1}, ["small"] * 4, rebalance=False)
    assert list(schedule.startable()) == [(0, SMALL)]


@pytest.mark.parametrize(("queued", "moved"), [(2, []), (4, [(4, LARGE)])])
def test_rebalancing_moves_the_shortest_task_of_a_long_queue_only(queued, moved):
    schedule = Schedule({SMALL: 1, LARGE: 1}, ["large"] + ["small"] * queued, rebalance=True)
    assert schedule.startable() == [(1, SMALL), (0, LARGE)]
    schedule.finished(LARGE)
    assert schedule.startable() == moved


def test_a_new_node_takes_the_tasks_that_would_have_waited():
    schedule = Schedule({SMALL: 2, LARGE: 8}, ["small"] * 4, rebalance=True)
    assert schedule.startable() == [(0, SMALL), (3, LARGE), (1, SMALL), (2, LARGE)]


def test_runs_share_the_slots_and_the_largest_task_decides():
    occupancy = Occupancy()
    large = Schedule({LARGE: 3}, [None], False, occupancy)
    small = Schedule({LARGE: 5}, [None] * 9, False, occupancy)
    assert [len(large.startable()), len(small.startable())] == [1, 2]
    large.abandon()
    assert len(small.startable()) == 3


def test_tasks_queue_on_a_node_whose_cores_are_the_only_limit():
    assert len(list(Schedule({SMALL: 2}, [None] * 9, rebalance=False).startable())) == 4
    assert len(list(Schedule({LARGE: 2}, [None] * 9, rebalance=False).startable())) == 2


@pytest.mark.parametrize("setting", ["workers", "nodes", "memory_gb", "wait_s"])
def test_a_size_of_zero_is_refused(setting):
    with pytest.raises(InputError, match=f"cluster.{setting} must be at least .*, not 0"):
        compose({f"cluster.{setting}": 0})
