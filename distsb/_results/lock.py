"""Keeps a second command out of a folder, for as long as the first is alive.

Shared file systems may refuse `flock`, or honour it on one machine only. So each command puts a
marker of its own in the folder, and then looks for those of others. A marker's name says which
process made it, and that process touches it every few seconds. Another machine sees only that.
"""

import hashlib
import os
import random
import re
import secrets
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from distsb._errors import RunError

_PREFIX = ".distsb-lock-"
_MARKER = re.compile(rf"{_PREFIX}(?P<host>.*)-(?P<machine>\w+)-(?P<pid>\d+)-(?P<born>\d+)-\w+")

TOUCH_EVERY_S = 2.0
DEAD_AFTER_S = 60.0  # long enough for a file server's hiccup
_TRIES = 4  # two commands that start together see each other, and both step back


@contextmanager
def locked(folder: Path, warn: Callable[[str], None]) -> Iterator[None]:
    host = re.sub(r"[^A-Za-z0-9-]", "", socket.gethostname().partition(".")[0])[:24]
    owner = f"{host}-{_machine()}-{os.getpid()}-{_born(psutil.Process())}"
    marker = folder / f"{_PREFIX}{owner}-{secrets.token_hex(3)}"
    released = threading.Event()
    toucher = threading.Thread(target=_keep_touching, args=(marker, released), daemon=True)
    toucher.start()
    try:
        _take(marker, warn)
        yield
    finally:
        released.set()
        toucher.join()
        with suppress(OSError):
            marker.unlink()


def _take(marker: Path, warn: Callable[[str], None]) -> None:
    for tries_left in reversed(range(_TRIES)):
        marker.touch()
        if (rival := _rival_of(marker, warn)) is None:
            return
        marker.unlink()
        if not tries_left:
            raise RunError(
                f"Another distsb command is working in {marker.parent}: process {rival['pid']} on "
                f"{rival['host']}. Wait for it to end, or choose another folder with out=."
            )
        time.sleep(random.uniform(0, 0.1))


def _rival_of(marker: Path, warn: Callable[[str], None]) -> re.Match[str] | None:
    """The owner of another marker, if it is alive. Those of the dead are removed."""
    for other in marker.parent.iterdir():
        if other == marker or not (owner := _MARKER.fullmatch(other.name)):
            continue
        if (
            _is_running(owner)
            if owner["machine"] == _machine()
            else _is_touched(other, marker, warn)
        ):
            return owner
        with suppress(OSError):
            other.unlink()
    return None


def _is_running(owner: re.Match[str]) -> bool:
    try:
        process = psutil.Process(int(owner["pid"]))
        return _born(process) == owner["born"] and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return isinstance(error, psutil.AccessDenied)


def _is_touched(other: Path, own: Path, warn: Callable[[str], None]) -> bool:
    """Its age is taken against our own marker, since the machines' clocks may differ."""
    with suppress(FileNotFoundError):
        first_s, began_s = _touched_at_s(other), time.monotonic()
        wait_s = DEAD_AFTER_S - max(0.0, _touched_at_s(own) - first_s)
        if DEAD_AFTER_S - wait_s > 2 * TOUCH_EVERY_S and wait_s > 0:
            warn(
                f"A command on another machine was working in {own.parent}. If it gives no sign "
                f"of life in {wait_s:.0f} s, this one takes over."
            )
        while _touched_at_s(other) == first_s:
            if time.monotonic() - began_s >= wait_s:
                return False
            time.sleep(0.1)
        return True
    return False


def _touched_at_s(marker: Path) -> float:
    with marker.open("rb") as file:  # NFS asks the server only when a file is opened
        return os.fstat(file.fileno()).st_mtime


def _keep_touching(marker: Path, released: threading.Event) -> None:
    while not released.wait(TOUCH_EVERY_S):
        with suppress(OSError):
            os.utime(marker)


def _machine() -> str:
    """The same for processes that can look each other up. Containers may share a host's name."""
    words = [socket.gethostname()]
    with suppress(OSError):
        words.append(str(Path("/proc/self/ns/pid").readlink()))
        words.append(Path("/proc/sys/kernel/random/boot_id").read_text())
    return hashlib.sha256(repr(words).encode()).hexdigest()[:8]


def _born(process: psutil.Process) -> str:
    """Tells it from a later process with its id. Linux's dates move when the clock is set."""
    with suppress(OSError):
        return (
            Path(f"/proc/{process.pid}/stat").read_bytes().rpartition(b")")[2].split()[19].decode()
        )
    return str(int(process.create_time()))
