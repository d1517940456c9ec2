"""From a composed config to the dataclasses that the rest of distsb reads."""

from functools import cache
from typing import Any

from omegaconf import DictConfig, OmegaConf
from pydantic import TypeAdapter

from distsb._settings import GIVEN, Settings
from distsb._settings.hydra_adapter import hydra_session
from distsb._settings.keys import SCHEMA
from distsb._settings.schema import Key, Setting, nest
from distsb._settings.values import check


def settings_of(config: DictConfig, schema: Setting = SCHEMA) -> Settings:
    """Resolves interpolations, and checks every value."""
    with hydra_session():
        tree = {name: _resolved(config[name]) for name in schema.members()}
    checked = {setting.key: check(setting, value) for setting, value in schema.leaves(tree)}
    empty: dict[Key, Any] = {mapping.key: {} for mapping in schema.mappings()}
    tree = _without_nulls(schema, nest(empty | checked))
    tree[GIVEN] = {name for name, is_given in config.get(GIVEN, {}).items() if is_given}
    settings: Settings = _adapter(schema.type).validate_python(tree)
    return settings


def _resolved(node: object) -> object:
    return OmegaConf.to_container(node, resolve=True) if OmegaConf.is_config(node) else node


def _without_nulls(setting: Setting, value: Any) -> Any:
    """Without the entries of mappings that were taken out."""
    if setting.is_section and value:
        return {key: _without_nulls(setting.members()[key], value[key]) for key in value}
    if setting.is_mapping:
        kept = [key for key in value if value[key] is not None]
        return {key: _without_nulls(setting.entry(key), value[key]) for key in kept}
    return value


@cache
def _adapter(root: type) -> TypeAdapter[Any]:
    return TypeAdapter(root)
