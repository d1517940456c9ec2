"""What each option is: how it differs from the base, in sentences."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from distsb._analysis.comparison.wording import is_unset, wording

_EDITING = ("service.", "drop.")  # a run says what these did, in better words than their values
_KEPT_NAMED = 2


class Option(NamedTuple):
    settings: Mapping[str, object]  # by dotted name
    edits: Sequence[str] | None = None  # of the feed, as sentences. None if it has no results


def changes_table(options: Mapping[str, Option], base: Option) -> pd.DataFrame:
    """A row for each difference. The base has none."""
    others = {run: own for run, own in options.items() if own is not base}
    said = {run: _changes(own, base) for run, own in others.items()}
    alike: dict[tuple[str, ...], list[Option]] = defaultdict(list, {(): [base]})
    for run, own in others.items():
        alike[tuple(said[run])].append(own)
    shared = set.intersection(*map(set, said.values())) if said else set()
    rows = []
    for run, own in others.items():
        # Edits can read alike and yet differ, as two tables of new lines do in their vehicles.
        apart = _apart(own, alike[tuple(said[run])])
        more = [
            _worded(name, own.settings, base)
            for name in _differing(own.settings, base.settings)
            if name in apart
        ]
        if shared and not more and shared.issuperset(said[run]):  # it is told by what it keeps
            kept = [name for name in _apart(own, others.values()) if not name.startswith(_EDITING)]
            more = [wording(name).kept(own.settings.get(name)) for name in kept[:_KEPT_NAMED]]
        rows += [(run, words) for words in dict.fromkeys([*said[run], *more])]
    return pd.DataFrame(rows, columns=["run", "words"], dtype=str)


def _apart(own: Option, others: Iterable[Option]) -> list[str]:
    """The settings in which any of the others with results differs from it."""
    known = [other for other in others if None not in (own.edits, other.edits)]
    return list({name: 0 for other in known for name in _differing(own.settings, other.settings)})


def _changes(own: Option, base: Option) -> list[str]:
    if own.edits is None or base.edits is None:
        return [
            _worded(name, own.settings, base)
            for name, value in own.settings.items()
            if wording(name).value(value) != wording(name).value(base.settings.get(name))
        ]
    added = [edit for edit in own.edits if edit not in base.edits]
    undone = "In place of the base's" if added else "Without the base's edit"
    return [
        *added,
        *(f"{undone}: {edit}" for edit in base.edits if edit not in own.edits),
        *(
            _worded(name, own.settings, base)
            for name in _differing(own.settings, base.settings)
            if not name.startswith(_EDITING)
        ),
    ]


def _differing(one: Mapping[str, object], other: Mapping[str, object]) -> list[str]:
    pairs = {name: (one.get(name), other.get(name)) for name in {**one, **other}}
    return [name for name, (a, b) in pairs.items() if a != b and not (is_unset(a) and is_unset(b))]


def _worded(name: str, settings: Mapping[str, object], base: Option) -> str:
    return wording(name).change(settings.get(name), base.settings.get(name))
