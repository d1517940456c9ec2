"""What the runs of one command share: the inputs that were read, and the workers."""

import os
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from copy import copy, deepcopy
from dataclasses import asdict
from functools import partial
from pathlib import Path

import pandas as pd
import yaml

from distsb._cluster import notices_of
from distsb._cluster.executor import Executor
from distsb._cluster.machine import cores
from distsb._commands.display import Display
from distsb._commands.finished import Provenance
from distsb._commands.pipeline import Pipeline
from distsb._commands.rehearsal import rehearsal_of, rule_of
from distsb._commands.resuming import Resuming
from distsb._commands.turn import Turn
from distsb._commands.workers import Workers
from distsb._compile.ahead import Helpers, is_first_use
from distsb._errors import InputError
from distsb._notices import Notice
from distsb._results.record import checksum
from distsb._results.saved import CONFIG
from distsb._results.store import Store, Writer, copy_file
from distsb._scenarios import write_inputs
from distsb._settings import Settings
from distsb._settings.cluster import Cluster
from distsb._settings.keys import TABLES, set_value, value_of
from distsb._settings.model import Method
from distsb._solver.interrupt import interruptible


class Session(ExitStack):
    def __init__(self, display: Display, frames: Mapping[str, pd.DataFrame] = {}) -> None:
        super().__init__()
        self.enter_context(interruptible())
        self.display = display
        self.frames = frames
        self.pipeline = Pipeline(frames)
        self.resuming = Resuming()
        self.provenance = Provenance(frames)
        self.turn = Turn()
        self._workers = self.enter_context(Workers())
        self._helpers = self.enter_context(Helpers())
        self._compiling: set[str] = set()  # the packages of rules
        self._generated: dict[str, tuple[Path, Settings]] = {}

    def get_ready(self, settings: Settings) -> None:
        """Begin what the solve will need, so that it overlaps with reading and building."""
        kernels, cluster = rule_of(settings).compile_kernels, settings.cluster
        package = kernels.__module__.rpartition(".")[0]
        if package not in self._compiling and is_first_use(package):
            self._compiling.add(package)
            self.display.note("Compiling for this machine, which takes under a minute, once.")
            self._helpers.start(rehearsal_of(settings), min(cores(), cluster.workers or cores()))
        if settings.solver.method is Method.msa:
            self._workers.start_early(cluster, None if package in self._compiling else kernels)

    def executor(self, cluster: Cluster) -> Executor:
        """Started when it is first needed, and again only for other cluster settings."""
        for notice in notices_of(cluster):
            self.display.announce(notice)
        self._helpers.join_in()
        return self._workers.executor(cluster)

    def for_run(self, turn: Turn, display: Display) -> "Session":
        """The same session, as one run of a sweep sees it."""
        view = copy(self)
        view.turn, view.display = turn, display
        return view

    def with_inputs(self, settings: Settings) -> Settings:
        """The settings, with a generated scenario's files wherever the user named none."""
        if settings.generate is None:
            if settings.gtfs is None:
                raise InputError(
                    "No timetable was given. Set gtfs=feed.zip, or try scenario=small_city."
                )
            return settings
        made, filled = self._generate(settings), deepcopy(settings)
        for name in ("gtfs", "date", *TABLES):
            if name not in self.frames and value_of(settings, name) is None:
                set_value(filled, name, value_of(made, name))
        return filled

    def with_edited_inputs(self, settings: Settings, store: Store) -> tuple[Settings, list[Notice]]:
        """The settings, reading each of the scenario's files that the user edited in the store.

        Whoever edits `inputs/demand.csv` and gives the same command again means it to be read.
        """
        if settings.generate is None:
            return settings, []
        made, edited, notices = self._generate(settings), deepcopy(settings), []
        for name in ("gtfs", *TABLES):
            if name in self.frames or value_of(settings, name) or not value_of(made, name):
                continue
            original = value_of(made, name)
            saved = self.with_saved_paths(original)
            if _is_edited_copy(saved, Path(original), settings, store):
                set_value(edited, name, str(store.folder / saved))
                message = (
                    f"You changed {store.folder / saved}, so it is read in place of the scenario's "
                    "own. Delete it to go back."
                )
                notices.append(Notice("warning", message))
        return edited, notices

    def generated_files(self) -> dict[str, Writer]:
        """Copies to save beside the results."""
        return {
            f"{name}/{file.name}": partial(copy_file, file)
            for name, folder in self._generated_folders().items()
            for file in folder.iterdir()
        }

    def with_saved_paths(self, text: str) -> str:
        """The text, naming generated files by their copies and not by their temporary paths."""
        for name, folder in self._generated_folders().items():
            # Records name files with a forward slash, on Windows too.
            text = text.replace(f"{folder}{os.sep}", f"{name}/").replace(str(folder), name)
        return text

    def _generated_folders(self) -> dict[str, Path]:
        """By the name of the copy: `inputs`, and `inputs_2` on for other sizes."""
        return {
            f"inputs{f'_{number}' if number > 1 else ''}": folder
            for number, (folder, _) in enumerate(self._generated.values(), start=1)
        }

    def _generate(self, settings: Settings) -> Settings:
        recipe = Settings(
            generate=settings.generate, synthetic=settings.synthetic, seed=settings.seed
        )
        if repr(recipe) not in self._generated:
            folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="distsb-")))
            folder = folder.resolve()
            self._generated[repr(recipe)] = folder, write_inputs(recipe, folder)
        return self._generated[repr(recipe)][1]


def _is_edited_copy(name: str, original: Path, settings: Settings, store: Store) -> bool:
    copy, generated = store.folder / name, checksum(original)
    if not copy.is_file() or checksum(copy) == generated:
        return False
    if written := store.checksum_as_written(name):
        return written == generated  # or it began as another scenario's
    # Release 0.1.0 kept no checksums, but its settings say what it generated.
    with suppress(OSError, ValueError, KeyError, TypeError, yaml.YAMLError):
        if store.earlier_record()["files"][name] == name:
            then = yaml.safe_load((store.folder / CONFIG).read_bytes())
            recipe = settings.generate, settings.seed, asdict(settings.synthetic)
            return (then["generate"], then["seed"], then["synthetic"]) == recipe
    return False
