"""The table `service.changes`. Stops lie 5 km apart in a row, unless a test places them."""

import random
import re

import pytest
from pytest import approx

from distsb import InputError
from tests.feeds import lat_lon
from tests.service.editing import HEADWAYS, RULES, in_blocks, line

ROW = {"A": 0, "B": 5000, "C": 10_000, "D": 15_000, "E": 20_000}
# X is as far from B as from C. W and Z lie beyond the ends of A B C.
PLACES = ROW | {"X": (7500, 2000), "W": -3000, "Z": 13_000}


def both_ways(stops="A B C", starts="7:00", way_back=None):
    back = way_back or " ".join(stops.split()[::-1])
    return line("red", starts, stops, prefix="out") | line("red", starts, back, prefix="back")


def files(trips, places=PLACES, directions=True, **more):
    """Trips named back… have direction 1."""
    stops = ["stop_id,stop_name,stop_lat,stop_lon"]
    stops += [
        f"{stop},Stop {stop},{lat_lon(at)[0]},{lat_lon(at)[1]}" for stop, at in places.items()
    ]
    rows = ["route_id,service_id,trip_id,direction_id"]
    for route, trip in (name.split("/") for name in trips):
        rows.append(f"{route},daily,{trip},{int(trip.startswith('back')) if directions else ''}")
    return {"stops_txt": "\n".join(stops), "trips_txt": "\n".join(rows)} | more


@pytest.fixture
def changed(study):
    def made(trips, changes, places=PLACES, directions=True, service=None, **more):
        others = files(trips, places, directions, **more)
        return study(trips, others, changes=changes, **(service or {}))

    return made


def told(edited):
    return [(e.words, approx(60 * e.vehicle_hours), e.trips_moved) for e in edited.edits]


def test_a_cut_leaves_two_parts_at_their_listed_times(changed):
    edited = changed(both_ways("A B C D E"), "red,cut,B,D")
    assert edited.trips == {
        "out1": "A 7:00, B 7:10",
        "out1@07:30:00": "D 7:30, E 7:40",
        "back1": "E 7:00, D 7:10",
        "back1@07:30:00": "B 7:30, A 7:40",
    }
    assert told(edited) == [("Route red cut between Stop B and Stop D (2 trips)", -40, 0)]
    assert edited.timetable.trips.set_index("trip_id")["headsign"]["out1"] == "Stop B"
    assert len(edited.listed.calls) == 10


def test_a_cut_to_the_terminus_is_a_short_turn_and_goes_by_when_trips_reach_it(changed):
    """out1 leaves A before the hours, but enters the stretch within them."""
    edited = changed(both_ways(starts="7:00 7:30"), "red,cut,C,B,,,7:05,7:35")
    assert edited.trips == {
        "out1": "A 7:00, B 7:10",
        "out2": "A 7:30, B 7:40, C 7:50",
        "back1": "C 7:00, B 7:10, A 7:20",
        "back2": "B 7:40, A 7:50",
    }


def test_a_cut_stops_short_turns_and_expresses_too(changed):
    trips = {
        "red/all": "A 7:00, B 7:10, C 7:20, D 7:30, E 7:40",
        "red/short": "A 8:00, B 8:10, C 8:20",
        "red/express": "A 9:00, E 9:30",
        "red/branch": "A 10:00, B 10:10, X 10:20",
    }
    assert changed(trips, "red,cut,B,D").trips == {
        "all": "A 7:00, B 7:10",
        "all@07:30:00": "D 7:30, E 7:40",
        "short": "A 8:00, B 8:10",
        "branch": "A 10:00, B 10:10, X 10:20",
    }


def test_a_second_cut_may_span_the_first(changed):
    edited = changed(line("red", "7:00", "A B C D E"), "red,cut,B,C\nred,cut,A,D")
    assert list(edited.trips.values()) == ["D 7:30, E 7:40"]


RING = {"A": 0, "B": 5000, "C": (5000, 5000), "D": (0, 5000), "X": (2500, -1000)}


def test_a_loop_is_cut_on_one_side_in_both_directions(changed):
    assert changed(both_ways("A B C D A"), "red,cut,A,B", RING).trips == {
        "out1": "B 7:10, C 7:20, D 7:30, A 7:40",
        "back1": "A 7:00, D 7:10, C 7:20, B 7:30",
    }


def test_a_trip_that_goes_out_and_back_is_cut_twice(changed):
    edited = changed(line("red", "7:00", "A B C D C B A"), "red,cut,B,C")
    assert list(edited.trips.values()) == [
        "A 7:00, B 7:10",
        "C 7:20, D 7:30, C 7:40",
        "B 7:50, A 8:00",
    ]


def test_the_way_back_is_found_where_it_has_stops_of_its_own(changed):
    places = PLACES | {f"{stop}2": (metres + 40, 20) for stop, metres in ROW.items()}
    edited = changed(both_ways("A B C", way_back="C2 B2 A2"), "red,cut,B,C", places)
    assert edited.trips == {"out1": "A 7:00, B 7:10", "back1": "B2 7:10, A2 7:20"}
    assert "row 2: stop B stands also for B2" in edited.said


def test_a_way_back_by_another_road_is_left_with_a_warning(changed):
    edited = changed(both_ways("A B C", way_back="C X A"), "red,skip,B,,0")
    assert edited.trips == {"out1": "A 7:00, C 7:20", "back1": "C 7:00, X 7:10, A 7:20"}
    assert "row 2: only direction 0 is changed" in edited.said


def test_rules_and_blocks_go_with_the_parts(changed):
    trips = {
        "red/before": "W 6:50, A 6:58",
        "red/cut": "A 7:00, B 7:10, C 7:20, D 7:30",
        "red/after": "D 7:35, E 7:45",
        "blue/early": "B 7:15, X 7:25",
        "blue/late": "C 7:25, X 7:35",
        "blue/feeder": "X 7:00, B 7:08",
    }
    edited = changed(
        trips,
        "red,cut,B,C",
        PLACES | {"C": 5100},  # near enough to stay aboard, were it one vehicle
        trips_txt=in_blocks(trips, x="before cut after"),
        transfers=RULES + "B,B,cut,early,1,\nB,B,feeder,cut,1,\nD,D,cut,late,3,",
    )
    part = "cut@07:20:00"
    assert edited.rules == {
        ("before", "cut", 4),
        (part, "after", 4),
        ("cut", "early", 1),
        (part, "late", 3),
    }
    assert "1 transfer rule(s) lapse, since their trip no longer" in edited.said


def test_skipping_saves_its_seconds_from_there_on(changed):
    edited = changed(both_ways("A B C D"), "red,skip,B,,60")
    assert edited.trips == {"out1": "A 7:00, C 7:19, D 7:29", "back1": "D 7:00, C 7:10, A 7:29"}
    assert edited.edits[0].words == "Route red passes Stop B, saving 60 s (2 trips)"
    assert told(edited)[0][1:] == (-2, 1)  # back1 only arrives earlier


def test_skipping_a_terminus_moves_nothing(changed):
    edited = changed(both_ways(), "red,skip,A,,60")
    assert edited.trips == {"out1": "B 7:10, C 7:20", "back1": "C 7:00, B 7:10"}


def test_no_trip_arrives_before_it_left(changed):
    edited = changed(line("red", "7:00", "A B C D", hop_min=1), "red,skip,B,,300")
    assert edited.trips == {"red1": "A 7:00, C 7:00, D 7:01"}
    assert "1 trip cannot save 300 s at Stop B" in edited.said


@pytest.mark.parametrize("directions", [True, False])
def test_an_inserted_call_is_made_both_ways(changed, directions):
    """The hop grows from 10 minutes to 14, and X is halfway."""
    edited = changed(both_ways("A B C D"), "red,insert,B,X,4", directions=directions)
    assert edited.trips == {
        "out1": "A 7:00, B 7:10, X 7:17, C 7:24, D 7:34",
        "back1": "D 7:00, C 7:10, X 7:17, B 7:24, A 7:34",
    }
    words = "Route red also calls at Stop X between Stop B and Stop C, adding 4 min (2 trips)"
    assert told(edited) == [(words, 8, 2)]
    assert edited.calls["stop_sequence"].tolist() == [1, 2, 3, 4, 5] * 2


@pytest.mark.parametrize(
    ("row", "out", "back"),
    [
        ("C,Z,5", "A 7:00, B 7:10, C 7:20, Z 7:25", "Z 6:55, C 7:00, B 7:10, A 7:20"),
        ("A,W,5", "W 6:55, A 7:00, B 7:10, C 7:20", "C 7:00, B 7:10, A 7:20, W 7:25"),
        ("C,Z,5,0", "A 7:00, B 7:10, C 7:20, Z 7:25", "C 7:00, B 7:10, A 7:20"),
        # A quarter of the way to B, so no extension: 12 minutes are shared as 3 and 9.
        ("A,Q,2", "A 7:00, Q 7:03, B 7:12, C 7:22", "C 7:00, B 7:10, Q 7:19, A 7:22"),
    ],
)
def test_inserting_at_a_terminus(changed, row, out, back):
    edited = changed(both_ways(), f"red,insert,{row}", PLACES | {"Q": 1249.5})
    assert edited.trips == {"out1": out, "back1": back}


def test_an_extension_to_new_stops_opens_the_old_terminus(changed):
    """back1 then leaves at 6:55, but is still within the hours of the second row."""
    trips = {"red/out1": "A 7:00, C 7:20-7:29 no_pickup", "red/back1": "C 7:00 no_drop_off, A 7:20"}
    rows = "red,insert,C,New,5,,7:00,8:00,0,10.11\nred,insert,New,E,6,,7:00,8:00"
    edited = changed(trips, rows)
    assert edited.trips == {
        "out1": "A 7:00, C 7:20, New 7:25, E 7:31",
        "back1": "E 6:49, New 6:55, C 7:00, A 7:20",
    }
    assert edited.calls[["pickup", "drop_off"]].all(axis=None)
    words = "Route red extended from Stop C to New, adding 5 min from 07:00 until 08:00 (2 trips)"
    assert told(edited)[0] == (words, 10, 0)


def test_only_short_trips_are_extended_to_where_the_long_ones_go(changed):
    edited = changed(
        line("red", "7:00", "A B C") | {"red/s": "A 8:00, B 8:10"}, "red,insert,B,C,10"
    )
    assert edited.trips == {"red1": "A 7:00, B 7:10, C 7:20", "s": "A 8:00, B 8:10, C 8:20"}


def test_a_loop_makes_an_inserted_call_once(changed):
    edited = changed(line("red", "7:00", "A B C D A"), "red,insert,A,X,2", RING)
    assert edited.trips == {"red1": "A 7:00, X 7:06, B 7:12, C 7:22, D 7:32, A 7:42"}


def test_a_longer_trip_misses_what_was_promised(changed):
    trips = line("red", "7:00", "A B C") | {
        "blue/on": "C 7:22, D 7:30",
        "blue/met": "C 7:21, E 8:00",
    }
    more = {"trips_txt": in_blocks(trips, x="red1 on"), "transfers": RULES + "C,C,red1,met,1,"}
    assert len(changed(trips, "red,insert,B,X,1", **more).rules) == 2
    assert changed(trips, "red,insert,B,X,3", **more).rules == set()
    extended = changed(trips, "red,insert,C,Z,1", transfers=RULES + ",,red1,on,4,")
    assert extended.rules == set()


def test_speed_on_a_stretch_keeps_the_stands(changed):
    """Half of the express's only hop is on the stretch, so 12 of its 24 minutes become 6."""
    trips = {
        "red/out1": "A 7:00, B 7:10-7:11, C 7:21-7:22, D 7:32, E 7:42",
        "red/out2": "A 8:00, E 8:24",
        "red/back1": "E 7:00, D 7:10, C 7:20, B 7:30, A 7:40",
    }
    edited = changed(trips, "red,speed,D,B,2,0")
    assert edited.trips == {
        "out1": "A 7:00, B 7:10-7:11, C 7:16-7:17, D 7:22, E 7:32",
        "out2": "A 8:00, E 8:18",
        "back1": trips["red/back1"],
    }
    words = "Route red towards Stop E at 2 times its speed between Stop D and Stop B (2 trips)"
    assert told(edited) == [(words, -16, 1)]


@pytest.mark.parametrize("directions", [True, False])
def test_added_trips_go_into_the_longest_gaps(changed, directions):
    trips = both_ways(starts="7:00 7:10 7:40 8:00")
    edited = changed(trips, "red,add_trips,,,2", directions=directions)
    assert edited.leaving("A") == edited.leaving("C") == "7:00 7:10 7:25 7:40 7:50 8:00"
    assert told(edited) == [("Route red with 2 more trips each way (4 trips more)", 80, 0)]


def test_added_trips_keep_to_their_direction_and_hours(changed):
    edited = changed(both_ways(starts="7:00 7:10 7:40 8:00"), "red,add_trips,,,1,1,7:40,")
    assert edited.leaving("A") == "7:00 7:10 7:40 8:00"
    assert edited.leaving("C") == "7:00 7:10 7:40 7:50 8:00"


def test_each_side_of_a_cut_gets_its_added_trips(changed):
    edited = changed(line("red", "7:00 7:30", "A B C D"), "red,cut,B,C\nred,add_trips,,,1")
    assert (edited.leaving("A"), edited.leaving("C")) == ("7:00 7:15 7:30", "7:20 7:35 7:50")


def test_runs_of_a_headway_are_changed_one_by_one_and_past_midnight(changed):
    headways = HEADWAYS + "red1,22:30:00,26:00:00,3600"
    edited = changed(
        line("red", "0:00", "A B C"), "red,skip,B,,0,,23:00,01:00", frequencies=headways
    )
    edited.timetable = edited.between("22:00", "27:00")
    assert edited.leaving("B") == "22:40 25:40"
    assert "from 23:00 until 25:00 (2 trips)" in edited.edits[0].words


def test_changes_come_after_new_lines_and_before_frequencies(study):
    lines = "X,0,A,,,bus,20,7:00,7:30,false\nX,5,B\nX,10,C"
    trips = line("red", "7:00", "A B C")
    edited = study(trips, None, lines, "X,skip,B,,120", frequency_by_route={"X": 2})
    express = [calls for trip, calls in edited.trips.items() if trip.startswith("X")]
    assert express == ["A 7:00, C 7:08", "A 7:10, C 7:18", "A 7:20, C 7:28"]


STATIONS = """
    stop_id,stop_name,stop_code,stop_lat,stop_lon,location_type,parent_station
    A,Airport,,0,10,,
    S,Bank,,0,10.05,1,
    102,Bank north,b77,0,10.05,,S
    B2,Bank south,,0,10.05,,S
    C,Castle,,0,10.1,,
    Y,Yard,,0,10.12,,
"""
BY_PLATFORM = both_ways("A 102 C", way_back="C B2 A")


@pytest.mark.parametrize("label", ["S", "102", "102.0", "b77", "bank", "Bank\u00a0south"])
def test_a_stop_goes_by_id_code_name_or_station(changed, label):
    edited = changed(BY_PLATFORM, f"red,skip,{label},,0", stops_txt=STATIONS)
    assert edited.trips == {"out1": "A 7:00, C 7:20", "back1": "C 7:00, A 7:20"}


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("red,cut,A,Casle", "to_stop_id 'Casle' is not a stop of route red. Did you mean 'Castle'"),
        ("red,skip,Yard,,5", "'Yard' is not a stop of route red. Its nearest are 'Castle', 'Bank"),
        ("red,insert,C,Yards,5", "'Yards' is not a stop of the feed. Did you mean 'Yard'"),
        ("red,insert,C,Y,5,,,,0,10.2", "to_stop_id 'Y' names a stop of the feed"),
        ("red,insert,C,N,5,,,,10.1,0", "Swap lat and lon"),
        ("Red,cut,A,C", "route_id 'Red' is not a route of the feed. Did you mean 'red'?"),
        ("red,close,A,C", "change 'close' is not known. Use one of cut, skip, insert"),
        ("red,cut,A", "to_stop_id is empty. Name a stop for change=cut"),
        ("red,cut,S,102", "is the same stop as from_stop_id"),
        ("red,speed,A,C", "value is empty. For change=speed, give the factor"),
        ("red,speed,A,C,30", "value '30' is above 10"),
        ("red,skip,S,,-5", "value '-5' is negative"),
        ("red,add_trips,,,1.5", "has a fraction"),
        ("red,cut,A,C,,2", "direction_id '2' is above 1"),
        ("red,cut,A,C,,,9:00,8:00", "end '8:00' is not after start"),
    ],
)
def test_faulty_rows_are_refused(changed, row, words):
    with pytest.raises(InputError, match=rf"changes\.csv, row 3: .*{re.escape(words)}"):
        changed(BY_PLATFORM, f"red,speed,A,C,2\n{row}", stops_txt=STATIONS)


def test_a_direction_that_the_feed_does_not_give_is_refused(changed):
    with pytest.raises(InputError, match="direction_id '1' is that of no trip of the route"):
        changed(both_ways(), "red,skip,B,,5,1", directions=False)


@pytest.mark.parametrize(
    "row", ["cut,A,B,", "skip,B,,5", "insert,B,X,5", "speed,A,B,2", "add_trips,,,1"]
)
def test_a_row_that_meets_no_trip_says_so(changed, row):
    edited = changed(both_ways(), f"red,{row},,12:00,13:00")
    assert "row 2: no effect" in edited.said
    assert edited.trips == {"out1": "A 7:00, B 7:10, C 7:20", "back1": "C 7:00, B 7:10, A 7:20"}


def test_a_cell_that_the_change_does_not_use_is_named(changed):
    assert (
        "row 2: to_stop_id means nothing to change=skip"
        in changed(both_ways(), "red,skip,A,B").said
    )


@pytest.mark.parametrize("seed", range(4))
def test_any_changes_leave_a_sound_timetable_with_the_hours_that_they_state(changed, seed):
    rng = random.Random(seed)
    trips = both_ways("A B C D E", "7:00 7:20 8:00") | line("red", "7:10 7:45", "A B C B A")
    rows = []
    for kind in rng.sample(["cut", "skip", "insert", "speed", "add_trips"], 5):
        here, there = rng.sample(list(ROW), 2)
        there = rng.choice("WXZ") if kind == "insert" else there
        hours = rng.choice([",", "7:15,", ",7:40"])
        rows.append(
            f"red,{kind},{here},{there},{rng.randint(2, 9)},{rng.choice(['', 0, 1])},{hours}"
        )
    edited = changed(trips, "\n".join(rows))
    by_trip = edited.calls.groupby("trip")
    assert by_trip.size().min() >= 2
    assert by_trip["stop_sequence"].diff().min() >= 1
    assert (edited.calls["arrival_s"] - by_trip["departure_s"].shift()).min() >= 0
    assert edited.timetable.trips["trip_id"].is_unique
    running_s = (by_trip["arrival_s"].last() - by_trip["departure_s"].first()).sum()
    assert running_s / 60 == approx(8 * 40 + 60 * sum(e.vehicle_hours for e in edited.edits))
