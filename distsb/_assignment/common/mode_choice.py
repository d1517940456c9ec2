"""The parts of journeys that only skims have, since a mode choice model weighs them apart."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.common.journeys import Evaluation
from distsb._assignment.common.model import Model
from distsb._model.arrays import Floats
from distsb._model.assignment import Journeys
from distsb._model.costs import Prices, call_prices


class ModeChoiceParts(NamedTuple):
    """Means per served rider, by cohort, as in `Journeys`."""

    first_wait_s: Floats
    ride_km: Floats
    ride_s_by_mode: Floats  # [mode, cohort]


def mode_choice_parts(
    evaluation: Evaluation, journeys: Journeys, model: Model, hop_km: Floats
) -> ModeChoiceParts:
    mode = model.vehicles.mode

    def mean(**by_call: Floats) -> Floats:
        means = evaluation.mean(Prices(by_call=call_prices(len(mode), **by_call)))
        return np.where(journeys.served, means, np.nan)

    by_mode = [
        journeys.ride_s if (is_own := mode == own).all() else mean(per_s=is_own.astype(np.float64))
        for own in range(len(model.classes[0].ride_weight_by_mode))
    ]
    # Clipped, so that rounding never leaves a negative wait for changes.
    first_wait_s = evaluation.first_wait_s().clip(0, journeys.wait_s)
    return ModeChoiceParts(first_wait_s, mean(hop=hop_km), np.array(by_mode))
