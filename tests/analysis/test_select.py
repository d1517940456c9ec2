import pandas as pd
import pytest
from pytest import approx

import distsb
from distsb._commands import pipeline
from tests.analysis.solving import PLACES, delays, inputs, solve
from tests.feeds import write_feed

TRIPS = {
    "red/r1": "A 7:42, B 7:52, C 8:02",
    "red/r2": "A 7:52, B 8:02, C 8:12",
    "blue/b1": "B 7:55, D 8:05",
    "blue/b2": "B 8:15, D 8:25",
}


@pytest.fixture
def gtfs(tmp_path):
    return write_feed(tmp_path / "feed", TRIPS, PLACES)


def select(**names):
    return {f"results.select.{kind}": values for kind, values in names.items()}


def rows(table, *columns):
    return table[list(columns)].round(4).to_numpy().tolist()


def story(folder):
    """The text, without its line breaks and indents."""
    return " ".join((folder / "selected_strategies.txt").read_text("utf-8").split())


def test_the_groups_behind_a_route_a_trip_and_a_hop(gtfs):
    asked = select(routes=["blue"], trips=["r1"], hops=["r1:2"])
    results = solve(gtfs, "A C 1 7:40, A D 2 7:40, B C 4 7:40, A B 8 7:50", asked)
    columns = "kind", "selected", "group_id", "boardings", "load"
    assert rows(results.tables["selected_loads"], *columns) == [
        ["route", "blue", "2", 2, 2],
        ["trip", "r1", "1", 1, 2],
        ["trip", "r1", "2", 2, 2],
        ["trip", "r1", "3", 4, 4],
        ["hop", "r1:2", "1", 0, 1],
        ["hop", "r1:2", "3", 4, 4],
    ]


@pytest.mark.parametrize("boarding", ["at_door", "lottery", "single_queue"])
def test_the_groups_add_up_to_the_loads_of_a_crowded_network(boarding):
    settings = {"cluster": "serial", "behaviour.boarding": boarding, "solver.block_size": 1}
    settings |= {"solver.max_iterations": 3}
    routes = ["Red", "Blue", "Violet", "Orange", "Green"]
    results = distsb.assign(scenario="tong_richardson", settings=settings | select(routes=routes))
    names = results.tables["routes"].set_index("route_id")["route_name"]
    loads = results.loads.groupby(results.loads["route_id"].map(names))[["boardings", "load"]].sum()
    traced = results.tables["selected_loads"].groupby("selected")[["boardings", "load"]].sum()
    assert results.loads["denied"].sum() > 1
    assert traced.reindex(loads.index, fill_value=0).to_numpy() == approx(loads.to_numpy())


def test_a_rider_who_stays_aboard_counts_in_the_load_without_boarding(tmp_path):
    trips = {"in": "A 8:00, B 8:10", "on": "B 8:12, C 8:22"}
    rule = "from_trip_id,to_trip_id,transfer_type\nin,on,4"
    gtfs = write_feed(tmp_path / "feed", trips, PLACES, transfers=rule)
    results = solve(gtfs, "A C 3 8:00", select(trips=["on"], groups=["1"]), out=tmp_path / "out")
    assert rows(results.tables["selected_loads"], "boardings", "load") == [[0, 3]]
    assert "stay aboard as it becomes the 08:12 bus on towards Stop C" in story(tmp_path / "out")


def test_a_headway_s_trip_stands_for_all_its_runs(tmp_path):
    headway = "trip_id,start_time,end_time,headway_secs\nt,07:00:00,08:00:00,1200"
    gtfs = write_feed(tmp_path / "feed", {"t": "A 0:00, B 0:10"}, PLACES, frequencies=headway)
    asked = select(trips=["t"], hops=["t@07:20:00:1"])
    table = solve(gtfs, "A B 1 7:00, A B 2 7:20", asked).tables["selected_loads"]
    assert rows(table, "selected", "load") == [["t", 1], ["t", 2], ["t@07:20:00:1", 2]]


def test_the_strategy_of_the_paper_s_example(tmp_path):
    settings = {"cluster": "serial", "results.format": "csv"} | select(groups=["1"])
    fresh = distsb.assign(scenario="two_trips", settings=settings, out=tmp_path)
    table = distsb.open_results(tmp_path).tables["selected_strategies"]
    pd.testing.assert_frame_equal(table, fresh.tables["selected_strategies"])
    table = table.fillna({"from_stop_id": "origin", "to_stop_id": ""})
    assert rows(table, "from_stop_id", "rank", "action", "to_stop_id", "probability", "share") == [
        ["origin", 1, "board", "A", 0.6, 0.6],
        ["origin", 2, "board", "E", 0.4, 0.4],
        ["B", 1, "board", "D", 0.22, 0.132],
        ["B", 2, "stay_on", "", 0.78, 0.468],
        ["C", 1, "walk", "", 1, 0.468],
        ["C", 1, "walk", "", 1, 0.532],
    ]
    # Trip 2 is always caught from B at minute 2, and half the time at minute 8.
    assert table["catch_probability"][2] == approx(0.6 * 1 + 0.4 * 0.5)
    assert "if you catch it and live times favour it 78% else stay on" in story(tmp_path)


def test_a_strategy_in_words(gtfs, tmp_path):
    # The 07:42 has left by 07:41 on one day in five, and has room for half of the rest.
    early = delays(("r1", None, -2, 0.2), ("r1", None, 0, 0.8))
    settings = (
        early | select(groups=["1"]) | {"capacity.file": places(r1=4), "behaviour": "informed"}
    )
    solve(gtfs, "A C 10 7:41", settings, out=tmp_path / "out")
    text = story(tmp_path / "out")
    assert "Group 1: zone A to zone C" in text
    assert (
        "At zone A Leaving 07:41 (100% of the group): "
        "40% take the 07:42 bus red towards Stop C from Stop A if you catch it and it has room "
        "60% else take the 07:52 bus red towards Stop C from Stop A "
        "On bus red towards Stop C, due at Stop C at 08:02 Arriving 08:02 (40% of the group): "
        "100% get off and walk under 1 min to zone C"
    ) in text
    assert "No choice that these riders take is left out." in text


def test_what_the_refused_do(gtfs, tmp_path):
    # The 07:42 has left by 07:41 on one day in five, and has room for half of the rest.
    early = delays(("r1", None, -2, 0.2), ("r1", None, 0, 0.8))
    settings = early | select(groups=["1"]) | {"capacity.file": places(r1=4)}
    settings |= {"capacity.binds": "average"}
    results = solve(gtfs, "A C 10 7:41", settings, out=tmp_path / "out")
    assert (
        "At zone A Leaving 07:41 (100% of the group): "
        "80% try the 07:42 bus red towards Stop C from Stop A if you catch it; it refuses 50% "
        "20% else take the 07:52 bus red towards Stop C from Stop A "
        "Refused by the 07:42 bus red towards Stop C at Stop A At 07:42 (40% of the group): "
        "100% take the 07:52 bus red towards Stop C from Stop A "
        "On bus red towards Stop C, due at Stop C at 08:02 Arriving 08:02 (40% of the group): "
    ) in story(tmp_path / "out")
    table = results.tables["selected_strategies"].query("action == 'board'")
    assert rows(table, "after_refusal", "rank", "to_trip_id", "catch_probability", "share") == [
        [False, 1, "r1", 0.8, 0.8],
        [False, 2, "r2", 1, 0.2],
        [True, 1, "r2", 1, 0.4],
    ]


def test_shares_give_the_ranking_of_the_paper_s_example(tmp_path):
    settings = {"cluster": "serial", "behaviour.boarding": "at_door", "capacity.enabled": False}
    results = distsb.assign(
        scenario="two_trips", settings=settings | select(groups=["1"]), out=tmp_path
    )
    at_b = results.tables["selected_strategies"].query("from_stop_id == 'B'")
    # At minute 2 the change comes first, and at minute 8 it is only as good as staying on.
    assert rows(at_b, "earliest_time", "rank", "action", "probability") == [
        ["08:02:00", 1, "board", 0.2],
        ["08:02:00", 2, "stay_on", 0.8],
        ["08:08:00", 1, "stay_on", 0.75],
        ["08:08:00", 2, "board", 0.25],
    ]
    assert "if live times favour it 80% else stay on" in story(tmp_path)
    assert "75% stay on 25% or, as good, change to" in story(tmp_path)


def test_waiting_at_home_is_told(gtfs, tmp_path):
    settings = select(groups=["1"]) | {"behaviour.departure_window_min": None}
    solve(gtfs, "A C 10 7:40 7:45", settings, out=tmp_path / "out")
    text = story(tmp_path / "out")
    assert "put off leaving by 4.0 min and travel for 20.0 min" in text  # 2, 1, 0, 9 and 8
    assert "Leaving 07:42 (60% of the group): 100% take the 07:42" in text
    assert "Leaving 07:52 (40% of the group): 100% take the 07:52" in text


def places(**by_trip):
    return pd.DataFrame({"trip_id": list(by_trip), "capacity": list(by_trip.values())})


def test_rare_choices_are_left_to_the_table_and_the_text_says_so(gtfs, tmp_path):
    late = delays(("r1", 1, 10, 0.995), ("r1", 1, 15, 0.005))
    results = solve(gtfs, "A D 1 7:40", late | select(groups=["1"]), out=tmp_path / "out")
    text, table = story(tmp_path / "out"), results.tables["selected_strategies"]
    assert "change to the 07:55 bus blue" in text
    assert "08:15" not in text
    assert "Left out: choices that fewer than 1% of the group take" in text
    assert table["share"][table["to_trip_id"] == "b2"].sum() == approx(0.005)


@pytest.mark.parametrize(
    ("behaviour", "tie", "giving_up"),
    [
        ("informed", "25% or, as good, take", "50% else give up"),
        ("planning", "50% or, as good, try", "(25% of the group): 100% give up"),
    ],
)
def test_ties_the_last_resort_and_no_service_are_told(tmp_path, behaviour, tie, giving_up):
    gtfs = write_feed(tmp_path / "feed", dict.fromkeys("xy", "A 8:00, B 8:10"), PLACES)
    settings = select(groups=["1", "2"]) | {"capacity.default": 1, "behaviour": behaviour}
    solve(gtfs, "A B 4 8:00, B A 1 8:00", settings, out=tmp_path / "out")
    text = story(tmp_path / "out")
    assert f"{tie} the 08:00 bus y" in text
    assert f"{giving_up} and walk 83 min to zone B, as the last resort" in text
    assert "They have no journey: no departure near the origin at that time." in text


def test_a_spread_group_s_strategy_gives_its_boardings(gtfs):
    results = solve(gtfs, "A C 10 7:40 7:50, B C 5 7:40", select(groups=["1"]))
    table = results.tables["selected_strategies"].query("action == 'board'")
    assert rows(table, "earliest_time", "latest_time", "to_trip_id", "share") == [
        ["07:40:00", "07:42:00", "r1", 0.3],
        ["07:43:00", "07:49:00", "r2", 0.7],
    ]


def test_what_nobody_uses_gives_empty_tables(gtfs):
    asked = select(routes=["blue"], groups=["2"]) | {"drop.routes": ["blue"]}
    results = solve(gtfs, "A C 1 7:40, C A 1 7:40", asked)
    assert results.tables["selected_loads"].empty
    assert results.tables["selected_strategies"].empty
    assert "results.select.routes names 'blue'" in str(results.summary["notices"])


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        (select(routes=["Red"]), "no route 'Red'. Did you mean 'red'"),
        (select(trips=["r9"]), "no trip 'r9'"),
        (select(hops=["r1"]), "trip_id:stop_sequence"),
        (select(hops=["r9:1"]), "hops: no trip 'r9'"),
        (select(hops=["r1:3"]), "Give one of 1, 2"),
        (select(groups=["2"]), "no group '2'"),
        (select(trips=["r1"]) | {"solver.method": "lp"}, "select needs riders' strategies"),
        ({"results.skims": True, "solver.method": "lp"}, "skims needs riders' strategies"),
    ],
)
def test_what_cannot_be_answered_is_refused_before_solving(
    gtfs, tmp_path, monkeypatch, settings, problem
):
    monkeypatch.setattr(pipeline, "_solve", lambda *_: pytest.fail("It began to solve"))
    with pytest.raises(distsb.InputError, match=problem):
        solve(gtfs, "A C 1 7:40", settings, out=tmp_path / "out")


def test_check_refuses_the_same(gtfs):
    with pytest.raises(distsb.InputError, match="no trip 'r9'"):
        distsb.check(**inputs(gtfs, "A C 1 7:40", select(trips=["r9"])))


@pytest.mark.parametrize("boarding", ["at_door", "lottery", "single_queue"])
def test_only_those_of_a_group_who_are_served_are_followed(tmp_path, boarding):
    # Five riders a minute become ready from 7:50, so the only trip serves 11 minutes' worth.
    gtfs = write_feed(tmp_path / "feed", {"t": "A 8:00, B 8:10"}, PLACES)
    settings = select(routes=["t"], trips=["t"], hops=["t:1"], groups=["1"]) | {
        "behaviour.boarding": boarding,
        "behaviour.departure_window_min": None,
        "periods.before": "7:50-8:00",
        "periods.across": "8:00-8:05",
        "periods.after": "8:05-8:10",
        "results.report": True,
    }
    tables = solve(gtfs, "A B 100 7:50 8:10", settings).tables
    assert rows(tables["groups"], "by_transit", "unserved") == [[55, 45]]
    assert rows(tables["loads"], "load") == [[55], [0]]
    assert rows(tables["selected_loads"], "boardings", "load") == [[55, 55]] * 3
    assert rows(tables["selected_strategies"], "action", "share") == [
        ["board", 0.55],
        ["walk", 0.55],
    ]
    assert rows(tables["periods"], "passengers", "by_transit", "unserved") == [
        [50, 50, 0],
        [25, 5, 20],
        [25, 0, 25],
    ]
    assert tables["periods"]["mean_cost_min"].isna().tolist() == [False, False, True]
    for name in ("link_origins", "station_origins"):  # which only the door rule gives
        assert tables[name]["passengers"].tolist() == approx([55] * (boarding == "at_door"))
