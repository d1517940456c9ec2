"""Which trips run on a date, and on whose clock."""

import pytest

from distsb._errors import InputError
from distsb._inputs.gtfs import read_feed
from distsb._notices import Notices
from distsb._settings import Settings
from tests.feeds import DATE, write_feed
from tests.inputs.gtfs.reading import ONE_TRIP, WEEK, notice, read, trips_of

DATES = "service_id,date,exception_type\n"


def test_date_outside_the_calendar_names_dates_with_service(tmp_path):
    # May 2024 has five Wednesdays; one is removed, and a Saturday is added.
    write_feed(
        tmp_path,
        ONE_TRIP,
        calendar=f"{WEEK}\ndaily,0,0,1,0,0,0,0,20240501,20240531\nidle,1,1,1,1,1,1,1,20200101,99991231",
        calendar_dates=f"{DATES}daily,20240529,2\ndaily,20240525,1\ndaily,20240502,2",
    )
    offer = r"5 dates from 2024-05-01 to 2024-05-25.*2024-05-22 \(Wednesday\), 2024-05-25 \(Sat"
    for date in ("2025-01-01", "2024-05-29"):
        with pytest.raises(InputError, match=f"No trip runs on {date}.*{offer}"):
            read(tmp_path, date=date)
    for date in ("2024-05-01", "20240525"):
        assert trips_of(read(tmp_path, date=date)[0]) == ONE_TRIP


@pytest.mark.parametrize(
    ("date", "message"), [(None, "No service date.*2024-01-01"), ("5/15/24", "YYYY-MM-DD")]
)
def test_missing_or_malformed_date(tmp_path, date, message):
    with pytest.raises(InputError, match=message):
        read(write_feed(tmp_path, ONE_TRIP), date=date)


def test_service_only_from_calendar_dates(tmp_path):
    write_feed(tmp_path, ONE_TRIP, calendar=None, calendar_dates=f"{DATES}daily,20240515,1")
    assert trips_of(read(tmp_path)[0]) == ONE_TRIP
    with pytest.raises(InputError, match="only on 2024-05-15"):
        read(tmp_path, date="2024-05-16")


def test_known_ids_include_other_dates(tmp_path):
    trips = "route_id,service_id,trip_id\nt,daily,t\nu,never,u"
    write_feed(tmp_path, {**ONE_TRIP, "u": "A 9:00, B 9:10"}, trips_txt=trips)
    feed = read_feed(Settings(gtfs=tmp_path, date=DATE), notices := Notices())
    assert feed.known_trip_ids == feed.known_route_ids == {"t", "u"}
    assert notice(notices, "neither calendar").examples == ("never (row 3)",)


def test_thursday_at_25_36_is_friday_at_1_36(tmp_path):
    write_feed(tmp_path, {"owl": "A 25:36, B 25:50", "early": "B 1:55, C 2:10"})
    assert trips_of(read(tmp_path, "25:30", "27:00", "2024-05-16")[0]) == {
        "owl": "A 25:36, B 25:50",
        "early@2024-05-17": "B 25:55, C 26:10",
    }
    assert trips_of(read(tmp_path, "1:30", "3:00", "2024-05-17")[0]) == {
        "owl@2024-05-16": "A 1:36, B 1:50",
        "early": "B 1:55, C 2:10",
    }


def test_trip_of_several_days_comes_whole(tmp_path):
    timetable, _ = read(write_feed(tmp_path, {"t": "A 20:00, B 58:00"}), "9:00", "9:30")
    assert timetable.trips["trip_id"].tolist() == ["t@2024-05-13", "t@2024-05-14"]
    assert (timetable.calls["arrival_s"] / 3600).tolist() == [-28, 10, -4, 34]


@pytest.mark.parametrize(
    ("date", "expected"),
    [
        ("2024-03-10", {"t@2024-03-09": "A 3:00, B 3:10"}),  # the clocks' zeros are 23 h apart
        ("2024-11-03", {"t@2024-11-02": "A 1:00, B 1:10"}),  # and here 25 h
    ],
)
def test_clock_changes(tmp_path, date, expected):
    write_feed(tmp_path, {"t": "A 26:00, B 26:10"}, agency="agency_timezone\nAmerica/New_York")
    assert trips_of(read(tmp_path, "0:00", "5:00", date)[0]) == expected


def test_unknown_time_zone_is_reported(tmp_path):
    _, notices = read(write_feed(tmp_path, ONE_TRIP, agency="agency_timezone\n../Mars"))
    assert "UTC was assumed" in notice(notices, "unknown time zone").message


def test_period_includes_its_ends(tmp_path):
    trips = {"a": "A 7:00, B 7:59", "b": "A 7:00, B 8:00", "c": "A 9:00, B 9:30"}
    write_feed(tmp_path, {**trips, "d": "A 9:00:01, B 9:30"})
    assert list(trips_of(read(tmp_path, "8:00", "9:00")[0])) == ["b", "c"]


def test_period_without_trips_names_the_hours_of_service(tmp_path):
    write_feed(tmp_path, {**ONE_TRIP, "u": "A 8:30, B 9:00", "v": "A 17:00, B 17:30"})
    with pytest.raises(InputError, match="from 08:00:00 to 09:00:00 and from 17:00:00 to 17:30:00"):
        read(tmp_path, "12:00", "13:00")
