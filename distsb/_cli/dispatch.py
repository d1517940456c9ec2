"""From a command line to its job. The solver is imported only once the settings prove sound."""

import secrets
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from distsb._cli import queries
from distsb._cli.arguments import Command, parse_flags, parse_settings
from distsb._commands.plan import plan_sweep
from distsb._errors import InputError, RunError
from distsb._settings import Settings, overrides
from distsb._settings.compose import Composer
from distsb._settings.hydra_adapter import Hydra, hydra_session, is_basic, search_path_with_plugins
from distsb._settings.resolve import settings_of
from distsb._settings.sources import BASE_CONFIG, CONF


def run(words: Sequence[str], once_loaded: Callable[[], None]) -> None:
    """`once_loaded` is called when the libraries are imported, and the work is about to begin."""
    flags = parse_flags(words)
    own_words = [word for word in flags.overrides if not overrides.is_for_hydra(word)]
    with hydra_session(), _hydra_config_restored():
        if flags.shell_completion:
            queries.complete_in_shell(own_words, _composer)
            return
        composer = _composer(flags)
        hydra = Hydra("distsb", composer)

        # A study's file may itself ask for a sweep, and say what varies.
        fixed = parse_settings(own_words, composer, is_sweep=True).fixed
        base = _config(composer, fixed)
        is_sweep = flags.multirun or base.hydra.mode is RunMode.MULTIRUN
        if is_sweep and is_basic(base.hydra.sweeper):
            params = base.hydra.sweeper.params or {}
            own_words = [*(f"{name}={params[name]}" for name in params), *own_words]
        command = parse_settings(own_words, composer, is_sweep=is_sweep)
        if base.hydra.job.chdir:
            raise InputError("hydra.job.chdir would move relative paths. Name a folder with out=.")

        if flags.cfg or flags.info or flags.hydra_help:
            _show(hydra, composer, command, flags)
        elif is_sweep:
            _run_sweep(hydra, composer, command, base, once_loaded)
        elif _has_hooks(base):
            with tempfile.TemporaryDirectory(prefix="distsb-") as unused:
                in_unused = f"hydra.run.dir={overrides.quoted(unused)}"
                words = [*composer.hydra_words, *command.words.values(), in_unused]
                hydra.run(
                    composer.config_name, partial(_run_job, base.hydra.run.dir, once_loaded), words
                )
        else:
            config = base if command.fixed == fixed else _config(composer, command.fixed)
            _run_job(base.hydra.run.dir, once_loaded, config)


def _composer(flags: Namespace) -> Composer:
    folder = flags.config_dir or (flags.config_name and ".")
    if folder and not Path(folder).is_dir():
        raise InputError(f"--config-dir {folder} is not a folder.")
    search_path = search_path_with_plugins(CONF, Path(folder) if folder else None)
    name = (flags.config_name or BASE_CONFIG).removesuffix(".yaml")
    if Path(name).name != name:
        raise InputError(f"Write --config-dir {Path(name).parent} --config-name {Path(name).name}.")
    return Composer(name, search_path, list(filter(overrides.is_for_hydra, flags.overrides)))


def _config(composer: Composer, given: Mapping[str, object]) -> DictConfig:
    config = composer.config(given)
    HydraConfig.instance().set_config(config)  # for ${hydra:...}
    return config


def _show(hydra: Hydra, composer: Composer, command: Command, flags: Namespace) -> None:
    if flags.cfg == "job":
        first = {name: values[0] for name, values in command.vary.items() if values}
        queries.show_job(_config(composer, command.fixed | first), flags)
    else:
        words = [*composer.hydra_words, *(command.words[name] for name in command.fixed)]
        queries.show_hydra(hydra, composer, flags, words)


def _run_job(folder: str, once_loaded: Callable[[], None], config: DictConfig) -> float | None:
    """Returns an assignment's mean cost. `folder` stands in for `out`."""
    settings = settings_of(config)
    from distsb._commands.display import Display
    from distsb._commands.jobs import JOBS, mean_cost_min
    from distsb._commands.session import Session

    job = JOBS[settings.job]
    if job.needs_folder or folder:
        settings = _with_out(settings, folder or _dated_folder())
    work = job.load()
    once_loaded()
    with Session(Display()) as session:
        return mean_cost_min(work(settings, session))


def _run_sweep(
    hydra: Hydra,
    composer: Composer,
    command: Command,
    base: DictConfig,
    once_loaded: Callable[[], None],
) -> None:
    folder = base.hydra.sweep.dir or _dated_folder()
    is_grid = is_basic(base.hydra.sweeper)
    if is_grid and not all(command.vary.values()):
        raise InputError("interval() needs a sweeper plugin. Use range(), or pick hydra/sweeper=.")

    def settings(given: Mapping[str, object]) -> Settings:
        return _with_out(settings_of(_config(composer, given)), folder)

    plan = plan_sweep(command.fixed, command.vary if is_grid else {}, settings)
    from distsb._cli.launch import launch
    from distsb._commands.display import Display
    from distsb._commands.session import Session
    from distsb._commands.sweep import sweep

    once_loaded()
    with Session(Display()) as session:
        if is_grid and is_basic(base.hydra.launcher) and not _has_hooks(base):
            comparison, failures, shortfall = sweep(plan, session)
        else:
            run_all = partial(launch, hydra, composer, command, plan, is_grid=is_grid)
            comparison, failures, shortfall = sweep(plan, session, run_all)
    if failures:
        only_bad_input = all(isinstance(failure, InputError) for failure in failures)
        message = f"{len(failures)} of {len(comparison)} runs failed. comparison.csv says why."
        raise InputError(message) if only_bad_input else RunError(message)
    if shortfall:
        raise shortfall


def _has_hooks(config: DictConfig) -> bool:
    """Whether something was asked for that only Hydra's own way of running a job does."""
    return bool(config.hydra.callbacks or config.hydra.job.env_set)


def _with_out(settings: Settings, folder: str) -> Settings:
    """A new folder holds nothing to resume, so `resume` gets none."""
    has_nothing_to_resume = settings.resume and not Path(folder).is_dir()
    return settings if settings.out or has_nothing_to_resume else replace(settings, out=folder)


def _dated_folder() -> str:
    # The random ending keeps apart two runs that start in the same second.
    return str(Path("results", f"{time.strftime('%Y-%m-%d_%H-%M-%S')}_{secrets.token_hex(2)}"))


@contextmanager
def _hydra_config_restored() -> Iterator[None]:
    earlier = HydraConfig.instance().cfg
    try:
        yield
    finally:
        HydraConfig.instance().cfg = earlier
