"""The fitted model: the delay at the first stop, and its change over each segment.

    change = drift × exposure + spread × √exposure × noise

Drift and spread depend on the segment and on how late the vehicle enters it. That dependence is
what lets early vehicles wait and late ones recover.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from distsb._calibration.pools import Pooled, fit_pools
from distsb._calibration.segments import Layout, find_timepoints, lay_out
from distsb._inputs.gtfs import Feed
from distsb._inputs.gtfs.arrays import Floats, Ints

# A vehicle's lateness is the nearest of these delays. They become the table's `delay_s`.
LATENESS_S = np.array([-180, -60, 0, 120, 300, 660])

TIME = ["weekend", "band"]
SEGMENT = ["route", "from_stop", "to_stop"]
SEGMENT_LEVELS = [
    ["lateness"],
    ["mode"],
    ["opens_trip"],
    TIME,
    ["route"],
    ["from_stop", "to_stop"],
    SEGMENT,
    ["route", *TIME],
    [*SEGMENT, *TIME],
    # Again, since slow segments and late vehicles go together and the first pass mixed them up.
    ["lateness"],
    ["lateness", "opens_trip"],
    ["lateness", "route"],
    ["lateness", *SEGMENT],
]
START_LEVELS = [["mode"], TIME, ["route"], ["route", "from_stop"], ["route", "from_stop", *TIME]]

START_POINTS = 100  # the most delays that a first stop can have, however fine the grid
NOISE_POINTS = 50
LEAST_SPREAD = 1.0  # s per √s; keeps the logarithm of a perfect prediction finite


@dataclass(frozen=True)
class FittedDelays:
    step_s: int
    timepoints: pd.MultiIndex
    start_steps: Ints  # the delays that a trip can start with, rising
    start_cdf: Pooled
    drift: Pooled
    log_spread: Pooled
    noise: Floats  # equally likely values
    # The observed traversals over segments: the keys of their pools, and change_s.
    evidence: pd.DataFrame

    def start_probabilities(self, openings: pd.DataFrame) -> Floats:
        """[trip, place in `start_steps`], for the segments that open those trips."""
        cdf = np.maximum.accumulate(self.start_cdf.predict(openings).clip(0, 1), axis=1)
        return np.diff(cdf, prepend=0, axis=1)

    def change(self, segments: pd.DataFrame) -> tuple[Floats, Floats]:
        """The mean (s) and variance (s²) of the change in delay, by [segment, lateness]."""
        cases = segments.merge(pd.DataFrame({"lateness": range(len(LATENESS_S))}), how="cross")
        drift = self.drift.predict(cases).reshape(len(segments), -1)
        spread = np.exp(self.log_spread.predict(cases)).reshape(len(segments), -1)
        exposure_s = segments[["exposure_s"]].to_numpy()
        return drift * exposure_s, spread**2 * self.noise.var() * exposure_s


def fit(delays: pd.DataFrame, feed: Feed, step_s: int) -> FittedDelays | None:
    """None if no journey was observed at both ends of a segment."""
    timepoints = find_timepoints(delays, feed)
    layout = lay_out(delays, feed, timepoints)
    seen = delays[["journey", "delay_s"]].assign(call=layout.calls_of(delays, feed))
    if not delays["first_stop"].any():
        seen = pd.concat([seen, _punctual_starts(seen, layout)])
    entered = seen.merge(layout.segments, left_on="call", right_on="first_call")
    traversals = entered.merge(
        seen.set_axis(["journey", "exit_delay_s", "last_call"], axis="columns"),
        on=["journey", "last_call"],
    )
    if traversals.empty:
        return None
    traversals["change_s"] = traversals["exit_delay_s"] - traversals["delay_s"]
    traversals["lateness"] = _nearest(
        LATENESS_S, np.rint(traversals["delay_s"].to_numpy() / step_s) * step_s
    )

    exposure_s = traversals[["exposure_s"]].to_numpy(float)
    rate = traversals[["change_s"]].to_numpy() / exposure_s
    drift, rate_error = fit_pools(traversals, SEGMENT_LEVELS, rate, exposure_s[:, 0])
    error = rate_error * np.sqrt(exposure_s)
    # On a scale of logarithms a few wild traversals cannot widen a whole pool.
    log_size = np.log(np.abs(error) + LEAST_SPREAD)
    log_spread, log_error = fit_pools(
        traversals, SEGMENT_LEVELS, log_size, np.ones(len(traversals))
    )
    noise = _typical_values((error / np.exp(log_size - log_error))[:, 0])
    start_steps, start_cdf = _fit_starts(entered[entered["opens_trip"]], step_s)
    return FittedDelays(
        step_s, timepoints, start_steps, start_cdf, drift, log_spread, noise, traversals
    )


def _punctual_starts(seen: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """For a log without first stops. The first segment then takes in any late start."""
    journeys = seen.drop_duplicates("journey")
    duty = layout.calls["trip"].to_numpy()[journeys["call"]]
    return journeys.assign(delay_s=0.0, call=layout.duties["first_call"].to_numpy()[duty])


def _fit_starts(starts: pd.DataFrame, step_s: int) -> tuple[Ints, Pooled]:
    """Pool whole distributions: late starts are too skewed for a mean and a spread."""
    steps = np.rint(starts["delay_s"].to_numpy() / step_s)
    shares = (np.arange(START_POINTS) + 0.5) / START_POINTS
    support = np.unique(np.quantile(steps, shares, method="inverted_cdf")).astype(np.int64)
    at_most = _nearest(support, steps)[:, np.newaxis] <= np.arange(len(support))
    return support, fit_pools(starts, START_LEVELS, at_most.astype(float), np.ones(len(steps)))[0]


def _nearest(rising: Ints, values: Floats) -> Ints:
    """The lower one on a tie, as in the solver."""
    return np.searchsorted((rising[1:] + rising[:-1]) / 2, values, side="left")


def _typical_values(sample: Floats) -> Floats:
    """The means of equal slices of the sorted sample, about their own mean."""
    slices = np.repeat(np.sort(sample), NOISE_POINTS).reshape(NOISE_POINTS, -1).mean(axis=1)
    return np.asarray(slices - slices.mean())
