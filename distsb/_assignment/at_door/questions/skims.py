"""One block's skims under the door rule: every pair is a group, and takes its best response."""

import math

import numpy as np

from distsb._assignment.at_door import tasks
from distsb._assignment.at_door.column_generation.reach import Reach
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.journeys import journeys_of
from distsb._assignment.common.mode_choice import ModeChoiceParts, mode_choice_parts
from distsb._assignment.common.model import Model
from distsb._assignment.common.pruning import Pruning
from distsb._assignment.common.skim_pairs import Minutes, pairs_of
from distsb._model.arrays import DEPARTURE_GRID_S, OPEN_ENDED, Floats, Ints, Records, frozen
from distsb._model.assignment import Journeys
from distsb._model.lanes import LANES

# Origins are taken in batches that need about this much. Each batch labels the network anew.
BATCH_BYTES = 400_000_000
BYTES_PER_START, BYTES_PER_COHORT, BYTES_PER_CHOICE = 1500, 400, 80


def skim_bytes(zones: int, minutes: Minutes) -> int:
    return min(zones * _bytes_per_origin(minutes), BATCH_BYTES)


def skim(
    model: Model,
    conditions: Conditions,
    rider_class: int,
    destinations: Ints,
    minutes: Minutes,
    pruning: Pruning,
    hop_km: Floats,
) -> tuple[Journeys, ModeChoiceParts]:
    """By origin and then by destination."""
    zones = len(model.network.places.points) - model.network.places.stops
    batches = min(math.ceil(zones * _bytes_per_origin(minutes) / BATCH_BYTES), zones)
    reach = frozen(Reach(conditions.boarding_probability < 1, 0.0, pruning.rider_seconds, False))
    found = [
        _batch(
            model, conditions, reach, pairs_of(origins, destinations, rider_class), minutes, hop_km
        )
        for origins in np.array_split(np.arange(zones), batches)
    ]
    journeys, parts = zip(*found, strict=True)
    return (
        Journeys(*map(np.hstack, zip(*journeys, strict=True))),
        ModeChoiceParts(*map(np.hstack, zip(*parts, strict=True))),
    )


def _batch(
    model: Model,
    conditions: Conditions,
    reach: Reach,
    pairs: Records,
    minutes: Minutes,
    hop_km: Floats,
) -> tuple[Journeys, ModeChoiceParts]:
    first, moments, step = _spans(minutes)
    cohorts = np.repeat(pairs, len(first)).reshape(len(pairs), len(first))
    cohorts["ready_s"] = minutes.first_s + DEPARTURE_GRID_S * first
    cohorts["moments"], cohorts["step_s"] = moments, DEPARTURE_GRID_S * step
    cohorts["riders"], cohorts["choices"] = moments / moments.sum(), minutes.window or OPEN_ENDED

    strategies, cost_s = tasks.begin(model, cohorts.ravel(), conditions, reach, by_scan=False)
    evaluation = tasks.evaluation(model, strategies, conditions)
    journeys = journeys_of(
        evaluation, model.class_of(pairs), model.vehicles, conditions.standing, cost_s
    )
    parts = mode_choice_parts(evaluation, journeys, model, hop_km)

    # Each ready minute that is served has an equal say.
    say = journeys.served.reshape(cohorts.shape) * cohorts["riders"]
    whole = say.sum(axis=1)

    def by_pair(part: Floats) -> Floats:
        total = np.nansum(say * part.reshape(*part.shape[:-1], *say.shape), axis=-1)
        return np.asarray(total / np.where(whole > 0, whole, np.nan))

    return Journeys(whole, *map(by_pair, journeys[1:])), ModeChoiceParts(*map(by_pair, parts))


def _spans(minutes: Minutes) -> tuple[Ints, Ints, int]:
    """The ready minutes as a pair's cohorts: the first and the count of each, and their step."""
    ready = np.flatnonzero(minutes.ready)
    if minutes.window or len(ready) == 1:
        return ready, np.ones_like(ready), 1
    step = int(np.diff(ready).min())
    begins = np.flatnonzero(np.diff(ready, prepend=ready[0]) != step)
    return ready[begins], np.diff(begins, append=len(ready)), step


def _bytes_per_origin(minutes: Minutes) -> int:
    per_cohort = BYTES_PER_COHORT + BYTES_PER_CHOICE * (minutes.window or 0)
    return BYTES_PER_START * minutes.leaving + LANES * len(_spans(minutes)[0]) * per_cohort
