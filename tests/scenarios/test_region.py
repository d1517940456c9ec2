"""The generator behind `small_city` and `synthetic_region`."""

from collections import Counter

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from distsb._errors import InputError
from distsb._scenarios.plan import BUS, RAIL, Scenario
from distsb._scenarios.region import SMALL_CITY, region
from distsb._scenarios.service import point_of
from distsb._settings.inputs import Synthetic
from distsb._settings.model import Walk


def calls(scenario: Scenario) -> int:
    return sum(len(trip.stop_ids) for trip in scenario.trips)


def destinations(scenario: Scenario) -> int:
    return len({row["destination"] for row in scenario.demand})


@pytest.mark.parametrize(
    "size",
    [
        SMALL_CITY,
        Synthetic(zones=2, riders=0.5, towns=5, destinations=1),
        Synthetic(zones=500, riders=1234.5, towns=2, destinations=400),
    ],
)
def test_a_region_has_the_size_asked_for(size):
    scenario = region(size, seed=1)

    assert len(scenario.zones) == size.zones
    assert destinations(scenario) == size.destinations
    assert sum(float(row["passengers"]) for row in scenario.demand) == pytest.approx(size.riders)
    assert {route.route_type for route in scenario.routes} == {BUS, RAIL}


def test_calls_and_destinations_scale_apart():
    base = region(Synthetic(zones=200, towns=1, destinations=20), seed=1)
    more_towns = region(Synthetic(zones=200, towns=10, destinations=20), seed=1)
    more_destinations = region(Synthetic(zones=200, towns=1, destinations=200), seed=1)

    assert calls(more_towns) == pytest.approx(10 * calls(base), rel=0.1)
    assert destinations(more_towns) == 20
    assert more_destinations.trips == base.trips
    assert destinations(more_destinations) == 200


@pytest.mark.parametrize("seed", range(3))
def test_every_zone_can_reach_every_other(seed):
    scenario = region(Synthetic(towns=7), seed)
    points = {stop.id: point_of(stop) for stop in scenario.stops}
    lines = {trip.route_id: [points[stop] for stop in trip.stop_ids] for trip in scenario.trips}
    zones = [[point_of(zone)] for zone in scenario.zones]
    change_km, access_km = Walk().transfer_m / 1000, Walk().access_m / 1000

    def apart_km(here, there):
        return np.abs(np.subtract.outer(here, there)).min()

    can_change = [[apart_km(a, b) <= change_km for a in lines.values()] for b in lines.values()]
    assert connected_components(np.array(can_change))[0] == 1
    assert all(apart_km(zone, list(points.values())) <= access_km for zone in zones)


def test_names_and_ids_tell_things_apart():
    scenario = region(Synthetic(zones=1000, towns=4), seed=1)

    for places in (scenario.stops, scenario.zones):
        assert len({place.name for place in places}) == len(places)
    for things in (scenario.stops, scenario.zones, scenario.routes, scenario.trips):
        assert len({thing.id for thing in things}) == len(things)


def test_demand_has_a_peak():
    by_half_hour = Counter()
    for row in region(SMALL_CITY, seed=1).demand:
        hour, minute, _ = map(int, row["earliest_departure"].split(":"))
        by_half_hour[hour + minute // 30 / 2] += float(row["passengers"])

    assert by_half_hour[7.5] > 2 * max(by_half_hour[7], by_half_hour[8.5])


@pytest.mark.parametrize(
    ("name", "value"),
    [("zones", 1), ("towns", 0), ("riders", 0), ("destinations", 0), ("destinations", 101)],
)
def test_an_impossible_size_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=f"synthetic.{name}={value}"):
        region(Synthetic(**{name: value}), seed=1)
