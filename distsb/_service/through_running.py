"""Where a vehicle went on as another trip, its added and moved trips go on too, if they can."""

from collections import defaultdict

import numpy as np
import pandas as pd

from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import Flags, Ints
from distsb._inputs.gtfs.blocks import LONGEST_STAND_S

PAIR = ["from_trip", "to_trip"]


def rejoined(
    listed: Feed, edited: Feed, pairs: pd.DataFrame, parted: Flags, copied: Ints
) -> pd.DataFrame:
    """New pairs, each labelled as the one of `pairs` that it takes after.

    `copied` has the listed trip that each added one runs like. An added or parted trip goes on as
    another such, of the route and from the stop that followed it, after the most similar stand.
    """
    like = np.append(np.arange(len(listed.trips)), copied)
    copies = pd.Series(np.arange(len(listed.trips), len(like)), index=copied, name="trip")
    was, now = _ends(listed), _ends(edited)
    pairs = pairs.reset_index(names="pair")
    pairs = pairs.assign(
        stand_s=pairs["to_trip"].map(was["start_s"]) - pairs["from_trip"].map(was["end_s"]),
        onward=pairs["to_trip"].map(was["kind"]),
    )
    arriving = pd.concat(
        [
            pairs[parted].assign(trip=pairs["from_trip"][parted]),
            pairs.join(copies, on="from_trip", how="inner"),
        ]
    ).join(now["end_s"], on="trip", how="inner")
    arriving = arriving[arriving["stand_s"].between(0, LONGEST_STAND_S)].sort_values("end_s")

    leaving: dict[float, dict[int, int]] = defaultdict(dict)
    for trip in np.intersect1d(np.append(pairs["to_trip"][parted], copies), now.index).tolist():
        leaving[was["kind"][like[trip]]][trip] = now["start_s"][trip]
    joined = []
    columns = ["pair", "trip", "end_s", "stand_s", "onward"]
    for pair, trip, end_s, stand_s, onward in arriving[columns].astype(int).to_numpy().tolist():
        unlike_s = {
            other: abs(start_s - end_s - stand_s)
            for other, start_s in leaving[onward].items()
            if 0 <= start_s - end_s <= LONGEST_STAND_S and other != trip
        }
        if unlike_s:
            other = min(unlike_s, key=unlike_s.__getitem__)
            del leaving[onward][other]
            joined.append((pair, trip, other))
    return pd.DataFrame(joined, columns=["pair", *PAIR], dtype=np.int64).set_index("pair")


def _ends(feed: Feed) -> pd.DataFrame:
    """By trip that has calls. Those of one `kind` leave one stop on one route and direction."""
    ends = feed.calls.groupby("trip").agg(
        stop=("stop", "first"), start_s=("departure_s", "first"), end_s=("arrival_s", "last")
    )
    ends = ends.join(feed.trips[["route", "direction_id"]])
    return ends.assign(kind=ends.groupby(["route", "direction_id", "stop"]).ngroup())
