"""Running a target's jobs on a scheduler, and judging them as `grade` would."""

import shlex
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.pipeline.evaluation import Evaluator, Machines
from pdgrade._grader.pipeline.grade_one import JudgedRun, judged_run, log_tail, open_for_one
from pdgrade._grader.running.jobs import BuildResult, Job
from pdgrade._tuning.evaluation_result import STOPPED, Evaluation
from pdgrade._tuning.marks.rewriting import TRACE_LINE


class JobRunner:
    """Evaluates jobs in the background, each as one run. A study takes its own repeats."""

    def __init__(self, evaluator: Evaluator, assignment: Assignment) -> None:
        self._evaluator = evaluator
        self._assignment = assignment
        self._accepting: set[str] = set()  # the cases on which the judge has accepted something

    @property
    def width(self) -> int:
        return self._evaluator.scheduler.width

    def build(self, job: Job) -> BuildResult:
        return self._evaluator.evaluate(job).outcome.build

    def submit(self, job: Job, case: LoadedCase) -> Future[Evaluation]:
        return self._evaluator.threads.submit(self._evaluate, job, case)

    def _evaluate(self, job: Job, case: LoadedCase) -> Evaluation:
        evaluation = self._evaluator.evaluate_to_the_end(job, case)
        build = evaluation.outcome.build
        # Other values make another program, which need not build.
        if build.verdict == "build_failed":
            details = "\n".join(log_tail(build.log))
            return Evaluation(None, 0, build.message, verdict=build.verdict, details=details)
        if evaluation.is_accepted:
            self._accepting.add(case.settings.name)
        result = evaluation_of(judged_run(self._assignment, case, [evaluation], self._accepting.copy()))
        assert job.task
        seconds = job.task.limits.seconds
        if result.verdict == "timeout" and seconds < self._assignment.limits_of(case.settings).seconds:
            return replace(result, verdict=STOPPED, reason=f"It was stopped after {seconds:.3g} s.")
        return result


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
    with open_for_one(
        assignment, Machines(isolation, jobs, address), notify, reference=reference
    ) as evaluator:
        yield JobRunner(evaluator, assignment)


def evaluation_of(judged: JudgedRun) -> Evaluation:
    """Return what a study keeps of a run. A machine's fault raises SetupError, so no trial is blamed."""
    result = judged.result
    run = judged.run
    if result.verdict == "grader_error":
        raise SetupError(f"{result.message}\n{judged.traceback}".strip())
    measured = Evaluation(
        result.objective,
        result.wall_seconds or 0,
        cpu_seconds=result.cpu_seconds or 0,
        peak_mb=result.peak_mb or 0,
        figures=dict(result.figures),
        reached=tuple(sorted(set(TRACE_LINE.findall(run.log)))),
    )
    if result.ok:
        return replace(measured, fingerprint=judged.solution_digest, graded=judged.graded)
    command = [f"command: {shlex.join(run.command)}"] if run.command else []
    details = "\n".join([*command, *log_tail(run.log)])
    return replace(measured, reason=result.message, verdict=result.verdict, details=details)
