"""Spreading jobs over this machine's cores."""

from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import Protocol, TypeVar

from pdgrade._grader.running.executor import Executor
from pdgrade._grader.running.jobs import Job, Outcome

Tag = TypeVar("Tag")


class Scheduler(Protocol):
    """Carries out jobs in the background."""

    @property
    def width(self) -> int:
        """How many jobs can run at once."""

    def submit(self, job: Job) -> Future[Outcome]:
        """Start a job. Its future raises SetupError if no machine is left to do it."""


def perform_all(
    scheduler: Scheduler, jobs: Iterable[tuple[Tag, Job]], *, alone: bool = False
) -> Iterator[tuple[Tag, Outcome]]:
    """Yield outcomes as they come. Few jobs exist at a time, so memory does not grow with the class."""
    waiting = iter(jobs)
    running: dict[Future[Outcome], Tag] = {}
    while True:
        room = (1 if alone else 2 * scheduler.width) - len(running)
        running |= {scheduler.submit(job): tag for tag, job in islice(waiting, max(room, 0))}
        if not running:
            return
        # The width of a cluster can grow meanwhile.
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future.result()


class _Local:
    def __init__(self, executor: Executor, pool: ThreadPoolExecutor, width: int) -> None:
        self.executor, self.pool, self.width = executor, pool, width

    def submit(self, job: Job) -> Future[Outcome]:
        return self.pool.submit(self.executor.perform, job)


@contextmanager
def local_scheduler(executor: Executor, width: int) -> Iterator[Scheduler]:
    """Run `width` jobs at a time on the executor, and end those that remain afterwards."""
    with ThreadPoolExecutor(width) as pool:
        try:
            yield _Local(executor, pool, width)
        finally:
            executor.sandbox.cancel()
