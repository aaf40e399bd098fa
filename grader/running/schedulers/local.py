"""Spreading jobs over this machine's cores."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Protocol

from pdgrade._grader.running.executor import Executor
from pdgrade._grader.running.jobs import Job, Outcome


class Scheduler(Protocol):
    """Carries out jobs in the background."""

    @property
    def width(self) -> int:
        """How many jobs can run at once."""

    def submit(self, job: Job) -> Future[Outcome]:
        """Start a job. Its future raises SetupError if no machine is left to do it."""


class _Local:
    def __init__(self, executor: Executor, pool: ThreadPoolExecutor, width: int) -> None:
        self.executor = executor
        self.pool = pool
        self.width = width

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
