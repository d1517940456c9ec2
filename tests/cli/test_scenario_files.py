"""The order in which defaults, options, scenarios and the command line are laid."""

import re
from pathlib import Path

import pytest
import yaml

from distsb import InputError
from distsb._settings import GROUPS, Settings, versions
from distsb._settings.compose import compose
from distsb._settings.describe import to_yaml
from distsb._settings.keys import NAMES
from distsb._settings.model import Behaviour, Boarding, DelayModel
from distsb._settings.sources import CONF

RELEASED = Path(__file__).parents[1] / "formats" / "v1" / "two_trips" / "config.yaml"
OPTIONS = [(group, file) for group in GROUPS for file in sorted((CONF / group).glob("*.yaml"))]


@pytest.fixture
def scenario(tmp_path):
    def write(text, name="mine.yaml"):
        (file := tmp_path / "study" / name).parent.mkdir(exist_ok=True)
        file.write_text(text, encoding="utf-8")
        return file

    return write


def test_the_default_options_are_the_schema_s_defaults():
    assert compose({}) == Settings()


@pytest.mark.parametrize(("group", "file"), OPTIONS)
def test_an_option_sets_what_its_file_says(group, file):
    settings = compose({group: file.stem})
    assert (
        yaml.safe_load(to_yaml(settings))[group].items() >= yaml.safe_load(file.read_text()).items()
    )
    assert not settings.given


def test_the_paper_s_scenario():
    settings = compose({"scenario": "tong_richardson"})
    assert (settings.reliability.step_s, settings.reliability.tail) == (6, 0)
    assert (settings.capacity.default, settings.solver.gap) == (20, 0.0005)
    assert (settings.behaviour.wait_weight, settings.behaviour.max_wait_min) == (1, 15)
    assert settings.behaviour.boarding is Boarding.single_queue


@pytest.mark.parametrize("order", [1, -1])
def test_what_is_given_beats_the_scenario_in_any_order(order):
    given = [("reliability.tail", 0.1), ("reliability", "minneapolis"), ("capacity.default", 5)]
    settings = compose(dict([*given, ("scenario", "tong_richardson")][::order]))
    assert settings.reliability.model is DelayModel.minneapolis
    assert (settings.reliability.step_s, settings.reliability.tail) == (15, 0.1)
    assert (settings.capacity.default, settings.solver.exact) == (5, True)


def test_a_user_s_file_keeps_its_text_and_its_folder(scenario):
    file = scenario(
        "gtfs: [../a.zip, b.zip]\n"
        "date: 20151007\n"
        "zones: ${HOME}.csv\n"
        "demand: synthetic\n"
        "walk_links: ???\n"
        "reliability: punctual\n"
        "reliability.step_s: 30\n"
        "matrix: {start: 7:30}\n"
        "drop: {routes: [007, no]}\n"
        "capacity:\n  scale_by_route: {007: 2, 1.10: 3}\n"
    )
    settings = compose({"scenario": file, "capacity.file": "places.csv"})
    assert settings.gtfs == [str(file.parent / "../a.zip"), str(file.parent / "b.zip")]
    assert settings.zones == str(file.parent / "${HOME}.csv")
    assert (settings.demand, settings.walk_links) == ("synthetic", None)
    assert (settings.date, settings.matrix.start) == ("2015-10-07", "7:30")
    assert (settings.reliability.model, settings.reliability.step_s) == (DelayModel.punctual, 30)
    assert settings.drop.routes == ["007", "no"]
    assert settings.capacity.scale_by_route == {"007": 2, "1.10": 3}
    assert settings.capacity.file == "places.csv"


def test_a_scenario_may_build_on_another(scenario):
    base = scenario("scenario: two_trips\nzones: zones.csv\ncapacity.scale: 2", "base.yaml")
    settings = compose({"scenario": scenario("scenario: base.yaml\ncapacity.scale: 3")})
    assert (settings.capacity.default, settings.capacity.scale) == (60, 3)
    assert settings.zones == str(base.parent / "zones.csv")


def test_saved_settings_read_back_the_same(scenario, tmp_path):
    settings = compose(
        {
            "scenario": "tong_richardson",
            "gtfs": [tmp_path / "é ${x}.zip", tmp_path / "[b]"],
            "drop.routes": ["007", "a,b", "null", "[x]"],
            "capacity.scale_by_route": {"1.10": 2},
            "solver.gap": 1e-9,
        }
    )
    assert compose({"scenario": scenario(to_yaml(settings))}) == settings


def test_an_option_beats_the_values_of_saved_settings(scenario):
    file = scenario(to_yaml(compose({"scenario": "tong_richardson", "reliability.scale": 2})))
    settings = compose({"scenario": file, "behaviour": "planning", "reliability": "typical"})
    assert settings.behaviour == Behaviour()
    assert (settings.reliability.model, settings.reliability.scale) == (DelayModel.typical, 2)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("solver:\n  gapp: 1", "Did you mean solver.gap?"),
        ("date: 2015-10-07\ndate: 2015-10-08", "Line 2 .* date is set twice"),
        ("zones: [a.csv", "not valid YAML"),
        ("format_version: 4\nnew_setting: 1", "format_version 4.*Upgrade distsb"),
        ("format_version: two", "must be a whole number"),
        ("defaults: [hydra/launcher: joblib]", "must be one of reliability, behaviour"),
        ("- gtfs", "must hold settings"),
        ("scenario: mine.yaml", "builds on itself"),
        ("seed: !!python/object/apply:builtins.len [abc]", "seed must be a number"),
        ("seed: &loop [*loop]", "not valid YAML"),
    ],
)
def test_a_bad_file_is_named(scenario, text, problem):
    with pytest.raises(InputError, match=f"mine.yaml.*{problem}"):
        compose({"scenario": scenario(text)})


def test_the_docs_follow_the_settings():
    page = (Path(__file__).parents[2] / "docs" / "settings.md").read_text(encoding="utf-8")
    documented = set(re.findall(r"`([\w.]+)`", page))
    assert set(NAMES) - documented == set()


def test_an_option_beats_the_scenario_beneath_the_file_that_picks_it(scenario):
    scenario("behaviour: {wait_weight: 7, late_penalty: 2}\nreliability: minneapolis", "base.yaml")
    file = scenario("scenario: base.yaml\nbehaviour: paper\nbehaviour.max_wait_min: 9")
    settings = compose({"scenario": file, "reliability": "punctual"})
    behaviour = settings.behaviour
    assert (behaviour.wait_weight, behaviour.late_penalty, behaviour.max_wait_min) == (1, 2, 9)
    assert settings.reliability.step_s == 60  # the option that lost leaves nothing behind


def test_a_window_that_a_scenario_chose_outlasts_an_option(scenario):
    for name in ("two_trips", scenario("behaviour.departure_window_min: 0")):
        assert compose({"scenario": name, "behaviour": "paper"}).behaviour.departure_window_min == 0
    lifted = compose({"scenario": "two_trips", "behaviour.departure_window_min": "none"})
    assert lifted.behaviour.departure_window_min is None


def test_the_release_s_settings_stand_for_informed_riders(scenario):
    released = yaml.safe_load(RELEASED.read_text())
    del released["behaviour"]
    implied = compose({"scenario": scenario(yaml.safe_dump(released))})
    assert implied.behaviour == compose({"behaviour": "informed"}).behaviour


def test_what_the_user_gave_is_known_after_a_repeat(scenario):
    file = scenario("walk.access_m: 1207\nbehaviour.wait_weight: 2")
    settings = compose({"scenario": file, "behaviour": "paper", "capacity.by_mode": {"bus": 80}})
    assert settings.given == {"walk.access_m", "capacity.by_mode.bus"}
    again = compose({"scenario": scenario(to_yaml(settings)), "seed": 1})
    assert again.given == settings.given | {"seed"}


def test_a_mode_that_was_taken_out_stays_out_in_a_repeat(scenario):
    settings = compose({"capacity.by_mode.bus": None})
    assert {"bus", "tram"} & set(settings.capacity.by_mode) == {"tram"}
    assert compose({"scenario": scenario(to_yaml(settings))}) == settings


def test_only_a_saved_file_of_version_1_is_migrated(scenario, monkeypatch):
    # `out` stands for a setting that came later: no saved file lists it.
    monkeypatch.setitem(versions.IMPLIED[1], "out", "/then")
    released = yaml.safe_load(RELEASED.read_text())
    cut = {name: value for name, value in released.items() if name != "cluster"}
    today = to_yaml(compose({}))
    assert today.startswith("format_version: 3\n")
    for text, out in [
        (RELEASED.read_text(), "/then"),
        (yaml.safe_dump(cut), "/then"),
        (RELEASED.read_text() + "out: /mine", "/mine"),
        (yaml.safe_dump({"behaviour": released["behaviour"], "job": "assign"}), None),
        (today, None),
    ]:
        assert compose({"scenario": scenario(text)}).out == out
