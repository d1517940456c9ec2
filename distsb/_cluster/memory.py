"""Measures the peak memory of the driver, the workers and the object store on this machine."""

import os
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

import psutil

_BYTES_PER_MB = 2**20

# Each kind of look waits long enough to take no more than this share of a core.
_CORE_SHARE = 0.001
_SAMPLE_EVERY_S = 0.2
_SURVEY_EVERY_S = 1.0


class PeakMemory:
    """Samples in the background while it is entered. `peak_mb` can be read at any time.

    It reads only counters that the kernel keeps anyway. Proportional set sizes would be simpler,
    but reading them walks every mapped page. Outside Linux, shared pages count in each process.
    """

    def __init__(self) -> None:
        self._peak_bytes = 0
        self._processes: list[psutil.Process] = []
        self._stores: list[Path] = []
        self._earlier_own_peak_bytes = _own_peak_bytes()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="peak memory", daemon=True)

    def __enter__(self) -> Self:
        self._survey()
        self._sample()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._look_now()
        self._stop.set()
        self._thread.join()

    @property
    def peak_mb(self) -> float:
        if self._thread.is_alive():
            self._look_now()
        return self._peak_bytes / _BYTES_PER_MB

    def _look_now(self) -> None:
        self._survey()
        self._sample()
        # A peak between two samples would otherwise be missed.
        if (own_bytes := _own_peak_bytes()) > self._earlier_own_peak_bytes:
            self._peak_bytes = max(self._peak_bytes, own_bytes)

    def _watch(self) -> None:
        pause_s, next_survey_s = _SAMPLE_EVERY_S, time.monotonic() + _SURVEY_EVERY_S
        while not self._stop.wait(pause_s):
            if time.monotonic() > next_survey_s:
                began_s = time.thread_time()
                self._survey()
                next_survey_s = time.monotonic() + _pause_s(began_s, _SURVEY_EVERY_S)
            began_s = time.thread_time()
            self._sample()
            pause_s = _pause_s(began_s, _SAMPLE_EVERY_S)

    def _survey(self) -> None:
        """Find our descendants, and the Ray node that we are attached to with its workers."""
        stores = _attached_stores()
        family = set()
        for root in {os.getpid(), *stores}:
            with suppress(psutil.Error):
                process = psutil.Process(root)
                family |= {process, *process.children(recursive=True)}
        self._processes, self._stores = list(family), list(stores.values())

    def _sample(self) -> None:
        private_bytes = store_bytes = shared_bytes = 0
        for process in self._processes:
            with suppress(psutil.Error):
                memory = process.memory_info()
                shared = getattr(memory, "shared", 0)  # the store's pages, and libraries
                private_bytes += memory.rss - shared
                shared_bytes = max(shared_bytes, shared)
        for store in self._stores:
            with suppress(OSError):
                store_bytes += 512 * store.stat().st_blocks
        self._peak_bytes = max(self._peak_bytes, private_bytes + max(store_bytes, shared_bytes))


def _pause_s(began_s: float, at_least_s: float) -> float:
    return max(at_least_s, (time.thread_time() - began_s) / _CORE_SHARE)


def _attached_stores() -> dict[int, Path]:
    """The file of each object store that we have mapped, by the process that runs it."""
    stores: dict[int, Path] = {}
    with suppress(OSError):
        mapped = Path("/proc/self/maps").read_bytes()
        for process in Path("/proc").glob("[0-9]*") if b"/plasma" in mapped else ():
            with suppress(OSError):
                if (process / "comm").read_bytes() == b"raylet\n":
                    for descriptor in (process / "fd").iterdir():
                        with suppress(OSError):
                            target = os.fsencode(descriptor.readlink())
                            if b"/plasma" in target and target in mapped:
                                stores.setdefault(int(process.name), descriptor)
    return stores


def _own_peak_bytes() -> int:
    with suppress(OSError):
        for line in Path("/proc/self/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return 1024 * int(line.split()[1])
    return 0
