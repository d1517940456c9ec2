"""Times a checkout's whole command, from the start of Python to its end."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

from distsb._cluster.timeline import uncovered_s
from distsb._results.saved import open_results

Given = Mapping[str, str]

# Releases without a timeline count the time that the driver spends in tasks, or waiting for them.
_NOTING_WAITS = """
import atexit, pathlib, sys
from distsb._cli import main
from distsb._cluster.executor import Usage
usages, init = [], Usage.__init__
Usage.__init__ = lambda self: init(self) or usages.append(self)
atexit.register(lambda: pathlib.Path("waiting_s").write_text(str(sum(u.waiting_s for u in usages))))
sys.exit(main())
"""


def warm_up(checkout: Path) -> None:
    """So that compiling is not timed. Tiny problems have kernels of their own."""
    for scenario in "small_city", "two_trips":
        command_s(checkout, {"scenario": scenario, "cluster": "serial"})


def command_s(checkout: Path, given: Given, *flags: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return run_python(checkout, ["-m", "distsb", *flags, *words_of(given), "out=run"], folder)


def run_figures(checkout: Path, given: Given, *, cold: bool = False) -> dict[str, float]:
    """`driver_s` has no task running within the run, and `no_task_s` within the whole command."""
    has_timeline = (checkout / "distsb/_cluster/timeline.py").exists()
    program = ["-m", "distsb", "results.timeline=true"] if has_timeline else ["-c", _NOTING_WAITS]
    with tempfile.TemporaryDirectory() as folder:
        variables = {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))} if cold else {}
        whole_s = run_python(checkout, [*program, *words_of(given), "out=run"], folder, **variables)
        run = Path(folder, "run")
        summary = json.loads((run / "summary.json").read_text(encoding="utf-8"))
        if has_timeline:
            tasks = open_results(run).tables["tasks"]
            no_task_s = uncovered_s(zip(tasks["start_s"], tasks["end_s"], strict=True), 0, whole_s)
            driver_s = summary["seconds"]["driver"]
        else:
            waiting_s = float(Path(folder, "waiting_s").read_text())
            no_task_s, driver_s = whole_s - waiting_s, sum(summary["seconds"].values()) - waiting_s
        return {
            "command_s": whole_s,
            "solve_s": summary["seconds"]["solve"],
            "driver_s": driver_s,
            "no_task_s": no_task_s,
            "iterations": summary["iterations"],
            "gap_pct": 100 * summary["gap"],
            "memory_gb": summary["peak_memory_mb"] / 1e3,
            "strategies_mb": (run / "strategies.zip").stat().st_size / 1e6,
        }


def run_python(checkout: Path, words: list[str], folder: str, **variables: str) -> float:
    """In an empty folder, since Ray's workers would import from the present one."""
    environment = {**os.environ, **variables, "PYTHONPATH": str(checkout)}
    start_s = time.perf_counter()
    ended = subprocess.run(
        [sys.executable, *words], cwd=folder, env=environment, capture_output=True, text=True
    )
    if ended.returncode:
        sys.exit(f"The run in {checkout} failed:\n{ended.stderr}")
    return time.perf_counter() - start_s


def words_of(given: Given) -> list[str]:
    return [f"{name}={_from_anywhere(value)}" for name, value in given.items() if name != "out"]


def _from_anywhere(value: str) -> str:
    paths = [value] if os.path.exists(value) else value.split(",")  # noqa: PTH110
    are_files = all(map(os.path.exists, paths))
    return ",".join(str(Path(path).resolve()) for path in paths) if are_files else value
