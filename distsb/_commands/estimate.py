"""`job=estimate`: from counts to demand, and then an ordinary run of that demand."""

import time
from copy import deepcopy
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from distsb._commands.assign import assign, solve_demand
from distsb._commands.pipeline import Pipeline
from distsb._commands.progress import following
from distsb._commands.session import Session
from distsb._estimation import checkpoint
from distsb._estimation.job import Estimated, estimate_demand, with_plain_zones
from distsb._estimation.provenance import DEMAND_FILE
from distsb._notices import Notice
from distsb._results.saved import Product, Results
from distsb._results.table_files import table_writers
from distsb._settings import Job, Settings, TableFormat
from distsb._settings.estimate import Estimate
from distsb._settings.inputs import Matrix, Synthetic
from distsb._storage import checkpoint as solver_checkpoint

# Settings that made the demand, and have nothing to do in a run of it.
_SPENT = ("job", "estimate.", "matrix.", "reading.crs", "reading.layer", "reading.zone_id")


def estimate(settings: Settings, session: Session) -> Results:
    return assign(settings, session, _estimate_and_solve)


def _estimate_and_solve(settings: Settings, session: Session) -> tuple[Product, Settings]:
    began, display = time.perf_counter(), session.display
    found = _estimated(settings, session)
    estimating_s = time.perf_counter() - began
    doubts = [Notice("assumed", words) for words in found.figures["unidentified"]]
    for notice in (*found.notices, *doubts):
        display.announce(notice)

    settings, view = _for_the_run(settings), session.for_run(session.turn, display)
    view.frames = {**session.frames, **found.inputs}
    view.pipeline = Pipeline(view.frames)
    product, _ = solve_demand(settings, view)
    summary = product.summary | {
        "estimate": found.figures,
        "estimated_demand": True,
        "made_up_demand": found.made_up,
        "seconds": {"estimate": estimating_s, **product.summary["seconds"]},
        "notices": [*map(asdict, (*found.notices, *doubts)), *product.summary["notices"]],
    }

    def once_saved() -> None:
        if product.once_saved:
            product.once_saved()
        if settings.out and not summary["interrupted"]:
            (Path(settings.out) / checkpoint.FILE_NAME).unlink(missing_ok=True)

    # With results.format=csv, the table `zones` is this same file.
    tables = product.tables | {"estimate_counts": found.counts, "zones": found.inputs["zones"]}
    files = product.files | table_writers(found.inputs, TableFormat.csv)
    inputs = {name: f"{name}.csv" for name in found.inputs} | {"estimate.saved_as": DEMAND_FILE}
    return Product(tables, summary, files, once_saved, inputs), settings


def _estimated(settings: Settings, session: Session) -> Estimated:
    display, executor = session.display, partial(session.executor, settings.cluster)
    with following(display, settings.solver) as progress:
        try:
            given = session.with_inputs(settings), session.frames
            return estimate_demand(*given, executor, progress, display.show)
        except KeyboardInterrupt:
            if settings.out and (Path(settings.out) / checkpoint.FILE_NAME).exists():
                display.warn(
                    "The estimate was interrupted. To go on from its last finished stage, add "
                    "resume=true to the same command."
                )
            raise


def _for_the_run(settings: Settings) -> Settings:
    """An assignment, whose zones and demand are the estimate's."""
    run = deepcopy(with_plain_zones(settings))
    run.job, run.matrix, run.estimate = Job.assign, Matrix(), Estimate()
    spent = _SPENT if settings.generate else (*_SPENT, "synthetic.")
    run.synthetic = run.synthetic if settings.generate else Synthetic()
    run.given = frozenset(name for name in settings.given if not name.startswith(spent))
    has_checkpoint = run.out and (Path(run.out) / solver_checkpoint.FILE_NAME).exists()
    run.resume = bool(run.resume and has_checkpoint)
    return replace(run, zones=None, demand=None)
