"""Finds the riders under which the counts are likeliest, as Poisson draws.

First a gravity model, whose few factors carry what is counted over to what is not. Then each cell
by itself. Sums avoid BLAS, whose order follows the machine's threads.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import optimize, special

from distsb._model.arrays import Flags, Floats, Ints

# Of the mean count. It is added to both sides, so that missing a count wholly has a finite cost.
FLOOR = 1e-3
# A cell whose riders are seldom counted moves only as far as this many counts a rider bear out.
INERTIA = 0.1
_LARGEST_EXPONENT = 50.0


class Linear(Protocol):
    def forward(self, riders: Floats) -> Floats: ...

    def backward(self, weights: Floats) -> Floats: ...


@dataclass(frozen=True)
class Means:
    """Means over riders that the user knows. Each row is by cell: its value, less the mean."""

    excess: Floats

    def met_by(self, riders: Floats) -> Floats:
        """The nearest riders in relative entropy that have those means, and the same total."""
        if not len(self.excess):
            return riders
        total = riders.sum()
        for _ in range(100):  # Newton's method, on a convex function
            step = self._regression(riders, np.ones(len(riders)))
            reach = np.abs(step[riders > 0]).max()
            riders = riders * np.exp(-step / max(1.0, reach / 5))
            riders *= total / riders.sum()
            if np.abs((self.excess * riders).sum(axis=1)).max() <= 1e-7 * total:
                break
        return riders

    def along(self, riders: Floats, slope: Floats) -> Floats:
        """By cell, the slope of a function of `met_by`, from its slope at the riders given."""
        if not len(self.excess):
            return slope
        tilt = self._regression(riders, slope)
        return np.asarray(slope - tilt)

    def _regression(self, riders: Floats, values: Floats) -> Floats:
        weighted = self.excess * riders
        square = np.einsum("ic,jc->ij", weighted, self.excess)
        factors = np.linalg.lstsq(square, np.einsum("ic,c->i", weighted, values))[0]
        return np.asarray(np.einsum("i,ic->c", factors, self.excess))


class Fit:
    """To the counts that are `used`, while strategies and boarding probabilities stay fixed."""

    def __init__(self, passes: Linear, counted: Floats, used: Flags, means: Means) -> None:
        self._passes, self._used, self._means = passes, used, means
        self._floor = FLOOR * counted[used].mean()
        self._counted = counted + self._floor
        self._exposure = passes.backward(used.astype(np.float64)).clip(min=0)

    def deviance(self, modelled: Floats) -> Floats:
        """By count, used or not."""
        return np.asarray(2 * special.kl_div(self._counted, modelled + self._floor))

    def dispersion(self, riders: Floats) -> float:
        modelled = self._passes.forward(self._means.met_by(riders))
        return max(float(self.deviance(modelled)[self._used].mean()), 1.0)

    def scaled(self, seed: Floats) -> Floats:
        """To the total that is counted."""
        seed = self._means.met_by(seed)
        counted = (self._counted - self._floor)[self._used].sum()
        return np.asarray(seed * counted / (seed * self._exposure).sum())

    def gravity(
        self,
        seed: Floats,
        kinds: Sequence[Ints],
        logs: Floats,
        steps: int,
        dispersion: float,
        stepped: Callable[[], None],
    ) -> Floats:
        """The factors' logarithms, from `logs` on. Each of `kinds` gives each cell one factor.

        Each logarithm has a standard normal prior, which weighs the more as the counts' variance
        about the model, their `dispersion`, exceeds Poisson's.
        """

        def by_factor(by_cell: Floats) -> Floats:
            return np.asarray(sum(np.bincount(kind, by_cell, len(logs)) for kind in kinds))

        def cost(change: Floats) -> tuple[float, Floats]:
            stepped()
            tried = logs + change * scale
            free = with_factors(seed, kinds, tried)
            riders = self._means.met_by(free)
            modelled = self._passes.forward(riders)
            slope = self._passes.backward(self._used * (1 - self._ratio(modelled)))
            # `met_by` keeps the total, so the part of the slope that is common to all goes with it.
            common = (riders * slope).sum() / riders.sum()
            slope = riders * self._means.along(riders, slope - common) + free * common
            value = self.deviance(modelled)[self._used].sum() + dispersion * (tried**2).sum()
            return value / 2, (by_factor(slope) + dispersion * tried) * scale

        # A factor's curvature is about the riders that are counted of it.
        riders = self._means.met_by(with_factors(seed, kinds, logs))
        scale = 1 / np.sqrt(by_factor(riders * self._exposure) + dispersion)
        limits = {"maxfun": steps, "maxiter": steps}
        found = optimize.minimize(cost, 0 * logs, jac=True, method="L-BFGS-B", options=limits)
        return np.asarray(logs + found.x * scale)

    def cells(self, riders: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Riders and their counts: as given, and after each step of expectation-maximisation."""
        while True:
            riders = self._means.met_by(riders)
            modelled = self._passes.forward(riders)
            yield riders, modelled
            borne_out = self._passes.backward(self._used * self._ratio(modelled)).clip(min=0)
            riders = riders * (borne_out + INERTIA) / (self._exposure + INERTIA)

    def _ratio(self, modelled: Floats) -> Floats:
        return np.asarray(self._counted / (modelled + self._floor))


def with_factors(seed: Floats, kinds: Sequence[Ints], logs: Floats) -> Floats:
    return np.asarray(
        seed * np.exp(np.minimum(sum(logs[kind] for kind in kinds), _LARGEST_EXPONENT))
    )
