"""What each `job=` does."""

from collections.abc import Callable
from typing import NamedTuple

from distsb._commands.assign import assign
from distsb._commands.calibrate import calibrate
from distsb._commands.check import check
from distsb._commands.compare import compare
from distsb._commands.deploy import deploy
from distsb._commands.estimate import estimate
from distsb._commands.replay import replay_beside_run
from distsb._commands.report import report
from distsb._commands.scaling import scaling
from distsb._commands.session import Session
from distsb._results.saved import Results
from distsb._settings import Job, Settings


class JobKind(NamedTuple):
    run: Callable[[Settings, Session], object]
    needs_folder: bool  # whether the command makes up a dated `out` when none is given


JOBS = {
    Job.assign: JobKind(assign, needs_folder=True),
    Job.check: JobKind(check, needs_folder=False),
    Job.calibrate: JobKind(calibrate, needs_folder=True),
    Job.estimate: JobKind(estimate, needs_folder=True),
    Job.replay: JobKind(replay_beside_run, needs_folder=False),
    Job.report: JobKind(report, needs_folder=False),
    Job.compare: JobKind(compare, needs_folder=True),
    Job.scaling: JobKind(scaling, needs_folder=True),
    Job.deploy: JobKind(deploy, needs_folder=False),
}


def mean_cost_min(returned: object) -> float | None:
    """What a job gives back to Hydra. Only an assignment has one."""
    return returned.summary["mean_cost_min"] if isinstance(returned, Results) else None
