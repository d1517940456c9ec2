"""The examples of `docs/routes.md`, folders of options, and a study of works on BART."""

import re
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import distsb
from tests.docs.test_commands import ROOT, commands_in, run_all
from tests.feeds import DATE, write_feed
from tests.service.editing import CHANGES, line

MANUAL = (ROOT / "docs" / "routes.md").read_text("utf-8")


def save(files):
    for name, content in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(content)


def save_examples():
    save(dict(re.findall(r"as `(\S+)`:\n\n```\w+\n(.*?)```", MANUAL, re.DOTALL)))


@pytest.mark.thorough
def test_the_examples_change_what_they_say(command):
    save_examples()
    *single, folder = commands_in(MANUAL)
    said = []
    for words in single:
        outcome = command(*words, "job=check", "cluster=serial")
        assert outcome.status == 0, outcome.err
        assert "Warning" not in outcome.err
        said.append(" ".join(outcome.err.split()))
    bridge, turns, express, rerouted = said
    assert "Route R1 cut between Glendale Station and Stonefield Station from 07:00" in bridge
    assert "New bus line 1S between Cedarworth Central and Marsh School" in turns
    assert "Route 1 towards Lark Street with 3 more trips" in express
    assert "Route 2 also calls at Clinic between Spring Square and Fox Road" in rerouted
    assert "Route 2 extended from Holly Avenue to Ash Row" in rerouted

    run_all(command, [[*folder, "cluster=serial", "reliability=punctual"]])
    runs = pd.read_csv("study/comparison.csv")
    assert runs["run"].tolist() == re.findall(r"`study/(\w+)`", MANUAL)
    assert runs["benefit_h"][1] < 0 < runs["benefit_h"][2]


def test_a_path_with_a_star_gives_a_run_for_each_file(command):
    """The ride of 20 minutes takes 10 or 19, for 6 riders."""
    write_feed(Path("feed"), line("red", "7:00", "A B C"))
    save(
        {
            "zones.csv": "zone_id,lat,lon\nA,0,10\nC,0,10.0899",
            "demand.csv": "origin,destination,passengers,earliest_departure\nA,C,6,6:59",
            "all [new]/lane.csv": CHANGES + "red,speed,A,C,2",
            "all [new]/express.csv": CHANGES + "red,skip,B,,60",
        }
    )
    words = ["-m", "gtfs=feed", f"date={DATE}", "zones=zones.csv", "demand=demand.csv", "out=study"]
    words += ["cluster=serial", "reliability=punctual", "results.report=false"]
    assert command(*words, "service.changes=null,all [new]/*.csv").status == 0
    runs = pd.read_csv("study/comparison.csv")
    assert runs["run"].tolist() == ["1_null", "2_express", "3_lane"]
    assert runs["benefit_h"].tolist() == approx([0, 0.1, 1])
    assert "no file matches old/*.csv" in command(*words, "service.changes=null,old/*.csv").err


BRIDGE = """route_id,stop_id,minutes,mode,headway_min,start,end
Bridge,CAST,0,bus,10,04:00,06:00
Bridge,WDUB,16,,,,
Bridge,CAST,0,,2,06:00,10:00
Bridge,WDUB,16,,,,
Bridge,CAST,0,,10,10:00,25:00
Bridge,WDUB,16,,,,
"""
BUSES = {"articulated": 120, "coach": 55, "standard": 80}


def test_works_on_bart_with_three_sizes_of_bus(command, data):
    case = data / "cases" / "bart"
    today = f"gtfs: {case}/gtfs.zip\nzones: {case}/zones.csv\ndemand: {case}/demand.csv\n"
    works = "scenario: ../today.yaml\nservice: {changes: ../cut.csv, new_lines: ../bridge.csv}\n"
    save(
        {
            "today.yaml": today + "date: 2016-03-31\ncapacity.by_mode.metro: 1100",
            "cut.csv": CHANGES + "11,cut,Castro Valley,West Dublin/Pleasanton",
            "bridge.csv": BRIDGE,
        }
        | {f"options/{bus}.yaml": f"{works}capacity.by_mode.bus: {BUSES[bus]}" for bus in BUSES}
    )
    run_all(command, [["-m", "scenario=today.yaml,options/*.yaml", "cluster=serial", "out=study"]])
    runs = pd.read_csv("study/comparison.csv").set_index("run")
    assert runs.index.tolist() == ["1_today", "2_articulated", "3_coach", "4_standard"]

    demand, beyond = pd.read_csv(case / "demand.csv"), ["WDUB", "DUBL"]
    crosses = demand["origin"].isin(beyond) != demand["destination"].isin(beyond)
    riders = demand["passengers"][crosses].sum()
    for name, places in zip(runs.index[1:], BUSES.values(), strict=True):
        loads = distsb.open_results(f"study/{name}").loads
        buses = loads[loads["route_id"] == "Bridge"]
        assert buses["boardings"].sum() == approx(riders, rel=0.01)
        assert buses["load"].max() <= places + 0.5
        trains = loads[loads["route_id"] == "11"].groupby("trip_id")["stop_id"].agg(set)
        assert not any({"CAST", "WDUB"} <= stops for stops in trains)
        assert runs["worse_off"][name] == approx(riders, rel=0.05)
        assert runs["lost_service"][name] < 1
        # Each rides at least 5 minutes longer, and changes at least once more.
        assert 10 < -60 * runs["benefit_h"][name] / riders < 45
    # 2,305 leave in the busiest hour, in which 30 coaches hold 1,650.
    large, small, middling = runs["benefit_h"].iloc[1:]
    assert large - middling > runs["benefit_error_h"].max()
    assert middling - small > large - middling
