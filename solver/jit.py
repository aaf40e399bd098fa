"""The decorators that every kernel uses, and the kernels' random numbers."""

import fcntl
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, njit
from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numpy.typing import NDArray

from pdgrade._solver.cache import kernel_folder

Function = TypeVar("Function", bound=Callable[..., Any])
Rng = NDArray[np.uint64]


def kernel(function: Function) -> Function:
    """Compile a function that Python or other kernels call: cached on disk, and without the GIL."""
    return _cached(function)


def hot(function: Function) -> Function:
    """Compile a kernel that allocates nothing, and so needs no reference counts.

    With them, handing a named tuple to a helper costs two atomic operations for each array in it.
    """
    return _cached(function, _nrt=False)


def _cached(function: Function, **options: bool) -> Function:
    """numba takes the cache's place from a setting of the whole process, which is the caller's too."""
    problem = function.__module__.removeprefix(f"{__package__}.").partition(".")[0]
    callers_folder = config.CACHE_DIR
    config.CACHE_DIR = str(kernel_folder(problem))
    try:
        dispatcher = njit(cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options)(
            function
        )
    finally:
        config.CACHE_DIR = callers_folder
    if hasattr(dispatcher, "_cache"):  # it has none under NUMBA_DISABLE_JIT
        dispatcher._cache.__class__ = _QuickCache
    return cast(Function, dispatcher)


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, except that loading a kernel does not first import all that compiling one would need.

    It rests on private names, so pyproject.toml allows no numba beyond the two ends that CI tries.
    """

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        return self._load_overload(signature, target_context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """numba numbers its files without a lock, so two processes could swap two signatures' code."""
        folder = Path(self.cache_path)
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / "saving.lock").open("a") as lock:
            with suppress(OSError):  # Some network file systems have no locks.
                fcntl.flock(lock, fcntl.LOCK_EX)
            super().save_overload(signature, compiled)


def inlined(function: Function) -> Function:
    """Compile a small helper that LLVM always inlines into the kernels that call it.

    It gets no wrapper for calls from Python, since one that unpacks named tuples is slow to compile.
    """
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher = njit(error_model="numpy", **options)(function)
    if isinstance(dispatcher, CPUDispatcher):
        dispatcher.__class__ = _Inlined
    return cast(Function, dispatcher)


class _Inlined(CPUDispatcher):  # type: ignore[misc]
    """Runs as plain Python when Python calls it, where the missing wrapper would crash the process."""

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)


def new_rng(*keys: int) -> Rng:
    """Return an independent random stream for each tuple of keys, such as (seed, thread, attempt)."""
    return cast(Rng, np.random.SeedSequence([len(keys), *keys]).generate_state(1, np.uint64))


@inlined
def random_bits(rng: Rng) -> np.uint64:
    """Return 64 random bits, by SplitMix64 (Steele, Lea and Flood, OOPSLA 2014)."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.uint64(bits ^ (bits >> np.uint64(31)))


@inlined
def random_below(rng: Rng, bound: int) -> int:
    """Return a random integer in [0, bound), for a bound below 2**32."""
    return int(np.int64(((random_bits(rng) >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32)))


@inlined
def random_unit(rng: Rng) -> float:
    """Return a random float in (0, 1], so that its logarithm is finite."""
    return (float(random_bits(rng) >> np.uint64(11)) + 1.0) / 2.0**53
