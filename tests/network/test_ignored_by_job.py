"""Jobs that read saved runs name the settings that they ignore. No run is needed to see it."""

import pytest

from distsb._prepare.idle.saved_runs import ignored_settings
from distsb._settings.compose import compose


def ignored(job, settings):
    notices = ignored_settings(compose({"job": job, **settings}))
    return [notice.message.partition(":")[0] for notice in notices]


@pytest.mark.parametrize(
    ("job", "settings", "names"),
    [
        ("replay", {"capacity.scale": 2, "solver.gap": 0.1}, "capacity.scale, solver.gap"),
        ("replay", {"reliability": "punctual", "behaviour": "paper"}, "behaviour, reliability"),
        ("replay", {"scenario": "two_trips"}, "scenario"),
        ("report", {"results.skims": True, "days": 5}, "days, results.skims"),
        ("compare", {"behaviour.wait_weight": 3}, "behaviour.wait_weight"),
    ],
)
def test_ignored_settings_are_named(job, settings, names):
    assert ignored(job, settings) == [names]


@pytest.mark.parametrize(
    ("job", "settings"),
    [
        (
            "replay",
            {"run": "a", "days": 5, "seed": 2, "cluster": "serial", "results.format": "csv"},
        ),
        ("report", {"run": "a", "counts": "counts.csv", "reading.encoding": "cp1252"}),
        ("compare", {"runs": ["a", "b"], "out": "c", "results.report": False}),
    ],
)
def test_settings_that_the_job_heeds_draw_no_warning(job, settings):
    assert ignored(job, settings) == []


@pytest.mark.parametrize("words", ["replay run=a", "report run=a", "compare runs=[a,b]"])
def test_each_command_says_so_before_it_opens_a_run(command, words):
    outcome = command(*f"job={words} capacity.scale=2".split())
    assert f"capacity.scale: no effect with job={words.split()[0]}" in outcome.err
