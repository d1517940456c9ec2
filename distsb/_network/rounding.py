"""Delays that are too small for their grid."""

import numpy as np
import pandas as pd

from distsb._inputs.schema import Timetable
from distsb._model.arrays import Floats
from distsb._network.delays import States
from distsb._network.drift import Drift
from distsb._notices import Notices
from distsb._settings.model import DelayModel, Reliability

# With a spread of under this part of a step, a vehicle is off time on at most one day in 16.
FAINT_STEPS = 0.25


def note_delays_lost_to_rounding(
    timetable: Timetable,
    drift: Drift,
    states: States,
    reliability: Reliability,
    scale: Floats,
    notices: Notices,
) -> None:
    """`scale` is by trip. The defaults suit each other, so only a change to them is judged."""
    step_s, tail, usual = reliability.step_s, reliability.tail, Reliability()
    is_coarse = step_s > usual.step_s or tail > usual.tail
    judged = (scale > 0) & (is_coarse | (scale < 1))
    if reliability.model is DelayModel.punctual or not judged.any():
        return
    trip = timetable.calls["trip"].to_numpy()
    if reliability.model is not DelayModel.typical:
        moves = np.logical_or.reduceat(drift.steps != 0, drift.first_row[:-1])
        judged &= np.bincount(trip, moves[drift.first_case] | moves[drift.start_case]) > 0
    squares = np.add.reduceat(states.probability * states.delay_s**2, states.first_state[:-1])
    spread_s = np.sqrt(pd.Series(squares).groupby(trip).max().to_numpy())
    is_faint = pd.Series(judged & (spread_s < FAINT_STEPS * step_s))
    for factor, own in is_faint[judged].groupby(scale[judged]):
        if own.mean() > 0.5:  # a few short trips are faint on any grid
            faint = own.index[own]
            notices.add(
                "warning",
                f"At a reliability.scale of {factor:g}, the delays of {len(faint):,} trip(s) are "
                f"too small for reliability.step_s={step_s} and reliability.tail={tail:g}: "
                f"{(spread_s[faint] == 0).sum():,} run exactly on time, and any others are a whole "
                "step off on rare days. Lower step_s, or tail, to keep small delays.",
                len(faint),
                timetable.trips["trip_id"][faint],
            )
