"""Frequency and headway on routes with several stop patterns."""

import numpy as np
import pytest

from distsb._service.hours import ALL_DAY, EditHours
from distsb._service.series import Series
from distsb._service.spacing import halving_gaps
from tests.feeds import lat_lon, seconds
from tests.service.editing import Study, line

# At B they take turns, every 15 minutes from 7:10.
LONG_AND_SHORT = line("red", "7:00 7:30 8:00", "A B C")
LONG_AND_SHORT |= line("red", "7:25 7:55", "B C", prefix="short")


def leaving_s(edited, stop):
    return np.array([seconds(time) for time in edited.leaving(stop).split()])


@pytest.mark.parametrize(("station", "apart_m"), [("S", 300), ("", 100)])
@pytest.mark.parametrize(
    "service",
    [{"frequency": 2}, {"frequency": 2, "retime": False}, {"headway_min_by_route": {"red": 10}}],
)
def test_trains_that_end_at_two_platforms_in_turn(study, station, apart_m, service):
    trips = line("red", "7:00 7:40", "A B1") | line("red", "7:20 8:00", "A B2", prefix="other")
    places = {"A": 0, "B1": 3000, "B2": 3000 + apart_m}
    stops = ["stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station", "S,B,0,10,1,"]
    stops += [f"{s},{s},0,{lat_lon(m)[1]},,{station * (s != 'A')}" for s, m in places.items()]
    edited = study(trips, {"stops_txt": "\n".join(stops)}, **service)
    assert edited.leaving() == "7:00 7:10 7:20 7:30 7:40 7:50 8:00"
    assert edited.edits[0].trips_moved == 0


def test_the_two_ends_of_a_short_line_are_two_places(study):
    trips = line("red", "7:00 7:20", "A B", 1) | line("red", "7:10 7:30", "B A", 1, "back")
    edited = study(trips, {"stops": {"A": 0, "B": 150}}, frequency=2)
    assert (edited.leaving("A"), edited.leaving("B")) == ("7:00 7:10 7:20", "7:10 7:20 7:30")


@pytest.mark.parametrize(
    ("retime", "at_a", "moved"),
    [(True, "7:00 7:15 7:30 7:45 8:00", 2), (False, None, 0)],
)
def test_long_trips_and_short_turns_doubled(study, retime, at_a, moved):
    edited = study(LONG_AND_SHORT, frequency=2, retime=retime)
    gaps_s = np.diff(leaving_s(edited, "B"))
    assert len(gaps_s) == 8
    assert set(gaps_s) == ({450} if retime else {420, 480})  # the latter keep to the minute
    assert len(leaving_s(edited, "A")) == 5  # in shares of 3 to 2, two of the four are long
    assert at_a in (None, edited.leaving("A"))
    assert edited.edits[0].trips_moved == moved
    assert "together" not in edited.said


def test_long_trips_and_short_turns_at_a_fraction(study):
    edited = study(LONG_AND_SHORT, frequency=1.5)
    assert edited.leaving("B") == "7:10 7:20 7:30 7:40 7:50 8:00 8:10"
    assert edited.leaving("A") == "7:00 7:20 7:40 8:00"


def test_branches_that_are_timed_to_meet_are_each_doubled(study):
    trips = line("red", "7:10 7:40", "B C D") | line("red", "7:00 7:30", "A B C E", prefix="e")
    edited = study(trips, frequency=2)
    assert edited.leaving("B") == "7:10 7:10 7:25 7:25 7:40 7:40"
    assert "1 pair of trips leave together" in edited.said


@pytest.mark.parametrize("headway_min", [5, 7, 15, 25, 60])
def test_no_pattern_ends_earlier_at_a_headway(study, headway_min):
    calls = study(LONG_AND_SHORT, headway_min_by_route={"red": headway_min}).calls
    last_s = calls.drop_duplicates("trip").groupby("stop_id")["departure_s"].max()
    assert last_s["A"] >= seconds("8:00")
    assert last_s["B"] >= seconds("7:55")


def test_a_last_trip_without_a_slot_stays_as_listed(study):
    edited = study(LONG_AND_SHORT, headway_min_by_route={"red": 60})
    assert edited.leaving("B") == "7:10 7:55 8:10"
    assert "leaves 1 trip as listed, so that no stop pattern ends earlier" in edited.said


@pytest.mark.parametrize(
    ("out", "back"),
    [("A X Y C", "C X Y A"), ("A X Y C", "C X Y B"), ("A X Y C D E F A", "A X F E D C Y A")],
)
def test_directions_are_told_apart_without_direction_id(study, out, back):
    trips = line("red", "7:00 7:30 8:00", out) | line("red", "7:15 7:45 8:15", back, prefix="b")
    places = {"A": 0, "B": 400, "X": 1000, "Y": (2000, 500), "C": 6000}
    places |= {"D": (6000, -4000), "E": (3000, -5000), "F": (1000, -2000)}
    edited = study(trips, {"stops": places}, headway_min_by_route={"red": 15})
    starts = edited.calls.drop_duplicates("trip")
    for prefix, first in ("red", "7:00"), ("b", "7:15"):
        own_s = starts["departure_s"][starts["trip_id"].str.startswith(prefix)]
        assert own_s.tolist() == [seconds(first) + 900 * turn for turn in range(5)]


def random_series(random):
    count = random.integers(2, 30)
    passes_s = 7200 + 60 * random.integers(1, 40, count).cumsum()
    pattern = random.integers(0, random.integers(1, 5), count)
    hours = EditHours(*np.sort(random.integers(7200, passes_s[-1], 2)))
    lead_s = 300 * pattern
    return Series(passes_s - lead_s, lead_s, pattern, hours if random.random() < 0.5 else ALL_DAY)


def test_no_respacing_ends_a_pattern_earlier():
    random = np.random.default_rng(2)
    for _ in range(200):
        series, factor = random_series(random), random.uniform(0.3, 3)
        evened, _ = series.evened(60 * random.integers(3, 90))
        for new in filter(None, [evened, series.by_pattern(factor), series.together(factor)]):
            for own in set(series.pattern):
                last_s = new.start_s[series.pattern[new.like] == own].max()
                assert last_s >= series.start_s[series.pattern == own].max()


def test_without_retiming_each_timetable_includes_those_of_smaller_factors():
    random = np.random.default_rng(3)
    for _ in range(100):
        series, smaller = random_series(random), set()
        for factor in sorted([1, *random.uniform(0.2, 3, 6)]):
            if factor > 1:
                new = series.with_more(halving_gaps(series.passes_s, factor, series.there))
            else:
                new = series.by_pattern(factor, False)
            trips = set(zip(new.like, new.start_s, strict=True))
            assert len(trips) == len(new.like)
            assert smaller <= trips
            assert factor != 1 or trips == set(enumerate(series.start_s))
            smaller = trips


def test_seattle_light_rail_doubled_has_no_trains_on_top_of_each_other(data):
    gtfs = str(data / "feeds" / "seattle-area-2017-11-16.zip")
    listed_s, doubled_s = (
        leaving_s(Study(gtfs, date="2017-11-21", frequency_by_route={"100479": factor}), "99121")
        for factor in (1, 2)
    )
    listed_s = listed_s[(listed_s >= seconds("6:00")) & (listed_s <= seconds("23:00"))]
    doubled_s = doubled_s[(doubled_s >= listed_s[0]) & (doubled_s <= listed_s[-1])]
    assert len(doubled_s) == 2 * len(listed_s) - 1
    assert np.diff(doubled_s).min() >= np.diff(listed_s).min() / 2 > 0


@pytest.mark.parametrize("headway_min", [5, 15, 45])
def test_caltrain_keeps_its_last_locals(data, headway_min):
    def last_s(**service):
        edited = Study(str(data / "feeds" / "caltrain.zip"), date="2017-07-25", **service)
        trips = edited.feed.calls.groupby("trip").agg({"stop": tuple, "departure_s": "first"})
        return trips[edited.feed.trips["trip_id"].str.contains("Weekday")].groupby("stop").max()

    assert (last_s(headway_min_by_route={"Lo-129": headway_min}) >= last_s()).all(axis=None)
