"""Edits in whole runs, and the feed that they write."""

import json

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import distsb
from distsb._inputs import read_feed, read_travel
from distsb._notices import Notices
from distsb._settings import Settings
from distsb._settings.inputs import Drop
from tests.feeds import DATE, lat_lon, write_feed
from tests.riders.punctual import READY, SETTINGS, ZONES, assign, said, table
from tests.service.editing import HEADWAYS, LINES, RULES, Study, in_blocks, line, named_calls
from tests.service.exporting import errors

EVERY_20 = line("red", "6:40 7:00 7:20 7:40 8:00 8:20", "A B C")
SPREAD = f"{READY},spread_until"


def test_doubling_a_line_every_20_minutes_saves_90_riders_3_75_hours(tmp_path):
    """The mean wait falls by 5 minutes, which cost half a minute each: 90 * 2.5 / 60."""
    demand = table(SPREAD, "A,C,90,7:00,8:00")
    base, doubled = (
        assign(tmp_path, EVERY_20, demand, {"service.frequency_by_route.red": factor})
        for factor in (1, 2)
    )
    saved_min = base.groups["cost_min"] - doubled.groups["cost_min"]
    assert (base.groups["passengers"] * saved_min).sum() / 60 == approx(3.75)
    assert base.summary["service_edits"] == []
    assert doubled.summary["service_edits"] == [
        {
            "words": "Route red at 2 times its frequency (5 trips more, none moved)",
            "vehicle_hours": approx(5 * 20 / 60),
            "trips_moved": 0,
        }
    ]


def test_riders_stay_aboard_an_added_bus_round_a_circle(tmp_path):
    """The bus added at 7:15 leaves C at 7:35, passes A at 7:45, and is at B at 7:55."""
    trips = line("red", "7:00 7:30 8:00 8:30", "A B C A")
    blocks = in_blocks(trips, x="red1 red2 red3 red4")
    places = {"A": 0, "B": 3000, "C": (1500, 2600)}
    zones = pd.DataFrame(
        [(stop, *lat_lon(place)) for stop, place in places.items()],
        columns=["zone_id", "lat", "lon"],
    ).round(10)  # as the feed has them
    groups = distsb.assign(
        gtfs=write_feed(tmp_path / "feed", trips, places, trips_txt=blocks),
        date=DATE,
        zones=zones,
        demand=table(READY, "C,B,1,7:35"),
        settings=SETTINGS | {"service.frequency": 2},
    ).groups
    assert groups[["cost_min", "transfers"]].to_numpy().tolist() == [approx([20, 0])]


def test_made_up_demand_is_the_same_without_a_route(tmp_path):
    gtfs = write_feed(tmp_path / "feed", EVERY_20 | line("blue", "7:05 7:35", "C D"))
    base, without = (
        read_travel(settings, {}, read_feed(settings, Notices()), Notices())
        for drop in (Drop(), Drop(["blue"], ["red2"]))
        for settings in [Settings(gtfs=str(gtfs), date=DATE, demand="synthetic", drop=drop)]
    )
    assert len(base.zones) == 4
    assert_frame_equal(base.zones, without.zones)
    assert_frame_equal(base.demand, without.demand)


def test_riders_pass_through_a_closed_stop_and_nobody_uses_it(tmp_path):
    demand = table(READY, "A,C,60,7:00", "B,C,30,7:00", "A,B,5,7:00")
    results = assign(tmp_path, EVERY_20, demand, {"service.close_stops": ["Stop B"]})
    assert results.groups["by_transit"].tolist()[:2] == approx([60, 0])
    assert (results.groups["unserved"] + results.groups["stranded"]).tolist() == approx([0, 30, 5])
    at_b = results.loads[results.loads["stop_id"] == "B"]
    assert not at_b[["boardings", "alightings"]].to_numpy().any()


def test_a_new_line_may_be_a_data_frame_and_needs_walks(tmp_path):
    lat, lon = lat_lon(10_000)
    lines = table(LINES, "X,0,A,,,rail,10,7:00,8:00,False", f"X,6,,{lat},{lon},,,,,")
    demand, settings = table(READY, "A,C,10,7:00"), {"service.new_lines": lines}
    assert assign(tmp_path, EVERY_20, demand, settings).groups["ride_min"].tolist() == approx([6])
    walks = table("kind,from_id,to_id,seconds", "access,A,A,0", "egress,C,C,0")
    results = assign(tmp_path, EVERY_20, demand, settings | {"walk_links": walks})
    assert "No walk leads to or from 1 new stop" in said(results, "warning")


def test_the_command_lists_its_edits_and_keeps_made_up_demand(command, tmp_path):
    write_feed(tmp_path / "feed", EVERY_20)
    words = ["gtfs=feed", f"date={DATE}", "demand=synthetic", "synthetic.riders=20"]
    words += ["cluster=serial", "reliability=punctual", "results.report=false"]
    edits = ["service.start=7:00", "service.frequency=2", "service.shift_min_by_route.red=-1"]
    listed = "Route red 1 min earlier from 07:00 (5 trips moved): +0.0 vehicle-hours a day."
    assert listed in command(*words, *edits, "job=check").err
    assert listed in command(*words, *edits, "out=edited").err
    assert command(*words, "out=base").status == 0
    base, edited = (distsb.open_results(name).groups for name in ("base", "edited"))
    riders = ["origin", "destination", "passengers", "ready_time"]
    assert_frame_equal(base[riders], edited[riders])
    assert command("scenario=edited", "out=again").status == 0
    first, again = (
        json.loads((tmp_path / n / "summary.json").read_text()) for n in ("edited", "again")
    )
    assert len(first["service_edits"]) == 2
    assert again["service_edits"] == first["service_edits"]
    assert "must be more than 0" in command(*words, "service.frequency_by_route.red=0").err


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Two feeds in two time zones, with all that an edit can touch, and a run of every edit."""
    folder = tmp_path_factory.mktemp("written")
    trips = line("red", "0:02 7:00 7:20 7:40 8:00 23:55") | line("loop", "0:00", "C D", 4)
    trips |= line("blue", "7:15 7:35 7:55 8:15", "B C")
    places = {"A": 0, "B": 5000, "B2": 5050, "C": 10_000, "D": 12_000}
    stops = ["stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station", "S,Hub,0,10,1,"]
    stops += [
        f'{stop},"Stop, {stop}",0,{lat_lon(metres)[1]},,{"S" * stop.startswith("B")}'
        for stop, metres in places.items()
    ]
    town = write_feed(
        folder / "town",
        trips,
        stops_txt="\n".join(stops),
        trips_txt=in_blocks(trips, x="red2 blue1", y="red3 blue2", z="red5 blue4"),
        frequencies=HEADWAYS + "loop1,07:00:00,08:00:00,900\nloop1,08:00:00,09:00:00,1200",
        transfers=RULES + "S,S,,,2,120\nB,B,,,2,60\n,,red4,blue3,5,\nC,C,blue1,loop1,1,",
        vehicles_ft="vehicle_name,seated_capacity,standing_capacity\nsmall,10,15",
        trips_ft="trip_id,vehicle_name\nred2,small\nred3,small",
    )
    rail = write_feed(
        folder / "rail",
        line("red", "8:10 8:50", "A C", 18, "train") | line("tram", "0:00", "C A"),
        {"A": 30, "C": 10_030},
        {"red": 2, "tram": 0},
        agency="agency_name,agency_url,agency_timezone\nRail,https://example.org,Etc/GMT-1",
        frequencies=HEADWAYS + "tram1,08:00:00,09:00:00,600\ntram1,09:00:00,10:00:00,1800",
    )
    lines = folder / "lines.csv"
    lines.write_text(LINES + "X,0,town:A,,,bus,30,7:05,8:30,\nX,9,,0.02,10.05,,,,,\nX,30,D,,,,,,,")
    service = {
        "frequency_by_route": {"town:red": 2},
        "shift_min_by_route": {"town:red": -4},
        "speed_by_route": {"blue": 1.3},
        "headway_min_by_route": {"rail:red": 20},
        "close_stops": ["D"],
        "new_lines": str(lines),
    }
    run = {
        "date": DATE,
        "zones": ZONES,
        "demand": table(SPREAD, "A,C,200,7:00,8:00", "A,B,40,7:00,7:30", "C,A,30,7:00,8:00"),
    }
    settings = SETTINGS | {"results.report": False, "solver.max_iterations": 10}
    drop = ["blue4", "tram1@08:20:00"]
    edits = {"service": service, "drop.trips": drop, "results.gtfs": True}
    results = distsb.assign(gtfs=[town, rail], out=folder / "out", settings=settings | edits, **run)
    gtfs = folder / "out" / "gtfs.zip"
    again = distsb.assign(gtfs=gtfs, settings=settings, **run)
    return gtfs, results, again, Study([town, rail], Drop(trips=drop), **service)


def in_order(table, *keys):
    """Without trip ids: an instance's tells its clock and day, which the new feed may change."""
    return table.drop(columns="trip_id").sort_values(list(keys), ignore_index=True)


def test_two_feeds_written_as_one_give_the_same_result(written):
    _, results, again, _ = written
    assert results.summary["by_transit"] > 0
    assert {25, 80, 200, 800} == set(results.loads["capacity"])
    assert_frame_equal(results.groups, again.groups)
    keys = "route_id", "stop_id", "departure_time", "stop_sequence"
    assert_frame_equal(in_order(results.loads, *keys), in_order(again.loads, *keys))


def test_the_written_feed_has_the_same_night_and_the_same_rules(written):
    gtfs, _, _, edited = written
    read = Study(str(gtfs))
    assert ("red2", "blue1", 4) in read.rules
    assert read.rules == edited.rules
    for each in edited, read:  # the platform's own rule still comes before the station's
        rules, ids = each.timetable.transfer_rules, each.timetable.stops["stop_id"]
        assert rules["min_transfer_s"][rules["transfer_type"] == 2].tolist() == [60, *[120] * 4]
        assert set(ids[rules["from_stop"]]) == {"B", "B2", "town:C"}
    keys = ["route_id", "stop_id", "departure_s", "arrival_s", "pickup", "drop_off"]
    ours, theirs = (
        in_order(named_calls(each.between("0:00", "30:00")), *keys)[keys] for each in (edited, read)
    )
    assert ours["departure_s"].min() < 0
    assert_frame_equal(ours, theirs)


def test_the_written_feed_is_sound(written):
    gtfs, _, again, _ = written
    assert not said(again, "repaired") + said(again, "left_out")
    assert not errors(gtfs)


def test_the_feed_needs_a_folder(tmp_path):
    with pytest.raises(distsb.InputError, match=r"results\.gtfs=true needs out="):
        assign(tmp_path, EVERY_20, table(READY, "A,C,1,7:00"), {"results.gtfs": True})
