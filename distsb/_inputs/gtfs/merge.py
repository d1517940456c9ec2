"""Joins several feeds into one."""

from collections.abc import Sequence
from itertools import accumulate

import pandas as pd

from distsb._errors import InputError
from distsb._inputs.gtfs.calendar import Calendar
from distsb._inputs.gtfs.feed import Feed, unedited
from distsb._inputs.gtfs.source import FeedSource
from distsb._notices import Notices


def merge_feeds(feeds: Sequence[Feed], notices: Notices) -> Feed:
    """Stack the tables. An id gains its feed's name only if another feed uses it too."""
    if len(feeds) == 1:
        return feeds[0]
    names = feed_names([feed.sources[0] for feed in feeds])
    sizes = {
        "stop": [len(feed.stops) for feed in feeds],
        "station": [int(feed.stops["station"].max()) + 1 for feed in feeds],
        "route": [len(feed.routes) for feed in feeds],
        "trip": [len(feed.trips) for feed in feeds],
        "block": [int(feed.trips["block"].max()) + 1 for feed in feeds],
        "service": [len(feed.calendar.weekly) for feed in feeds],
        "source": [1] * len(feeds),
    }

    def stack(
        tables: list[pd.DataFrame], id_column: str | None = None, notices: Notices = notices
    ) -> pd.DataFrame:
        stacked = pd.concat(_renumbered(tables, sizes), keys=names)
        if id_column:
            stacked[id_column] = _distinct(stacked[id_column], notices)
        return stacked.reset_index(drop=True)

    return Feed(
        sources=tuple(feed.sources[0] for feed in feeds),
        timezones=tuple(feed.timezone for feed in feeds),
        stops=stack([feed.stops for feed in feeds], "stop_id"),
        stations=stack([feed.stations for feed in feeds], "station_id", Notices()),
        routes=stack([feed.routes for feed in feeds], "route_id"),
        trips=unedited(stack([feed.trips for feed in feeds], "trip_id")),
        calls=stack([feed.calls for feed in feeds]),
        calendar=Calendar(
            stack([feed.calendar.weekly for feed in feeds]),
            stack([feed.calendar.exceptions for feed in feeds]),
        ),
        frequencies=stack([feed.frequencies for feed in feeds]),
        transfer_rules=stack([feed.transfer_rules for feed in feeds]),
    )


def feed_names(sources: Sequence[FeedSource]) -> list[str]:
    """File names if they tell the feeds apart, else their folders' names, else 1, 2, ..."""
    paths = [source.path.resolve() for source in sources]
    for names in ([path.stem for path in paths], [path.parent.name for path in paths]):
        if len(set(names)) == len(names):
            return names
    return [str(number) for number in range(1, len(sources) + 1)]


def _renumbered(tables: list[pd.DataFrame], sizes: dict[str, list[int]]) -> list[pd.DataFrame]:
    """Shift the columns that hold row numbers past the rows of earlier feeds."""
    shifted = [table.copy(deep=False) for table in tables]
    for column in tables[0].columns:
        if counts := sizes.get(column.removeprefix("from_").removeprefix("to_")):
            for table, offset in zip(shifted, accumulate(counts[:-1], initial=0), strict=True):
                table[column] = table[column].where(table[column] < 0, table[column] + offset)
    return shifted


def _distinct(ids: "pd.Series[str]", notices: Notices) -> "pd.Series[str]":
    """`ids` is indexed by feed name first."""
    shared = ids.duplicated(keep=False).to_numpy()
    prefixed = pd.Series(ids.index.get_level_values(0), index=ids.index) + ":" + ids
    distinct = ids.where(~shared, prefixed)
    if not distinct.is_unique:
        raise InputError(
            f"The {ids.name} {distinct[distinct.duplicated()].iloc[0]!r} is taken, so it cannot "
            "tell two feeds apart. Rename the feed whose name it starts with."
        )
    if count := int(shared.sum()):
        message = f"{count:,} {ids.name} values occur in several feeds and took their feed's name."
        notices.add("repaired", message, count, distinct[shared])
    return distinct
