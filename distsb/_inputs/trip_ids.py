"""Trip ids in users' tables: that of a trip in the feed, or that of one of its runs."""

import numpy as np
import pandas as pd

from distsb._inputs.gtfs import Feed
from distsb._inputs.table import Table, did_you_mean


def read_trip_ids(table: Table, feed: Feed, *, optional: bool = False) -> pd.Series:
    """By row, as categories. Refuses ids that the feed does not have on any date."""

    def is_known(id_: str) -> bool:
        # A run's id is its trip's, with @date, @time or both added.
        return not id_ or any(id_.rsplit("@", cuts)[0] in feed.known_trip_ids for cuts in range(3))

    written, codes = table.distinct("trip_id", optional=optional)
    # CSV results put an apostrophe before an id that a spreadsheet would take for a formula.
    ids = [id_ if is_known(id_) or id_ == "'" else id_.removeprefix("'") for id_ in written]
    unknown = ~np.array([is_known(id_) for id_ in ids], np.bool_)[codes]
    if unknown.any():
        hint = did_you_mean(ids[codes[unknown.argmax()]], feed.trips["trip_id"])
        table.refuse(
            unknown, "trip_id", f"is not a trip of the feed. {hint}Correct it, or delete the row."
        )
    return pd.Series(pd.Categorical(ids).take(codes))
