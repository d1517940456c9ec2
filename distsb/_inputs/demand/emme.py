"""Emme's matrices as text, which it calls batch or transaction files.

    c A comment
    t matrices
    a matrix=mf07 riders 0 by bus
     1 2:1.5 3:.5

`a` starts a matrix with its number, name, default value and description, which may also be given as
`name=` and `default=`. Each line below has an origin, and then destinations with their riders.
"""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from distsb._errors import InputError
from distsb._inputs.demand import named
from distsb._inputs.demand.groups import (
    Cells,
    NoRidersError,
    group_table,
    note_origins_unused,
    period_s,
)
from distsb._inputs.demand.pairs import note_repeats
from distsb._inputs.demand.words import lines_of, table_of, unmarked
from distsb._inputs.table import RowLimit, TableReader, file_bytes
from distsb._inputs.text.faults import shown
from distsb._inputs.zone_ids import ZoneIds
from distsb._settings.inputs import Matrix

HEAD_BYTES = 65_536

_FORMAT = re.compile(
    rb"(?:(?:c\b|/)[^\r\n]*+\s*+)*+(?:t[ \t]++matri|[adm][ \t]++(?:matrix *+= *+)?m[fods]\d)",
    re.IGNORECASE,
)
_START = re.compile(r"[am]\s+(?:matrix\s*=\s*)?(?P<number>m[fods]\w*)(?P<rest>.*)", re.IGNORECASE)
_FIELD = re.compile(r"""(?:(name|default|descr\w*)=)?("[^"]*"|'[^']*'|\S+)""", re.IGNORECASE)
# A comment, the table's title, or the deletion that makes room for a matrix.
_WITHOUT_CELLS = r"(?i)^($|c($|[^\pL\pN])|/|t\s+matri|d\s+(matrix\s*=\s*)?m[fods]\w*)"
_CELLS = r"^[\w.]+(\s+[\w.]+(\s*:\s*|\s+)[^\s\pZ\pC:]+)+$"
_ZERO = re.compile(r"[+-]?0*+(?:[.,]0*+)?(?:e[+-]?\d+)?")
_ADDS_UP = "incr"  # as the default: a pair that is listed again gains those riders


class _Listed(NamedTuple):
    number: str  # such as mf07
    name: str
    default: str
    start: int  # the index of its own line
    lines: NDArray[np.intp]  # those of its cells


def is_emme(path: str) -> bool:
    return _FORMAT.match(unmarked(file_bytes("demand", path, HEAD_BYTES))) is not None


class EmmeFile:
    def __init__(self, path: str, reader: TableReader) -> None:
        self.path, self._reader = path, reader
        self._lines = lines_of(file_bytes("demand", path), path, reader)
        listed = self._listed()
        full = [each for each in listed if each.number.startswith("mf")]
        if not full:
            raise InputError(
                f"{path} has no full matrix, which starts with a line such as 'a matrix=mf01'. "
                "Export the one that has the riders by origin and destination."
            )
        if others := [each.number for each in listed if not each.number.startswith("mf")]:
            message = f"{path}: left out {len(others):,} of its matrices, which are not full ones."
            reader.notices.add("left_out", message, len(others), others)
        self._by_name: dict[str, _Listed] = {}
        for each in full:
            if self._by_name.setdefault(each.number, each) is not each:
                raise self._fault(each.start, "starts a matrix again. List each matrix once.")
        is_unique = ~pd.Index([each.name for each in full]).duplicated(keep=False)
        self.names = [
            each.name if unique and each.name and each.name not in self._by_name else each.number
            for each, unique in zip(full, is_unique, strict=True)
        ]
        self._by_name |= dict(zip(self.names, full, strict=True))

    def has(self, name: str) -> bool:
        return name in self._by_name

    def groups(self, matrix: Matrix, limit: RowLimit, zones: ZoneIds) -> pd.DataFrame:
        start_s, end_s = period_s("matrix", matrix.start, matrix.end)
        note_origins_unused(self.path, matrix, self._reader.notices)
        numbers = dict.fromkeys(self._by_name[name].number for name in named.chosen(self, matrix))
        cells = named.added([self._cells(self._by_name[n], limit, zones) for n in numbers])
        limit.check(f"{self.path}, as a list of pairs with riders,", len(cells[0]))
        if not len(cells[0]):
            raise NoRidersError(f"{self.path} has no riders in {' + '.join(numbers)}. Check it.")
        return group_table(*cells, earliest_departure_s=start_s, spread_until_s=end_s)

    def _listed(self) -> list[_Listed]:
        starts = self._matching(r"(?i)^[am]\s+(matrix\s*=\s*)?m[fods]")
        of_cells = np.flatnonzero(~starts & ~self._matching(_WITHOUT_CELLS))
        first_lines = np.flatnonzero(starts)
        bounds = [*np.searchsorted(of_cells, first_lines), len(of_cells)]
        if bounds[0]:
            raise self._fault(of_cells[0], "is in no matrix. Put 'a matrix=mf01' above it.")
        return [
            self._head(int(start), of_cells[first:end])
            for start, (first, end) in zip(first_lines, pairwise(bounds), strict=True)
        ]

    def _head(self, start: int, lines: NDArray[np.intp]) -> _Listed:
        parts = _START.match(self._lines[start].as_py())
        if parts is None:
            raise self._fault(start, "should start a matrix, as 'a matrix=mf01 riders 0' does.")
        fields = _FIELD.findall(re.sub(r" ?= ?", "=", " ".join(parts["rest"].split())))
        given: dict[str, str] = {}
        for (keyword, value), usual in zip(fields, ("name", "default", "descr"), strict=False):
            given.setdefault(keyword.lower() or usual, value.strip("\"'"))
        name, default = given.get("name", ""), given.get("default", "").lower()
        return _Listed(parts["number"].lower(), name, default, start, lines)

    def _cells(self, listed: _Listed, limit: RowLimit, zones: ZoneIds) -> Cells:
        if listed.default != _ADDS_UP and not _ZERO.fullmatch(listed.default):
            raise self._fault(
                listed.start,
                f"gives {shown(listed.default)} for every pair that is not listed, but the file "
                "does not say which those are. Export the matrix with the default 0.",
            )
        lines = self._lines.take(listed.lines)
        if not (is_sound := np.asarray(pc.match_substring_regex(lines, _CELLS))).all():
            raise self._fault(
                listed.lines[is_sound.argmin()],
                "should be an origin, and then pairs such as 2:1.5. Correct it, or start it with c "
                "if it is a comment.",
            )
        by_line = pc.utf8_split_whitespace(pc.replace_substring(lines, ":", " "))
        words, counts = pc.list_flatten(by_line), np.asarray(pc.list_value_length(by_line), np.intp)
        first_word = np.cumsum(counts) - counts
        line = np.repeat(np.arange(len(counts)), counts // 2)
        destination = 2 * np.arange(len(line)) + line + 1  # each line has one word besides pairs
        table = table_of(
            self.path,
            self._reader,
            listed.lines[line] + 1,
            origin=words.take(first_word[line]),
            destination=words.take(destination),
            riders=words.take(destination + 1),
        )
        riders = table.numbers("riders", least=0) if len(table) else np.zeros(0)
        limit.check(f"{self.path}, as a list of pairs with riders,", int(np.count_nonzero(riders)))
        if not riders.any():
            return np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0)
        table = table.select(riders > 0)
        ends = [zones.in_column(table, end) for end in ("origin", "destination")]
        if listed.default != _ADDS_UP:
            note_repeats(table, ends[0], ends[1], self._reader.notices)
        return ends[0], ends[1], riders[riders > 0]

    def _matching(self, pattern: str) -> NDArray[np.bool_]:
        return np.asarray(pc.match_substring_regex(self._lines, pattern))

    def _fault(self, line: int, problem: str) -> InputError:
        text = shown(self._lines[line].as_py())
        return InputError(f"{self.path}, row {line + 1}: {text} {problem}")
