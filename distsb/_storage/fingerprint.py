"""Tells whether a problem is the one that was saved, though another processor built it."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from distsb._model.arrays import Floats
from distsb._storage.archive import Member

# Rounding moves a sum by some 1e-15 of its size. Sums are of parts, so that one value still counts.
TOLERANCE, PARTS = 1e-12, 64
_GOLDEN = np.uint32(2_654_435_769)  # 2³² ÷ the golden ratio: its multiples spread evenly


class Fingerprint(NamedTuple):
    digest: str  # of all that is exact
    sums: list[float]  # of the floating-point numbers
    sizes: list[float]  # the same sums without signs

    @classmethod
    def of(cls, words: str, members: Iterable[Member]) -> "Fingerprint":
        digest, sums, sizes = hashlib.sha256(words.encode()), [], []
        for name, array in members:
            digest.update(f"{name} {array.shape}".encode())
            for column in [array[field] for field in array.dtype.names or ()] or [array]:
                if column.dtype.kind != "f":
                    digest.update(column.tobytes())
                    continue
                is_finite = np.isfinite(column)
                digest.update(np.where(is_finite, 0, 1 + (column > 0)).astype(np.int8).tobytes())
                terms = _weighted(np.where(is_finite, column, 0.0).ravel())
                for part in np.array_split(terms, min(PARTS, len(terms) + 1)):
                    sums.append(float(part.sum()))
                    sizes.append(float(abs(part).sum()))
        return cls(digest.hexdigest(), sums, sizes)

    def matches(self, other: "Fingerprint") -> bool:
        return self.digest == other.digest and bool(
            (abs(np.subtract(self.sums, other.sums)) <= TOLERANCE * np.array(self.sizes)).all()
        )


def _weighted(values: Floats) -> Floats:
    """Each place has its own weight, so that values cannot change places unnoticed."""
    return np.asarray(values * (1 + np.arange(len(values), dtype=np.uint32) * _GOLDEN / 2**32))
