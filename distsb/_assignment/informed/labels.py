"""What a backward pass knows so far."""

from typing import NamedTuple

import numpy as np

from distsb._model.arrays import Ints
from distsb._model.lanes import Rows, rows

# A departure's key is the price of waiting until its time and of boarding, plus its cost-to-go.
# That ranks departures alike for every rider. Each call has two bounds on the keys labelled so far:
LEAST = 0  # once all its times are labelled, this holds for its later trips too
MOST = 1


class Labels(NamedTuple):
    cost_s: Rows  # [node]: the cost-to-go
    time_s: Rows  # [node]: the expected time to go; no rows unless there are arrival windows
    keys: Rows  # [2 × call + LEAST or MOST]
    stay_lanes: Ints  # [node]: the lanes in which staying on beats every other outcome


def new_labels(nodes: int, calls: int, with_time: bool) -> Labels:
    keys = rows(2 * calls)
    keys[LEAST::2], keys[MOST::2] = np.inf, np.finfo(np.float32).min
    return Labels(rows(nodes), rows(nodes if with_time else 0), keys, np.zeros(nodes, np.uint16))
