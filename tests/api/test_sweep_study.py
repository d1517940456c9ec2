"""`jobs/sweep.py`."""

import math
import sys
from pathlib import Path

import pandas as pd
import pytest

from jobs import sweep


def test_places_are_interpolated_between_the_runs():
    cost_min = pd.DataFrame(
        [[22, 20, 18, 17], [21, 19, 17, 16], [20, 17.5, 16, 15], [18, 16, 15, 14]],
        index=[1.0, 0.75, 0.5, 0.0],
        columns=[0.8, 1.0, 1.2, 1.6],
    )
    table = sweep.equivalents(cost_min)
    assert list(table["saving_min"]) == [1, 2.5, 4]
    assert list(table["capacity.scale"]) == pytest.approx([1.1, 1.4, math.nan], nan_ok=True)
    assert sweep.in_words(table, most_places=1.6)[::2] == [
        "25% less spread in delays saves 1.00 min a rider, as do 10% more places.",
        "100% less spread in delays saves 4.00 min a rider; 60% more places save less.",
    ]


def test_the_study_runs_its_grid_and_draws_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = "scenario=tong_richardson cluster=serial --places 1.5 --delays 0 --out study"
    monkeypatch.setattr(sys, "argv", ["sweep.py", *words.split()])
    sweep.main()
    runs = pd.read_csv("study/comparison.csv")
    grid = runs[["capacity.scale", "reliability.scale"]].to_numpy().tolist()
    assert grid == [[1, 1], [1, 0], [1.5, 1], [1.5, 0]]
    assert Path("study/heat_map.png").read_bytes().startswith(b"\x89PNG")
    # The paper finds that punctual vehicles lower costs.
    assert pd.read_csv("study/equivalents.csv")["saving_min"].item() > 0
