"""What the link times say, on logs whose truth is known."""

import json

import numpy as np
import pandas as pd
import pytest

from distsb._calibration.grid import match_moments
from distsb._calibration.held_out import choose_held_out
from distsb._calibration.pools import fit_pools
from distsb._inputs.gtfs import read_feed, timetable_between
from distsb._inputs.link_times import read_link_times
from distsb._network.delays import propagate
from distsb._network.drift import drift_of
from distsb._notices import Notices
from distsb._settings import Settings
from distsb._settings.model import DelayModel, Reliability
from tests.calibration.logs import STEADY, line, log, outcomes, run, steady_log
from tests.feeds import DATE
from tests.inputs.gtfs.reading import WEEK

PARTS = ("arrivals", "early_in_trip", "middle_of_trip", "late_in_trip")


def moments_as_solved(gtfs, table):
    """The mean and standard deviation of each call's delay, as an assignment would see them."""
    reliability = Reliability(model=DelayModel.observed)
    settings, notices = Settings(gtfs=gtfs, date=DATE, reliability=reliability), Notices()
    feed = read_feed(settings, notices)
    timetable = timetable_between(feed, 0, 86_400, settings, notices)
    given = read_link_times(settings, {"reliability.link_times": table}, feed, timetable, notices)
    drift = drift_of(timetable, reliability, np.ones(len(timetable.trips)), given)
    states = propagate(timetable, drift, reliability, settings.limits.states)
    mean, square = (
        np.add.reduceat(states.probability * states.delay_s**power, states.first_state[:-1])
        for power in (1, 2)
    )
    return mean.reshape(-1, 5), np.sqrt(square - mean**2).reshape(-1, 5)


def test_unobserved_trips_and_routes_follow_wider_pools(tmp_path):
    gtfs = line(tmp_path, 21, {"other/u": "V 15:00, W 15:05, X 15:10, Y 15:15, Z 15:20"})
    table, report, _ = run(gtfs, steady_log())
    assert outcomes(table, "t0") == outcomes(table, "t20") == outcomes(table, "u") == STEADY
    assert report["date"] == DATE
    assert report["coverage"]["trips_observed"] == 20
    pools = {"segment_and_time": 21 * 4, "segment": 0, "route": 0, "network": 4}
    assert report["coverage"]["hops_by_narrowest_pool"] == pools
    assert json.loads(json.dumps(report, allow_nan=False)) == report


def test_link_times_cover_the_date_asked_for_and_the_night_before(tmp_path):
    gtfs = line(
        tmp_path,
        1,
        {"r/owl": "A 23:50, E 24:10", "r/sunday": "A 9:00, E 9:20"},
        trips_txt="route_id,service_id,trip_id\nr,early,t0\nr,early,owl\nr,late,sunday",
        calendar=f"{WEEK}\nearly,1,1,1,1,1,1,0,20240101,20241231\nlate,0,0,0,0,0,0,1,20240101,20241231",
    )
    table, _, _ = run(gtfs, steady_log()[:3], date="2024-05-19")
    assert set(table["trip_id"]) == {"owl", "sunday"}


def test_log_without_first_stops_starts_on_time(tmp_path):
    observations = log(lambda _: (0, 120, 240)).query("stop_sequence > 1")
    assert outcomes(run(line(tmp_path), observations)[0], "t0") == (
        STEADY - {(None, 60, 1.0)} | {(None, 0, 1.0)}
    )


def test_segments_and_times_of_day_have_their_own_means(tmp_path):
    # From 08:00 (trip 60) the first segment loses 4 minutes. The second never loses any.
    noise = np.random.default_rng(1).normal(0, 20, (120, 3)).cumsum(axis=1)
    observations = log(lambda trip: noise[trip] + np.array([0, 240, 240]) * (trip >= 60), 120)
    gtfs = line(tmp_path, 120)
    mean, _ = moments_as_solved(gtfs, run(gtfs, observations)[0])
    assert mean[10] == pytest.approx([0, 0, 0, 0, 0], abs=30)
    assert mean[100] == pytest.approx([0, 120, 240, 240, 240], abs=30)


def test_recovery_keeps_the_spread_from_growing(tmp_path):
    # Each segment halves the delay and adds noise of 120 s × √¾, so the spread stays at 120 s.
    # Independent segments, whose changes also spread by 120 s, would end at 120 × √3 = 208 s.
    rng = np.random.default_rng(2)

    def journey(_):
        delays_s = [rng.normal(120, 120)]
        for _ in range(2):
            delays_s.append(120 + (delays_s[-1] - 120) / 2 + rng.normal(0, 120 * 0.75**0.5))
        return delays_s

    days = [log(journey, 50, f"2024-05-{day:02}") for day in (6, 7, 8, 9, 10, 13, 14, 15, 16, 17)]
    gtfs = line(tmp_path, 50)
    table, _, _ = run(gtfs, pd.concat(days))
    mean, spread = moments_as_solved(gtfs, table)
    assert mean.mean(axis=0) == pytest.approx([120] * 5, abs=20)
    assert spread.mean(axis=0)[[0, 4]] == pytest.approx([120, 120], rel=0.15)
    assert (table["seconds"] % 60 == 0).all()

    hop = table.query("trip_id == 't0' and stop_sequence == 3")  # it opens the second segment
    mean_s = (hop["seconds"] * hop["probability"]).groupby(hop["delay_s"]).sum()
    assert mean_s[-60] > 300 > mean_s[300]


def test_held_out_journeys_have_no_say_in_their_prediction(tmp_path):
    names = sorted(f"t{trip}" for trip in range(20))  # journeys are numbered in this order
    chosen = choose_held_out(pd.DataFrame({"journey": range(20)}), Settings().seed)
    held_out = {int(name[1:]) for name in np.array(names)[chosen]}
    observations = log(lambda trip: (60, 480, 900) if trip in held_out else (60, 180, 300))
    report = run(line(tmp_path), observations)[1]["held_out"]
    assert report["journeys"] == 4
    assert report["late_in_trip"]["predicted_quantiles_s"] == [300] * 5
    assert report["late_in_trip"]["observed_quantiles_s"] == [900] * 5
    assert (report["arrivals"]["inside_10_90"], report["arrivals"]["above_90"]) == (0, 1)


def test_pools_are_trusted_as_far_as_they_predict_left_out_rows():
    keys = pd.DataFrame({"telling": [0, 0, 0, 1, 1, 1], "idle": [0, 1, 2, 0, 1, 2]})
    values = np.array([[-1.0], [-1], [-1], [1], [1], [1]])
    pooled, error = fit_pools(keys, [["idle"], ["telling"]], values, np.ones(6))
    # The wider pool gets its least weight, 0.3, beside 3 rows, or 2 when one is left out.
    asked = pd.DataFrame({"telling": [1, 7], "idle": [0, 0]})
    assert pooled.predict(asked)[:, 0] == pytest.approx([3 / 3.3, 0])
    assert error == pytest.approx(values * (1 - 2 / 2.3))


@pytest.mark.parametrize(
    ("mean", "variance", "floor", "expected_variance"),
    [(0.3, 1.0, -9, 1.0), (0.0, 0.1, -9, 0.1), (0.2, 1.2, -1, 1.2), (0.5, 0.01, -9, 0.25)],
    ids=["free", "narrow", "floored", "narrower than the grid allows"],
)
def test_grid_keeps_the_moments(mean, variance, floor, expected_variance):
    rows = match_moments(*np.array([[mean], [variance]]), np.array([floor]), np.linspace(-1, 1, 50))
    assert rows["probability"].sum() == pytest.approx(1)
    assert rows["steps"].min() >= floor
    assert rows["probability"] @ rows["steps"] == pytest.approx(mean, abs=0.01)
    spread = rows["probability"] @ (rows["steps"] - mean) ** 2
    assert spread == pytest.approx(expected_variance, rel=0.03)


def test_bostons_held_out_arrivals_fall_in_the_band_four_times_in_five(data):
    case = data / "cases" / "boston_avl"
    table, report, _ = run(case / "gtfs.zip", case / "observed_stop_times.csv")
    assert report["observations"]["rows"] == 37_402
    assert table["trip_id"].nunique() == report["coverage"]["trips"]
    for part in PARTS:
        assert 0.75 <= report["held_out"][part]["inside_10_90"] <= 0.85
