"""Frequency, headway, shift and speed. Every expected time is worked out by hand."""

import numpy as np
import pytest
from pytest import approx

from distsb import InputError
from distsb._inputs import read_capacities, read_link_times
from distsb._notices import Notices
from distsb._service.hours import EditHours
from distsb._service.series import Series
from distsb._service.spacing import multiplied
from distsb._settings.inputs import Drop
from distsb._settings.model import DelayModel
from tests.service.editing import HEADWAYS, line

RED = line("red", "7:00 7:20 7:40 8:00")
BLUE = line("blue", "7:05 7:35", "C D")
STAY = {"retime": False}


@pytest.mark.parametrize(
    ("listed", "service", "expected"),
    [
        ("7:00 7:20 8:00", {"frequency": 2}, "7:00 7:10 7:20 7:40 8:00"),
        ("7:00 7:30 8:00", {"frequency": 1.5}, "7:00 7:20 7:40 8:00"),
        ("7:00 7:10 7:20", {"frequency": 1.5}, "7:00 7:07 7:13 7:20"),
        ("7:00 7:01 7:02", {"frequency": 1.5}, "7:00 7:00:40 7:01:20 7:02"),
        ("7:00:10 7:10:10 7:20:10", {"frequency": 1.5}, "7:00:10 7:06:50 7:13:30 7:20:10"),
        ("7:00 7:10 7:20 7:30 7:40 7:50", {"frequency": 0.5}, "7:00 7:20 7:40 7:50"),
        ("7:00 7:10 7:20", {"frequency": 0.01}, "7:00 7:20"),
        ("7:00 7:20 16:00 16:20", {"frequency": 2}, "7:00 7:10 7:20 16:00 16:10 16:20"),
        ("6:00 9:00 12:00", {"frequency": 2}, "6:00 7:30 9:00 10:30 12:00"),
        (
            "6:30 6:50 7:10 7:30 7:50 8:10",
            {"frequency": 2, "start": "7:00", "end": "8:00"},
            "6:30 6:50 7:00 7:10 7:20 7:30 7:40 7:50 8:10",
        ),
        ("7:00 7:10 7:40 8:00", {"frequency": 1.5, **STAY}, "7:00 7:10 7:25 7:40 7:50 8:00"),
        ("7:00 8:00", {"frequency": 3, **STAY}, "7:00 7:15 7:30 8:00"),
        ("7:00 7:20 16:00 16:20", {"frequency": 2, **STAY}, "7:00 7:10 7:20 16:00 16:10 16:20"),
        ("6:00 7:00 7:20", {"frequency": 2, "start": "7:00", **STAY}, "6:00 7:00 7:10 7:20"),
        ("7:00 7:10 7:20 7:30 7:40", {"frequency": 0.5, **STAY}, "7:00 7:20 7:40"),
        ("7:00 7:10 7:20 7:30", {"frequency": 0.01, **STAY}, "7:00 7:30"),
        ("7:00 7:20 7:40", {"frequency": 2, "start": "7:20"}, "7:00 7:20 7:30 7:40"),
        ("7:00 7:07 7:45", {"headway_min_by_route": {"red": 15}}, "7:00 7:15 7:30 7:45"),
        ("7:00 7:20 7:40", {"headway_min_by_route": {"red": 25}}, "7:00 7:25 7:50"),
        (
            "6:40 7:10 7:40 8:10",
            {"headway_min_by_route": {"red": 10}, "start": "7:00", "end": "7:45"},
            "6:40 7:00 7:10 7:20 7:30 7:40 8:10",
        ),
        (
            "6:30 8:00",
            {"headway_min_by_route": {"red": 10}, "start": "7:00", "end": "7:30"},
            "6:30 7:00 7:10 7:20 8:00",
        ),
        (
            "7:00 7:20 16:00 16:20",
            {"headway_min_by_route": {"red": 10}},
            "7:00 7:10 7:20 16:00 16:10 16:20",
        ),
        ("7:00 7:20", {"shift_min_by_route": {"red": -2.5}}, "6:57:30 7:17:30"),
        ("7:00 7:20", {"shift_min_by_route": {"red": 5}, "end": "7:20"}, "7:05 7:20"),
        ("7:00 7:20", {"frequency": 2, "shift_min_by_route": {"red": 1}}, "7:01 7:11 7:21"),
    ],
)
def test_departures(study, listed, service, expected):
    edited = study(line("red", listed), **service)
    assert edited.leaving() == expected
    added = len(expected.split()) - len(listed.split())
    assert sum(edit.vehicle_hours for edit in edited.edits) == approx(added * 10 / 60)


def test_no_edit_leaves_the_very_feed(study):
    edited = study(RED, frequency_by_route={"red": 1}, shift_min_by_route={"red": 0})
    assert edited.feed is edited.listed
    assert not edited.edits


def test_added_trips_are_named_by_their_model_and_time(study):
    edited = study(RED | BLUE, frequency_by_route={"red": 2}, end="7:30")
    ids = "red1 blue1 red1@07:10:00 red2 blue2 red3 red4"
    assert edited.timetable.trips["trip_id"].tolist() == ids.split()
    (edit,) = edited.edits
    assert edit.words == "Route red at 2 times its frequency until 07:30 (1 trip more, none moved)"


def test_instances_of_a_headway_keep_their_ids_and_can_be_dropped(study):
    files = {"frequencies": HEADWAYS + "red1,07:00:00,07:30:00,1200"}
    trips = line("red", "0:00") | BLUE
    edited = study(trips, files, frequency_by_route={"red": 2}).timetable.trips.query("route == 1")
    assert edited["trip_id"].tolist() == ["red1@07:00:00", "red1@07:10:00", "red1@07:20:00"]
    assert set(edited["feed_trip_id"]) == {"red1"}
    assert study(trips, files, frequency=2, drop=Drop(trips=["red1"])).leaving() == ""


def test_a_pattern_with_one_trip_stays_as_it_is(study):
    edited = study(RED | line("red", "9:00", "B A", prefix="lone"), frequency=2)
    assert edited.leaving("B") == "9:00"
    assert "The frequency of 1 trip stays as it is" in edited.said


@pytest.mark.parametrize(
    ("service", "words", "moved"),
    [
        ({"frequency": 2}, "(3 trips more, none moved)", 0),
        ({"frequency": 4 / 3}, "(1 trip more, 2 moved)", 2),  # to 7:15, 7:30 and 7:45
        ({"frequency": 4 / 3, "retime": False}, "(1 trip more, none moved)", 0),
        ({"headway_min_by_route": {"red": 30}}, "(1 trip fewer, 1 moved)", 1),
        ({"shift_min_by_route": {"red": 1}, "end": "7:50"}, "(3 trips moved)", 3),
        ({"speed_by_route": {"red": 2}}, "its speed", 0),
    ],
)
def test_an_edit_says_how_many_trips_it_moves(study, service, words, moved):
    edited = study(RED, **service)
    (edit,) = edited.edits
    assert edit.words.endswith(words)
    assert edit.trips_moved == moved
    assert ("service.retime=false" in edited.said) == (moved > 0 and "frequency" in service)


def test_a_headway_is_even_on_the_trunk_in_each_direction_and_keeps_both_branches(study):
    trips = line("red", "7:00 7:20 7:40 8:00", "A B C")
    trips |= line("red", "7:20 7:40 8:00 8:20", "B C D", prefix="far")
    trips |= line("red", "7:03 7:43", "C B A", prefix="back")
    trips |= line("red", "7:01", "A B", prefix="short")
    edited = study(trips, headway_min_by_route={"red": 20})
    calls = edited.calls
    assert edited.leaving("B") == "7:10 7:13 7:30 7:33 7:50 7:53 8:10 8:30"
    assert (calls["stop_id"] == "D").sum() in (2, 3)  # half of the five that go out
    assert "leaves 1 trip as listed" in edited.said


def test_long_and_short_trips_leave_no_hole_at_the_ends_of_the_hours(study):
    """They pass B at 7:00, 7:10 and so on, and the long ones start half an hour before that."""
    trips = line("red", "6:30 6:50 7:10 7:30", "A B C", 30)
    trips |= line("red", "7:10 7:30 7:50 8:10", "B C", 30, "short")
    trips |= line("red", "7:00 7:30", "E F", prefix="e") | line("red", "7:00", "F E", prefix="f")
    edited = study(trips, headway_min_by_route={"red": 5}, start="7:00", end="7:40")
    # The median trip of those hours takes 15 minutes to B, so there they are 7:15 to 7:55.
    assert edited.leaving("B") == "7:00 7:10 7:15 7:20 7:25 7:30 7:35 7:40 7:45 7:50 8:00 8:10"
    assert "3 parts that share no hop" in edited.said


def test_speed_shortens_the_hops_and_not_the_stands(study):
    edited = study({"red/t": "A 7:00, B 7:10-7:12, C 7:32"}, speed_by_route={"red": 2})
    minutes = edited.calls[["arrival_s", "departure_s"]].to_numpy() / 60 - 7 * 60
    assert minutes.tolist() == [[0, 0], [5, 7], [17, 17]]
    assert edited.edits[0].vehicle_hours == -0.25


def test_copies_take_the_size_and_link_times_of_their_trip(study, tmp_path):
    files = {"frequencies": HEADWAYS + "blue1,09:00:00,09:30:00,1200"}
    trips = line("red", "7:00 7:20") | line("blue", "0:00", "C D")
    edited = study(trips, files, frequency=2, speed_by_route={"blue": 2})
    settings, given = edited.settings, (edited.feed, edited.timetable, Notices())
    (sizes := tmp_path / "sizes.csv").write_text(
        "trip_id,capacity,seats\nred1,11,1\nred2,22,2\nblue1,33,3\nblue1@09:00:00,44,4"
    )
    (times := tmp_path / "times.csv").write_text(
        "trip_id,stop_sequence,seconds,probability\nred1,1,700,1\nblue1,1,800,1"
    )
    settings.capacity.file, settings.reliability.link_times = str(sizes), str(times)
    settings.reliability.model = DelayModel.observed
    found = read_capacities(settings, {}, *given)
    assert found["capacity"].tolist() == [11, 11, 22, 44, 44, 33]
    assert found["seats"].tolist() == [1, 1, 2, 4, 4, 3]
    assert read_link_times(settings, {}, *given)["seconds"].tolist() == [700, 700, 400, 400, 400]


@pytest.mark.parametrize(
    ("service", "words", "expected"),
    [
        ({"frequency": 2, "frequency_by_route": {"red": 0.5}}, "cancels service.frequency=2", 4),
        (
            {"frequency_by_route": {"red": 2}, "headway_min_by_route": {"red": 30}},
            "gives way to service.headway_min_by_route",
            3,
        ),
        ({"frequency_by_route": {"red": 2}, "drop": Drop(["red"])}, "drop.routes cancels", 0),
        ({"speed_by_route": {"red": 2}, "start": "20:00"}, "no trip leaves from 20:00", 4),
        ({"headway_min_by_route": {"red": 20}}, "has no effect: nothing changes", 4),
        ({"headway_min_by_route": {"red": 30}, **STAY}, "does not stop a new headway", 3),
        ({"start": "7:00"}, "no edit to apply to", 4),
    ],
)
def test_edits_that_come_to_nothing_are_named(study, service, words, expected):
    edited = study(RED | BLUE, **service)
    assert words in edited.said
    assert len(edited.leaving().split()) == expected


def test_a_route_that_does_not_run_on_the_date(study):
    files = {
        "trips_txt": "route_id,service_id,trip_id\nred,daily,red1\nblue,once,blue1",
        "calendar_dates": "service_id,date,exception_type\nonce,20240101,1",
    }
    edited = study(
        line("red", "7:00") | line("blue", "8:00"), files, frequency_by_route={"blue": 2}
    )
    assert "service.frequency_by_route.blue has no effect" in edited.said
    assert edited.leaving() == "7:00"


def test_what_is_dropped_is_listed_too(study):
    (edit,) = study(RED | BLUE, drop=Drop(["blue"], ["red1"])).edits
    assert edit.words == "Without route blue and trip red1 (3 trips fewer)"
    assert edit.vehicle_hours == -0.5


@pytest.mark.parametrize(
    ("service", "words"),
    [
        ({"speed_by_route": {"Blue": 2}}, "no route 'Blue'. Did you mean 'blue'"),
        ({"frequency": 2, "start": "9:00", "end": "8:00"}, "service.end=8:00 is not after"),
        ({"frequency": 2, "end": "late"}, "service.end=late is not a time"),
    ],
)
def test_refusals(study, service, words):
    with pytest.raises(InputError, match=words):
        study(RED | BLUE, **service)


def test_any_spacing_leaves_the_other_hours_alone():
    random = np.random.default_rng(1)
    for _ in range(300):
        start_s = 60 * random.integers(1, 100, random.integers(1, 30)).cumsum()
        hours = EditHours(*np.sort(random.integers(0, start_s[-1] + 600, 2)))
        outside = set(start_s[~hours.hold(start_s)])
        factor, none = random.uniform(0.2, 4), np.zeros_like(start_s)
        more = multiplied(start_s, factor, hours).start_s
        even = Series(start_s, none, none, hours).evened(420)[0].start_s
        assert (more[0], more[-1]) == (start_s[0], start_s[-1])
        for new_s in more, even:
            assert set(new_s[~hours.hold(new_s)]) == outside
            assert len(set(new_s)) == len(new_s)
        assert set(start_s) <= set(multiplied(start_s, 3, hours).start_s)
