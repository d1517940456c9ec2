"""Which column of the zones holds their ids, where several could."""

import re
from collections.abc import Callable, Collection, Sequence
from enum import IntEnum
from typing import NamedTuple

from distsb._errors import InputError
from distsb._inputs.table import Table
from distsb._inputs.text.faults import shown
from distsb._inputs.text.grid import key
from distsb._inputs.text.labels import Labels
from distsb._notices import Notices

# The first is ours; GTFS-PLUS, Fast-Trips and GIS exports use the others.
ID = ("zone_id", "taz", "taz_id", "zone", "id")
FEATURE_ID = "feature id"  # a GeoJSON feature's own, where a property is called id as well

_LIKE_A_ZONE = re.compile(
    r"([a-z]{0,6}[tm]az|(model|traffic)?zon[ea]|geoid)\d*(id|no|nr|num|number|code|ce)?\d*"
)
_ROW_NUMBER = re.compile(
    r"(ogc|orig)?fid\d*|objectid\d*|[og]id|row(id|no|number)?|index|unnamed\d*"
)

# From all the ids that the zones could have, to those that the demand uses.
UsedIds = Callable[[list[str]], Collection[str]]


class _Name(IntEnum):
    """How much a column's name says, the most first."""

    ZONE = 0
    LIKE_A_ZONE = 1  # TAZ2020, ZONE_NO
    NOTHING = 2  # even `id` is often just the number of the row


class _Candidate(NamedTuple):
    column: str
    name: _Name
    rows: dict[str, int]  # of each id in use that it has

    @property
    def is_plain_id(self) -> bool:
        return key(self.column) in ("id", key(FEATURE_ID))

    def differs_from(self, other: "_Candidate") -> bool:
        return not self.rows.items() <= other.rows.items()


class TwoIdColumnsError(InputError):
    """Nothing shows which of them the user means."""


def choose_id_column(
    table: Table, apart: Sequence[str], used: UsedIds | None, notices: Notices
) -> str:
    """The columns `apart` are known to hold something else."""
    if table.has(ID[0]) or not len(table):
        return table.first_of(*ID)
    columns = _possible_ids(table, apart)
    if len(columns) < 2:
        return next(iter(columns), table.first_of(*ID))
    in_use = used(sorted({id_ for ids in columns.values() for id_ in ids} - {""})) if used else ()
    candidates = [
        _Candidate(column, _name(column), _rows(ids, in_use)) for column, ids in columns.items()
    ]
    fitting = [each for each in candidates if len(each.rows) > len(in_use) / 2]
    if fitting:
        chosen = min(fitting, key=lambda each: (each.name, -len(each.rows)))
        rivals = [each for each in candidates if _is_rival(each, chosen, each in fitting)]
    else:
        chosen, *others = candidates
        is_open = not in_use and chosen.name is not _Name.NOTHING
        rivals = [each for each in others if is_open and each.name is chosen.name]
    if rivals:
        raise TwoIdColumnsError(_doubt(table, chosen, rivals[0], len(in_use)))
    named = (each for each in candidates if each.name is not _Name.NOTHING or each.is_plain_id)
    if other := next((each for each in named if each is not chosen), None):
        notices.add(
            "assumed",
            f"{table.name}: {shown(chosen.column)} is taken to identify the zones, and not "
            f"{shown(other.column)}.{_counted(chosen, other, len(in_use))} To choose, set "
            "reading.zone_id.",
        )
    return chosen.column


def _name(column: str) -> _Name:
    if key(column) in map(key, ID[:-1]):
        return _Name.ZONE
    return _Name.LIKE_A_ZONE if _LIKE_A_ZONE.fullmatch(key(column)) else _Name.NOTHING


def _possible_ids(table: Table, apart: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """The texts of each column, the likeliest first, and without any that repeats another."""
    free = set(table.unused(apart))
    names = {at: name for at, name in enumerate(table.headers) if name in free}
    plain = [at for id_ in ("id", FEATURE_ID) for at in names if key(names[at]) == key(id_)]
    named = [at for at in names if _name(names[at]) is not _Name.NOTHING]
    likely = [*sorted(named, key=lambda at: _name(names[at])), *plain]
    is_settled = not plain or any(_name(names[at]) is _Name.ZONE for at in named)
    others = [] if is_settled else [at for at in names if at not in likely]
    columns: dict[tuple[str, ...], str] = {}
    for at in [*likely, *others]:
        ids = tuple(table.text(at, optional=True))
        is_key = len(set(ids) - {""}) == len(ids) and not _ROW_NUMBER.fullmatch(key(names[at]))
        if is_key or (at in likely and any(ids)):
            columns.setdefault(ids, names[at])
    return {name: ids for ids, name in columns.items()}


def _rows(ids: Sequence[str], in_use: Collection[str]) -> dict[str, int]:
    labels = Labels(ids)
    return {id_: rows[0] for id_ in in_use if (rows := labels.rows(id_))}


def _is_rival(other: _Candidate, chosen: _Candidate, fits: bool) -> bool:
    if not other.differs_from(chosen):
        return False
    # Row numbers have every small number, so having more of the ids says little for them.
    if chosen.is_plain_id and not other.is_plain_id:
        return fits or other.name is not _Name.NOTHING
    if other.name is chosen.name and other.column != FEATURE_ID:
        return len(other.rows) >= len(chosen.rows)
    return len(other.rows) > len(chosen.rows)


def _doubt(table: Table, one: _Candidate, other: _Candidate, in_use: int) -> str:
    return (
        f"{table.name}: both {shown(one.column)} and {shown(other.column)} could identify the "
        f"zones, and they differ.{_counted(one, other, in_use)} Say which does, with "
        "reading.zone_id."
    )


def _counted(one: _Candidate, other: _Candidate, in_use: int) -> str:
    if not in_use:
        return ""
    return f" Of {in_use:,} zone id(s) in use, they have {len(one.rows):,} and {len(other.rows):,}."
