"""The values that the user picked on purpose."""

from enum import Enum
from functools import cache
from typing import Any

from distsb._errors import InputError
from distsb._settings import Settings
from distsb._settings.keys import NAMES, SCHEMA
from distsb._settings.schema import Key
from distsb._settings.sources import CONF
from distsb._settings.values import check
from distsb._settings.yaml_file import read_yaml


def chosen_values(settings: Settings) -> dict[str, Any]:
    """By dotted name: those of `settings.given` that have a value, and came with no scenario.

    A file that lists most settings, as a first release's config.yaml does, chose only what differs
    from the defaults.
    """
    lists_all = len(settings.given) > len(NAMES) / 2
    built_in, defaults, chosen = _built_in(settings.generate), Settings(), {}
    for name in sorted(settings.given):
        key = _key_of(name)
        value = _at(settings, key)
        as_written = value.name if isinstance(value, Enum) else value
        is_unpicked = as_written == built_in.get(key) or (lists_all and value == _at(defaults, key))
        if value not in (None, {}, []) and not is_unpicked:
            chosen[name] = value
    return chosen


def gives_days(settings: Settings) -> bool:
    """Whether a comparison is to replay its runs."""
    return "days" in chosen_values(settings)


def _key_of(name: str) -> Key:
    try:
        return SCHEMA.find(name).key
    except InputError:  # a program's own config may have more settings
        return (name,)


def _at(settings: Settings, key: Key) -> Any:
    found: Any = settings
    for part in key:
        found = found.get(part) if isinstance(found, dict) else getattr(found, part, None)
    return found


@cache
def _built_in(scenario: str | None) -> dict[Key, Any]:
    file = next((f for f in (CONF / "scenario").iterdir() if f.stem == scenario), None)
    content = read_yaml(file) if file else {}
    content.pop("defaults", None)
    return {setting.key: check(setting, value) for setting, value in SCHEMA.leaves(content)}
