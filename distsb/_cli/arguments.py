"""Reads the command line. It is Hydra's, except that text never needs quoting."""

import glob
import os
import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import NoReturn

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import QuotedString
from hydra.errors import HydraException

from distsb._commands.plan import MAX_RUNS
from distsb._errors import InputError
from distsb._settings import overrides, text
from distsb._settings.compose import Composer
from distsb._settings.hydra_adapter import flag_parser
from distsb._settings.keys import PATHS
from distsb._settings.sources import VARIABLES

# The flags whose argument may be left out, and what it is then.
_USUAL_ARGUMENT = {"--cfg": "job", "-c": "job", "--info": "all", "-i": "all"}
_SWEEP_FUNCTION = re.compile(r"(range|glob|sort|shuffle|interval|tag|int|float|str)\(.*\)")


@dataclass
class Command:
    fixed: dict[str, object] = field(default_factory=dict)
    vary: dict[str, list[object]] = field(default_factory=dict)  # no values for an interval()
    words: dict[str, str] = field(default_factory=dict)  # each of those, in Hydra's own grammar


def parse_flags(words: Sequence[str]) -> Namespace:
    """Hydra's flags. The other words are in `overrides`."""

    def refuse(message: str) -> NoReturn:
        raise InputError(f"{message.removeprefix('argument ')}. See distsb --help.")

    complete = []
    for word, after in pairwise([*words, "-"]):
        complete.append(word)
        if word in _USUAL_ARGUMENT and ("=" in after or after.startswith(("-", "~"))):
            complete.append(_USUAL_ARGUMENT[word])
    parser = flag_parser()
    parser.allow_abbrev = False
    parser.error = refuse  # type: ignore[method-assign]
    flags, others = parser.parse_known_args(complete)
    flags.overrides += others
    for word in flags.overrides:
        if word.startswith("-"):
            name, _, value = word.partition("=")
            example = f"{name.lstrip('-')}={value or 'VALUE'}"
            raise InputError(f"There is no option {name}. Write settings as {example}; see --help.")
    if flags.config_path or flags.experimental_rerun:
        raise InputError("Name your configs with --config-dir, or repeat a run with scenario=RUN.")
    return flags


def parse_settings(words: Sequence[str], composer: Composer, *, is_sweep: bool) -> Command:
    command = Command()
    for word in words:
        name, equals, value = word.lstrip("+").partition("=")
        if name.startswith("~") and equals:
            raise InputError(f"Write {name} without a value.")
        if not equals and not name.startswith("~"):
            raise InputError(
                f"{word!r} is not a setting. Write SETTING=VALUE, such as scenario=small_city, "
                "and put quotes around a path that has spaces."
            )
        values, spelled = _values(name, value, composer, is_sweep)
        if len(values) != 1 and not is_sweep:
            raise InputError(
                f"{word} gives {name} several values. Add -m to run each of them. "
                "A decimal takes a point, as in 0.8."
            )
        for earlier in (command.fixed, command.vary, command.words):
            earlier.pop(name.lstrip("~"), None)
            earlier.pop(f"~{name.lstrip('~')}", None)
        command.words[name] = overrides.key(name) + equals + spelled
        if len(values) == 1:
            command.fixed[name] = values[0]
        else:
            command.vary[name] = values
    return command


def _values(name: str, value: str, composer: Composer, is_sweep: bool) -> tuple[list[object], str]:
    """One value or those of a sweep, and how Hydra would have them written."""
    if name.startswith("~"):
        return [None], ""
    is_one_path = name == "out" or (name in PATHS and os.path.exists(value))  # noqa: PTH110
    may_split = is_sweep and not is_one_path
    if _is_typed(name, composer) or (may_split and _SWEEP_FUNCTION.fullmatch(value)):
        found = _hydra_values(name, value, composer)
        if found is not None:
            return found, overrides.choice(found) if len(found) == 1 else value
        may_split = False  # it goes on as text, and the setting then says what it expects
    # Hydra's grammar would refuse accents, and read the ids 1.10 and 1.1 as one number.
    if may_split and value.startswith("choice(") and value.endswith(")"):
        value = value.removeprefix("choice(").removesuffix(")")
    texts = [text.unquote(item) for item in (text.split(value) if may_split else [value])]
    if may_split and name in PATHS:
        texts = _with_files(name, texts)
    return list(texts), overrides.choice(texts)


def _with_files(name: str, paths: list[str]) -> list[str]:
    """A path with * stands for the files that match it, by name, but for those already given."""
    given = {os.path.realpath(os.path.expanduser(path)) for path in paths}  # noqa: PTH111
    files = []
    for path in paths:
        if "*" not in path or os.path.exists(path) or _SWEEP_FUNCTION.fullmatch(path):  # noqa: PTH110
            files.append(path)
            continue
        pattern = "*".join(map(glob.escape, os.path.expanduser(path).split("*")))  # noqa: PTH111
        if not (found := sorted(glob.glob(pattern))):  # noqa: PTH207
            raise InputError(f"{name}: no file matches {path}. Check the path.")
        files += [file for file in found if os.path.realpath(file) not in given]
    return files


def _is_typed(name: str, composer: Composer) -> bool:
    if composer.is_group(name) or name.startswith(f"{VARIABLES}."):
        return False
    setting = composer.schema.find(name)
    return setting.is_number or setting.type is bool or name == "date"


def _hydra_values(name: str, value: str, composer: Composer) -> list[object] | None:
    try:
        word = f"{overrides.key(name)}={value}"
        (override,) = OverridesParser.create(composer).parse_overrides([word])
        if override.is_interval_sweep():
            return []
        values = override.sweep_iterator() if override.is_sweep_override() else [override.value()]
        found = list(islice(values, MAX_RUNS + 1))
    except (HydraException, ArithmeticError, ValueError, TypeError):
        return None
    if not found:
        raise InputError(f"{name}={value} has no values.")
    return [item.text if isinstance(item, QuotedString) else item for item in found]
