"""Replays the runs of a comparison on the same days, one run at a time."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from distsb._analysis.comparison import Entry
from distsb._analysis.comparison.benefits import benefits
from distsb._commands.replay import day_counter
from distsb._commands.session import Session
from distsb._errors import InputError, RunError
from distsb._replay.paired import benefit_on_days, replay_run
from distsb._settings import Settings

_log = logging.getLogger(__name__)


def replayed_entries(
    entries: Sequence[Entry], folders: Mapping[str, Path], settings: Settings, session: Session
) -> Iterator[Entry]:
    """Those that can be replayed, each as soon as it is. Only the base's days are kept."""
    digests = [(entry, entry.digest) for entry in entries if entry.digest]
    (first, base), base_days = digests[0], None
    for number, (entry, own) in enumerate(digests, start=1):
        by_model, note = benefits(base, own)
        if by_model["benefit_h"].isna().all():
            session.display.warn(f"Run {entry.run} is not replayed. {note}")
            continue
        session.display.note(f"Replay {number} of {len(digests)}: {entry.run}", "bold")
        try:
            executor = session.executor(settings.cluster)
            counter = day_counter(settings.days, session.display)
            days = replay_run(
                folders[entry.run], own.riders, executor, settings.days, settings.seed, counter
            )
        except Exception as error:  # the model's comparison is still worth having
            lost = "so no run has a" if entry is first else "so it has no"
            session.display.warn(
                f"Run {entry.run} cannot be replayed, {lost} replayed benefit. {_reason(error)}"
            )
            if entry is first:
                return
            continue
        base_days = base_days or days
        yield replace(entry, replayed=benefit_on_days(base_days, days, by_model))


def _reason(error: Exception) -> str:
    if isinstance(error, InputError | RunError):
        return str(error)
    _log.info("A replay failed.", exc_info=error)
    return f"{type(error).__name__}: {error}"
