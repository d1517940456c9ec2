"""Builds the settings of a run: defaults, then options, then the scenario, then what was given."""

import re
from collections.abc import Callable, Mapping
from typing import Any, cast

from omegaconf import DictConfig, OmegaConf

from distsb._errors import InputError
from distsb._settings import Settings
from distsb._settings.keys import nest
from distsb._settings.layer import CONF, Layer, layer_of, read_layer, read_option
from distsb._settings.ranges import check_ranges

# From the option picked in each group to the schema with those options merged in.
ComposeGroups = Callable[[Mapping[str, str]], DictConfig]


def merge_groups(picks: Mapping[str, str]) -> DictConfig:
    """What Hydra makes of `conf/`, without its global state, which a caller may be using."""
    all_picks = {**read_layer(CONF / "config.yaml").picks, **picks}
    chosen = [nest(read_option(*pick).values) for pick in all_picks.items()]
    return cast(DictConfig, OmegaConf.merge(OmegaConf.structured(Settings), *chosen))


def compose(given: Mapping[str, object], compose_groups: ComposeGroups = merge_groups) -> Settings:
    """`given` holds dotted names or nested sections, with values typed or as text."""
    layer = _with_scenarios(layer_of(given))
    literals = {key: _literal(value) for key, value in layer.values.items()}
    config = OmegaConf.merge(compose_groups(layer.picks), nest(literals))
    settings = cast(Settings, OmegaConf.to_object(config))
    check_ranges(settings)
    return settings


def _with_scenarios(layer: Layer) -> Layer:
    seen = set()
    while file := layer.scenario:
        if file.resolve() in seen:
            raise InputError(f"{file} builds on itself. Remove its `scenario` line.")
        seen.add(file.resolve())
        layer = layer.over(read_layer(file))
    return layer


def _literal(value: Any) -> Any:
    """Escape what OmegaConf would otherwise evaluate."""
    if isinstance(value, list):
        return [_literal(item) for item in value]
    if value == "???":
        raise InputError("Replace ??? with a value.")
    if isinstance(value, str):
        return re.sub(r"(\\*)\$\{", r"\1\1\\${", value)
    return value
