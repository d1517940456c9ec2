"""Agencies' feeds after each kind of edit: as valid as they were, and the edited timetable."""

import pytest

from distsb._settings.inputs import Drop
from tests.service.editing import LINES, Study, named_calls
from tests.service.exporting import errors, exported

DATES = {
    "feeds/amazon-2017-08-06.zip": "2017-08-01",
    "feeds/caltrain.zip": "2017-07-17",
    "feeds/google-sample-feed-1.zip": "2007-01-02",
    "feeds/metro-transit-one-route.zip": "2019-04-22",
    "feeds/nested.zip": "2017-07-24",
    "feeds/sao-paulo-centre.zip": "2008-01-01",
    "feeds/seattle-area-2017-11-16.zip": "2017-12-01",
    "cases/bart/gtfs.zip": "2016-03-31",
}
PEAK = {"start": "7:00", "end": "9:00"}
EDITS = ["frequency", "fewer", "headway", "speed", "shift", "closure", "new line", "drop"]


@pytest.fixture(scope="module", params=DATES)
def base(request, data):
    """The feed, its date, its errors, and the longest trip of its busiest route."""
    gtfs, date = str(data / request.param), DATES[request.param]
    calls = named_calls(Study(gtfs, date=date).timetable)
    calls = calls[(calls["route_id"] == calls["route_id"].mode()[0]) & (calls["arrival_s"] > 0)]
    return gtfs, date, errors(gtfs), calls[calls["trip"] == calls["trip"].mode()[0]]


def settings_of(edit, calls, folder):
    route, trip, stops = calls["route_id"].iloc[0], calls["trip_id"].iloc[0], [*calls["stop_id"]]
    lines = folder / "lines.csv"
    lines.write_text(f"{LINES}X,0,{stops[0]},,,bus,20,6:00,9:00,\nX,90,{stops[-2]},,,,,,,")
    return {
        "frequency": {"frequency": 1.5, **PEAK},
        "fewer": {"frequency_by_route": {route: 0.6}},
        "headway": {"headway_min_by_route": {route: 13}},
        "speed": {"speed_by_route": {route: 0.8}},
        "shift": {"shift_min_by_route": {route: -7}},
        "closure": {"close_stops": [stops[1]], **PEAK},
        "new line": {"new_lines": str(lines)},
        "drop": {"drop": Drop(trips=[trip])},
    }[edit]


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_adds_no_kind_of_error(base, edit, tmp_path):
    gtfs, date, listed_errors, calls = base
    edited = Study(gtfs, date=date, **settings_of(edit, calls, tmp_path))
    assert edited.edits
    exported(edited, tmp_path, allowed=listed_errors)
