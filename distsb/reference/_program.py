"""A sparse linear program whose rows have names, so that it can be written like the paper's."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from distsb._errors import RunError


class Solution(NamedTuple):
    objective: float
    values: Sequence[float]  # by variable
    duals: Mapping[Hashable, float]  # by row: the objective's slope in its right side


class Program:
    """A minimisation over variables of at least 0. A row equals 0 unless told otherwise."""

    def __init__(self) -> None:
        self._costs: list[float] = []
        self._rows: dict[Hashable, int] = {}
        self._terms: list[tuple[int, int, float]] = []
        self._right_sides: dict[int, float] = {}
        self._inequalities: list[int] = []

    def variable(self, cost: float) -> int:
        self._costs.append(cost)
        return len(self._costs) - 1

    def add(self, row: Hashable, variable: int, coefficient: float) -> None:
        self._terms.append((self._rows.setdefault(row, len(self._rows)), variable, coefficient))

    def equals(self, row: Hashable, value: float) -> None:
        self._right_sides[self._rows[row]] = value

    def at_most(self, row: Hashable, value: float) -> None:
        self._right_sides[self._rows[row]] = value
        self._inequalities.append(self._rows[row])

    def solve(self) -> Solution:
        if not self._costs:
            return Solution(0.0, [], {})
        rows, variables, coefficients = zip(*self._terms, strict=True)
        matrix = csr_array((coefficients, (rows, variables)), (len(self._rows), len(self._costs)))
        right = np.array([self._right_sides.get(row, 0.0) for row in range(len(self._rows))])
        upper = np.isin(np.arange(len(right)), self._inequalities)
        result = linprog(
            self._costs, matrix[upper], right[upper], matrix[~upper], right[~upper], method="highs"
        )
        if not result.success:
            raise RunError(f"HiGHS could not solve the linear program: {result.message}")
        duals = np.empty(len(right))
        duals[upper], duals[~upper] = result.ineqlin.marginals, result.eqlin.marginals
        by_row = dict(zip(self._rows, duals.tolist(), strict=True))
        return Solution(result.fun, result.x.tolist(), by_row)
