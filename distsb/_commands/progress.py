"""Shows how far a solver has come: as a bar on a terminal, and elsewhere as plain lines."""

import logging
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from statistics import fmean

from rich import progress as bars

from distsb._commands.display import Display, duration, percent
from distsb._model.assignment import Iteration, Progress
from distsb._settings.model import Solver

# Off a terminal, each iteration gets a line, and a stage only after this long a silence.
SILENCE_S = 60
# Iterations that measure the gap take longer than the rest, so estimates are from this many.
RECENT_ITERATIONS = 5

_READING = "Reading inputs and building the network"
_log = logging.getLogger(__name__)


@contextmanager
def following(display: Display, solver: Solver) -> Iterator[Progress]:
    _log.info(_READING)
    with nullcontext(display.bars) if display.bars else progress_bars(display) as bar:
        follower = _Follower(display, solver, bar)
        try:
            yield Progress(follower.iteration, follower.stage)
        finally:
            if display.bars:
                display.bars.remove_task(follower.task)


def progress_bars(display: Display) -> AbstractContextManager[bars.Progress | None]:
    if not display.terminal:
        return nullcontext()
    return bars.Progress(
        bars.SpinnerColumn(),
        bars.BarColumn(20),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[label]}{task.description}", markup=False),
        console=display.terminal,
        transient=True,
    )


class _Follower:
    def __init__(self, display: Display, solver: Solver, bar: bars.Progress | None) -> None:
        self._display, self._solver, self.bar = display, solver, bar
        self._history: list[Iteration] = []
        self._headline = ""
        self._noted_at = time.monotonic()
        if bar:
            self.task = bar.add_task(_READING, total=None, label=display.label)

    def iteration(self, step: Iteration) -> None:
        _log.info(
            "Iteration %d: %s, %d loading passes, fullest vehicle at %.0f%%, in %s. Response: %s%s",
            step.iteration,
            _closeness(step),
            step.loading_passes,
            100 * step.max_load_factor,
            duration(step.seconds),
            step.response,
            step.reason and f", because {step.reason}",
        )
        self._history.append(step)
        done, left = len(self._history), iterations_left(self._history, self._solver)
        line = f"Iteration {step.iteration}: {_closeness(step)}"
        if left and done > 1:  # the first may include compiling
            recent = self._history[1:][-RECENT_ITERATIONS:]
            # The last iteration measures the gap, and takes about as long as the first.
            closing_s = self._history[0].seconds * all(math.isnan(row.gap) for row in recent)
            line += (
                f", about {duration(left * fmean(row.seconds for row in recent) + closing_s)} left"
            )
        self._headline = f"{line}. "
        if self.bar:
            self.bar.update(self.task, description=line, completed=done, total=done + left)
        else:
            self._note(line)

    def stage(self, words: str) -> None:
        _log.info(words)
        if self.bar:
            self.bar.update(self.task, description=self._headline + words)
        elif time.monotonic() - self._noted_at >= SILENCE_S:
            self._note(f"{words}...")

    def _note(self, line: str) -> None:
        self._display.show(line)
        self._noted_at = time.monotonic()


def _closeness(step: Iteration) -> str:
    if not math.isnan(step.gap):
        return f"gap {percent(step.gap)}"
    if math.isnan(step.load_change):
        return f"{step.denied:,.0f} boardings refused"
    return f"loads moved by {percent(step.load_change)}"


def iterations_left(history: Sequence[Iteration], solver: Solver) -> int:
    """An estimate. Under averaging the gap falls as a power of the iteration's number."""
    most = max(0, solver.max_iterations - history[-1].iteration)
    guessed = (row._replace(gap=row.gap_within) if math.isnan(row.gap) else row for row in history)
    measured = [row for row in guessed if not math.isnan(row.gap)]
    if not measured:
        return most
    last, middle = measured[-1], measured[(len(measured) - 1) // 2]
    if last.gap <= solver.gap:
        return min(most, int(math.isnan(history[-1].gap)))
    if not 0 < solver.gap < last.gap < middle.gap < math.inf:
        return most
    power = math.log(middle.gap / last.gap) / math.log(last.iteration / middle.iteration)
    log_growth = min(math.log(last.gap / solver.gap) / power, math.log(solver.max_iterations))
    made_since = history[-1].iteration - last.iteration
    return min(most, max(1, math.ceil(last.iteration * math.expm1(log_growth)) - made_since))
