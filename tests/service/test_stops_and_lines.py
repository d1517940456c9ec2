"""Closed stops and new lines."""

import re

import pytest

from distsb import InputError
from tests.service.editing import HEADWAYS, RULES, line

TRIPS = line("red", "7:00 8:00", "A B1 C") | line("blue", "7:30", "C B2 A")
STOPS = {
    "stops_txt": """
        stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station
        A,Airport,0,10,,
        B,Bank,0,10.05,1,
        B1,Bank north,0,10.05,,B
        B2,Bank south,0,10.05,,B
        C,Castle,0,10.1,,
    """
}
EXPRESS = "X,0,A,,,rail,30,7:00,8:00,\nX,4,,0.01,10.05,,,,,\nX,10,C,,,,,,,"


def shut(edited):
    calls = edited.calls
    assert calls["pickup"].equals(calls["drop_off"])
    return set((calls["trip_id"] + " " + calls["stop_id"])[~calls["pickup"]])


@pytest.mark.parametrize(
    ("name", "words", "calls"),
    [
        ("B2", "Bank south (B2) closed", {"blue1 B2"}),
        ("bank SOUTH", "bank SOUTH closed", {"blue1 B2"}),
        ("B", "Bank (B) closed (2 stops)", {"red1 B1", "red2 B1", "blue1 B2"}),
        ("Bank", "Bank closed (2 stops)", {"red1 B1", "red2 B1", "blue1 B2"}),
    ],
)
def test_closing_by_id_or_name(study, name, words, calls):
    edited = study(TRIPS, STOPS | {"transfers": RULES + "B1,B2,,,2,60"}, close_stops=[name])
    assert shut(edited) == calls
    assert [(edit.words, edit.vehicle_hours) for edit in edited.edits] == [(words, 0)]
    assert "1 transfer rule(s) serve nobody" in edited.said
    assert edited.listed.calls["pickup"].all()


def test_closing_for_some_hours_goes_by_the_time_of_the_call(study):
    files = STOPS | {"frequencies": HEADWAYS + "blue1,07:00:00,08:00:00,1800"}
    edited = study(TRIPS, files, close_stops=["B"], start="7:35", end="8:11")
    assert shut(edited) == {"red2 B1", "blue1@07:30:00 B2"}


def test_an_unknown_stop_is_refused(study):
    with pytest.raises(InputError, match=r"no stop or station 'Casle'\. Did you mean 'Castle'"):
        study(TRIPS, STOPS, close_stops=["Casle"])


def test_a_new_line_runs_both_ways(study):
    edited = study(TRIPS, STOPS, EXPRESS)
    assert edited.leaving("A", "X") == edited.leaving("C", "X") == "7:00 7:30"
    assert edited.leaving("X:2") == "7:04 7:06 7:34 7:36"
    assert "X-back@07:30:00" in set(edited.timetable.trips["trip_id"])
    assert edited.timetable.routes["mode"].iloc[-1] == "rail"
    (edit,) = edited.edits
    assert edit.words == (
        "New rail line X between Airport and Castle, every 30 min from 07:00 until 08:00 (4 trips)"
    )
    assert edit.vehicle_hours == 40 / 60


def test_new_lines_share_new_stops_and_take_other_edits(study):
    feeder = "\nY,0,,0.01,10.05,Bus,20,7:00,7:30,FALSE\nY,5,N,0.02,10.05,,,,,"
    edited = study(TRIPS, STOPS, EXPRESS + feeder, frequency_by_route={"Y": 2}, close_stops=["A"])
    assert edited.leaving("X:2", "Y") == "7:00 7:10 7:20"
    assert edited.leaving("N") == ""
    assert "Closing Airport (A) cancels the new line X's call there" in edited.said


def test_a_new_line_may_be_listed_for_the_peak_and_again_for_other_hours(study):
    later = "\nX,0,A,,,,60,8:00,10:00,\nX,3,,0.01,10.05,,,,,\nX,8,C,,,,,,,"
    edited = study(TRIPS, STOPS, EXPRESS + later)
    assert edited.leaving("A", "X") == edited.leaving("C", "X") == "7:00 7:30 8:00 9:00"
    assert edited.trips["X-out-2@09:00:00"] == "A 9:00, X:2 9:03, C 9:08"
    assert edited.timetable.routes["route_id"].tolist().count("X") == 1
    assert [edit.vehicle_hours for edit in edited.edits] == [40 / 60, 32 / 60]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("X,", "red,", "row 2: route_id 'red' is a route of the feed"),
        ("X,10", "Z,0", "row 4: route_id 'Z' has one row"),
        ("X,0", "X,1", "row 2: minutes '1' is not 0"),
        ("X,10", "X,0", "row 4: minutes '0' starts the line anew. To list it again"),
        ("8:00,", "8:00,,50,60", "row 2: seats '60' is more than the capacity"),
        ("8:00,", "8:00,,,60", "row 2: seats '60' is given without a capacity"),
        ("X,10", "X,3", "row 4: minutes '3' is less than"),
        (",C,", ",c,", "row 4: stop_id 'c' is not a stop of the feed. Did you mean 'C'?"),
        (",C,", ",B,", "is a station. Give one of its platforms, such as 'B1'"),
        ("0.01,10.05", "0.01,", "row 3: stop_id is empty"),
        ("0.01,10.05", "10.05,0.01", "Swap lat and lon"),
        ("rail", "", "row 2: mode is empty"),
        ("rail", "rocket", "row 2: mode 'rocket' is not known"),
        (",30,", ",0,", "headway_min '0' is below 0.5"),
        ("8:00,", "6:30,", "end '6:30' is not after start"),
        ("8:00,", "8:00,maybe", "two_way 'maybe' is not known"),
        ("C,,,,", "C,,,,15", "row 4: headway_min '15' differs from the line's first row"),
    ],
)
def test_faulty_lines_are_refused(study, old, new, words):
    with pytest.raises(InputError, match=re.escape(words)):
        study(TRIPS, STOPS, EXPRESS.replace(old, new))
