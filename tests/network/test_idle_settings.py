"""Settings that do nothing say so. One bus calls at A, B and C, and nothing is solved."""

import pandas as pd
import pytest

import distsb
from distsb._network import build
from distsb._settings import Settings
from distsb._settings.chosen import chosen_values
from distsb._settings.keys import NAMES
from tests.analysis.solving import PLACES, inputs
from tests.feeds import write_feed

FARES = pd.DataFrame({"mode": ["bus"], "per_boarding": [2]})
OWN_SIZE = pd.DataFrame({"route_id": ["t"], "capacity": [30], "seats": [10]})
WALKS = pd.DataFrame({"kind": ["access", "egress"], "from_id": ["A", "C"], "to_id": ["A", "C"]})
CROWDING = {"behaviour.crowding_weight": 1}
TIME = {"behaviour.value_of_time_per_h": 12}


@pytest.fixture(scope="module")
def gtfs(tmp_path_factory):
    trips = {"t": "A 8:00, B 8:10, C 8:20", "u": "D 8:00, E 8:10"}
    return write_feed(tmp_path_factory.mktemp("feed"), trips, PLACES)


def warnings(gtfs, settings, **columns):
    given = inputs(gtfs, "A C 1 8:00")
    given |= {"settings": settings, "demand": given["demand"].assign(**columns)}
    notices = distsb.check(**given)["notices"]
    return [notice["message"] for notice in notices if notice["kind"] == "warning"]


@pytest.mark.parametrize(
    ("name", "value", "others", "cause"),
    [
        ("capacity.by_mode.bus", 20, {"capacity.default": 50}, "capacity.default=50"),
        ("capacity.by_mode.bus", 80, {"capacity.default": 50}, "capacity.default=50"),
        (
            "capacity.default",
            50,
            {"capacity.file": OWN_SIZE, "drop.routes": ["u"]},
            "capacity.file",
        ),
        ("capacity.scale", 2, {"capacity.enabled": False}, "capacity.enabled=false"),
        ("capacity.scale_by_mode.tram", 2, {}, "only of bus"),
        ("capacity.scale_by_route.u", 2, {"drop.routes": ["u"]}, "dropped"),
        ("capacity.seats_by_mode.bus", 20, {}, "behaviour.crowding_weight"),
        ("capacity.seated_share", 0.5, CROWDING | {"capacity.seats_by_mode.bus": 9}, "comes first"),
        ("reliability.scale", 2, {"reliability": "punctual"}, "reliability=punctual"),
        ("reliability.scale_by_route.t", 2, {"reliability.scale": 0}, "reliability.scale=0"),
        ("reliability.cancelled_by_route.u", 0.1, {"drop.routes": ["u"]}, "dropped"),
        ("reliability.max_hold_s", 60, {}, "no timed transfer"),
        ("reliability.holds_delay_trip", False, {}, "no vehicle waits"),
        ("reliability.demand_cv", 0.1, {"capacity.binds": "average"}, "only job=replay"),
        ("reliability.riders_vary", True, {"behaviour": "paper"}, "only job=replay"),
        ("capacity.binds", "daily", {"capacity.enabled": False}, "capacity.enabled=false"),
        ("reliability.demand_cv", 0.1, {"capacity.enabled": False}, "only load_p90 and job=replay"),
        ("reliability.demand_cv", 0.1, {"solver.method": "lp"}, "only mean loads"),
        ("behaviour.value_of_time_per_h", 12, {}, "no fares"),
        ("behaviour.transfer_discount", 1, TIME | {"fares": FARES}, "worth 5 minutes"),
        ("behaviour.late_penalty", 2, {}, "arrival time"),
        ("behaviour.origin_wait_weight", 1, {"behaviour.departure_window_min": 0}, "window_min=0"),
        ("behaviour.departure_window_min", 0.5, {}, "counts as 0"),
        ("behaviour.max_wait_min", 10, {}, "behaviour.wait_for_next=false"),
        ("walk.access_m", 500, {"walk_links": WALKS.assign(seconds=60)}, "walk_links"),
        ("synthetic.riders", 50, {}, "demand=synthetic"),
        ("solver.gap", 0.1, {"solver.method": "lp", "behaviour": "paper"}, "solver.method=lp"),
        ("cluster.workers", 2, {"cluster": "serial"}, "cluster=serial"),
    ],
)
def test_an_idle_setting_is_named_with_the_cause(gtfs, name, value, others, cause):
    said = warnings(gtfs, {name: value} | others)
    (warning,) = [each for each in said if each.startswith(f"{name}: ")]
    assert cause in warning


def test_a_value_that_every_class_replaces_is_named(gtfs):
    settings = {
        "behaviour.wait_weight": 2,
        "behaviour.walk_weight": 2,
        "classes.old.walk_weight": 3,
    }
    (warning,) = warnings(gtfs, settings, **{"class": "old"})
    assert warning.startswith("behaviour.walk_weight: no effect")


def test_edits_outside_the_period_are_named(gtfs):
    said = warnings(gtfs, {"service.close_stops": ["B"], "service.start": "17:00"})
    assert any(warning.startswith("service.start: the edits reach no rider") for warning in said)


@pytest.mark.parametrize(
    "settings",
    [
        {"behaviour": "paper", "reliability": "tong_richardson"},
        {"capacity.default": 50, "capacity.file": OWN_SIZE, "reliability.scale": 0.5},
        {"capacity.by_mode.bus": 20, "capacity.seats_by_mode.bus": 9} | CROWDING,
        {"fares": FARES, "behaviour.transfer_discount": 0.5} | TIME,
        {"behaviour.max_wait_min": 10, "behaviour.wait_for_next": False},
        {"reliability.scale": 0.1, "reliability.step_s": 10},
        {"reliability": "punctual", "reliability.cancelled": 0.1, "reliability.tail": 0.01},
        {"reliability.demand_cv": 0.1, "reliability.riders_vary": True, "capacity.binds": "daily"},
    ],
)
def test_settings_that_act_draw_no_warning(gtfs, settings):
    assert warnings(gtfs, settings) == []


def test_neither_a_full_listing_nor_a_built_in_scenario_is_the_users_choice():
    settings = Settings(generate="two_trips", days=5, given=frozenset(NAMES))
    settings.capacity.default = 60
    assert chosen_values(settings) == {"days": 5}


@pytest.mark.parametrize(
    "settings",
    [
        {"reliability.scale": 0.1},
        {"reliability.scale_by_route.t": 0.01},
        {"reliability.step_s": 3600},
        {"reliability": "minneapolis", "reliability.scale": 0.001},
    ],
)
def test_delays_that_the_grid_loses_are_named(gtfs, settings):
    (warning,) = warnings(gtfs, settings)
    assert all(f"reliability.{name}" in warning for name in ("scale", "step_s", "tail"))


def test_too_fine_a_grid_is_refused_before_the_network_is_built(tmp_path, monkeypatch):
    # 1,200 trips of 30 calls. After 15 minutes a delay has some 300 values, and each leads to 200.
    calls = ", ".join(f"s{n} 8:{n:02}" for n in range(30))
    headway = "trip_id,start_time,end_time,headway_secs\nt,8:00:00,8:20:00,1"
    gtfs = write_feed(
        tmp_path, {"t": calls}, {f"s{n}": 400 * n for n in range(30)}, frequencies=headway
    )
    monkeypatch.setattr(build, "propagate", lambda *_: pytest.fail("The long work began."))
    with pytest.raises(distsb.InputError, match=r"coarser reliability.step_s \(now 1\)"):
        warnings(gtfs, {"reliability.step_s": 1})
