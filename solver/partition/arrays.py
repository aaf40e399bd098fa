"""The array types of the partitioning kernels, and their decorator."""

from typing import cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

from solver.kernel import Function, Rng, inlined, random_below

Ids = NDArray[np.uint32]  # Unsigned, so that indexing by one skips the test for a negative index.
Links = NDArray[np.int32]  # An index, a count, or NONE.
Sides = NDArray[np.uint8]
Floats = NDArray[np.float64]

NONE = -1


def borrowing_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so needs no reference counts.

    numba would otherwise count, atomically, every array of a named tuple that a helper receives.
    """
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))


def view(function: Function) -> Function:
    """A helper that returns a slice. A borrowing kernel can only have one that numba pastes into it."""
    return cast(Function, njit(inline="always")(function))


@inlined
def shuffle(items: Ids, rng: Rng) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = random_below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
