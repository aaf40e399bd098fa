"""The limits, threads, trace and warnings of one run of a solver."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Result = TypeVar("Result")
StopFlag = NDArray[np.uint8]
CompileStep = Callable[[], object]


class NoLegalSolution(Exception):
    """The search ended without a legal result. The message says why."""


@dataclass
class Search:
    """One run of an algorithm, bounded by exactly one of deadline and effort.

    The deadline is a time.monotonic() value. Effort is counted work, never the clock, so that a seed
    and a thread count fix the result; one unit is about a tenth of a second on each thread.
    """

    seed: int = 0
    threads: int = 1
    deadline: float | None = None
    effort: float | None = None
    stop: StopFlag = field(default_factory=lambda: np.zeros(1, np.uint8))
    trace: list[dict[str, float]] = field(default_factory=list)
    initial_done: float | None = None
    warnings: dict[str, str] = field(default_factory=dict)  # by code, such as that a fall-back was returned

    @property
    def stopped(self) -> bool:
        """Whether the deadline or Ctrl-C has come. Long kernels poll stop[0] themselves."""
        return bool(self.stop[0])

    def mark_initial(self) -> None:
        """Note that the first solution exists; what follows counts as search time."""
        if self.initial_done is None:
            self.initial_done = time.monotonic()

    def on_threads(self, work: Callable[[int], Result]) -> list[Result]:
        """Call work(thread) on every thread, and return the results in thread order."""
        if self.threads == 1:
            return [work(0)]
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(work, range(self.threads)))

    def supervise(self, work: Callable[[], Result]) -> Result:
        """Run work, raising the stop flag at the deadline or on Ctrl-C.

        The work gets its own thread because Python handles signals only in the main one, and not
        while that is inside a kernel.
        """
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(work)
            while not future.done():
                left = threading.TIMEOUT_MAX
                if self.deadline is not None and not self.stopped:
                    left = min(left, self.deadline - time.monotonic())
                with suppress(KeyboardInterrupt):
                    wait([future], timeout=max(left, 0))
                if not future.done():
                    self.stop[0] = 1
            return future.result()
