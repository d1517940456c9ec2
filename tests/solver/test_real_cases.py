"""Real feeds, with default settings. The larger cases are in `jobs/` and `docs/performance.md`."""

from collections import Counter
from itertools import pairwise

import pandas as pd
import pytest
from pytest import approx

import distsb

SPLIT = ["by_transit", "walk_only", "stranded", "unserved"]


def assert_sound(results, binds="daily"):
    loads, groups = results.loads, results.groups
    assert (loads["load"] <= 1.001 * loads["capacity"]).all()
    if binds == "average":
        assert (loads["load"] >= 0.999 * loads["capacity"])[loads["denied"] > 1e-6].all()
    else:  # a trace of refusals can come from a sampled day with under one place left
        assert (loads["full_share"] > 0)[loads["denied"] > 0.05].all()
    assert groups[SPLIT].sum(axis=1).tolist() == approx(groups["passengers"].tolist())
    assert loads["boardings"].sum() == approx(loads["alightings"].sum())
    served = groups["passengers"] - groups["unserved"]
    loaded, best = ((served * groups[cost]).sum() for cost in ("cost_min", "best_cost_min"))
    assert results.summary["gap"] == approx(loaded / best - 1, abs=1e-6)
    assert results.summary["by_transit"] > 0


@pytest.mark.parametrize(
    ("case", "date", "places"), [("bart", "2016-03-31", 1100), ("campus", "2020-03-04", 60)]
)
@pytest.mark.parametrize("binds", ["daily", "average"])
def test_a_case_converges(data, case, date, places, binds):
    folder = data / "cases" / case
    results = distsb.assign(
        gtfs=folder / "gtfs.zip",
        date=date,
        zones=folder / "zones.csv",
        demand=folder / "demand.csv",
        settings={"capacity.default": places, "capacity.binds": binds, "cluster": "serial"},
    )
    assert results.summary["converged"]
    assert_sound(results, binds)


def test_springfield_runs_unchanged(data):
    folder = data / "cases" / "springfield"
    results = distsb.assign(
        gtfs=folder / "gtfs_plus.zip",
        date="2015-02-03",
        demand=folder / "trip_list.txt",
        settings={"cluster": "serial", "solver.max_iterations": 10},
    )
    assert results.summary["passengers"] == 726
    assert_sound(results)


@pytest.mark.parametrize(
    ("feed", "date"),
    [
        ("amazon-2017-08-06", "2017-08-01"),
        ("caltrain", "2017-07-17"),
        ("google-sample-feed-1", "2007-01-02"),
        ("metro-transit-one-route", "2019-04-22"),
        ("nested", "2017-07-17"),
        ("sao-paulo-centre", "2008-01-01"),
        ("seattle-area-2017-11-16", "2017-12-01"),
    ],
)
def test_a_feed_alone_is_enough_to_try(data, feed, date):
    size = {"synthetic.zones": 12, "synthetic.riders": 500, "solver.max_iterations": 3}
    results = distsb.assign(
        gtfs=data / "feeds" / f"{feed}.zip",
        date=date,
        demand="synthetic",
        settings={"cluster": "serial", **size},
    )
    assert results.summary["made_up_demand"]
    assert_sound(results)


def test_london_fits_its_survey_as_a_sum_of_its_own_loads_says(data):
    case = data / "cases" / "london"
    files = {"walk_links": "walks.csv", "capacity.file": "capacity.csv", "counts": "counts.csv"}
    results = distsb.assign(
        gtfs=case / "gtfs.zip",
        date="2015-11-11",
        zones=case / "zones.csv",
        demand=case / "demand.parquet",
        settings={name: case / file for name, file in files.items()}
        | {"walk.egress_m": 0, "reliability": "punctual", "cluster": "serial"},
    )
    riders = Counter()
    for call, following in pairwise(results.loads.itertuples()):
        if call.trip_id == following.trip_id and "07:00" <= call.departure_time < "10:00":
            for route in (call.route_id, ""):
                riders[route, call.stop_id, following.stop_id] += call.load
    counts = pd.read_csv(case / "counts.csv", keep_default_na=False)
    links = counts[["route_id", "from_stop_id", "to_stop_id"]].itertuples(index=False)
    error = [riders[link] for link in links] - counts["passengers"]
    rmse_pct = 100 * (error**2).mean() ** 0.5 / counts["passengers"].mean()
    assert results.summary["counts"]["n"] == 626
    assert results.summary["counts"]["rmse_pct"] == approx(rmse_pct)
    assert rmse_pct <= 12
