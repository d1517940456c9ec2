"""Gives a value its setting's type. The type decides, never the look: an id 007 stays text."""

import datetime
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from enum import Enum
from numbers import Integral
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

from distsb._errors import InputError
from distsb._settings import text
from distsb._settings.keys import PATHS, did_you_mean

SYNTHETIC = "synthetic"  # as `demand`, a word and not a path

_TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True)
_TRUTH |= dict.fromkeys(("false", "no", "off", "0"), False)


def convert(name: str, hint: Any, value: object, folder: Path) -> Any:
    """`folder` is where relative paths start."""
    if isinstance(hint, UnionType):
        if is_unset(value):
            return None
        (hint,) = set(get_args(hint)) - {NoneType}
    if name == "gtfs":
        return _feeds(value, folder)
    if name == "date":
        return _date(value)
    if name in PATHS:
        return SYNTHETIC if name == "demand" and value == SYNTHETIC else path(name, value, folder)
    if get_origin(hint) is list:
        return [convert(name, get_args(hint)[0], item, folder) for item in _items(value)]
    if issubclass(hint, Enum):
        return hint[one_of(name, value, hint.__members__)]
    return {bool: _flag, int: _whole_number, float: _number, str: _text}[hint](name, value)


def is_unset(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.lower() in ("", "null", "none"))


def one_of(name: str, value: object, options: Iterable[str]) -> str:
    word, known = str(value).strip().lower(), list(options)
    if word not in known:
        raise _wrong(name, value, f"one of {', '.join(known)}", did_you_mean(word, known))
    return word


def entries(name: str, value: object) -> Mapping[Any, object]:
    """A mapping as it is, or from text such as `{bus: 60, tram: 150}`."""
    if isinstance(value, Mapping):
        return value
    if is_unset(value):
        return {}
    if isinstance(value, str) and text.is_within(value, "{}"):
        pairs = [text.split(item, ":") for item in text.split(value[1:-1]) if item]
        if all(len(pair) > 1 for pair in pairs):
            return {text.unquote(":".join(key)): number for *key, number in pairs}
    raise _wrong(name, value, f"given by entry, as in {name}.NAME=2")


def path(name: str, value: object, folder: Path) -> str:
    if not isinstance(value, str | os.PathLike) or "\0" in os.fspath(value):
        raise _wrong(name, value, "a path")
    if re.match(r"\w{2,}://", os.fspath(value)):
        raise _wrong(name, value, "a path on this machine", " Download the file first.")
    # Unlike Path.expanduser, this leaves a name such as ~draft.csv alone.
    return str(folder / os.path.expanduser(value))  # noqa: PTH111


def _feeds(value: object, folder: Path) -> str | list[str] | None:
    if is_unset(value):
        return None
    if not _is_list_of_paths(value, folder):
        return path("gtfs", value, folder)
    return [path("gtfs", item, folder) for item in _items(value)] or None


def _is_list_of_paths(value: object, folder: Path) -> bool:
    if not isinstance(value, str):
        return isinstance(value, Sequence)
    return text.is_within(value, "[]") and not os.path.exists(folder / value)  # noqa: PTH110


def _items(value: object) -> Iterable[object]:
    if is_unset(value):
        return []
    if isinstance(value, str):
        return text.list_items(value)
    return value if isinstance(value, Iterable) and not isinstance(value, Mapping) else [value]


def _date(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.strftime("%Y-%m-%d")
    if parts := re.fullmatch(r"(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))", str(value)):
        with suppress(ValueError):
            return datetime.date(*(int(part) for part in parts.groups() if part)).isoformat()
    raise _wrong("date", value, "a year, month and day, such as 2015-10-07")


def _flag(name: str, value: object) -> bool:
    if not isinstance(value, list | Mapping) and str(value).lower() in _TRUTH:
        return _TRUTH[str(value).lower()]
    raise _wrong(name, value, "true or false")


def _number(name: str, value: object) -> float:
    with suppress(ValueError):
        if not isinstance(value, list | Mapping) and math.isfinite(number := float(str(value))):
            return number
    raise _wrong(name, value, "a number")


def _whole_number(name: str, value: object) -> int:
    number = _number(name, value)
    if not number.is_integer() or abs(number) > 2**53:
        raise _wrong(name, value, "a whole number of at most 15 digits")
    return int(number)


def _text(name: str, value: object) -> str:
    if not isinstance(value, str | Integral | datetime.time) or isinstance(value, bool):
        raise _wrong(name, value, "text")
    return str(value)


def _wrong(name: str, value: object, expected: str, advice: str = "") -> InputError:
    plain = isinstance(value, str | int | float | None)
    shown = repr(value) if plain else f"a {type(value).__name__}"
    return InputError(f"{name} must be {expected}, not {shown}.{advice}")
