"""Hydra composes the options in `conf/`. Its compose API writes no logs and no folders."""

from collections.abc import Mapping
from functools import cache

import hydra
from hydra.core.config_store import ConfigStore
from omegaconf import DictConfig, OmegaConf

from distsb._settings import Settings
from distsb._settings.layer import CONF

ConfigStore.instance().store(name="settings", node=Settings)


def compose_groups(picks: Mapping[str, str]) -> DictConfig:
    return _compose(*(f"{group}={option}" for group, option in picks.items()))


@cache  # most runs of a sweep pick the same options
def _compose(*overrides: str) -> DictConfig:
    with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        config = hydra.compose("config", list(overrides))
    OmegaConf.set_struct(config, False)  # so that a mapping takes new entries, such as a route
    return config
