"""One thread's budget of time or work, for both problems."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from pdgrade._solver.search import Search

WORK_PER_EFFORT = 1e8
SECONDS_PER_WORK = 1e-9


@dataclass
class Budget:
    """The work or the seconds that one thread may spend on a search, or on one phase of it.

    Work is counted in nominal nanoseconds: what the kernels' operations take on a typical core. A budget
    ends when its work is spent or, if the search has a deadline, when its seconds are.
    """

    search: Search
    work: float
    start: float = 0.0
    seconds: float = math.inf
    parent: Self | None = None
    spent: float = 0.0

    @classmethod
    def of(cls, search: Search) -> Self:
        """Return the whole budget of one thread of this search, starting now."""
        if search.deadline is None:
            return cls(search, (search.effort or 0) * WORK_PER_EFFORT)
        now = time.monotonic()
        return cls(search, math.inf, now, search.deadline - now)

    def part(self, share: float, most_work: float = math.inf) -> Self:
        """Return that fraction of what is left, starting now. Small cases end early through most_work."""
        work = min(share * (self.work - self.spent), most_work) if share else 0.0
        if self.search.deadline is None:
            return type(self)(self.search, work, parent=self)
        now = time.monotonic()
        return type(self)(self.search, work, now, share * (self.start + self.seconds - now), self)

    def fork(self) -> Self:
        """Return a copy for another thread. What it spends counts here only after `join`."""
        return replace(self, parent=None)

    def join(self, forks: Sequence[Self]) -> None:
        """Spend what the busiest of these forks spent, since they ran side by side."""
        self.spend(max(fork.spent for fork in forks) - self.spent)

    def spend(self, work: float) -> None:
        """Count work against this budget and every budget that it is part of."""
        self.spent += work
        if self.parent:
            self.parent.spend(work)

    @property
    def nominal_work(self) -> float:
        """What the whole budget comes to on a typical core."""
        return min(self.work, self.seconds * 1e9)

    @property
    def seconds_used(self) -> float:
        """The seconds since the start: real ones under a deadline, and nominal ones under an effort."""
        return (
            self.spent * SECONDS_PER_WORK if self.search.deadline is None else time.monotonic() - self.start
        )

    @property
    def seconds_left(self) -> float:
        """The real or nominal seconds until the end, and 0 from then on or once the search is stopped."""
        if self.search.stopped:
            return 0.0
        return max(min((self.work - self.spent) * SECONDS_PER_WORK, self.seconds - self.seconds_used), 0.0)

    @property
    def progress(self) -> float:
        """The fraction used, from 0 at the start to 1 at the end."""
        if self.search.stopped or self.work <= 0 or self.seconds <= 0:
            return 1.0
        elapsed = 0.0 if self.search.deadline is None else time.monotonic() - self.start
        return min(max(self.spent / self.work, elapsed / self.seconds), 1.0)

    @property
    def running(self) -> bool:
        """Whether any of the budget is left."""
        return self.progress < 1
