import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distsb._cluster.summation import add_up, cut, whole_tree


def terms(count):
    random = np.random.default_rng(count)
    values = random.normal(size=(count, 50)) * 10.0 ** random.integers(-8, 8, size=(count, 1))
    values.flags.writeable = False
    return values


@settings(derandomize=True, deadline=None)
@given(st.integers(1, 70), st.randoms())
def test_any_cut_of_the_tree_gives_the_same_bits(count, random):
    values, tree = terms(count), whole_tree(count)
    parts = {
        part: add_up(part, lambda leaf: values[leaf[0]])
        for part in cut(tree, lambda _: random.random() < 0.3)
    }
    assert sorted(task for part in parts for task in part) == list(range(count))
    whole = add_up(tree, lambda leaf: values[leaf[0]])
    assert add_up(tree, parts.__getitem__, parts).tobytes() == whole.tobytes()


@pytest.mark.parametrize("count", [1, 2, 3, 20])
def test_the_total_is_the_sum_in_a_new_array(count):
    values = terms(count)
    total = add_up(whole_tree(count), lambda leaf: values[leaf[0]])
    assert total == pytest.approx([math.fsum(column) for column in values.T], abs=1e-6)
    assert total.flags.writeable
