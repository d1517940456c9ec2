"""What the benchmark, and the studies of scaling and reading, share."""

import argparse
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from distsb._commands.display import Display
from distsb._commands.session import Session
from distsb._prepare.builder import Builder, Prepared
from distsb._settings import Settings
from distsb._settings.compose import compose


def parser_for(description: str | None, out: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("settings", nargs="*", type=_setting, metavar="SETTING=VALUE")
    parser.add_argument("--out", type=Path, default=out, help="default: %(default)s")
    return parser


def _setting(word: str) -> tuple[str, str]:
    name, value = word.split("=", 1)
    return name, value


@contextmanager
def problems() -> Iterator[Callable[[Mapping[str, object]], tuple[Settings, Prepared]]]:
    """A function that builds the problem for some settings, reading each feed once."""
    builder = Builder({})
    with Session(Display(quiet=True)) as session:

        def prepare(given: Mapping[str, object]) -> tuple[Settings, Prepared]:
            settings = session.with_inputs(compose(given))
            return settings, builder.prepare(settings)

        yield prepare


def timed(function: Callable[[], object]) -> float:
    began = time.perf_counter()
    function()
    return time.perf_counter() - began
