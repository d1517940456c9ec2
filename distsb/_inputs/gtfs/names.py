"""The routes and trips that a user means, in a setting or in a table."""

from functools import cached_property
from typing import NamedTuple

import pandas as pd

from distsb._inputs.text.faults import did_you_mean
from distsb._inputs.text.labels import Labels, first_match


class Routes(NamedTuple):
    rows: list[int]  # of the feed's routes; none if the label is not known
    spelling: str  # as in the feed


class RouteNames:
    """An id names its route. Failing that, a short or a long name stands for all that have it."""

    def __init__(self, routes: pd.DataFrame) -> None:
        self._texts = [routes[column] for column in ("route_id", "route_name", "route_long_name")]
        self._ids, *self._names = map(Labels, self._texts)

    def find(self, label: str, *, names_first: bool = False) -> Routes:
        kinds = [*self._names, self._ids] if names_first else [self._ids, *self._names]
        kind, spelling = first_match(label, kinds)
        return Routes(kinds[kind].exactly(spelling), spelling)

    def remedy(self, label: str) -> str:
        hint = did_you_mean(label, pd.concat(self._texts).dropna())
        return f"{hint}Give a route's id or name from routes.txt."


class TripIds:
    def __init__(self, known: frozenset[str]) -> None:
        self._known = known

    def spelling(self, label: str) -> str:
        """As in the feed, or "". An instance's id is its trip's, with @date, @time or both."""
        trips = [label.rsplit("@", cuts)[0] for cuts in range(3)]
        if not self._known.isdisjoint(trips):
            return label
        for trip in trips:
            if spelt := self._labels.spelling(trip):
                return spelt + label.removeprefix(trip)
        # CSV results put an apostrophe before an id that a spreadsheet would take for a formula.
        return self.spelling(label[1:]) if label.startswith("'") and label[1:3] != "''" else ""

    @cached_property
    def _labels(self) -> Labels:
        return Labels(self._known)
