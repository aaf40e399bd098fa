"""What one thread of a search carries along: its budget, its random numbers and its trace."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.jit import Rng
from pdgrade._solver.search import Result, Search, StopFlag

WORK_PER_CALL = 40_000  # The Python around one call of a kernel.


@dataclass(frozen=True)
class Context:
    """A budget, random numbers for Python and for kernels, and the threads that this step may use."""

    budget: Budget
    random: np.random.Generator
    rng: Rng
    threads: int
    traced: bool

    @classmethod
    def of(cls, search: Search) -> Self:
        """Return the context of a whole search."""
        random = np.random.default_rng(search.seed)
        return cls(Budget.of(search), random, _kernel_rng(random), search.threads, traced=True)

    @property
    def stop(self) -> StopFlag:
        return self.budget.search.stop

    @property
    def stopped(self) -> bool:
        return self.budget.search.stopped

    @property
    def left(self) -> float:
        """The seconds of budget that remain, never negative."""
        return self.budget.seconds_left

    def charge(self, work: int, calls: float = 1) -> None:
        """Count a step's work, in units of about a nanosecond, and the Python around it."""
        self.budget.spend(work + calls * WORK_PER_CALL)

    def part(self, fraction: float) -> Self:
        """Return the same context, ending after this fraction of what is left."""
        return replace(self, budget=self.budget.part(fraction))

    def untraced(self) -> Self:
        """Return the same context for a subproblem, whose cuts do not belong in the trace."""
        return replace(self, traced=False)

    def record(self, objective: int, **more: float) -> None:
        """Add a row to the search's trace. A result that the stop flag cut short is not a first solution."""
        if self.traced:
            search = self.budget.search
            if not self.stopped:
                search.mark_initial()
            search.trace.append({"step": len(search.trace), "objective": objective, **more})

    def on_threads(self, work: Callable[["Context", int], Result]) -> list[Result]:
        """Call work(context, thread) on each thread, with a one-thread context of its own."""
        if self.threads == 1:
            return [work(self, 0)]
        contexts = [
            Context(self.budget.fork(), random, _kernel_rng(random), 1, self.traced and not thread)
            for thread, random in enumerate(self.random.spawn(self.threads))
        ]
        results = self.budget.search.on_threads(lambda thread: work(contexts[thread], thread))
        self.budget.join([context.budget for context in contexts])
        return results


def _kernel_rng(random: np.random.Generator) -> Rng:
    return random.integers(2**64, size=1, dtype=np.uint64)
