"""Saved runs, made ready to compare."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from distsb._analysis.comparison.changes import Option, changes_table
from distsb._analysis.comparison.differences import varied_settings
from distsb._analysis.comparison.digests import Digest, Entry, digest
from distsb._analysis.comparison.tables import compare, settings_in
from distsb._errors import InputError
from distsb._inputs.zones import read_attributes
from distsb._notices import Notices
from distsb._results.saved import CONFIG, Results, open_results
from distsb._settings import Settings
from distsb._settings.compose import compose
from distsb._settings.model import Behaviour


def entries_of(runs: Iterable[Results]) -> list[Entry]:
    """Only one run's tables need be in memory at a time."""
    read = [(_saved_digest(run), run.folder, run.summary["interrupted"]) for run in runs]
    names = _names([folder for _, folder, _ in read])
    varied = varied_settings([own.modelled for own, _, _ in read])
    return [
        Entry(name, chosen, "interrupted" if interrupted else "done", own)
        for name, chosen, (own, _, interrupted) in zip(names, varied, read, strict=True)
    ]


def compared_again(comparison: pd.DataFrame, folders: Sequence[Path]) -> dict[str, pd.DataFrame]:
    """Today's tables for an older sweep, from its `comparison` and the folders of its runs."""
    if not folders:
        raise InputError("The folders of this sweep's runs are missing. Run the sweep again.")
    digests = {folder.name: _saved_digest(open_results(folder)) for folder in folders}
    return compare(
        [
            Entry(
                run["run"],
                {name: run[name] for name in settings_in(comparison)},
                run["status"],
                digests.get(run["run"]),
                run["error"],
            )
            for run in comparison.to_dict("records")
        ]
    )


def with_attributes(entries: Sequence[Entry], asked: Settings, notices: Notices) -> list[Entry]:
    """For `results.benefits_by` that is asked only now: from `zones`, or else the base's own."""
    base, *others = entries
    if not (asked.results.benefits_by and base.digest):
        return list(entries)
    source = asked if asked.zones else replace(base.digest.settings, results=asked.results)
    attributes = read_attributes(source, {}, notices, base.digest.zones["zone_id"])
    return [replace(base, digest=replace(base.digest, zone_attributes=attributes)), *others]


def filled_in(
    tables: Mapping[str, pd.DataFrame], estimated_demand: bool
) -> dict[str, pd.DataFrame]:
    """A comparison of release 0.2.0, with what the verdict needs and that release did not save.

    It kept no price for lost service, so this takes the default.
    """
    price_min = Behaviour().stranded_penalty_min
    priced = {
        name: table.assign(
            net_benefit_h=table["benefit_h"]
            + (table["gained_service"] - table["lost_service"]) * price_min / 60
        )
        for name, table in tables.items()
        if "benefit_h" in table
    }
    runs = priced["comparison"]
    added_h = runs["added_vehicle_hours"].where(runs["benefit_per_vehicle_h"].notna())
    priced["comparison"] = runs.assign(
        benefit_per_vehicle_h=runs["net_benefit_h"] / added_h,
        lost_service_price_min=price_min,
        estimated_demand=estimated_demand,
    )
    options = {
        run["run"]: Option(
            {name: run[name] for name in settings_in(runs)},
            None if pd.isna(edits := run["service_edits"]) else [edits] * bool(edits),
        )
        for run in runs.to_dict("records")
    }
    base = next(own for own in options.values() if own.edits is not None)
    return {**tables, **priced, "comparison_changes": changes_table(options, base)}


def _saved_digest(results: Results) -> Digest:
    return digest(results, _settings_of(results))


def _settings_of(results: Results) -> Settings:
    if results.folder is None:
        raise InputError(
            "A run that was not saved has no record of its settings, so it cannot be compared. "
            "Give distsb.assign an out= folder."
        )
    config = results.folder / CONFIG
    if not config.is_file():
        raise InputError(f"{config} is missing, and a comparison needs it. Make the run again.")
    return compose({"scenario": config})


def _names(folders: Sequence[Path | None]) -> list[str]:
    """Each folder's own name, with as many of its parents as tell it from the others."""
    paths = [Path(os.path.abspath(folder)).parts for folder in folders if folder]  # noqa: PTH100
    names = []
    for path in paths:
        if paths.count(path) > 1:
            raise InputError(f"runs names {Path(*path)} twice. Give each run once.")
        depth = 1
        while sum(other[-depth:] == path[-depth:] for other in paths) > 1:
            depth += 1
        names.append(Path(*path[-depth:]).as_posix())
    return names
