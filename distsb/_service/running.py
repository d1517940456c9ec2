"""The trips that a run on one date can meet, with and without those that `drop` takes out."""

import pandas as pd

from distsb._figures import counted
from distsb._inputs import Feed
from distsb._inputs.gtfs.drop import without_dropped
from distsb._inputs.gtfs.instances import instances_between
from distsb._inputs.text.clock import DAY_S
from distsb._notices import Notices
from distsb._service.words import HOUR_S, Edit
from distsb._settings import Settings

DAYS = 4  # searched: the one before, the date, the next, and the night after that


def instances_around(feed: Feed, day: int, settings: Settings) -> pd.DataFrame:
    """Those of the day and the days on either side, and any older ones that are still under way.

    The columns are those of `instances_between`, with `dropped`.
    """
    limit = DAYS * settings.limits.runs
    # Half a day more allows for feeds whose clocks are ahead of the first one's.
    instances = instances_between(feed, day, -DAY_S * 3 // 2, (DAYS - 1) * DAY_S, limit)
    kept = without_dropped(instances, feed, settings.drop, Notices())["trip_id"]
    near = (instances["day"] >= day - 1) | (instances["end_s"] >= 0)
    instances = instances[near & (instances["day"] <= day + 1)].reset_index(drop=True)
    return instances.assign(dropped=~instances["trip_id"].isin(kept))


def drop_edit(feed: Feed, day: int, settings: Settings) -> Edit:
    """The period's timetable does the dropping. This only counts it, over the whole day."""
    instances = instances_around(feed, day, settings)
    gone = instances[instances["dropped"] & (instances["day"] == day)]
    names = [
        f"{noun}{'s' * (len(ids) > 1)} {', '.join(ids)}"
        if len(ids) <= 5
        else counted(len(ids), noun)
        for noun, ids in (("route", settings.drop.routes), ("trip", settings.drop.trips))
        if ids
    ]
    words = f"Without {' and '.join(names)} ({counted(len(gone), 'trip')} fewer)"
    return Edit(words, float((gone["start_s"] - gone["end_s"]).sum() / HOUR_S))
