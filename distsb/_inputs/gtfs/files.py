"""Opens the files of one feed as rows."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from distsb._errors import InputError
from distsb._inputs.gtfs.rows import Column, Rows
from distsb._inputs.gtfs.source import Source
from distsb._inputs.gtfs.text import split_columns, to_utf8
from distsb._notices import Notices


@dataclass(frozen=True)
class Files:
    source: Source
    encoding: str | None
    notices: Notices

    def required(self, name: str, needs: Sequence[str], may_have: Sequence[str] = ()) -> Rows:
        rows = self.optional(name, needs, may_have)
        if not len(rows):
            fault = "has no rows" if name in self.source.members else "is missing"
            raise InputError(f"{rows.label} {fault}. Every GTFS feed needs it; add it.")
        return rows

    def optional(self, name: str, needs: Sequence[str], may_have: Sequence[str] = ()) -> Rows:
        """An absent file has no rows, and an absent column of `may_have` is blank."""
        label, wanted = self.source.label(name), [*needs, *may_have]
        data = to_utf8(self.source.read(name) or b"", self.encoding, label, self.notices)
        found, lines = split_columns(data, wanted, label)
        if len(lines) and (missing := [column for column in needs if column not in found]):
            raise InputError(
                f"{label} has no column {missing[0]}. Its first row must name {', '.join(needs)}."
            )
        with ThreadPoolExecutor() as threads:
            encoded = dict(zip(found, threads.map(Column.encode, found.values()), strict=True))
        columns = {column: encoded.get(column) or Column.blank(len(lines)) for column in wanted}
        rows = Rows(label, columns, lines, self.notices)
        filled = np.logical_or.reduce([rows.given(column) for column in wanted])
        return rows if filled.all() else rows.take(filled)
