"""The decorator for the annealers' inner loops."""

from typing import cast

from numba import njit

from solver.kernel import Function


def hot(function: Function) -> Function:
    """A kernel that allocates nothing, and so needs no reference counts.

    With them, handing a named tuple to a helper costs two atomic operations for each array in it.
    """
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))
