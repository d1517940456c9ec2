"""Test hosts in namespaces of their own, on a private bridge with no route to anywhere else."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from tests.cluster.waiting import PATIENCE_S

ROOT = Path(__file__).parents[2]

# Ray takes up to a minute to give up on a silent node.
QUICK_TO_NOTICE = {
    "RAY_health_check_initial_delay_ms": "1000",
    "RAY_health_check_period_ms": "500",
    "RAY_health_check_timeout_ms": "2000",
    "RAY_health_check_failure_threshold": "4",
}


def require_namespaces(*other_tools: str) -> None:
    for tool in ("unshare", "nsenter", "ip", "mount", *other_tools):
        if not shutil.which(tool):
            pytest.skip(f"{tool} is not installed")
    attempt = ["unshare", "--net", "--mount", "--pid", "--fork", "--mount-proc", "true"]
    if subprocess.run(attempt, capture_output=True).returncode:
        pytest.skip("making namespaces needs root")


def proc_entry(pid: int, name: str) -> Path:
    return Path("/proc", str(pid), name)


class Host:
    """Has its own network, shared memory and temporary files, and lives until `switch_off`."""

    def __init__(self, name: str, address: str = "", own_processes: bool = True) -> None:
        self.name, self.address = name, address
        setup = "mount -t tmpfs tmpfs /dev/shm && ip link set lo up && echo up && read -r"
        processes = ["--pid", "--fork", "--mount-proc"] if own_processes else []
        self._holder = subprocess.Popen(
            ["unshare", "--net", "--mount", *processes, "bash", "-c", setup],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self._holder.stdout.readline() == b"up\n"
        holder = psutil.Process(self._holder.pid)
        self.pid = holder.children()[0].pid if own_processes else holder.pid
        self.prefix = ["nsenter", f"--target={self.pid}", "--net", "--mount"]
        self.prefix += ["--pid"] * own_processes
        self.prefix += ["env", f"--chdir={ROOT}", "TMPDIR=/dev/shm", f"TEST_HOST={name}"]

    def start(self, *command: object, **variables: str) -> subprocess.Popen:
        inherited = {name: value for name, value in os.environ.items() if name[:4] != "RAY_"}
        return subprocess.Popen(
            [*self.prefix, *map(str, command)],
            env={**inherited, **QUICK_TO_NOTICE, "PYTHONPATH": str(ROOT), **variables},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def run(self, *command: object, status: int = 0, **variables: str) -> str:
        return finish(self.start(*command, **variables), status)

    def python(self, code: str, **variables: str) -> str:
        return self.run(sys.executable, "-c", code, **variables)

    def processes(self) -> list[psutil.Process]:
        """Everything that runs on the host, but for what keeps it alive."""
        network = proc_entry(self.pid, "ns/net").readlink()
        found = []
        for process in psutil.process_iter():
            try:
                inside = proc_entry(process.pid, "ns/net").readlink() == network
            except OSError:
                continue
            if inside and process.pid not in (self.pid, self._holder.pid):
                found.append(process)
        return found

    def leftovers(self) -> list[object]:
        file_system = proc_entry(self.pid, "root")
        return [*self.processes(), *(file_system / "dev/shm").iterdir()]

    def switch_off(self) -> None:
        """With its own processes, the kernel kills them all at once, as a power cut would."""
        self._holder.stdin.close()
        self._holder.stdout.close()

    def remove(self) -> None:
        if not self._holder.stdin.closed:
            for process in self.processes():
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            self.switch_off()
        self._holder.wait(PATIENCE_S)


def finish(process: subprocess.Popen, status: int = 0) -> str:
    output, _ = process.communicate(timeout=PATIENCE_S)
    assert process.returncode == status, output
    return output


@contextmanager
def hosts_on_a_bridge(*names: str) -> Iterator[list[Host]]:
    """The first host shares our processes, so that it can reach into the others as ssh would."""
    require_namespaces()
    with ExitStack() as made:
        switch = Host("switch", own_processes=False)
        made.callback(switch.remove)
        switch.run("sh", "-c", "ip link add bridge0 type bridge && ip link set bridge0 up")
        hosts = []
        for number, name in enumerate(names, start=1):
            host = Host(name, f"192.0.2.{number}", own_processes=number > 1)
            made.callback(host.remove)
            cable = f"ip link add port{number} type veth peer name eth0 netns {host.pid}"
            switch.run("sh", "-c", f"{cable} && ip link set port{number} master bridge0 up")
            host.run("sh", "-c", f"ip addr add {host.address}/24 dev eth0 && ip link set eth0 up")
            hosts.append(host)
        yield hosts
