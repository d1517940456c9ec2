"""GTFS feeds in, a checked timetable out. `docs/gtfs.md` states the rules."""

from distsb._inputs.gtfs.feed import Feed
from distsb._inputs.gtfs.read import read_feed, read_feed_for_any_date
from distsb._inputs.gtfs.timetable import timetable_between

__all__ = ["Feed", "read_feed", "read_feed_for_any_date", "timetable_between"]
