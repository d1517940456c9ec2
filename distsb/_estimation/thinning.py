"""Gathers the riders of small cells into fewer rows, and loses none."""

import numpy as np
from scipy import optimize

from distsb._model.arrays import Floats, Ints

# About this many rows are kept, where there are more. Every later run is the quicker for it.
USUAL_ROWS = 150_000
# Of the mean cell: less than this is never worth a row.
NEGLIGIBLE = 1e-4
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly


def thinned(riders: Floats, group: Ints, order: Ints, rows: int = USUAL_ROWS) -> Floats:
    """Each group keeps its total. `order` puts like cells together, and so sorts `group` too.

    Cells below a threshold are sampled systematically, in proportion to their riders.
    """
    least = NEGLIGIBLE * riders[riders > 0].mean()

    def spare_rows(threshold: float) -> float:
        return float(rows - np.minimum(riders / threshold, 1).sum())

    if spare_rows(least) < 0:
        least = optimize.brentq(spare_rows, least, 2 * riders.sum() / rows)
    small = order[(riders[order] > 0) & (riders[order] < least)]
    groups, first, own = np.unique(group[small], return_index=True, return_inverse=True)
    total = np.bincount(own, riders[small], len(groups))
    picks = np.maximum(np.round(total / least), 1).astype(np.int64)

    # Each group's cells lie end to end on a line of length 1, and its picks are evenly spaced.
    ends = np.cumsum(riders[small] / total[own])
    picker = np.repeat(np.arange(len(groups)), picks)
    nth = np.arange(picks.sum()) - (picks.cumsum() - picks)[picker]
    at = picker + (nth + (groups[picker] + 1) * _GOLDEN % 1) / picks[picker]
    last = np.append(first[1:], len(small)) - 1
    picked = np.searchsorted(ends, at).clip(first[picker], last[picker])
    result = riders.copy()
    result[small] = np.bincount(picked, (total / picks)[picker], len(small))
    return result
