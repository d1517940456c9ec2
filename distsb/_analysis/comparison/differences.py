"""How the settings of runs differ."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from enum import Enum
from pathlib import Path

from distsb._settings import GIVEN, Settings
from distsb._settings.model import Tastes

_VALUE_OF_TIME = "value_of_time_per_h"
# The rest steer choices or change a fare, and leave a minute of cost what it was.
_WEIGHTS = {field.name for field in fields(Tastes)} - {
    "stranded_penalty_min",
    "departure_logit_min",
    "transfer_discount",
}
# These say how a run is made and saved, and not what it models.
_INCIDENTAL = {GIVEN, "job", "out", "run", "runs", "days", "resume", "cluster", "limits", "results"}
_INCIDENTAL |= {"counts", "counting", "fit", "solver.start_from"}


def differing_weights(base: Settings, other: Settings) -> str:
    """The names of those that give a minute of cost another meaning."""
    before, after = dict(_flat(asdict(base))), dict(_flat(asdict(other)))
    return ", ".join(
        name
        for name in before | after
        if name.startswith(("behaviour.", "classes."))
        and _WEIGHTS.intersection(name.split("."))
        and before.get(name) != after.get(name)
        # A run without a value of time has no fares to weigh.
        and not (name.endswith(_VALUE_OF_TIME) and None in (before.get(name), after.get(name)))
    )


def modelled_settings(settings: Settings, folder: Path | None) -> dict[str, object]:
    """By dotted name: those that decide what a run models."""
    return {
        name: _from_folder(value, folder)
        for name, value in _flat(asdict(settings))
        if _INCIDENTAL.isdisjoint({name, name.partition(".")[0]})
    }


def varied_settings(values: Sequence[Mapping[str, object]]) -> list[dict[str, object]]:
    """For each run's `modelled_settings`: those in which any differ, as cells of one type."""
    names = dict.fromkeys(name for own in values for name in own)
    columns = {name: [own.get(name) for own in values] for name in names}
    columns = {
        name: _of_one_type(cells)
        for name, cells in columns.items()
        if any(cell != cells[0] for cell in cells)
    }
    return [{name: cells[row] for name, cells in columns.items()} for row in range(len(values))]


def _flat(tree: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for name, value in tree.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value.name if isinstance(value, Enum) else value


def _from_folder(value: object, folder: Path | None) -> object:
    """Each run keeps its own copy of a table that was given as a DataFrame."""
    if folder and isinstance(value, str) and Path(value).is_relative_to(folder.resolve()):
        return Path(value).relative_to(folder.resolve()).as_posix()
    return value


def _of_one_type(cells: list[object]) -> list[object]:
    kinds = {type(cell) for cell in cells}
    if kinds == {bool} or kinds <= {int, float, type(None)}:
        return cells
    return [None if cell is None else str(cell) for cell in cells]
