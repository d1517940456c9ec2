"""Going on from a checkpoint."""

import json
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import distsb
from distsb._assignment.common import blocks
from distsb._storage import archive
from distsb._storage.fingerprint import Fingerprint

# Pruned tables, and several blocks of them.
CITY = {
    "scenario": "small_city",
    "cluster": "serial",
    "solver.gap": 0.0001,
    "solver.max_iterations": 5,
    "solver.checkpoint_every_s": 0,
    "results.report": False,
}
TINY = CITY | {"scenario": "tong_richardson", "solver.max_iterations": 2}


def run(out, settings, **more):
    return distsb.assign(out=out, settings=settings | more)


def test_a_killed_run_resumes_to_the_same_results(tmp_path):
    words = [f"{name}={value}" for name, value in CITY.items()]
    command = [sys.executable, "-m", "distsb", *words, f"out={tmp_path / 'killed'}"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as driver:
        assert any(line.startswith("Iteration 2") for line in driver.stderr)
        driver.kill()

    resumed, straight = run(tmp_path / "killed", CITY, resume=True), run(None, CITY)

    assert resumed.summary["resumed_from"] >= 2
    assert straight.summary["resumed_from"] is None
    for name in ("loads", "groups", "departures", "transfers"):
        assert_frame_equal(resumed.tables[name], straight.tables[name], check_exact=True)
    gaps = (each.convergence[["gap", "gap_within"]] for each in (resumed, straight))
    assert_frame_equal(*gaps, check_exact=True)


def test_a_run_that_hit_its_limit_can_go_on_and_then_clears_its_checkpoint(tmp_path):
    assert not run(tmp_path, TINY).summary["converged"]
    further = run(tmp_path, TINY | {"solver.max_iterations": 100}, resume=True)
    assert further.summary["converged"]
    assert further.summary["resumed_from"] == 2
    assert not (tmp_path / "checkpoint.zip").exists()


@pytest.mark.parametrize(
    "change", [{"capacity.scale": 0.9}, {"reliability": "punctual"}, {"solver.step": "paper"}]
)
def test_changed_inputs_are_refused(tmp_path, change):
    run(tmp_path, TINY)
    with pytest.raises(distsb.InputError, match="have changed since"):
        run(tmp_path, TINY | change, resume=True)


@pytest.mark.parametrize("iterations", [2, 100], ids=["saving its own", "converging"])
def test_a_fresh_run_keeps_another_run_s_checkpoint(tmp_path, iterations):
    run(tmp_path, TINY)
    other = {"capacity.scale": 9, "solver.checkpoint_every_s": 300} if iterations > 2 else {}
    run(tmp_path, TINY | other | {"solver.max_iterations": iterations})
    assert (
        run(tmp_path / "earlier", TINY | {"solver.max_iterations": 3}, resume=True).summary[
            "resumed_from"
        ]
        == 2
    )


def test_a_damaged_or_newer_checkpoint_is_refused(tmp_path):
    (tmp_path / "checkpoint.zip").write_bytes(b"PK")
    with pytest.raises(distsb.InputError, match="damaged"):
        run(tmp_path, TINY, resume=True)
    with zipfile.ZipFile(tmp_path / "checkpoint.zip", "w") as archive:
        archive.writestr("header.json", json.dumps({"format_version": 99}))
    with pytest.raises(distsb.InputError, match="format version 99"):
        run(tmp_path, TINY, resume=True)


def test_a_full_disk_keeps_the_last_checkpoint_and_the_run(tmp_path, monkeypatch, capsys):
    run(tmp_path, TINY)
    before = (tmp_path / "checkpoint.zip").read_bytes()

    def fill_disk(path, *_):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(archive, "write_archive", fill_disk)
    results = distsb.assign(out=tmp_path, settings=TINY, progress=True)
    assert results.summary["iterations"] == 2
    assert "No space left" in capsys.readouterr().err
    assert (tmp_path / "checkpoint.zip").read_bytes() == before
    assert not list(tmp_path.glob(".checkpoint*"))


def test_a_fingerprint_allows_for_rounding_and_for_nothing_else():
    random = np.random.default_rng(1)
    rows = np.rec.fromarrays([random.random(200_000), np.arange(200_000)], names="riders,zone")
    rows["riders"][7] = np.inf
    saved = Fingerprint(**json.loads(json.dumps(Fingerprint.of("", [("rows", rows)])._asdict())))

    def matches(column, where, values):
        changed = rows.copy()
        changed[column][where] = values
        return Fingerprint.of("", [("rows", changed)]).matches(saved)

    assert matches("riders", slice(None), rows["riders"] * (1 + 1e-14))
    assert not matches("riders", 5, rows["riders"][5] + 1e-6)
    assert not matches("riders", [5, 6], rows["riders"][[6, 5]])
    assert not matches("riders", 7, -np.inf)
    assert not matches("zone", 5, 6)


def test_a_run_goes_on_in_its_own_blocks_where_zones_would_be_grouped_otherwise(
    tmp_path, monkeypatch
):
    given = TINY | {"solver.block_size": 1, "solver.max_iterations": 3}
    straight = run(None, given)
    run(tmp_path, given | {"solver.max_iterations": 2})
    partition = blocks.partition
    monkeypatch.setattr(blocks, "partition", lambda *a: [own[::-1] for own in partition(*a)])
    assert_frame_equal(run(tmp_path, given, resume=True).groups, straight.groups)
