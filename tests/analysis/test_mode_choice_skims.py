"""Distance, ride time by mode and first wait, and the file that ActivitySim reads."""

import numpy as np
import pytest
from pytest import approx

from distsb._assignment.at_door.questions import skims as door
from tests.analysis.solving import PLACES, delays, read_skims, solve
from tests.feeds import write_feed

# Stops are 5 km apart. The buses stand at B for 2 minutes.
TRIPS = {
    "bus/b1": "A 8:05, B 8:15-8:17, C 8:25",
    "bus/b2": "A 8:25, B 8:35-8:37, C 8:45",
    "train/t1": "C 8:33, E 8:40",
    "train/t2": "C 8:53, E 9:00",
}
PARTS = ["ride_km", "ride_bus_min", "ride_rail_min", "first_wait_min", "wait_min"]


@pytest.fixture(params=["at_door", "lottery", "single_queue"])
def boarding(request):
    return {"behaviour.boarding": request.param}


@pytest.fixture
def run(tmp_path):
    def run(demand, settings, trips=TRIPS, stops=PLACES, **more):
        gtfs = write_feed(tmp_path / "feed", trips, stops, route_types={"train": 2})
        return solve(gtfs, demand, {"results.skims": True} | settings, tmp_path / "out", **more)

    return run


def parts(results, origin, destination, ending=""):
    skims = read_skims(results.folder)
    return [skims[name + ending].loc[origin, destination] for name in PARTS]


def test_a_journey_by_bus_and_train(run, boarding):
    results = run("A B 1 8:00", boarding)
    assert parts(results, "A", "E") == approx([20, 20, 7, 5, 5 + 8])
    assert parts(results, "B", "C") == approx([5, 8, 0, 17, 17])
    assert parts(results, "C", "E") == approx([10, 0, 7, 33, 33])
    assert parts(results, "A", "A") == [0] * 5
    assert np.isnan(parts(results, "E", "A")).all()


def test_the_linear_program_has_them_too(run):
    settings = {"solver.method": "lp", "behaviour.boarding": "lottery", "capacity.enabled": False}
    assert parts(run("A B 1 8:00", settings), "A", "E") == approx([20, 20, 7, 5, 5 + 8])


def test_origins_in_batches_give_the_same(run, monkeypatch):
    monkeypatch.setattr(door, "BATCH_BYTES", 1)
    results = run("A B 1 8:00", {})
    assert parts(results, "A", "E") == approx([20, 20, 7, 5, 5 + 8])
    assert parts(results, "C", "E") == approx([10, 0, 7, 33, 33])


def test_the_first_wait_goes_on_after_a_refusal_but_not_after_a_change(run, boarding):
    # The first bus takes half of its riders, and so does the first train.
    results = run("A B 20 8:00, C E 20 8:00", boarding | {"capacity.default": 10})
    assert parts(results, "A", "C") == approx([10, 20, 0, 15, 15], abs=0.02)
    assert parts(results, "B", "E") == approx([15, 8, 7, 17, 17 + (8 + 28) / 2], abs=0.02)


def test_a_late_bus_lengthens_the_first_wait_of_some_and_the_ride_of_others(run, boarding):
    results = run("A B 1 8:00", boarding | delays(("b1", 1, 10, 0.5), ("b1", 1, 14, 0.5)))
    # The bus reaches C after 20 or 24 minutes, in time for the 8:33 either way.
    assert parts(results, "A", "E") == approx([20, 22, 7, 5, 5 + 6], abs=1e-3)
    assert parts(results, "B", "E") == approx([15, 8, 7, 19, 19 + 6], abs=1e-3)


@pytest.mark.parametrize(
    ("window_min", "first_min"), [(0, (5 + 3) / 2), (2, (3 + 1) / 2), (None, 0)]
)
def test_neither_walking_nor_waiting_at_home_is_first_wait(run, boarding, window_min, first_min):
    settings = boarding | {"behaviour.departure_window_min": window_min}
    results = run("A B 1 7:58, A B 1 8:00", settings, zones=PLACES | {"A": -120})
    assert parts(results, "A", "E") == approx([20, 20, 7, first_min, first_min + 8], abs=0.02)


def test_each_class_and_period_has_its_own_way(run, boarding):
    # The train is 5 minutes quicker, by a way of 8 + 6 km and not 10.
    trips = {"bus/b1": "A 8:05, C 8:25", "train/t1": "A 8:10, X 8:15, C 8:20"}
    settings = {"classes.wary.ride_weight_by_mode.rail": 2, "periods.AM": "8:02-9:00"}
    stops = PLACES | {"X": (6400, 4800)}
    results = run("A C 1 8:00, A C 1 8:02", boarding | settings, trips, stops)
    assert parts(results, "A", "C") == approx([14, 0, 10, 9, 9])
    assert parts(results, "A", "C", "__class_wary") == approx([10, 20, 0, 4, 4])
    assert parts(results, "A", "C", "_class_wary__AM") == approx([10, 20, 0, 3, 3])


def test_activitysim_has_every_period_and_no_name_without_one(run):
    settings = {"periods.AM": "8:00-9:00", "periods.EV": "20:00-22:00", "classes.x.wait_weight": 2}
    skims = read_skims(run("A B 1 8:00", settings).folder, "activitysim.omx")
    assert {name.partition("__")[2] for name in skims} == {"AM", "EV"}
    a_to_e = {name: matrix.loc["1", "5"] for name, matrix in skims.items()}
    assert (a_to_e["cost_min__AM"], a_to_e["cost_min_class_x__AM"]) == approx((40, 53))
    assert skims["available__AM"].loc["2"].tolist() == [0, 1, 1, 0, 1]
    assert skims["fare__AM"].loc["2"].tolist() == [9999, 0, 0, 9999, 0]
    for name in (name for name in skims if name.endswith("EV")):
        assert (skims[name] == (0 if "available" in name else 9999)).all(axis=None)


@pytest.mark.parametrize(
    ("ids", "minutes"),
    [
        (["10", "007", "36061000100"], {"7": 15, "10": 0, "36061000100": 25}),
        (["7", "007", "9"], {"1": 0, "2": 15, "3": 25}),
        (["b", "a", "Süd"], {"1": 0, "2": 15, "3": 25}),
    ],
)
def test_activitysim_has_rising_zone_numbers(run, ids, minutes):
    results = run(f"{ids[0]} {ids[1]} 1 8:00", {}, zones=dict(zip(ids, (0, 5e3, 1e4), strict=True)))
    cost_min = read_skims(results.folder, "activitysim.omx")["cost_min"]
    assert list(cost_min.index) == list(minutes)
    assert cost_min.loc[min(minutes, key=minutes.get)].to_dict() == approx(minutes)
    assert ("numbers them from 1" in str(results.summary["notices"])) == ("1" in minutes)


def test_classes_keep_apart_in_activitysim_whatever_their_names(run):
    weights = {"a b": 2, "a_b": 3, "a__b_": 4, "%": 5}
    classes = {name: {"wait_weight": weight} for name, weight in weights.items()}
    results = run("A B 1 8:00", {"classes": classes})
    skims = read_skims(results.folder, "activitysim.omx")
    costs = {name: matrix.loc["1", "2"] for name, matrix in skims.items() if "cost" in name}
    endings = {"": 1, "_class_a_b_2": 2, "_class_a_b": 3, "_class_a_b_3": 4, "_class": 5}
    assert costs == approx({f"cost_min{end}": 10 + 5 * weight for end, weight in endings.items()})
    assert "a b has names such as cost_min_class_a_b_2" in str(results.summary["notices"])
