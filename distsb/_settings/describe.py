"""Settings written back out, in a form that repeats the run."""

from collections.abc import Mapping
from enum import Enum
from pathlib import Path
from typing import Any

import yaml

from distsb._settings import Settings
from distsb._settings.keys import PATHS, TABLES, TYPES, nest, value_of
from distsb._settings.values import SYNTHETIC

# A repeat must not write over the run that it repeats.
_NOT_REPEATED = ("out", "resume")


def to_yaml(settings: Settings, replacing: Mapping[str, str] = {}) -> str:
    """`replacing` gives other values for some settings, by name."""
    plain = {
        tuple(name.split(".")): replacing.get(name, _plain(name, value_of(settings, name)))
        for name in TYPES
        if name not in _NOT_REPEATED
    }
    return yaml.safe_dump(nest(plain), sort_keys=False, allow_unicode=True)


def input_paths(settings: Settings) -> list[Path]:
    feeds = settings.gtfs if isinstance(settings.gtfs, list) else [settings.gtfs]
    tables = [value_of(settings, name) for name in TABLES]
    return [Path(path) for path in (*feeds, *tables) if path]


def _plain(name: str, value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(name, item) for item in value]
    if isinstance(value, Enum):
        return value.name
    if name in PATHS and value not in (None, SYNTHETIC):
        return str(Path(value).resolve())
    return value
