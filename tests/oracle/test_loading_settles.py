"""The fast loading's own certificate. It holds whatever the reference says."""

import numpy as np
import pytest

from tests.oracle.cases import ITERATIONS, RULES, SEEDS, capacitated_fast, random_problem

LOADING = 1e-3

# In these, a full vehicle's load comes to a rounding error less than its capacity.
FULL_BY_ROUNDING = (26, 59)


@pytest.mark.parametrize("seed", [*SEEDS, *FULL_BY_ROUNDING])
def test_no_hop_is_over_capacity_and_only_full_vehicles_refuse(seed):
    capacity = random_problem(seed).capacity
    for rule in RULES:
        for exact in (True, False):
            loads = capacitated_fast(seed, rule, ITERATIONS, exact=exact).loads
            factor = loads.load / capacity
            staying = (loads.load - loads.boardings) / capacity

            assert factor.max() <= 1 + LOADING, (rule, exact)
            assert np.all(factor[loads.denied > 1e-6] >= 1 - LOADING), (rule, exact)
            assert not loads.boarding_probability[staying > 1 - 1e-7].any(), (rule, exact)
