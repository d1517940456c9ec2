"""The timetable of one period of the service date."""

import math

import numpy as np
import pandas as pd

from distsb._errors import NoServiceError
from distsb._inputs.gtfs.arrays import Flags, spread
from distsb._inputs.gtfs.blocks import consecutive_in_blocks, with_block_rules
from distsb._inputs.gtfs.calendar import date_of
from distsb._inputs.gtfs.drop import without_dropped
from distsb._inputs.gtfs.feed import Feed
from distsb._inputs.gtfs.instances import end_of_service_s, hours_of_service, instances_between
from distsb._inputs.gtfs.service_date import service_day
from distsb._inputs.gtfs.transfers import RULE_COLUMNS, carried_over
from distsb._inputs.schema import TRIP_NAMES, Timetable
from distsb._inputs.text.clock import clock_text
from distsb._notices import Notices
from distsb._settings import Settings


def timetable_between(
    feed: Feed,
    start_s: float,
    end_s: float,
    settings: Settings,
    notices: Notices,
    keep: Flags | None = None,
) -> Timetable:
    """Every trip under way between the two times of `settings.date`, whole, by departure time.

    `keep` picks among the trips that it would give otherwise.
    """
    start_s, end_s = math.floor(start_s), math.ceil(end_s)
    day = service_day(feed, settings.date, notices, start_s)
    period = f"between {clock_text(start_s)} and {clock_text(end_s)} on {date_of(day)}"
    instances = instances_between(feed, day, start_s, end_s, settings.limits.runs)
    if instances.empty:
        raise NoServiceError(
            f"No trip runs {period}. That date has service {hours_of_service(feed, day)}. "
            "Check the times in the demand, and the date."
        )
    # Before any trip is taken out, or those on either side of it would seem to follow each other.
    by_block = settings.behaviour.stay_aboard_by_block
    consecutive = consecutive_in_blocks(feed, instances, notices) if by_block else None
    instances = without_dropped(instances, feed, settings.drop, notices)
    if keep is not None:
        instances = instances[keep].reset_index(drop=True)
    calls = calls_of(instances, feed)
    verb = "run" if keep is None else "are modelled"
    message = f"{len(instances):,} trips with {len(calls):,} calls {verb} {period}."
    notices.add("read", message, len(instances))
    rules = carried_over(feed.transfer_rules, instances, settings.limits.runs)
    rules = rules[RULE_COLUMNS].reset_index(drop=True)
    if consecutive is not None:
        rules = with_block_rules(rules, consecutive, feed, instances, notices)

    listed = feed.trips.iloc[instances["trip"]].reset_index(drop=True)
    # Only a copy has another trip to take after. Any other instance goes first by its own id.
    is_copy = listed["copied_from"] != listed["trip_id"]
    ids = instances["trip_id"]
    trips = listed.assign(trip_id=ids, copied_from=listed["copied_from"].where(is_copy, ids))
    return Timetable(
        stops=feed.stops.copy(deep=False),
        routes=feed.routes.drop(columns="route_long_name"),
        trips=trips[[*TRIP_NAMES, "route", "direction_id", "headsign", "speed"]],
        calls=calls,
        transfer_rules=rules,
    )


def end_of_date_s(feed: Feed, settings: Settings) -> int:
    """When the last trip of `settings.date` ends."""
    return end_of_service_s(feed, service_day(feed, settings.date, Notices()))


def calls_of(instances: pd.DataFrame, feed: Feed) -> pd.DataFrame:
    """The calls of each row's `trip`, `shift_s` later. Their `trip` counts the rows."""
    trip = instances["trip"].to_numpy()
    instance, place = spread(np.diff(feed.first_call)[trip])
    calls = feed.calls.iloc[feed.first_call[trip][instance] + place].reset_index(drop=True)
    shift_s = instances["shift_s"].to_numpy()[instance]
    return calls.assign(
        trip=instance,
        arrival_s=calls["arrival_s"] + shift_s,
        departure_s=calls["departure_s"] + shift_s,
    )
