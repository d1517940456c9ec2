"""Where trips go that are added without moving any."""

import numpy as np
import pytest

from distsb._service.hours import EditHours
from distsb._service.spacing import in_longest_gaps


@pytest.mark.parametrize(
    ("listed", "count", "added"),
    [
        ([0, 10, 40, 60], 0, []),
        ([0, 10, 40, 60], 2, [25, 50]),
        ([0, 10, 40, 60], 3, [20, 30, 50]),
        ([60, 0, 0], 2, [20, 40]),
        ([0, 10, 20, 30, 40, 50], 1, [25]),
        ([0, 20, 420, 450], 2, [10, 435]),  # a peak-only route
        ([0], 2, []),
        ([], 2, []),
    ],
)
def test_trips_go_to_the_longest_gaps(listed, count, added):
    assert in_longest_gaps(60 * np.array(listed, int), count).tolist() == [60 * m for m in added]


@pytest.mark.parametrize(
    ("start", "end", "added"), [(40, 70, [50]), (20, 40, [25]), (30, 40, [35]), (70, 80, [])]
)
def test_added_trips_keep_to_the_hours(start, end, added):
    hours = EditHours(60 * start, 60 * end)
    assert (in_longest_gaps(60 * np.array([0, 10, 40, 60]), 1, hours) / 60).tolist() == added
