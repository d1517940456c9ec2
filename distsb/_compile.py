"""Numba decorators, with a cache that notices edits to the files that a kernel imports."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from distsb\.([\w.]+) import", re.MULTILINE)
_folders: set[Path] = set()  # of the kernels defined so far


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It fills buffers that it is given.

    Reference counting is off, so it cannot allocate, and passing bundles of arrays to its
    helpers costs nothing.
    """
    return _cached(function, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that makes arrays of its own."""
    return _cached(function)


def inline(function: Function) -> Function:
    """Compile a helper of kernels, which is merged into its callers."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(function, forceinline=True, error_model="numpy", **options))


def _cached(function: Function, **options: bool) -> Function:
    compiled = numba.njit(
        function, error_model="numpy", nogil=True, no_cfunc_wrapper=True, **options
    )
    # Numba checks only the kernel's own file, so the folder's name vouches for the others.
    folder = _cache_root() / _fingerprint(Path(function.__code__.co_filename))
    _folders.add(folder)
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled.enable_caching()
    finally:
        numba.config.CACHE_DIR = users_folder
    return cast(Function, compiled)


@cache
def _cache_root() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    root = Path(chosen or Path.home() / ".cache") / "distsb"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:  # a read-only home: compile again rather than fail
        return Path(tempfile.mkdtemp(prefix="distsb-kernels-"))
    return root


@cache
def _fingerprint(source: Path) -> str:
    """A hash of a file, and of every file of this package that it imports from."""
    text = source.read_text(encoding="utf-8")
    imported = (_PACKAGE / f"{module.replace('.', '/')}.py" for module in _IMPORT.findall(text))
    parts = [text, *(_fingerprint(path) for path in imported if path.exists())]
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]


@inline
def natural(number: int) -> int:
    """The same number, marked as not negative, so that indexing need not test its sign."""
    return np.int64(np.uint32(number))  # type: ignore[return-value]


def is_first_use() -> bool:
    """Whether most kernels that are imported have yet to be compiled on this machine."""
    return 2 * sum(any(folder.glob("*/*.nbi")) for folder in _folders) < len(_folders)
