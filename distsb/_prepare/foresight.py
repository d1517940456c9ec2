"""Refuses a grid of delays that is far too fine, from a sample of trips, before the real work."""

from dataclasses import replace

import numpy as np

from distsb._inputs.schema import Inputs
from distsb._model.arrays import Flags, Floats
from distsb._network.delays import MOST_OUTCOMES, size_past, too_many_states
from distsb._network.drift import drift_of
from distsb._settings import Settings

EVERY = 200  # a sample takes one trip in so many, or just one
FEWEST_TRIPS = 8  # with fewer, the samples would cost as much as they save
MARGIN = 2  # a closer call is left to the count of all trips


def refuse_too_fine_delays(inputs: Inputs, settings: Settings, delay_scale: Floats) -> None:
    """Two samples must agree, so that no single odd trip decides."""
    trip, sizes = inputs.timetable.calls["trip"].to_numpy(), []
    every = min(EVERY, len(inputs.timetable.trips))
    if every < FEWEST_TRIPS:
        return
    for offset in (every // 4, 3 * every // 4):
        size = _size_if_too_large(inputs, trip % every == offset, settings, delay_scale)
        if size is None:
            return
        sizes.append(size)
    raise too_many_states(*min(sizes), settings.reliability, settings.limits.states)


def _size_if_too_large(
    inputs: Inputs, sampled: Flags, settings: Settings, delay_scale: Floats
) -> tuple[float, float] | None:
    """The states and hop times of the whole timetable."""
    sample = replace(inputs.timetable, calls=inputs.timetable.calls[sampled])
    link_times = inputs.link_times
    if link_times is not None:
        link_times = link_times[sampled[link_times["call"]]]
        link_times = link_times.assign(call=np.cumsum(sampled)[link_times["call"]] - 1)
    drift = drift_of(sample, settings.reliability, delay_scale, link_times)
    share = float(sampled.mean())
    most_states = min(settings.limits.states, MOST_OUTCOMES)
    rooms = (int(MARGIN * share * most) + 1 for most in (most_states, MOST_OUTCOMES))
    size = size_past(sample, drift, settings.reliability, *rooms)
    return size and (size[0] / share, size[1] / share)
