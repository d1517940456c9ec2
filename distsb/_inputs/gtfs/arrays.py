"""Array types and idioms that the loaders share."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

UNKNOWN = -1  # in place of a row number: the id names no row


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """Give each owner `counts[owner]` items: (the owner of each item, its place from 0)."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def starts_group(group: Ints | Flags) -> Flags:
    """Mark the first of each stretch of equal values."""
    starts = np.ones(len(group), dtype=np.bool_)
    starts[1:] = group[1:] != group[:-1]
    return starts


def ends_group(group: Ints) -> Flags:
    """Mark the last of each stretch of equal values."""
    return np.roll(starts_group(group), -1)
