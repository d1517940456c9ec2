"""What each `job=` does."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import NamedTuple

from distsb._commands.session import Session
from distsb._results.saved import Results
from distsb._settings import Job, Settings


class JobKind(NamedTuple):
    function: str  # by name, so that a command imports only its own job
    needs_folder: bool  # whether the command makes up a dated `out` when none is given

    def load(self) -> Callable[[Settings, Session], object]:
        work: Callable[[Settings, Session], object] = resolve_name(f"{__package__}.{self.function}")
        return work


JOBS = {
    Job.assign: JobKind("assign:assign", needs_folder=True),
    Job.check: JobKind("check:check", needs_folder=False),
    Job.calibrate: JobKind("calibrate:calibrate", needs_folder=True),
    Job.estimate: JobKind("estimate:estimate", needs_folder=True),
    Job.replay: JobKind("replay:replay_beside_run", needs_folder=False),
    Job.report: JobKind("report:report", needs_folder=False),
    Job.compare: JobKind("compare:compare", needs_folder=True),
    Job.scaling: JobKind("scaling:scaling", needs_folder=True),
    Job.deploy: JobKind("deploy:deploy", needs_folder=False),
}


def mean_cost_min(returned: object) -> float | None:
    """What a job gives back to Hydra. Only an assignment has one."""
    return returned.summary["mean_cost_min"] if isinstance(returned, Results) else None
