"""Where Hydra finds configs: the schema's defaults, folders of options, and scenario files."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from hydra.core.config_search_path import ConfigSearchPath
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf

from distsb._errors import InputError
from distsb._settings import GIVEN, GROUPS, text, values
from distsb._settings.describe import defaults
from distsb._settings.hydra_adapter import HydraFolder, HydraRepository, stored
from distsb._settings.schema import Setting, nest
from distsb._settings.versions import VERSION_KEY, implied_by
from distsb._settings.yaml_file import naming, read_yaml

# A wheel carries conf/ inside the package; a checkout has it alongside.
_PACKAGE = Path(__file__).parents[1]
CONF = _PACKAGE / "_conf" if (_PACKAGE / "_conf").is_dir() else _PACKAGE.parent / "conf"

SCENARIO = "scenario"
PICKED = (*GROUPS, SCENARIO)
BASE_CONFIG, SCHEMA_CONFIG = "config", "settings"
VARIABLES = "vars"  # free names, for interpolations to refer to

# To Hydra, any scenario file is an option of the group `scenario`: this, then its quoted path.
_FILE = "file%3A"


class Repository(HydraRepository):
    """Hydra's, with readers of our own."""

    def __init__(self, search_path: ConfigSearchPath, schema: Setting) -> None:
        self.schema = schema
        super().__init__(search_path, _stored_defaults(schema))

    def reader_of(self, folder: ConfigSource) -> ConfigSource:
        return _Folder(folder, self)

    def option(self, group: str, value: object, folder: Path = Path()) -> str:
        """Hydra's name for what `group=value` picks. A scenario's path starts at `folder`."""
        known = self.get_group_options(group)
        if group != SCENARIO:
            return text.one_of(group, value, known)
        if isinstance(value, str) and value in known:
            return value
        path = Path(values.path(SCENARIO, value, folder))
        for file in (path, Path(f"{path}.yaml"), path / "config.yaml"):
            if file.is_file():
                return _FILE + quote(str(file), safe="", errors="surrogateescape").replace(
                    "~", "%7E"
                )
        advice = text.did_you_mean(str(value), known)
        raise InputError(f"scenario={value} is not a file, nor one of {', '.join(known)}.{advice}")


@cache
def _stored_defaults(schema: Setting) -> dict[str, Any]:
    return stored(SCHEMA_CONFIG, defaults(schema))


class _Folder(HydraFolder):
    """Reads values as text, and takes a line such as `behaviour: paper` for a pick."""

    def __init__(self, source: ConfigSource, repository: Repository) -> None:
        super().__init__(source.provider, source.path)
        self._repository = repository

    def is_config(self, config_path: str) -> bool:
        return scenario_file(config_path) is not None or super().is_config(config_path)

    def load_config(self, config_path: str) -> ConfigResult:
        if file := scenario_file(config_path):
            content = _scenario(file, self._repository)
            header: dict[str, str | None] = {"package": "_global_"}
            return ConfigResult("scenario=", str(file), OmegaConf.create(content), header)
        if config_path.startswith("hydra/"):
            return super().load_config(config_path)
        file = self.file_of(config_path)
        with naming(file):
            content = read_yaml(file)
            result = super().load_config(config_path)
            typed: Any = OmegaConf.to_container(result.config)
            content |= {key: typed[key] for key in ("defaults", "hydra", VARIABLES) if key in typed}
            if "/" not in config_path or result.header["package"] == "_global_":
                content["defaults"] = self._defaults(config_path, content)
            result.config = OmegaConf.create(content)
        return result

    def _defaults(self, config_path: str, content: dict[str, Any]) -> list[object]:
        """A study builds on `config`, whether it says so or not."""
        listed = list(content.get("defaults") or [])
        picks = _take_picks(content)
        if "/" not in config_path and all(isinstance(e, dict) or e == "_self_" for e in listed):
            picks = {k: v for e in listed if _is_pick(e) for k, v in e.items()} | picks
            listed = [BASE_CONFIG, *(entry for entry in listed if not _is_pick(entry))]
        for group, value in picks.items():
            is_scenario = group == SCENARIO and "${" not in str(value)
            if is_scenario and not text.is_unset(value):
                value = self._repository.option(group, value)
            listed.append({f"override /{group}": None if text.is_unset(value) else value})
        return listed if "_self_" in listed else [*listed, "_self_"]


def scenario_file(config_path: str) -> Path | None:
    before, found, quoted = config_path.partition(f"{SCENARIO}/{_FILE}")
    return Path(unquote(quoted, errors="surrogateescape")) if found and not before else None


def is_file_option(word: str) -> bool:
    """Whether an override picks a user's scenario file."""
    return _FILE in word


def literal(value: Any) -> Any:
    """Escapes what OmegaConf would otherwise evaluate."""
    if isinstance(value, list):
        return [literal(item) for item in value]
    if isinstance(value, str) and value == "???":
        raise InputError("Replace ??? with a value.")
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", value) if isinstance(value, str) else value


def _scenario(file: Path, repository: Repository, above: tuple[Path, ...] = ()) -> dict[str, Any]:
    """A scenario file as a Hydra config, in which nothing is left to evaluate."""
    if file.resolve() in above:
        raise InputError(f"{file} builds on itself. Remove its `scenario` line.")
    with naming(file):
        content = read_yaml(file)
        implied = implied_by(content)
        content.pop(VERSION_KEY, None)
        picks = _listed_picks(content.pop("defaults", [])) | _take_picks(content)
        if text.is_unset(picks.get(SCENARIO)):
            picks.pop(SCENARIO, None)
        options = {group: repository.option(group, picks[group], file.parent) for group in picks}
        implied = {name: implied[name] for name in implied if name.split(".")[0] not in picks}
        given = content.pop(GIVEN) if isinstance(content.get(GIVEN), list) else None
        own = list(repository.schema.leaves(content))
        checked = {
            setting.key: literal(values.check(setting, value, file.parent))
            for setting, value in (*repository.schema.leaves(implied), *own)
        }
    if given is None:
        given = [
            s.name for s, _ in own if s.name not in implied or implied[s.name] != checked[s.key]
        ]
    bases = [f"{SCENARIO}/{options.pop(SCENARIO)}"] if SCENARIO in options else []
    for base in filter(None, map(scenario_file, bases)):
        _scenario(base, repository, (*above, file.resolve()))  # Hydra would follow a loop for ever
    overrides = [{f"override /{group}": option} for group, option in options.items()]
    return nest(checked) | {
        "defaults": [*(f"/{base}" for base in bases), *overrides, "_self_"],
        GIVEN: literal(given),
    }


def _is_pick(entry: object) -> bool:
    return isinstance(entry, dict) and set(entry) <= set(PICKED)


def _take_picks(content: dict[str, Any]) -> dict[str, object]:
    names = [name for name in PICKED if not isinstance(content.get(name, {}), Mapping)]
    return {name: content.pop(name) for name in names}


def _listed_picks(defaults: object) -> dict[str, object]:
    """The options in a scenario file's defaults list, such as `- override /behaviour: paper`."""
    picks: dict[str, object] = {}
    for entry in defaults if isinstance(defaults, list) else [defaults]:
        if isinstance(entry, dict):
            picks |= {name.removeprefix("override ").lstrip("/"): entry[name] for name in entry}
        elif entry not in ("_self_", SCHEMA_CONFIG):
            raise InputError("Each line under `defaults` must pick an option: `- cluster: serial`.")
    for group in picks:
        text.one_of("Each group under `defaults`", group, PICKED)
    return picks
