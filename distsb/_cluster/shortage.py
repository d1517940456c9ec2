"""What users are told when memory is short."""

from distsb._cluster.machine import BYTES_PER_GB
from distsb._errors import RunError

_SHRINK = "or shrink the problem with a coarser reliability.step_s or a shorter period of demand."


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
