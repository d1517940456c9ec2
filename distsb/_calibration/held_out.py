"""Tests a fit on journeys that it has not seen, with the solver's own propagation."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from distsb._calibration.hops import link_times
from distsb._calibration.model import FittedDelays
from distsb._calibration.segments import Layout, lay_out
from distsb._inputs.gtfs import Feed
from distsb._inputs.gtfs.arrays import Flags, Floats, Ints, spread
from distsb._inputs.schema import Timetable
from distsb._network.delays import States, propagate
from distsb._network.drift import drift_of
from distsb._settings import Settings
from distsb._settings.model import DelayModel, UnobservedHops

HELD_OUT_SHARE = 0.2
QUANTILES = (0.1, 0.25, 0.5, 0.75, 0.9)


def choose_held_out(delays: pd.DataFrame, seed: int) -> Flags:
    """Whole journeys: one stop of a journey gives away the others."""
    journeys = delays["journey"].unique()
    chosen = np.random.default_rng(abs(seed)).permutation(journeys)
    return delays["journey"].isin(chosen[: int(HELD_OUT_SHARE * len(journeys))]).to_numpy()


def compare(
    model: FittedDelays, delays: pd.DataFrame, feed: Feed, settings: Settings
) -> dict[str, Any]:
    """Predicted against observed delays: for all arrivals, and by place in the trip."""
    layout = lay_out(delays, feed, model.timepoints)
    states = _states(model, layout, feed, settings)
    call, delay_s = layout.calls_of(delays, feed), delays["delay_s"].to_numpy()
    trip = delays["trip"].to_numpy()
    progress = (delays["call"].to_numpy() - feed.first_call[trip]) / (
        np.diff(feed.first_call)[trip] - 1
    )
    parts = {
        "arrivals": progress > 0,
        "early_in_trip": (progress > 0) & (progress <= 1 / 3),
        "middle_of_trip": (progress > 1 / 3) & (progress <= 2 / 3),
        "late_in_trip": progress > 2 / 3,
        "first_stop_departures": progress == 0,
    }
    return {
        "journeys": int(delays["journey"].nunique()),
        "quantiles": list(QUANTILES),
        **{
            name: _summary(states, call[part], delay_s[part]) if part.any() else None
            for name, part in parts.items()
        },
    }


def _states(model: FittedDelays, layout: Layout, feed: Feed, settings: Settings) -> States:
    trips = feed.trips.iloc[layout.duties["trip"]].reset_index(drop=True)
    timetable = Timetable(feed.stops, feed.routes, trips, layout.calls, feed.transfer_rules[:0])
    reliability = replace(
        settings.reliability, model=DelayModel.observed, otherwise=UnobservedHops.punctual
    )
    drift = drift_of(timetable, reliability, np.ones(len(trips)), link_times(model, layout))
    return propagate(timetable, drift, reliability, settings.limits.states)


def _summary(states: States, call: Ints, observed_s: Floats) -> dict[str, Any]:
    observation, place = spread(np.diff(states.first_state)[call])
    state = states.first_state[call][observation] + place
    delay_s, chance = states.delay_s[state], states.probability[state]
    reached = pd.Series(chance).groupby(observation).cumsum().to_numpy()
    # Each call's own quantile is its first delay at which the share is reached.
    low_s, median_s, high_s = (
        pd.Series(delay_s).where(reached >= share - 1e-9).groupby(observation).first().to_numpy()
        for share in (0.1, 0.5, 0.9)
    )
    return {
        "count": len(call),
        "inside_10_90": _rounded(np.mean((low_s <= observed_s) & (observed_s <= high_s))),
        "below_10": _rounded(np.mean(observed_s < low_s)),
        "above_90": _rounded(np.mean(observed_s > high_s)),
        "mean_band_s": round(float(np.mean(high_s - low_s))),
        "median_error_s": round(float(np.median(observed_s - median_s))),
        "predicted_quantiles_s": _quantiles(delay_s, chance),
        "observed_quantiles_s": _quantiles(observed_s, None),
    }


def _quantiles(delay_s: Floats, weight: Floats | None) -> list[int]:
    found = np.quantile(delay_s, QUANTILES, weights=weight, method="inverted_cdf")
    return [round(float(value)) for value in found]


def _rounded(share: "np.floating[Any]") -> float:
    return round(float(share), 4)
