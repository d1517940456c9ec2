"""Runs the search with checkpoints, progress reports and a graceful Ctrl-C."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from distsb._assignment.common.blocks import Blocks
from distsb._assignment.common.pruning import is_exact
from distsb._assignment.common.search import Iterate, State
from distsb._assignment.thresholds import REPORTED
from distsb._cluster.executor import Executor
from distsb._cluster.machine import return_freed_memory
from distsb._model.assignment import Assignment, Progress
from distsb._model.problem import Problem
from distsb._settings import Settings
from distsb._settings.cluster import ClusterKind
from distsb._settings.model import Boarding, Solver
from distsb._solver import warm_start
from distsb._solver.interrupt import deferred_interrupt
from distsb._solver.msa import best_iterate, blocks_for, search_for, successive_averages
from distsb._solver.size import require_memory
from distsb._storage.checkpoint import Checkpoint


@dataclass(frozen=True)
class Solution:
    assignment: Assignment
    blocks: Blocks
    iterate: Iterate
    interrupted: bool
    resumed_from: int | None
    spare_checkpoint: Checkpoint | None = None  # to be discarded once the results are saved


def as_meant(settings: Settings, problem: Problem) -> Solver:
    """Whoever gives a gap means that alone, and the older rules stop as they always have."""
    by_default = problem.at_door and "solver.gap" not in settings.given
    settle = settings.solver.settle
    return replace(settings.solver, settle=by_default if settle is None else settle)


def supervise(
    problem: Problem,
    settings: Settings,
    executor: Callable[[], Executor],
    progress: Progress,
    warn: Callable[[str], None],
    neighbour: Callable[[], Solution | Path | None] = lambda: None,
    tell: Callable[[str], None] = lambda text: None,
) -> Solution:
    """`neighbour` gives the run of a sweep to start from, once. Only warnings are recorded."""
    solver = as_meant(settings, problem)
    checkpoint = _checkpoint(problem, settings, solver, warn)
    resuming = checkpoint if settings.resume and checkpoint and checkpoint.path.exists() else None
    if resuming:
        resuming.verify()
    elif settings.resume:
        warn(f"There is no checkpoint in {settings.out}, so the run starts from the beginning.")

    saved = warm_start.strategies_in(Path(solver.start_from)) if solver.start_from else None
    require_memory(problem, settings, executor())
    blocks = blocks_for(problem, solver, executor(), progress)
    problem.hold_network_as(blocks.executor.fetch(blocks.model).network)  # Ray's, in shared memory
    return_freed_memory()
    search = search_for(blocks, resuming.load(blocks)) if resuming else None
    resumed_from = len(search.history) if search else None

    stopping_soon = "Stopping after this iteration to save the best results. Ctrl-C again aborts."
    with deferred_interrupt(lambda: tell(stopping_soon)) as stop:
        search = search or search_for(blocks, _start(blocks, saved, neighbour(), warn))
        for row in successive_averages(search):
            stopping = stop.is_set()
            if checkpoint and not search.has_converged and (checkpoint.is_due or stopping):
                try:
                    checkpoint.save(blocks, search.state)
                except OSError as error:
                    warn(f"No checkpoint could be written ({error}). The run goes on without one.")
                return_freed_memory()
            progress.iteration(row)
            if stopping:
                break
        iterate = best_iterate(search)
        assignment = search.assignment(iterate)

    if iterate.loading.imbalance > REPORTED:
        is_queue = settings.behaviour.boarding is Boarding.single_queue
        warn(
            f"The loading did not settle: a hop is {iterate.loading.imbalance:.1%} from the "
            f"capacity that should bind it. Try {'behaviour.boarding=lottery, or ' * is_queue}"
            "more iterations."
        )
    if search.runs_out(iterate.loading):
        warn(
            f"{iterate.loading.run_out:,.3g} riders were refused by every departure that was "
            "considered for them, and count as stranded. Raise solver.max_iterations."
        )
    # A tiny problem's loads jump at every step, however near its best iterate is.
    is_tiny = is_exact(problem, solver) and not stop.is_set()
    is_settled = assignment.converged and (search.has_converged or is_tiny)
    if assignment.converged and not (is_settled or stop.is_set()):
        warn(
            "The gap was reached, but loads or refusals were still moving after "
            f"{len(search.history)} iterations. Raise solver.max_iterations to let them settle."
        )
    was_precaution = checkpoint and checkpoint.is_only_early and not resuming
    spare = checkpoint if is_settled or was_precaution else None
    return Solution(assignment, blocks, iterate, stop.is_set(), resumed_from, spare)


def _checkpoint(
    problem: Problem, settings: Settings, solver: Solver, warn: Callable[[str], None]
) -> Checkpoint | None:
    """The tables die with Ray's node, and then it is too late to save them."""
    on_ray = settings.cluster.kind is not ClusterKind.serial
    is_early = on_ray and "solver.checkpoint_every_s" not in settings.given
    out = settings.out
    return Checkpoint(Path(out), problem, solver, warn, is_early=is_early) if out else None


def _start(
    blocks: Blocks,
    saved: Path | None,
    neighbour: Solution | Path | None,
    warn: Callable[[str], None],
) -> State | None:
    if isinstance(neighbour, Solution):
        state = warm_start.from_neighbour(blocks, neighbour.blocks, neighbour.iterate)
    else:
        state = warm_start.from_folder(blocks, neighbour) if neighbour else None
    if state:
        blocks.announce("Starting from the strategies of an earlier run of this sweep")
        return state
    if saved is None:
        return None
    blocks.announce(f"Starting from the strategies in {saved.parent}")
    if (state := warm_start.from_folder(blocks, saved)) is None:
        warn(
            f"solver.start_from={saved.parent} is not used, so the run starts from empty vehicles. "
            "It needs the same boarding rule and rows of demand, and a problem too large to be "
            "solved exactly. Under the door rule the rows' riders may differ, and so may the "
            "service, if most of it is the same and that run had crowds. The older rules need "
            "the same service, delays and walks."
        )
    return state
