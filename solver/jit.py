"""The decorators that every kernel uses, and the kernels' random numbers."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, njit
from numpy.typing import NDArray

from pdgrade._solver.cache import kernel_folder

Function = TypeVar("Function", bound=Callable[..., Any])
Rng = NDArray[np.uint64]


def kernel(function: Function) -> Function:
    """Compile a function that Python or other kernels call: cached on disk, and without the GIL."""
    return _cached(function)


def hot(function: Function) -> Function:
    """A kernel that allocates nothing, and so needs no reference counts.

    With them, handing a named tuple to a helper costs two atomic operations for each array in it.
    """
    return _cached(function, _nrt=False)


def _cached(function: Function, **options: bool) -> Function:
    problem = function.__module__.removeprefix(f"{__package__}.").partition(".")[0]
    config.CACHE_DIR = str(kernel_folder(problem))
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy", **options)(function))


def inlined(function: Function) -> Function:
    """Compile a small helper that LLVM always inlines into the kernels that call it."""
    return cast(Function, njit(forceinline=True, error_model="numpy")(function))


def new_rng(*keys: int) -> Rng:
    """An independent stream for each tuple of keys, such as (seed, thread, attempt)."""
    return cast(Rng, np.random.SeedSequence([len(keys), *keys]).generate_state(1, np.uint64))


@inlined
def random_bits(rng: Rng) -> np.uint64:
    """SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.uint64(bits ^ (bits >> np.uint64(31)))


@inlined
def random_below(rng: Rng, bound: int) -> int:
    """An integer in [0, bound), for a bound below 2**32."""
    return int(np.int64(((random_bits(rng) >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32)))


@inlined
def random_unit(rng: Rng) -> float:
    """A float in (0, 1], so that its logarithm is finite."""
    return (float(random_bits(rng) >> np.uint64(11)) + 1.0) / 2.0**53
