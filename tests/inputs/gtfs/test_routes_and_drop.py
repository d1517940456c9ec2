"""Modes and names of routes, and the `drop` settings."""

import pytest

from distsb._errors import InputError
from distsb._settings.inputs import Drop
from tests.feeds import write_feed
from tests.inputs.gtfs.reading import notice, read

TRIPS = {"r/a": "A 8:00, B 8:10", "r/b": "A 8:20, B 8:30", "s/c": "A 0:00, B 0:10"}
FILES = {
    "routes": "route_id,route_short_name,route_long_name,route_type\nr,1,,3\ns,,Shore,3\nq,s,,3",
    "frequencies": "trip_id,start_time,end_time,headway_secs\nc,9:00:00,9:20:00,600",
}


def test_route_types_map_to_the_nearest_mode(tmp_path):
    modes = {0: "tram", 1: "metro", 2: "rail", 3: "bus", 4: "ferry", 11: "trolleybus"}
    mapped = {7: "tram", 109: "rail", 405: "metro", 700: "bus", 1200: "ferry", 1700: "bus"}
    types = {str(code): code for code in modes | mapped}
    write_feed(tmp_path, dict.fromkeys(types, "A 8:00, B 8:10"), route_types=types)
    timetable, notices = read(tmp_path)
    assert {int(r.route_id): r.mode for r in timetable.routes.itertuples()} == modes | mapped
    assert sum(each.kind == "assumed" for each in notices) == len(mapped)
    assert notice(notices, "route_type 1700 count as bus").count == 1


def test_long_name_stands_in_for_a_short_one(tmp_path):
    routes = read(write_feed(tmp_path, TRIPS, **FILES))[0].routes
    assert routes["route_name"].tolist() == ["s", "1", "Shore"]


@pytest.mark.parametrize(
    ("drop", "left"),
    [
        (Drop(routes=["s"]), ["a", "b"]),
        (Drop(routes=["1"]), ["c@09:00:00", "c@09:10:00"]),
        (Drop(routes=["Shore"]), ["a", "b"]),
        (Drop(routes=["1.0"]), ["c@09:00:00", "c@09:10:00"]),
        (Drop(trips=["a\xa0", "c\u200b@09:00:00"]), ["b", "c@09:10:00"]),
        (Drop(trips=["a", "c"]), ["b"]),
        (Drop(trips=["c@09:00:00"]), ["a", "b", "c@09:10:00"]),
    ],
)
def test_drop(tmp_path, drop, left):
    timetable, notices = read(write_feed(tmp_path, TRIPS, **FILES), drop=drop)
    assert timetable.trips["trip_id"].tolist() == left
    assert notice(notices, "taken out").count == 4 - len(left)


def test_dropping_what_does_not_run_warns(tmp_path):
    _, notices = read(write_feed(tmp_path, TRIPS, **FILES), drop=Drop(routes=["q"]))
    assert notice(notices, "no trip in the period").kind == "warning"


@pytest.mark.parametrize(
    ("drop", "message"),
    [
        (Drop(routes=["Shor"]), "drop.routes names 'Shor'.*Did you mean 'Shore'"),
        (Drop(trips=["c@09:05:00"]), "drop.trips names 'c@09:05:00'.*'c@09:00:00'"),
        (Drop(routes=["r", "s"]), "leave no trip"),
    ],
)
def test_bad_drop_is_refused(tmp_path, drop, message):
    with pytest.raises(InputError, match=message):
        read(write_feed(tmp_path, TRIPS, **FILES), drop=drop)
