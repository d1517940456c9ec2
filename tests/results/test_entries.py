"""Arrays come back from a zip's entries to the bit, in every layout."""

import numpy as np
import pytest

from distsb._storage.entries import array_of, quick_entries, small_entries

RANDOM = np.random.default_rng(1)
RISING = RANDOM.integers(0, 9, 5000).cumsum()
ARRAYS = {
    "steps": np.append(RISING, [2**31 - 1, -(2**31), 0]).astype(np.int32),
    "unsigned": RISING[::-1].astype(np.uint16),
    "planes": RANDOM.integers(0, 200, 5000),
    "floats": np.append(RANDOM.random(5000), [np.nan, -np.inf, -0.0]),
    "records": np.asarray(np.rec.fromarrays([RISING, RISING / 7, RISING > 9], names="b,a,c")),
    "rows": RANDOM.random((9, 16)),
    "empty": np.zeros(0, [("a", np.int32)]),
    "word": np.asarray("ranked"),
}


@pytest.mark.parametrize("entries", [quick_entries, small_entries])
@pytest.mark.parametrize("array", ARRAYS.values(), ids=ARRAYS)
def test_an_array_comes_back(entries, array):
    back = array_of(list(entries([("x", array)])))
    assert (back.dtype.descr, back.shape) == (array.dtype.descr, array.shape)
    assert back.tobytes() == array.tobytes()


def test_each_array_gets_the_layout_that_suits_it():
    names = [name for name, _ in small_entries(ARRAYS.items())]
    assert {"steps.steps.zst", "unsigned.steps.zst", "planes.planes.zst"} <= set(names)
