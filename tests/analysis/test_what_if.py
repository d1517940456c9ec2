"""Scaling capacity or delays by route or mode, and dropping service, without editing the feed."""

from collections import Counter

import pytest
from pytest import approx

import distsb
from distsb import _inputs
from distsb._prepare import builder as prepare
from tests.analysis.solving import PLACES, boarded, delays, inputs, solve
from tests.feeds import write_feed

# From A to B, in 10, 20 and 30 minutes from 8:00.
CORRIDOR = {"red/r1": "A 8:00, B 8:10", "tram/m1": "A 8:05, B 8:20", "red/r2": "A 8:20, B 8:30"}
PLACES_10_AND_20 = {"capacity.by_mode": {"bus": 10, "tram": 20}}


@pytest.fixture
def corridor(tmp_path):
    return write_feed(tmp_path / "feed", CORRIDOR, PLACES, route_types={"tram": 0})


@pytest.mark.parametrize(
    ("settings", "riders"),
    [
        ({}, (10, 20, 2)),
        ({"capacity.scale_by_route.red": 2}, (20, 12, 0)),
        ({"capacity.scale_by_mode.tram": 0.75}, (10, 15, 7)),
        (
            {
                "capacity.scale": 0.5,
                "capacity.scale_by_mode.bus": 2,
                "capacity.scale_by_route.red": 1.5,
            },
            (15, 10, 7),
        ),
        ({"drop.routes": ["tram"], "capacity.scale": 2}, (20, 0, 12)),
        ({"drop.trips": ["r1"], "capacity.scale": 1.25}, (0, 25, 7)),
    ],
    ids=str,
)
def test_32_riders_fill_the_vehicles_in_turn(corridor, settings, riders):
    results = solve(corridor, "A B 32 8:00", PLACES_10_AND_20 | settings)
    assert [boarded(results).get(trip, 0) for trip in ("r1", "m1", "r2")] == list(riders)
    first, second, third = riders
    assert results.summary["mean_cost_min"] == approx((10 * first + 20 * second + 30 * third) / 32)


@pytest.mark.parametrize(
    ("settings", "bus_late_min", "tram_late_min"),
    [
        ({}, 4, 8),
        ({"reliability.scale_by_route.red": 0.5}, 2, 8),
        ({"reliability.scale_by_mode.tram": 0}, 4, 0),
        (
            {
                "reliability.scale": 0.5,
                "reliability.scale_by_mode.tram": 3,
                "reliability.scale_by_route.tram": 0.5,
            },
            2,
            6,
        ),
    ],
    ids=str,
)
def test_delays_scale_only_where_asked(tmp_path, settings, bus_late_min, tram_late_min):
    trips = {"red/r": "A 8:00, B 8:10", "tram/m": "C 8:00, D 8:10"}
    gtfs = write_feed(tmp_path / "feed", trips, PLACES, route_types={"tram": 0})
    half_late = delays(("r", 1, 10, 0.5), ("r", 1, 14, 0.5), ("m", 1, 10, 0.5), ("m", 1, 18, 0.5))
    groups = solve(gtfs, "A B 1 8:00, C D 1 8:00", half_late | settings).groups
    assert groups["ride_min"].tolist() == approx([10 + bus_late_min / 2, 10 + tram_late_min / 2])


def test_a_punctual_route_keeps_the_connections_that_typical_delays_break(tmp_path):
    trips = {"red/in": "A 8:00, B 8:30", "blue/on": "B 8:30, C 8:40", "blue/next": "B 8:50, C 9:00"}
    gtfs = write_feed(tmp_path / "feed", trips, PLACES)
    typical = {"reliability": "typical"}
    # An unbiased delay with a standard deviation of 2 steps is positive 4 times in 10.
    assert boarded(solve(gtfs, "A C 1 8:00", typical))["next"] == approx(0.4, abs=0.02)
    kept = solve(gtfs, "A C 1 8:00", typical | {"reliability.scale_by_route.red": 0})
    assert boarded(kept) == {"in": 1, "on": 1}


@pytest.mark.parametrize(
    "settings",
    [
        {"capacity.scale_by_route.pink": 2},
        {"reliability.scale_by_mode.pink": 2},
        {"drop.routes": ["pink"]},
        {"drop.trips": ["pink"]},
    ],
    ids=str,
)
def test_an_unknown_name_is_refused(corridor, settings):
    with pytest.raises(distsb.InputError, match="pink"):
        solve(corridor, "A B 1 8:00", settings)


@pytest.mark.parametrize(
    ("vary", "networks", "costs_min"),
    [
        ({"capacity.scale": [1, 2], "behaviour.wait_weight": [1, 3]}, 1, [15, 20, 10, 10]),
        ({"capacity.scale_by_route.red": [1, 2], "reliability.scale": [1, 0]}, 2, [15, 15, 10, 10]),
        ({"drop.trips": [[], ["r1"]], "capacity.scale": [1, 2]}, 2, [15, 10, 20, 20]),
    ],
    ids=str,
)
def test_a_sweep_reads_once_and_rebuilds_only_when_it_must(
    corridor, monkeypatch, vary, networks, costs_min
):
    calls = Counter()

    def count(module, name):
        function = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given: calls.update([name]) or function(*given))

    count(_inputs, "read_feed")
    count(_inputs, "read_travel")
    count(prepare, "build_network")
    runs = distsb.sweep(vary, **inputs(corridor, "A B 20 8:00", PLACES_10_AND_20))
    assert calls == {"read_feed": 1, "read_travel": 1, "build_network": networks}
    assert runs["mean_cost_min"].tolist() == approx(costs_min)
