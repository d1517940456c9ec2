"""Tells which runs of a resumed sweep are finished, and need not be solved again."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from distsb._errors import InputError
from distsb._results.record import checksum
from distsb._results.saved import Results, open_results, verified_file
from distsb._results.schema import MADE_FROM, SUMMARY
from distsb._results.store import Store
from distsb._settings import Settings
from distsb._settings.describe import input_paths, to_yaml

# These change how a run is carried out, but none of its tables.
_WITHOUT_EFFECT = (
    "cluster",
    "solver.checkpoint_every_s",
    "solver.require_convergence",
    "results.report",
)


class Provenance:
    """Reads each input once, however many runs share it."""

    def __init__(self, frames: Mapping[str, pd.DataFrame]) -> None:
        self._frames = frames
        self._by_input: dict[Path | str, str] = {}

    def made_from(self, settings: Settings) -> str:
        """A checksum of all that decides the results of a sweep's run."""
        assert settings.out is not None
        paths = input_paths(settings)
        runs = settings.solver.start_from, settings.response.base
        paths += [Path(run, SUMMARY) for run in runs if run]
        for path in set(paths) - self._by_input.keys():
            self._by_input[path] = _of_input(path, Path(settings.out).parent)
        for name in self._frames.keys() - self._by_input.keys():
            self._by_input[name] = _of_text(self._frames[name].to_csv())
        inputs = [self._by_input[path] for path in paths]
        inputs += [self._by_input[name] for name in sorted(self._frames)]
        return _of_text(repr((to_yaml(_with_effect(settings)), inputs)))


def finished_run(store: Store, made_from: str) -> Results | None:
    """What the folder holds, if that is the whole result of the same settings and inputs."""
    record = store.earlier_record()
    if not record or record["interrupted"]:
        return None
    if record.get(MADE_FROM) != made_from:
        reason = "are not known to be of these settings and inputs"
    else:
        reason = "have been changed"
        with suppress(InputError):
            if all(verified_file(store.folder, name) for name in record["tables"]):
                return open_results(store.folder)
    store.warn(f"The results in {store.folder} {reason}, so that run is made again.")
    return None


def _with_effect(settings: Settings) -> Settings:
    usual = Settings()
    return replace(
        settings,
        cluster=usual.cluster,
        days=usual.days,
        solver=replace(
            settings.solver,
            checkpoint_every_s=usual.solver.checkpoint_every_s,
            require_convergence=False,
        ),
        results=replace(settings.results, report=usual.results.report),
        given=frozenset(name for name in settings.given if not name.startswith(_WITHOUT_EFFECT)),
    )


def _of_input(path: Path, sweep: Path) -> str:
    """A feed may lie one folder down, and so may the sweep's own results."""
    files = sorted([path, *path.glob("*"), *path.glob("*/*")])
    checksums = {}
    for file in files:
        with suppress(OSError):  # a folder, or a file that its reader will refuse
            if file.is_file() and not (file.parent.parent == path and file.parent.samefile(sweep)):
                checksums[file.relative_to(path).as_posix()] = checksum(file)
    return _of_text(repr(checksums))


def _of_text(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
