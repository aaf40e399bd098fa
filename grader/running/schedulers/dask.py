"""Spreading jobs over Dask workers, which share no files with the driver."""

import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import dask
from distributed import Client
from distributed.comm.addressing import get_address_host_port

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.running.executor import Executor, open_executor
from pdgrade._grader.running.jobs import Job, Outcome, SubmissionProgram, failed_outcome
from pdgrade._grader.running.schedulers.local import Scheduler
from pdgrade._grader.version import __version__

CONNECT_SECONDS = 15

# On a worker: the executor of each grading that it serves.
_executors: dict[str, tuple[Executor, ExitStack]] = {}
_opening = threading.Lock()


def _perform(grading: str, version: str, isolation: str, private: Sequence[Path], job: Job) -> Outcome:
    if version != __version__:
        raise SetupError(f"a worker has pdgrade {__version__}, and the driver {version}")
    with _opening:
        if grading not in _executors:
            stack = ExitStack()
            _executors[grading] = (
                stack.enter_context(open_executor(job.assignment, isolation, private)),
                stack,
            )
    return _executors[grading][0].perform(job)


def _close_executor(grading: str) -> None:
    if opened := _executors.pop(grading, None):
        opened[1].close()


class _Cluster:
    def __init__(self, client: Client, isolation: str, private: Sequence[Path]) -> None:
        self.client, self.isolation, self.private = client, isolation, private
        self.grading = uuid.uuid4().hex
        self._submitted: set[Any] = set()  # Dask forgets a task when its future is dropped

    @property
    def width(self) -> int:
        return max(sum(self.client.nthreads().values()), 1)

    def submit(self, job: Job) -> Future[Outcome]:
        if isinstance(job.program, SubmissionProgram) and isinstance(job.program.tree, Path):
            job = replace(job, program=replace(job.program, tree=job.program.tree.read_bytes()))
        result: Future[Outcome] = Future()

        def finish(remote: Any) -> None:
            try:
                result.set_result(remote.result())
            except BaseException as error:
                result.set_result(failed_outcome(job, f"the cluster failed: {error or type(error).__name__}"))
            self._submitted.discard(remote)

        call = _Call(self.grading, __version__, self.isolation, self.private, job)
        remote = self.client.submit(call, key=f"pdgrade-{uuid.uuid4().hex}")
        self._submitted.add(remote)
        remote.add_done_callback(finish)
        return result


class _Call:
    """Keeps Dask from searching the job for tasks and futures of its own."""

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __call__(self) -> Outcome:
        return _perform(*self.arguments)


@contextmanager
def cluster_scheduler(
    address: str, isolation: str, private: Sequence[Path], notify: Callable[[str], None]
) -> Iterator[Scheduler]:
    """Dask itself runs a lost worker's jobs again."""
    try:
        # Checked first: a client that fails on the form of its address hangs when it is collected.
        get_address_host_port(address)
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise SetupError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client, dask.config.set({"distributed.admin.large-graph-warning-threshold": "4GB"}):
        if not client.nthreads():
            notify(f"Waiting for a worker; start one with: dask worker {address}")
        cluster = _Cluster(client, isolation, private)
        try:
            yield cluster
        finally:
            with suppress(OSError):
                client.run(_close_executor, cluster.grading, on_error="ignore")
