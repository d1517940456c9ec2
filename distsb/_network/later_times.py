"""The later times that vehicles need in order to wait for their connections."""

import numpy as np
import pandas as pd

from distsb._inputs.schema import Timetable
from distsb._model.arrays import THROUGH, TIMED, Ints, ranges
from distsb._network.delays import Held, States, propagate
from distsb._network.drift import NO_FLOOR, Drift
from distsb._network.links import Links
from distsb._settings import Settings

# A vehicle that waits may make a further one wait. This many are followed,
HOLDS_IN_A_ROW = 3
# or, where they delay everyone, as many as are likely. This ends a ring of hops that take no time.
MOST_HOLDS_IN_A_ROW = 64


def for_riders_who_change(
    timetable: Timetable, drift: Drift, states: States, transfers: Links, settings: Settings
) -> States:
    """Every step up to the latest that a feeder can come."""
    feeder, onward, walk_s = _connections(transfers)
    if not len(feeder):
        return states
    arrival_s, departure_s = timetable.calls[["arrival_s", "departure_s"]].to_numpy(np.int64).T
    held_s = np.full(len(arrival_s), NO_FLOOR)
    for _ in range(HOLDS_IN_A_ROW):
        walked_s = np.maximum(walk_s, states.instant[feeder])
        ready_s = (arrival_s + states.most_delay_s)[feeder] + walked_s
        np.maximum.at(held_s, onward, ready_s - departure_s[onward])
        if (held_s <= states.most_delay_s).all():
            break
        held = Held.up_to(held_s, settings.reliability.step_s)
        states = propagate(timetable, drift, settings.reliability, settings.limits.states, held)
    return states


class ForEveryone:
    """Each time that a feeder calls for is as present as that feeder, so rare ones fold away."""

    def __init__(self, timetable: Timetable, drift: Drift, settings: Settings) -> None:
        self._timetable, self._drift, self._settings = timetable, drift, settings
        self._rounds = 0
        no_times = pd.MultiIndex.from_arrays([np.zeros(0, np.int64)] * 2)
        self._presence = pd.Series(0.0, no_times)  # by call and steps of delay
        self._is_needed = np.zeros(len(timetable.calls), np.bool_)  # for a hold: by call

    def start_s(self, riders_s: int) -> Ints:
        """By call, that of the period. A hold before the first rider comes still delays them."""
        trip = self._timetable.calls["trip"].to_numpy()
        return np.where(pd.Series(self._is_needed).groupby(trip).cummax(), NO_FLOOR, riders_s)

    def added(self, states: States, transfers: Links) -> States:
        """The same states, if they lack nothing."""
        settings, connections = self._settings, _connections(transfers)
        while len(connections[0]) and self._rounds < MOST_HOLDS_IN_A_ROW:
            needed, known = self._needed(states, *connections).align(self._presence, fill_value=0)
            if (needed <= 2 * known).all():  # presence need only be roughly right
                break
            self._presence = needed.clip(lower=known).sort_index()
            self._rounds += 1
            call, steps = (self._presence.index.get_level_values(n).to_numpy() for n in (0, 1))
            held = Held.at(
                len(self._timetable.calls), call, steps, np.asarray(self._presence, np.float64)
            )
            states = propagate(
                self._timetable, self._drift, settings.reliability, settings.limits.states, held
            )
        return states

    def _needed(self, states: States, feeder: Ints, onward: Ints, walk_s: Ints) -> pd.Series:
        calls, step_s = self._timetable.calls, self._settings.reliability.step_s
        slack_s = calls["departure_s"].to_numpy()[onward] - calls["arrival_s"].to_numpy()[feeder]
        count = np.diff(states.first_state)[feeder]
        state = ranges(states.first_state[feeder], count)
        own, parts = np.arange(len(feeder)).repeat(count), []
        least_s, presence = states.least_delay_s[onward[own]], states.presence[state]
        # The vehicle waits for the real walk, but the rider needs the second of an instant one.
        for walked_s in (walk_s * (walk_s > 1), np.maximum(walk_s, states.instant[feeder])):
            steps = -(((slack_s - walked_s)[own] - states.delay_s[state]) // step_s)
            waits = (steps * step_s > least_s) & (presence > 0)
            self._is_needed[feeder[own[waits]] - 1] = self._is_needed[onward[own[waits]]] = True
            parts.append(pd.Series(presence[waits], [onward[own][waits], steps[waits]]))
        return pd.Series(pd.concat(parts).groupby(level=[0, 1]).max())


def _connections(transfers: Links) -> tuple[Ints, Ints, Ints]:
    """Of the links for which a vehicle waits: the feeder's call, its own, and the walk."""
    waits = np.flatnonzero(np.isin(transfers.links["kind"], (TIMED, THROUGH)))
    feeder, links = (
        np.searchsorted(transfers.first_link, waits, "right") - 1,
        transfers.links[waits],
    )
    return feeder, links["call"].astype(np.int64), links["walk_s"].astype(np.int64)
