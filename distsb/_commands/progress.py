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
# An estimate needs this many gaps, looks at most so many times further than the run has come, and
# may be out by this factor either way.
LEAST_GAPS, FURTHEST_AHEAD, DOUBT = 3, 10, 2
WORTH_TELLING_S = 10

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
            "Iteration %d: %s%s, %d loading passes, fullest vehicle at %.0f%%, in %s. "
            "Response: %s%s",
            step.iteration,
            _closeness(step),
            "" if math.isnan(step.gap_within) else f", gap_within {percent(step.gap_within)}",
            step.loading_passes,
            100 * step.max_load_factor,
            duration(step.seconds),
            step.response,
            step.reason and f", because {step.reason}",
        )
        self._history.append(step)
        left = iterations_left(self._history, self._solver)
        line = f"Iteration {step.iteration}: {_closeness(step)}"
        if left:
            recent = self._history[1:][-RECENT_ITERATIONS:]  # the first may include compiling
            least_s, most_s = (count * fmean(row.seconds for row in recent) for count in left)
            if most_s >= WORTH_TELLING_S:
                line += f", perhaps {duration(least_s)} to {duration(most_s)} from solver.gap"
        self._headline = f"{line}. "
        if self.bar:
            self.bar.update(self.task, description=line)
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


def iterations_left(history: Sequence[Iteration], solver: Solver) -> tuple[int, int] | None:
    """Until the gap is reached, at least and at most. None if its course so far gives no basis.

    Under averaging the gap falls as a power of the iteration's number. The gap within the tables
    is no guide, since it reaches the target long before a run ends.
    """
    measured = [row for row in history if not math.isnan(row.gap)]
    if len(measured) < LEAST_GAPS:
        return None
    recent, now = measured[(len(measured) - 1) // 2 :], history[-1].iteration
    first, last = recent[0], recent[-1]
    if not 0 < solver.gap < last.gap == min(row.gap for row in recent) < first.gap < math.inf:
        return None
    power = math.log(first.gap / last.gap) / math.log(last.iteration / first.iteration)
    log_growth = math.log(last.gap / solver.gap) / power
    if log_growth > math.log(FURTHEST_AHEAD):
        return None
    left = math.ceil(last.iteration * math.exp(log_growth)) - now
    allowed = left * DOUBT if solver.max_iterations is None else solver.max_iterations - now
    return (math.ceil(left / DOUBT), min(left * DOUBT, allowed)) if 0 < left <= allowed else None
