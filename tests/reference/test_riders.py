"""Doors, waiting, crowding, fares and classes, on punctual networks that are solved by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

from distsb._errors import InputError
from distsb._settings.model import Step
from tests.feeds import DATE, lat_lon, seconds, write_feed
from tests.reference.problems import problem_of, solve_by

STOPS_M = {"A": 0, "B": 50_000, "C": 100_000}
PLAIN = {
    "reliability": "punctual",
    "behaviour": "paper",
    "behaviour.boarding": "at_door",
    "behaviour.departure_window_min": 0,
    "behaviour.max_wait_min": 60,
    "behaviour.wait_for_next": True,
    "capacity.default": 1000,
}
OPEN_ENDED = {
    "behaviour.departure_window_min": None,
    "behaviour.origin_wait_weight": 0.5,
    "behaviour.wait_weight": 1.5,
}
DOORS = {"x/X": "A 8:10, B 8:20", "S": "A 8:05, B 8:30", "x/X2": "A 8:40, B 8:50"}
METHODS = pytest.mark.parametrize("method", ["reference", "value_iteration"])
ALL_METHODS = pytest.mark.parametrize("method", ["reference", "value_iteration", "lp"])


@pytest.fixture
def problem_with(tmp_path):
    """A zone at each stop. `demand` has origin, destination, riders, ready, spread until, due."""

    def build(trips, demand, given=(), **files):
        zones = ["zone_id,lat,lon"] + [
            "{},{:.10f},{:.10f}".format(z, *lat_lon(m)) for z, m in STOPS_M.items()
        ]
        header = "origin,destination,passengers,earliest_departure,spread_until,latest_arrival"
        rows = [row + "," * (5 - row.count(",")) for row in demand.split()]
        (tmp_path / "zones.csv").write_text("\n".join(zones))
        (tmp_path / "demand.csv").write_text("\n".join([header, *rows]))
        gtfs = write_feed(tmp_path / "feed", trips, STOPS_M, **files)
        tables = {name: str(tmp_path / f"{name}.csv") for name in ("zones", "demand")}
        return problem_of(
            tmp_path, {"gtfs": str(gtfs), "date": DATE} | tables | PLAIN | dict(given)
        )

    return build


def call_at(problem, clock):
    """The call, not a trip's last, that leaves at this time."""
    calls = problem.network.graph.calls
    goes_on = np.append(calls["trip"][1:] == calls["trip"][:-1], False)
    return np.flatnonzero(goes_on & (calls["earliest_s"] == seconds(clock))).item()


def with_places(problem, clock, places):
    trip = problem.network.graph.calls["trip"]
    capacity = np.where(trip == trip[call_at(problem, clock)], places, problem.capacity)
    vehicles = problem.vehicles._replace(capacity=capacity, seats=capacity)
    return replace(problem, capacity=capacity, vehicles=vehicles)


def with_class(problem, **changes):
    return replace(problem, classes=(problem.classes[0]._replace(**changes),))


def with_vehicles(problem, **columns):
    calls = len(problem.capacity)
    full = {name: np.full(calls, values) for name, values in columns.items()}
    return replace(problem, vehicles=problem.vehicles._replace(**full))


@METHODS
def test_trying_a_full_vehicle_has_a_cost(problem_with, method):
    problem = with_places(problem_with(DOORS, "A,B,30,8:00"), "8:10", 10)
    x, s, x2 = (call_at(problem, clock) for clock in ("8:10", "8:05", "8:40"))

    # All try X, which then costs 40, so the second iterate sends half by S. Both then cost 30.
    result = solve_by(method, problem, step=Step.paper, gap=1e-9)

    assert [row.gap for row in result.history] == pytest.approx([40 / 30 - 1, 0])
    assert [row.denied for row in result.history] == pytest.approx([20, 5])
    assert result.loads.load[[x, s, x2]] == pytest.approx([10, 15, 5])
    assert result.loads.boarding_probability[x] == pytest.approx(2 / 3)
    assert result.journeys.cost_s / 60 == pytest.approx([30])
    assert result.journeys.refusals == pytest.approx([5 / 30])
    # Loads go from 10, 0 and 20 to 10, 15 and 5.
    changes = [row.load_change for row in result.history]
    assert changes == pytest.approx([math.nan, math.sqrt(450 / 3) / 10], nan_ok=True)


def test_riders_who_know_of_room_try_it_for_nothing(problem_with):
    problem = problem_with(DOORS, "A,B,30,8:00", {"behaviour.boarding": "lottery"})

    journeys = solve_by("reference", with_places(problem, "8:10", 10)).journeys

    assert journeys.cost_s / 60 == pytest.approx([(10 * 20 + 20 * 30) / 30])
    assert journeys.refusals == pytest.approx([20 / 30])


def test_a_change_is_paid_once_and_a_fare_only_on_boarding(problem_with):
    trips = {
        "feeder": "A 8:00, B 8:10",
        "on/first": "B 8:12, C 8:22",
        "twin": "B 8:12, C 8:23",  # has left by the time that `first` refuses anyone
        "on/second": "B 8:30, C 8:40",
    }
    problem = problem_with(trips, "A,C,40,8:00", {"behaviour.transfer_penalty_min": 3})
    calls = problem.network.graph.calls
    first = next(c for c in range(0, 8, 2) if calls["earliest_s"][c + 1] == seconds("8:22"))
    problem = replace(problem, capacity=np.where(np.arange(8) == first, 10.0, 1000.0))
    problem = with_class(with_vehicles(problem, boarding_fare=2.0), seconds_per_fare=60.0)

    result = solve_by("reference", problem, max_iterations=1)

    journeys, alighting = result.journeys, call_at(problem, "8:00") + 1
    assert journeys.cost_s / 60 == pytest.approx([0.25 * 22 + 0.75 * 40 + 3 + 2 * 2])
    assert [*journeys.transfers, *journeys.fare] == pytest.approx([1, 4])
    changes = {(start, end): riders for start, end, riders in zip(*result.transfers, strict=True)}
    second = call_at(problem, "8:30")
    assert changes == pytest.approx({(alighting, first): 10, (alighting, second): 30})


def test_whom_the_last_vehicle_refuses_is_stranded(problem_with):
    problem = problem_with({"only": "A 8:05, B 8:15"}, "A,B,40,8:00", {"capacity.default": 10})

    journeys = solve_by("reference", problem, max_iterations=1).journeys

    assert (journeys.served, journeys.stranded, journeys.walk_only) == ([1], [0.75], [0])
    assert journeys.wait_s / 60 == pytest.approx([5])


@ALL_METHODS
@pytest.mark.parametrize(("headway_min", "mean_wait_min"), [(5, 2), (15, 7)])
def test_waiting_at_home_makes_frequency_count(problem_with, method, headway_min, mean_wait_min):
    trips = {
        f"line/t{m}": f"A {7 + m // 60}:{m % 60:02}, B {8 + m // 60}:{m % 60:02}"
        for m in range(0, 76, headway_min)
    }

    journeys = solve_by(method, problem_with(trips, "A,B,60,7:00,8:00", OPEN_ENDED)).journeys

    assert journeys.origin_wait_s / 60 == pytest.approx([mean_wait_min])
    assert journeys.cost_s / 60 == pytest.approx([60 + 0.5 * mean_wait_min])


@ALL_METHODS
def test_a_long_wait_is_no_cliff(problem_with, method):
    trips = {"first": "A 7:50, B 8:10", "second": "B 9:05, C 9:25"}
    given = OPEN_ENDED | {"behaviour.max_wait_min": 30, "behaviour.transfer_penalty_min": 3}

    result = solve_by(method, problem_with(trips, "A,C,1,7:00", given))

    assert result.journeys.cost_s / 60 == pytest.approx([0.5 * 50 + 20 + 1.5 * 55 + 3 + 20])


def test_those_ready_after_the_last_departure_are_unserved(problem_with):
    problem = problem_with({"last": "A 8:02, B 8:12"}, "A,B,10,8:00,8:05", OPEN_ENDED)

    result = solve_by("reference", problem)

    assert result.journeys.served == pytest.approx([3 / 5])
    assert result.journeys.cost_s / 60 == pytest.approx([10 + 0.5 * 1])
    assert result.loads.load.max() == pytest.approx(6)
    assert np.ravel(result.departures) == pytest.approx([0, seconds("8:02"), 1])


@pytest.mark.parametrize("window_min", [None, 10])
def test_tied_minutes_are_used_equally(problem_with, window_min):
    given = OPEN_ENDED | {
        "behaviour.wait_weight": 0.5,
        "behaviour.departure_window_min": window_min,
    }

    result = solve_by("reference", problem_with({"t": "A 8:03, B 8:13"}, "A,B,1,8:00", given))

    assert result.departures.share == pytest.approx([1 / 4] * 4)


def test_waiting_at_home_is_free_with_an_arrival_time(problem_with):
    problem = problem_with({"t": "A 8:20, B 8:30"}, "A,B,1,8:00,,8:26", OPEN_ENDED)
    late_penalty = problem.classes[0].rules.late_penalty

    journeys = solve_by("reference", problem).journeys

    assert journeys.origin_wait_s == [0]
    assert journeys.arrival_penalty_s / 60 == pytest.approx([4 * late_penalty])
    assert journeys.cost_s / 60 == pytest.approx([10 + 4 * late_penalty])


@pytest.mark.parametrize("window_min", [None, 10])
def test_the_logit_is_over_the_whole_cost_of_each_minute(problem_with, window_min):
    given = {"behaviour.departure_logit_min": 2, "behaviour.departure_window_min": window_min}
    problem = problem_with({"t": "A 8:02, B 8:12"}, "A,B,1,8:00", OPEN_ENDED | given)
    costs_min = np.array([13, 12, 11])
    shares = np.exp(-costs_min / 2) / np.exp(-costs_min / 2).sum()

    result = solve_by("reference", problem)

    assert result.departures.share[:3] == pytest.approx(shares)
    assert result.journeys.cost_s / 60 == pytest.approx([shares @ costs_min])
    assert result.journeys.best_cost_s == pytest.approx(result.journeys.cost_s)
    assert result.gap == pytest.approx(0, abs=1e-12)


def test_open_ended_riders_average_each_minutes_decision(problem_with):
    trips = {"slow": "A 8:00, B 8:12", "quick": "A 8:01, B 8:11", "late": "A 8:41, B 8:51"}
    problem = problem_with(trips, "A,B,20,8:00", OPEN_ENDED | {"capacity.default": 10})

    # First all wait for `quick`. It then costs 45, and `slow` 12, so half leave at once. Of the
    # rest, half now do what is best for a rider still at home at 8:01, and wait for `late` at 30.
    result = solve_by("reference", problem, step=Step.paper, gap=0, max_iterations=2)

    used = result.departures.share > 1e-9
    assert (result.departures.time_s[used] - seconds("8:00")).tolist() == [0, 60, 41 * 60]
    assert result.departures.share[used] == pytest.approx([0.5, 0.25, 0.25])


@METHODS
def test_standing_costs_more(problem_with, method):
    problem = problem_with({"t": "A 8:00, B 8:10"}, "A,B,60,8:00", {"capacity.default": 80})
    problem = with_class(with_vehicles(problem, seats=40.0), crowding_weight=1.0)

    journeys = solve_by(method, problem).journeys

    assert journeys.cost_s / 60 == pytest.approx([15])
    assert journeys.standing_s / 60 == pytest.approx([5])
    assert journeys.crowding_cost_s / 60 == pytest.approx([5])


def test_dwell_and_riding_through_cost_what_the_next_hop_does(problem_with):
    trips = {"in": "A 8:00, B 8:04-8:05, A 8:09", "out": "A 8:12, C 8:22"}
    through = "from_trip_id,to_trip_id,transfer_type\nin,out,4"
    problem = problem_with(trips, "B,C,1,8:05 A,C,1,8:00", transfers=through)
    modes = np.zeros(5, np.int64)
    modes[[call_at(problem, "8:05"), call_at(problem, "8:12")]] = 1, 2
    problem = with_vehicles(problem, mode=modes, boarding_fare=1.0, hop_fare=0.25)
    weights = np.array([0.1, 0.2, 0.5])
    problem = with_class(problem, ride_weight_by_mode=weights, seconds_per_fare=60.0)

    journeys = solve_by("reference", problem).journeys

    on_out = 0.5 * (3 + 10)
    assert journeys.ride_cost_s / 60 == pytest.approx([0.2 * 4 + on_out, 0.4 + 0.2 * 5 + on_out])
    assert journeys.fare == pytest.approx([1.5, 1.75])
    assert journeys.cost_s == pytest.approx(journeys.ride_cost_s + 60 * journeys.fare)


@pytest.fixture
def two_classes(problem_with):
    """A free bus of 20 minutes and one of 10 that costs 3, for riders at 12 and 36 an hour."""
    trips = {"free": "A 8:00, B 8:20", "express": "A 8:00, B 8:10"}
    problem = problem_with(trips, "A,B,1,8:00 A,B,1,8:00")
    is_express = np.roll(problem.network.graph.calls["earliest_s"], -1) == seconds("8:10")
    cohorts = problem.cohorts.copy()
    cohorts["rider_class"] = 0, 1
    classes = tuple(problem.classes[0]._replace(seconds_per_fare=3600 / v) for v in (12, 36))
    problem = replace(problem, cohorts=cohorts, classes=classes)
    return with_vehicles(problem, boarding_fare=3.0 * is_express)


@METHODS
def test_classes_weigh_a_fare_by_their_value_of_time(two_classes, method):
    journeys = solve_by(method, two_classes).journeys

    assert journeys.cost_s / 60 == pytest.approx([20, 15])
    assert journeys.fare == pytest.approx([0, 3])


def test_the_linear_program_refuses_several_classes(two_classes):
    with pytest.raises(InputError, match="one class of riders"):
        solve_by("lp", two_classes)


@pytest.mark.parametrize("name", ["crowding_weight", "departure_logit_min"])
def test_the_linear_program_refuses_what_is_not_linear(problem_with, name):
    problem = problem_with(DOORS, "A,B,30,8:00", {f"behaviour.{name}": 1})

    with pytest.raises(InputError, match=name):
        solve_by("lp", problem)


def test_the_linear_program_sends_nobody_to_a_closed_door(problem_with):
    problem = with_places(problem_with(DOORS, "A,B,30,8:00"), "8:10", 10)

    result = solve_by("lp", problem)

    assert result.journeys.cost_s / 60 == pytest.approx([(10 * 20 + 20 * 30) / 30])
    assert not result.loads.denied.any()


@pytest.mark.parametrize("scenario", ["two_trips", "tong_richardson"])
def test_the_papers_networks_can_be_listed_with_every_later_departure(tmp_path, scenario):
    given = {"behaviour.boarding": "at_door", "behaviour.wait_for_next": True} | OPEN_ENDED
    problem = problem_of(tmp_path, {"scenario": scenario, "capacity.binds": "average"} | given)

    result = solve_by("reference", problem, max_iterations=1)

    assert result.journeys.served.all()
    assert (result.loads.load / problem.capacity).max() == pytest.approx(1)
