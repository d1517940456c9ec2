"""Changes and new lines in whole runs."""

import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import distsb
from distsb._inputs import read_capacities
from tests.feeds import DATE, write_feed
from tests.riders.punctual import READY, SETTINGS, ZONES, assign, said, table
from tests.service.editing import CHANGES, LINES, line

TRIPS = line("red", "7:00 7:30", "A B C")
BUS = "X,0,A,,,bus,60,7:00,7:30,False"


def by_trip(results, column):
    return results.loads.groupby("trip_id")[column].first().to_dict()


def test_a_bridge_takes_riders_over_a_cut_and_the_saved_run_repeats(tmp_path):
    """Riders take the train for 10 minutes, and the bus for 15."""
    settings = {
        "service.changes": table(CHANGES, "red,cut,B,C"),
        "service.new_lines": table(LINES, "X,0,B,,,bus,60,7:12,7:13,False", "X,15,C"),
        "results.gtfs": True,
        "results.report": False,
    }
    run = {"date": DATE, "zones": ZONES, "demand": table(READY, "A,C,10,7:00")}
    gtfs, out = write_feed(tmp_path / "feed", TRIPS), tmp_path / "out"
    results = distsb.assign(gtfs=gtfs, out=out, settings=SETTINGS | settings, **run)
    assert results.groups[["ride_min", "transfers"]].iloc[0].tolist() == approx([25, 1])
    for again in (
        distsb.assign(scenario=out, settings={"results.gtfs": False}, out=tmp_path / "again"),
        distsb.assign(gtfs=out / "gtfs.zip", settings=SETTINGS, **run),
    ):
        assert_frame_equal(again.groups, results.groups)


def test_parts_and_their_copies_have_the_size_of_their_trip(tmp_path):
    settings = {
        "service.changes": table(CHANGES, "red,cut,B,C", "red,add_trips,,,1"),
        "service.frequency": 2,
        "capacity.file": table("trip_id,capacity", "red1,33", "red2,33"),
    }
    trips = line("red", "7:00 7:30", "A B C B A")
    results = assign(tmp_path, trips, table(READY, "A,B,1,7:00"), settings)
    assert list(by_trip(results, "capacity").values()) == [33] * 10


@pytest.mark.parametrize(
    ("change", "origin", "ride_min"),
    [
        ("red,speed,A,B,2", "A", 14 / 2 + 12),
        ("red,cut,A,B", "B", 12),
        ("red,skip,B,,60", "A", 19),  # a new hop, which takes its time in the timetable
        ("red,insert,A,New,4,0,,,0.01,10.02", "A", 14 + 12),
    ],
)
def test_observed_times_hold_for_the_hops_that_remain(tmp_path, change, origin, ride_min):
    """The two hops are listed at 10 minutes, and always take 14 and 12."""
    settings = {
        "service.changes": table(CHANGES, change),
        "reliability": "observed",
        "reliability.otherwise": "punctual",
        "reliability.link_times": table(
            "trip_id,stop_sequence,seconds,probability", "red1,1,840,1", "red1,2,720,1"
        ),
    }
    trips = line("red", "7:00", "A B C")
    results = assign(tmp_path, trips, table(READY, f"{origin},C,1,7:00"), settings)
    assert results.groups["ride_min"].tolist() == approx([ride_min])


@pytest.mark.parametrize(("size", "places"), [("", 1100), (",90,30", 90)])
def test_a_new_bus_line_does_not_silently_get_the_size_of_a_train(tmp_path, size, places):
    settings = {"service.new_lines": table(LINES, BUS + size, "X,5,C"), "capacity.default": 1100}
    results = assign(tmp_path, TRIPS, table(READY, "A,C,872,7:00"), settings)
    assert by_trip(results, "capacity") == {"X-out@07:00:00": places, "red1": 1100, "red2": 1100}
    assert by_trip(results, "load")["X-out@07:00:00"] == approx(min(places, 872), abs=0.5)
    warned = "The new bus line X has 1,100 places a vehicle" in said(results, "warning")
    assert warned == (not size)


def test_each_listing_of_a_line_has_its_own_places_and_seats_or_else_the_first_ones(study):
    again = "\nX,0,A,,,,60,{0}:00,{0}:30,False,{1}\nX,5,C"
    lines = f"{BUS},90,30\nX,5,C{again.format(8, '50,40')}{again.format(9, '')}"
    edited = study(line("red", "12:00", "A B C"), None, lines)
    sizes = read_capacities(edited.settings, {}, edited.feed, edited.timetable, edited.notices)
    assert sizes.to_numpy().tolist()[:3] == [[90, 30], [50, 40], [90, 30]]


def test_changes_that_meet_no_rider_say_so(tmp_path):
    trips = TRIPS | line("blue", "23:00", "A B C")
    settings = {"service.changes": table(CHANGES, "blue,skip,B,,0,,22:00,")}
    results = assign(
        tmp_path, trips, table(READY, "A,B,1,7:00"), settings | {"period.finish_min": 60}
    )
    assert "service.changes meets none of the trips modelled" in said(results, "warning")
