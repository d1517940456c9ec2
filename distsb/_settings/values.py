"""Checks one value, with pydantic. Its setting's type decides, not its look: 007 may stay text."""

import datetime
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum
from functools import cache
from numbers import Integral
from pathlib import Path
from typing import Annotated, Any, get_args

from annotated_types import BaseMetadata, Ge, Interval
from pydantic import ConfigDict, TypeAdapter, ValidationError

from distsb._settings import text
from distsb._settings.kinds import Form, Mark, Word
from distsb._settings.schema import Setting

_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}
# What a float holds exactly, since 1e6 is read as a float.
_WHOLE = Annotated[int, Interval(ge=-(2**53), le=2**53)]


def check(setting: Setting, value: object, folder: Path = Path()) -> Any:
    """The value as YAML could hold it. Relative paths start at `folder`."""
    if setting.optional and text.is_unset(value):
        return None
    if setting.is_section:
        return value
    if setting.is_list:
        return [check(setting.item, item, folder) for item in _items(value)]
    if setting.has(Mark.path):
        return _paths(setting, value, folder)
    if list[str] in get_args(setting.type):
        return _one_or_several(setting, value)
    if setting.is_number:
        return _number(setting, value)
    if setting.type is bool:
        return _valid(setting, bool, str(value), "true or false", value)
    if issubclass(setting.type, Enum):
        word = value.name if isinstance(value, Enum) else value
        return text.one_of(setting.name, word, setting.type.__members__)
    return _text(setting, value)


def path(name: str, value: object, folder: Path) -> str:
    if not isinstance(value, str | os.PathLike) or "\0" in os.fspath(value):
        raise text.wrong(name, value, "a path")
    if re.match(r"\w{2,}://", os.fspath(value)):
        raise text.wrong(name, value, "a path on this machine", " Download the file first.")
    # Unlike Path.expanduser, this leaves a name such as ~draft.csv alone.
    found = str(folder / os.path.expanduser(value))  # noqa: PTH111
    return f"./{found}" if text.is_unset(found) else found


def _number(setting: Setting, value: object) -> float:
    number: float = _valid(setting, float, str(value), "a number", value)
    if setting.type is int:
        number = _valid(setting, _WHOLE, number, "a whole number of at most 15 digits", value)
    limits = [mark for mark in setting.marks if isinstance(mark, BaseMetadata | Interval)]
    limits = limits or [Ge(0)]
    allowed = " and ".join(
        f"{words} {bound:g}"
        for side, words in _BOUNDS.items()
        for limit in limits
        if (bound := getattr(limit, side, None)) is not None
    )
    shown = int(number) if number % 1 == 0 and abs(number) < 1e15 else number
    _valid(setting, Annotated[(float, *limits)], number, allowed, shown)
    return number


def _valid(setting: Setting, hint: Any, value: object, expected: str, shown: object) -> Any:
    try:
        return _adapter(hint).validate_python(value)
    except ValidationError:
        raise text.wrong(setting.name, shown, expected) from None


@cache
def _adapter(hint: Any) -> TypeAdapter[Any]:
    return TypeAdapter(hint, config=ConfigDict(allow_inf_nan=False))


def _text(setting: Setting, value: object) -> str:
    form = next((mark for mark in setting.marks if isinstance(mark, Form)), Form("text", str))
    try:
        if isinstance(value, datetime.date):
            return form.read(value.strftime("%Y-%m-%d"))
        if isinstance(value, str | Integral | datetime.time) and not isinstance(value, bool):
            return form.read(str(value))
    except ValueError:
        pass
    raise text.wrong(setting.name, value, form.expected)


def _one_or_several(setting: Setting, value: object) -> str | list[str] | None:
    is_list = text.is_within(value, "[]") if isinstance(value, str) else isinstance(value, Sequence)
    if is_list:
        return [_text(setting, item) for item in _items(value)] or None
    return _text(setting, value)


def _paths(setting: Setting, value: object, folder: Path) -> str | list[str] | None:
    if isinstance(value, str) and setting.has(Word(value)):
        return value
    if list[str] in get_args(setting.type) and _is_list_of_paths(value, folder):
        return [path(setting.name, item, folder) for item in _items(value)] or None
    return path(setting.name, value, folder)


def _is_list_of_paths(value: object, folder: Path) -> bool:
    if not isinstance(value, str):
        return isinstance(value, Sequence)
    return text.is_within(value, "[]") and not os.path.exists(folder / value)  # noqa: PTH110


def _items(value: object) -> Iterable[object]:
    if text.is_unset(value):
        return []
    if isinstance(value, str):
        return text.list_items(value)
    return value if isinstance(value, Iterable) and not isinstance(value, Mapping) else [value]
