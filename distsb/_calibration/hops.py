"""Shares each segment's change in delay among its hops.

A log of timepoints cannot tell which hop lost the time, and a distribution for every hop and
lateness would make a huge table. So a segment is cut into stretches of a few minutes. One hop of
each stretch is random. The others take one fixed time, which carries the mean along.
"""

import numpy as np
import pandas as pd

from distsb._calibration.grid import match_moments, tidy
from distsb._calibration.model import LATENESS_S, FittedDelays
from distsb._calibration.segments import Layout
from distsb._inputs.gtfs.arrays import Flags, Floats, Ints

STRETCH_S = 240
USUAL_LATENESS = 3  # the place in LATENESS_S whose mean the fixed hops follow
# Moments are rounded so that hops share distributions: the mean in steps, the variance by ratio.
MEAN_PRECISION = 0.02
LOG_VARIANCE_PRECISION = 0.1


def link_times(model: FittedDelays, layout: Layout) -> pd.DataFrame:
    """The `link_times` of `schema.Inputs` for the calls of the layout, with times on the grid."""
    hops = layout.calls[layout.calls["segment"] >= 0]
    call, segment, hop_s = hops.index.to_numpy(), hops["segment"], hops["hop_s"].to_numpy()
    share = hops["exposure_s"] / layout.segments["exposure_s"].to_numpy()[segment]
    mean_s, variance_s2 = model.change(layout.segments)
    mean, variance = mean_s / model.step_s, variance_s2 / model.step_s**2
    floor = -(hop_s // model.step_s)  # no hop takes negative time

    random, stretch_share = _choose_random_hops(hops, share)
    usual = mean[segment, USUAL_LATENESS] * share.to_numpy()
    allotted = _allot(usual, floor, random, hops["trip"])
    pull = (mean - mean[:, [USUAL_LATENESS]])[segment[random]] * stretch_share[:, None]
    varying = _distributions(
        allotted[random, None] + pull,
        variance[segment[random]] * stretch_share[:, None],
        floor[random],
        model.noise,
    )
    varying["hop"] = np.flatnonzero(random)[varying["hop"]]
    # Lateness was fitted on entering the segment, so what is usually lost since does not count.
    lost = np.rint(pd.Series(allotted).groupby(segment.to_numpy()).cumsum().to_numpy() - allotted)
    varying["delay_s"] += lost[varying["hop"]] * model.step_s
    fixed = {"hop": np.flatnonzero(~random), "steps": allotted[~random], "probability": 1.0}
    rows = pd.concat([varying, pd.DataFrame(fixed)], ignore_index=True)
    rows = rows.assign(
        call=call[rows["hop"]],
        first_stop=False,
        seconds=hop_s[rows["hop"]] + rows["steps"].astype(np.int64) * model.step_s,
    )
    columns = ["call", "first_stop", "delay_s", "seconds", "probability"]
    table = pd.concat([_first_stops(model, layout), rows])[columns]
    return table.sort_values("call", kind="stable", ignore_index=True)


def _first_stops(model: FittedDelays, layout: Layout) -> pd.DataFrame:
    openings = layout.segments[layout.segments["opens_trip"]]
    chance = model.start_probabilities(openings)
    duty, place = np.nonzero(chance)
    outcomes = {"case": duty, "steps": model.start_steps[place], "probability": chance[duty, place]}
    rows = tidy(pd.DataFrame(outcomes))
    call = openings["first_call"].to_numpy()[rows["case"]]
    return rows.assign(call=call, first_stop=True, seconds=rows["steps"] * model.step_s)


def _choose_random_hops(hops: pd.DataFrame, share: "pd.Series[float]") -> tuple[Flags, Floats]:
    """Mark one hop of each stretch, and give the stretch's share of its segment.

    It is the longest, which has the most time to gain, and of equals the most central.
    """
    segment = hops["segment"]
    count = (hops.groupby("segment")["hop_s"].transform("sum") // STRETCH_S).clip(lower=1)
    middle = (share.groupby(segment).cumsum() - share / 2) * count
    stretch = hops.groupby([segment, middle // 1]).ngroup()
    merit = hops["hop_s"] - (middle % 1 - 0.5).abs()
    random = hops.index.isin(merit.groupby(stretch).idxmax())
    return random, np.asarray(share.groupby(stretch).sum(), np.float64)


def _allot(wanted: Floats, floor: Ints, random: Flags, trip: "pd.Series[int]") -> Floats:
    """Each hop's mean change: whole steps for a fixed hop. What it cannot take is handed on."""
    allotted, owed = np.empty(len(wanted)), np.zeros(trip.max() + 1)
    owner = trip.to_numpy()
    for _, hop in sorted(trip.groupby(trip.groupby(trip).cumcount()).indices.items()):
        due = owed[owner[hop]] + wanted[hop]
        # A random hop stays clear of its floor, or it would have no room to vary.
        allotted[hop] = np.where(
            random[hop], np.maximum(due, floor[hop] / 2), np.maximum(np.rint(due), floor[hop])
        )
        owed[owner[hop]] = due - allotted[hop]
    return allotted


def _distributions(mean: Floats, variance: Floats, floor: Ints, noise: Floats) -> pd.DataFrame:
    """Rows (hop, delay_s, steps, probability) from moments by [hop, lateness]."""
    hop, lateness = np.indices(mean.shape).reshape(2, -1)
    log_variance = np.log(variance.ravel().clip(1e-6))
    cases = pd.DataFrame(
        {
            "mean": np.rint(mean.ravel() / MEAN_PRECISION) * MEAN_PRECISION,
            "variance": np.exp(
                np.rint(log_variance / LOG_VARIANCE_PRECISION) * LOG_VARIANCE_PRECISION
            ),
            "floor": floor[hop],
        }
    )
    alike = cases.groupby(list(cases))
    distinct = alike.size().reset_index()
    mean, variance, floor = (distinct[name].to_numpy() for name in cases)
    outcomes = match_moments(mean, variance, floor, noise)
    uses = {"hop": hop, "delay_s": LATENESS_S[lateness].astype(float), "case": alike.ngroup()}
    return pd.DataFrame(uses).merge(outcomes, on="case").drop(columns="case")
