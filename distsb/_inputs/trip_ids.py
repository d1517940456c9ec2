"""Trip ids in users' tables: that of a trip in the feed, or that of one of its runs."""

import numpy as np

from distsb._inputs.gtfs import Feed
from distsb._inputs.table import Table, did_you_mean


def check_trip_ids(table: Table, feed: Feed) -> None:
    """Refuse ids that the feed does not have on any date. Empty cells pass."""
    ids, codes = table.distinct("trip_id", optional=True)
    # A run's id is its trip's, with @date, @time or both added.
    known = [
        not id_ or any(id_.rsplit("@", cuts)[0] in feed.known_trip_ids for cuts in range(3))
        for id_ in ids
    ]
    unknown = ~np.array(known, np.bool_)[codes]
    if unknown.any():
        hint = did_you_mean(ids[codes[unknown.argmax()]], feed.trips["trip_id"])
        table.refuse(
            unknown, "trip_id", f"is not a trip of the feed. {hint}Correct it, or delete the row."
        )
