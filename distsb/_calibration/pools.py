"""Averages over narrow pools of observations that lean on wider pools where data are thin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from distsb._inputs.gtfs.arrays import Floats

# How many average observations the wider pools may be worth. A level that gains by none is unused.
PRIOR_COUNTS = (300, 100, 30, 10, 3, 1, 0.3)
# Less weight on the wider pools must cut the error by this share, so noise rarely adds a level.
LEAST_GAIN = 1e-4


@dataclass(frozen=True)
class Level:
    key: list[str]
    pools: pd.MultiIndex
    correction: Floats  # [pool + 1, value]; the last row is 0, for a pool that was never seen


@dataclass(frozen=True)
class Pooled:
    """An overall mean, and the corrections that each level adds to those before it."""

    mean: Floats  # [value]
    levels: list[Level]

    def predict(self, keys: pd.DataFrame) -> Floats:
        """[row, value]"""
        estimate = np.tile(self.mean, (len(keys), 1))
        for level in self.levels:
            pool = level.pools.get_indexer(pd.MultiIndex.from_frame(keys[level.key]))
            estimate += level.correction[pool]
        return estimate


def fit_pools(
    keys: pd.DataFrame, levels: Sequence[list[str]], values: Floats, weight: Floats
) -> tuple[Pooled, Floats]:
    """Fit `values[row, value]`. Also return each row's error when it is left out of its pools.

    Those errors choose how far each level is trusted. They also show how well a journey that
    was not observed is predicted, which errors of the fit itself would flatter.
    """
    mean = np.average(values, axis=0, weights=weight)
    error, fitted = values - mean, []
    weight = weight / weight.mean()
    for key in levels:
        grouped = keys.groupby(key)
        pool = grouped.ngroup().to_numpy()
        members = csr_array((weight, (pool, np.arange(len(pool)))))
        total, mass = members @ error, members.sum(axis=1)[:, np.newaxis]
        others_total = total[pool] - weight[:, np.newaxis] * error
        others_mass = mass[pool] - weight[:, np.newaxis]

        best_count, best_error = None, error
        for count in PRIOR_COUNTS:
            left_out = error - others_total / (others_mass + count)
            if _loss(left_out, weight) < (1 - LEAST_GAIN) * _loss(best_error, weight):
                best_count, best_error = count, left_out
        if best_count is not None:
            correction = np.vstack([total / (mass + best_count), np.zeros_like(mean)])
            pools = pd.MultiIndex.from_frame(grouped.size().index.to_frame())
            fitted.append(Level(key, pools, correction))
            error = best_error
    return Pooled(mean, fitted), error


def _loss(error: Floats, weight: Floats) -> float:
    return float(np.einsum("r,rv,rv", weight, error, error))
