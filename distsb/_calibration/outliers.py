"""Observations that tell of a fault in the log, not of the service."""

import pandas as pd

from distsb._calibration.log import Log

LARGEST_DELAY_S = 3600  # further off, the vehicle was most likely running another trip
SPIKE_S = 600  # nothing loses this much on one segment and regains it on the next


def mark_outliers(delays: pd.DataFrame, log: Log) -> "pd.Series[bool]":
    """Each journey is judged alone, so held-out journeys have no say in the others."""
    far = delays["delay_s"].abs() > LARGEST_DELAY_S
    log.note("left_out", delays.index[far], "time(s) over an hour off schedule are not fitted.")

    near = delays[~far]
    journey = near.groupby("journey")["delay_s"]
    above = pd.concat([near["delay_s"] - journey.shift(by) for by in (1, -1)], axis="columns")
    spike = (above > SPIKE_S).all(axis="columns") | (above < -SPIKE_S).all(axis="columns")
    spikes = "time(s) are not fitted: their delay is over 10 minutes from those on both sides."
    log.note("left_out", near.index[spike], spikes)

    smooth = near[~spike]
    backwards = smooth.groupby("journey")["actual_s"].diff() < 0
    before = "time(s) are not fitted: they lie before that of the stop before."
    log.note("left_out", smooth.index[backwards], before)
    return pd.Series(~delays.index.isin(smooth.index[~backwards]), index=delays.index)
