"""Compiles kernels in other processes, ahead of the run that will load them from the cache.

Numba compiles one function at a time in a process, so threads would not help. A *rehearsal* is a
function that calls kernels on a problem with nothing in it. A helper goes through it without
running any of them, which tells it the types of their arguments. It then compiles each that nobody
else has begun, and so does the run once it has nothing else to do. The run never depends on a
helper: it compiles whatever it finds missing.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import IO, Any, get_args, get_origin

import numpy as np

from distsb._cache_folder import cache_folder, can_write_to
from distsb._compile import defined

# A few large kernels take most of the time, so more would only take memory: 300 MB each.
MOST_HELPERS = 6

Call = tuple[str, str, Any]  # a kernel's module and name, and a signature

_PROGRAM = f"from {__name__} import _help; _help()"


def is_first_use(package: str) -> bool:
    """Whether most of the package's imported kernels have yet to be compiled on this machine."""
    own = [each for each in defined if each.__module__.startswith(package)]
    return 2 * sum(each._cache.is_empty for each in own) > len(own)


class Helpers(ExitStack):
    """On all cores but the caller's. They end when this is closed, or with this process."""

    def __init__(self) -> None:
        super().__init__()
        self._unread: list[IO[bytes]] = []  # where each tells of the rehearsal's calls

    def start(self, rehearsal: Callable[[], None], cores: int) -> None:
        # Within another program, such as a GIS, `sys.executable` may be that program.
        is_python = Path(sys.executable or "").name.lower().startswith("python")
        if is_python and can_write_to(cache_folder()):
            with suppress(OSError):
                for number in range(min(cores - 1, MOST_HELPERS)):
                    told = self.enter_context(_helper(rehearsal, tells=not number))
                    self._unread += [told] if told else []

    def join_in(self) -> None:
        """Compile beside them, rather than wait for each kernel that one of them is at work on."""
        while self._unread:
            try:
                calls = pickle.load(self._unread.pop())
            except (EOFError, pickle.UnpicklingError):  # it has died, or printed something else
                continue
            _compile_unclaimed(calls)


@contextmanager
def _helper(rehearsal: Callable[[], None], tells: bool) -> Iterator[IO[bytes] | None]:
    """A new interpreter, since `multiprocessing` would run the user's script again, or fork."""
    with subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE if tells else subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        # Out of reach of Ctrl-C: the first on POSIX, the second on Windows.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as process:
        try:
            assert process.stdin is not None
            os.write(process.stdin.fileno(), pickle.dumps(rehearsal))
            yield process.stdout
        finally:
            process.kill()


def _help() -> None:
    gc.set_threshold(100_000, 100)  # compiling makes millions of objects, and keeps most
    rehearsal = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_caller, daemon=True).start()
    calls = called_by(rehearsal)
    # In a thread, since the caller reads this only when it joins in.
    telling = threading.Thread(target=_tell, args=[pickle.dumps(calls)])
    telling.start()
    _compile_unclaimed(calls)
    telling.join()
    os._exit(0)


def _tell(message: bytes) -> None:
    sys.stdout.buffer.write(message)
    sys.stdout.buffer.flush()


def _compile_unclaimed(calls: list[Call]) -> None:
    for module, name, signature in calls:
        kernel = getattr(import_module(module), name)
        if not kernel._cache.holds(signature):
            kernel.compile(signature, wait_s=0)


def _end_with_caller() -> None:
    os.read(sys.stdin.fileno(), 1)  # nothing more is sent, so this returns when the pipe closes
    os._exit(0)


def called_by(rehearsal: Callable[[], None]) -> list[Call]:
    """Each kernel and signature, in order. Only for a process in which no kernel is loaded.

    Numba asks `_compile_for_args` for the code to call, and is given code that does nothing.
    """
    calls = []

    def note(kernel: Any, *arguments: Any) -> Callable[..., Any]:
        calls.append(
            (kernel.__module__, kernel.__name__, tuple(map(kernel.typeof_pyval, arguments)))
        )
        return lambda *_: _stand_in(kernel.py_func.__annotations__["return"])

    kernels = list(defined)
    for kernel in kernels:
        kernel._compile_for_args = partial(note, kernel)
    try:
        rehearsal()
    finally:
        for kernel in kernels:
            del kernel._compile_for_args
    return list(dict.fromkeys(calls))


def _stand_in(returned: Any) -> Any:
    """What a kernel that is so annotated gives when it has nothing to do."""
    if get_origin(returned) is tuple:
        return tuple(map(_stand_in, get_args(returned)))
    return {None: None, bool: True, int: 0, float: 0.0}.get(returned, np.zeros(0, np.int64))
