"""Spreading jobs over Dask workers, which share no files with the driver.

The driver sends each job to a worker of its own choice, so that only workers which passed the trial get any.
"""

import logging
import pickle
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import dask
from distributed import Client
from distributed.comm.addressing import get_address_host_port
from distributed.versions import VersionMismatchWarning, get_versions

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.running.jobs import Job, Outcome, SubmissionProgram, failed_outcome
from pdgrade._grader.running.schedulers import dask_worker
from pdgrade._grader.running.schedulers.local import Scheduler

CONNECT_SECONDS = 15
RETRY_SECONDS = 20
_ANSWER_SECONDS = 60
_POLL_SECONDS = 0.5
# A job that is on this many workers as they die may be the cause, and is given up.
_MAX_LOST_WORKERS = 3


class _Call:
    """Unpickling this makes the call. Sent as bytes, it needs no pdgrade on the Dask scheduler."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return self._call


@dataclass
class _Request:
    job: Job
    result: Future[Outcome] = field(default_factory=Future)
    lost_workers: int = 0


@dataclass
class _Worker:
    address: str
    threads: int
    lease: str
    version: Any  # Dask's futures, of its code's version and then of its trial
    trial: Any = None
    ready: bool = False
    running: dict[Any, _Request] = field(default_factory=dict)  # by Dask's future


class _Cluster:
    """Only the thread in `dispatch` touches the workers."""

    def __init__(
        self, client: Client, address: str, start_arguments: tuple[Any, ...], notify: Callable[[str], None]
    ) -> None:
        self._client = client
        self._start_arguments = start_arguments
        self._notify = notify
        self._address = address
        self._workers: dict[str, _Worker] = {}
        self._dropped: dict[str, str] = {}  # the cause, by address
        self._next_trial: dict[str, float] = {}  # of a dropped worker, which may restart at its address
        self._demand: Any = None  # Dask's future
        self._waiting: deque[_Request] = deque()
        self._wake = threading.Event()
        self._stopping = False
        self._has_stopped = False
        self._had_workers = True
        self.width = 1

    def submit(self, job: Job) -> Future[Outcome]:
        if isinstance(job.program, SubmissionProgram):
            job = replace(job, program=replace(job.program, tree=job.program.packed, objects=None))
        request = _Request(job)
        self._waiting.append(request)
        if self._has_stopped:
            request.result.cancel()
        self._wake.set()
        return request.result

    def dispatch(self) -> None:
        """Hand out jobs until stopped. Once the cluster has failed, every job fails with that error."""
        failure: BaseException | None = None
        while not self._stopping:
            try:
                if not failure:
                    self.find_workers()
                    for worker in list(self._workers.values()):
                        self._advance(worker)
                    self._hand_out()
            except Exception as error:
                failure = error if isinstance(error, SetupError) else self._lost_scheduler(error)
                for worker in list(self._workers.values()):
                    self._forget(worker)
            while failure and self._waiting:
                self._waiting.popleft().result.set_exception(failure)
            self._wake.wait(_POLL_SECONDS)
            self._wake.clear()

    def stop(self, dispatcher: threading.Thread) -> None:
        self._stopping = True
        self._wake.set()
        dispatcher.join()
        self._has_stopped = True
        for worker in self._workers.values():
            self._waiting.extend(worker.running.values())
        for request in list(self._waiting):
            request.result.cancel()
        for worker in self._workers.values():
            with suppress(Exception):
                close = pickle.dumps(_Call(dask_worker.close, worker.lease))
                self._client.run(
                    pickle.loads, close, workers=[worker.address], callback_timeout=CONNECT_SECONDS
                )

    def find_workers(self) -> None:
        """Start the checks of new workers, and take back the jobs of lost ones."""
        if self._client.status != "running":
            raise OSError("the connection closed")
        present = self._client.nthreads(callback_timeout=_ANSWER_SECONDS)
        for worker in [worker for address, worker in self._workers.items() if address not in present]:
            self._notify(f"Lost the worker {worker.address}; its jobs will run again.")
            for request in worker.running.values():
                request.lost_workers += 1
            self._forget(worker)
        self._next_trial = {address: at for address, at in self._next_trial.items() if address in present}
        due = {address for address in present if self._next_trial.get(address, 0) <= time.monotonic()}
        for address in due - self._workers.keys():
            version = self._send(address, _Call(dask_worker.code_version))
            self._workers[address] = _Worker(address, present[address], _new_key(), version)
        self.width = max(sum(worker.threads for worker in self._workers.values()), 1)
        if present and not self._workers:
            causes = "; ".join(f"{address}: {self._dropped[address]}" for address in present)
            raise SetupError(f"no Dask worker can grade ({causes})")
        if self._had_workers and not present:
            self._notify(f"Waiting for a worker; start one with: dask worker {self._address}")
        self._had_workers = bool(present)
        # An adaptive cluster starts a worker only for a task that waits, so it gets one that does nothing.
        if not present and (self._demand is None or self._demand.done()):
            self._demand = self._client.submit(int, key=_new_key())

    def _advance(self, worker: _Worker) -> None:
        """Collect what a worker has finished: its version, then its trial, then jobs."""
        if not worker.trial and worker.version.done():
            theirs = worker.version.result() if worker.version.status == "finished" else "missing or older"
            if theirs != dask_worker.code_version():
                return self._drop(
                    worker, f"its pdgrade is {theirs}, and the driver's {dask_worker.code_version()}"
                )
            start = _Call(dask_worker.start, worker.lease, *self._start_arguments)
            worker.trial = self._send(worker.address, start, worker.lease)
        try:
            if not worker.ready and worker.trial and worker.trial.done():
                for warning in worker.trial.result(_ANSWER_SECONDS):
                    self._notify(f"Worker {worker.address}: {warning}")
                worker.ready = True
            for remote in [remote for remote in worker.running if remote.done()]:
                # A short wait: a result that was lost with its worker would never come.
                outcome = remote.result(CONNECT_SECONDS)
                if outcome is None:
                    return self._forget(worker)
                worker.running.pop(remote).result.set_result(outcome)
        except TimeoutError:
            return None
        except Exception as error:
            if self._client.status != "running":
                raise
            return self._drop(worker, str(error) if isinstance(error, SetupError) else repr(error))
        return None

    def _hand_out(self) -> None:
        while self._waiting:
            free = [
                worker
                for worker in self._workers.values()
                if worker.ready and len(worker.running) < worker.threads
            ]
            if not free:
                return
            request = self._waiting[0]
            worker = min(free, key=lambda worker: len(worker.running) / worker.threads)
            if request.lost_workers >= _MAX_LOST_WORKERS:
                message = f"{request.lost_workers} Dask workers were lost while they had this job"
                request.result.set_result(failed_outcome(request.job, message))
            else:
                worker.running[
                    self._send(worker.address, _Call(dask_worker.perform, worker.lease, request.job))
                ] = request
            self._waiting.popleft()

    def _send(self, address: str, call: _Call, key: str = "") -> Any:
        remote = self._client.submit(
            pickle.loads, pickle.dumps(call), key=key or _new_key(), workers=[address]
        )
        remote.add_done_callback(lambda _: self._wake.set())
        return remote

    def _drop(self, worker: _Worker, cause: str) -> None:
        if self._dropped.get(worker.address) != cause:
            self._notify(f"Dropped the worker {worker.address}: {cause}")
        self._dropped[worker.address] = cause
        self._next_trial[worker.address] = time.monotonic() + RETRY_SECONDS
        self._forget(worker)

    def _forget(self, worker: _Worker) -> None:
        """Put a worker's jobs back in the queue, and give up its lease."""
        del self._workers[worker.address]
        self._waiting.extendleft(worker.running.values())
        for remote in filter(None, (*worker.running, worker.version, worker.trial)):
            remote.release()

    def _lost_scheduler(self, error: Exception) -> SetupError:
        return SetupError(
            f"lost the Dask scheduler ({error or type(error).__name__}). Results so far are kept; "
            "start it again and run the same command"
        )


def _new_key() -> str:
    return f"pdgrade-{uuid.uuid4().hex}"


def _require_same_versions(client: Client) -> None:
    """Raise SetupError unless the scheduler has our Python and Dask, without which they cannot talk."""

    def summary(versions: dict[str, Any]) -> str:
        packages = versions["packages"]
        return (
            f"Python {'.'.join(packages['python'].split('.')[:2])} with distributed {packages['distributed']}"
        )

    assert client.scheduler
    theirs = summary(client.sync(client.scheduler.versions, packages=[], callback_timeout=CONNECT_SECONDS))
    ours = summary(get_versions())
    if theirs != ours:
        raise SetupError(
            f"the Dask scheduler runs {theirs}, and pdgrade {ours}; start it from this environment"
        )


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Keep Dask from logging tracebacks about the faults that we report in one line."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "4GB"}))
        warnings.filterwarnings("ignore", category=VersionMismatchWarning)
        for name in ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio"):
            logger = logging.getLogger(name)
            stack.callback(partial(logger.setLevel, logger.level))
            logger.setLevel(logging.CRITICAL + 1)
        yield


@contextmanager
def cluster_scheduler(
    address: str,
    assignment: Assignment,
    isolation: str,
    private: Sequence[Path],
    notify: Callable[[str], None],
) -> Iterator[Scheduler]:
    """Connect to the Dask scheduler at an address. Workers may join and leave at any time."""
    with _quiet_dask(), ExitStack() as stack:
        try:
            # Checked first: a client that fails on the form of its address hangs when it is collected.
            get_address_host_port(address)
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
            stack.callback(_close, client)
            _require_same_versions(client)
            cluster = _Cluster(client, address, (assignment, isolation, private), notify)
            cluster.find_workers()
        except SetupError:
            raise
        except Exception as error:
            raise SetupError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        dispatcher = threading.Thread(target=cluster.dispatch, daemon=True)
        dispatcher.start()
        stack.callback(cluster.stop, dispatcher)
        yield cluster


def _close(client: Client) -> None:
    with suppress(OSError):
        client.close(timeout=CONNECT_SECONDS)
