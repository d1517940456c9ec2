"""The fleet, its cost and its revenue, by hand."""

import itertools

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import distsb
from distsb._results import fleet
from tests.feeds import DATE, lat_lon, write_feed

PLAIN = {"cluster": "serial", "reliability": "punctual", "results.report": False}
PLACES = {"A": 0, "A2": 40, "B": 10_000, "C": 20_000}
ZONES = pd.DataFrame(
    [(name, *lat_lon(PLACES[name])) for name in "ABC"], columns=["zone_id", "lat", "lon"]
).round(10)  # as the stops are, so that nobody walks


def clock(minute):
    return f"{minute // 60}:{minute % 60:02}"


def shuttle(route, here, there, first_min=360, end_min=600, every_min=10):
    """It takes 20 minutes."""
    return {
        f"{route}/{route}{here}{minute}": f"{here} {clock(minute)}, {there} {clock(minute + 20)}"
        for minute in range(first_min, end_min, every_min)
    }


LINE = shuttle("red", "A", "B") | shuttle("red", "B", "A")


def demand(*rows):
    return pd.DataFrame(rows, columns=["origin", "destination", "passengers", "earliest_departure"])


def run(folder, trips, riders=None, out=None, **settings):
    return distsb.assign(
        gtfs=write_feed(folder / "feed", trips, PLACES),
        date=DATE,
        zones=ZONES,
        demand=demand(("A", "B", 10, "08:00")) if riders is None else riders,
        settings=PLAIN | {name.replace("__", "."): value for name, value in settings.items()},
        out=out,
    )


def by_route(results, column):
    return results.tables["fleet"].set_index("route_id")[column].to_dict()


@pytest.mark.parametrize(("layover_min", "vehicles"), [(5, 6), (0, 4), (10, 6), (11, 8)])
def test_a_line_of_twenty_minutes_every_ten(tmp_path, layover_min, vehicles):
    """A vehicle takes the first departure after its layover, at each end."""
    results = run(tmp_path, LINE, fleet__layover_min=layover_min)
    assert by_route(results, "peak_vehicles") == {"red": vehicles}


def test_hours_km_and_cost_are_of_the_whole_day(tmp_path):
    """48 trips of 20 minutes and 10 km. In the riders' hour, four vehicles are always running."""
    results = run(tmp_path, LINE, fleet__cost_per_vehicle_h=100, fleet__cost_per_vehicle_km=2)
    row = results.tables["fleet"].iloc[0]
    assert row[["vehicle_hours", "vehicle_km", "cost"]].tolist() == approx([16, 480, 2560])
    assert results.summary["operating_cost"] == approx(4 * 100 + 120 * 2)
    assert results.summary["vehicle_period"] == ["08:00:00", "09:00:00"]


def test_without_prices_there_is_no_cost_or_revenue(tmp_path):
    results = run(tmp_path, LINE)
    assert results.tables["fleet"][["cost", "revenue"]].isna().all(axis=None)
    assert results.summary["operating_cost"] is None


def test_the_two_sides_of_a_street_are_one_terminus(tmp_path):
    trips = shuttle("red", "A", "B") | shuttle("red", "B", "A2")
    assert by_route(run(tmp_path, trips, fleet__layover_min=10), "peak_vehicles") == {"red": 6}


def test_vehicles_of_a_one_way_route_run_back_empty(tmp_path):
    """20 minutes each way and two layovers of 4 make 48, so five departures."""
    results = run(tmp_path, shuttle("red", "A", "B"), fleet__layover_min=4)
    assert by_route(results, "peak_vehicles") == {"red": 5}


def test_edits_and_drops_count(tmp_path):
    """Every 5 minutes, a round takes 50."""
    trips = LINE | shuttle("blue", "B", "C")
    results = run(tmp_path, trips, service__frequency=2, drop__routes=["blue"])
    assert by_route(results, "peak_vehicles") == {"red": 10}


def test_the_route_changed_to_bears_the_discount(tmp_path):
    """Red takes 2 from each of 14 riders. Blue takes 10 km at 0.3 from 4, less 1 for the change."""
    fares = pd.DataFrame({"route_id": ["red", "blue"], "per_boarding": [2, 0], "per_km": [0, 0.3]})
    results = run(
        tmp_path,
        LINE | shuttle("blue", "B", "C", first_min=365),
        demand(("A", "B", 10, "08:00"), ("A", "C", 4, "08:00")),
        fares=fares,
        behaviour__value_of_time_per_h=60,
        behaviour__transfer_discount=1,
    )
    assert by_route(results, "revenue") == approx({"red": 28, "blue": 8})


@pytest.mark.parametrize("stray", ["05:00", "08:45", "17:00"])
def test_a_stray_rider_moves_no_hours(tmp_path, stray):
    trips = shuttle("red", "A", "B", 240, 1200)
    rows = [("A", "B", 20, "07:00"), ("A", "B", 20, "08:30"), ("A", "B", 1, stray)]
    summary = run(tmp_path, trips, demand(*rows)).summary
    assert summary["vehicle_period"] == ["07:00:00", "08:30:00"]
    assert summary["vehicle_hours"] == approx(3)


@pytest.mark.parametrize("seed", range(10))
def test_the_peak_is_the_most_trips_that_no_vehicle_can_share(seed, monkeypatch):
    """Every set of trips is tried. Windows of three trips must give the same."""
    random, points = np.random.default_rng(seed), np.array([[0, 0, 0], [6000.0, 0, 0]])
    start_s, first = np.sort(random.integers(0, 9000, 11)), random.integers(0, 2, 11)
    trips = np.column_stack([start_s, start_s + random.integers(700, 2000, 11), first, 1 - first])

    def can_follow(one, other):
        return one[1] + (300 if one[3] == other[2] else 300 + 600.1 + 300) <= other[0]

    most = max(
        size
        for size in range(1, 12)
        for chosen in itertools.combinations(trips, size)
        if not any(can_follow(*pair) for pair in itertools.combinations(chosen, 2))
    )
    assert fleet._peak_vehicles(trips, points, 10.0, 300) == most
    monkeypatch.setattr(fleet, "_TRIPS_AT_ONCE", 3)
    assert fleet._peak_vehicles(trips, points, 10.0, 300) == most
