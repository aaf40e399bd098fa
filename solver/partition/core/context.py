"""One thread's share of a search: its random numbers, its budget and its trace."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pdgrade._solver.jit import Rng
from pdgrade._solver.search import Result, Search, StopFlag

SECONDS_PER_EFFORT = 0.1
SECONDS_PER_WORK = 1e-9
WORK_PER_CALL = 40_000


@dataclass
class Clock:
    """Seconds: real ones under a deadline, and counted work under an effort."""

    counted: float | None

    def now(self) -> float:
        return time.monotonic() if self.counted is None else self.counted


@dataclass(frozen=True)
class Run:
    search: Search
    clock: Clock
    end: float
    random: np.random.Generator
    rng: Rng
    threads: int
    traced: bool

    @classmethod
    def of(cls, search: Search) -> Self:
        if search.deadline is None:
            clock, end = Clock(0.0), (search.effort or 0) * SECONDS_PER_EFFORT
        else:
            clock, end = Clock(None), search.deadline
        random = np.random.default_rng(search.seed)
        return cls(search, clock, end, random, _kernel_rng(random), search.threads, traced=True)

    @property
    def stop(self) -> StopFlag:
        return self.search.stop

    @property
    def stopped(self) -> bool:
        return self.search.stopped

    @property
    def left(self) -> float:
        """Seconds of budget, never negative."""
        return 0.0 if self.stopped else max(self.end - self.clock.now(), 0.0)

    def charge(self, work: int, calls: float = 1) -> None:
        """Count a step's work, in units of about a nanosecond, and the Python around it."""
        if self.clock.counted is not None:
            self.clock.counted += (work + calls * WORK_PER_CALL) * SECONDS_PER_WORK

    def share(self, fraction: float) -> Self:
        """The same run, ending after this fraction of what is left."""
        return replace(self, end=self.clock.now() + fraction * self.left)

    def untraced(self) -> Self:
        return replace(self, traced=False)

    def record(self, objective: int, **more: float) -> None:
        if self.traced:
            self.search.mark_initial()
            self.search.trace.append({"step": len(self.search.trace), "objective": objective, **more})

    def on_threads(self, work: Callable[["Run", int], Result]) -> list[Result]:
        """Call work(run, thread) on each thread, with a one-thread run of its own."""
        if self.threads == 1:
            return [work(self, 0)]
        runs = [
            Run(
                self.search,
                replace(self.clock),
                self.end,
                random,
                _kernel_rng(random),
                1,
                self.traced and not thread,
            )
            for thread, random in enumerate(self.random.spawn(self.threads))
        ]
        results = self.search.on_threads(lambda thread: work(runs[thread], thread))
        if self.clock.counted is not None:
            self.clock.counted = max(run.clock.now() for run in runs)
        return results


def _kernel_rng(random: np.random.Generator) -> Rng:
    return random.integers(2**64, size=1, dtype=np.uint64)
