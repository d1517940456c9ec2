"""A run's timeline as the table `tasks`, and as a trace in Chrome's format."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from distsb._cluster.timeline import Span, Task, Timeline
from distsb._results.store import Writer
from distsb._results.table_files import table_writers
from distsb._settings import TableFormat

TASKS, TRACE = "tasks", "timeline.json"

_TYPES = {
    "kind": "str",
    "block": "Int64",
    "iteration": "Int64",
    "node": "str",
    "start_s": "float64",
    "end_s": "float64",
    "worker": "int64",
}
_DRIVER = 0  # among the trace's processes
_Event = dict[str, Any]


def tasks_table(timeline: Timeline) -> pd.DataFrame:
    rows = [(each.iteration, *task) for each in timeline.rounds for task in each.tasks]
    table = pd.DataFrame(rows, columns=["iteration", *Task._fields])
    table = table.astype(_TYPES)
    table[["start_s", "end_s"]] -= timeline.start_s
    return table[list(_TYPES)].sort_values("start_s", ignore_index=True)


def timeline_writers(timeline: Timeline, form: TableFormat) -> dict[str, Writer]:
    """To be called last, since other files are written with the help of tasks."""
    name = f"{TASKS}.{form.name}"
    return {
        name: lambda path: table_writers({TASKS: tasks_table(timeline)}, form)[name](path),
        TRACE: lambda path: write_trace(timeline, path),
    }


def write_trace(timeline: Timeline, path: Path) -> None:
    events = [*_driver_events(timeline), *_task_events(timeline)]
    trace = {"traceEvents": events, "displayTimeUnit": "ms"}
    path.write_text(json.dumps(trace, separators=(",", ":")), encoding="utf-8")


def _driver_events(timeline: Timeline) -> Iterator[_Event]:
    yield _name("process", "stages of the driver", _DRIVER)
    rows = {"stage": timeline.stages(), "step": timeline.steps}
    for row, (category, spans) in enumerate(rows.items(), start=1):
        yield _name("thread", f"{category}s", _DRIVER, row)
        for span in spans:
            yield _slice(span, category, _DRIVER, row, timeline)


def _task_events(timeline: Timeline) -> Iterator[_Event]:
    """Each node is one of the trace's processes, and each of its workers a thread."""
    workers = sorted({(task.node, task.worker) for each in timeline.rounds for task in each.tasks})
    nodes = {node: pid for pid, node in enumerate(dict(workers), start=_DRIVER + 1)}
    yield from (_name("process", node, pid) for node, pid in nodes.items())
    yield from (_name("thread", f"worker {tid}", nodes[node], tid) for node, tid in workers)
    for each in timeline.rounds:
        for task in each.tasks:
            span = Span(task.kind, task.start_s, task.end_s)
            about = {"block": task.block, "iteration": each.iteration, "node": task.node}
            yield _slice(span, "task", nodes[task.node], task.worker, timeline) | {"args": about}


def _name(of: str, name: str, pid: int, tid: int = 0) -> _Event:
    return {"name": f"{of}_name", "ph": "M", "pid": pid, "tid": tid, "args": {"name": name}}


def _slice(span: Span, category: str, pid: int, tid: int, timeline: Timeline) -> _Event:
    start_us, end_us = (round(1e6 * (at - timeline.start_s)) for at in (span.start_s, span.end_s))
    place = {"pid": pid, "tid": tid, "ts": start_us, "dur": end_us - start_us}
    return {"name": span.name, "cat": category, "ph": "X", **place}
