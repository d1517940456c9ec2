"""Finds out before the work whether a disk has room for its results."""

import errno
import os
import shutil
import tempfile
from pathlib import Path

from distsb._errors import RunError

SMALLEST_JOB_BYTES = 1_000_000

# Each a little above what the real cases write, report and exports included.
_BYTES_PER_CALL, _BYTES_PER_GROUP, _BYTES_PER_STATE_AND_DESTINATION = 200, 200, 0.25
_BYTES_PER_SKIMMED_PAIR = 200


def assignment_bytes(
    *, calls: int, groups: int, states: int, destinations: int, skimmed_pairs: int
) -> int:
    return SMALLEST_JOB_BYTES + round(
        _BYTES_PER_CALL * calls
        + _BYTES_PER_GROUP * groups
        + _BYTES_PER_STATE_AND_DESTINATION * states * destinations
        + _BYTES_PER_SKIMMED_PAIR * skimmed_pairs
    )


def require_space(folder: Path, need_bytes: int) -> None:
    if not _has_space(folder, need_bytes):
        raise RunError(
            f"The results need about {need_bytes / 1e6:,.0f} MB in {folder}, and the disk is full, "
            "or your quota on it. Free some space, or choose another folder with out=."
        )


def is_disk_full(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT)


def _has_space(folder: Path, need_bytes: int) -> bool:
    try:
        usage = shutil.disk_usage(folder)
        if usage.total and usage.free < need_bytes:  # some mounted stores give no sizes
            return False
        if hasattr(os, "posix_fallocate"):  # a quota shows only when space is claimed
            with tempfile.TemporaryFile(dir=folder) as file:
                os.posix_fallocate(file.fileno(), 0, need_bytes)
    except OSError as error:
        return not is_disk_full(error)
    return True
