"""Agencies' tables against route 7, which calls at A, B and C every 30 minutes each way.

From 07:00 to 08:00, 30 board at B towards C and 10 towards A, and 4 who came from A get off there.
From 08:00 to 09:00, 6 board towards C. B has the code 5002, and the date is a Wednesday.
"""

import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import distsb
from distsb._analysis import count_matching as why
from distsb._analysis.count_matching import match_counts
from distsb._analysis.counts import fit_to, open_counts
from distsb._cli import main
from distsb._notices import Notices
from distsb._settings import Settings
from distsb._settings.inputs import Counting, Repeats
from tests.feeds import DATE, lat_lon, write_feed
from tests.riders.punctual import READY, SETTINGS, STOPS, ZONES, said, table

PERIODS = {"AM": "07:00-08:00", "MD": "08:00-09:00"}
RIDE = "trip_id,stop_id,stop_sequence,record_use,boardings,service_departure_time"
QUIET = {"capacity.enabled": False, "results.report": False}
OUT = ("7:00", "7:10", "7:20"), ("7:30", "7:40", "7:50"), ("8:00", "8:10", "8:20")


def solve(folder, trips, demand, settings={}, **files):  # noqa: B006
    gtfs = write_feed(folder / "feed", trips, STOPS, **files)
    given = SETTINGS | QUIET | settings
    demand = table(READY, *demand)
    return distsb.assign(
        gtfs=gtfs, date=DATE, zones=ZONES, demand=demand, settings=given, out=folder / "run"
    )


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    trips, listed = {}, ["route_id,service_id,trip_id,direction_id"]
    for direction, stops in enumerate(("ABC", "CBA")):
        for n, times in enumerate(OUT):
            calls = (f"{stop} {time}" for stop, time in zip(stops, times, strict=True))
            trips[f"7/{stops}{n}"] = ", ".join(calls)
            listed.append(f"7,daily,{stops}{n},{direction}")
    stops = ["stop_id,stop_code,stop_name,stop_lat,stop_lon"] + [
        f"{stop},{code},Stop {stop},{lat_lon(STOPS[stop])[0]:.10f},{lat_lon(STOPS[stop])[1]:.10f}"
        for stop, code in (("A", "0901"), ("B", "5002"), ("C", "102"))
    ]
    return solve(
        tmp_path_factory.mktemp("seven"),
        trips,
        ["B,C,30,7:05", "B,A,10,7:05", "A,B,4,7:00", "B,C,6,8:05"],
        {"periods": PERIODS},
        trips_txt="\n".join(listed),
        stops_txt="\n".join(stops),
    )


def read(path, date=DATE, periods=PERIODS, **counting):
    notices = Notices()
    paths = [str(each) for each in path] if isinstance(path, list) else str(path)
    settings = Settings(counts=paths, periods=periods, counting=Counting(**counting))
    return open_counts(settings, {}, date, notices), notices


class Compared:
    def __init__(self, tables, path, **settings):
        counts, notices = read(path, **settings)
        self.matched = match_counts(counts, tables)
        fit = fit_to(counts, tables, notices)
        self.tables, self.figures, self.rows = fit.tables, fit.figures, fit.tables["counts"]
        self.counted = self.rows["passengers"].tolist()
        self.modelled = self.rows["modelled"].round(6).tolist()
        self.said = "\n".join(f"{n.kind}: {n.message} {n.examples}" for n in notices)


@pytest.fixture
def compare(run, tmp_path):
    def fit(text, tables=None, **settings):
        (path := tmp_path / "counts.csv").write_text(text.replace(" / ", "\n"), encoding="utf-8")
        return Compared(tables or run.tables, path, **settings)

    return fit


HOURS = "start,end,passengers"


@pytest.mark.parametrize(
    ("text", "riders", "notice"),
    [
        (
            f"route_id,direction_id,stop_id,{HOURS} / 7,0,B,7:00,8:00,30 / 7,1,B,7:00,8:00,10",
            [30, 10],
            "",
        ),
        ("route_id,stop_id,start,end,boardings,alightings / 7,B,07:00,08:00,40,4", [40, 4], ""),
        ("stop,period,Ons,Offs,Load / B,AM,40,4,40", [40, 4, 40], ""),
        ("stop_id,period,entries,exits / B,AM,40,4", [40, 4], ""),
        ("stop_id,period,passengers / B,AM,40 / B,md,6", [40, 6], ""),
        ("stop_id,period,passengers / B,07:00-07:59,40 / B,8am to 9am,6", [40, 6], ""),
        ("stop_id,hour,ons / B,7,40 / B,08:00,6", [40, 6], ""),
        ("stop_id,period,measure,count / B,AM,ons,40 / B,AM,Alightings,4", [40, 4], ""),
        ("from_stop,to_stop,0700-0800,0800-0900 / B,C,30,6", [30, 6], ""),
        ("stop_id,AM,MD,Total / B,40,6,46", [40, 6], "not used: Total"),
        ("stop_id,Ons (AM),AM_offs,boardings 0800-0900,ons / B,40,4,6,46", [40, 4, 6], "used: ons"),
        ("stop_id,Ons,,Offs / ,AM,MD,AM / B,40,6,4", [40, 6, 4], ""),
        ("stop_id,Ons,Load, / ,,Avg,Max / B,46,9.3,30", [46], "not used: Load Avg, Load Max"),
        ("stop_id,period,mean_load,trips / B,AM,10,4", [40], ""),
        (
            "stop_id,period,ons / 5002,AM,40 / A,AM,4",
            [40, 4],
            "1 stop(s) were matched by their stop_code",
        ),
        ("stop_code,period,ons / 901,AM,4", [4], "'901' to '0901'"),
        ("route,stop_id,period,offs / 7.0,102.0,AM,30", [30], "'102.0' to '102'"),
        ("stop,period,ons / stop\u00a0B,AM,40", [40], "to 'Stop B'"),
        ("route_id,period,boardings / 7,AM,44", [44], ""),
        ("route_id,direction_id,boardings / 7,0,40 / 7,1,10", [40, 10], ""),
        ("stop_id,passengers / B,46", [46], "reach over an hour beyond"),
        ("trip_id,ons / ABC0,34", [34], ""),
        (f"trip_id,stop_id,{HOURS} / CBA0,B,7:00,8:00,10", [10], ""),
        ("stop_id,period,ons / A,AM,n/a / B,AM,40 / C,AM, / B,MD,-", [40], "left out 3 row(s)"),
        ("stop_id,period,ons,offs / B,AM,40,#N/A", [40], "left out 1 cell(s)"),
        ("name,stop_id,ons / x,B,46 / Total:,,46 / Std. Dev.:,,0", [46], "2 row(s) that sum up"),
        ("stop,day_type,ons / B,Weekday,46 / B,saturday,12 / B,Sun/Holiday,8", [46], "2 row(s)"),
        ("stop,day_type,ons / B,Mon-Thu,46 / B,Fri-Sun,12", [46], "another kind of day"),
        ("stop,date,ons / B,2024-05-13,42 / B,2024-05-14,50 / B,2024-05-18,9", [46], "averaged"),
        ("stop,date,ons / B,06/05/2024,42 / B,07/05/2024,50", [46], "lack the year first"),
        ("stop,date,ons / B,13/05/2024,42 / B,7/5/2024,50 / B,11/05/2024,9", [46], "averaged"),
        ("stop,date,ons / B,5/13/2024,42 / B,5/7/2024,50 / B,5/11/2024,9", [46], "averaged"),
        ("stop,0700 0800,0800 0900 / B,40,#DIV/0!", [40], "left out 1 cell(s)"),
        ("stop,stop_sequence,ons / B,2,40 / B,9,6", [46], "passed twice"),
    ],
)
def test_a_perfect_model_meets_counts_in_any_form(compare, text, riders, notice):
    found = compare(text)
    assert found.counted == found.modelled == riders
    assert notice in found.said


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("stop,period,ons / B,PM,4", r"row 2: period 'PM' is not one of the periods \(AM, MD\)"),
        ("stop,direction,ons / B,North,4", "row 2: direction 'North' .*counting.directions"),
        ("stop,day_type,ons / B,school,4", "row 2: day_type 'school' .*counting.day_type"),
        ("stop,day_type,ons / B,sunday,4", "all its rows are of another kind of day than Wed"),
        ("route,StopNo,ons / 7,B,4", "counting.columns.stop_id"),
        ("stop,riders / B,4", "no column of counts.*counting.columns.boardings"),
        ("stop,ons / B,many", "row 2: ons 'many' is not a number"),
        ("stop,ons / B,n/a", "all its rows have no count"),
        ("route,load / 7,4", "row 2: load '4' needs a stop_id"),
        ("stop,mean_load / B,4", "counting.columns.trips"),
        ("stop,start,end,ons / B,7:00,,4", "row 2: end is empty"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_remedy(compare, text, problem):
    with pytest.raises(distsb.InputError, match=problem):
        compare(text)


def test_settings_say_what_odd_columns_and_values_mean(compare):
    text = "HALT,WAY,KIND,UP / B,Out,school,300 / B,In,school,100 / B,In,vacation,50"
    columns = {"stop_id": "HALT", "direction_id": "WAY", "day_type": "KIND", "boardings": "UP"}
    settings = {"days": 10, "directions": {"out": 0, "in": 1}, "day_type": "school"}
    found = compare(text, columns=columns, **settings)
    assert (found.counted, found.modelled) == ([30, 10], [36, 10])
    with pytest.raises(distsb.InputError, match=r"no column 'HALTS'\. Did you mean 'HALT'"):
        compare(text, columns={"stop_id": "HALTS"})


def test_rows_that_only_an_unused_column_tells_apart_are_warned_of_or_merged(compare):
    text = "stop,fare,ons / B,adult,40 / B,child,6"
    assert "1 count(s) repeat the place and hours" in compare(text).said
    assert compare(text, repeats=Repeats.sum).counted == [46]
    assert compare(text, repeats=Repeats.mean).counted == [23]


def test_a_code_that_is_another_stops_id_is_read_like_the_rest_of_its_table(run, compare):
    stops = run.tables["stops"].assign(stop_code=["B", "X", "Y"])
    tables = dict(run.tables) | {"stops": stops}
    assert compare("stop,ons / B,1 / X,1", tables).modelled == [4, 46]
    assert compare("stop,ons / B,1 / A,1", tables).modelled == [46, 4]
    assert compare("stop_code,ons / B,1", tables).modelled == [4]


def test_several_files_are_read_and_a_saved_run_lends_its_periods(run, tmp_path):
    (ons := tmp_path / "ons.csv").write_text("stop,period,ons\nB,AM,40\nX,AM,1")
    (loads := tmp_path / "loads.csv").write_text("from_stop,to_stop,MD\nB,C,3")
    found = Compared(run.tables, [ons, loads])
    assert found.modelled == approx([40, np.nan, 6], nan_ok=True)
    assert "ons.csv, row 3 (X)" in found.said
    given = [f"counts=[{ons},{loads}]", "fit.least_per_h=10"]
    assert not main(["job=report", f"run={run.folder}", *given])
    figures = distsb.open_results(run.folder).summary["counts"]
    assert (figures["n"], figures["n_judged"]) == (2, 1)


def test_offs_are_timed_by_arrival_and_gates_leave_out_those_who_change(tmp_path, compare):
    trips = {"red/r": "A 7:45, B 7:58-8:02, C 9:00", "blue/b": "B 8:05, C 8:15"}
    tables = solve(tmp_path, trips, ["A,C,20,7:45", "A,B,3,7:45", "B,C,5,8:05"]).tables
    found = compare("stop,offs AM,exits AM,ons MD,entries MD / B,23,3,25,5", tables)
    assert found.modelled == [23, 3, 25, 5]
    unsolved = {name: tables[name] for name in ("stops", "routes", "trips")}
    unsolved["calls"] = tables["loads"].iloc[:, :6]
    calls = match_counts(read(tmp_path / "counts.csv")[0], unsolved).calls
    assert calls.sum(axis=1).tolist() == [1, 1, 2, 2]


def test_hours_may_pass_midnight(tmp_path, compare):
    tables = solve(tmp_path, {"n": "A 23:50, B 24:10, C 24:20"}, ["A,C,2,23:45", "B,C,5,24:05"])
    text = "stop,start,end,period,ons / B,23:00,01:00,,5 / B,,,EV,5 / B,0:00,1:00,,5"
    assert compare(text, tables.tables, periods={"EV": "23:00-01:00"}).modelled == [5, 5, 5]


def headways(folder, *bands, demand):
    frequencies = "\n".join(["trip_id,start_time,end_time,headway_secs", *bands])
    return solve(folder, {"r": "A 6:00, B 6:10, C 6:20"}, demand, frequencies=frequencies).tables


def test_a_bus_that_falls_behind_stays_one_run(tmp_path, compare):
    tables = headways(tmp_path, "r,7:00:00,8:00:00,1200", demand=["A,C,3,7:00", "B,C,8,7:05"])
    # At 07:21 it is 11 minutes behind its own run, and 9 ahead of the next.
    found = compare(f"{RIDE} / r,B,2,0,8,7:21 / r,A,1,0,3,7:04", tables)
    assert (found.modelled, found.rows["trip_id"].nunique()) == ([8, 3], 1)


def test_a_run_is_near_by_its_own_headway(tmp_path, compare):
    bands = "r,6:00:00,7:00:00,300", "r,7:00:00,9:00:00,1800"
    tables = headways(tmp_path, *bands, demand=["A,C,1,6:00", "A,C,7,8:25"])
    found = compare(f"{RIDE} / r,A,1,0,7,8:38", tables)
    assert (found.modelled, found.rows["start"][0]) == ([7], "08:30:00")


def test_a_service_date_picks_among_the_days_of_a_trip(tmp_path, compare):
    demand = ["A,C,2,0:25", "A,C,9,24:25"]
    tables = solve(tmp_path, {"n": "A 24:30, B 24:40, C 24:50"}, demand).tables
    header = "trip_id,stop_id,stop_sequence,record_use,boardings,alightings,service_date"
    rows = "n,A,1,0,2,,20240514 / n,A,1,0,9,,20240515 / n,C,3,0,,9,20240508"
    found = compare(f"{header} / {rows}", tables)
    assert found.counted == found.modelled == [2, 9, 9]


def test_ridership_is_divided_by_the_days_that_it_sums(run, tmp_path):
    lines = [
        "total_boardings,total_alightings,ridership_start_date,ridership_end_date,"
        "monday,tuesday,wednesday,thursday,friday,saturday,sunday,route_id,stop_id",
        "500,500,20240506,20240519,1,1,1,1,1,0,0,7,",  # two weeks have ten weekdays
        "46,4,20240515,20240515,,,,,,,,,B",
        "70,70,20240506,20240519,0,0,0,0,0,1,1,7,",
        "100,100,20240514,20240515,,,,,,,,,",
    ]
    with zipfile.ZipFile(tmp_path / "ride.zip", "w") as archive:
        archive.writestr("ridership.txt", "\n".join(lines))
    found = Compared(run.tables, tmp_path / "ride.zip")
    assert found.counted == found.modelled == [50, 50, 46, 4, 50, 50]
    assert list(found.figures["by_measure"])[2:] == ["total_boardings", "total_alightings"]


ONS_AND_OFFS = (
    "route,direction,stop,period,ons,offs / 7,0,A,AM,10,0 / 7,0,B,AM,30,2 / 7,0,C,AM,0,30"
    " / 7,1,C,AM,0,0 / 7,1,B,AM,10,0 / 7,1,A,AM,0,10"
)


def test_ons_and_offs_that_do_not_balance_are_named(compare):
    found = compare(ONS_AND_OFFS)
    assert "in 1 of 2 routes and directions, with 50 ons and 42 offs" in found.said
    assert "route 7, direction 0: 40 ons, 32 offs" in found.said
    assert "warning: Counts: 2 of" not in found.said  # the zeros at the ends of the line


def test_counts_of_a_few_stops_need_not_balance(compare):
    found = compare("stop,period,ons,offs / B,AM,40,4")
    assert "differ" not in found.said


def test_ons_and_offs_imply_loads_unless_those_are_counted(compare):
    def outward(text):
        profiles = compare(text).tables["counts_profiles"].round(6)
        columns = ["basis", "stop_id", "passengers", "modelled"]
        return profiles[profiles["direction_id"] == 0][columns].to_numpy().T.tolist()

    # The offs of 2 and 30 are scaled by 40 / 32.
    assert outward(ONS_AND_OFFS) == [["implied"] * 3, list("ABC"), [10, 37.5, 0], [4, 30, 0]]
    counted = "route,direction,stop,period,ons,offs,load / 7,0,B,AM,30,2,33 / 7,0,A,AM,10,0,9"
    counted += " / 7,0,C,AM,0,30,0"
    assert outward(counted) == [["counted"] * 2, list("AB"), [9, 33], [4, 30]]


def test_each_measure_has_its_own_figures_which_suit_small_counts(compare):
    figures = compare("stop,period,ons,offs / B,AM,24,4 / B,MD,10,0").figures["by_measure"]
    # The ons are off by 16 and -4, about means of 32 and 8: GEHs of root 8 and root 2.
    expected = {"mae_pct": 100 * 20 / 34, "rms_geh": 5**0.5, "share_within_chance": 0.5}
    expected |= {"route_rmse_pct": 100 * 12 / 34, "n_judged": 0}
    assert {name: figures["boardings"][name] for name in expected} == approx(expected)
    assert figures["alightings"]["rmse_pct"] == approx(0, abs=1e-6)


def test_a_run_without_directions_or_codes_is_still_compared(run, compare):
    old = dict(run.tables) | {
        "stops": run.tables["stops"].drop(columns="stop_code"),
        "trips": run.tables["trips"].assign(direction_id=pd.array([None] * 6, "Int64")),
    }
    found = compare("stop,direction,ons / B,,46 / B,0,36 / 5002,,46", old)
    assert found.rows["reason"].tolist() == ["", why.NOT_THAT_WAY, why.UNKNOWN_STOP]


def test_other_tables_match_ids_in_the_same_way(tmp_path):
    capacities = tmp_path / "capacities.csv"
    capacities.write_text("route_id,capacity\n7.0,33")
    given = {"capacity.file": capacities}
    results = solve(tmp_path, {"7/t": "A 7:00, B 7:10"}, ["A,B,1,7:00"], given)
    assert results.loads["capacity"][0] == 33
    assert "'7.0' to '7'" in said(results, "repaired")


def test_a_workbook_may_have_a_header_of_two_rows(run, tmp_path):
    book = openpyxl.Workbook()
    for row in (("Stop ID", "Boardings", "Load", None), (None, None, "Avg", "Max")):
        book.active.append(row)
    book.active.append(("0901", 8, 1.5, 4))
    book.save(tmp_path / "counts.xlsx")
    found = Compared(run.tables, tmp_path / "counts.xlsx", days=2)
    assert found.counted == found.modelled == [4]


def test_santa_cruzs_workbook_is_read_as_published(data):
    path = data / "cases" / "santa_cruz" / "as_published.xlsx"
    counts, _ = read(path, columns={"stop_code": "Stop ID"}, days=73, repeats=Repeats.sum)
    assert not counts.rows.duplicated(["measure", "stop_id"]).any()
    totals = counts.rows.groupby("measure")["passengers"].sum() * 73
    assert totals.to_dict() == approx({"boardings": 513_321, "alightings": 505_206})  # its own


def test_king_countys_table_is_read_as_published(data):
    path = data / "cases" / "king_county" / "as_published_head.csv"
    columns = {
        "route_id": "SERVICE_RTE_NUM",
        "direction_id": "INBD_OUTBD_CD",
        "stop_sequence": "STOP_SEQUENCE_NUM",
        "period": "DAY_PART_CD",
        "boardings": "AVG_TOTAL_BOARDINGS",
        "alightings": "AVG_TOTAL_ALIGHTINGS",
        "mean_load": "AVG_TRIP_DEPARTING_LOAD",
        "trips": "OBSERVED_TRIPS_IDS",
    }
    periods = {"AM": "5:00-9:00", "MID": "9:00-15:00", "PM": "15:00-19:00", "XEV": "19:00-22:00"}
    counts, _ = read(path, periods=periods, columns=columns, directions={"O": 0, "I": 1})
    first = counts.rows.head(3)
    assert first["passengers"].tolist() == approx([24.7, 0, 11.7 * 13])
    assert first[["route_id", "direction_id", "end_s"]].iloc[0].tolist() == ["1", 0, 9 * 3600]
