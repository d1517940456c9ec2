"""A feed as read: every trip of every date, checked and repaired."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from distsb._inputs.gtfs.arrays import Ints
from distsb._inputs.gtfs.calendar import Calendar
from distsb._inputs.gtfs.names import RouteNames, TripIds
from distsb._inputs.gtfs.source import FeedSource


@dataclass(frozen=True)
class Feed:
    """One feed or several joined. The runs of a sweep share it, so nothing may change it."""

    sources: tuple[FeedSource, ...]
    timezones: tuple[ZoneInfo, ...]  # by source
    stops: pd.DataFrame  # as in `schema.Timetable`
    stations: pd.DataFrame  # station_id, station_name: the rows that `stops.station` counts
    routes: pd.DataFrame  # as in `schema.Timetable`, with route_short_name and route_long_name
    # trip_id, route, service, direction_id, headsign, block, shape_id, source. Then feed_trip_id,
    # copied_from and speed, as in `schema.Timetable`, and row, in trips.txt.
    # A trip left out has no calls.
    trips: pd.DataFrame
    calls: pd.DataFrame  # as in `schema.Timetable`, on the clock of the trip's own service day
    calendar: Calendar
    frequencies: pd.DataFrame  # trip, start_s, headway_s, instances
    # As in `schema.Timetable`, between the trips above. from_by_station and to_by_station are 1
    # where the rule named the stop's station.
    transfer_rules: pd.DataFrame
    # By the feed_trip_id of each new line's trips: their places and seats, or NaN.
    new_line_sizes: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def timezone(self) -> ZoneInfo:
        """The zone of the clock that demand and results use: that of the first feed."""
        return self.timezones[0]

    @cached_property
    def known_trip_ids(self) -> frozenset[str]:
        return frozenset(self.trips["trip_id"].tolist())

    @cached_property
    def known_route_ids(self) -> frozenset[str]:
        return frozenset(self.routes["route_id"].tolist())

    @cached_property
    def route_names(self) -> RouteNames:
        return RouteNames(self.routes)

    @cached_property
    def trip_ids(self) -> TripIds:
        return TripIds(self.known_trip_ids)

    @cached_property
    def first_call(self) -> Ints:
        """The calls of a trip are the rows from `first_call[trip]` up to `first_call[trip + 1]`."""
        return np.searchsorted(self.calls["trip"].to_numpy(), np.arange(len(self.trips) + 1))

    @cached_property
    def usable_trips(self) -> pd.DataFrame:
        """The rows of `trips` that have calls."""
        return self.trips[np.diff(self.first_call) > 0]

    @cached_property
    def series(self) -> pd.DataFrame:
        """A row for each of frequencies.txt, and for each trip that runs just once."""
        trip = self.usable_trips.index.to_numpy()
        listed_start_s = self.calls["departure_s"].to_numpy()[self.first_call[trip]]
        listed_end_s = self.calls["arrival_s"].to_numpy()[self.first_call[trip + 1] - 1]
        trips = self.usable_trips[["service", "source"]].assign(
            trip=trip, listed_start_s=listed_start_s, duration_s=listed_end_s - listed_start_s
        )
        once = trips.assign(start_s=listed_start_s, headway_s=1, instances=1, repeats=False)
        repeating = trips.merge(self.frequencies, on="trip").assign(repeats=True)
        return pd.concat([once[~np.isin(trip, self.frequencies["trip"])], repeating])

    def extra_file(self, name: str) -> bytes | None:
        """A file that lies beside the GTFS tables, from the first feed that has it."""
        contents = (source.read(name) for source in self.sources)
        return next((data for data in contents if data and data.strip()), None)


def unedited(trips: pd.DataFrame) -> pd.DataFrame:
    """With the columns that tell what service edits did to each trip."""
    return trips.assign(feed_trip_id=trips["trip_id"], copied_from=trips["trip_id"], speed=1.0)
