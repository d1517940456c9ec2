"""The order in which defaults, options, scenarios and the command line are laid."""

import re
from pathlib import Path

import hydra
import pytest
from omegaconf import OmegaConf

from distsb import InputError
from distsb._cli.groups import compose_groups
from distsb._settings import Settings
from distsb._settings.compose import compose
from distsb._settings.describe import to_yaml
from distsb._settings.keys import GROUPS, TYPES
from distsb._settings.layer import CONF, options
from distsb._settings.model import Behaviour, Boarding, DelayModel
from distsb._settings.ranges import RANGES

OPTIONS = [(group, option) for group in (*GROUPS, "scenario") for option in options(group)]


@pytest.fixture
def scenario(tmp_path):
    def write(text, name="mine.yaml"):
        (file := tmp_path / "study" / name).parent.mkdir(exist_ok=True)
        file.write_text(text, encoding="utf-8")
        return file

    return write


def test_the_default_options_are_the_schema_s_defaults():
    assert compose({}) == compose({}, compose_groups) == Settings()


@pytest.mark.parametrize(("group", "option"), OPTIONS)
def test_the_api_and_the_command_agree_with_plain_hydra(group, option):
    with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        expected = OmegaConf.to_object(hydra.compose("config", [f"{group}={option}"]))
    assert compose({group: option}) == compose({group: option}, compose_groups) == expected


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
        ("- gtfs", "must hold settings"),
        ("scenario: mine.yaml", "builds on itself"),
        ("seed: !!python/object/apply:builtins.len [abc]", "seed must be a number"),
        ("seed: &loop [*loop]", "not valid YAML"),
    ],
)
def test_a_bad_file_is_named(scenario, text, problem):
    with pytest.raises(InputError, match=f"mine.yaml.*{problem}"):
        compose({"scenario": scenario(text)})


def test_ranges_and_docs_follow_the_settings():
    page = (Path(__file__).parents[2] / "docs" / "settings.md").read_text(encoding="utf-8")
    documented = set(re.findall(r"`([\w.]+)`", page))
    assert set(TYPES) - documented == set()
    assert set(RANGES) <= set(TYPES)
