"""Vectors stored as some of their lanes, against NumPy's boolean indexing."""

import os
import subprocess
import sys

import numpy as np
import pytest

from distsb._compile import kernel
from distsb._model.lanes import LANES, load, rows, store
from distsb._model.sparse_lanes import lane_count, load_some, store_some


@kernel
def there_and_back(vectors, lanes, flat, back):
    first = 0
    for row in range(len(vectors)):
        store_some(flat, first, lanes[row], load(vectors, row))
        store(back, row, load_some(flat, first, lanes[row]))
        first += lane_count(lanes[row])


@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_every_set_of_lanes_comes_back(dtype):
    lanes = np.arange(2**LANES)
    chosen = lanes[:, None] >> np.arange(LANES) & 1 == 1
    vectors, back = rows(len(lanes)), rows(len(lanes))
    vectors[:] = np.random.default_rng(0).uniform(0, 2**16 - 1, vectors.shape).astype(dtype)
    flat = np.zeros(chosen.sum() + LANES, dtype)
    there_and_back(vectors, lanes, flat, back)
    assert np.array_equal(flat[:-LANES], vectors[chosen])
    assert np.array_equal(back, vectors * chosen)


@pytest.mark.thorough
def test_a_processor_without_avx2_does_the_same(pytestconfig):
    program = "from tests.test_sparse_lanes import *; test_every_set_of_lanes_comes_back(np.uint16)"
    generic = os.environ | {"NUMBA_CPU_NAME": "generic"}
    ended = subprocess.run([sys.executable, "-c", program], cwd=pytestconfig.rootpath, env=generic)
    assert ended.returncode == 0
