"""What is typed is what is set."""

import subprocess
import sys

import pytest

from distsb._cli.arguments import parse_settings
from distsb._commands.plan import plan_sweep
from distsb._settings.compose import Composer, compose


def parse(words):
    return parse_settings(words, Composer(), is_sweep=True)


@pytest.mark.parametrize(
    "name",
    [
        "my zones.csv",
        "Žemėlapis é.csv",
        "zones,2015.csv",
        "[draft] zones (1).csv",
        "O'Hare's.csv",
        "a=b.csv",
        "~zones.csv",
        "${oc.env:HOME}.csv",
        "${unclosed",
        r"back\${slash}\x.csv",
        "007",
    ],
)
def test_a_path_needs_no_quoting_and_is_never_evaluated(shown, tmp_path, name):
    settings = shown(f"zones={name}", f"gtfs={name}")
    assert settings["zones"] == settings["gtfs"] == str(tmp_path / name)


def test_a_folder_may_be_called_none(shown, tmp_path):
    assert shown("run=./none")["run"] == str(tmp_path / "none")


def test_hydra_quoting_still_works(shown, tmp_path):
    settings = shown("zones='a, b.csv'", "gtfs=[bus é.zip,'rail, new.zip']", "+solver.gap=0.01")
    assert settings["zones"] == str(tmp_path / "a, b.csv")
    assert settings["gtfs"] == [str(tmp_path / "bus é.zip"), str(tmp_path / "rail, new.zip")]
    assert settings["solver"]["gap"] == 0.01


def test_ids_and_times_stay_text(shown):
    settings = shown(
        "drop.routes=[007,1.10,1e3,true,null,Ü 1]",
        "drop.trips=12",
        "results.select.hops=[a:3]",
        "capacity.scale_by_route.12=2",
        "capacity.scale_by_route.007=3",
        "capacity.scale_by_route.1.10=4",
        "matrix.start=7:30",
    )
    assert settings["drop"] == {
        "routes": ["007", "1.10", "1e3", "true", "null", "Ü 1"],
        "trips": ["12"],
    }
    assert settings["results"]["select"]["hops"] == ["a:3"]
    assert settings["capacity"]["scale_by_route"] == {"12": 2, "007": 3, "1.10": 4}
    assert settings["matrix"]["start"] == "7:30"


def test_one_mode_changes_and_the_others_keep_their_places(shown):
    by_mode = shown("capacity.by_mode={bus:60, tram: 150}")["capacity"]["by_mode"]
    assert (by_mode["bus"], by_mode["tram"], by_mode["rail"]) == (60, 150, 800)


@pytest.mark.parametrize("date", ["2015-10-07", "20151007", "2015/10/7", "'2015-10-07'"])
def test_dates(shown, date):
    assert shown(f"date={date}")["date"] == "2015-10-07"


@pytest.mark.parametrize(
    ("word", "advice"),
    [
        ("capacity.scal=2", "Did you mean capacity.scale?"),
        ("gap=0.01", "Did you mean solver.gap?"),
        ("behavior=paper", "Did you mean behaviour?"),
        ("reliability=punctal", "Did you mean punctual?"),
        ("scenario=smallcity", "Did you mean small_city?"),
        ("solver.step=fast", "one of weighted, paper"),
        ("capacity=60", "capacity.default"),
        ("capacity.scale=0", "capacity.scale must be more than 0, not 0"),
        ("capacity.scale=nan", "must be a number"),
        ("capacity.scale=${solver.gap}", "must be a number"),
        ("capacity.scale=0,8", "Add -m"),
        ("capacity.scale_by_route.12=-1", "capacity.scale_by_route.12 must be at least 0"),
        ("capacity.enabled=maybe", "true or false"),
        ("walk.access_m=-5", "at least 0"),
        ("solver.max_iterations=2.5", "a whole number"),
        ("solver.block_size=", "must be a number"),
        ("date=07/10/2015", "such as 2015-10-07"),
        ("date=2015-02-30", "such as 2015-10-07"),
        ("gtfs=https://example.invalid/feed.zip", "Download the file first"),
        ("feed.zip", "SETTING=VALUE"),
        ("--out=here", "out=here"),
        ("hydra.job.chdir=true", "out="),
        ("hydra/launcher=joblob", "Did you mean joblib?"),
        ("--config-name=studdy", "--config-dir"),
        ("--cfg=jobs", "invalid choice"),
        ("~solver.gapp", "Did you mean solver.gap?"),
        ("cluster.workers=0", "cluster.workers must be at least 1, not 0"),
        ("solver.gap=2", "solver.gap must be at least 0 and at most 1, not 2"),
    ],
)
def test_a_bad_setting_gets_one_line_of_advice(command, tmp_path, word, advice):
    outcome = command(word)
    assert outcome.status == 2
    assert advice in outcome.err
    assert outcome.err.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_sweeps(tmp_path):
    (feed := tmp_path / "a,b.zip").touch()
    command = parse(
        [
            f"gtfs={feed}",
            "out=x,y",
            "capacity.scale=range(1,2,0.5)",
            "reliability=punctual,typical",
            "drop.routes=[],[007,7]",
            "demand=été.csv,'a,b.csv'",
        ]
    )
    assert command.fixed == {"gtfs": str(feed), "out": "x,y"}
    assert command.vary == {
        "capacity.scale": [1, 1.5],
        "reliability": ["punctual", "typical"],
        "drop.routes": ["[]", "[007,7]"],
        "demand": ["été.csv", "a,b.csv"],
    }


def test_a_sweep_builds_each_network_once():
    command = parse(["capacity.scale=0.7,1", "reliability=punctual,typical"])
    runs = [run.name for run in plan_sweep(command.fixed, command.vary, compose).runs]
    assert runs == ["1_0.7_punctual", "3_1_punctual", "2_0.7_typical", "4_1_typical"]


def test_an_endless_sweep_is_refused(command):
    outcome = command("-m", "capacity.scale=range(1,1000000000000)")
    assert outcome.status == 2
    assert "10,000" in outcome.err


@pytest.mark.parametrize("words", [[], ["--help"]])
def test_help_fits_a_screen_and_loads_no_library(words):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "distsb", *words],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "distsb scenario=small_city" in run.stdout
    assert len(run.stdout.splitlines()) <= 24
    assert max(map(len, run.stdout.splitlines())) <= 80
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert not imported & {"numpy", "pandas", "hydra", "ray", "rich"}
