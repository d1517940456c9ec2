"""The environment that distsb shares with ActivitySim and Optuna. `make neighbours` makes it."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
HOME = ROOT / ".venv" / "neighbours"
PYTHON = HOME / "bin" / "python"


@pytest.fixture(scope="session")
def neighbours():
    """Runs that environment's Python with the given words."""
    if not (HOME / "installed").exists():
        pytest.skip("`make neighbours` has not installed ActivitySim and Optuna")

    def run(*words, status=0) -> subprocess.CompletedProcess:
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        ended = subprocess.run(
            [PYTHON, *words], env=environment, capture_output=True, text=True, check=False
        )
        assert ended.returncode == status, ended.stderr
        return ended

    return run
