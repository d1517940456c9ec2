"""Comparisons small enough to work by hand. Riders leave as soon as they are ready."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import distsb
from distsb._analysis.comparison.verdict import verdict
from tests.feeds import DATE, lat_lon, write_feed

STORED = Path(__file__).parents[1] / "formats" / "v1"
PLACES = {"A": (0, 0), "B": (5000, 0), "C": (10_000, 0)}
ROWS = pd.DataFrame(
    {"origin": ["A", "B"], "destination": "C", "passengers": [60, 30], "class": ["adult", "pupil"]}
)
# From just after one departure until an hour later: waits of 0 to 19 min, or of 0 to 9.
SPREAD = ROWS.assign(earliest_departure=["8:01", "8:11"], spread_until=["9:01", "9:11"])
AT_ONCE = ROWS.assign(earliest_departure="8:00")[:1]
HOURS = "between 08:01 and 09:11"  # the riders' hours


def line(starts_min, ride_min=20, stops="ABC"):
    def trip(start):
        times = {"A": start, "B": start + ride_min // 2, "C": start + ride_min}
        return ", ".join(f"{stop} {8 + times[stop] // 60}:{times[stop] % 60:02}" for stop in stops)

    return {f"red/r{start}": trip(start) for start in starts_min}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    zones = pd.DataFrame(
        [(zone, *lat_lon(at)) for zone, at in PLACES.items()], columns=["zone_id", "lat", "lon"]
    )
    stops = zones.assign(name=zones["zone_id"]).to_csv(
        index=False, header=["stop_id", "stop_lat", "stop_lon", "stop_name"]
    )

    def assign(name, trips, demand=SPREAD, **more):
        settings = {
            "behaviour": "informed",
            "behaviour.departure_window_min": 0,
            "classes": {"adult": {}, "pupil": {}},
            "reliability": "punctual",
            "cluster": "serial",
            "results": {"report": False, "exports": False},
        }
        gtfs = write_feed(folder / f"{name}_feed", trips, stops_txt=stops)
        given = {"gtfs": gtfs, "date": DATE, "zones": zones, "demand": demand}
        results = distsb.assign(**given, settings=settings | more, out=folder / name)
        shutil.rmtree(gtfs)  # a comparison needs no inputs
        return results.folder

    return assign


@pytest.fixture(scope="module")
def base(run):
    return run("base", line(range(0, 81, 20)))


@pytest.fixture(scope="module")
def study(run, base, tmp_path_factory):
    out = tmp_path_factory.mktemp("study")
    runs = [
        base,
        run("doubled", line(range(0, 81, 10))),
        run("closed", line(range(0, 81, 20), stops="AC")),
        run("express", line(range(0, 81, 20), ride_min=4, stops="AC")),
    ]
    return distsb.compare(runs, out=out).set_index("run"), out


def test_a_doubled_line_saves_half_the_wait(study):
    doubled = study[0].loc["doubled"]
    saved_h = 90 * 5 * 1.5 / 60
    assert [doubled["benefit_h"], doubled["benefit_wait_h"]] == approx([saved_h, saved_h])
    assert doubled[["lost_service", "worse_off", "better_off"]].tolist() == [0, 0, 90]
    assert not doubled["within_gap"]
    # From 8:01 to 9:11, the added trips run 3 times for 20 min and once for 1.
    assert doubled["added_vehicle_hours"] == approx(61 / 60)
    assert doubled["benefit_per_vehicle_h"] == approx(saved_h * 60 / 61)


def test_a_closure_lowers_no_cost_but_takes_service(study):
    closed = study[0].loc["closed"]
    assert closed[["lost_service", "benefit_h", "riders_compared"]].tolist() == approx([30, 0, 60])


@pytest.mark.parametrize(
    ("table", "key", "names"),
    [("zones", "zone_id", "AB"), ("classes", "class", ["adult", "pupil"])],
)
def test_benefits_by_origin_and_by_class(study, table, key, names):
    rows = pd.read_csv(study[1] / f"comparison_{table}.csv").set_index(["run", key])
    assert rows.loc["doubled", "benefit_h"][list(names)].tolist() == approx([7.5, 3.75])
    assert rows.loc["closed", "lost_service"][list(names)].tolist() == [0, 30]


def test_lost_service_has_a_price_in_the_ranking(study, base, command):
    """The express saves 60 riders 16 min, but cuts off 30, at an hour each."""
    assert study[0].loc["express", ["benefit_h", "net_benefit_h"]].tolist() == approx([16, -14])
    folders = ",".join(str(base.parent / name) for name in study[0].index)
    lines = command("job=compare", f"runs=[{folders}]", "out=out").out.splitlines()
    assert f"doubled saves riders the most: 11.3 rider-hours {HOURS} against base." in lines
    assert (
        "The order hangs on the price of 60 min for each rider who loses or gains service. "
        "Without it, express would lead."
    ) in lines
    page = Path("out/comparison.html").read_text()
    Path("out/comparison.html").unlink()
    assert command("job=report", "run=out").status == 0
    assert Path("out/comparison.html").read_text() == page


def test_the_best_run_is_named_with_the_riders_that_it_drops(run):
    """Pupils' service is priced at 4 min, so the express nets 16 hours less 2."""
    cheap = {"classes": {"adult": {}, "pupil": {"stranded_penalty_min": 4}}}
    runs = [
        run("cheap_base", line(range(0, 81, 20)), **cheap),
        run("cheap_express", line(range(0, 81, 20), ride_min=4, stops="AC"), **cheap),
        run("cheap_doubled", line(range(0, 81, 10)), **cheap),
    ]
    assert verdict(distsb.compare(runs)).which[:2] == [
        f"cheap_express saves riders the most: a net 14 rider-hours {HOURS} against cheap_base, "
        "but it takes service from 30 riders.",
        "Of the options that take service from nobody, cheap_doubled saves the most: "
        "11.3 rider-hours.",
    ]


def test_riders_who_gain_service_are_counted(study, base):
    back = distsb.compare([base.parent / "closed", base])
    assert back.iloc[1][["gained_service", "lost_service", "benefit_h"]].tolist() == [30, 0, 0]
    assert verdict(back).which == [
        f"base saves riders a net 30 rider-hours {HOURS} against closed, "
        "and gives service to 30 riders."
    ]


def test_the_last_resort_is_no_part_of_the_benefit(run):
    """One trip, for which 20 of 60 riders have no room. Their walk costs hours."""
    small = {"capacity.default": 40}
    full = run("full", line([0]), AT_ONCE, **small)
    roomy = run("roomy", line([0]), AT_ONCE)
    quick = run("quick", line([0], ride_min=14), AT_ONCE, **small)
    shown = ["benefit_h", "lost_service", "gained_service"]
    table = distsb.compare([full, roomy, quick])[shown].to_numpy()
    assert table[1] == approx([0, 0, 20], abs=0.1)
    assert table[2] == approx([40 * 6 / 60, 0, 0], abs=0.02)
    assert distsb.compare([roomy, full])[shown].to_numpy()[1] == approx([0, 20, 0], abs=0.1)


def test_a_group_that_is_partly_unserved_keeps_the_rest_of_its_benefit(run, base):
    """Without the trips from 9:00, a third of each group has none. The rest may gain 6 min."""
    short = distsb.compare([base, run("short", line([0, 20, 40], ride_min=20))]).iloc[1]
    assert [short["lost_service"], short["benefit_h"]] == approx([30, 0], abs=1e-6)
    quick = run("short_quick", line([0, 20, 40], ride_min=14), SPREAD[:1])
    alone = run("alone", line(range(0, 81, 20)), SPREAD[:1])
    assert distsb.compare([alone, quick]).iloc[1][["lost_service", "benefit_h"]].tolist() == approx(
        [20, 4]
    )


def test_the_order_of_rows_does_not_matter_but_their_riders_do(run, base, tmp_path):
    trips = line(range(0, 81, 10))
    reordered = run("reordered", trips, SPREAD[::-1])
    swapped = run("swapped", trips, SPREAD.assign(passengers=[30, 60]))
    table = distsb.compare([base, reordered, swapped], out=tmp_path)
    assert table["benefit_h"][1] == approx(11.25)
    assert table.loc[2, ["benefit_h", "lost_service", "benefit_error_h"]].isna().all()
    assert table["benefit_note"][2].startswith("The demands differ")
    assert verdict(table).best == "reordered"
    assert "Not ranked. The demands differ" in (tmp_path / "comparison.html").read_text()


def test_a_run_with_other_weights_is_not_ranked(run, base):
    patient = run("patient", line(range(0, 81, 20)), **{"behaviour.wait_weight": 1})
    table = distsb.compare([base, patient])
    assert "behaviour.wait_weight" in table["benefit_note"][1]
    assert verdict(table).which == ["No option can be ranked against base."]


def test_a_change_within_the_gaps_is_marked(study, base):
    """Each rider is set 8 min from equilibrium: 12 rider-hours, against a saving of 11.25."""
    rough = distsb.open_results(base.parent / "doubled")
    rough.groups["best_cost_min"] -= 8
    table = distsb.compare([base, rough])
    assert (table["benefit_error_h"][1], table["within_gap"][1]) == (approx(12), True)
    found = verdict(table)
    assert (found.best, found.which) == (
        None,
        ["No option clearly saves riders time against base."],
    )
    assert found.how_sure[0].startswith("The gaps could explain the whole change in doubled.")


def test_no_sentence_prefers_a_run_without_its_losers(study):
    """The express is given a gain of service, and a margin that swallows its larger saving."""
    table = study[0].copy()
    table.loc["express", ["gained_service", "net_benefit_h", "benefit_error_h"]] = 50, 36, 40
    table.loc["doubled", ["benefit_h", "net_benefit_h"]] = 11
    assert verdict(table.reset_index()).which == [
        f"doubled saves riders the most for certain: 11 rider-hours {HOURS} against base.",
        "express gives service to 50 riders, but it takes service from 30 riders.",
    ]


def test_runs_of_the_release(tmp_path):
    """In the worked example, 60 places raise the cost of 100 riders from 20.28 to 20.608."""
    runs = [shutil.copytree(STORED / "sweep" / name, tmp_path / name) for name in ("1_200", "2_60")]
    table = distsb.compare(runs, out=tmp_path / "out")
    assert table["capacity.default"].tolist() == [200, 60]
    assert table["benefit_h"].tolist() == approx([0, -100 * 0.328 / 60])
    assert table["benefit_arrival_h"].tolist() == approx([0, 0], abs=1e-9)
    assert table["vehicle_hours"].isna().all()

    today = distsb.assign(scenario=runs[0] / "config.yaml", out=tmp_path / "today")
    again = distsb.compare([runs[0], today])
    assert (again["benefit_h"][1], again["benefit_note"][1]) == (approx(0, abs=1e-6), "")
    assert again["passenger_km"][0] == approx(today.summary["passenger_km"])


def test_namesakes_are_told_apart_by_their_parents(base, tmp_path):
    copies = [shutil.copytree(base, tmp_path / year / "am") for year in ("2025", "2030")]
    assert distsb.compare(copies)["run"].tolist() == ["2025/am", "2030/am"]


@pytest.mark.parametrize(
    ("runs", "advice"),
    [
        ("[]", "two runs or more"),
        (f"[{STORED}/csv,nowhere]", "holds no readable summary.json"),
        (f"[{STORED}/csv,{STORED}/csv]", "twice"),
        (f"[{STORED}/csv,{STORED}/sweep]", "such as .*1_200"),
    ],
)
def test_bad_runs(command, runs, advice):
    outcome = command("job=compare", f"runs={runs}", "out=out")
    assert outcome.status == 2
    assert re.search(advice, outcome.err)
    assert not Path("out").exists()
