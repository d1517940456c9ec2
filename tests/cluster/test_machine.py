"""The limits of a container or a batch job, in both versions of control groups."""

import os

import pytest

from distsb._cluster import machine

QUOTA, PERIOD, MEMORY = "cpu.cfs_quota_us", "cpu.cfs_period_us", "memory.limit_in_bytes"


@pytest.fixture
def limit(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_OWN_CGROUPS", tmp_path / "own")

    def write(own: str, files: dict[str, object]) -> None:
        for name, content in {"own": own, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return write


@pytest.mark.parametrize(
    ("own", "files", "cores"),
    [
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}, 3),
        ("4:cpu,cpuacct:/docker/1f", {f"cpu/{QUOTA}": 400000, f"cpu/{PERIOD}": 100000}, 4),
        ("4:cpu,cpuacct:/a", {f"cpu,cpuacct/a/{QUOTA}": 50, f"cpu,cpuacct/a/{PERIOD}": 100}, 1),
        ("4:cpu:/a\n0::/a", {f"cpu/a/{QUOTA}": -1, f"cpu/a/{PERIOD}": 100000}, 64),
        ("3:cpuset:/a", {f"cpu/a/{QUOTA}": 100, f"cpu/a/{PERIOD}": 100}, 64),
    ],
)
def test_a_quota_bounds_the_cores(limit, own, files, cores):
    limit(own, files)
    assert machine.cores() == cores


@pytest.mark.parametrize(
    ("own", "files"),
    [
        ("0::/job/step", {"job/memory.max": 2**28, "job/step/memory.max": "max"}),
        ("7:memory:/job/a", {f"memory/job/{MEMORY}": 2**28, f"memory/job/a/{MEMORY}": 2**63}),
        ("7:hugetlb,memory:/docker/1f", {f"hugetlb,memory/{MEMORY}": 2**28}),
    ],
)
def test_a_limit_bounds_the_memory(limit, own, files):
    limit(own, files)
    assert machine.memory_bytes() == 2**28
