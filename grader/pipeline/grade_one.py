"""Grading one submission with nothing stored: for selfcheck, pytest and the tuner."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import Note
from pdgrade._grader.config.cases import LoadedCase, load_cases
from pdgrade._grader.config.schema import Assignment, Reference
from pdgrade._grader.intake.submission import prepare_alone
from pdgrade._grader.intake.uploads.discovery import single_upload
from pdgrade._grader.intake.uploads.upload import naming_notes
from pdgrade._grader.pipeline.evaluation import Evaluation, Evaluator, Machines, open_evaluator, task_for
from pdgrade._grader.problems.base import PlotData
from pdgrade._grader.running.building.plan import BuildPlan
from pdgrade._grader.running.executor import course_files
from pdgrade._grader.running.jobs import BuildResult, Job, RunResult, SubmissionProgram
from pdgrade._grader.scoring.checker_doubts import Rejection, doubts
from pdgrade._grader.scoring.quality import graded_figure
from pdgrade._grader.scoring.results import Result, counting_repeat, obstacle, of_repeats, result_of

_LOG_LINES = 15


def public_cases(assignment: Assignment, *, with_bonus: bool = False) -> list[LoadedCase]:
    """Load the cases that are not hidden. The hidden cases' files need not exist."""
    entries = [case for case in assignment.cases if not case.hidden and (with_bonus or not case.bonus)]
    if not entries:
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
    """A result, with the output, the log and the picture's data of the run that counts."""

    result: Result
    run: RunResult
    plot_data: PlotData
    graded: float | None  # the figure that the grade depends on, if that is not the objective
    traceback: str  # of a fault in pdgrade itself

    @property
    def solution_digest(self) -> str:
        """Only a partition's file is hashed whole, since other files may state a runtime."""
        return digest(self.run.output if self.plot_data.parts else self.plot_data.boxes)[:12]


def judged_run(
    assignment: Assignment, case: LoadedCase, repeats: Sequence[Evaluation], accepting: Collection[str]
) -> JudgedRun:
    """Return the result of a case's repeats. `accepting` are the cases where the judge accepted something."""
    rejections = {}
    for at, each in enumerate(repeats):
        assessment = each.assessed.assessment
        if assessment and not assessment.is_firm:
            rejections[at] = Rejection(case.settings.name, digest(each.run.output), assessment)
    reasons = doubts(assignment.checker, list(rejections.values()), accepting) if assignment.checker else []
    doubted = dict(zip(rejections, reasons, strict=True))
    results = [
        result_of(
            each.run,
            each.assessed.assessment,
            accept_crash=assignment.run.accept_crash,
            doubt=doubted.get(at, ""),
        )
        for at, each in enumerate(repeats)
    ]
    result = of_repeats(results, assignment, assignment.run.keep)
    counting = repeats[counting_repeat(results, assignment, assignment.run.keep)]
    figure = graded_figure(assignment, case.settings, result)
    graded = None if figure == result.objective else figure
    trace = counting.outcome.traceback or counting.assessed.traceback
    return JudgedRun(result, counting.run, counting.assessed.plot_data, graded, trace)


def stack_advice(megabytes: float, assignment: Assignment) -> str:
    return (
        f"It needs {math.ceil(megabytes)} MB of stack. "
        f"Grading allows {assignment.limits.stack_mb:g} MB, but a shell "
        "usually 8 MB, where it would crash. Move large arrays out of functions, or recurse less deeply."
    )


def log_tail(log: str) -> list[str]:
    """Return the last lines of a program's log, set off from our own words."""
    return [f"| {line[:500]}" for line in log.splitlines()[-_LOG_LINES:]]


@contextmanager
def open_for_one(
    assignment: Assignment, machines: Machines, notify: Callable[[str], None], *, reference: bool = False
) -> Iterator[Evaluator]:
    """Open an evaluator whose machines have passed the trial, with the reference's if that is to run.

    A student may lack a checker that only cross-checks, and the sample of one that judges.
    """
    checker = assignment.checker if assignment.is_external else None
    own = assignment.model_copy(update={"reference": Reference(enabled=reference), "checker": checker})
    unused = set(course_files(assignment)) - set(course_files(own))
    with open_evaluator(own, machines, notify, list(unused)) as evaluator:
        assert evaluator.scheduler
        sample = checker.sample if checker else None
        if evaluator.checker and sample and sample.solution.exists():
            public = [case for case in assignment.cases if case.name == sample.case and not case.hidden]
            evaluator.checker.try_sample(load_cases(assignment, public))
        yield evaluator


class UnpackedSubmission:
    """A submission, unpacked and repaired as `grade` would. No overlay or [students] table applies."""

    def __init__(
        self, assignment: Assignment, path: Path, skips: Callable[[Path], bool] = lambda _: False
    ) -> None:
        """`skips` says which files and folders on disk are no part of it."""
        self.path = path
        self.assignment = assignment.for_anybody()
        found = single_upload(path, assignment.intake)
        self.prepared, self.packed, _ = prepare_alone(found, assignment, skips)
        self.program = SubmissionProgram(BuildPlan.of(self.prepared, self.assignment, Path()), self.packed)
        self.notes = naming_notes(found.upload, assignment.intake) + self.prepared.notes

    def obstacle(self, build: BuildResult | None = None) -> Note | None:
        """Return why grading would not count this submission's runs, if it would not."""
        return obstacle(self.prepared, self.notes, build, self.assignment.score.forbid)


class BuiltSubmission(UnpackedSubmission):
    """A submission that is built, and ready to run on any case."""

    def __init__(self, assignment: Assignment, path: Path, evaluator: Evaluator) -> None:
        super().__init__(assignment, path)
        self.evaluator = evaluator
        self.build = BuildResult(self.prepared.failure)
        if not self.build.failure:
            outcome = evaluator.evaluate(Job(self.assignment, self.program)).outcome
            self.build = replace(outcome.build, log=outcome.build.log + outcome.traceback)

    def results(
        self,
        cases: Sequence[LoadedCase],
        running: Callable[[LoadedCase], AbstractContextManager[object]] = nullcontext,
    ) -> Iterator[tuple[LoadedCase, JudgedRun]]:
        """Yield each case's result. One that is owed comes last, since others may vouch for its judge."""
        accepting: set[str] = set()
        undecided = []
        for case in cases:
            job = Job(self.assignment, self.program, task_for(self.assignment, self.program, case))
            with running(case):
                repeats = [
                    self.evaluator.evaluate_to_the_end(job, case) for _ in range(self.assignment.run.repeats)
                ]
            if any(each.is_accepted for each in repeats):
                accepting.add(case.settings.name)
            judged = judged_run(self.assignment, case, repeats, accepting)
            if judged.result.verdict == "grader_error":
                undecided.append((case, repeats))
            else:
                yield case, judged
        for case, repeats in undecided:
            yield case, judged_run(self.assignment, case, repeats, accepting)


@contextmanager
def open_submission(
    assignment: Assignment, path: Path, isolation: str, warn: Callable[[str], None] = lambda _: None
) -> Iterator[BuiltSubmission]:
    """Build a submission, once this machine has shown that it can build and run programs."""
    with open_for_one(assignment, Machines(isolation, jobs=1), warn) as evaluator:
        yield BuiltSubmission(assignment, path, evaluator)
