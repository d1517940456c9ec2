"""`job=deploy`, from a checkout and from a wheel."""

import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from distsb._cli import main

ROOT = Path(__file__).parents[2]


def test_the_scripts_run_and_the_image_has_all_that_it_copies(tmp_path):
    assert main(["job=deploy", f"out={tmp_path}"]) == 0
    sizes = ["cluster.workers=2", "cluster.memory_gb=1"]
    assert b"kind: RayJob" in subprocess.check_output([tmp_path / "kuberay.sh", "a", "b", *sizes])
    dockerfile = (tmp_path / "Dockerfile").read_text()
    for name in " ".join(re.findall(r"^COPY (.*) \S+$", dockerfile, re.MULTILINE)).split():
        assert list((tmp_path / "source").glob(name)), name
    assert "/src[gis]" in dockerfile


def test_an_edited_script_is_not_written_over(tmp_path, capsys):
    (tmp_path / "slurm.sh").write_text("mine")
    assert main(["job=deploy", f"out={tmp_path}"]) == 2
    assert "slurm.sh is there already" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.thorough
def test_a_wheel_writes_out_the_source_of_the_same_wheel(tmp_path):
    def built(source: Path, name: str) -> dict[str, bytes]:
        build = [sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path / name, source]
        subprocess.run(build, check=True, capture_output=True, cwd=tmp_path)
        with zipfile.ZipFile(*(tmp_path / name).glob("*.whl")) as wheel:
            wheel.extractall(tmp_path / name)
            return {entry: wheel.read(entry) for entry in wheel.namelist() if "RECORD" not in entry}

    first = built(ROOT, "first")
    installed = os.environ | {"PYTHONPATH": str(tmp_path / "first")}
    command = [sys.executable, "-m", "distsb", "job=deploy"]
    subprocess.run(command, check=True, cwd=tmp_path, env=installed)
    assert os.access(tmp_path / "distsb-deploy" / "hosts.sh", os.X_OK)
    assert built(tmp_path / "distsb-deploy" / "source", "second") == first
