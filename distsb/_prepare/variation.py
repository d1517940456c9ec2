"""From the settings to how days differ. Those that are left open follow the boarding rule."""

import math

import numpy as np
import pandas as pd

from distsb._errors import InputError
from distsb._inputs import Feed
from distsb._inputs.by_trip import routes_named
from distsb._inputs.schema import Timetable
from distsb._model.arrays import Floats, frozen
from distsb._model.variation import Variation
from distsb._settings import Settings
from distsb._settings.inputs import Binds
from distsb._settings.model import Boarding, DelayModel


def variation_of(settings: Settings, feed: Feed, timetable: Timetable) -> Variation:
    reliability, binds = settings.reliability, settings.capacity.binds
    at_door = settings.behaviour.boarding is Boarding.at_door
    if not at_door:
        _refuse_under_the_older_rules(settings)
    is_real = reliability.model in (DelayModel.typical, DelayModel.observed)
    binds_daily = at_door and binds is not Binds.average
    trip_ids = timetable.trips["trip_id"].to_numpy(object)
    variation = Variation(
        binds_daily,
        at_door and is_real if reliability.riders_vary is None else reliability.riders_vary,
        float(reliability.demand_cv),
        at_door and reliability.holds_delay_trip is not False,
        math.inf if reliability.max_hold_s is None else float(reliability.max_hold_s),
        cancelled_by_trip(settings, feed, timetable),
        pd.util.hash_array(trip_ids) if binds_daily else np.zeros(0, np.uint64),
    )
    return frozen(variation)


def cancelled_by_trip(settings: Settings, feed: Feed, timetable: Timetable) -> Floats:
    """A route's own chance takes the place of the general one."""
    routes, reliability = timetable.routes["route_id"], settings.reliability
    by_route = np.full(len(routes), float(reliability.cancelled))
    for name, chance in reliability.cancelled_by_route.items():
        named = routes_named(feed, str(name), "reliability.cancelled_by_route")
        by_route[routes.isin(named)] = chance
    by_trip = by_route[timetable.trips["route"].to_numpy(np.intp)]
    return by_trip if by_trip.any() else np.zeros(0)


def _refuse_under_the_older_rules(settings: Settings) -> None:
    reliability = settings.reliability
    asked = {
        "capacity.binds=daily": settings.capacity.binds is Binds.daily,
        "reliability.cancelled": reliability.cancelled,
        "reliability.cancelled_by_route": any(reliability.cancelled_by_route.values()),
        "reliability.holds_delay_trip=true": reliability.holds_delay_trip,
        "reliability.max_hold_s": reliability.max_hold_s is not None,
    }
    if names := [name for name, is_asked in asked.items() if is_asked]:
        raise InputError(
            f"behaviour.boarding={settings.behaviour.boarding.name} cannot have "
            f"{' or '.join(names)}. Leave that out, or use behaviour.boarding=at_door."
        )
