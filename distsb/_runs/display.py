"""What the user sees. Results go to standard output, progress and warnings to standard error."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from distsb._assignment import Iteration
from distsb._notices import Notice
from distsb._settings.model import Solver

_EXAMPLES_SHOWN = 3
_LABELS = {
    "read": ("Read", "dim"),
    "repaired": ("Repaired", "cyan"),
    "assumed": ("Assumed", "cyan"),
    "left_out": ("Left out", "yellow"),
    "warning": ("Warning", "yellow"),
}
# Names in a feed must not be able to steer the terminal.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class Display:
    def __init__(self, *, quiet: bool = False) -> None:
        self._quiet = quiet
        self._out, self._err = Console(quiet=quiet), Console(quiet=quiet, stderr=True)
        self._announced: set[Notice] = set()

    def say(self, lines: Iterable[str]) -> None:
        for line in lines:
            _print(self._out, line)

    def note(self, text: str, style: str = "") -> None:
        _print(self._err, text, style)

    def warn(self, text: str) -> None:
        self.announce(Notice("warning", text))

    def announce(self, notice: Notice) -> None:
        """Briefly, and once in a sweep. What was read without trouble stays in the summary."""
        if notice.kind != "read" and notice not in self._announced:
            self._announced.add(notice)
            line = notice_line(notice.kind, notice.message, notice.examples[:_EXAMPLES_SHOWN])
            self.note(line, _LABELS[notice.kind][1])

    @contextmanager
    def following(self, solver: Solver) -> Iterator[Callable[[Iteration], None]]:
        """A progress bar on a terminal, and elsewhere one plain line per iteration."""
        live = not self._quiet and (self._err.is_terminal or self._err.is_jupyter)
        columns = SpinnerColumn(), BarColumn(20), TimeElapsedColumn()
        text = TextColumn("{task.description}", markup=False)
        bar = Progress(*columns, text, console=self._err, transient=True, disable=not live)
        task = bar.add_task("Reading inputs and building the network", total=None)
        history: list[Iteration] = []

        def progress(step: Iteration) -> None:
            history.append(step)
            left = iterations_left(history, solver)
            line = f"Iteration {step.iteration}: gap {percent(step.gap)}"
            if left and len(history) > 1:  # the first may include compiling
                line += f", about {duration(left * step.seconds)} left"
            bar.update(task, description=line, completed=len(history), total=len(history) + left)
            if not live:
                self.note(line)

        if live:
            bar.start()
        try:
            yield progress
        finally:
            if live:
                bar.stop()


def iterations_left(history: Sequence[Iteration], solver: Solver) -> int:
    """An estimate. Under averaging the gap falls as a power of the iteration's number."""
    last, middle = history[-1], history[(len(history) - 1) // 2]
    most = max(0, solver.max_iterations - last.iteration)
    if last.gap <= solver.gap:
        return 0
    if not 0 < solver.gap < last.gap < middle.gap < math.inf:
        return most
    power = math.log(middle.gap / last.gap) / math.log(last.iteration / middle.iteration)
    log_growth = min(math.log(last.gap / solver.gap) / power, math.log(solver.max_iterations))
    return min(most, math.ceil(last.iteration * math.expm1(log_growth)))


def notice_line(kind: str, message: str, examples: Sequence[str]) -> str:
    label = _LABELS[kind][0]
    unnamed = [example for example in examples if example not in message]
    line = message if message.startswith(label) else f"{label}: {message}"
    return f"{line} For example: {', '.join(examples)}." if unnamed else line


def percent(share: float | None) -> str:
    return "unknown" if share is None else f"{share:.3%}"


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def _print(console: Console, text: str, style: str = "") -> None:
    console.out(_CONTROL_CHARACTERS.sub("?", text), style=style, highlight=False)
