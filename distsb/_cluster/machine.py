"""The cores and memory that this process may use, and what users are told when memory is short.

The limits of a container or a Slurm job count too.
"""

import ctypes
import math
import os
import platform
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

from distsb._errors import RunError

BYTES_PER_GB = 2**30

_CGROUPS = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")
_SHARED_MEMORY = Path("/dev/shm")

# Choice tables are most of a run's memory. The store's pages cost nothing until they are used.
STORE_SHARE = 0.65

_SHRINK = "or shrink the problem with a coarser reliability.step_s or a shorter period of demand."


def cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [*_limits("", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min([allowed or 1, *(math.ceil(quota / period) for quota, period in quotas)])


def memory_bytes(at_most_gb: float | None = None) -> int:
    limits = [*_limits("", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    sizes = [int(psutil.virtual_memory().total), *(limit[0] for limit in limits)]
    if at_most_gb is not None:
        sizes.append(int(at_most_gb * BYTES_PER_GB))
    return min(sizes)


def description() -> str:
    names = (line for line in _read(Path("/proc/cpuinfo")).splitlines() if "model name" in line)
    processor = next(names, platform.processor() or platform.machine()).split(": ")[-1]
    return f"{processor}, {cores()} cores, {memory_bytes() / BYTES_PER_GB:.0f} GiB"


def return_freed_memory() -> None:
    """Making large tables leaves holes in the heap, which the allocators would keep to the end."""
    if arrow := sys.modules.get("pyarrow"):  # workers do without it
        arrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def store_bytes(node_bytes: int) -> int:
    """The part of a node's memory that goes to Ray's object store."""
    wanted = int(STORE_SHARE * node_bytes)
    room = int(0.95 * shutil.disk_usage(_SHARED_MEMORY).free) if _SHARED_MEMORY.is_dir() else 0
    # Ray puts a store that does not fit in shared memory into a file, which is slower. That is
    # better only where shared memory is tiny, as it is by default in Docker.
    return min(wanted, room) if room >= wanted // 4 else wanted


def task_too_large(needed_bytes: int, largest_bytes: int) -> RunError:
    return RunError(
        f"One task needs {needed_bytes / BYTES_PER_GB:.1f} GB of memory, and no machine has more "
        f"than {largest_bytes / BYTES_PER_GB:.1f} GB. Use a larger machine or cluster.memory_gb, "
        f"{_SHRINK}"
    )


def out_of_memory() -> RunError:
    return RunError(f"The run is out of memory. Lower cluster.workers, add memory, {_SHRINK}")


def store_full() -> RunError:
    return RunError(
        "Ray's object store is full, and so is the disk that it spills to. Free some disk space, "
        f"add memory or nodes, {_SHRINK}"
    )


def _limits(controller: str, *names: str) -> Iterator[list[int]]:
    """The numbers in these files, for our control group and each above it that sets a limit.

    Version 1 has a tree for each controller, or for a few together. Version 2 has one, unnamed.
    A container may see only its own group, as the root.
    """
    for line in _read(_OWN_CGROUPS).splitlines():
        _, controllers, path = line.split(":", 2)
        if controller in controllers.split(","):
            tree = _CGROUPS / (controller if (_CGROUPS / controller).is_dir() else controllers)
            group = Path(path.lstrip("/"))
            for level in (group, *group.parents):
                words = [word for name in names for word in _read(tree / level / name).split()]
                if len(words) >= len(names) and all(map(str.isdigit, words)):  # not max, or -1
                    yield [int(word) for word in words]


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
