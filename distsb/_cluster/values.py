"""Walks over the arrays in nested tuples, lists, dicts and dataclasses."""

import copy
import dataclasses
from typing import Any, TypeVar, cast

import numpy as np

T = TypeVar("T")


def read_only(value: T) -> T:
    """The value as Ray would deliver it: the same memory, seen through read-only arrays.

    Numba compiles anew for each mix of writable and read-only arguments, so a serial run that
    skipped this would not share its compiled kernels with a run on Ray.
    """
    return cast(T, _read_only(value))


def _read_only(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        view = value.view()
        view.flags.writeable = False
        return view
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return type(value)(*map(_read_only, value))
    if type(value) in (tuple, list):
        return type(value)(map(_read_only, value))
    if type(value) is dict:
        return {key: _read_only(part) for key, part in value.items()}
    if _is_dataclass_instance(value):
        twin = copy.copy(value)
        for field in dataclasses.fields(value):
            object.__setattr__(twin, field.name, _read_only(getattr(value, field.name)))
        return twin
    return value


def array_bytes(value: Any) -> int:
    """The size of all the arrays in the value."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, tuple | list):
        return sum(map(array_bytes, value))
    if isinstance(value, dict):
        return sum(map(array_bytes, value.values()))
    if _is_dataclass_instance(value):
        return sum(array_bytes(getattr(value, field.name)) for field in dataclasses.fields(value))
    return 0


def _is_dataclass_instance(value: object) -> bool:
    return dataclasses.is_dataclass(value) and not isinstance(value, type)
