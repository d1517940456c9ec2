"""The `distsb` commands that the tutorial and the README give, run as a reader would type them."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]


def commands_in(markdown: str) -> list[list[str]]:
    """The words after `distsb`, for each line of an `sh` block that starts with it."""
    blocks = re.findall(r"^```sh\n(.*?)^```", markdown, re.MULTILINE | re.DOTALL)
    lines = "".join(blocks).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("distsb ")]


def run_all(command, commands: list[list[str]]) -> None:
    for words in commands:
        outcome = command(*words)
        assert outcome.status == 0, f"distsb {shlex.join(words)}\n{outcome.err}"
        assert "could not be drawn" not in outcome.err


def test_commands_are_found():
    markdown = "distsb no\n```sh\nmake\ndistsb a='b c' \\\n  d=1  # why\n```\n```\ndistsb no\n```\n"
    assert commands_in(markdown) == [["a=b c", "d=1"]]


def test_the_tutorial(command):
    text = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    run_all(command, commands_in(text))

    for file in re.findall(r"`((?:today|options)/[\w.]+)`", text):
        assert Path(file).is_file(), file
    runs = pd.read_csv("options/comparison.csv")
    settings = runs[["capacity.scale", "reliability.scale"]].to_numpy().tolist()
    assert settings == [[1, 1], [1, 0.5], [1.25, 1], [1.25, 0.5]]
    assert runs["denied"][0] > 0
    assert (runs["cost_change_min"][1:] < 0).all()  # both remedies help


def test_the_readme(command):
    readme = ROOT / "README.md"
    commands = commands_in(readme.read_text("utf-8")) if readme.exists() else []
    if not commands:
        pytest.skip("README.md gives no distsb command")
    run_all(command, commands)
