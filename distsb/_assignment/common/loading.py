"""Network loading, Algorithm 4, as a fixed point: calls have no order in which to load them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from distsb._assignment.common.rationing import NO_RIDERS, RUN_OUT, WANTING, Rationer
from distsb._assignment.thresholds import MOST_PASSES, WHOLE_STEP_PASSES
from distsb._model.arrays import Floats

LOADING_RIDERS = "Loading riders onto vehicles"


class Loading(NamedTuple):
    """The flows that some choice tables give at these boarding probabilities. By call."""

    boarding_probability: Floats
    load: Floats
    boarding: Floats
    tally: Floats
    imbalance: float
    passes: int
    pull: Floats  # [state], for rationing on sampled days
    busiest: Floats = np.zeros(0)  # as in `Rationing`. It is not stored

    @property
    def denied(self) -> Floats:
        refused = (self.tally[:-1, WANTING] - self.boarding).clip(min=0)
        return np.where(self.boarding_probability < 1, refused, 0.0)

    @property
    def run_out(self) -> float:
        """Riders who were refused by every option in their table."""
        return float(self.tally[RUN_OUT])


def load_network(
    push: Callable[[Floats], tuple[Floats, Floats]],
    rationer: Rationer,
    boarding_probability: Floats,
    is_settled: Callable[[Loading], bool],
) -> Loading:
    """`push` gives all blocks' tally and the pull. It starts from the given probabilities."""
    passes = 0
    steps = _Steps(len(boarding_probability))
    while True:
        passes += 1
        tally, pull = push(boarding_probability)
        load, boarding, proposal, busiest = found = rationer.ration(
            tally, boarding_probability, pull
        )
        # Where nobody boards either way, the flows hold for the proposal too.
        idle = np.maximum(boarding, tally[:-1, WANTING] * proposal) <= NO_RIDERS
        boarding_probability = np.where(idle, proposal, boarding_probability)
        error = rationer.imbalance(found, tally, boarding_probability)
        loading = Loading(boarding_probability, load, boarding, tally, error, passes, pull, busiest)
        if is_settled(loading) or passes == MOST_PASSES:
            return loading
        boarding_probability = steps.towards(proposal, boarding_probability, passes)


class _Steps:
    """How far each call moves towards the probability proposed for it."""

    def __init__(self, calls: int) -> None:
        self._length = np.ones(calls)
        self._last_move = np.zeros(calls)

    def towards(self, proposal: Floats, present: Floats, passes: int) -> Floats:
        moving = np.flatnonzero(proposal != present)
        move = proposal[moving] - present[moving]
        turned = move * self._last_move[moving] < 0
        self._last_move[moving] = move
        if passes > WHOLE_STEP_PASSES:  # each other's alternatives can swing for ever
            self._length[moving] = np.minimum(1, self._length[moving] * np.where(turned, 0.5, 1.2))
        following = proposal.copy()
        following[moving] -= (1 - self._length[moving]) * move
        return following
