"""Closed stops. Vehicles pass through at their listed times, with their doors shut."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from distsb._errors import InputError
from distsb._figures import counted
from distsb._inputs import Feed
from distsb._inputs.gtfs.arrays import Flags
from distsb._inputs.gtfs.blocks import STAY_ABOARD
from distsb._inputs.gtfs.calendar import clock_zero_s
from distsb._inputs.text.faults import shown
from distsb._notices import Notices
from distsb._service.hours import EditHours
from distsb._service.named_stops import NamedStops
from distsb._service.words import Edit

SETTING = "service.close_stops"


def stops_to_close(labels: Sequence[str], feed: Feed) -> dict[str, Flags]:
    """By stop, for each of the closures in words."""
    if not labels:  # a region's names take a while to index
        return {}
    named, closures = NamedStops(feed), {}
    for label in labels:
        stops, name = named.find(label)
        if not len(stops):
            raise InputError(
                f"{SETTING}: the feed has no stop or station {shown(label)}. {named.suggest(label)}"
                "Give a stop_id or stop_name from stops.txt, in quotes if it has a comma."
            )
        words = label if name.casefold() == label.casefold() else f"{name} ({label})"
        closures[words] = feed.stops.index.isin(stops)
    return closures


def trips_calling(closures: Mapping[str, Flags], feed: Feed) -> Flags:
    at_one = _any_of(closures, feed)[feed.calls["stop"]]
    return feed.trips.index.isin(feed.calls["trip"][at_one])


def with_closures(
    feed: Feed, closures: Mapping[str, Flags], hours: EditHours, day: int, notices: Notices
) -> tuple[Feed, list[Edit]]:
    is_closed = _any_of(closures, feed)
    calls = feed.calls[is_closed[feed.calls["stop"]]]
    trips = feed.trips.iloc[calls["trip"]]
    zeros_s = np.array([clock_zero_s(day, timezone) for timezone in feed.timezones])
    zero_s = zeros_s[trips["source"]] - zeros_s[0]
    no_pickup = hours.hold(calls["departure_s"] + zero_s)
    no_drop_off = hours.hold(calls["arrival_s"] + zero_s)
    shut = feed.calls.copy()  # deep, or pandas 2 would close the stop for later runs too
    shut.loc[calls.index[no_pickup], "pickup"] = False
    shut.loc[calls.index[no_drop_off], "drop_off"] = False

    missed = calls["stop"][(no_pickup | no_drop_off) & feed.calendar.running(day)[trips["service"]]]
    edits = []
    for name, stops in closures.items():
        if not stops[missed].any():
            why = f"no trip calls there{hours.words} on the date"
            notices.add("warning", f"Closing {name} has no effect: {why}.")
        several = f" ({counted(int(stops.sum()), 'stop')})" if stops.sum() > 1 else ""
        edits.append(Edit(f"{name} closed{hours.words}{several}", 0.0))
    rules = feed.transfer_rules[feed.transfer_rules["transfer_type"] != STAY_ABOARD]
    if count := int((is_closed[rules["from_stop"]] | is_closed[rules["to_stop"]]).sum()):
        message = f"{count:,} transfer rule(s) serve nobody while their stop is closed."
        notices.add("left_out", message, count)
    return replace(feed, calls=shut), edits


def _any_of(closures: Mapping[str, Flags], feed: Feed) -> Flags:
    return np.asarray(np.any([np.zeros(len(feed.stops), np.bool_), *closures.values()], axis=0))
