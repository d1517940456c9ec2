"""A comparison that replays its runs on the same days."""

import pandas as pd
import pytest
from pytest import approx

import distsb
from tests.comparison.study import CLOSED, DOUBLED, saved_runs, spread
from tests.feeds import DATE, write_feed
from tests.riders.punctual import SETTINGS, STOPS, ZONES
from tests.service.editing import line

SERIAL = {"cluster": "serial", "results.report": False}
LATE = {"reliability": "typical", "solver.gap": 0.005}


def replayed(runs, days, **settings):
    return distsb.compare(runs, days=days, settings=SERIAL | settings).set_index("run")


def test_punctual_days_give_the_benefit_by_hand(tmp_path):
    """90 riders each wait 5 minutes less at home, at half the price of riding."""
    more = replayed(saved_runs(tmp_path, {"base": {}, "more": DOUBLED}), 5).loc["more"]
    assert more["replay_benefit_h"] == approx(90 * 5 * 0.5 / 60)
    assert more["replay_error_h"] < 1e-4  # the smallest parcels draw
    assert (more["replay_days"], more["bad_day_change_min"]) == (5, 0)


def test_a_bad_day_is_shorter_by_what_the_ride_is(tmp_path):
    """60 riders save 10 minutes and 30 save 5."""
    runs = saved_runs(tmp_path, {"base": {}, "fast": {"service.speed_by_route.red": 2}})
    assert replayed(runs, 2)["bad_day_change_min"]["fast"] == approx(-750 / 90, abs=0.1)


def test_riders_who_lose_service_are_left_out_as_in_the_model(tmp_path):
    closed = replayed(saved_runs(tmp_path, {"base": {}, "closed": CLOSED}), 2).loc["closed"]
    assert (closed["lost_service"], closed["replay_benefit_h"]) == approx((30, 0))


def test_what_an_edit_leaves_alone_has_the_same_days(tmp_path):
    """Trips that nobody can use come first in the arrays, and the demand's rows change places."""
    trips = line("red", "6:40 7:00 7:20 7:40 8:00 8:20", "A B C")
    trips |= line("blue", "6:50 7:30 8:10", "C A", hop_min=200)
    rows = ["A,C,60,7:00,8:00", "B,C,30,7:00,8:00"]
    given = {"gtfs": write_feed(tmp_path / "feed", trips, STOPS), "date": DATE, "zones": ZONES}
    edits = {"base": {}, "edited": {"service.frequency_by_route.blue": 4}}
    runs = [
        distsb.assign(
            **given, demand=spread(*own), settings=SERIAL | edits[name], out=tmp_path / name
        )
        for name, own in zip(edits, [rows, rows[::-1]], strict=True)
    ]
    assert len(runs[1].loads) > len(runs[0].loads)
    edited = replayed(runs, 10).loc["edited"]
    assert edited[["replay_benefit_h", "replay_error_h"]].tolist() == approx([0, 0], abs=1e-6)


def test_with_delays_it_agrees_with_the_model_and_follows_the_seed(tmp_path):
    runs = saved_runs(tmp_path, {"base": {}, "more": DOUBLED}, LATE)
    first, again, other = (replayed(runs, 200, seed=seed).loc["more"] for seed in (1, 1, 2))
    assert 0 < first["replay_error_h"] < 0.05 * first["benefit_h"]
    assert first["replay_benefit_h"] == approx(first["benefit_h"], abs=3 * first["replay_error_h"])
    assert first["replay_benefit_h"] == again["replay_benefit_h"] != other["replay_benefit_h"]


def test_a_sweep_replays_without_a_folder_and_only_when_asked(tmp_path):
    gtfs = write_feed(tmp_path, line("red", "7:00 7:20 7:40 8:00", "A B C"), STOPS)
    given = {"gtfs": gtfs, "date": DATE, "zones": ZONES, "demand": spread("A,C,60,7:00,8:00")}
    vary = {"service.frequency": [1, 2]}
    asked = distsb.sweep(vary, **given, settings=SETTINGS | {"days": 3})
    assert asked["replay_benefit_h"].tolist() == approx([0, 60 * 5 * 0.5 / 60])
    assert distsb.sweep(vary, **given, settings=SETTINGS)["replay_benefit_h"].isna().all()


def test_a_run_that_cannot_be_replayed_keeps_the_models_figures(tmp_path, command):
    saved_runs(tmp_path, {"base": {}, "bare": DOUBLED, "more": DOUBLED})
    (tmp_path / "bare" / "strategies.zip").unlink()
    outcome = command("job=compare", "runs=[base,bare,more]", "days=2", "cluster=serial", "out=s")
    assert outcome.status == 0
    assert "Run bare cannot be replayed" in outcome.err
    runs = pd.read_csv("s/comparison.csv")
    assert runs["benefit_h"].tolist() == approx([0, 3.75, 3.75])
    assert runs["replay_benefit_h"].isna().tolist() == [False, True, False]


@pytest.mark.thorough
def test_workers_change_no_replayed_figure(tmp_path):
    runs = saved_runs(tmp_path, {"base": {}, "more": DOUBLED}, LATE)
    on_ray = replayed(runs, 20, **{"cluster": "laptop", "cluster.workers": 2})
    pd.testing.assert_frame_equal(on_ray, replayed(runs, 20), check_exact=True)


def test_more_trains_on_bart_save_what_replay_finds(data):
    case = data / "cases" / "bart"
    files = {name: case / f"{name}.csv" for name in ("zones", "demand")}
    settings = SERIAL | {"capacity.default": 1100, "service.retime": False, "days": 50}
    runs = distsb.sweep(
        {"service.frequency": [1, 1.1]},
        gtfs=case / "gtfs.zip",
        date="2016-03-31",
        **files,
        settings=settings,
    )
    more = runs.iloc[1]
    margin_h = more["benefit_error_h"] + 2 * more["replay_error_h"]
    assert more["replay_benefit_h"] == approx(more["benefit_h"], abs=margin_h)
