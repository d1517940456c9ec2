"""The dotted names of the settings, as users type them."""

from collections.abc import Iterable, Iterator
from dataclasses import is_dataclass
from difflib import get_close_matches
from functools import reduce
from typing import Any, get_origin, get_type_hints

from distsb._errors import InputError
from distsb._settings import Settings

# A setting's place in the tree. An entry of a mapping is one part, even if its id has dots.
Key = tuple[str, ...]

# Each group is a folder of `conf/`, and `group=option` picks a file in it.
GROUPS = ("reliability", "behaviour", "cluster")

# The tables that the Python API also takes as DataFrames.
TABLES = (
    "zones",
    "demand",
    "walk_links",
    "observations",
    "capacity.file",
    "reliability.link_times",
)
PATHS = ("gtfs", *TABLES, "out", "run", "scenario")


def _walk(section: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, hint in get_type_hints(section).items():
        if is_dataclass(hint):
            yield from _walk(hint, f"{prefix}{name}.")
        else:
            yield prefix + name, hint


TYPES: dict[str, Any] = dict(_walk(Settings))
SECTIONS = {name.rpartition(".")[0] for name in TYPES} - {""}
MAPPINGS = tuple(name for name, hint in TYPES.items() if get_origin(hint) is dict)


def locate(name: str) -> tuple[Key, Any]:
    """The key and the type of a setting, or of one entry such as `capacity.by_mode.bus`."""
    if name in TYPES:
        return tuple(name.split(".")), TYPES[name]
    for mapping in MAPPINGS:
        if name.startswith(f"{mapping}.") and (entry := name.removeprefix(f"{mapping}.")):
            return (*mapping.split("."), entry), float
    if name in SECTIONS:
        inside = ", ".join(known for known in TYPES if known.startswith(f"{name}."))
        raise InputError(f"{name} takes no value itself. Set one of: {inside}.")
    advice = did_you_mean(name, [*TYPES, *GROUPS, "scenario"]) or " See distsb --help."
    raise InputError(f"There is no setting {name!r}.{advice}")


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A question to add to a message, or nothing if no known word is close."""
    words = list(known)
    ending = "." + word.rpartition(".")[2]
    close = (
        get_close_matches(word.lower(), words, n=1, cutoff=0.8)
        or [other for other in words if other.endswith(ending) or other.startswith(word)]
        or get_close_matches(word.lower(), words, n=1)
    )
    return f" Did you mean {' or '.join(close[:3])}?" if close else ""


def value_of(settings: Settings, name: str) -> Any:
    return reduce(getattr, name.split("."), settings)


def set_value(settings: Settings, name: str, value: object) -> None:
    *sections, last = name.split(".")
    setattr(reduce(getattr, sections, settings), last, value)


def nest(values: dict[Key, Any]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for (*sections, name), value in values.items():
        reduce(lambda branch, part: branch.setdefault(part, {}), sections, tree)[name] = value
    return tree
