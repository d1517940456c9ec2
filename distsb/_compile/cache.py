"""Compiled kernels on disk. They only save time, so no fault of the disk may stop a run."""

import hashlib
import inspect
import logging
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core import caching, codegen, serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from distsb._cache_folder import cache_folder
from distsb._compile.library import optimising_once
from distsb._compile.sources import fingerprint

LONGEST_COMPILE_S = 600  # after which whoever holds a lock is taken to be stuck

_SUFFIX = ".kernel"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_log = logging.getLogger(__name__)


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """One file for each kernel and signature, in a folder named for the processor and the source.

    Numba's own cache looks only at the date of the kernel's file. It also keeps an index, which
    a failed write or a race can leave pointing at the code of another signature.
    """

    _can_lock = True
    _has_warned = False

    def __init__(self, function: Callable[..., Any]) -> None:
        if function.__closure__:
            raise TypeError(f"{function.__qualname__} is a closure. Define it in its module.")
        self._name = f"{function.__name__}-{function.__code__.co_firstlineno}"
        source = fingerprint(Path(inspect.getfile(function)))
        self._folder = cache_folder() / _compiler_and_processor() / source

    @property
    def cache_path(self) -> Path:
        return self._folder

    @property
    def is_empty(self) -> bool:
        with suppress(OSError):
            return not any(self._folder.glob(f"{self._name}-*{_SUFFIX}"))
        return True

    def holds(self, signature: Any) -> bool:
        return os.path.isfile(self._file(signature))  # noqa: PTH113, which hides every OSError

    def in_turn(
        self,
        compile_or_load: Callable[[Any], Any],
        signature: Any,
        wait_s: float = LONGEST_COMPILE_S,
    ) -> Any:
        """Processes that share the folder take turns, so one compiles and the others load.

        One that is not to wait leaves the kernel to whoever is at work on it, and returns None.
        """
        # A kernel's callees take no second lock, for which two processes could wait on each other.
        is_callee = global_compiler_lock.is_locked()
        with global_compiler_lock, ExitStack() as held:
            if KernelCache._can_lock and not is_callee and not self.holds(signature):
                from filelock import FileLock  # slow to import

                # The fallback is a marker file, which would outlive a process that is killed.
                path = self._file(signature).with_suffix(".lock")
                try:
                    held.enter_context(FileLock(path, wait_s, fallback_to_soft=False))
                except OSError as error:  # files are replaced whole, so at worst work is repeated
                    if not wait_s and isinstance(error, TimeoutError):
                        return None
                    KernelCache._can_lock = False
            with optimising_once():
                return compile_or_load(signature)

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        try:
            content = self._file(signature).read_bytes()
        except OSError:
            return None
        checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(pickled).digest():
            return None
        try:
            stored_signature, compiled = pickle.loads(pickled)
        except (ImportError, AttributeError):  # the class of an argument has moved
            return None
        if stored_signature != signature:  # two classes may have one name
            return None
        rtsys.initialize(context)  # the rest of `context.refresh` is slow, and only for compiling
        return CompileResult._rebuild(context, *compiled)

    def save_overload(self, signature: Any, compiled: CompileResult) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that only this process has
            return
        pickled = serialize.dumps((signature, compiled._reduce()))
        draft = self._folder / f"{secrets.token_hex(8)}.draft"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(hashlib.sha256(pickled).digest() + pickled)
            draft.replace(self._file(signature))
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            if not KernelCache._has_warned:
                KernelCache._has_warned = True
                _log.warning(
                    "Compiled kernels cannot be kept in %s (%s), so every run compiles them again. "
                    "Make room there, or set NUMBA_CACHE_DIR to a folder that you can write to.",
                    cache_folder(),
                    error.strerror,
                )

    def _file(self, signature: Any) -> Path:
        return self._folder / f"{self._name}-{_digest(repr(signature))}{_SUFFIX}"


@cache
def _compiler_and_processor() -> str:
    """Machines that share a home folder need not have the same instructions."""
    name = numba.config.CPU_NAME or llvm.get_host_cpu_name()
    features = numba.config.CPU_FEATURES or codegen.get_host_cpu_features()
    versions = f"{sys.version} {numba.__version__} {np.__version__}"
    return f"{name}-{_digest(f'{llvm.get_process_triple()} {features} {versions}')}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
