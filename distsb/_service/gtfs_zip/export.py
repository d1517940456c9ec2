"""Puts the feed together. It reads back as the same timetable."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import pandas as pd

from distsb._inputs import Feed
from distsb._inputs.gtfs import read_feed_for_any_date
from distsb._inputs.gtfs.instances import instances_between
from distsb._inputs.gtfs.service_date import service_day
from distsb._inputs.schema import Timetable
from distsb._notices import Notices
from distsb._service.gtfs_zip import network, references
from distsb._service.gtfs_zip.calendar import frequencies, with_services
from distsb._service.gtfs_zip.cells import Tables
from distsb._service.gtfs_zip.plan import Plan, plan_of
from distsb._service.gtfs_zip.sources import read_sources
from distsb._service.gtfs_zip.stop_times import stop_times
from distsb._settings import Settings

FILE_NAME = "gtfs.zip"


@dataclass(frozen=True)
class Export:
    data: bytes
    feed: Feed
    day: int
    days_back: "pd.Series[int]"  # as in `Plan.trips`

    def write(self, path: Path) -> None:
        path.write_bytes(self.data)

    def runs(self, timetable: Timetable, limit: int) -> pd.DataFrame:
        """For each trip of the timetable, its trip_id and service `date` in the written feed."""
        leaving_s = timetable.calls.groupby("trip")["departure_s"].first()
        runs = instances_between(self.feed, self.day, leaving_s.min(), leaving_s.max(), limit)
        runs = runs.set_index("trip_id").loc[timetable.trips["trip_id"]].reset_index(drop=True)
        day = runs["day"] - runs["trip"].map(self.days_back)
        ids = runs["trip"].map(self.feed.trips["trip_id"])
        return pd.DataFrame({"trip_id": ids, "date": pd.to_datetime(day, unit="D")})


def export_feed(edited: Feed, settings: Settings, notices: Notices) -> Export:
    """It goes back to the source files, so that a `Feed` need hold only what the model uses."""
    listed = read_feed_for_any_date(settings, Notices())
    day = service_day(edited, settings.date, Notices())
    tables, others = read_sources(listed, edited, settings, notices)
    plan = plan_of(listed, edited, tables["trips.txt"], day, settings, notices)
    files = _edited_tables(plan, tables, notices)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, contents in chain(_as_csv(files), others.items()):
            archive.writestr(zipfile.ZipInfo(name), contents, zipfile.ZIP_DEFLATED)
    return Export(data.getvalue(), edited, day, plan.trips["days_back"])


def _as_csv(tables: Tables) -> Iterator[tuple[str, bytes]]:
    for name, table in tables.items():
        if len(table):
            yield name, table.to_csv(index=False, lineterminator="\r\n").encode()


def _edited_tables(plan: Plan, tables: Tables, notices: Notices) -> Tables:
    times, calls = stop_times(plan, tables["stop_times.txt"], notices)
    agencies = network.agencies(plan, tables["agency.txt"])
    trips = network.trips(plan, tables["trips.txt"], calls)
    edited = {
        "agency.txt": agencies,
        "stops.txt": network.stops(plan, tables["stops.txt"]),
        "routes.txt": network.routes(plan, tables["routes.txt"], agencies),
        **with_services(plan, trips, tables),
        "stop_times.txt": times,
        "frequencies.txt": frequencies(plan, tables["frequencies.txt"]),
        "transfers.txt": references.transfers(plan, tables["transfers.txt"]),
    }
    return edited | {
        name: references.following_trips(plan, calls, name, table)
        for name, table in tables.items()
        if name not in edited
    }
