"""A run's work, and how long it would take on more cores."""

from distsb._cluster.timeline import Round as Recorded
from distsb._cluster.timeline import Task, Timeline
from distsb._scaling import projection
from distsb._scaling.projection import RayCosts, Round, Work, projected_s


def test_tasks_are_handed_out_in_order_and_rays_costs_are_counted(monkeypatch):
    monkeypatch.setattr(projection, "LINK_BYTES_PER_S", 1)
    ray = RayCosts(round_s=100, task_s=1, byte_s=1)
    # On two cores the tasks run from 0 to 30, from 1 to 21, and from 21 to 41.
    responding = Work(7, [Round([30, 20, 20])], driver_bytes=5)
    assert projected_s(responding, 2, ray) == 7 + 100 + 5 * 2 + 41
    # The last of 16 tasks starts at 15. Two merges read eight arrays each, and the driver two.
    loading = Work(0, [Round([10] * 16, summed_bytes=3)], driver_bytes=0)
    assert projected_s(loading, 64, ray) == 100 + 25 + (100 + 2 + 8 * 6) + 2 * 6


def test_only_the_blocks_tasks_divide():
    timeline = Timeline()
    timeline.start_s = 0
    loading = [Task("load", 1, "a", 1, 10, 13), Task("load", 0, "a", 1, 13, 18)]
    timeline.rounds = [
        Recorded(None, 2, 6, [Task("compile_kernels", None, "a", 1, 2, 6)]),
        Recorded(1, 10, 20, [*loading, Task("partial_sum", None, "a", 1, 18, 19)], 8),
    ]
    assert Work.of(timeline, end_s=25) == Work(15, [Round([5, 3], 8)], 0)
