"""Network loading, Algorithm 4, as a fixed point: calls have no order in which to load them."""

from collections.abc import Callable
from typing import NamedTuple

from distsb._loading.push import RUN_OUT
from distsb._loading.rationing import imbalance, ration
from distsb._network.arrays import Floats, Records

MOST_PASSES = 200


class Loading(NamedTuple):
    """The flows that some choice tables give at these boarding probabilities. By call."""

    boarding_probability: Floats
    load: Floats
    boarding: Floats
    tally: Floats
    imbalance: float
    passes: int

    @property
    def run_out(self) -> float:
        """Riders who were refused by everything on their list."""
        return float(self.tally[RUN_OUT])


def load_network(
    push: Callable[[Floats], Floats],
    calls: Records,
    capacity: Floats,
    boarding_probability: Floats,
    tolerance: float,
) -> Loading:
    """`push` gives the tally of all blocks. The search starts from the given probabilities."""
    passes = 0
    while True:
        passes += 1
        tally = push(boarding_probability)
        load, boarding, next_probability = ration(calls, capacity, tally, boarding_probability)
        error = imbalance(load, capacity, boarding_probability)
        if error <= tolerance or passes == MOST_PASSES:
            return Loading(boarding_probability, load, boarding, tally, error, passes)
        boarding_probability = next_probability
