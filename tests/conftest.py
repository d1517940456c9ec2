"""Fixtures that all the tests may use."""

import gc
import os
import signal
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pytest

from distsb._cli import main

# A run started in the background ignores Ctrl-C, and so would the programs that tests send it to.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Compiling and loading kernels make many objects, which the collector would keep going over.
gc.set_threshold(200_000)

# Ray's nodes take each other for dead if several clusters share few cores.
ONE_AT_A_TIME = {"cluster", "deploy"}

# A test that uses one of these is in the thorough tier: real cases, clusters, a browser, other
# tools, or the studies and their figures. Any other that starts Ray or many processes is marked by
# hand.
THOROUGH_FIXTURES = {"data", "host", "hosts", "laptop", "browser", "neighbours", "run_job"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A folder's tests stay in one process, where they share their fixtures."""
    for item in items:
        folder = item.path.parent.name
        item.add_marker(pytest.mark.xdist_group("ray" if folder in ONE_AT_A_TIME else folder))
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        if THOROUGH_FIXTURES.difference(parameters).intersection(item.fixturenames):
            item.add_marker(pytest.mark.thorough)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session")
def data() -> Path:
    """The folder that holds the real `cases/` and `feeds/`."""
    if not os.environ.get("DISTSB_DATA"):
        pytest.skip("DISTSB_DATA does not name a folder of real feeds")
    return Path(os.environ["DISTSB_DATA"]).resolve()


@pytest.fixture
def command(tmp_path, monkeypatch, capsys) -> Callable[..., Outcome]:
    """Runs `distsb WORDS...` in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words: str) -> Outcome:
        status = main(words)
        return Outcome(status, *capsys.readouterr())

    return run
