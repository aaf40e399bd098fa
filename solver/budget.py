"""One thread's share of a search's time or effort."""

import math
import time
from dataclasses import dataclass
from typing import Self

from pdgrade._solver.search import Search

WORK_PER_EFFORT = 1e8


@dataclass
class Budget:
    """Work is counted in nominal nanoseconds: what the kernels' operations take on a typical core.

    A budget ends when its work is spent or, if the search has a deadline, when its seconds are.
    """

    search: Search
    work: float
    start: float = 0.0
    seconds: float = math.inf
    parent: Self | None = None
    spent: float = 0.0

    @classmethod
    def of(cls, search: Search) -> Self:
        if search.deadline is None:
            return cls(search, (search.effort or 0) * WORK_PER_EFFORT)
        now = time.monotonic()
        return cls(search, math.inf, now, search.deadline - now)

    def part(self, share: float, most_work: float = math.inf) -> Self:
        """That share of what is left, starting now. Small cases end early through most_work."""
        work = min(share * (self.work - self.spent), most_work) if share else 0.0
        if self.search.deadline is None:
            return type(self)(self.search, work, parent=self)
        now = time.monotonic()
        return type(self)(self.search, work, now, share * (self.start + self.seconds - now), self)

    def spend(self, work: float) -> None:
        self.spent += work
        if self.parent:
            self.parent.spend(work)

    @property
    def nominal_work(self) -> float:
        """What the whole budget comes to on a typical core."""
        return min(self.work, self.seconds * 1e9)

    @property
    def progress(self) -> float:
        """From 0 at the start to 1 at the end."""
        if self.search.stopped or self.work <= 0 or self.seconds <= 0:
            return 1.0
        elapsed = 0.0 if self.search.deadline is None else time.monotonic() - self.start
        return min(max(self.spent / self.work, elapsed / self.seconds), 1.0)

    @property
    def running(self) -> bool:
        return self.progress < 1
