"""The one order in which tasks' arrays are added, wherever they are computed.

Floating-point sums depend on their order, so it is a fixed tree: the sum of the even tasks plus
the sum of the odd ones, and so on down. Any branch can be summed on any machine without changing
a bit of the total. Tasks come longest first, so branches of one length take about as long.
"""

from collections.abc import Callable, Container, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Branch: TypeAlias = range  # the numbers of the tasks under one node of the tree
Array: TypeAlias = NDArray[np.float64]


def whole_tree(tasks: int) -> Branch:
    if tasks == 0:
        raise ValueError("A total needs at least one task, to give it a shape.")
    return range(tasks)


def cut(branch: Branch, is_part: Callable[[Branch], bool]) -> Iterator[Branch]:
    """Split a branch into the largest parts that pass the test, or else single tasks."""
    if len(branch) == 1 or is_part(branch):
        yield branch
    else:
        yield from cut(branch[0::2], is_part)
        yield from cut(branch[1::2], is_part)


def add_up(
    branch: Branch, value: Callable[[Branch], Array], parts: Container[Branch] = ()
) -> Array:
    """Sum a branch into a new array. `value` gives the sums of `parts`, and of single tasks."""

    def is_given(node: Branch) -> bool:
        return len(node) == 1 or node in parts

    def new_sum(node: Branch) -> Array:
        even, odd = node[0::2], node[1::2]
        left = value(even) if is_given(even) else new_sum(even)
        right = value(odd) if is_given(odd) else new_sum(odd)
        return np.add(left, right, out=None if is_given(even) else left)

    return value(branch).copy() if is_given(branch) else new_sum(branch)
