"""Periods and accessibility, on a line every 10 minutes from 7:00 and every 30 from 8:00."""

import json

import numpy as np
import pytest
from pytest import approx

import distsb
from distsb._results.exports.omx import write_omx
from tests.analysis.solving import read_skims
from tests.feeds import DATE, write_feed
from tests.riders.punctual import SETTINGS, STOPS, ZONES, said

STARTS = [*range(420, 480, 10), 480, 510, 540]
TRIPS = {
    f"red/{start}": ", ".join(
        f"{stop} {(start + 10 * n) // 60}:{(start + 10 * n) % 60:02}"
        for n, stop in enumerate(STOPS)
    )
    for start in STARTS
}
PERIODS = {"periods.AM": "07:00-08:00", "periods.MD": "8:00 to 9:00"}
RIDERS = {"AM": 60, "MD": 30}  # from A to C


def square(riders):
    return f",A,B,C\nA,0,0,{riders}\n"


@pytest.fixture(scope="module")
def given(tmp_path_factory):
    folder = tmp_path_factory.mktemp("periods")
    matrices = {f"TRN__{name}": np.diag([float(n)], 2) for name, n in RIDERS.items()}
    write_omx(matrices | {"notes": np.zeros((3, 3))}, list(STOPS), folder / "trips.omx")
    return {
        "gtfs": write_feed(folder / "feed", TRIPS, STOPS),
        "date": DATE,
        "zones": ZONES.assign(jobs=[1, 10, 100]),
        "demand": folder / "trips.omx",
    }


@pytest.fixture(scope="module")
def run(given, tmp_path_factory):
    asked = {
        "periods.both": "7:30-8:30",
        "periods.night": "23:00-25:00",
        "results.skims": True,
        "accessibility.opportunities": "jobs",
        "accessibility.minutes": [15, 25],
    }
    out = tmp_path_factory.mktemp("run")
    return distsb.assign(**given, out=out, settings=SETTINGS | PERIODS | asked)


def test_each_matrix_is_spread_over_its_own_period(run):
    groups = run.groups[["group_id", "ready_time", "passengers"]]
    assert groups.to_numpy().tolist() == [["AM:1", "07:00:00", 60], ["MD:1", "08:00:00", 30]]
    assert "belong to no period" in said(run, "warning")


def test_riders_count_when_they_are_ready_and_vehicles_when_they_leave(run):
    periods = run.tables["periods"].set_index("period")
    assert periods["passengers"].to_dict() == approx({"AM": 60, "MD": 30, "both": 45, "night": 0})
    # The nine who are ready after 7:50 leave at 8:00, with those ready until 8:30.
    assert periods["boardings"][["AM", "MD"]].tolist() == approx([51, 9 + 15.5])
    assert periods["mean_cost_min"][["AM", "MD"]].tolist() == approx([20 + 4.5 / 2, 20 + 14.5 / 2])
    links = run.tables["period_links"].query("period == 'AM'")
    assert links[["trips", "load"]].to_numpy() == approx(np.array([[6, 51], [5, 41]]))
    assert "No rider sets out in the period night" in said(run, "warning")


def test_skims_are_named_for_their_periods(run):
    skims = read_skims(run.folder)
    waits = {name: skims[name].loc["A", "C"] for name in skims if "origin_wait" in name}
    expected = {"": 9.5, "__AM": 4.5, "__MD": 14.5, "__both": 9.5}
    assert waits == approx({f"origin_wait_min{end}": wait for end, wait in expected.items()})


def test_accessibility_counts_the_wait_at_the_origin_and_the_zone_itself(run):
    # From A, B takes 10 minutes and C 20, after a wait of 4.5 in AM, 14.5 in MD and 9.5 overall.
    from_a = run.tables["period_accessibility"].query("zone_id == 'A' and period != 'both'")
    assert from_a["opportunities"].tolist() == [11, 111, 1, 11]
    reach = run.tables["accessibility"].set_index(["zone_id", "minutes"])["opportunities"]
    assert (reach["A", 15], reach["A", 25], reach["C", 25]) == (1, 11, 100)


def test_opportunities_may_be_a_property_of_geojson(given, tmp_path):
    features = [
        {
            "type": "Feature",
            "properties": {"zone_id": zone.zone_id, "Jobs": None if zone.zone_id == "B" else 5},
            "geometry": {"type": "Point", "coordinates": [zone.lon, zone.lat]},
        }
        for zone in ZONES.itertuples()
    ]
    zones = tmp_path / "zones.geojson"
    zones.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    settings = SETTINGS | PERIODS | {"accessibility.opportunities": "jobs"}
    results = distsb.assign(**given | {"zones": zones}, settings=settings)
    assert results.tables["accessibility"]["opportunities"][:3].tolist() == [10, 5, 5]
    assert "1 zones have an empty jobs" in said(results, "assumed")


@pytest.mark.parametrize("form", ["folder", "list", "tied"])
def test_matrices_may_be_files(given, tmp_path, form):
    names = ["first.csv", "second.csv"] if form == "tied" else ["trips am.csv", "tram_MD.csv"]
    for name, riders in zip(names, RIDERS.values(), strict=True):
        (tmp_path / name).write_text(square(riders))
    demand = [tmp_path / name for name in names] if form == "list" else tmp_path
    tied = {"matrix.by_period": dict(zip(RIDERS, names, strict=True))} if form == "tied" else {}
    found = distsb.check(**given | {"demand": demand}, settings=SETTINGS | PERIODS | tied)
    messages = [notice["message"] for notice in found["notices"]]
    assert f"Read 60 riders for AM from {names[0]!r}." in messages
    assert found["passengers"] == 90


@pytest.mark.parametrize(
    ("files", "settings", "problem"),
    [
        (["am.csv", "pm.csv"], PERIODS, "lists pm.csv, which is named for none"),
        (["bus_am.csv", "rail_am.csv"], PERIODS, "both 'bus_am.csv' and 'rail_am.csv'"),
        (["a.csv", "b.csv"], PERIODS, "no matrix that is named for a period"),
        (["am.csv", "md.csv"], {}, "needs one period for each matrix"),
        (["am.csv"], PERIODS | {"matrix.by_period.MD": "x"}, "has no 'x', but 'am.csv'"),
        (["am.csv"], {"periods.AM": "9:00-7:00"}, "periods.AM=9:00-7:00 is not a time and a later"),
        (["am.csv"], {"periods.A__M": "7:00-9:00"}, "cannot end the name of a skim"),
        (["am.csv"], PERIODS | {"accessibility.opportunities": "shops"}, "has no column shops"),
    ],
)
def test_what_is_unclear_is_refused(given, tmp_path, files, settings, problem):
    for name in files:
        (tmp_path / name).write_text(square(1))
    with pytest.raises(distsb.InputError, match=problem):
        distsb.check(**given | {"demand": [tmp_path / n for n in files]}, settings=settings)
