"""The `distsb` commands that the tutorial and the README give, run as a reader would type them."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import distsb

ROOT = Path(__file__).parents[2]


def commands_in(markdown: str) -> list[list[str]]:
    """The words after `distsb`, for each line of an `sh` block that starts with it."""
    blocks = re.findall(r"^```sh\n(.*?)^```", markdown, re.MULTILINE | re.DOTALL)
    lines = "".join(blocks).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("distsb ")]


def run_all(command, commands: list[list[str]]) -> None:
    assert commands
    for words in commands:
        outcome = command(*words)
        assert outcome.status == 0, f"distsb {shlex.join(words)}\n{outcome.err}"
        assert "could not be drawn" not in outcome.err


def test_commands_are_found():
    markdown = "distsb no\n```sh\nmake\ndistsb a='b c' \\\n  d=1  # why\n```\n```\ndistsb no\n```\n"
    assert commands_in(markdown) == [["a=b c", "d=1"]]


@pytest.mark.thorough
def test_the_tutorial(command):
    text = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    for name, content in re.findall(r"as `(\S+)`:\n\n```csv\n(.*?)```", text, re.DOTALL):
        Path(name).write_text(content)
    run_all(command, commands_in(text))

    files = re.findall(r"`((?:town|today|study)/[\w./]+)`", text)
    assert files
    assert [file for file in files if not Path(file).exists()] == []
    today = distsb.open_results("today")
    assert today.summary["estimate"]["held_out"]["n"] > 0
    assert today.summary["passengers"] == pytest.approx(8000, rel=0.1)  # the town's
    assert 0.5 < today.summary["denied"] / distsb.open_results("town").summary["denied"] < 2

    runs = pd.read_csv("study/comparison.csv").set_index("run")
    base, doubled, express, closed = (
        runs.loc[name] for name in ("today", "doubled", "express", "closed")
    )
    assert doubled["denied"] < base["denied"]
    assert doubled["benefit_wait_h"] > doubled["benefit_h"] / 2
    assert express["benefit_h"] > 0
    assert doubled["lost_service"] == express["lost_service"] == 0
    assert doubled["benefit_h"] - express["benefit_h"] > doubled["excess_h"] + express["excess_h"]
    assert runs["benefit_per_vehicle_h"].idxmax() == "doubled"
    assert closed["benefit_h"] < -closed["benefit_error_h"]
    assert runs["worse_off"].idxmax() == "closed"
    page = Path("study/comparison.html").read_text("utf-8")
    assert set(re.findall(r"(\w+) saves (?:riders )?the most", page)) == {"doubled"}


@pytest.mark.thorough
def test_the_readme(command):
    run_all(command, commands_in((ROOT / "README.md").read_text("utf-8")))
