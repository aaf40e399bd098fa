"""Grading one submission with nothing stored: for selfcheck, pytest and the tuner."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from pdgrade._grader.checking.plot_data import PlotData
from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.config.cases import LoadedCase, load_cases
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.submission import RawSubmission
from pdgrade._grader.intake.uploads.discovery import single_upload
from pdgrade._grader.pipeline.jobs import submission_program, task_for
from pdgrade._grader.pipeline.judging import JUDGED, Judge
from pdgrade._grader.running.executor import Executor, open_executor
from pdgrade._grader.running.jobs import BuildResult, Job, Outcome, RunResult
from pdgrade._grader.scoring.quality import graded_figure
from pdgrade._grader.scoring.results import Result, result_of

_LOG_LINES = 15


def public_cases(assignment: Assignment) -> list[LoadedCase]:
    """Load the cases that are not hidden. The hidden cases' files need not exist."""
    if not (entries := [case for case in assignment.cases if not case.hidden]):
        raise InputError("every case of this assignment is hidden")
    return load_cases(assignment, entries)


def named_cases(assignment: Assignment, names: Sequence[str]) -> list[LoadedCase]:
    """Load the cases of these names, each once."""
    entries = {case.name: case for case in assignment.cases}
    for name in names:
        if name not in entries:
            raise InputError(unknown("case", name, list(entries)))
    return load_cases(assignment, [entries[name] for name in dict.fromkeys(names)])


@dataclass(frozen=True)
class JudgedRun:
    """A run's result, with its output, its log and what a picture of it needs."""

    result: Result
    run: RunResult
    plot_data: PlotData = field(default_factory=PlotData)
    graded: float | None = None  # the figure that the grade depends on, if that is not the objective


def judge_outcome(assignment: Assignment, judge: Judge, case: LoadedCase, outcome: Outcome) -> JudgedRun:
    """Judge what a job wrote. A job whose build failed gets the build's verdict and log."""
    run = outcome.run or RunResult(outcome.build.verdict, outcome.build.message, log=outcome.build.log)
    if run.verdict not in JUDGED or run.output is None:
        return JudgedRun(result_of(run, None), run)
    check, plot_data = judge.judge(case, run.output)
    result = result_of(run, check, accept_crash=assignment.run.accept_crash)
    figure = graded_figure(assignment, case.settings, result)
    return JudgedRun(result, run, plot_data, None if figure == result.objective else figure)


def second_try(job: Job, outcome: Outcome) -> Job | None:
    """Return the job to do once more, if the machine may have spoilt its first outcome."""
    if job.task and not job.task.alone and outcome.run and outcome.run.retry_alone:
        return replace(job, task=replace(job.task, alone=True))
    return None


def try_checker(assignment: Assignment, judge: Judge) -> None:
    """Try an external format's checker on its sample. A hidden case or a missing file is the TA's to try."""
    sample = assignment.checker.sample if assignment.is_external and assignment.checker else None
    if sample and sample.solution.exists():
        judge.try_sample(
            load_cases(assignment, [c for c in assignment.cases if c.name == sample.case and not c.hidden])
        )


def log_tail(log: str) -> list[str]:
    """Return the last lines of a program's log, set off from our own words."""
    return [f"| {line[:500]}" for line in log.splitlines()[-_LOG_LINES:]]


class UnpackedSubmission:
    """A submission, unpacked and repaired as `grade` would. No overlay or [students] table applies."""

    def __init__(self, assignment: Assignment, path: Path) -> None:
        intake = assignment.intake.model_copy(update={"overlay": None})
        self.path, self.assignment = path, assignment.model_copy(update={"intake": intake, "students": {}})
        upload = single_upload(path, intake)
        self.prepared, self.packed = RawSubmission(upload, self.assignment).prepare()
        self.program = submission_program(self.assignment, self.prepared, self.packed)
        self.notes = upload.notes + self.prepared.notes


class BuiltSubmission(UnpackedSubmission):
    """A submission that is built on this machine, and ready to run on any case."""

    def __init__(self, assignment: Assignment, path: Path, executor: Executor) -> None:
        super().__init__(assignment, path)
        self.executor, self.judge = executor, Judge(self.assignment, executor)
        try_checker(self.assignment, self.judge)
        if self.prepared.verdict:
            self.build = BuildResult(self.prepared.verdict, self.prepared.message)
        else:
            self.build = executor.perform(Job(self.assignment, self.program)).build
        self.notes = self.notes + self.build.notes

    def judged_run(self, case: LoadedCase) -> JudgedRun:
        if self.build.verdict != "ok":
            return judge_outcome(self.assignment, self.judge, case, Outcome(self.build))
        job = Job(self.assignment, self.program, task_for(self.assignment, self.program, case))
        outcome = self.executor.perform(job)
        if again := second_try(job, outcome):
            outcome = self.executor.perform(again)
        return judge_outcome(self.assignment, self.judge, case, outcome)

    def run(self, case: LoadedCase) -> tuple[Result, str]:
        """Run one case, and return the result and what the program printed."""
        judged = self.judged_run(case)
        return judged.result, judged.run.log


@contextmanager
def open_submission(
    assignment: Assignment, path: Path, isolation: str, warn: Callable[[str], None] = lambda _: None
) -> Iterator[BuiltSubmission]:
    """Build a submission, once this machine has shown that it can build and run programs."""
    with open_executor(assignment, isolation) as executor:
        for warning in executor.run_trial():
            warn(warning)
        yield BuiltSubmission(assignment, path, executor)
