"""The `drop` settings: routes and trips taken out for a what-if."""

from difflib import get_close_matches

import numpy as np
import pandas as pd

from distsb._errors import InputError
from distsb._inputs.gtfs.arrays import Flags
from distsb._inputs.gtfs.feed import Feed
from distsb._notices import Notices
from distsb._settings.inputs import Drop


def without_dropped(
    instances: pd.DataFrame, feed: Feed, drop: Drop, notices: Notices
) -> pd.DataFrame:
    dropped = np.zeros(len(instances), dtype=np.bool_)
    for setting, names, matching in (
        ("drop.routes", drop.routes, _instances_of_route),
        ("drop.trips", drop.trips, _instances_of_trip),
    ):
        for name in names:
            matches = matching(str(name), instances, feed)
            dropped |= matches
            if not matches.any():
                notices.add(
                    "warning", f"{setting} names {name!r}, which has no trip in the period."
                )
    if dropped.all():
        raise InputError("drop.routes and drop.trips leave no trip in the period. Drop fewer.")
    if count := int(dropped.sum()):
        message = f"{count:,} trip(s) were taken out by drop.routes and drop.trips."
        notices.add("left_out", message, count, instances["trip_id"][dropped])
    return instances[~dropped].reset_index(drop=True)


def _instances_of_route(name: str, instances: pd.DataFrame, feed: Feed) -> Flags:
    routes = feed.route_names.find(name).rows
    if not routes:
        remedy = feed.route_names.remedy(name)
        raise InputError(f"drop.routes names {name!r}, which the feed does not have. {remedy}")
    return np.isin(feed.trips["route"].to_numpy()[instances["trip"]], routes)


def _instances_of_trip(name: str, instances: pd.DataFrame, feed: Feed) -> Flags:
    """A trip of the feed goes with all its instances. An instance's own id takes only it."""
    id_ = feed.trip_ids.spelling(name) or name
    if id_ in feed.known_trip_ids:
        listed = (feed.trips["trip_id"] == id_) | (feed.trips["feed_trip_id"] == id_)
        return np.asarray(listed.to_numpy()[instances["trip"]])
    named = (instances["trip_id"] == id_).to_numpy()
    if not named.any():
        close = get_close_matches(name, feed.known_trip_ids.union(instances["trip_id"]))
        hint = f", such as {' or '.join(map(repr, close))}" if close else ""
        raise InputError(
            f"drop.trips names {name!r}, which the feed does not have. Give a trip_id of "
            f"trips.txt, or of the loads of this period{hint}."
        )
    return named
