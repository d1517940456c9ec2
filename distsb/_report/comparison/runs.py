"""What to call each run, and how to say what it changes."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import pandas as pd

from distsb._analysis.comparison.certainty import is_within_gap, replay_disagrees, replay_margin_h
from distsb._analysis.comparison.tables import settings_in
from distsb._analysis.comparison.verdict import is_ranked, rows_of
from distsb._analysis.comparison.wording import is_unset, wording

Row = dict[str, Any]  # of `comparison`, with what `described` adds

_NAMING_SETTINGS = 2  # more make a name too long for a sentence
_BRIEF = 110  # characters
_ONE_EDIT = re.compile(r"([^()]+?)(?: \([^()]+\))?\.")  # its words, then the trips that it adds


def described(
    tables: Mapping[str, pd.DataFrame], reports: Mapping[str, str], *, is_sweep: bool
) -> tuple[list[Row], list[str]]:
    """The runs, and the changes from the base that all the others share.

    A run has a short `label`, a `name` for sentences, its own `changes`, and those in `brief`.
    """
    runs, settings = rows_of(tables["comparison"]), settings_in(tables["comparison"])
    base = next(run for run in runs if pd.notna(run["passengers"]))
    changes = tables["comparison_changes"].groupby("run")["words"].agg(list).to_dict()
    shared = _shared([changes.get(run["run"], []) for run in runs if run is not base])
    labels = _sweep_labels(runs, settings) if is_sweep else [run["run"] for run in runs]
    for number, (run, label) in enumerate(zip(runs, labels, strict=True), start=1):
        has_results = pd.notna(run["passengers"])
        own = [each for each in changes.get(run["run"], []) if each not in shared]
        about = _about(run, base, settings, own) if is_sweep and label is None else ""
        label = label or f"Option {number}"
        run |= {
            "label": label,
            "name": f"{label} ({about})" if about else label,
            "changes": own,
            "brief": about or (" ".join(own) if len(" ".join(own)) <= _BRIEF else ""),
            "report": reports.get(run["run"], "") if has_results else "",
            "has_results": has_results,
            "is_base": run is base,
            "is_ranked": has_results and is_ranked(run),
            "is_unsure": is_within_gap(run),
            "is_disputed": replay_disagrees(run),
            "replay_margin_h": replay_margin_h(run),
        }
    return runs, shared


def shortened_after_first(sentences: list[str], runs: list[Row], named: set[str]) -> list[str]:
    """A run's label is enough once it has been `named` in full. This adds to that set."""
    short = []
    for sentence in sentences:
        for run in (run for run in runs if run["name"] in sentence):
            if run["run"] in named:
                sentence = sentence.replace(run["name"], run["label"])
            named.add(run["run"])
        short.append(sentence)
    return short


def _shared(changes: list[list[str]]) -> list[str]:
    if len(changes) < 2:
        return []
    return [words for words in changes[0] if all(words in own for own in changes)]


def _sweep_labels(runs: list[Row], settings: list[str]) -> list[str | None]:
    """A sweep over files, such as a folder of options, has their names for its runs."""
    if not all(wording(name).is_path for name in settings):
        return [None] * len(runs)
    stems = [
        ", ".join(PurePath(run[name]).stem for name in settings if not is_unset(run[name]))
        for run in runs
    ]
    return [stem if stem and stems.count(stem) == 1 else None for stem in stems]


def _about(run: Row, base: Row, settings: list[str], changes: list[str]) -> str:
    """What a sweep gave it: its one edit, or else the values that are not the base's."""
    is_one_edit = len(changes) == 1 and changes[0] in str(run["service_edits"])
    if is_one_edit and (edit := _ONE_EDIT.fullmatch(changes[0])):
        return edit[1]
    values = [
        (wording(name).briefly(run[name]), wording(name).briefly(base[name])) for name in settings
    ]
    chosen = [own for own, of_base in values if own != of_base or run is base]
    return "; ".join(chosen) if len(chosen) <= _NAMING_SETTINGS or run is base else ""
