"""All that touches Hydra's private API. A new version of Hydra is met here, and nowhere else."""

import copy
import re
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl, get_overrides_dirname
from hydra._internal.config_repository import ConfigRepository, IConfigRepository
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.defaults_list import DefaultsList
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path, get_args_parser
from hydra.core.config_search_path import ConfigSearchPath, SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.core.default_element import ResultDefault
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException, MissingConfigException
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from distsb._errors import InputError
from distsb._settings import text

# Private classes that others may name, and call by their public methods.
__all__ = ["DefaultsList", "Hydra", "IConfigRepository"]


@contextmanager
def hydra_session() -> Iterator[None]:
    """Hydra as of version 1.3, whatever a caller has chosen, and with its errors as ours."""
    base = version.VersionBase.instance()
    earlier = base.version_base
    version.setbase("1.3")
    try:
        yield
    except MissingConfigException as error:
        known = error.options or []
        advice = text.did_you_mean(Path(str(error.missing_cfg_file)).name, known)
        advice = advice or " Name its folder with --config-dir."
        raise InputError(f"There is no config {error.missing_cfg_file}.yaml.{advice}") from None
    except (HydraException, OmegaConfBaseException) as error:
        reason = str(error) or str(error.__cause__)
        reason = re.sub(r"\n\s*(object|reference)_type=.*", "", reason).replace("full_key:", "in")
        raise InputError(" ".join(reason.split())) from None
    finally:
        base.version_base = earlier


def flag_parser() -> ArgumentParser:
    return get_args_parser()


def is_basic(plugin: DictConfig) -> bool:
    """Whether a sweeper or launcher is the one that Hydra comes with."""
    return str(plugin._target_).startswith("hydra._internal.core_plugins.basic_")


def search_path_without_plugins(conf: Path) -> ConfigSearchPath:
    search_path = ConfigSearchPathImpl()
    search_path.append("hydra", "pkg://hydra.conf")
    search_path.append("main", f"file://{conf}")
    search_path.append("schema", "structured://")
    return search_path


def search_path_with_plugins(conf: Path, users_folder: Path | None) -> ConfigSearchPath:
    search_path = create_config_search_path(f"file://{conf}")
    if users_folder:
        before_schema = SearchPathQuery(provider="schema")
        search_path.prepend("command-line", f"file://{users_folder.absolute()}", before_schema)
    return search_path


def record_overrides(config: DictConfig, words: list[str]) -> None:
    """Where Hydra's plugins and `${hydra:job.override_dirname}` look for them."""
    config.hydra.overrides.task = words
    style = config.hydra.job.config.override_dirname
    parsed = OverridesParser.create().parse_overrides(words)
    config.hydra.job.override_dirname = get_overrides_dirname(
        parsed, style.exclude_keys, style.item_sep, style.kv_sep
    )


def stored(name: str, config: object) -> dict[str, Any]:
    """What a `ConfigStore` would hold with only this in it."""
    store = copy.copy(ConfigStore.instance())
    store.repo = {}
    store.store(name, config)
    return store.repo


class HydraFolder(FileConfigSource):
    def file_of(self, config_path: str) -> Path:
        return Path(self.path, self._normalize_file_name(config_path))


class HydraRepository(ConfigRepository):
    """Registers nothing in Hydra's global state. A subclass says how folders are read."""

    def __init__(self, search_path: ConfigSearchPath, stored_configs: dict[str, Any]) -> None:
        # A caller's own `config` or `settings` in the shared store must not be taken for ours.
        self._store = copy.copy(ConfigStore.instance())
        self._store.repo = {"hydra": self._store.repo["hydra"], **stored_configs}
        super().__init__(search_path)

    def reader_of(self, folder: ConfigSource) -> ConfigSource:
        return folder

    def __deepcopy__(self, memo: object) -> "HydraRepository":
        """Hydra copies it for each composition, only to replace its list of sources."""
        return copy.copy(self)

    def initialize_sources(self, config_search_path: ConfigSearchPath) -> None:
        super().initialize_sources(config_search_path)
        *folders, in_store = self.sources
        in_store.store = self._store  # type: ignore[attr-defined]
        self.sources = [
            self.reader_of(source) if source.scheme() == "file" else source for source in folders
        ] + [in_store]


class HydraLoader(ConfigLoaderImpl):
    """Gives public names to the two private steps that a subclass may extend."""

    def __init__(self, search_path: ConfigSearchPath, repository: HydraRepository) -> None:
        self.config_search_path, self.repository = search_path, repository

    def follow_searchpath(self, config_name: str, hydra_words: list[str]) -> None:
        """Adds the folders that `hydra.searchpath` names."""
        _, found = self._parse_overrides_and_create_caching_repo(config_name, hydra_words)
        self.repository.sources = found.get_sources()

    def merge(self, defaults: list[ResultDefault], repo: IConfigRepository) -> DictConfig:
        return super()._compose_config_from_defaults_list(defaults, repo)

    def load_one(self, default: ResultDefault, repo: IConfigRepository) -> ConfigResult:
        return super()._load_single_config(default, repo)

    def _compose_config_from_defaults_list(
        self, defaults: list[ResultDefault], repo: IConfigRepository
    ) -> DictConfig:
        return self.merge(defaults, repo)

    def _load_single_config(self, default: ResultDefault, repo: IConfigRepository) -> ConfigResult:
        return self.load_one(default, repo)
