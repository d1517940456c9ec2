"""`job=scaling`: times runs on more and more workers, and at ten times the size."""

import math
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from distsb._cluster import has_ray, machine, open_executor
from distsb._commands.display import Display, duration
from distsb._commands.session import Session
from distsb._commands.trace import TASKS, TRACE, tasks_table, write_trace
from distsb._commands.trial import Measured, measure_apart
from distsb._errors import InputError, RunError
from distsb._report.scaling import scaling_html, scaling_lines
from distsb._results.record import versioned
from distsb._results.saved import CONFIG
from distsb._results.schema import SCALING, Record
from distsb._results.store import Store, Writer
from distsb._results.table_files import column_types, table_writers
from distsb._scaling.cases import TIMES, Cases
from distsb._scaling.projection import RayCosts
from distsb._scaling.tables import STRONG_TABLE, Trial, study_tables
from distsb._settings import Job, Settings
from distsb._settings.cluster import Cluster, ClusterKind
from distsb._settings.describe import input_paths, to_yaml
from distsb._settings.kinds import SYNTHETIC
from distsb._settings.scaling import SIZES, STRONG, WEAK, WITHOUT_RAY
from distsb._solver.interrupt import deferred_interrupt

PAGE = "scaling.html"

_WARM_UP_ITERATIONS = 2  # the first is unlike the rest
_MARGIN = 1.2  # over `scaling.least_s`, so that every repeat is likely to take that long
_ONLY_EARLIER_FINISHED = "The earlier study was finished and this one was not"


class _Case(NamedTuple):
    study: str
    workers: int
    size: int
    settings: Settings

    def __str__(self) -> str:
        if self.study in SIZES:
            return f"{self.study} x{self.size}"
        workers = f"{self.workers} worker{'s' * (self.workers > 1)}"
        return f"{self.study}, {workers if self.workers else 'without Ray'}"


def scaling(settings: Settings, session: Session) -> dict[str, pd.DataFrame]:
    """After Ctrl-C or a failure, saves what was measured and then raises."""
    if settings.resume or settings.out is None:
        raise InputError("job=scaling cannot resume. Leave out resume=true.")
    if not settings.scaling.studies:
        raise InputError("scaling.studies is empty. Give some, as in scaling.studies=[strong].")
    display = session.display
    store = Store(Path(settings.out), SCALING, input_paths(settings), display.warn)
    own = session.with_inputs(settings) if STRONG in settings.scaling.studies else settings
    names = [PAGE, f"{STRONG_TABLE}.{settings.results.format.name}"]
    with store.reserved(names), tempfile.TemporaryDirectory(prefix="distsb-") as folder:
        study, is_finished = _Study(settings, display), False
        try:
            study.run(_reading_files(own), Cases(settings, Path(folder)))
            is_finished = True
        finally:
            if study.trials:
                with deferred_interrupt(lambda: display.note("Stopping once the study is saved.")):
                    tables, record = study.save(store, is_finished=is_finished)
                display.say([*scaling_lines(tables, record), f"Page: {store.folder / PAGE}"])
    if record["same_bits"] is False:
        raise RunError(
            "The runs did not all give the same bits: see `bits` in the table `scaling`. Nodes "
            "with different kinds of processor can cause that. If not, please report this."
        )
    return tables


class _Study:
    def __init__(self, settings: Settings, display: Display) -> None:
        self.trials: list[Trial] = []
        self._settings, self._display = settings, display
        self._ray: RayCosts | None = None
        self._traced: tuple[tuple[bool, int], Measured] | None = None

    def run(self, own: Settings, made_up: Cases) -> None:
        cases = list(self._cases(own, made_up))
        total = len(cases) * self._settings.scaling.repeats
        # Repeats take turns, so that a busy spell slows every case alike.
        for number in range(total):
            repeat, case = 1 + number // len(cases), cases[number % len(cases)]
            measured = measure_apart(_on(case.settings, case.workers))
            self.trials.append(Trial(*case[:3], repeat, measured.figures, measured.work))
            rank = case.study == STRONG, case.workers
            if self._traced is None or rank >= self._traced[0]:
                self._traced = rank, measured
            for notice in measured.notices if case.study == STRONG else ():
                self._display.announce(notice)
            seconds = duration(measured.figures["seconds"])
            self._display.note(f"Run {number + 1} of {total} ({case}): {seconds}")

    def _cases(self, own: Settings, made_up: Cases) -> Iterator[_Case]:
        studies = dict.fromkeys(self._settings.scaling.studies)
        counts = self._worker_counts() if studies.keys() & {STRONG, WEAK} else []
        if STRONG in studies:
            self._warm_up(own, counts[-1])
            yield from (_Case(STRONG, count, 1, own) for count in counts)
        if WEAK in studies:
            most = max(1, counts[-1])
            self._warm_up(made_up.sized("calls", 1, 1), counts[-1])
            for count in counts:
                yield _Case(WEAK, count, size := max(1, count), made_up.weak(size, most))
        for number, study in enumerate(each for each in studies if each in SIZES):
            if number == 0:
                self._warm_up(made_up.sized(study, 1, 1), WITHOUT_RAY)
            base = self._long_enough(study, partial(made_up.sized, study, times=1))
            for times in 1, TIMES:
                yield _Case(study, WITHOUT_RAY, times, made_up.sized(study, base, times))

    def _worker_counts(self) -> list[int]:
        """Also measures Ray's own costs, while it is open."""
        cluster, asked = self._settings.cluster, self._settings.scaling.workers
        if cluster.kind is ClusterKind.serial or not (
            has_ray() or cluster.kind is ClusterKind.existing
        ):
            return _counts(asked, 1, cluster)
        with open_executor(cluster) as executor:
            counts = _counts(asked, executor.workers, cluster)
            # Within these bounds, so that the many small tasks make no cluster grow.
            with open_executor(replace(cluster, workers=max(1, counts[-1]))) as bounded:
                self._ray = RayCosts.measured(bounded)
        return counts

    def _warm_up(self, case: Settings, workers: int) -> None:
        if self._settings.scaling.warm_up:
            self._display.note("Warming up, so that compiling is not timed.")
            solver = replace(case.solver, max_iterations=_WARM_UP_ITERATIONS)
            measure_apart(_on(replace(case, solver=solver), workers))

    def _long_enough(self, study: str, case: Callable[[int], Settings]) -> int:
        """In a shorter run, costs that do not grow would flatter the ratios."""
        base, wanted_s = 1, _MARGIN * self._settings.scaling.least_s
        while wanted_s:
            seconds = measure_apart(_on(case(base), WITHOUT_RAY)).figures["seconds"]
            self._display.note(f"Sizing the smaller case of {study}: {duration(seconds)}")
            if seconds >= wanted_s:
                break
            base = math.ceil(base * _MARGIN * wanted_s / seconds)
        return base

    def save(self, store: Store, *, is_finished: bool) -> tuple[dict[str, pd.DataFrame], Record]:
        assert self._traced
        settings, timeline = self._settings, self._traced[1].timeline
        tables = study_tables(self.trials, self._ray) | {TASKS: tasks_table(timeline)}
        strong = tables.get(STRONG_TABLE)
        figures = {
            "finished": is_finished,
            "same_bits": None if strong is None else strong["same_bits"].all(),
            "cluster": settings.cluster.kind.name,
            "machine": machine.description(),
            "ray_costs": self._ray and self._ray._asdict(),
        }
        record = versioned(figures, SCALING)
        files = table_writers(tables, settings.results.format)
        types = dict(zip(files, map(column_types, tables.values()), strict=True))
        files[TRACE] = partial(write_trace, timeline)
        files[CONFIG] = _text_writer(to_yaml(settings))
        files[PAGE] = _text_writer(scaling_html(tables, record))
        displaces = not is_finished and store.earlier_record().get("finished")
        keep_earlier = _ONLY_EARLIER_FINISHED if displaces else None
        store.publish(files, lambda: record | {"tables": types}, keep_earlier=keep_earlier)
        return tables, record


def _counts(asked: list[int], present: int, cluster: Cluster) -> list[int]:
    if max(asked, default=0) <= present:
        return sorted({*asked} or {*(2**n for n in range(present.bit_length())), present})
    if cluster.kind is ClusterKind.serial:
        where, remedy = "cluster=serial has", "use cluster=laptop"
    elif not has_ray():
        where, remedy = "without Ray there is", "use a machine on which Ray installs"
    elif cluster.workers == present:
        where, remedy = "cluster.workers allows", "raise that"
    elif cluster.kind is ClusterKind.existing:
        where, remedy = (
            "the cluster has cores for",
            "add nodes and wait for them with cluster.nodes",
        )
    else:
        where = "this machine has cores for"
        remedy = f"set cluster.workers={max(asked)} to let workers share them"
    raise InputError(
        f"scaling.workers asks for {max(asked)} workers, and {where} {present}. Ask for fewer, "
        f"or {remedy}."
    )


def _reading_files(case: Settings) -> Settings:
    """A scenario's files are made up once, and not in every timed run."""
    if case.generate is None or case.demand == SYNTHETIC:
        return case
    given = frozenset(name for name in case.given if not name.startswith("synthetic."))
    return replace(case, generate=None, given=given)


def _on(case: Settings, workers: int) -> Settings:
    """An ordinary assignment of the case."""
    cluster = replace(case.cluster, workers=workers or None)
    if workers == WITHOUT_RAY:
        cluster = Cluster(ClusterKind.serial, memory_gb=cluster.memory_gb)
    spent = "job", "scaling.", "cluster."
    return replace(
        case,
        job=Job.assign,
        cluster=cluster,
        solver=replace(case.solver, require_convergence=False),
        given=frozenset(name for name in case.given if not name.startswith(spent)),
    )


def _text_writer(text: str) -> Writer:
    def write(path: Path) -> None:
        path.write_text(text, encoding="utf-8")

    return write
