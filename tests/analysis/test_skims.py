import math
import subprocess
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import distsb
from distsb._analysis import questions
from distsb._assignment.at_door.questions import skims as door
from tests.analysis.solving import PLACES, inputs, read_skims, solve
from tests.feeds import write_feed

MEANS = ["cost_min", "travel_min", "ride_min", "wait_min", "walk_min", "transfers"]
SKIMS = {"results.skims": True}
TRIPS = {
    "red/r1": "A 8:05, B 8:15",
    "red/r2": "A 8:25, B 8:35",
    "blue/b1": "B 8:20, C 8:30",
    "blue/b2": "B 8:40, C 8:50",
}


NO_WINDOW = {"behaviour.departure_window_min": None}


@pytest.fixture(params=["at_door", "lottery"])
def skims_of(request, tmp_path):
    def run(demand, settings=None, **more):
        gtfs = write_feed(tmp_path / "feed", TRIPS, PLACES)
        rule = {"behaviour.boarding": request.param}
        solve(gtfs, demand, SKIMS | rule | (settings or {}), out=tmp_path / "out", **more)
        return read_skims(tmp_path / "out")

    return run


def means(skims, origin, destination):
    return [skims[name].loc[origin, destination] for name in MEANS]


@pytest.mark.parametrize(
    ("capacity", "cost_min"), [(False, 20.28), (True, 0.6 * 20.28 + 0.4 * 21.1)]
)
def test_the_paper_s_example(tmp_path, capacity, cost_min):
    settings = SKIMS | {"cluster": "serial", "capacity.enabled": capacity}
    distsb.assign(scenario="two_trips", settings=settings, out=tmp_path)
    assert read_skims(tmp_path)["cost_min"].loc["o", "d"] == approx(cost_min)


def test_a_pair_without_demand_has_every_part_of_its_journey(skims_of):
    weights = {"behaviour.wait_weight": 2, "behaviour.transfer_penalty_min": 3}
    skims = skims_of("A B 1 8:00", weights)
    assert means(skims, "A", "C") == approx([20 + 2 * 10 + 3, 30, 20, 10, 0, 1])
    assert means(skims, "A", "A") == [0] * 6
    assert np.isnan(means(skims, "C", "A")).all()


def test_each_ready_minute_counts_once_and_unserved_ones_not_at_all(skims_of):
    skims = skims_of("A B 9 8:00, A B 1 8:00, B C 1 8:10 8:12, B C 1 8:30")
    assert skims["wait_min"].loc["A", "B"] == approx((5 + 15 + 14) / 3)  # none leaves after 8:25
    assert skims["wait_min"].loc["B", "C"] == approx((20 + 10 + 9 + 10) / 4)


def test_riders_choose_when_to_leave_within_the_window(skims_of):
    skims = skims_of("A B 1 8:00, A B 1 8:06", {"behaviour.departure_window_min": 15})
    assert skims["wait_min"].loc["A", "B"] == approx((0 + 4) / 2)  # leaving at 8:05 and at 8:21
    assert skims["origin_wait_min"].loc["A", "B"] == approx((5 + 15) / 2)
    assert skims["cost_min"].loc["A", "B"] == approx(10 + 2 + 0.5 * 10)


@pytest.mark.parametrize(
    ("demand", "step_min", "at_home_min"),
    [
        ("A B 1 8:00", 1, 20),
        ("A B 1 8:00 8:10", 5, (20 + 15) / 2),
        ("A B 9 8:00 8:03, A B 1 8:19 8:22, A B 1 8:41", 1, (20 + 19 + 18 + 1 + 0 + 19) / 6),
    ],
)
def test_with_no_window_riders_wait_at_home(skims_of, demand, step_min, at_home_min):
    skims = skims_of(demand, NO_WINDOW | {"behaviour.spread_step_min": step_min})
    assert skims["origin_wait_min"].loc["B", "C"] == approx(at_home_min)
    assert means(skims, "B", "C") == approx([10 + 0.5 * at_home_min, 10, 10, 0, 0, 0], abs=1e-6)
    assert means(skims, "A", "A") == approx([0] * 6, abs=1e-6)
    assert all(np.isnan(matrix.loc["C", "A"]) for matrix in skims.values())


def test_a_logit_spreads_the_minutes_of_leaving(skims_of):
    settings = {"behaviour.departure_window_min": 1, "behaviour.departure_logit_min": 1}
    skims = skims_of("A B 1 8:00", settings)
    # The minute costs 1 at the stop, and 0.5 at home.
    assert skims["origin_wait_min"].loc["A", "B"] == approx(1 / (1 + math.exp(-0.5)))


def test_each_class_has_its_own_with_fares_and_crowding(skims_of):
    settings = {
        "capacity.default": 80,
        "capacity.seats_by_mode.bus": 40,
        "fares": pd.DataFrame({"mode": ["bus"], "per_boarding": [2]}),
        "behaviour.value_of_time_per_h": 12,
        "behaviour.transfer_discount": 1,
        "classes": {"well/off": {"value_of_time_per_h": 60, "crowding_weight": 1}},
    }
    skims = skims_of("A B 60 8:05", settings)
    # 25 minutes, of which 10 are with half the standing room taken, and two fares.
    found = {name: matrix.loc["A", "C"] for name, matrix in skims.items()}
    assert (found["cost_min"], found["fare"], found["standing_min"]) == approx((25 + 5 * 4, 3, 5))
    assert found["cost_min__class_well%2Foff"] == approx(25 + 5 + 1 * 4)


def test_fares_that_skims_cannot_price_are_pointed_out(tmp_path):
    settings = SKIMS | {"classes.x.value_of_time_per_h": 10}
    settings["fares"] = pd.DataFrame({"mode": ["bus"], "per_boarding": [2]})
    given = inputs(write_feed(tmp_path / "feed", TRIPS, PLACES), "A B 1 8:00", settings)
    given["demand"]["class"] = "x"
    assert "In the skims for `behaviour`, fares cost nothing" in str(distsb.check(**given))


def test_origins_in_batches_give_the_same(tmp_path, monkeypatch):
    gtfs = write_feed(tmp_path / "feed", TRIPS, PLACES)
    monkeypatch.setattr(door, "BATCH_BYTES", 1)
    solve(gtfs, "A B 1 8:00", SKIMS | NO_WINDOW | {"behaviour.boarding": "at_door"}, tmp_path / "o")
    cost_min = read_skims(tmp_path / "o")["cost_min"].loc[["A", "B"], ["B", "C"]]
    assert cost_min.to_numpy().ravel() == approx([2.5 + 10, 2.5 + 25, 0, 10 + 10])


def test_demand_with_only_an_arrival_time_covers_the_time_before_it(tmp_path):
    settings = SKIMS | {"behaviour.arrival_lead_min": 15}
    given = inputs(write_feed(tmp_path / "feed", TRIPS, PLACES), "A B 1 8:15", settings)
    given["demand"] = given["demand"].rename(columns={"earliest_departure": "latest_arrival"})
    distsb.assign(**given, out=tmp_path / "out")
    # Ready from 8:00 to 8:15, for the 8:20.
    assert read_skims(tmp_path / "out")["wait_min"].loc["B", "C"] == approx((20 + 5) / 2)


def test_refusals_at_equilibrium_reach_pairs_without_demand(skims_of):
    # The first red bus refuses half of 20 riders. The two together refuse half of 40.
    skims = skims_of("A B 20 8:00", {"capacity.default": 10})
    assert skims["cost_min"].loc["A", "C"] == approx((30 + 50) / 2)
    assert skims["refusals"].loc["A", "C"] == approx(0.5)
    skims = skims_of("A B 40 8:00", {"capacity.default": 10})
    assert skims["stranded_share"].loc["A", "B"] == approx(0.5)


@pytest.mark.parametrize(
    ("ids", "lookup"),
    [(["10", "5", "900"], [10, 5, 900]), (["7", "007", "Süd"], [b"7", b"007", "Süd".encode()])],
)
def test_the_file_is_valid_and_keeps_the_zones_ids_and_order(skims_of, tmp_path, ids, lookup):
    zones = dict(zip(ids, PLACES.values(), strict=False))
    skims = skims_of(f"{ids[0]} {ids[1]} 1 8:00", zones=zones)
    assert skims["cost_min"].iloc[0].tolist() == approx([0, 15, 30])
    with h5py.File(tmp_path / "out" / "skims.omx") as file:
        assert file["lookup/zone_id"][:].tolist() == lookup
        assert (file.attrs["OMX_VERSION"], file.attrs["SHAPE"].tolist()) == (b"0.2", [3, 3])
        stored = {(m.shape, m.dtype.name, m.chunks, m.compression) for m in file["data"].values()}
        assert stored == {((3, 3), "float64", (3, 3), "gzip")}


@pytest.fixture(
    scope="module",
    params=[("planning", False), ("planning", True), ("informed", False), ("informed", True)],
    ids=str,
)
def city(request, tmp_path_factory):
    """Random delays and more zones than fit one block, with all riders ready at one time."""
    folder, (behaviour, crowded) = tmp_path_factory.mktemp("city"), request.param
    stops = {f"s{x}{y}": (1500 * x, 1500 * y) for x in range(5) for y in range(4)}
    lines = [[f"s{x}{y}" for x in range(5)] for y in range(4)]
    lines += [[f"s{x}{y}" for y in range(4)] for x in (0, 2, 4)]
    trips = {
        f"r{route}/t{route}_{start}": ", ".join(
            f"{stop} {8 + minute // 60}:{minute % 60:02}"
            for stop, minute in zip(line, range(start, 999, 4), strict=False)
        )
        for route, line in enumerate(lines + [line[::-1] for line in lines])
        for start in range(route % 7, 100, 12)
    }
    zones = {name: (x + 100, y + 50) for name, (x, y) in stops.items()}
    demand = ",".join(f"{origin} {to} 1 8:10:30" for origin in zones for to in zones)
    given = inputs(write_feed(folder / "feed", trips, stops), demand, zones=zones)
    given["settings"] = SKIMS | {
        "cluster": "serial",
        "results.report": False,
        "behaviour": behaviour,
        "capacity.enabled": crowded,
        "capacity.default": 10,
    }
    results = distsb.assign(**given, out=folder / "out")
    assert (results.loads["denied"].sum() > 1) == crowded
    skims = pd.DataFrame({name: m.stack() for name, m in read_skims(folder / "out").items()})
    return results.groups.set_index(["origin", "destination"]), skims, crowded, behaviour


def test_skims_agree_with_groups(city):
    groups, skims, crowded, _ = city
    assert skims["cost_min"].tolist() == approx(groups["best_cost_min"].tolist(), abs=0.005)
    if not crowded:
        assert skims[MEANS].to_numpy() == approx(groups[MEANS].to_numpy(), abs=0.05)


def test_the_parts_add_up(city):
    _, skims, _, behaviour = city
    on_foot = skims["wait_min"] + skims["walk_min"]
    penalties = 3 * skims["transfers"] + 60 * skims["stranded_share"]
    penalties += {"planning": 0.5, "informed": 0}[behaviour] * skims["origin_wait_min"]
    assert skims["transfers"].max() >= 1
    assert skims["ride_bus_min"].tolist() == skims["ride_min"].tolist()
    direct = skims[skims["transfers"] == 0]
    assert direct["first_wait_min"].tolist() == approx(direct["wait_min"].tolist())
    assert (skims["wait_min"] - skims["first_wait_min"]).max() > 1
    assert skims["travel_min"].tolist() == approx(list(skims["ride_min"] + on_foot))
    assert skims["cost_min"].tolist() == approx(list(skims["ride_min"] + 1.5 * on_foot + penalties))


def test_ctrl_c_during_skims_keeps_the_assignment(skims_of, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(questions, "skim", interrupt)
    with pytest.raises(KeyboardInterrupt):
        skims_of("A B 1 8:00")
    assert distsb.open_results(tmp_path / "out").groups["cost_min"].tolist() == [15]
    assert not (tmp_path / "out" / "skims.omx").exists()


def test_what_workers_run_needs_no_pandas():
    modules = ", ".join(f"distsb._analysis.{name}" for name in ("skims", "tracing"))
    script = f"import sys, {modules}; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
