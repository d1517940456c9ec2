"""Waits for something to happen, patiently enough for a busy machine."""

import time
from collections.abc import Callable

PATIENCE_S = 120


def eventually(condition: Callable[[], object]) -> bool:
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True
