"""Which destinations are solved together, and what a scan of a region passes over."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import distsb
from distsb._assignment.at_door.column_generation.vicinity import calls_far_from
from distsb._assignment.at_door.hyperpaths.table import ARRIVAL, EMPTY, POINT
from distsb._assignment.common import blocks, order
from distsb._model.arrays import CALL, NONE
from distsb._storage.strategies import read_strategies

# 25 destinations in twos make 13 blocks, which earlier releases rounded up to 16.
CITY = {
    "scenario": "synthetic_region",
    "synthetic.towns": 1,
    "synthetic.zones": 25,
    "synthetic.riders": 3000,
    "solver.block_size": 2,
    "solver.gap": 0,
    "solver.max_iterations": 2,
    "solver.checkpoint_every_s": 0,
    "cluster": "serial",
    "results.report": False,
    "results.exports": False,
}


def count_of_blocks(results):
    return len(read_strategies(results.folder / "strategies.zip").members)


def run_as_earlier(out, settings):
    partition = blocks.partition
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "partition", lambda *given: partition(*given, as_earlier=True))
        return distsb.assign(out=out, settings=settings)


def test_there_are_no_more_blocks_than_the_destinations_need(tmp_path):
    results = distsb.assign(out=tmp_path, settings=CITY)
    assert results.summary["destinations"] == 25
    assert count_of_blocks(results) == 13


def test_a_run_starts_from_one_in_an_earlier_release_s_blocks(tmp_path):
    earlier = run_as_earlier(tmp_path / "earlier", CITY)
    warm = distsb.assign(
        out=tmp_path / "new", settings=CITY | {"solver.start_from": earlier.folder}
    )
    assert not any("is not used" in each["message"] for each in warm.summary["notices"])
    assert count_of_blocks(warm) == count_of_blocks(earlier) == 16


def test_a_run_goes_on_in_an_earlier_release_s_blocks(tmp_path):
    longer = CITY | {"solver.max_iterations": 3, "resume": True}
    run_as_earlier(tmp_path / "a", CITY)
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    resumed = distsb.assign(out=tmp_path / "a", settings=longer)
    assert resumed.summary["resumed_from"] == 2
    assert count_of_blocks(resumed) == 16
    assert_frame_equal(
        resumed.loads, run_as_earlier(tmp_path / "b", longer).loads, check_exact=True
    )


def test_a_scan_keeps_to_the_hops_that_riders_take_until_an_hour_and_two_trips_later():
    """One line runs 0-1-2 hourly from 7:00 to 12:00, and another 0-1-3 at 7:30."""
    calls = np.zeros(21, CALL)
    calls["trip"], calls["stop"] = np.arange(21) // 3, [*[0, 1, 2] * 6, 0, 1, 3]
    calls["earliest_s"] = np.repeat(3600 * np.array([7, 8, 9, 10, 11, 12, 7.5]), 3)
    calls["earliest_s"] += 300 * (np.arange(21) % 3)
    calls["next_trip"] = np.where(np.arange(21) < 15, np.arange(21) + 3, NONE)
    graph = SimpleNamespace(calls=calls)
    model = SimpleNamespace(
        network=SimpleNamespace(graph=graph), order=SimpleNamespace(segment=order._segments(graph))
    )
    arriving = np.zeros(1, POINT)
    arriving["kind"], arriving["call"] = ARRIVAL, 1  # at stop 1, on the 7:00

    is_far = calls_far_from(model, EMPTY._replace(points=arriving))

    assert np.flatnonzero(~is_far).tolist() == [0, 3, 6, 9, 18]  # from 0: until 10:00, and 7:30
