from pathlib import Path

import pytest

from tests.inputs.town import Town


@pytest.fixture(scope="session")
def _first_town(tmp_path_factory) -> Town:
    """Reading the feed takes longer than most of the tests, so they share it."""
    return Town(tmp_path_factory.mktemp("town"))


@pytest.fixture
def town(tmp_path: Path, _first_town: Town) -> Town:
    return Town(tmp_path, feed_from=_first_town)
