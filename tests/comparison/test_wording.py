"""Options in words."""

import re

import pytest

from distsb._analysis.comparison.changes import Option, changes_table
from distsb._analysis.comparison.wording import wording
from distsb._settings.keys import SCHEMA


def test_no_setting_is_said_by_its_dotted_name():
    names = ["scenario", "+experiment"]
    for setting in SCHEMA.walk():
        entry = setting.entry("5") if setting.is_mapping else setting
        names += [each.name for each in (setting, entry, *entry.walk())]
    assert [name for name in names if not re.fullmatch(r"[a-z5' -]+", wording(name).label)] == []


@pytest.mark.parametrize(
    ("name", "value", "base", "words"),
    [
        ("capacity.default", 1100.0, 800.0, "Places on each vehicle: 1,100 instead of 800."),
        ("capacity.default", None, 80.0, "Places on each vehicle: left unset instead of 80."),
        ("capacity.scale_by_route.A.1", 1.5, None, "Places on route A.1: ×1.5."),
        ("capacity.by_mode.bus", 60.0, 80.0, "Places on each bus trip: 60 instead of 80."),
        ("behaviour.transfer_penalty_min", 5.0, 3.0, "Transfer penalty: 5 min instead of 3 min."),
        ("classes.old.walk_weight", 3.0, None, "Walk weight for the class old: 3."),
        ("walk.speed_mps", 1.0, 1.3, "Walk speed: 1 m/s instead of 1.3 m/s."),
        ("capacity.enabled", False, True, "Limit on places: off instead of on."),
        (
            "behaviour.boarding",
            "lottery",
            "at_door",
            "Rule for boarding: lottery instead of at door.",
        ),
        ("drop.routes", "['a_1', 'b']", "[]", "Dropped routes: a_1, b instead of none."),
        (
            "gtfs",
            "/2030/feed.zip",
            "/2025/feed.zip",
            "Timetable: 2030/feed.zip instead of 2025/feed.zip.",
        ),
    ],
)
def test_a_change_of_one_setting(name, value, base, words):
    assert wording(name).change(value, base) == words


def changes(base, **others):
    table = changes_table({"base": base, **others}, base)
    return table.groupby("run")["words"].agg(list).to_dict()


def test_an_option_is_told_from_the_base_and_not_from_the_feed():
    base = Option({"service.close_stops": ["B"], "capacity.scale": 1.0}, ["B closed."])
    assert changes(
        base,
        longer=Option({"service.close_stops": ["B"], "capacity.scale": 2.0}, ["B closed."]),
        other=Option({"service.close_stops": ["C"], "capacity.scale": 1.0}, ["C closed."]),
        reopened=Option({"service.close_stops": [], "capacity.scale": 1.0}, []),
        same=Option(dict(base.settings), ["B closed."]),
    ) == {
        "longer": ["Places: ×2 instead of ×1."],
        "other": ["C closed.", "In place of the base's: B closed."],
        "reopened": ["Without the base's edit: B closed."],
    }


def test_edits_that_read_alike_are_told_apart_by_their_settings():
    small, large = (
        Option({"service.new_lines": f"/study/{size}.csv", "service.end": "9:00"}, ["A bridge."])
        for size in ("small", "large")
    )
    base = Option({"service.new_lines": None, "service.end": None}, [])
    assert changes(base, small=small, large=large) == {
        "small": ["A bridge.", "New lines: small.csv."],
        "large": ["A bridge.", "New lines: large.csv."],
    }


def test_an_option_with_only_what_all_share_is_told_by_what_it_keeps():
    base = Option({"capacity.by_mode.bus": 80.0}, [])
    usual, large = (Option({"capacity.by_mode.bus": size}, ["A bridge."]) for size in (80.0, 120.0))
    assert changes(base, usual=usual, large=large) == {
        "usual": ["A bridge.", "Places on each bus trip: 80, as in the base."],
        "large": ["A bridge.", "Places on each bus trip: 120 instead of 80."],
    }
