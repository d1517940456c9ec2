"""The plain-hosts script, on a head and two workers that share no files of the run."""

import os
import signal
import sys
from contextlib import suppress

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
