"""The settings of a run, for the command, the API and Hydra's launchers alike.

Hydra composes the defaults, options and scenarios. The values that were given go on top.
"""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.default_element import GroupDefault, ResultDefault
from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.plugins.config_source import ConfigResult
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict

from distsb._errors import InputError
from distsb._settings import GIVEN, GROUPS, Settings, overrides, text
from distsb._settings.describe import defaults
from distsb._settings.hydra_adapter import (
    DefaultsList,
    HydraLoader,
    IConfigRepository,
    hydra_session,
    record_overrides,
    search_path_without_plugins,
)
from distsb._settings.keys import SCHEMA
from distsb._settings.resolve import settings_of
from distsb._settings.schema import Key, Setting, nest
from distsb._settings.sources import (
    BASE_CONFIG,
    CONF,
    PICKED,
    SCENARIO,
    VARIABLES,
    Repository,
    is_file_option,
    literal,
    scenario_file,
)
from distsb._settings.values import check
from distsb._settings.yaml_file import naming

_NOT_SETTINGS = ("hydra", VARIABLES, GIVEN)
# It is part of what a scenario's demand means, so the scenario's beats a built-in option's.
_WINDOW = "behaviour.departure_window_min"
# What the built-in files compose to. They never change, so a loop of runs need not read them again.
_BUILT_IN: dict[tuple[str, ...], DictConfig] = {}


def compose(given: Mapping[str, object]) -> Settings:
    """`given` holds dotted names or nested sections, with values typed or as text."""
    return Composer().settings(given)


class Composer(HydraLoader):
    """Hydra's loader, with the habits of `docs/settings.md`. It reads each file once."""

    repository: Repository

    def __init__(
        self,
        config_name: str = BASE_CONFIG,
        search_path: ConfigSearchPath | None = None,
        hydra_words: Sequence[str] = (),
        schema: Setting = SCHEMA,
    ) -> None:
        """`hydra_words` are overrides of Hydra's own settings, such as `hydra/launcher=joblib`."""
        self.config_name, self.hydra_words, self.schema = config_name, list(hydra_words), schema
        self._composed: dict[tuple[str, ...], DictConfig] = {}
        self._picked: set[str] = set()
        self._is_built_in = search_path is None and config_name == BASE_CONFIG and schema is SCHEMA
        with hydra_session():
            Plugins.instance()  # they register the kinds of source
            searched = search_path or search_path_without_plugins(CONF)
            super().__init__(searched, Repository(searched, schema))
            if search_path:
                self.follow_searchpath(config_name, self.hydra_words)

    def settings(self, given: Mapping[str, object]) -> Settings:
        return settings_of(self.config(given), self.schema)

    def config(
        self, given: Mapping[str, object], hydra_words: Sequence[str] | None = None
    ) -> DictConfig:
        """A wrong number or word is let through, so that it fails only its own run of a sweep."""
        with hydra_session():
            picks = self._picks(given)
            hydra_words = self.hydra_words if hydra_words is None else hydra_words
            words = (*hydra_words, *filter(None, picks.values()))
            names_file = any(map(is_file_option, words))
            composed = _BUILT_IN if self._is_built_in and not names_file else self._composed
            if words not in composed:
                self._picked = {name.lstrip("~") for name in picks}
                composed[words] = super().load_configuration(
                    self.config_name, list(words), RunMode.RUN
                )
            config = copy.deepcopy(composed[words])
            with open_dict(config):
                for name, value in given.items():
                    if name not in picks:
                        config.merge_with(self._layer(str(name), value))
        return config

    def is_group(self, name: str) -> bool:
        """A setting is none, even if a folder of configs has a folder of its name."""
        group = name.partition("@")[0]
        member = self.schema.members().get(group)
        if group in ("", "hydra") or "." in group or (member and not member.is_section):
            return False
        return group in PICKED or self.repository.group_exists(group)

    def _picks(self, given: Mapping[str, object]) -> dict[str, str]:
        """Hydra's override for each name in `given` that picks an option; empty for none."""
        return {
            name: self._pick(name, value)
            for name, value in given.items()
            if self.is_group(str(name).lstrip("~")) and not isinstance(value, Mapping)
        }

    def _pick(self, name: str, value: object) -> str:
        group = name.lstrip("~").partition("@")[0]
        if group == SCENARIO and text.is_unset(value):
            return f"~{SCENARIO}" if self._listed().get(SCENARIO) else ""
        if name.startswith("~"):
            return name
        if group not in PICKED and text.is_within(str(value), "[]"):
            options = [self.repository.option(group, item) for item in text.list_items(str(value))]
            option = f"[{','.join(map(overrides.quoted, options))}]"
        else:
            option = overrides.quoted(self.repository.option(group, value))
        is_listed = (name in PICKED and self.config_name == BASE_CONFIG) or name in self._listed()
        return f"{'' if is_listed else '+'}{name}={option}"

    def _listed(self) -> dict[str, Any]:
        """The groups in the primary config's defaults list, each with its option."""
        found = super().compute_defaults_list(self.config_name, self.hydra_words, RunMode.MULTIRUN)
        return found.overrides.known_choices

    def _layer(self, name: str, value: object) -> dict[str, Any]:
        if name.startswith(f"{VARIABLES}."):
            return nest({tuple(name.split(".")): literal(value)})
        found = self.schema.find(name.removeprefix("~"))
        if name.startswith("~"):
            value = reduce(lambda tree, part: (tree or {}).get(part), found.key, self._defaults())
        values: dict[Key, object] = {}
        for setting, inner in found.leaves(value):
            try:
                values[setting.key] = literal(check(setting, inner))
            except InputError:
                if type(inner) not in (str, int, bool) and not isinstance(inner, float):
                    raise
                values[setting.key] = literal(float(inner) if isinstance(inner, float) else inner)
        return _with_given(values, [] if name.startswith("~") else None)

    def _defaults(self) -> Any:
        """What `~name` leaves: the schema's default, or for an entry of a mapping, nothing."""
        tree = defaults(self.schema)
        for mapping in self.schema.mappings():
            reduce(dict.__getitem__, mapping.key, tree).clear()
        return tree

    # Hydra, its sweepers and its launchers call the rest.

    def load_configuration(
        self,
        config_name: str | None,
        overrides: list[str],
        run_mode: RunMode,
        from_shell: bool = True,
        validate_sweep_overrides: bool = True,
    ) -> DictConfig:
        hydra_words, own_words, given = _sorted_out(overrides)
        config = self.config(given, hydra_words)
        record_overrides(config, own_words)
        return config

    def get_group_options(
        self,
        group_name: str,
        results_filter: ObjectType | None = ObjectType.CONFIG,
        config_name: str | None = None,
        overrides: list[str] | None = None,
    ) -> list[str]:
        return self.repository.get_group_options(group_name, results_filter)

    def compute_defaults_list(
        self, config_name: str | None, overrides: list[str], run_mode: RunMode
    ) -> DefaultsList:
        hydra_words, _, given = _sorted_out(overrides)
        words = [*hydra_words, *filter(None, self._picks(given).values())]
        return super().compute_defaults_list(config_name, words, run_mode)

    def merge(self, defaults: list[ResultDefault], repo: IConfigRepository) -> DictConfig:
        """Moves each option up to whatever picked it, so that it beats the scenarios beneath."""
        places: dict[str, float] = {}
        for place, default in enumerate(defaults):
            loaded = repo.load_config(str(default.config_path))
            for pick in (loaded and loaded.defaults_list) or []:
                if isinstance(pick, GroupDefault) and pick.override:
                    places[str(pick.group).lstrip("/")] = place - 0.5
            if _group_of(default) == SCENARIO:
                places |= dict.fromkeys(self._picked, place + 0.25)
        places = {group: places[group] for group in GROUPS if group in places}
        order = sorted(enumerate(defaults), key=lambda at: places.get(_group_of(at[1]), at[0]))
        config = super().merge([default for _, default in order], repo)
        for default in reversed(defaults):
            if _group_of(default) == SCENARIO and not config.get(GIVEN, {}).get(_WINDOW):
                scenario = self.load_one(default, repo).config
                if OmegaConf.select(scenario, GIVEN).get(_WINDOW):
                    window = {tuple(_WINDOW.split(".")): OmegaConf.select(scenario, _WINDOW)}
                    config.merge_with(_with_given(window, None))
        return config

    def load_one(self, default: ResultDefault, repo: IConfigRepository) -> ConfigResult:
        """Checks a file where its name is still known, and notes which settings it gave."""
        loaded = super().load_one(default, repo)
        if _group_of(default) == "hydra" or loaded.is_schema_source:
            return loaded
        path = str(default.config_path)
        content: Any = OmegaConf.to_container(loaded.config)
        others = {key: content.pop(key) for key in ("defaults", *_NOT_SETTINGS) if key in content}
        with naming(scenario_file(path) or f"{loaded.path.removeprefix('file://')}/{path}.yaml"):
            values = {
                setting.key: value if "${" in str(value) else check(setting, value)
                for setting, value in self.schema.leaves(_without_defaults(content, default))
            }
        is_built_in = loaded.provider == "main" and _group_of(default) != SCENARIO
        others.pop("defaults", None)
        layer = _with_given(values, [] if is_built_in else others.pop(GIVEN, None))
        return replace(loaded, config=OmegaConf.create(layer | others))


def _sorted_out(words: list[str]) -> tuple[list[str], list[str], dict[str, object]]:
    own = [word for word in words if not overrides.is_for_hydra(word)]
    return [word for word in words if word not in own], own, overrides.read(own)


def _group_of(default: ResultDefault) -> str:
    return str(default.config_path).partition("/")[0]


def _without_defaults(content: dict[str, Any], default: ResultDefault) -> dict[str, Any]:
    """An option's own defaults list is still within its package."""
    parts = filter(None, (default.package or "").split("."))
    reduce(lambda tree, part: tree.get(part, {}), parts, content).pop("defaults", None)
    return content


def _with_given(values: Mapping[Key, object], given: list[str] | None) -> dict[str, Any]:
    """The values as a tree, with which of them the user chose: by default, all."""
    names = [".".join(key) for key in values]
    return nest(values) | {GIVEN: {name: given is None or name in given for name in names}}
