"""Edits a feed without solving anything."""

import pandas as pd

from distsb._inputs import read_feed, timetable_between
from distsb._inputs.text.clock import clock_text
from distsb._notices import Notices
from distsb._service import edit_service
from distsb._settings import Settings
from distsb._settings.inputs import Drop
from distsb._settings.service import Service
from tests.feeds import DATE, seconds

HEADWAYS = "trip_id,start_time,end_time,headway_secs\n"
RULES = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type,min_transfer_time\n"
LINES = "route_id,minutes,stop_id,lat,lon,mode,headway_min,start,end,two_way,capacity,seats\n"
CHANGES = "route_id,change,from_stop_id,to_stop_id,value,direction_id,start,end,lat,lon\n"


def line(route, starts, stops="A B", hop_min=10, prefix=None):
    """Trips for `write_feed`, numbered from 1."""
    return {
        f"{route}/{prefix or route}{number}": ", ".join(
            f"{stop} {clock_text(seconds(start) + 60 * hop_min * place)}"
            for place, stop in enumerate(stops.split())
        )
        for number, start in enumerate(starts.split(), start=1)
    }


def in_blocks(trips, **blocks):
    """trips.txt, from the ids of each block's trips."""
    block_of = {trip: block for block, ids in blocks.items() for trip in ids.split()}
    pairs = (name.split("/") for name in trips)
    rows = (f"{route},daily,{trip},{block_of.get(trip, '')}" for route, trip in pairs)
    return "\n".join(["route_id,service_id,trip_id,block_id", *rows])


class Study:
    def __init__(self, gtfs, drop=None, date=DATE, **service):
        self.settings = Settings(gtfs=gtfs, date=date, service=Service(**service))
        self.settings.drop = drop or Drop()
        self.settings.behaviour.stay_aboard_by_block = True
        self.notices = Notices()
        self.listed = read_feed(self.settings, Notices())
        edited = edit_service(self.settings, {}, self.listed, self.notices)
        self.feed, self.edits = edited.feed, edited.edits
        self.timetable = self.between("0:00", "23:59")

    def between(self, start, end):
        return timetable_between(self.feed, seconds(start), seconds(end), self.settings, Notices())

    @property
    def calls(self):
        return named_calls(self.timetable)

    @property
    def trips(self):
        """By id: each trip's calls, as text like that which `write_feed` takes."""

        def text(call):
            times = dict.fromkeys(map(_clock, (call.arrival_s, call.departure_s)))
            return f"{call.stop_id} {'-'.join(times)}"

        by_trip = self.calls.groupby("trip_id")
        return {trip: ", ".join(map(text, calls.itertuples())) for trip, calls in by_trip}

    @property
    def rules(self):
        """As (from trip, to trip, type), for those that name both."""
        ids, rules = self.timetable.trips["trip_id"], self.timetable.transfer_rules
        rows = rules[["from_trip", "to_trip", "transfer_type"]].to_numpy().tolist()
        return {(ids.get(a), ids.get(b), kind) for a, b, kind in rows}

    @property
    def said(self):
        return "\n".join(notice.message for notice in self.notices)

    def leaving(self, stop="A", route=None):
        """When trips go on from a stop, as text like that which `line` takes."""
        calls = self.calls
        calls = calls[(calls["stop_id"] == stop) & calls["trip"].duplicated(keep="last")]
        times_s = calls["departure_s"][(calls["route_id"] == route) | (route is None)]
        return " ".join(map(_clock, sorted(times_s)))


def _clock(time_s):
    return clock_text(time_s).removeprefix("0").removesuffix(":00")


def named_calls(timetable) -> pd.DataFrame:
    trips = timetable.trips[["trip_id", "route"]].join(timetable.routes["route_id"], on="route")
    return timetable.calls.join(trips, on="trip").join(timetable.stops["stop_id"], on="stop")
