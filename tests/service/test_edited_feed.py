"""gtfs.zip. `exported` checks each feed with a validator, and that it reads back the same."""

import zipfile

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import distsb
from distsb._service.gtfs_zip import export_feed
from distsb._settings.inputs import Drop
from tests.feeds import DATE, write_feed
from tests.riders.punctual import READY, SETTINGS, ZONES, table
from tests.service.editing import HEADWAYS, LINES, Study, in_blocks, line
from tests.service.exporting import errors, exported, tables

CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"
# Route 7 is edited in the tests. Route 8, of another agency, is not.
RICH = {
    "agency": """
        agency_id,agency_name,agency_url,agency_timezone,agency_phone
        n,North,https://example.org/n,UTC,
        s,South,https://example.org/s,UTC,555-0100""",
    "calendar": f"""{CALENDAR}
week,1,1,1,1,1,0,0,20240101,20241231
sat,0,0,0,0,0,1,0,20240101,20241231""",
    "calendar_dates": "service_id,date,exception_type\nweek,20241225,2",
    "stops_txt": """
        stop_id,stop_code,stop_name,stop_lat,stop_lon,zone_id,location_type,parent_station,shelter
        A,001,"Abbey, north",0,10,z1,,S,yes
        B,002,Bäckerei,0,10.027,z1,,,
        C,003,Castle,0,10.054,z2,,,no
        S,,Abbey,0,10,,1,,
        E,,Gate,0.0001,10,,2,S,""",
    "pathways": "pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional\np,E,A,1,1",
    "routes": """
        route_id,agency_id,route_short_name,route_long_name,route_type,route_color
        7,n,7,Abbey to Castle,704,FFAA00
        8,s,8,Castle to Abbey,3,""",
    "trips_txt": """
        route_id,service_id,trip_id,trip_short_name,direction_id,block_id,shape_id,bikes_allowed
        7,week,t1,101,,b,east,1
        7,week,t2,103,,b,east,2
        7,sat,t3,201,,b,east,
        8,week,h,,1,,,""",
    "stop_times": """
        trip_id,stop_id,stop_sequence,arrival_time,departure_time,pickup_type,timepoint,shape_dist_traveled
        t1,A,10,7:00:00,7:00:00,,1,0
        t1,B,20,7:10:00,7:10:00,2,0,3
        t1,C,30,7:20:00,7:20:00,,1,6
        t2,A,10,8:00:00,8:00:00,,1,0
        t2,B,20,,,3,0,3
        t2,C,30,8:20:00,8:20:00,,1,6
        t3,A,10,7:00:00,7:00:00,,1,0
        t3,B,20,,,2,0,3
        t3,C,30,7:20:00,7:20:00,,1,6
        h,C,1,0:00:00,0:00:00,2,0,
        h,A,2,0:20:00,0:20:00,,0,""",
    "frequencies": "trip_id,start_time,end_time,headway_secs,exact_times\nh,7:00:00,9:00:00,1800,0",
    "shapes": """
        shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence,shape_dist_traveled
        east,0,10,1,0
        east,0,10.054,2,6""",
    "transfers": """
        from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type,min_transfer_time,note
        S,S,,,2,60,stairs
        C,C,t1,h,1,,waits""",
    "fare_attributes": """
        fare_id,price,currency_type,payment_method,transfers,agency_id
        f,2.50,EUR,0,,n""",
    "fare_rules": "fare_id,route_id,origin_id,destination_id\nf,7,z1,z2",
    "feed_info": "feed_publisher_name,feed_publisher_url,feed_lang\nNorth,https://example.org,en",
    "translations": """
        table_name,field_name,language,translation,record_id,record_sub_id
        stops,stop_name,de,Burg,C,
        trips,trip_short_name,de,Eins,t1,
        stop_times,stop_headsign,de,Burg,t1,20""",
    "attributions": "attribution_id,trip_id,organization_name,is_operator\na,t1,North,1",
    "crews": "trip_id,stop_id,duty\nt1,B,007\nt2,,008",
}


def rich(folder, **files):
    return str(write_feed(folder, {}, {"A": 0}, **RICH | files))


def listed(gtfs):
    files = {name: f"{gtfs}/{name.removesuffix('_txt')}.txt" for name in RICH}
    return {
        name.removesuffix("_txt"): pd.read_csv(file, dtype=str, na_filter=False)
        for name, file in files.items()
    }


def rows(table, **wanted):
    """As lines of text, without the columns asked for."""
    for name, value in wanted.items():
        table = table[table[name] == value].drop(columns=name)
    return sorted(",".join(row) for row in table.to_numpy())


def blocks(files):
    return dict(files["trips"][["trip_id", "block_id"]].to_numpy())


def test_without_edits_every_cell_is_carried_through(tmp_path):
    gtfs = rich(tmp_path / "feed")
    assert not errors(gtfs)
    was, now = listed(gtfs), exported(Study(gtfs), tmp_path)
    assert set(now) == set(was)
    for name in was:
        assert_frame_equal(now[name], was[name], obj=name)


def test_what_a_shift_does_not_touch_is_carried_through(tmp_path):
    gtfs = rich(tmp_path / "feed")
    was, now = listed(gtfs), exported(Study(gtfs, shift_min_by_route={"7": 5}), tmp_path)
    for name in set(was) - {"stop_times", "transfers"}:
        assert (list(now[name]), rows(now[name])) == (list(was[name]), rows(was[name])), name
    for trip in "t3", "h":
        assert rows(now["stop_times"], trip_id=trip) == rows(was["stop_times"], trip_id=trip)
    assert rows(now["stop_times"], stop_id="B") == [
        "t1,20,07:15:00,07:15:00,2,0,3",
        "t2,20,08:15:00,08:15:00,3,0,3",
        "t3,20,,,2,0,3",
    ]
    assert rows(now["transfers"]) == rows(was["transfers"])


def test_a_headway_is_written_out_where_only_one_run_loses_its_connection(tmp_path):
    """t1 now reaches C at 07:35."""
    now = exported(Study(rich(tmp_path / "feed"), shift_min_by_route={"7": 15}), tmp_path)
    onward = now["transfers"].query("note == 'waits'")["to_trip_id"]
    assert "h@08:00:00" in set(onward)
    assert "h@07:30:00" not in set(onward)


def test_a_copy_takes_after_its_trip_in_every_file(tmp_path):
    now = exported(Study(rich(tmp_path / "feed"), headway_min_by_route={"7": 30}), tmp_path)
    (copy,) = {trip for trip in now["trips"]["trip_id"] if trip.endswith("@07:30:00")}
    origin = copy.partition("@")[0]
    trips = now["trips"].set_index("trip_id")
    same = ["route_id", "service_id", "direction_id", "shape_id", "bikes_allowed"]
    assert trips.loc[copy, same].tolist() == trips.loc[origin, same].tolist()
    assert trips.loc[copy, "trip_short_name"] == ""
    kept = now["stop_times"].drop(columns=["arrival_time", "departure_time"])
    assert rows(kept, trip_id=copy) == rows(kept, trip_id=origin)
    assert rows(now["crews"], trip_id=copy) == rows(now["crews"], trip_id=origin) != []


def test_a_dropped_trip_leaves_every_file(tmp_path):
    now = exported(Study(rich(tmp_path / "feed"), Drop(trips=["t1"])), tmp_path)
    assert not any(table.eq("t1").any(axis=None) for table in now.values())
    assert rows(now["crews"]) == ["t2,,008"]


def test_a_closure_changes_only_the_doors(tmp_path):
    now = exported(Study(rich(tmp_path / "feed"), close_stops=["B"]), tmp_path)
    assert rows(now["stop_times"], trip_id="t2") == [
        "A,10,8:00:00,8:00:00,,1,0,",
        "B,20,,,1,0,3,1",
        "C,30,8:20:00,8:20:00,,1,6,",
    ]


def test_an_estimated_time_is_marked_as_one(study, tmp_path):
    edited = study({"red/t": "A 7:00, B, C 7:20"}, shift_min_by_route={"red": 1})
    assert exported(edited, tmp_path)["stop_times"]["timepoint"].tolist() == ["1", "0", "1"]


def test_a_new_line_has_an_agency_and_leaves_other_ids_whole(tmp_path):
    lines = tmp_path / "lines.csv"
    lines.write_text(LINES + "X,0,B,,,tram,30,7:00,8:00,\nX,9,E,0.02,10.03,,,,,")
    now = exported(Study(rich(tmp_path / "feed"), new_lines=str(lines)), tmp_path)
    assert rows(now["routes"], route_id="X") == ["n,X,,0,"]
    assert rows(now["pathways"]) == ["p,E-2,A,1,1"]
    assert rows(now["calendar"], service_id="new") == ["1,1,1,1,1,1,1,20240515,20240515"]


@pytest.mark.parametrize(
    "edit", [{"shift_min_by_route": {"red": 3}}, {"frequency": 2}, {"close_stops": ["B"]}]
)
def test_a_headway_outside_the_edited_hours_stays_a_headway(study, tmp_path, edit):
    trips = line("red", "0:00", prefix="am") | line("red", "0:00", prefix="pm")
    windows = "am1,07:00:00,09:00:00,1200,0\npm1,16:00:00,18:00:00,1200,0"
    files = {"frequencies": f"{HEADWAYS.strip()},exact_times\n{windows}"}
    now = exported(study(trips, files, start="7:00", end="8:00", **edit), tmp_path)
    assert rows(now["frequencies"]) == ["pm1,16:00:00,18:00:00,1200,0"]


def test_a_dropped_run_splits_its_window(tmp_path):
    now = exported(Study(rich(tmp_path / "feed"), Drop(trips=["h@07:30:00"])), tmp_path)
    assert rows(now["frequencies"]) == ["h,07:00:00,07:00:01,1800,0", "h,08:00:00,09:00:00,1800,0"]


def test_a_trip_dropped_on_one_day_runs_on_the_others(tmp_path):
    gtfs = str(write_feed(tmp_path / "feed", line("red", "7:00 24:30")))
    now = exported(Study(gtfs, Drop(trips=["red2@2024-05-14"])), tmp_path)
    assert now["trips"]["service_id"].tolist() == ["daily", "daily-2"]
    assert rows(now["calendar_dates"]) == ["20240514,2,daily-2"]


def test_a_trip_moved_before_midnight_runs_on_the_eve_of_its_days(tmp_path):
    now = exported(Study(rich(tmp_path / "feed"), shift_min_by_route={"7": -430}), tmp_path)
    assert now["trips"].set_index("trip_id")["service_id"]["t1"] == "week-2"
    assert rows(now["calendar"], service_id="week-2") == ["1,1,1,1,0,0,1,20231231,20241230"]
    assert rows(now["calendar_dates"], service_id="week-2") == ["20241224,2"]
    assert rows(now["stop_times"], trip_id="t1", stop_id="A") == ["10,23:50:00,23:50:00,,1,0"]


def test_riders_stay_aboard_a_trip_moved_before_midnight(study, tmp_path):
    trips = line("red", "0:02") | line("blue", "0:14 7:00", "B C")
    files = {"trips_txt": in_blocks(trips, x="red1 blue1 blue2")}
    edited = study(trips, files, shift_min_by_route={"red": -4})
    assert ("red1", "blue1", 4) in edited.rules
    assert blocks(exported(edited, tmp_path)) == {"red1": "x-2", "blue1": "x-2", "blue2": "x"}


def test_runs_of_a_shifted_headway_leave_a_block_in_which_they_overlap(study, tmp_path):
    """The circle takes 20 minutes. From 09:00 one bus can make every round."""
    trips = {"o/t": "A 0:00, B 0:07, C 0:14, A 0:20"}
    files = {
        "stops": {"A": 0, "B": 3000, "C": (1500, 2500)},
        "trips_txt": in_blocks(trips, x="t"),
        "frequencies": HEADWAYS + "t,07:00:00,07:30:00,600\nt,09:00:00,09:50:00,1500",
    }
    edited = study(trips, files, shift_min_by_route={"o": 2})
    assert edited.rules == {("t@09:00:00", "t@09:25:00", 4)}
    assert list(blocks(exported(edited, tmp_path)).values()) == ["", "", "", "x", "x"]


def test_a_trip_may_move_onto_the_listed_times_of_a_headway_in_its_block(study, tmp_path):
    trips = line("red", "6:00") | line("blue", "6:20", "B C")
    files = {
        "trips_txt": in_blocks(trips, x="red1 blue1"),
        "frequencies": HEADWAYS + "blue1,08:00:00,09:00:00,1800",
    }
    now = exported(study(trips, files, shift_min_by_route={"red": 15}), tmp_path)
    assert set(blocks(now).values()) == {"x"}


def test_a_moved_trip_does_not_overlap_its_block_on_another_day(study, tmp_path):
    trips = line("red", "7:00") | line("blue", "7:12 7:12", "B C")
    services = ("week,1,1,1,1,1,0,0", "fri,0,0,0,0,1,0,0", "sat,0,0,0,0,0,1,0")
    files = {
        "calendar": "\n".join([CALENDAR, *(f"{each},20240101,20241231" for each in services)]),
        "trips_txt": "route_id,service_id,trip_id,block_id\n"
        "red,week,red1,x\nblue,fri,blue1,x\nblue,sat,blue2,x",
    }
    now = exported(study(trips, files, shift_min_by_route={"red": 5}), tmp_path)
    assert blocks(now) == {"red1": "x", "blue1": "", "blue2": "x"}


def test_two_trips_share_a_stand_that_a_shift_has_shortened(study, tmp_path):
    trips = {"red/r": "A 7:00, B 7:10-7:14", "blue/b": "B 7:14-7:16, C 7:30"}
    edited = study(trips, {"trips_txt": in_blocks(trips, x="r b")}, shift_min_by_route={"red": 5})
    assert edited.rules == {("r", "b", 4)}
    times = exported(edited, tmp_path)["stop_times"][["stop_id", "arrival_time", "departure_time"]]
    assert rows(times, stop_id="B") == ["07:15:00,07:15:00", "07:15:00,07:16:00"]


def test_a_dropped_trip_cuts_its_block_only_where_riders_could_stay_aboard(tmp_path):
    trips = {"r/a": "A 7:00, B 7:10", "r/b": "B 7:11, B 7:13", "r/c": "B 7:15, C 7:25"}
    trips |= {"r/d": "C 7:30, D 7:50", "r/e": "D 8:00, E 8:10"}
    gtfs = write_feed(tmp_path / "feed", trips, trips_txt=in_blocks(trips, x="a b c d e"))
    now = exported(Study(str(gtfs), Drop(trips=["b", "d"])), tmp_path)
    assert blocks(now) == {"a": "x", "c": "x-2", "e": "x-2"}


def test_two_feeds_keep_their_agencies_fares_and_shapes_apart(tmp_path):
    edited = Study([rich(tmp_path / name) for name in ("one", "two")], frequency=2)
    now = exported(edited, tmp_path)
    assert now["agency"]["agency_id"].tolist() == ["one:n", "one:s", "two:n", "two:s"]
    assert rows(now["fare_rules"]) == ["one:f,one:7,one:z1,one:z2", "two:f,two:7,two:z1,two:z2"]
    assert set(now["shapes"]["shape_id"]) == {"one:east", "two:east"}
    assert rows(now["pathways"], pathway_id="two:p") == ["two:E,two:A,1,1"]
    assert "gtfs.zip has an earlier feed's feed_info.txt, not two's." in edited.said


def test_a_stop_keeps_its_id_where_another_feed_has_a_station_of_it(tmp_path):
    town = write_feed(tmp_path / "town", line("red", "7:00", "S T"))
    now = exported(Study([rich(tmp_path / "one"), str(town)]), tmp_path)
    assert now["stops"].set_index("stop_id")["parent_station"][["A", "S"]].tolist() == ["one:S", ""]
    assert rows(now["routes"], route_id="red") == ["town,red,,3,"]


def test_files_that_are_no_tables_are_copied_and_text_becomes_utf_8(tmp_path):
    folder = write_feed(tmp_path / "feed", line("red", "7:00"))
    others = {"Terms.pdf": b"%PDF\xff", "readme.txt": b'A "quote, and, commas\n,,,\n'}
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        for name, data in others.items() | {(f.name, f.read_bytes()) for f in folder.iterdir()}:
            archive.writestr(name, data)
        archive.writestr("depots.txt", "name\nSüd\n".encode("cp1252"))
    edited = Study(str(tmp_path / "feed.zip"))
    export_feed(edited.feed, edited.settings, edited.notices).write(tmp_path / "gtfs.zip")
    with zipfile.ZipFile(tmp_path / "gtfs.zip") as archive:
        assert {name: archive.read(name) for name in others} == others
        assert archive.read("depots.txt").decode() == "name\nSüd\n"


def test_one_written_feed_gives_the_same_timetable_row_for_row(study, tmp_path):
    trips = line("red", "6:40 7:00 7:20", "A B C") | line("yellow", "7:10 7:30")
    edited = study(trips, frequency=2, close_stops=["C"])
    exported(edited, tmp_path)
    assert_frame_equal(Study(str(tmp_path / "gtfs.zip")).calls, edited.calls)


@pytest.mark.parametrize("edit", [{"frequency": 2}, {"shift_min_by_route": {"red": -5}}])
def test_board_alight_joins_the_written_feed(tmp_path, edit):
    """After midnight, with runs of the day before, and a headway that is not edited."""
    trips = line("red", "0:00", "A B C") | line("blue", "0:00", "C A")
    windows = "red1,00:00:00,01:00:00,1200\nred1,23:50:00,24:30:00,1200\nblue1,0:10:00,1:00:00,900"
    gtfs = write_feed(tmp_path / "feed", trips, frequencies=HEADWAYS + windows)
    run = {"date": DATE, "zones": ZONES, "demand": table(READY, "A,C,6,0:05", "C,A,4,0:05")}
    settings = SETTINGS | {"results.report": False}
    edits = {"service": edit, "results.gtfs": True}
    out = tmp_path / "out"
    distsb.assign(gtfs=gtfs, out=out, settings=settings | edits, **run)
    counts, files = pd.read_csv(out / "board_alight.txt", dtype=str), tables(out / "gtfs.zip")
    calls = counts.merge(files["stop_times"], on=["trip_id", "stop_id", "stop_sequence"])
    assert len(calls) == len(counts)
    assert set(calls["service_date"]) == {"20240514", "20240515"}
    timetabled = calls[calls["trip_id"].str.startswith("red")]
    assert timetabled["service_departure_time"].tolist() == timetabled["departure_time"].tolist()

    counted = settings | {"counts": out / "board_alight.txt"}
    again = distsb.assign(gtfs=out / "gtfs.zip", settings=counted, **run)
    assert again.summary["counts"]["total_ratio"] == pytest.approx(1)
