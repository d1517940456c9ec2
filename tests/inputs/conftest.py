from pathlib import Path

import pytest

from tests.inputs.town import Town


@pytest.fixture
def town(tmp_path: Path) -> Town:
    return Town(tmp_path)
