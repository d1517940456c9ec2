"""Numba's decorators, as kernels use them."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np

from distsb._compile.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

defined: list[Any] = []  # the kernels that are imported so far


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
    compiled._cache = cache = KernelCache(function)
    compiled.compile = partial(cache.in_turn, compiled.compile)
    defined.append(compiled)
    return cast(Function, compiled)


@inline
def natural(number: int) -> int:
    """The same number, marked as not negative, so that indexing need not test its sign."""
    return np.int64(np.uint32(number))  # type: ignore[return-value]


@inline
def wide(number: int) -> int:
    """The same number in 64 bits. In a kernel, `int` leaves a narrow integer as it is."""
    return np.int64(number)  # type: ignore[return-value]
