"""Running a target's jobs on a scheduler, and judging them as `grade` would."""

import shlex
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.schema import Assignment, Reference
from pdgrade._grader.pipeline.grade_one import JudgedRun, judge_outcome, log_tail, second_try, try_checker
from pdgrade._grader.pipeline.judging import Judge
from pdgrade._grader.pipeline.machines import open_scheduler
from pdgrade._grader.running.executor import open_executor
from pdgrade._grader.running.jobs import Job, Outcome
from pdgrade._grader.running.schedulers.local import Scheduler
from pdgrade._tuning.targets import Evaluation


class JobRunner:
    """A scheduler whose jobs come back judged."""

    def __init__(self, scheduler: Scheduler, assignment: Assignment, judge: Judge) -> None:
        self.scheduler, self._assignment, self._judge = scheduler, assignment, judge

    def submit(self, job: Job, case: LoadedCase) -> Future[Evaluation]:
        """Run and judge a job. One that the machine may have spoilt gets a second try."""
        evaluation: Future[Evaluation] = Future()

        def finish(done: Future[Outcome]) -> None:
            nonlocal job
            try:
                outcome = done.result()
                if again := second_try(job, outcome):
                    job = again
                    self.scheduler.submit(job).add_done_callback(finish)
                else:
                    evaluation.set_result(evaluation_of(self._assignment, self._judge, case, outcome))
            except BaseException as error:
                evaluation.set_exception(error)

        self.scheduler.submit(job).add_done_callback(finish)
        return evaluation


@contextmanager
def open_runner(
    assignment: Assignment,
    notify: Callable[[str], None],
    *,
    isolation: str,
    jobs: int | None = None,
    address: str | None = None,
    reference: bool = False,
) -> Iterator[JobRunner]:
    """Open this machine's cores, or the Dask scheduler at the address.

    With `reference`, each machine must also be able to start the reference solver.
    """
    assignment = assignment.model_copy(update={"reference": Reference(enabled=reference)})
    with ExitStack() as stack:
        executor = None
        if not address or assignment.is_external:  # the course's checker runs on this machine
            executor = stack.enter_context(open_executor(assignment, isolation))
        scheduler = open_scheduler(
            stack, executor, assignment, (), notify, jobs=jobs, address=address, isolation=isolation
        )
        try_checker(assignment, judge := Judge(assignment, executor))
        yield JobRunner(scheduler, assignment, judge)


def evaluation_of(assignment: Assignment, judge: Judge, case: LoadedCase, outcome: Outcome) -> Evaluation:
    """Judge a job's outcome. A fault of the machine raises SetupError, so that no trial is blamed for it."""
    judged = judge_outcome(assignment, judge, case, outcome)
    result, run = judged.result, judged.run
    if result.verdict == "grader_error":
        raise SetupError(result.message)
    measured = Evaluation(
        result.objective,
        result.wall_seconds or 0,
        cpu_seconds=result.cpu_seconds or 0,
        peak_mb=result.peak_mb or 0,
    )
    if result.ok:
        return replace(measured, fingerprint=_fingerprint(judged), graded=judged.graded)
    command = [f"command: {shlex.join(run.command)}"] if run.command else []
    details = "\n".join([*command, *log_tail(run.log)])
    return replace(measured, reason=result.message, verdict=result.verdict, details=details)


def _fingerprint(judged: JudgedRun) -> str:
    """Hash the solution. Only a partition's file is hashed whole, since other files may state a runtime."""
    solution = judged.run.output if judged.plot_data.parts else judged.plot_data.boxes
    return digest(solution)[:12]
