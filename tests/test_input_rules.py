"""Inputs that trip other transit tools, each followed from the files to the results.

Stops A to E lie 5 km apart, too far to walk, and each has a zone on top of it. Cost is travel time.
"""

import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import distsb
from tests.analysis.solving import PLACES, boarded, by_trip, delays, inputs, read_skims, solve
from tests.feeds import write_feed

ONE_TRIP = {"t": "A 8:00, B 8:10, C 8:20"}
CALENDAR = (
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
)
RULES = (
    "from_stop_id,to_stop_id,transfer_type,min_transfer_time,"
    "from_route_id,to_route_id,from_trip_id,to_trip_id\n"
)


@pytest.fixture
def feed(tmp_path):
    def write(trips, stops=PLACES, rules=(), **files):
        if rules:
            files["transfers"] = RULES + "\n".join(r + "," * (7 - r.count(",")) for r in rules)
        return write_feed(tmp_path / "feed", trips, stops, **files)

    return write


def costs(results):
    return results.groups["cost_min"].tolist()


def said(results):
    notices = results.summary["notices"]
    return "\n".join(f"{notice['message']} {list(notice['examples'])}" for notice in notices)


# Files and calendars


def test_a_date_outside_the_calendar_is_refused_with_the_dates_of_service(feed):
    with pytest.raises(distsb.InputError, match=r"2024-01-01.*2024-12-31"):
        solve(feed(ONE_TRIP), "A C 1 8:00", date="2025-05-15")


def test_service_may_come_from_calendar_dates_alone(feed):
    dates = "service_id,date,exception_type\ndaily,20240515,1"
    assert costs(solve(feed(ONE_TRIP, calendar=None, calendar_dates=dates), "A C 1 8:00")) == [20]


def test_optional_files_without_rows_count_as_absent(feed):
    gtfs = feed(ONE_TRIP, frequencies="trip_id,start_time,end_time,headway_secs")
    (gtfs / "transfers.txt").touch()
    (gtfs / "calendar_dates.txt").touch()
    assert costs(solve(gtfs, "A C 1 8:00")) == [20]


def test_a_zip_may_have_a_folder_byte_order_marks_and_padded_headers(feed, tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        for file in feed(ONE_TRIP).iterdir():
            header, rows = file.read_text().split("\n", 1)
            archive.writestr(f"city/{file.name}", f"\ufeff{header.replace(',', ' , ')} \n{rows}")
    assert costs(solve(tmp_path / "feed.zip", "A C 1 8:00")) == [20]


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_na_007_and_7_are_three_stops(feed, tmp_path, form):
    gtfs = feed({"t": "NA 8:00, 007 8:10, 7 8:20"}, stops=None)
    solve(gtfs, "A B 1 8:00, A C 2 8:00", {"results.format": form}, out=tmp_path / "out")
    loads = distsb.open_results(tmp_path / "out").loads
    assert loads.set_index("stop_id")["alightings"].to_dict() == {"NA": 0, "007": 1, "7": 2}


def test_fares_change_nothing(feed):
    plain = solve(feed(ONE_TRIP), "A C 1 8:00")
    gtfs = feed(
        ONE_TRIP,
        fare_attributes="fare_id,price,currency_type,payment_method,transfers\nf,99,EUR,0,0",
        fare_rules="fare_id,origin_id,destination_id\nf,E,A",
    )
    stops = pd.read_csv(gtfs / "stops.txt", dtype=str)
    stops.assign(zone_id=list("EDCBA")).to_csv(gtfs / "stops.txt", index=False)
    with_fares = solve(gtfs, "A C 1 8:00")
    assert costs(with_fares) == [20]
    pd.testing.assert_frame_equal(with_fares.loads, plain.loads)


# Times


@pytest.mark.parametrize(
    ("date", "ready", "run", "runs_on_friday"),
    [
        ("2024-05-16", "25:30", "owl", 0),
        ("2024-05-17", "1:30", "owl@2024-05-16", 1),
        ("2024-05-17", "1:30", "owl@2024-05-16", 0),
    ],
)
def test_a_thursday_trip_at_25_36_also_serves_friday_at_half_past_one(
    feed, date, ready, run, runs_on_friday
):
    calendar = CALENDAR + f"daily,0,0,0,1,{runs_on_friday},0,0,20240101,20241231"
    gtfs = feed({"owl": "A 25:36, B 25:50"}, calendar=calendar)
    results = solve(gtfs, f"A B 1 {ready}", date=date)
    assert results.groups[["wait_min", "ride_min"]].to_numpy().tolist() == [[6, 14]]
    assert boarded(results) == {run: 1}


def test_blank_times_are_interpolated_by_distance_and_a_last_stop_may_repeat(feed):
    # B is a quarter of the way to E.
    results = solve(feed({"t": "A 8:00, B, E 8:40, E 8:40"}), "A B 1 8:00, A E 1 8:00")
    assert costs(results) == approx([10, 40])


def test_a_trip_with_no_last_time_is_named_and_left_out(feed):
    results = solve(feed({"broken": "A 8:00, B 8:05, C", "t": "A 8:00, B 8:10"}), "A B 1 8:00")
    assert costs(results) == [10]
    assert "broken" in said(results)
    assert "broken" not in by_trip(results, "load")


def test_each_run_of_a_headway_has_its_own_id_and_capacity(feed):
    headway = "trip_id,start_time,end_time,headway_secs\nt,07:00:00,08:00:00,1200"
    gtfs = feed({"t": "A 0:00, B 0:10"}, frequencies=headway)
    settings = {
        "capacity.default": 10,
        "behaviour.max_wait_min": 45,
        "behaviour.wait_for_next": False,
    }
    results = solve(gtfs, "A B 25 7:00, A B 1 0:00, A B 1 8:00", settings)
    assert results.groups["unserved"].tolist() == [0, 1, 1]
    assert by_trip(results, "boardings") == {
        "t@07:00:00": [10, 0],
        "t@07:20:00": [10, 0],
        "t@07:40:00": [5, 0],
    }


def test_extended_route_types_get_their_mode_s_capacity_and_the_run_says_so(feed):
    trips = dict.fromkeys(("suburban", "bus", "other"), "A 8:00, B 8:10")
    gtfs = feed(trips, route_types={"suburban": 109, "bus": 700, "other": 1700})
    results = solve(gtfs, "A B 1 8:00")
    places = {trip: values[0] for trip, values in by_trip(results, "capacity").items()}
    assert places == {"suburban": 800, "bus": 80, "other": 80}
    for words in ("route_type 1700 count as bus", "capacity of 800 (", "capacity of 80 ("):
        assert words in said(results)


# Transfer rules

# The first onward trip leaves 126 s after the feeder arrives, and the second 300 s after.
CHANGE_AT_B = {
    "red/in": "A 8:00, B 8:10",
    "blue/first": "B 8:12:06, C 8:22",
    "blue/second": "B 8:15, C 8:25",
    "green/last": "B 8:30, C 8:40",
}


@pytest.mark.parametrize(
    ("rules", "onward"),
    [
        ([], "first"),
        (["B,B,0"], "first"),
        (["B,B,"], "first"),
        (["B,B,1"], "first"),
        (["B,B,2"], "first"),
        (["B,B,2,126"], "first"),
        (["B,B,2,127"], "second"),
        (["B,B,2,300"], "second"),
        (["B,B,2,301"], "last"),
        (["B,B,3,,red,blue"], "last"),
        (["B,B,3,,blue,red"], "first"),  # rows hold in one direction
        (["B,B,3,,,,in,first"], "second"),
        # The more specific row wins, although it is the less strict.
        (["B,B,3", "B,B,2,301,red"], "last"),
        (["B,B,3,,red", "B,B,2,300,red,blue"], "second"),
        (["B,B,3,,red,blue", "B,B,0,,,,,second"], "second"),
        (["B,B,3,,,,in", "B,B,2,300,,blue,in"], "second"),
        (["B,B,3,,,blue,in", "B,B,0,,,,in,second"], "second"),
        (["B,B,3", ",,5,,,,in,second"], "second"),
    ],
    ids=str,
)
def test_the_most_specific_transfer_rule_decides(feed, rules, onward):
    results = solve(feed(CHANGE_AT_B, rules=rules), "A C 1 8:00")
    assert boarded(results) == {"in": 1, onward: 1}
    assert costs(results) == approx([{"first": 22, "second": 25, "last": 40}[onward]])


def test_type_3_can_leave_a_rider_unserved(feed):
    results = solve(feed(CHANGE_AT_B, rules=["B,B,3"]), "A C 1 8:00")
    assert results.groups["unserved"].tolist() == [1]


def test_a_platform_s_rule_beats_its_station_s(feed):
    gtfs = feed(CHANGE_AT_B, PLACES | {"S": 5000}, rules=["S,S,2,301"])
    stops = pd.read_csv(gtfs / "stops.txt", dtype=str, index_col="stop_id")
    stops.loc["S", "location_type"], stops.loc["B", "parent_station"] = "1", "S"
    stops.to_csv(gtfs / "stops.txt")
    assert boarded(solve(gtfs, "A C 1 8:00")) == {"in": 1, "last": 1}
    (gtfs / "transfers.txt").write_text(RULES + "S,S,2,301,,,,\nB,B,2,300,,,,")
    assert boarded(solve(gtfs, "A C 1 8:00")) == {"in": 1, "second": 1}


@pytest.mark.parametrize(("rules", "served"), [([], 0), (["X,B,0"], 1), (["B,X,0"], 0)], ids=str)
def test_a_rule_links_stops_that_are_out_of_walking_range(feed, rules, served):
    trips = {"in": "A 8:00, X 8:10", "on": "B 8:20, C 8:30"}  # X is 500 m from B
    results = solve(feed(trips, PLACES | {"X": 4500}, rules), "A C 1 8:00")
    assert results.summary["by_transit"] == served


# The feeder reaches B at 8:10, or with a chance of 1/4 at 8:16.
LATE_FEEDER = delays(("in", 1, 10, 0.75), ("in", 1, 16, 0.25))
CONNECTION = {
    "red/in": "A 8:00, B 8:10",
    "blue/on": "B 8:12, C 8:22",
    "blue/next": "B 8:32, C 8:42",
}
PENALTY = {"behaviour.transfer_penalty_min": 3}


def test_a_late_feeder_misses_an_ordinary_connection(feed):
    results = solve(feed(CONNECTION), "A C 100 8:00", LATE_FEEDER | {"capacity.default": 200})
    assert boarded(results) == {"in": 100, "on": 75, "next": 25}
    assert costs(results) == approx([0.75 * 22 + 0.25 * 42])


@pytest.mark.parametrize(
    ("rule", "transfers", "wait_min"),
    [("B,B,1", 1, 0.75 * 2), (",,5,,,,in,on", 1, 0.75 * 2), (",,4,,,,in,on", 0, 0)],
    ids=["timed", "same vehicle", "staying aboard"],
)
def test_the_onward_vehicle_waits_for_a_late_feeder(feed, rule, transfers, wait_min):
    results = solve(feed(CONNECTION, rules=[rule]), "A C 8 8:00", LATE_FEEDER | PENALTY)
    group = results.groups.iloc[0]
    assert by_trip(results, "load") == {"in": [8, 0], "on": [8, 0], "next": [0, 0]}
    assert group["travel_min"] == approx(0.75 * 22 + 0.25 * 26)
    assert (group["transfers"], group["wait_min"]) == approx((transfers, wait_min))
    assert group["cost_min"] == approx(23 + 3 * transfers)


def test_through_riders_keep_their_places_and_pay_no_transfer(feed):
    gtfs = feed(CONNECTION, rules=[",,4,,,,in,on"])
    results = solve(gtfs, "A C 10 8:00, B C 1 8:12", PENALTY | {"capacity.default": 10})
    assert costs(results) == approx([22, 30])
    assert results.groups["transfers"].tolist() == [0, 0]
    assert results.transfers.empty
    assert by_trip(results, "load") == {"in": [10, 0], "on": [10, 0], "next": [1, 0]}
    assert boarded(results) == {"in": 10, "next": 1}
    assert by_trip(results, "alightings") == {"in": [0, 0], "on": [0, 10], "next": [0, 1]}


def test_riders_who_must_get_off_and_on_again_have_no_claim_to_a_place(feed):
    gtfs = feed(CONNECTION, rules=[",,5,,,,in,on"])
    results = solve(gtfs, "A C 10 8:00, B C 10 8:12", {"capacity.default": 10})
    assert boarded(results) == {"in": 10, "on": 10, "next": 10}
    assert costs(results) == approx([(22 + 42) / 2, (10 + 30) / 2])


def test_riders_stay_aboard_where_nobody_may_get_off_or_on(feed):
    trips = {"in": "A 8:00, B 8:10 no_drop_off", "on": "B 8:12 no_pickup, C 8:22"}
    results = solve(feed(trips, rules=[",,4,,,,in,on"]), "A C 1 8:00, B C 1 8:00, A B 1 8:00")
    assert results.groups["by_transit"].tolist() == [1, 0, 0]


# Shapes of trips


def test_a_loop_is_boarded_on_the_pass_that_suits(feed):
    gtfs = feed({"t": "A 8:00, B 8:05, C 8:10, B 8:15, D 8:20"})
    results = solve(gtfs, "B C 1 8:00, B D 2 8:06, C B 4 8:00, A B 8 8:00")
    assert costs(results) == approx([10, 14, 15, 5])
    assert by_trip(results, "boardings") == {"t": [8, 1, 4, 2, 0]}
    assert by_trip(results, "alightings") == {"t": [0, 8, 1, 4, 2]}


def test_riders_go_on_round_a_circle_by_its_next_trip(feed):
    trips = {"o/t1": "A 8:00, B 8:10, C 8:20, A 8:30", "o/t2": "A 8:35, B 8:45, C 8:55, A 9:05"}
    results = solve(feed(trips), "C B 1 8:20")
    assert costs(results) == [25]
    assert by_trip(results, "load") == {"t1": [0, 0, 1, 0], "t2": [1, 0, 0, 0]}


@pytest.mark.parametrize("capacity", [True, False])
def test_riders_wait_for_a_trip_that_overtakes(feed, capacity):
    trips = {
        "red/in": "A 7:45, B 7:55",
        "blue/slow": "B 8:00, C 8:10, D 8:50",
        "blue/fast": "B 8:05, C 8:12, D 8:20",
    }
    results = solve(feed(trips), "A D 1 7:45, B C 2 8:00", {"capacity.enabled": capacity})
    assert costs(results) == approx([35, 10])
    assert by_trip(results, "alightings")["fast"] == [0, 0, 1]


def test_nobody_boards_or_alights_where_that_is_forbidden(feed):
    trips = {
        "express": "A 8:00, B 8:05 no_pickup, C 8:10 no_drop_off, D 8:15",
        "local": "A 8:10, B 8:20, C 8:30, D 8:40",
    }
    results = solve(feed(trips), "A B 1 8:00, A C 2 8:00, B D 4 8:00, C D 8 8:00")
    assert costs(results) == approx([5, 30, 40, 15])
    assert by_trip(results, "boardings")["express"][1] == 0
    assert by_trip(results, "alightings")["express"][2] == 0


def test_nobody_changes_where_alighting_is_forbidden(feed):
    trips = {"in": "A 8:00, B 8:10 no_drop_off, D 8:20", "on": "B 8:15, C 8:25"}
    assert solve(feed(trips), "A C 1 8:00").groups["unserved"].tolist() == [1]


# Capacity

TWO_BUSES = {"r/t1": "A 8:00, B 8:10, C 8:20", "r/t2": "A 8:10, B 8:20, C 8:30"}


@pytest.mark.parametrize("boarding", ["lottery", "single_queue"])
def test_one_place_for_two_riders_gives_one_refusal(feed, boarding):
    settings = {"capacity.default": 1, "behaviour.boarding": boarding}
    results = solve(feed(TWO_BUSES), "A C 2 8:00", settings)
    assert by_trip(results, "denied") == {"t1": [1, 0, 0], "t2": [0, 0, 0]}
    assert by_trip(results, "load") == {"t1": [1, 1, 0], "t2": [1, 1, 0]}
    assert results.groups[["wait_min", "cost_min"]].iloc[0].tolist() == approx([5, 25])


def test_riders_on_board_keep_their_places_and_those_who_alight_free_theirs(feed):
    results = solve(feed(TWO_BUSES), "A C 1 8:00, A B 1 8:00, B C 2 8:10", {"capacity.default": 2})
    assert by_trip(results, "boardings") == {"t1": [2, 1, 0], "t2": [0, 1, 0]}
    assert costs(results) == approx([20, 10, 15])


def test_a_vehicle_with_no_places_carries_nobody(feed):
    places = pd.DataFrame({"trip_id": ["t1"], "capacity": [0]})
    results = solve(feed(TWO_BUSES), "A C 2 8:00", {"capacity.file": places})
    assert boarded(results) == {"t2": 2}
    assert costs(results) == approx([30])
    assert results.summary["converged"]


def test_riders_whom_every_vehicle_refuses_are_stranded_and_not_unserved(feed):
    results = solve(feed(TWO_BUSES), "A B 4 8:00", {"capacity.default": 1})
    split = results.groups[["by_transit", "walk_only", "stranded", "unserved"]]
    assert split.iloc[0].tolist() == approx([2, 0, 2, 0])
    # Two wait ten minutes for the second bus in vain. The last resort is 5,000 s on foot and the
    # penalty of 60 minutes.
    assert costs(results) == approx([(10 + 20 + 2 * (10 + 5000 / 60 + 60)) / 4], abs=1 / 60)


# Demand


def test_riders_with_no_possible_journey_are_listed_with_the_reason(feed):
    results = solve(feed(ONE_TRIP), "A C 1 8:00, E C 2 8:00, A E 3 8:00, B A 4 8:00, A A 5 8:00")
    groups = results.groups
    assert groups["unserved"].tolist() == [0, 2, 3, 4, 0]
    assert groups["walk_only"].tolist() == [0, 0, 0, 0, 5]
    assert groups["cost_min"].isna().tolist() == [False, True, True, True, False]
    for reason, words in zip(
        groups["reason"][1:4], ("origin", "destination", "connection"), strict=True
    ):
        assert words in reason


def test_a_run_in_which_nobody_is_served_still_ends(feed):
    summary = solve(feed(ONE_TRIP), "C A 3 8:00").summary
    assert (summary["unserved"], summary["mean_cost_min"]) == (3, None)


def test_an_omx_lookup_is_matched_by_id_and_an_unknown_zone_is_named(feed, tmp_path):
    with h5py.File(tmp_path / "demand.omx", "w") as file:
        file["data/riders"] = np.array([[0, 0, 3.0], [0, 0, 0], [0, 0, 0]])
        file["lookup/zone"] = np.array([10, 5, 900], np.uint32)

    def assign(zones):
        period = {"matrix.start": "8:00", "matrix.end": "8:01"}
        given = inputs(feed(ONE_TRIP), "A C 1 8:00", period, zones)
        return distsb.assign(**given | {"demand": tmp_path / "demand.omx"})

    groups = assign({"5": 0, "900": 10_000, "10": 5000}).groups
    row = groups[["origin", "destination", "by_transit", "ride_min"]].to_numpy().tolist()
    assert row == [["10", "900", 3, 10]]
    with pytest.raises(distsb.InputError, match="900"):
        assign({"5": 0, "9": 10_000, "10": 5000})


def test_shuffled_rows_of_demand_give_the_same_results(feed):
    rng = np.random.default_rng(1)
    trips = {
        f"{route}/{route}{start}": ", ".join(
            f"{stop} 8:{start + 7 * hops:02}" for hops, stop in enumerate(stops)
        )
        for route, stops in {"up": "ABCDE", "down": "EDCBA", "fast": "ACE"}.items()
        for start in range(0, 30, 6)
    }
    rows = [
        f"{origin} {destination} {rng.uniform(0.5, 3):.3f} 8:{rng.integers(10):02}"
        for origin in PLACES
        for destination in PLACES
        for _ in range(2)
    ]
    order = rng.permutation(len(rows))
    settings = {"reliability": "typical", "capacity.default": 12, "solver.block_size": 2}
    first = solve(feed(trips), ",".join(rows), settings)
    second = solve(feed(trips), ",".join(rows[row] for row in order), settings)
    assert first.loads["denied"].sum() > 1
    pd.testing.assert_frame_equal(first.loads, second.loads, check_exact=True)
    assert first.groups["cost_min"][order].tolist() == costs(second)


def test_a_zone_with_no_service_has_the_declared_missing_value_in_skims(feed, tmp_path):
    solve(feed(ONE_TRIP), "A C 1 8:00", {"results.skims": True}, out=tmp_path / "out")
    with h5py.File(tmp_path / "out" / "skims.omx") as file:
        assert all(np.isnan(matrix.attrs["NA"]) for matrix in file["data"].values())
    for matrix in read_skims(tmp_path / "out").values():
        assert matrix.loc["E", :"D"].isna().all()
        assert matrix.loc[:"D", "E"].isna().all()
        assert np.isfinite(matrix.loc["A", :"C"]).all()


# Feeds that are valid but wrong. `tests/inputs/gtfs/test_suspect.py` has the reader's warnings.


@pytest.mark.parametrize(
    ("onward", "rules", "served"),
    [("C", [], 0), ("B", [], 1), ("C", ["B,C,2,60"], 1)],
    ids=["another stop", "the same stop", "by a rule"],
)
def test_stops_at_zero_link_to_nothing_by_distance(feed, onward, rules, served):
    gtfs = feed({"T": "A 8:00, B 8:10", "U": f"{onward} 8:15, D 8:25"}, rules=rules)
    stops = pd.read_csv(gtfs / "stops.txt", dtype=str, index_col="stop_id")
    stops.loc[["B", "C"], ["stop_lat", "stop_lon"]] = "0"
    stops.to_csv(gtfs / "stops.txt")
    results = solve(gtfs, "A D 1 8:00, A B 1 8:00")
    assert results.groups["by_transit"].tolist() == [served, 0]
    assert "B (row 3)" in said(results)


def test_a_trip_under_two_ids_doubles_capacity_and_the_run_says_so(feed):
    results = solve(feed(ONE_TRIP | {"u": ONE_TRIP["t"]}), "A C 2 8:00", {"capacity.default": 2})
    assert "u (row 3) repeats t (row 2)" in said(results)


@pytest.mark.parametrize(
    ("leaves", "rules", "least_s", "onward", "is_tight"),
    [
        ("B 8:10", [], 0, "first", True),
        ("X 8:12", [], 0, "first", True),  # after a walk of 100 s
        ("B 8:11", [], 0, "first", False),
        ("B 8:10", [], 1, "second", False),
        ("B 8:10", ["B,B,1"], 120, "first", False),
        ("B 8:11", ["B,B,2,60"], 120, "first", True),
    ],
)
def test_changes_without_slack_are_counted_and_a_least_time_forbids_them(
    feed, leaves, rules, least_s, onward, is_tight
):
    trips = {"in": "A 8:00, B 8:10", "first": f"{leaves}, C 8:20", "second": "B 8:20, C 8:30"}
    gtfs = feed(trips, PLACES | {"X": 5100}, rules)
    results = solve(gtfs, "A C 3 8:00", {"walk.min_transfer_s": least_s})
    assert boarded(results) == {"in": 3, onward: 3}
    assert ("3 of 3 changes have no slack" in said(results)) == is_tight
