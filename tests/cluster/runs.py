"""Runs the real command, and compares what it wrote."""

import json
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import psutil

from tests.cluster.lab import ROOT, Host

DISTSB = [sys.executable, "-m", "distsb"]

# Enough blocks for every node, and enough iterations to be still running when something is killed.
CITY = ["scenario=small_city", "solver.block_size=4", "solver.gap=0", "solver.max_iterations=10"]

_VARYING = {"seconds", "peak_memory_mb", "checksums"}


def results(out: Path) -> dict[str, object]:
    """Everything but timings, in a form that is equal only if every bit is."""
    found: dict[str, object] = {}
    for path in set(out.glob("*.parquet")) - {out / "tasks.parquet"}:
        table = pd.read_parquet(path).drop(columns="seconds", errors="ignore")
        found[path.stem] = pd.util.hash_pandas_object(table).tolist()
    assert {"loads", "groups", "departures", "transfers", "convergence"} <= set(found)
    summary = json.loads((out / "summary.json").read_text())
    return found | {key: value for key, value in summary.items() if key not in _VARYING}


@cache
def serial_results() -> dict[str, object]:
    with TemporaryDirectory() as out:
        subprocess.run([*DISTSB, *CITY, "cluster=serial", f"out={out}"], cwd=ROOT, check=True)
        return results(Path(out))


def read_until(run: subprocess.Popen, beginning: str) -> None:
    seen = []
    for line in run.stdout:
        if line.startswith(beginning):
            return
        seen.append(line)
    raise AssertionError(f"The run ended before {beginning!r}:\n{''.join(seen)}")


def solving_workers(host: Host) -> list[psutil.Process]:
    """The host's Ray workers that have loaded the kernels."""
    return [
        process
        for process in host.processes()
        if process.name().startswith("ray::")
        and "llvmlite" in Path(f"/proc/{process.pid}/maps").read_text()
    ]
