"""Distributions on the solver's grid of delays. All quantities here are in steps."""

import numpy as np
import pandas as pd

from distsb._inputs.gtfs.arrays import Floats, Ints

DECIMALS = 4
LIGHTEST = 0.002  # a lighter outcome is not worth its row
ROUNDS = 30
WIDEST_STRETCH = 2.0  # of the noise, to make up for the variance that a floor takes away


def match_moments(mean: Floats, variance: Floats, floor: Ints, noise: Floats) -> pd.DataFrame:
    """Rows (case, steps, probability) shaped like `noise`, with none below the case's floor.

    Sharing a value between two steps adds variance, and the floor removes some and raises the
    mean. So the noise is shifted and stretched until the result has the moments that were asked
    for, as far as the grid and the floor allow.
    """
    shape = noise / (noise.std() or 1.0)
    shift, stretch = mean.copy(), np.sqrt(variance)
    widest = WIDEST_STRETCH * stretch

    def values() -> Floats:
        return np.asarray(np.maximum(shift[:, None] + stretch[:, None] * shape, floor[:, None]))

    for round_ in range(2 * ROUNDS):
        points = values()
        shift += mean - points.mean(axis=1)
        if round_ < ROUNDS:  # the rest only settle the mean, which matters more
            on_grid = points.var(axis=1) + (points % 1 * (1 - points % 1)).mean(axis=1)
            stretch = np.minimum(stretch * np.sqrt(variance / np.maximum(on_grid, 1e-9)), widest)

    points = values()
    below, upper_share = np.floor(points).astype(np.int64).ravel(), (points % 1).ravel()
    rows = pd.DataFrame(
        {
            "case": np.tile(np.repeat(np.arange(len(mean)), len(shape)), 2),
            "steps": np.concatenate([below, below + 1]),
            "probability": np.concatenate([1 - upper_share, upper_share]) / len(shape),
        }
    )
    return tidy(rows.groupby(["case", "steps"]).sum().reset_index())


def tidy(rows: pd.DataFrame) -> pd.DataFrame:
    """Fold light outcomes into their neighbours, and round so that each case sums to 1.

    The rows (case, steps, probability) are sorted by case and steps.
    """
    case = rows["case"]
    kept = rows["steps"].where(rows["probability"] >= LIGHTEST).groupby(case)
    lower, upper = kept.ffill(), kept.bfill()
    nearer = lower.where(upper.isna() | (rows["steps"] - lower <= upper - rows["steps"]), upper)
    rows = rows.assign(steps=nearer.astype(np.int64)).groupby(["case", "steps"]).sum().reset_index()
    cumulative = rows.groupby("case")["probability"].cumsum().round(DECIMALS)
    before = cumulative.groupby(rows["case"]).shift(fill_value=0)
    return rows.assign(probability=(cumulative - before).round(DECIMALS))
