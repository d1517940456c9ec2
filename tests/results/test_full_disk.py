"""A full disk is found before the solve, and one that fills during it loses nothing."""

import errno
import os
import shutil
from pathlib import Path

import pytest
from pytest import approx

import distsb

QUICK = "cluster=serial", "results.report=false", "out=run"


def test_a_disk_too_small_for_the_results_is_refused_before_the_solve(command, monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=1_100_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    outcome = command("scenario=small_city", "solver.max_iterations=1", *QUICK)
    assert outcome.status == 1
    assert "The results need about 2 MB in run, and the disk is full" in outcome.err
    assert "Iteration" not in Path("run/distsb.log").read_text()


@pytest.mark.parametrize("job", ["assign", "check"])
def test_a_full_quota_is_refused_before_any_job(command, monkeypatch, job):
    def over_quota(*_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr(os, "posix_fallocate", over_quota, raising=False)
    outcome = command("scenario=two_trips", f"job={job}", *QUICK)
    assert outcome.status == 1
    assert "or your quota" in outcome.err
    assert not Path("run").exists()


@pytest.mark.parametrize(("full", "refuge"), [(["run"], "home"), (["run", "home"], "temporary")])
def test_results_that_find_the_disk_full_are_kept_elsewhere(
    command, tmp_path, monkeypatch, full, refuge
):
    def write_text(path, *arguments, write=Path.write_text, **options):
        if any(path.resolve().is_relative_to(tmp_path / folder) for folder in full):
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, *arguments, **options)

    assert command("scenario=two_trips", *QUICK, "capacity.default=200").status == 0
    earlier = distsb.open_results("run").summary
    for folder in ("home", "temporary"):
        (tmp_path / folder).mkdir()
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temporary"))
    monkeypatch.setattr(Path, "write_text", write_text)

    outcome = command("scenario=two_trips", *QUICK)

    [kept] = tmp_path.glob("*/distsb-rescued-*")
    assert (outcome.status, kept.parent.name) == (1, refuge)
    assert "the disk is full" in outcome.err
    assert f"safe in {kept}" in outcome.err
    assert distsb.open_results("run").summary == earlier
    assert distsb.open_results(kept).loads["load"].max() == approx(60, rel=1e-3)
    assert command("job=replay", f"run={kept}", "days=2", "cluster=serial").status == 0
