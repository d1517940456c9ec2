"""The stops, routes and trips of a run that a table of counts names."""

from collections.abc import Set

import pandas as pd

from distsb._inputs.text.labels import Labels, note_respelt
from distsb._notices import Notices

Named = dict[str, tuple[int, ...]]  # the rows that each label stands for; unknown ones are absent


def stops_named(
    labels: Set[str], stops: pd.DataFrame, source: str, notices: Notices, by_code: bool = False
) -> Named:
    """Where one stop's code is another's id, a table is taken to use only the one that fits it."""
    ids, codes = _labels(stops, "stop_id"), _labels(stops, "stop_code")
    clash = any(
        ids.rows(code) not in ([], codes.rows(code))
        for code in stops.get("stop_code", pd.Series()).dropna()
    )
    as_id, as_code = (sum(bool(kind.rows(label)) for label in labels) for kind in (ids, codes))
    first, second = (codes, ids) if by_code or as_code > as_id else (ids, codes)
    station_ids, *names = (_labels(stops, n) for n in ("station_id", "stop_name", "station_name"))
    kinds = [first] if clash else [first, second]
    if not (clash and first is codes):  # a station without a parent has the id of a stop
        kinds.append(station_ids)
    named = _named(labels, [*kinds, *names], source, "stop(s)", notices)
    coded = sorted(
        label
        for label, rows in named.items()
        if list(rows) == codes.rows(label) and list(rows) != ids.rows(label)
    )
    if coded and not by_code:
        message = f"{source}: {len(coded):,} stop(s) were matched by their stop_code."
        notices.add("assumed", message, len(coded), coded)
    return named


def routes_named(labels: Set[str], routes: pd.DataFrame, source: str, notices: Notices) -> Named:
    kinds = [_labels(routes, "route_id"), _labels(routes, "route_name")]
    return _named(labels, kinds, source, "route(s)", notices)


def trips_named(labels: Set[str], trips: pd.DataFrame, source: str, notices: Notices) -> Named:
    """The feed's id stands for all its runs."""
    kinds = [_labels(trips, "feed_trip_id"), _labels(trips, "trip_id")]
    return _named(labels, kinds, source, "trip(s)", notices)


def _labels(table: pd.DataFrame, column: str) -> Labels:
    return Labels(table[column].tolist() if column in table else (), lenient=True)


def _named(
    labels: Set[str], kinds: list[Labels], source: str, what: str, notices: Notices
) -> Named:
    """The very text beats a like one, and then the earlier kind wins."""
    named, spellings = {}, {}
    for label in sorted(labels - {""}):
        exact = [kind for kind in kinds if kind.exactly(label)]
        if kind := next((kind for kind in exact or kinds if kind.rows(label)), None):
            named[label], spellings[label] = tuple(kind.rows(label)), kind.spelling(label)
    note_respelt(notices, source, what, spellings)
    return named
