"""The results of an assignment: as they are handed over to be saved, and as users get them."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from distsb._errors import InputError
from distsb._results.record import checksum, figures_of, listed_files, read_record
from distsb._results.schema import FORMATS, SUMMARY
from distsb._results.store import Writer
from distsb._results.table_files import read_table

CONFIG = "config.yaml"


@dataclass(frozen=True)
class Product:
    """What one assignment hands over to be saved."""

    tables: dict[str, pd.DataFrame]  # by name, without a suffix
    summary: dict[str, Any]
    # By file name. Each is called while the executor is still open.
    files: dict[str, Writer] = field(default_factory=dict)
    once_saved: Callable[[], None] | None = None
    # By setting: those of `files` that a repeat of the run reads.
    inputs: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Results:
    """The tables and headline figures of one assignment."""

    tables: Mapping[str, pd.DataFrame]
    """Every table, by name."""
    summary: dict[str, Any]
    """The figures of `summary.json`."""
    folder: Path | None
    """Where the results are saved, if they are."""

    @property
    def loads(self) -> pd.DataFrame:
        """One row per call of a trip at a stop."""
        return self.tables["loads"]

    @property
    def groups(self) -> pd.DataFrame:
        """One row per demand row, in input order."""
        return self.tables["groups"]

    @property
    def departures(self) -> pd.DataFrame:
        """One row per group and departure minute used."""
        return self.tables["departures"]

    @property
    def transfers(self) -> pd.DataFrame:
        """One row per pair of calls between which riders change."""
        return self.tables["transfers"]

    @property
    def convergence(self) -> pd.DataFrame:
        """One row per iteration."""
        return self.tables["convergence"]

    def __repr__(self) -> str:
        return f"<Results of {self.summary['passengers']:,.0f} riders: {', '.join(self.tables)}>"


def open_results(folder: str | os.PathLike[str]) -> Results:
    """Read a saved assignment, in either table format."""
    folder = Path(folder).expanduser()
    record = read_record(folder / SUMMARY)
    if record is None:
        raise InputError(
            f"{folder} holds no readable {SUMMARY} of an assignment. "
            "Give the `out` folder of a run, or one run's folder inside a sweep."
        )
    tables = read_tables(record, folder / SUMMARY)
    return Results(tables=tables, summary=figures_of(record), folder=folder)


def verified_file(folder: Path, name: str) -> Path | None:
    """One of an assignment's files, unless it is gone. The oldest records have no checksums."""
    record = read_record(folder / SUMMARY) or {"files": {}}
    if (saved := listed_files(record, folder).get(name)) is None:
        return None
    if (written := record.get("checksums", {}).get(saved)) and checksum(folder / saved) != written:
        raise InputError(
            f"{folder / saved} is not the file that this run saved: its checksum differs from that "
            f"in {SUMMARY}. Run the assignment again, or put the run's own file back."
        )
    return folder / saved


def read_tables(record: Mapping[str, Any], record_path: Path) -> dict[str, pd.DataFrame]:
    """The tables that a record lists, in today's form."""
    folder, form = record_path.parent, FORMATS[record_path.name]
    files, tables = listed_files(record, folder), {}
    for name, types in record.get("tables", {}).items():
        if name not in files:
            raise InputError(f"{folder / name} is missing. Run the assignment again.")
        try:
            tables[Path(name).stem] = read_table(folder / files[name], types)
        except (OSError, ValueError, KeyError) as error:
            raise InputError(
                f"{folder / files[name]} is not as it was saved: {error}. Run the assignment again."
            ) from None
    version = record["format_version"]
    return {name: form.current_table(name, table, version) for name, table in tables.items()}
