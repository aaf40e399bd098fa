"""What runs on a Dask worker: one executor for each grading that the worker serves."""

import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cache
from pathlib import Path

from distributed import Status, get_worker

from pdgrade._grader import version
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.running.executor import Executor, open_executor
from pdgrade._grader.running.jobs import Job, Outcome, ReferenceProgram
from pdgrade._grader.running.own_python import PACKAGE

_POLL_SECONDS = 0.2
_LEASE_ARRIVAL_SECONDS = 30

_executors: dict[str, tuple[Executor, ExitStack]] = {}  # by lease


@cache
def code_version() -> str:
    """Return pdgrade's version with a hash of its code, since two checkouts can share a version number."""
    folders = (PACKAGE / "_grader", PACKAGE / "_solver")
    sources = sorted(
        path for folder in folders for path in folder.rglob("*") if path.suffix in (".py", ".c", ".h")
    )
    return f"{version.__version__} ({digest(*(path.read_bytes() for path in sources))[:8]})"


def start(lease: str, assignment: Assignment, isolation: str, private: Sequence[Path]) -> list[str]:
    """Open an executor, run the trial and return its warnings. Raises SetupError if the trial fails.

    `lease` is the key of this very task. Dask keeps a result for as long as a client holds its future, so
    the executor and its runs end when the result goes, even if the driver was killed.
    """
    close(lease)
    with ExitStack() as stack:
        executor = stack.enter_context(open_executor(assignment, isolation, private))
        warnings = executor.run_trial(reference=assignment.reference.enabled)
        _executors[lease] = executor, stack.pop_all()
    worker = get_worker()

    def close_with_the_lease() -> None:
        deadline = time.monotonic() + _LEASE_ARRIVAL_SECONDS
        while lease not in worker.data and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS / 10)
        # A worker that has lost its scheduler is closing, but keeps its results until its tasks end.
        while lease in worker.data and worker.status not in (Status.closing, Status.closed):
            time.sleep(_POLL_SECONDS)
        close(lease)

    threading.Thread(target=close_with_the_lease, daemon=True).start()
    return warnings


def perform(lease: str, job: Job) -> Outcome | None:
    """Carry out a job, or return None if this worker has restarted since its trial.

    Raises SetupError if the job met a fault and the worker no longer passes the trial.
    """
    if lease not in _executors:
        return None
    executor = _executors[lease][0]
    outcome = executor.perform(job)
    result = outcome.run or outcome.build
    if result.verdict == "grader_error" and not (outcome.run and outcome.run.retry_alone):
        executor.run_trial(reference=isinstance(job.program, ReferenceProgram))
    return outcome


def close(lease: str) -> None:
    opened = _executors.pop(lease, None)
    if opened:
        opened[1].close()
