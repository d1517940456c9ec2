"""Hydra's flags that print something and run nothing: --cfg, --info and shell completion."""

import logging
import os
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import yaml
from hydra.core.plugins import Plugins
from hydra.core.utils import env_override
from hydra.plugins.completion_plugin import CompletionPlugin
from omegaconf import DictConfig, OmegaConf

from distsb._cli.arguments import parse_flags, parse_settings
from distsb._errors import InputError
from distsb._settings import overrides
from distsb._settings.compose import Composer
from distsb._settings.describe import to_yaml
from distsb._settings.hydra_adapter import Hydra, flag_parser, hydra_session
from distsb._settings.resolve import settings_of


def complete_in_shell(words: list[str], composer_for: Callable[[Namespace], Composer]) -> None:
    """`words` are such as `install=bash`. The shell asks with `query=bash` and COMP_LINE."""
    action, _, shell = "".join(words).partition("=")
    known = {plugin.provides(): plugin for plugin in Plugins.instance().discover(CompletionPlugin)}  # type: ignore[attr-defined]
    if action not in ("install", "uninstall", "query") or shell not in known:
        raise InputError('Turn completion on with eval "$(distsb -sc install=bash)".')
    kind: Any = known[shell]
    if action != "query":
        getattr(kind(None), action)()
        return
    # A half-typed line is often wrong, and then there is just nothing to offer.
    with suppress(InputError), hydra_session():
        *typed, last = kind.strip_python_or_app_name(os.environ.get("COMP_LINE", "")).split(" ")
        flags = parse_flags([word for word in typed if word])
        composer = composer_for(flags)
        own = [word for word in flags.overrides if not overrides.is_for_hydra(word)]
        command = parse_settings(own, composer, is_sweep=True)
        line = " ".join(["distsb", *(command.words[name] for name in command.fixed), last])
        if not last.startswith("-"):
            with env_override({"COMP_LINE": line}):
                kind(composer).query(composer.config_name)


def show_job(config: DictConfig, flags: Namespace) -> None:
    """As `config.yaml` would have it, so that the output is itself a scenario file."""
    shown = to_yaml(settings_of(config), {} if flags.resolve else dict(_interpolations(config)))
    if flags.package not in (None, "_global_"):
        part = yaml.safe_load(shown)
        for name in flags.package.split("."):
            if not isinstance(part, dict) or name not in part:
                raise InputError(f"There is no section {flags.package!r} to show.")
            part = part[name]
        shown = yaml.safe_dump(part, sort_keys=False, allow_unicode=True).removesuffix("...\n")
    print(shown, end="")


def show_hydra(hydra: Hydra, composer: Composer, flags: Namespace, words: list[str]) -> None:
    name = composer.config_name
    if flags.hydra_help:
        flags.overrides = words
        hydra.hydra_help(name, flag_parser(), flags)
    elif flags.cfg:
        hydra.show_cfg(name, words, flags.cfg, flags.package, flags.resolve)
    else:
        with _root_logger_restored():  # Hydra prints this through it
            hydra.show_info(flags.info, name, words)


def _interpolations(config: DictConfig) -> Iterator[tuple[str, str]]:
    def within(tree: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
        for name, value in tree.items():
            if isinstance(value, dict):
                yield from within(value, f"{prefix}{name}.")
            elif isinstance(value, str) and "${" in value.replace("\\${", ""):
                yield f"{prefix}{name}", value

    unresolved: Any = OmegaConf.to_container(config)
    return within(unresolved, "")


@contextmanager
def _root_logger_restored() -> Iterator[None]:
    root = logging.getLogger()
    level, handlers = root.level, list(root.handlers)
    try:
        yield
    finally:
        root.setLevel(level)
        root.handlers = handlers
