"""Agencies' feeds, from DISTSB_DATA."""

import pytest

from tests.inputs.gtfs.reading import assert_sound, notice, read, trips_of

DATES = {
    "feeds/amazon-2017-08-06.zip": "2017-08-01",
    "feeds/caltrain.zip": "2017-07-17",
    "feeds/google-sample-feed-1.zip": "2007-01-02",
    "feeds/metro-transit-one-route.zip": "2019-04-22",
    "feeds/sao-paulo-centre.zip": "2008-01-01",
    "feeds/seattle-area-2017-11-16.zip": "2017-12-01",
    "cases/berlin/gtfs.zip": "2021-05-05",
    "cases/mexico_city/gtfs.zip": "2022-01-03",
    "cases/springfield/gtfs_plus.zip": "2015-02-03",
    "cases/vilnius/gtfs.zip": "2015-10-07",
}


@pytest.mark.parametrize(("path", "date"), DATES.items())
def test_feed_gives_a_sound_timetable(data, path, date):
    assert_sound(read(data / path, "15:00", "17:00", date)[0])


@pytest.mark.parametrize(
    ("case", "date", "published"),
    [
        ("bart", "2016-03-31", 1101),
        ("campus", "2020-03-04", 1811),
        ("porto_alegre", "2019-04-15", 8520),
    ],
)
def test_trips_of_the_date_match_the_cases_description(data, case, date, published):
    timetable, _ = read(data / "cases" / case / "gtfs.zip", "0:00", "30:00", date)
    assert_sound(timetable)
    assert (timetable.trips["trip_id"] == timetable.trips["feed_trip_id"]).sum() == published


def test_nested_copy_reads_like_the_flat_one(data):
    flat, nested = (
        trips_of(read(data / "feeds" / name, date="2017-07-17")[0])
        for name in ("caltrain.zip", "nested.zip")
    )
    assert flat == nested


def test_bostons_seven_backward_times_are_repaired(data):
    timetable, notices = read(data / "cases/boston_avl/gtfs.zip", date="2024-08-11")
    assert_sound(timetable)
    assert notice(notices, "run backwards").count == 7
