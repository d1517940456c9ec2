"""Riders who set out when nothing runs."""

import pytest

import distsb
from tests.answers.solving import PLACES, solve
from tests.feeds import write_feed


@pytest.mark.parametrize("ready", ["3:00", "8:20", "23:00"])
def test_they_are_unserved_and_told_that_it_is_the_time(tmp_path, ready):
    results = solve(write_feed(tmp_path, {"t": "A 8:00, B 8:10"}, PLACES), f"A B 2 {ready}")
    assert results.groups[["unserved", "reason"]].to_numpy().tolist() == [
        [2, "no departure near the origin at that time"]
    ]


def test_in_a_real_network_that_is_refused_with_the_hours_of_service(tmp_path):
    every_second = "trip_id,start_time,end_time,headway_secs\nt,08:00:00,10:00:00,1"
    gtfs = write_feed(tmp_path, {"t": "A 8:00, B 8:10"}, PLACES, frequencies=every_second)
    with pytest.raises(distsb.InputError, match="has service from 08:00:00"):
        solve(gtfs, "A B 2 3:00")
