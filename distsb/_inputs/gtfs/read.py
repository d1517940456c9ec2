"""Reads the feeds that the settings name."""

import logging
import os
from collections.abc import Iterable
from pathlib import Path
from zoneinfo import ZoneInfo

from distsb._errors import InputError
from distsb._inputs.gtfs.calendar import read_calendar, read_time_zones
from distsb._inputs.gtfs.feed import Feed, unedited
from distsb._inputs.gtfs.merge import merge_feeds
from distsb._inputs.gtfs.routes import read_routes
from distsb._inputs.gtfs.rows import Files
from distsb._inputs.gtfs.service_date import service_day
from distsb._inputs.gtfs.source import open_source
from distsb._inputs.gtfs.stop_times import open_stop_times, read_calls
from distsb._inputs.gtfs.stops import read_stops, with_stand_ins
from distsb._inputs.gtfs.transfers import read_transfers
from distsb._inputs.gtfs.trips import read_frequencies, read_trips
from distsb._inputs.gtfs.unused import note_unused_files
from distsb._notices import Notices
from distsb._settings import Settings

BYTES_PER_MB = 1_000_000

log = logging.getLogger(__name__)


def read_feed(settings: Settings, notices: Notices) -> Feed:
    """Read `settings.gtfs`, and refuse a `settings.date` without service."""
    feed = read_feed_for_any_date(settings, notices)
    service_day(feed, settings.date, notices)
    return feed


def read_feed_for_any_date(settings: Settings, notices: Notices) -> Feed:
    sources = [open_source(path) for path in _paths(settings.gtfs)]
    size_mb = sum(source.size_bytes for source in sources) / BYTES_PER_MB
    if size_mb > settings.limits.feed_mb:
        raise InputError(
            f"The GTFS of {', '.join(str(source.path) for source in sources)} is {size_mb:,.1f} MB "
            f"unpacked, above the limit of {settings.limits.feed_mb:,} MB. "
            "Cut it to your region, or raise limits.feed_mb."
        )
    log.info("Reading %.1f MB of GTFS from %s", size_mb, ", ".join(str(s.path) for s in sources))
    feeds = [Files(source, settings.reading.encoding, notices) for source in sources]
    return merge_feeds(list(map(_read_one, feeds, read_time_zones(feeds))), notices)


def _paths(gtfs: object) -> list[Path]:
    listed = gtfs if isinstance(gtfs, Iterable) and not isinstance(gtfs, str) else [gtfs]
    paths = [Path(os.path.expanduser(str(path))) for path in listed if path]  # noqa: PTH111
    if not paths:
        raise InputError("No feed is set. Give a GTFS zip or folder, like gtfs=feed.zip.")
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        raise InputError("gtfs lists one feed twice, which would double its trips. Remove one.")
    return paths


def _read_one(files: Files, timezone: ZoneInfo) -> Feed:
    calendar, service_ids = read_calendar(files)
    routes = read_routes(files)
    trips = read_trips(files, routes["route_id"], service_ids)
    stop_times = open_stop_times(files)
    stops, stations = read_stops(files, stop_times)
    calls = read_calls(stop_times, trips, stops, routes)
    if calls.empty:
        reasons = " ".join(notice.message for notice in files.notices if notice.kind == "left_out")
        raise InputError(f"The feed {files.source.path} has no usable trip. {reasons}")
    frequencies = read_frequencies(files, trips["trip_id"])
    feed = Feed(
        sources=(files.source,),
        timezones=(timezone,),
        stops=with_stand_ins(stops, calls),
        stations=stations,
        routes=routes,
        trips=unedited(trips.assign(source=0)),
        calls=calls,
        calendar=calendar,
        frequencies=frequencies,
        transfer_rules=read_transfers(files, stops, stations, routes, trips, calls, frequencies),
    )
    note_unused_files(files)
    files.notices.add(
        "read",
        f"{files.source.path}: {len(stops):,} stops, {len(routes):,} routes, and "
        f"{len(feed.usable_trips):,} trips with {len(calls):,} calls over all dates.",
        len(feed.usable_trips),
    )
    return feed
