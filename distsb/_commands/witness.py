"""Speaks for a driver that Ray has ended: `witness.py [LOG]`, with a pipe as its input.

When the node beside a driver dies, Ray's own code may exit the process on the spot, with no
exception and no handler. Only another process can then say what happened.
"""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_LAST_WORDS = (
    "The run ended abruptly: Ray's node on this machine or its head has died, or the run was "
    "killed. The usual cause is too little memory: lower cluster.workers, then go on from the "
    "last checkpoint with resume=true."
)


@contextmanager
def witnessed(log: Path | None) -> Iterator[None]:
    witness = subprocess.Popen(
        [sys.executable, "-I", "-S", __file__, *([log] if log else [])],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        # Out of reach of Ctrl-C: the first on POSIX, the second on Windows.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    try:
        yield
    finally:
        witness.communicate(b"dismissed")


def _testify(logs: list[str]) -> None:
    if sys.stdin.buffer.read(1):
        return
    for log in logs:
        with suppress(OSError), Path(log).open("a", encoding="utf-8") as file:
            file.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')},000 ERROR   distsb: {_LAST_WORDS}\n")
    print(f"distsb: {_LAST_WORDS}", file=sys.stderr)


if __name__ == "__main__":
    _testify(sys.argv[1:])
