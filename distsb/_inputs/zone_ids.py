"""Matching the zone ids in a file to the zones."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsb._errors import InputError
from distsb._inputs.table import NOT_FOUND, Table, did_you_mean
from distsb._inputs.text.labels import Labels, note_respelt
from distsb._notices import Notices

UNKNOWN_ZONE_REMEDY = "Correct the id, or add the zone to the zones."


class ZoneIds:
    """An id names the zone of that very name. Failing that, 7.0 names zone 7, and 7 zone 7.0."""

    def __init__(self, zones: pd.DataFrame, notices: Notices) -> None:
        self._ids = zones["zone_id"].tolist()
        self._labels = Labels(self._ids)
        self._notices = notices

    def __contains__(self, label: str) -> bool:
        return self._zone(label) != NOT_FOUND

    def find(self, source: str, labels: Sequence[str]) -> NDArray[np.intp]:
        """The zone of each label, or NOT_FOUND."""
        spellings = {label: self._labels.spelling(label) for label in labels}
        note_respelt(self._notices, source, "zone id(s)", spellings)
        return np.array([self._zone(label) for label in labels], np.intp)

    def in_column(self, table: Table, column: str | int, remedy: str = "") -> NDArray[np.intp]:
        """The zone of each row."""
        labels, codes = table.distinct(column)
        found = self.find(table.name, labels)[codes]
        if (unknown := found == NOT_FOUND).any():
            table.refuse(unknown, column, self.not_known(labels[codes[unknown.argmax()]], remedy))
        return found

    def of_cells(
        self, source: str, labels: Sequence[str], at: NDArray[np.intp], riders: NDArray[np.float64]
    ) -> NDArray[np.intp]:
        """The zone of `labels[at]`. A label need not be known if nobody travels from or to it."""
        found = self.find(source, labels)[at]
        if (unknown := found == NOT_FOUND).any():
            listed = ", ".join(repr(labels[index]) for index in np.unique(at[unknown])[:10])
            raise InputError(
                f"{source} has {riders[unknown].sum():g} riders for zones that are not known: "
                f"{listed}. {UNKNOWN_ZONE_REMEDY}"
            )
        return found

    def not_known(self, label: str, remedy: str = "") -> str:
        """The words that follow an unknown label in a message."""
        hint = did_you_mean(label, self._ids)
        return f"is not a known zone. {hint}{remedy or UNKNOWN_ZONE_REMEDY}"

    def _zone(self, label: str) -> int:
        return (self._labels.rows(label) or [NOT_FOUND])[-1]
