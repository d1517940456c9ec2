"""The plain-hosts script, on a head and two workers that share no files of the run."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

import pandas as pd
import psutil
import pytest

from tests.cluster.lab import ROOT, finish, hosts_on_a_bridge
from tests.cluster.runs import CITY, read_until, results, serial_results, solving_workers
from tests.cluster.waiting import eventually

SIZES = ["cluster.address=192.0.2.1", "cluster.workers=3", "cluster.memory_gb=2"]


@pytest.fixture
def hosts(tmp_path):
    with hosts_on_a_bridge("head", "first", "second") as hosts:
        for worker in hosts[1:]:
            worker.run("mount", "-t", "tmpfs", "empty", tmp_path)
        yield hosts


def start(hosts, folder, *settings, names=("first", "second")):
    """Run the script on the head, with a stand-in for ssh that enters the other hosts."""
    cases = [f'{host.name}) shift; exec {" ".join(host.prefix)} "$@";;' for host in hosts]
    (folder / "remote").write_text(f"case $1 in {' '.join(cases)} esac; exit 255\n")
    command = [ROOT / "deploy/hosts.sh", *names, "--", *SIZES, *settings, f"out={folder / 'out'}"]
    remote = f"sh {folder / 'remote'}"
    return hosts[0].start("setsid", *command, DISTSB_PYTHON=sys.executable, DISTSB_REMOTE=remote)


def all_stop(hosts):
    return eventually(lambda: not any(host.leftovers() for host in hosts))


def test_three_nodes_match_serial(hosts, tmp_path):
    expected = serial_results()
    run = start(hosts, tmp_path, *CITY)
    read_until(run, "Iteration 1:")
    assert all(solving_workers(host) for host in hosts)
    finish(run)
    assert results(tmp_path / "out") == expected
    assert all_stop(hosts)


def test_a_scaling_study_has_the_same_bits_on_three_nodes_and_shows_each(hosts, tmp_path):
    """One node's clock is a day ahead, where the kernel can arrange that."""
    ahead = ["unshare", "--time", "--fork", "--monotonic=86400"]
    if subprocess.run([*ahead, "true"], capture_output=True).returncode == 0:
        hosts[2].prefix += ahead
    study = ["job=scaling", "scaling.studies=strong", "scaling.workers=[0,3]", "scaling.repeats=1"]
    run = start(hosts, tmp_path, *CITY, *study, "solver.max_iterations=3", "scaling.warm_up=false")
    read_until(run, "Run 2 of 2")
    finish(run)

    runs, tasks = (
        pd.read_parquet(tmp_path / f"out/{name}.parquet") for name in ("scaling", "tasks")
    )
    assert runs["nodes"].tolist() == [1, 3]
    assert runs["bits"].nunique() == 1
    addresses = {host.address for host in hosts}
    assert set(tasks["node"][tasks["iteration"] == 2]) == addresses
    iterations = tasks.groupby("iteration").agg({"start_s": "min", "end_s": "max"})
    times_s = [0, *iterations.to_numpy().ravel(), runs["seconds"].iloc[-1]]
    assert times_s == sorted(times_s)
    events = json.loads((tmp_path / "out/timeline.json").read_text())["traceEvents"]
    names = {each["pid"]: each["args"]["name"] for each in events if each["name"] == "process_name"}
    assert {names[each["pid"]] for each in events if each.get("cat") == "task"} == addresses
    assert all_stop(hosts)


def test_a_killed_node_changes_nothing(hosts, tmp_path):
    expected = serial_results()
    run = start(hosts, tmp_path, *CITY)
    read_until(run, "Iteration 3:")
    assert all(solving_workers(host) for host in hosts)
    hosts[2].switch_off()
    finish(run)
    assert results(tmp_path / "out") == expected
    assert all_stop(hosts[:2])


@pytest.mark.parametrize("sender", ["keyboard", "scheduler"])
def test_the_cluster_outlives_a_signal_so_that_results_are_saved(hosts, tmp_path, sender):
    run = start(hosts, tmp_path, *CITY, "solver.max_iterations=1000", names=[])
    read_until(run, "Iteration 1:")
    if sender == "keyboard":
        os.killpg(run.pid, signal.SIGINT)
    else:
        for process in hosts[0].processes():
            with suppress(psutil.NoSuchProcess):
                process.terminate()
    run.communicate()
    assert results(tmp_path / "out")["iterations"] < 1000
    assert all_stop(hosts)


def test_a_host_that_cannot_be_reached_is_named(hosts, tmp_path):
    run = start(hosts, tmp_path, *CITY, names=["third"])
    assert "Ray did not start on third" in finish(run, status=1)
    assert all_stop(hosts)
