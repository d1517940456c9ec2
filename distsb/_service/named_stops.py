"""The stops that a user means by an id, a name or a code."""

from difflib import get_close_matches

import numpy as np
import pandas as pd

from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import Ints
from distsb._inputs.text.faults import shown
from distsb._inputs.text.labels import Labels

OFFERED = 3


class NamedStops:
    """An id wins over a name, and that over a code. A station stands for its platforms."""

    def __init__(self, feed: Feed, among: Ints | None = None) -> None:
        stops = feed.stops.join(feed.stations, on="station")
        self._stops = stops = stops if among is None else stops.loc[among]
        self._names = [*stops["stop_name"], *stops["station_name"]]
        self._ids = {kind: Labels(stops[f"{kind}_id"]) for kind in ("station", "stop")}
        self._by_name = Labels(n.casefold() if isinstance(n, str) else "" for n in self._names)
        self._by_code = Labels(stops.get("stop_code", ()))

    def find(self, label: str) -> tuple[Ints, str]:
        """The stops, if any, and their name."""
        stops = self._stops
        for rows_of in (Labels.exactly, Labels.rows):
            for kind, ids in self._ids.items():
                if rows := rows_of(ids, label):
                    return stops.index.to_numpy()[rows], stops[f"{kind}_name"].iloc[rows[0]]
            if rows := rows_of(self._by_name, label.casefold()):
                return np.unique(np.tile(stops.index, 2)[rows]), self._names[rows[0]]
            if rows := rows_of(self._by_code, label):
                return stops.index.to_numpy()[rows], stops["stop_name"].iloc[rows[0]]
        return np.empty(0, np.int64), label

    def suggest(self, label: str, likeness: float = 0.6) -> str:
        """A question that offers the names and ids most like the label, or ""."""
        known = pd.Series([*self._names, *self._stops["stop_id"], *self._stops["station_id"]])
        spellings, text = {each.casefold(): each for each in known.dropna()}, label.casefold()
        near = [
            *get_close_matches(text, spellings),
            *(each for each in spellings if text in each),
            *get_close_matches(text, spellings, cutoff=likeness),
        ]
        offered = [shown(spellings[each]) for each in dict.fromkeys(near)][:OFFERED]
        return f"Did you mean {' or '.join(offered)}? " if offered else ""
