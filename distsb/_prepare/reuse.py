"""Lets the runs of a sweep share work: a step is done again only if something that it read changed.

A step is a function of its arguments. Of `Settings`, only the values that it looks at count, and
they are noted as it runs. So no list of dependencies is kept, and none can fall behind the code.
Files are taken not to change while a sweep lasts.
"""

import copy
import logging
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from operator import attrgetter
from typing import Any, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from distsb._notices import Notices
from distsb._settings import Settings

P = ParamSpec("P")
T = TypeVar("T")

log = logging.getLogger(__name__)


class Steps:
    """Keeps the latest product of each function. Nothing may change a product."""

    def __init__(self) -> None:
        self._done: dict[Callable[..., Any], _Done] = {}

    def __call__(self, step: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """`step(*args)`, or what it gave last time. Its notices are given again either way."""
        if kwargs:
            raise TypeError("A step takes its arguments by position.")
        if step in self._done and self._done[step].holds_for(args):
            log.debug("Reusing the product of %s", step.__name__)
        else:
            self._forget(step)  # frees the old product before its successor is made
            self._done[step] = _do(step, args)
        done = self._done[step]
        for kept, given in zip(done.arguments, args, strict=True):
            if isinstance(given, Notices):
                given.extend(kept)
        product: T = done.product
        return product

    def _forget(self, step: Callable[..., Any]) -> None:
        """Drop a product, and the steps that would keep it alive as an argument."""
        if (old := self._done.pop(step, None)) and is_dataclass(old.product):
            for other, done in list(self._done.items()):
                if any(argument is old.product for argument in done.arguments):
                    self._forget(other)


class _Reads:
    """The settings that a step looked at."""

    def __init__(self) -> None:
        self.values: dict[str, object] = {}  # by dotted name
        self.closed = False

    def holds_for(self, settings: Settings) -> bool:
        return all(attrgetter(name)(settings) == value for name, value in self.values.items())


class _RecordingView:
    """Stands in for the settings, or a section of them, and notes each value that is read."""

    __slots__ = ("_prefix", "_reads", "_section")

    def __init__(self, section: object, reads: _Reads, prefix: str = "") -> None:
        self._section, self._reads, self._prefix = section, reads, prefix

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # copying or pickling the view would read unnoticed
            raise AttributeError(name)
        if self._reads.closed:
            raise RuntimeError(f"{self._prefix}{name} was read after its step. Keep the value.")
        value = getattr(self._section, name)
        if is_dataclass(value):
            return _RecordingView(value, self._reads, f"{self._prefix}{name}.")
        self._reads.values[self._prefix + name] = copy.deepcopy(value)
        return value

    def __eq__(self, other: object) -> bool:
        raise TypeError("Within a step, compare single settings and not whole sections.")

    __hash__ = None  # type: ignore[assignment]


@dataclass(frozen=True)
class _Done:
    arguments: list[Any]  # with `_Reads` for the settings, and the step's own notices
    product: Any

    def holds_for(self, arguments: tuple[Any, ...]) -> bool:
        return len(arguments) == len(self.arguments) and all(
            kept.holds_for(given) if isinstance(kept, _Reads) else _same(kept, given)
            for kept, given in zip(self.arguments, arguments, strict=True)
            if not isinstance(kept, Notices)
        )


def _do(step: Callable[..., Any], arguments: tuple[object, ...]) -> _Done:
    kept, handed = list(arguments), list(arguments)
    for place, argument in enumerate(arguments):
        if isinstance(argument, Settings):
            kept[place] = reads = _Reads()
            handed[place] = _RecordingView(argument, reads)
        elif isinstance(argument, Notices):
            kept[place] = handed[place] = Notices()
    product = step(*handed)
    for argument in kept:
        if isinstance(argument, _Reads):
            argument.closed = True
    return _Done(kept, product)


def _same(old: Any, new: Any) -> bool:
    """Tables are too dear to compare, so they are the same only if they are one object."""
    if old is new:
        return True
    if type(old) is not type(new) or isinstance(old, pd.DataFrame | pd.Series):
        return False
    if isinstance(old, np.ndarray):
        return np.array_equal(old, new)
    if is_dataclass(old):
        return all(_same(getattr(old, f.name), getattr(new, f.name)) for f in fields(old))
    return bool(old == new)
