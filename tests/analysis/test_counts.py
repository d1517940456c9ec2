"""Counts against a line whose loads are known: 100 ride from A to C, and 200 from B to C."""

import zipfile

import pandas as pd
import pytest
from pytest import approx

import distsb
from distsb._analysis import count_matching as why
from distsb._analysis.counts import fit_to, open_counts
from distsb._cli import main
from distsb._notices import Notices
from distsb._settings import Settings
from tests.feeds import DATE, write_feed
from tests.riders.punctual import READY, SETTINGS, STOPS, ZONES, said, table

TRIPS = {
    "red/early": "A 6:40, B 6:50, C 7:00",
    "red/r1": "A 8:00, B 8:10, C 8:20",
    "blue/b1": "C 8:00, B 8:10, A 8:20",
    "green/g1": "C 8:05, B 8:15",
    "red/late": "A 12:00, B 12:10, C 12:20",
}
HEADER = "route_id,from_stop_id,to_stop_id,stop_id,start,end,passengers"
COUNTS = (
    HEADER,
    "red,A,B,,8:00,8:30,120",  # 100 in the model
    ",B,C,,8:00,8:30,280",  # 300
    ",,,B,8:00,8:30,300",  # 200
    ",C,B,,8:00,8:30,20",  # 0, on two routes
    "red,A,C,,8:00,8:30,50",
)
RIDE = "trip_id,stop_id,stop_sequence,record_use,boardings,load_count,load_type"


def solve(folder, trips=TRIPS, settings={}, **files):  # noqa: B006
    return distsb.assign(
        gtfs=write_feed(folder / "feed", trips, STOPS, **files),
        date=DATE,
        zones=ZONES,
        demand=table(READY, "A,C,100,7:00", "B,C,200,8:05"),
        settings=SETTINGS | {"capacity.enabled": False, "results.report": False} | settings,
        out=folder / "run",
    )


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("counts"), settings={"counts": table(*COUNTS)})


@pytest.fixture
def compare(run, tmp_path):
    def fit(*lines, path=tmp_path / "counts.csv", results=run):
        if lines:
            path.write_text("\n".join(lines))
        notices = Notices()
        counts = open_counts(Settings(counts=str(path)), {}, DATE, notices)
        found = fit_to(counts, results.tables, notices)
        return found.tables["counts"], found.figures, list(notices)

    return fit


def test_the_fit_is_that_worked_out_by_hand(run):
    assert run.tables["counts"]["modelled"].tolist() == approx(
        [100, 300, 200, 0, float("nan")], nan_ok=True
    )
    # About their means of 180 and 150, the counts are -60, 100, 120, -160 and the model's are
    # -50, 150, 50, -150. The last count is under 150 an hour.
    figures = dict(run.summary["counts"])
    assert {name: own["n"] for name, own in figures.pop("by_measure").items()} == {
        "boardings": 1,
        "load": 3,
    }
    assert figures == approx(
        {
            "n": 4,
            "rmse_pct": 100 * ((400 + 400 + 10_000 + 400) / 4) ** 0.5 / 180,
            "r2": 48_000**2 / (53_600 * 50_000),
            "slope": (12_000 + 84_000 + 60_000) / (14_400 + 78_400 + 90_000 + 400),
            "total_ratio": 600 / 720,
            "n_judged": 3,
            "share_within_15": 1 / 3,
            "share_within_25": 2 / 3,
            "mae_pct": 100 * 160 / 720,
            "rms_geh": ((400 / 110 + 400 / 290 + 10_000 / 250 + 400 / 10) / 4) ** 0.5,
            "share_within_chance": 2 / 4,
            "least_per_h": 150,
            "unmatched": 1,
        }
    )
    assert why.NO_LINK in said(run, "warning")


def test_a_count_goes_to_the_one_route_that_serves_it(run):
    by_route = run.tables["counts_routes"].set_index(["route_id", "measure"])
    assert by_route["n"].to_dict() == {("", "boardings"): 1, ("", "load"): 1, ("red", "load"): 2}
    assert by_route.loc[("red", "load"), ["rmse_pct", "total_ratio"]].tolist() == approx([10, 1])


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (",A,X,,8:00,9:00,5", why.UNKNOWN_STOP),
        (",,,X,8:00,9:00,5", why.UNKNOWN_STOP),
        ("pink,A,B,,8:00,9:00,5", why.UNKNOWN_ROUTE),
        ("blue,A,B,,8:00,9:00,5", why.NOT_ON_ROUTE),
        (",A,B,,7:00,8:00,5", why.NOT_IN_HOURS),  # a hop belongs to the hours in which it leaves
        (",A,B,,6:00,7:00,5", why.NO_RIDERS),
        (",A,B,,12:00,13:00,5", why.NO_RIDERS),
    ],
)
def test_a_count_without_service_is_named_and_not_scored(compare, row, reason):
    counts, figures, notices = compare(HEADER, row)
    assert counts["reason"].tolist() == [reason]
    assert counts["modelled"].isna().all()
    assert (figures["n"], figures["unmatched"]) == (0, 1)
    assert notices[-1].examples[0].startswith("row 2 (")


def test_stops_may_be_named_and_counts_of_a_whole_day_are_warned_of(compare):
    counts, _, notices = compare("Stop;Start time;End time;Count", "Stop A;5:00 am;23:00;90,5")
    assert counts[["passengers", "modelled"]].to_numpy().tolist() == [[90.5, approx(100)]]
    assert "from 07:00:00 to 08:10:00" in notices[-1].message


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        (",A,,,8:00,9:00,5", "row 2: to_stop_id .*is empty"),
        (",,,,8:00,9:00,5", "row 2: from_stop_id .*is empty"),
        (",A,B,A,8:00,9:00,5", "row 2: stop_id 'A' stands beside a link"),
        (",A,B,,9:00,8:00,5", "row 2: end '8:00' is not after start"),
        (",A,B,,8:00,9:00,-5", "row 2: passengers '-5' is negative"),
    ],
)
def test_a_faulty_row_is_refused(compare, row, problem):
    with pytest.raises(distsb.InputError, match=problem):
        compare(HEADER, row)


def test_gtfs_ride_is_compared_call_by_call_as_a_mean_of_its_days(compare, tmp_path):
    rows = [
        RIDE,
        "r1,B,2,0,190,90,",  # on arrival, which is the default
        "r1,B,2,0,230,,",
        "r1,B,2,0,,310,1",
        "r1,A,1,1,0,0,1",  # a cancellation
        "r1,A,1,0,,0,0",
        "r1,C,2,0,4,,",
        "night,A,1,0,4,,",
    ]
    with zipfile.ZipFile(tmp_path / "ride.zip", "w") as archive:
        archive.writestr("ride/board_alight.txt", "\n".join(rows))
    counts, _, notices = compare(path=tmp_path / "ride.zip")
    compared = counts.dropna(subset="modelled").round()
    assert compared[["stop_id", "from_stop_id", "passengers", "modelled"]].to_numpy().tolist() == [
        ["B", "", 210, 200],
        ["", "A", 90, 100],
        ["", "B", 310, 300],
    ]
    assert counts["reason"].tolist()[3:] == [why.NO_HOP, why.NOT_ON_TRIP, why.UNKNOWN_TRIP]
    assert notices[0].examples == ("row 5",)


@pytest.mark.parametrize("numbers", [(0, 1), (10, 20), (2, 3)])
def test_gtfs_ride_that_numbers_calls_otherwise_is_matched_by_stop(compare, numbers):
    counts, _, notices = compare(RIDE, f"r1,A,{numbers[0]},0,90,,", f"r1,B,{numbers[1]},0,210,,")
    assert counts["modelled"].tolist() == approx([100, 200])
    assert f"One has {numbers[0]} where the feed has 1" in " ".join(n.message for n in notices)


def test_the_runs_of_a_headway_are_told_apart_by_time(compare, tmp_path):
    headway = "trip_id,start_time,end_time,headway_secs\nr,7:00:00,9:00:00,1800"
    results = solve(tmp_path, {"r": "A 7:00, B 7:10, C 7:20"}, frequencies=headway)
    rows = ["r,B,2,0,5,,,7:41", "r,B,2,0,5,,,8:12", "r,B,2,0,5,,,17:00", "r,B,2,0,5,,,"]
    counts, *_ = compare(RIDE + ",service_departure_time", *rows, results=results)
    assert counts["modelled"].tolist() == approx([0, 200, float("nan")], nan_ok=True)
    _, figures, _ = compare(path=results.folder, results=results)  # its own export
    assert figures["rmse_pct"] == approx(0, abs=1e-6)


def test_a_report_adds_counts_to_a_saved_run_and_keeps_the_users_file(run, tmp_path):
    folder = solve(tmp_path, settings={"results.format": "csv"}).folder
    for lines in ((HEADER, ",X,B,,8:00,9:00,1"), COUNTS):
        (own := folder / "counts.csv").write_text("\n".join(lines))
        assert not main(["job=report", f"run={folder}", f"counts={own}"])
    saved = distsb.open_results(folder)
    assert saved.summary["counts"] == run.summary["counts"]
    pd.testing.assert_frame_equal(saved.tables["counts"], run.tables["counts"])
    assert why.UNKNOWN_STOP not in said(saved, "warning")
    assert own.read_text() == "\n".join(COUNTS)
