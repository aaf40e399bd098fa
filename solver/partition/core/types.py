"""The array types of the partitioning kernels, and their helpers."""

from typing import cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

from pdgrade._solver.jit import Function, Rng, inlined, random_below

Ids = NDArray[np.uint32]  # Unsigned, so that indexing by one skips the test for a negative index.
Int32s = NDArray[np.int32]  # An index, a count, or NONE.
Parts = NDArray[np.uint8]  # The part of each cell. With two parts, they are called sides.
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]

NONE = -1


def view(function: Function) -> Function:
    """Compile a helper that returns a slice. A hot kernel can call one only if numba pastes it in."""
    return cast(Function, njit(inline="always")(function))


@inlined
def as_int64(number: int) -> int:
    """Convert to a plain 64-bit integer, since numba compiles a callee again for each type and literal."""
    return int(np.int64(number))


@inlined
def shuffle(items: Ids, rng: Rng) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = random_below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
