"""A folder for Ray's sockets and logs that goes away, with Ray, however this process ends."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from distsb._errors import RunError

# Socket paths may have 103 bytes, and ours end in about 85 that are not ours to choose.
_LONGEST_PARENT = 16

# Its input ends when this process dies. Ray's processes then stop by themselves within seconds,
# and may write a last log as they do.
_JANITOR = """
import shutil, sys, time
sys.stdin.read()
for _ in range(3):
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    time.sleep(1)
"""


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """On leaving, end the child processes that were given this folder, and remove it."""
    parent = tempfile.gettempdir()
    if os.name == "posix" and len(os.fsencode(parent)) > _LONGEST_PARENT:
        parent = "/tmp"
    try:
        folder = Path(tempfile.mkdtemp(prefix="distsb-", dir=parent))
    except OSError as error:
        raise RunError(
            f"Ray needs a folder in {parent}: {error.strerror}. Set TMPDIR, or use cluster=serial."
        ) from error
    with subprocess.Popen(
        [sys.executable, "-I", "-S", "-c", _JANITOR, folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # out of reach of Ctrl-C
    ) as janitor:
        try:
            yield folder
        finally:
            end(processes_using(folder))
            shutil.rmtree(folder, ignore_errors=True)
            janitor.kill()


def processes_using(folder: Path) -> list[psutil.Process]:
    """Our children that name something in the folder on their command line, and theirs."""
    found = []
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if any(f"{folder}{os.sep}" in word for word in child.cmdline()):
                found += [child, *child.children(recursive=True)]
    return found


def end(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    for process in processes:
        with suppress(psutil.Error):
            # An orphan stays a zombie until the system collects it, which can take seconds.
            while process.status() != psutil.STATUS_ZOMBIE or process.ppid() == os.getpid():
                with suppress(psutil.TimeoutExpired):
                    process.wait(timeout=0.01)
                    break
