"""Choosing the machines and cores that a grading runs on."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.running.executor import Executor
from pdgrade._grader.running.machine.cores import default_jobs
from pdgrade._grader.running.schedulers.local import Scheduler, local_scheduler


def open_scheduler(
    stack: ExitStack,
    executor: Executor | None,
    assignment: Assignment,
    private: Sequence[Path],
    notify: Callable[[str], None],
    *,
    jobs: int | None,
    address: str | None,
    isolation: str,
) -> Scheduler:
    """Open the Dask scheduler at the address, or else one for this machine's executor.

    Each machine must first pass the trial. Raises SetupError with the cause and the fix if none does.
    """
    if address:
        try:
            from pdgrade._grader.running.schedulers.dask import cluster_scheduler
        except ModuleNotFoundError as error:
            raise SetupError(
                '--scheduler needs Dask: pip install ".[cluster]" in pdgrade\'s folder'
            ) from error
        return stack.enter_context(cluster_scheduler(address, assignment, isolation, private, notify))
    assert executor
    for warning in executor.run_trial(reference=assignment.reference.enabled):
        notify(warning)
    executor.cores.waits_for_idle = jobs is None
    cores, each = len(executor.cores), assignment.limits.cores
    if each > cores:
        notify(f"limits.cores is {each}, but this machine has only {cores}.")
    max_jobs = max(cores // each, 1)
    if (jobs or 0) > max_jobs:
        notify(f"Running {max_jobs} at a time, not {jobs}: each run has cores of its own.")
    return stack.enter_context(local_scheduler(executor, min(jobs or default_jobs(each), max_jobs)))
