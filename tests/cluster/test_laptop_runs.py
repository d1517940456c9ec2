"""The `distsb` command on a private Ray."""

import ipaddress
import re
import signal
import sys
from contextlib import suppress

import psutil
import pytest

from tests.cluster.lab import finish, require_namespaces
from tests.cluster.runs import CITY, DISTSB, read_until, results, serial_results, solving_workers

TWO_WORKERS = [*DISTSB, *CITY, "cluster=laptop", "cluster.workers=2"]

ADDRESS = re.compile(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"(?:::ffff:)?([^"]+)"')


def test_two_workers_match_serial_and_use_loopback_only(host, tmp_path):
    require_namespaces("strace")
    expected, trace = serial_results(), tmp_path / "trace"
    calls = "--trace=connect,bind,sendto,sendmmsg"
    strace = ["strace", "--follow-forks", "--seccomp-bpf", calls, "-s0", f"--output={trace}"]
    host.run(*strace, *TWO_WORKERS, f"out={tmp_path / 'out'}")

    assert results(tmp_path / "out") == expected
    addresses = set(ADDRESS.findall(trace.read_text()))
    assert "127.0.0.1" in addresses
    assert [each for each in addresses if not ipaddress.ip_address(each).is_loopback] == []
    assert not host.leftovers()


def test_a_killed_worker_changes_nothing(host, tmp_path):
    expected = serial_results()
    run = host.start(*TWO_WORKERS, f"out={tmp_path}")
    read_until(run, "Iteration 1:")
    solving_workers(host)[0].kill()
    finish(run)
    assert results(tmp_path) == expected
    assert not (tmp_path / "checkpoint.zip").exists()


# Ray raises an error if its node dies during a task, and exits the process if between two.
NODE_DIES = """
import sys, psutil
from distsb._cli import main
from distsb._cluster.dispatch import Dispatcher
from distsb._commands import progress

def kill_node():
    [node] = [each for each in psutil.Process().children() if each.name() == "raylet"]
    node.kill()
    while node.status() != psutil.STATUS_ZOMBIE or node.num_threads() > 1:
        pass

def iteration(self, step):
    method = getattr(Dispatcher, sys.argv[1])

    def after_killing_node(*arguments):
        setattr(Dispatcher, sys.argv[1], method)
        kill_node()
        return method(*arguments)

    setattr(Dispatcher, sys.argv[1], after_killing_node)

progress._Follower.iteration = iteration
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.parametrize("before", ["put", "_first_ready"])
def test_the_death_of_rays_node_leaves_a_message_a_log_entry_and_a_checkpoint(
    host, tmp_path, before
):
    words = [*CITY, "cluster=laptop", "cluster.workers=1", f"out={tmp_path}"]
    output = finish(host.start(sys.executable, "-c", NODE_DIES, before, *words), status=1)
    assert re.search(r"^distsb: .*Ray's node on this machine.*resume=true", output, re.MULTILINE)
    assert re.search(r"ERROR .*Ray's node on this machine", (tmp_path / "distsb.log").read_text())

    host.run(*DISTSB, *CITY, "cluster=serial", f"out={tmp_path}", "resume=true")
    assert results(tmp_path) == serial_results() | {"resumed_from": 1}


def test_signals_to_every_process_of_the_job_save_the_run(host, tmp_path):
    run = host.start(*TWO_WORKERS, f"out={tmp_path}")
    read_until(run, "Iteration 1:")
    for number in (signal.SIGUSR1, signal.SIGTERM, signal.SIGHUP):
        for process in host.processes():
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)
    assert "best results so far" in finish(run, status=1)
    assert results(tmp_path)["interrupted"]
    assert (tmp_path / "checkpoint.zip").exists()
    assert not host.leftovers()


WATCHING_THE_NETWORK = """
import sys, weakref
from distsb._cli import main
from distsb._commands import pipeline
from distsb._prepare import builder

built, build, tabulate = [], builder.build_network, pipeline._tables

def building(*given):
    network = build(*given)
    built.append(weakref.ref(network.graph.nodes))
    return network

def tabulating(*given):
    print("freed" if built[0]() is None else "held")
    return tabulate(*given)

builder.build_network, pipeline._tables = building, tabulating
sys.exit(main(sys.argv[1:]))
"""


def test_the_driver_keeps_no_copy_of_the_network_beside_ray_s(host, tmp_path):
    words = TWO_WORKERS[len(DISTSB) :]
    said = host.run(sys.executable, "-c", WATCHING_THE_NETWORK, *words, f"out={tmp_path}")
    assert "freed" in said.splitlines()
