"""What the runs of a sweep share."""

import numpy as np
import pandas as pd
import pytest

from distsb._model.arrays import THROUGH
from distsb._notices import Notices
from distsb._prepare import builder as prepare
from distsb._prepare.builder import Builder
from distsb._prepare.reuse import Steps
from distsb._settings import Settings
from distsb._settings.compose import compose
from tests.feeds import DATE, lat_lon, write_feed

TRIPS = {"in": "A 8:00, B 8:10", "on": "B 8:15, C 8:30"}
STAY_ABOARD = "from_trip_id,to_trip_id,transfer_type\nin,on,4"


def sweep_of(folder, **files):
    """A function from settings to what one builder prepares for them."""
    gtfs = write_feed(folder / "feed", TRIPS, **files)
    zones = [("o", *lat_lon(0)), ("d", *lat_lon(10_000))]
    demand = {"origin": "o", "destination": "d", "passengers": 1, "earliest_departure": "7:55"}
    builder = Builder(
        {
            "zones": pd.DataFrame(zones, columns=["zone_id", "lat", "lon"]),
            "demand": pd.DataFrame([demand]),
        }
    )
    return lambda given: builder.prepare(compose({"gtfs": str(gtfs), "date": DATE, **given}))


@pytest.mark.parametrize(
    ("change", "files", "capacity"),
    [
        ({"capacity.scale": 0.5}, {}, 40),
        ({"capacity.default": 7}, {}, 7),
        ({"capacity.scale": 0.5}, {"transfers": STAY_ABOARD}, 40),
    ],
)
def test_a_sweep_of_capacity_keeps_the_network(tmp_path, change, files, capacity):
    run = sweep_of(tmp_path, **files)
    first, second = run({}), run(change)
    assert second.problem.network is first.problem.network
    assert set(second.vehicle_capacity) == {capacity}


def test_riders_stop_staying_aboard_when_the_next_vehicle_shrinks(tmp_path):
    run = sweep_of(tmp_path, transfers=STAY_ABOARD)
    assert THROUGH in run({}).problem.network.graph.links["kind"]
    smaller = run({"capacity.scale_by_route": {"on": 0.5}})
    assert THROUGH not in smaller.problem.network.graph.links["kind"]


def test_a_sweep_of_weights_keeps_all_but_the_prices(tmp_path):
    run = sweep_of(tmp_path)
    first, second = run({}), run({"behaviour.wait_weight": 3, "behaviour.walk_weight": 2})
    assert second.problem.network is first.problem.network
    assert second.problem.cohorts is first.problem.cohorts
    assert second.inputs.timetable is first.inputs.timetable
    assert second.vehicle_capacity is first.vehicle_capacity
    assert list(second.notices) == list(first.notices)


@pytest.mark.parametrize(
    "change", [{"reliability.scale": 2}, {"walk.transfer_m": 10}, {"capacity.enabled": False}]
)
def test_a_new_network_is_built_on_the_same_timetable(tmp_path, change):
    run = sweep_of(tmp_path)
    first, second = run({}), run(change)
    assert second.problem.network is not first.problem.network
    assert second.inputs.timetable is first.inputs.timetable


def test_a_new_timetable_gets_a_new_network(tmp_path):
    run = sweep_of(tmp_path)
    assert len(run({}).problem.network.graph.calls) == 4
    assert len(run({"drop.trips": ["on"]}).problem.network.graph.calls) == 2


def test_a_setting_counts_as_soon_as_a_step_reads_it(tmp_path, monkeypatch):
    run, build_network = sweep_of(tmp_path), prepare.build_network
    assert run({"days": 1}).problem.network is run({"days": 2}).problem.network

    def reading_days(inputs, settings, *rest):
        assert settings.days
        return build_network(inputs, settings, *rest)

    monkeypatch.setattr(prepare, "build_network", reading_days)
    network = run({"days": 1}).problem.network
    assert run({"days": 1, "seed": 5}).problem.network is network
    assert run({"days": 2}).problem.network is not network


def test_settings_changed_in_place_are_noticed():
    step, settings = Steps(), Settings()

    def dropped(settings):
        return len(settings.drop.trips)

    assert step(dropped, settings) == 0
    settings.drop.trips.append("t")
    assert step(dropped, settings) == 1


def test_arrays_count_by_value_and_notices_are_given_again():
    step, calls = Steps(), []

    def total(values, notices):
        calls.append(values)
        notices.add("read", "Summed.")
        return values.sum()

    for values, expected in [([1, 2], 3), ([1, 2], 3), ([1, 3], 4)]:
        notices = Notices()
        assert step(total, np.array(values), notices) == expected
        assert [notice.message for notice in notices] == ["Summed."]
    assert len(calls) == 2


def test_a_product_cannot_read_settings_later():
    def section(settings):
        return settings.walk

    with pytest.raises(RuntimeError, match=r"walk\.speed_mps"):
        _ = Steps()(section, Settings()).speed_mps
