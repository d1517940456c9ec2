"""Times one run in a new process, so that it inherits no other's memory or built network.

The process stops when its input ends, so it cannot outlive the study.
"""

import hashlib
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import psutil

from distsb._cluster import timeline
from distsb._commands.assign import assign
from distsb._commands.display import Display
from distsb._commands.session import Session
from distsb._errors import InputError, RunError
from distsb._notices import Notice
from distsb._results.saved import Results
from distsb._scaling.projection import Work
from distsb._settings import Settings
from distsb._solver.interrupt import stopped_by

_ERRAND, _OUTCOME, _OUTPUT = "settings.pickle", "outcome.pickle", "output.txt"
_COMPARED = ("loads", "groups", "departures", "transfers")
_TO_LEAVE_S = 5
_SERVE = f"from {__name__} import serve; serve()"


class Measured(NamedTuple):
    figures: dict[str, Any]
    work: Work
    timeline: timeline.Timeline
    notices: list[Notice]


def measure_apart(settings: Settings) -> Measured:
    with tempfile.TemporaryDirectory(prefix="distsb-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / _ERRAND).write_bytes(pickle.dumps(replace(settings, out=str(folder / "run"))))
        with (folder / _OUTPUT).open("wb") as output:
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _SERVE, name],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                start_new_session=True,  # so that Ctrl-C reaches the study alone
            )
        try:
            process.wait()
        finally:
            _stop(process)
        if not (folder / _OUTCOME).exists():
            last_words = (folder / _OUTPUT).read_text(errors="replace").splitlines()[-8:]
            why = "It may have been short of memory." if process.returncode < 0 else ""
            ended = f"A timed run ended with status {process.returncode}. {why}"
            raise RunError("\n".join([ended.strip(), *last_words]))
        outcome: Measured | Exception = pickle.loads((folder / _OUTCOME).read_bytes())
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _stop(process: "subprocess.Popen[bytes]") -> None:
    try:
        with suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=_TO_LEAVE_S)
    finally:
        process.kill()
        process.wait()


def measure(settings: Settings) -> Measured:
    idle_mb = psutil.Process().memory_info().rss / 2**20
    with Session(Display(quiet=True)) as session, timeline.recording() as recorded:
        results = assign(settings, session)
        recorded.end_s = time.perf_counter()
    summary = results.summary
    tasks = [task for each in recorded.rounds for task in each.tasks]
    blocks = {t.block for each in recorded.rounds if each.iteration for t in each.tasks}
    figures = {
        "seconds": recorded.end_s - recorded.start_s,
        "peak_memory_mb": summary["peak_memory_mb"],
        "added_memory_mb": summary["peak_memory_mb"] - idle_mb,
        "driver_s": recorded.idle_s(),
        "task_s": sum(task.end_s - task.start_s for task in tasks),
        "build_s": summary["seconds"]["read"] + summary["seconds"]["build"],
        "iterating_s": results.convergence["seconds"].sum(),
        "nodes": len({task.node for task in tasks}),
        "blocks": len(blocks - {None}),
        **{name: summary[name] for name in ("calls", "destinations", "iterations")},
        "rows": len(results.groups),
        "passes": results.convergence["loading_passes"].sum(),
        "bits": _bits(results),
    }
    notices = [Notice(each["kind"], each["message"]) for each in summary["notices"]]
    return Measured(figures, Work.of(recorded, recorded.end_s), recorded, notices)


def _bits(results: Results) -> str:
    digest = hashlib.sha256(repr(results.summary["gap"]).encode())
    for name in _COMPARED:
        digest.update(pd.util.hash_pandas_object(results.tables[name]).to_numpy().tobytes())
    return digest.hexdigest()[:12]


def serve() -> None:
    folder, stop = Path(sys.argv[1]), threading.Event()

    def wait_for_end_of_input() -> None:
        os.read(0, 1)
        stop.set()

    threading.Thread(target=wait_for_end_of_input, daemon=True).start()
    outcome: Measured | Exception
    try:
        with stopped_by(requested=stop, aborted=stop):
            outcome = measure(pickle.loads((folder / _ERRAND).read_bytes()))
    except (InputError, RunError) as error:
        outcome = error
    (folder / _OUTCOME).write_bytes(pickle.dumps(outcome))
