"""What can be checked without Slurm, Kubernetes or Docker."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from distsb._cluster import machine
from distsb._cluster.environment import QUIET

pytestmark = pytest.mark.thorough  # each script starts Python several times

DEPLOY = Path(__file__).parents[2] / "deploy"
SIZES = ["cluster.nodes=4", "cluster.workers=30", "cluster.memory_gb=1.5"]


def run(script, *words, **variables):
    return subprocess.run(
        [DEPLOY / script, *words], env={**os.environ, **variables}, capture_output=True, text=True
    )


def fake(folder, name, body='printf "%s\\n" "$@"'):
    (folder / name).write_text(f"#!/bin/sh\n{body}\n")
    (folder / name).chmod(0o755)
    return f"{folder}{os.pathsep}{os.environ['PATH']}"


@pytest.fixture(scope="module")
def ray_job():
    printed = run("kuberay.sh", "example/distsb:1", "inputs", *SIZES, "gtfs=in/feed.zip")
    return yaml.safe_load(printed.stdout)["spec"]


def test_shellcheck_finds_nothing():
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    shellcheck = shutil.which("shellcheck", path=path) or pytest.skip("shellcheck is not installed")
    scripts = [script.name for script in DEPLOY.glob("*.sh")]
    checked = subprocess.run([shellcheck, "-x", *scripts], cwd=DEPLOY, capture_output=True)
    assert checked.returncode == 0, checked.stdout.decode()


def test_the_ray_job_is_sized_from_the_settings(ray_job):
    assert ray_job["entrypoint"].split() == [
        "distsb",
        "cluster=existing",
        *SIZES,
        "gtfs=in/feed.zip",
    ]
    cluster = ray_job["rayClusterSpec"]
    [workers] = cluster["workerGroupSpecs"]
    assert workers["replicas"] == workers["minReplicas"] == workers["maxReplicas"] == 3
    for group in (cluster["headGroupSpec"], workers):
        [container] = group["template"]["spec"]["containers"]
        assert container["image"] == "example/distsb:1"
        assert container["resources"]["limits"] == {"cpu": "8", "memory": "1536Mi"}
        store_bytes = int(group["rayStartParams"]["object-store-memory"])
        assert store_bytes == int(machine.STORE_SHARE * 1536 * 2**20)
        assert store_bytes + int(group["rayStartParams"]["memory"]) == 1536 * 2**20


def test_the_pods_fit_the_kubernetes_schema(ray_job):
    validator = pytest.importorskip("kubernetes_validate")
    cluster = ray_job["rayClusterSpec"]
    for group in (cluster["headGroupSpec"], *cluster["workerGroupSpecs"]):
        pod = {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "pod"}, **group["template"]}
        validator.validate(pod, "1.32", strict=True)
        pod["spec"] = {**pod["spec"], "misspelt": 1}
        with pytest.raises(validator.ValidationError):
            validator.validate(pod, "1.32", strict=True)


def test_the_image_keeps_ray_quiet_and_matches_the_ray_job(ray_job):
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    variables = dict(re.findall(r"\b(\w+)=([^\s=]+)", dockerfile))
    assert QUIET.items() <= variables.items()
    assert f"{variables['HOME']}/ray_bootstrap_config.yaml" in dockerfile
    assert f"ray[default]=={ray_job['rayClusterSpec']['rayVersion']}" in dockerfile
    assert re.search(r"COPY .*constraints.txt.* /src/\n", dockerfile)
    assert re.search(r"pip install .*-c /src/constraints.txt", dockerfile)


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        (SIZES, {"--nodes=4", "--cpus-per-task=8", "--mem=1536M"}),
        (["cluster.nodes=2"], {"--nodes=2", "--exclusive", "--mem=0M"}),
    ],
)
def test_the_slurm_job_is_sized_from_the_settings(tmp_path, settings, options):
    printed = run("slurm.sh", *settings, "out=my results", PATH=fake(tmp_path, "sbatch"))
    words = printed.stdout.splitlines()
    script = words.index(str(DEPLOY / "slurm.sh"))
    assert options <= set(words[:script])
    assert words[script + 1 :] == [*settings, "out=my results"]


@pytest.mark.parametrize(
    ("variables", "signal"),
    [
        ({}, "B:USR1@600"),
        ({"SBATCH_TIMELIMIT": "2:00:00"}, "B:USR1@600"),
        ({"SBATCH_TIMELIMIT": "1-0"}, "B:USR1@600"),
        ({"SBATCH_TIMELIMIT": "00:08:00"}, "B:USR1@120"),
        ({"SBATCH_TIMELIMIT": "20"}, "B:USR1@300"),
        ({"SBATCH_SIGNAL": "B:USR1@30"}, "B:USR1@30"),
    ],
)
def test_the_slurm_job_is_warned_before_its_time_limit(tmp_path, variables, signal):
    printed = run("slurm.sh", PATH=fake(tmp_path, "sbatch"), **variables)
    assert f"--signal={signal}" in printed.stdout.splitlines()


def test_inside_the_slurm_job_the_other_nodes_are_reached_by_srun(tmp_path):
    shutil.copy(DEPLOY / "sizes.sh", tmp_path)
    fake(tmp_path, "hosts.sh", 'echo "$DISTSB_REMOTE"; echo "$@"')
    printed = run(
        "slurm.sh",
        *SIZES,
        PATH=fake(tmp_path, "scontrol", "printf '%s\\n' n1 n10 n11 n12"),
        DISTSB_JOB_DEPLOY=str(tmp_path),
        SLURM_JOB_NODELIST="n[1,10-12]",
        SLURMD_NODENAME="n1",
        SLURM_JOB_ID="510042",
    )
    assert printed.stdout.splitlines() == [
        "srun --nodes=1 --ntasks=1 --cpus-per-task=8 --nodelist",
        f"n10 n11 n12 -- cluster.address=n1:20042 {' '.join(SIZES)}",
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["hosts.sh", "node2"], "Usage"),
        (["hosts.sh", "node2", "--", "cluster.nodes=3"], "the hosts make 2"),
        (["hosts.sh", "--", "cluster=laptop"], "Leave out cluster=laptop"),
        (["kuberay.sh", "image", "claim", "cluster.workers=2,4"], "cluster.workers is 2,4"),
        (["kuberay.sh", "image", "claim", "cluster.memory_gb=8G"], "cluster.memory_gb is 8G"),
        (["kuberay.sh", "image", "claim", "cluster.nodes=2"], "Give cluster.workers and"),
        (["kuberay.sh", "image", "claim", *SIZES, "out=my results"], "scenario file"),
    ],
)
def test_a_wrong_command_is_explained(words, message):
    printed = run(*words)
    assert (printed.returncode, printed.stdout) == (2, "")
    assert message in printed.stderr
