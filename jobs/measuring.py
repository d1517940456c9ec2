"""What the benchmark, and the studies of scaling and reading, share."""

import argparse
import os
import platform
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import psutil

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


def hardware() -> str:
    processor, details = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    if details.exists():
        names = (line for line in details.read_text().splitlines() if line.startswith("model name"))
        processor = next(names, processor).split(": ")[-1]
    memory_gb = psutil.virtual_memory().total / 2**30
    return f"{processor}, {os.cpu_count()} cores, {memory_gb:.0f} GiB"
