import pandas as pd
import pytest

import distsb
from tests.estimation.lines import (
    ALONG_ONE,
    ON_TWO,
    counts,
    estimate,
    every_ten_minutes,
    flows,
    one_line,
    said,
    two_lines,
)
from tests.feeds import lat_lon, write_feed

ZONES = pd.DataFrame(
    [(name, *lat_lon(5000 * place)) for place, name in enumerate("ABC")],
    columns=["zone_id", "lat", "lon"],
)


def about(**riders):
    return pytest.approx(riders, abs=0.05)


def prior(**riders):
    rows = [(pair[0], pair[1], count, "08:00") for pair, count in riders.items()]
    return pd.DataFrame(rows, columns=["origin", "destination", "passengers", "earliest_departure"])


@pytest.mark.parametrize(
    "counted",
    [ALONG_ONE, ALONG_ONE.drop(columns="route_id"), ALONG_ONE.drop(columns=["start", "end"])],
    ids=["by route", "by stop", "whole day"],
)
def test_one_line(tmp_path, counted):
    """The 40 who get off at B came from A, which leaves 60 for C."""
    results = estimate(one_line(tmp_path), counted)

    assert flows(results) == about(AB=40, AC=60, BC=50)
    assert results.summary["by_transit"] == pytest.approx(150, abs=0.05)
    assert results.summary["estimate"]["mean_km"] == pytest.approx(1050 / 150, abs=0.01)
    assert results.summary["estimate"]["held_out"] is None
    assert "was not checked" in said(results)


def test_one_line_with_delays(tmp_path):
    whole_day = ALONG_ONE.drop(columns=["start", "end"])
    results = estimate(
        one_line(tmp_path), whole_day, {"reliability": "typical", "capacity.default": 500}
    )

    # A few miss the last bus, and nobody counts those.
    assert flows(results, "by_transit") == about(AB=40, AC=60, BC=50)


def test_two_lines_with_a_known_rate_of_changes(tmp_path):
    """With c who change there are 200 - c journeys, and c / (200 - c) is a third at 50."""
    results = estimate(two_lines(tmp_path), ON_TWO, {"estimate.transfers": 0.3333})

    assert flows(results) == about(AB=50, AC=50, BC=50)
    assert results.summary["estimate"]["unidentified"] == []


def test_two_lines_with_a_known_length(tmp_path):
    """They ride 1,000 km in all, so a mean of 8 km makes 125 journeys."""
    results = estimate(two_lines(tmp_path), ON_TWO, {"estimate.mean_km": 8})

    assert flows(results) == about(AB=25, AC=75, BC=25)


def test_two_lines_leave_changes_open(tmp_path):
    [doubt] = estimate(two_lines(tmp_path), ON_TWO).summary["estimate"]["unidentified"]

    assert "estimate.transfers" in doubt


def test_gates_settle_changes(tmp_path):
    """Only 30 of the 100 who board at B enter there."""
    gated = ON_TWO.assign(entries=[100, None, 30, None], exits=[None, 30, None, 100])
    results = estimate(two_lines(tmp_path), gated)

    assert flows(results) == about(AB=30, AC=70, BC=30)
    assert results.summary["estimate"]["unidentified"] == []


def test_a_prior_changes_only_where_it_is_counted(tmp_path):
    """The ons at A double, and say nothing of where riders go, or of those from B."""
    at_a = counts(("red", "A", 80, None))
    results = estimate(one_line(tmp_path), at_a, zones=ZONES, demand=prior(AB=10, AC=30, BC=20))

    assert flows(results) == about(AB=20, AC=60, BC=20)
    moved = results.summary["estimate"]["prior"]
    assert moved["passengers"] == 60
    assert moved["mean_km"] == pytest.approx(450 / 60)
    assert moved["cells_moved_pct"] == pytest.approx(100 * 40 / 60, abs=0.1)


@pytest.mark.parametrize(("count", "demand"), [(100, 150), (105, 150), (60, 60)])
def test_a_full_bus_s_count_is_not_its_demand(tmp_path, count, demand):
    """150 want the 100 places. A full bus agrees with that, and one with room does not."""
    results = estimate(
        one_line(tmp_path, trips=1),
        counts(("red", "A", count, None)),
        {"capacity.default": 100},
        zones=ZONES,
        demand=prior(AC=150),
    )

    assert flows(results) == about(AC=demand)
    doubts = " ".join(results.summary["estimate"]["unidentified"])
    assert ("full vehicles" in doubts) == (count >= 100)


@pytest.mark.parametrize(
    ("counted", "settings", "words"),
    [
        (counts(("red", "A", 0, 0), ("red", "B", 0, 0)), {}, "Every count .* is zero"),
        (counts(("red", "X", 5, 0), ("red", "Y", 0, 5)), {}, "matches the service"),
        (ALONG_ONE.assign(start="14:00", end="15:00"), {}, "match(es the| no) service"),
        (counts(("red", "A", 1000, 0), ("red", "B", 0, 5), ("red", "C", 0, 5)), {}, "contradict"),
        (ALONG_ONE, {"estimate.mean_km": 40}, "mean_km=40 cannot be met.* 5 to 10"),
        (ALONG_ONE, {"estimate.transfers": 0.5}, "transfers=0.5 cannot be met"),
        (ALONG_ONE, {"estimate.start": "09:00", "estimate.end": "08:00"}, "after estimate.start"),
        (
            ALONG_ONE.assign(end="08:30"),
            {"estimate.start": "08:30", "estimate.end": "09:00"},
            "No count",
        ),
        (ALONG_ONE, {"behaviour": "paper"}, "needs behaviour.boarding=at_door"),
        (None, {}, "needs counts"),
    ],
)
def test_no_matrix_from_bad_counts(tmp_path, counted, settings, words):
    with pytest.raises(distsb.InputError, match=words):
        estimate(one_line(tmp_path), counted, settings, out=tmp_path / "out")

    assert not (tmp_path / "out" / "demand.csv").exists()


def test_counts_beyond_capacity_are_named(tmp_path):
    results = estimate(one_line(tmp_path, trips=1), ALONG_ONE, {"capacity.default": 80})

    assert "no room for" in said(results)


def test_counts_that_disagree_are_doubted(tmp_path):
    """More get off at B than got on at A."""
    counted = counts(("red", "A", 100, 0), ("red", "B", 200, 200), ("red", "C", 0, 100))

    assert "may contradict one another" in said(estimate(one_line(tmp_path), counted))


def three_lines(tmp_path, *offs):
    """Each has 100 ons at its first stop, and these offs at its second and third."""
    lines = {"red": "ABC", "blue": "DEF", "green": "GHI"}
    trips, rows = {}, []
    for (route, stops), (second, third) in zip(lines.items(), offs, strict=True):
        trips |= every_ten_minutes(route, stops)
        rows += zip([route] * 3, stops, (100, 0, 0), (0, second, third), strict=True)
    return estimate(write_feed(tmp_path / "feed", trips), counts(*rows), {"estimate.hold_out": 0})


def test_riders_who_are_never_counted_off_stay_aboard_to_the_end(tmp_path):
    """Of red's 50 missing offs, 5% of 50 are the counter's error. The rest join the 10 at C."""
    results = three_lines(tmp_path, (40, 10), (40, 60), (40, 60))
    shared = (100 + 97.5) / 2 / 97.5
    found = flows(results)
    assert (found["AB"], found["AC"]) == pytest.approx((40 * shared, 57.5 * shared), abs=0.2)
    assert "riders are taken to stay aboard" in said(results)


def test_counters_that_all_miss_offs_lengthen_no_journey(tmp_path):
    results = three_lines(tmp_path, *[(32, 48)] * 3)
    assert flows(results)["AB"] == pytest.approx(90 * 0.4, abs=0.2)
    assert "taken to stay aboard" not in said(results)


# Trips leave A at 8:14, 8:29, 8:44 and 8:59. The first two carry 45 each, and the others 5.
PEAK_BY_TRIP = pd.DataFrame(
    {"trip_id": ["t14", "t29", "t44", "t59"], "stop_id": "A", "ons": [45, 45, 5, 5]}
)
PEAK_BY_QUARTER = PEAK_BY_TRIP.drop(columns="trip_id").assign(
    start=["08:00", "08:15", "08:30", "08:45"], end=["08:15", "08:30", "08:45", "09:00"]
)
PEAK_BY_HOUR = counts(("red", "A", 100, None))


def peaked(tmp_path, counted, settings=None):
    trips = {f"red/t{m}": f"A 8:{m}:50, B 9:{m}" for m in (14, 29, 44, 59)}
    hours = {"estimate.start": "08:00", "estimate.end": "09:00"}
    return estimate(write_feed(tmp_path / "feed", trips), counted, hours | (settings or {}))


@pytest.mark.parametrize(
    ("counted", "boardings"),
    [(PEAK_BY_TRIP, [45, 45, 5, 5]), (PEAK_BY_QUARTER, [45, 45, 5, 5]), (PEAK_BY_HOUR, [25] * 4)],
    ids=["by trip", "by quarter", "by hour"],
)
def test_a_peak_within_the_hour_is_kept_where_it_is_counted(tmp_path, counted, boardings):
    at_a = peaked(tmp_path, counted).loads.query("stop_id == 'A'").sort_values("departure_time")

    assert at_a["boardings"].tolist() == pytest.approx(boardings, abs=0.05)


def test_counts_after_the_estimate_s_end_are_not_put_down_to_its_riders(tmp_path):
    """Of the 100 who board from 8:00, some get off after 9:00, with 900 who boarded later."""
    trips = {"red/t1": "A 8:30, B 8:40", "red/t2": "A 8:59:50, B 9:09", "red/t3": "A 9:30, B 9:40"}
    later = counts(("red", "A", 900, None), ("red", "B", None, 950)).assign(
        start="9:00", end="10:00"
    )
    counted = pd.concat([counts(("red", "A", 100, None)), later])
    results = estimate(write_feed(tmp_path / "feed", trips), counted, {"estimate.end": "09:00"})

    assert flows(results) == about(AB=100)
    assert "leaves out 2 of the counts" in said(results)


def test_counts_by_trip_tell_the_time_of_day(tmp_path):
    trips = {"red/early": "A 7:50, B 7:55", "red/late": "A 17:50, B 17:55"}
    counted = pd.DataFrame({"trip_id": ["early", "late"], "stop_id": "A", "ons": [70, 10]})
    results = estimate(write_feed(tmp_path / "feed", trips), counted)

    boardings = results.loads.groupby("trip_id", observed=True)["boardings"].sum()
    assert boardings.to_dict() == about(early=70, late=10)
    assert "time of day" not in said(results)


@pytest.mark.parametrize(
    ("counted", "places", "is_doubted"),
    [(PEAK_BY_HOUR, 24, True), (PEAK_BY_HOUR, 100, False), (PEAK_BY_TRIP, 24, False)],
)
def test_hourly_counts_of_full_vehicles_leave_the_peak_open(tmp_path, counted, places, is_doubted):
    results = peaked(tmp_path, counted, {"capacity.default": places})

    doubts = " ".join(results.summary["estimate"]["unidentified"])
    assert ("height of the peak" in doubts) == is_doubted


def test_counts_of_the_whole_day_leave_its_hours_to_the_service(tmp_path):
    """Both halves of the day have like trips from A to C. That D outdraws B must not tilt them."""
    trips = {
        f"red/t{hour}": f"A {hour}:59:10, {via} {hour}:59:30, C {hour}:59:50"
        for hours, via in ((range(8, 12), "B"), (range(12, 16), "D"))
        for hour in hours
    }
    counted = counts(
        ("red", "A", 150, 0), ("red", "B", 0, 5), ("red", "D", 0, 45), ("red", "C", 0, 100)
    ).assign(start="08:00", end="16:00")
    loads = estimate(write_feed(tmp_path / "feed", trips), counted).loads.query("stop_id == 'C'")

    by_half = loads.groupby(loads["arrival_time"] >= "12:00:00")["alightings"].sum()
    assert by_half.tolist() == pytest.approx([50, 50], abs=1)
